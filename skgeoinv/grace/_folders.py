"""From what the user names, folders or files, to files."""

import os
import re
from pathlib import Path
from typing import Any

# What data archives keep beside the data.
SIDE_FILE = re.compile(r"\.(xml|md5|sha\d+|json|pdf|png)$", re.IGNORECASE)


def list_files(sources: Any) -> dict[Path, bool]:
    """Each file once, and whether it was named itself rather than found in a folder."""
    files: dict[Path, bool] = {}
    for source in map(Path, [sources] if isinstance(sources, str | os.PathLike) else sources):
        if source.is_dir():
            visible = (path for path in sorted(source.iterdir()) if not path.name.startswith("."))
            found = {path: False for path in visible if not path.is_dir()}
            if not found:
                raise ValueError(f"The folder {source} holds no files. Subfolders are not read.")
            files = found | files
        elif source.exists():
            files[source] = True
        else:
            raise FileNotFoundError(f"There is no file or folder {source}.")
    if not files:
        raise ValueError("No files were given.")
    return files


def listing(items: Any, most: int = 5) -> str:
    """The first few items, for a message."""
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")
