"""Where the commands write: folders that are filled all at once, and figures without a display."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@contextmanager
def staged_folder(folder: Path) -> Iterator[Path]:
    """Yield an empty folder, whose files move into `folder` only if the block succeeds.

    Enter it before the work, so that a place that cannot be written is refused at once.
    """
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"Cannot write into {folder}: it is a file, not a folder.")
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            staging = tempfile.TemporaryDirectory(prefix=".skgeoinv-", dir=folder)
        except OSError as error:
            raise OSError(f"Cannot write into {folder}: {error.strerror}.") from error
        with staging:
            yield Path(staging.name)
            _move_all(Path(staging.name), folder)
    except BaseException:
        for path in created:
            with suppress(OSError):
                path.rmdir()
        raise


def _move_all(source: Path, folder: Path) -> None:
    moves = {path: folder / path.name for path in source.iterdir()}
    for target in moves.values():
        if target.is_dir():
            raise IsADirectoryError(f"Cannot write {target}: it is a folder.")
    for path, target in moves.items():
        path.replace(target)


def new_figure(width: float, height: float) -> "Figure":
    """A figure of this size in inches. It is unknown to pyplot, and so needs no backend."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=110, layout="compressed")
