"""How many cores a process may use, and work that is shared among threads.

Results come in the order of their tasks, so a seed and a number of threads repeat a run. Threads
gain time only where the work releases Python's lock, as kernels, HiGHS and the samplers do.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")
THREAD_NAME = "tspq"
_sharers = 1  # processes of ours that work side by side, this one among them


def cores() -> int:
    """This process's share of those that it may run on."""
    all_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, (all_cores or 1) // _sharers)


def is_sharing() -> bool:
    return _sharers > 1


def share_cores(processes: int) -> None:
    """For a worker that is one of so many on this machine."""
    global _sharers
    _sharers = processes
    if processes > 1:
        from threadpoolctl import threadpool_limits

        os.environ["OPENBLAS_NUM_THREADS"] = str(cores())  # for a library that is loaded later
        threadpool_limits(cores())


def one_blas_thread(library: str) -> AbstractContextManager[Any]:
    """For many small products in a `library` that is loaded already.

    Waking BLAS's threads can take ten times as long as the arithmetic, and then they spin.
    """
    limiter: AbstractContextManager[Any] = _thread_pools(library).limit(limits=1, user_api="blas")
    return limiter


@cache
def _thread_pools(library: str) -> Any:
    """It knows only what was loaded before it, and NumPy and SciPy each bring their own BLAS."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def together(tasks: Sequence[Callable[[], T]], threads: int | None = None) -> list[T]:
    """The first task runs in the caller's thread, and each other one in whichever is free.

    By default there are as many `threads` as tasks.
    """
    helpers = min(threads or len(tasks), len(tasks)) - 1
    if helpers < 1:
        return [task() for task in tasks]
    with ThreadPoolExecutor(helpers, THREAD_NAME) as pool:
        others = [pool.submit(task) for task in tasks[1:]]
        done_here = {0: tasks[0]()}
        for k, future in enumerate(others, 1):
            if len(others) > helpers and future.cancel():
                done_here[k] = tasks[k]()
        return [
            done_here[k] if k in done_here else others[k - 1].result() for k in range(len(tasks))
        ]
