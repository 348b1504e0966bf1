"""Spreading GIL-free loops over threads, without nesting pools."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

import joblib

Task = TypeVar("Task")
Result = TypeVar("Result")

_worker = threading.local()
# Starting threads costs about as much as this many simple loop iterations.
_WORTH_A_THREAD = 500_000


@cache
def _n_cores() -> int:
    return joblib.cpu_count()


def n_threads() -> int:
    """Threads to use here. joblib and Dask set these variables in their worker processes."""
    if getattr(_worker, "busy", False):
        return 1
    limits = [os.environ.get(name, "") for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS")]
    return max(1, min([_n_cores(), *(int(limit) for limit in limits if limit.isdigit())]))


def _mark_busy() -> None:
    _worker.busy = True


def run_tasks(
    function: Callable[[Task], Result], tasks: Iterable[Task], *, work: float = float("inf")
) -> list[Result]:
    """Map `function` over `tasks` on threads, if `work` (loop iterations in all) repays it."""
    tasks = list(tasks)
    workers = min(n_threads(), len(tasks))
    if workers <= 1 or work < _WORTH_A_THREAD:
        return [function(task) for task in tasks]
    pool = ThreadPoolExecutor(workers, initializer=_mark_busy)
    try:
        return list(pool.map(function, tasks))
    finally:
        pool.shutdown(cancel_futures=True)


def run_slices(function: Callable[[slice], Result], length: int, *, work: float) -> list[Result]:
    """Map `function` over slices that partition `range(length)`.

    The partition depends on the work alone, so sums of the results are the same on any machine.
    """
    count = int(min(length // 64, work // _WORTH_A_THREAD, max(16, work // 2e8)))
    return run_tasks(function, slices(length, -(-length // max(count, 1))), work=work)


def slices(length: int, size: int) -> list[slice]:
    """Consecutive slices of at most `size` that cover `range(length)`."""
    size = max(size, 1)
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]
