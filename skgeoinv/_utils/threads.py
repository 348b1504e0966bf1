"""Spreading GIL-free loops over threads, without nesting pools."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Result = TypeVar("Result")

_worker = threading.local()
_blas_lock = threading.Lock()
_blas_limits: list[Any] = []
# Starting threads costs about as much as this many simple loop iterations.
_WORTH_A_THREAD = 500_000


@cache
def _n_cores() -> int:
    return joblib.cpu_count()


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def n_threads() -> int:
    """Threads to use here. joblib and Dask set these variables in their worker processes."""
    if getattr(_worker, "busy", False):
        return 1
    limits = [os.environ.get(name, "") for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS")]
    return max(1, min([_n_cores(), *(int(limit) for limit in limits if limit.isdigit())]))


def _mark_busy() -> None:
    _worker.busy = True


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    work: float = float("inf"),
    on_error: Callable[[], None] = lambda: None,
) -> list[Result]:
    """Map `function` over `tasks` on threads, if `work` (loop iterations in all) repays it.

    After an error or Ctrl-C, `on_error` may tell the running tasks to end, which are then awaited.
    """
    tasks = list(tasks)
    workers = min(n_threads(), len(tasks))
    if workers <= 1 or work < _WORTH_A_THREAD:
        return [function(task) for task in tasks]
    pool = ThreadPoolExecutor(workers, initializer=_mark_busy)
    try:
        return list(pool.map(function, tasks))
    except BaseException:
        on_error()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS to one thread while our own threads call it.

    The limit is global to the process, so whoever leaves last restores it.
    """
    with _blas_lock:
        _blas_limits.append(
            None if _blas_limits else _thread_pools().limit(limits=1, user_api="blas")
        )
    try:
        yield
    finally:
        with _blas_lock:
            if (limits := _blas_limits.pop()) is not None:
                limits.restore_original_limits()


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
