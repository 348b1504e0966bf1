"""Estimating allocations before making them."""

import contextlib
from pathlib import Path

import psutil
from sklearn import get_config

from skgeoinv._utils.threads import slices
from skgeoinv.exceptions import ProblemTooLargeError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ALWAYS_FITS = 2**24
# The allocator reuses blocks up to this size; larger ones are fresh pages, slow to touch.
_REUSED_BYTES = 30 * 2**20
_ROWS_THAT_FEED_BLAS = 256


def available_bytes() -> int:
    """Memory this process can still take: the least of the machine's, container's and rlimit's."""
    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            room.append(int(Path(path).read_text()) - used.rss)
    if hasattr(process, "rlimit") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        room.append(limit - used.vms)
    return min(room)


def fits(n_floats: float) -> bool:
    """Whether this many float64 numbers can be allocated."""
    return 8 * n_floats <= _ALWAYS_FITS or 8 * n_floats <= 0.9 * available_bytes()


def require_memory(n_floats: float, what: str, remedy: str) -> None:
    """Refuse at once if `what`, of this many float64 numbers, cannot be allocated."""
    if not fits(n_floats):
        raise ProblemTooLargeError(
            f"{what} needs {8 * n_floats / 1e9:,.1f} GB of memory, but only "
            f"{available_bytes() / 1e9:,.1f} GB is available. {remedy}"
        )


def row_blocks(n_rows: int, row_length: int) -> list[slice]:
    """Slices of rows whose float64 blocks fit scikit-learn's `working_memory`."""
    row_bytes = 8 * max(row_length, 1)
    wanted = max(_REUSED_BYTES // row_bytes, _ROWS_THAT_FEED_BLAS)
    return slices(n_rows, int(min(wanted, get_config()["working_memory"] * 2**20 // row_bytes)))
