"""Where parallel work runs: here, in local processes, or on a Dask cluster."""

import atexit
import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, TypeVar

from tspq.errors import BackendError, extra
from tspq.runtime.threads import share_cores

T = TypeVar("T")


def in_thread(work: Callable[[], T], daemon: bool = True) -> Future[T]:
    """Start work that blocks, so that we can walk away from it. Exit does not wait for a daemon."""
    future: Future[T] = Future()

    def target() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=copy_context().run, args=(target,), daemon=daemon).start()
    return future


class _Here(Executor):
    def submit(
        self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any
    ) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments, **keywords))
        return future


@contextmanager
def executor_for(
    given: Executor | None, workers: int, hurry: Callable[[], bool]
) -> Iterator[Executor]:
    """The caller's own executor, which stays open, or else one of so many workers.

    At the end its workers are killed if there is a `hurry`, and else waited for.
    """
    if given is not None or workers == 1:
        yield given or _Here()
        return
    import loky  # unlike the standard pool, it does not run the user's script again

    # A signal to the whole group is for this process to answer, unless it dies of it.
    answered = [signal.SIGINT]
    if signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        answered.append(signal.SIGTERM)
    pool = loky.ProcessPoolExecutor(
        workers, initializer=_prepare_worker, initargs=(answered, workers)
    )
    kill = True
    try:
        yield pool
        kill = hurry()
    except loky.BrokenProcessPool:
        if not hurry():  # else the signal came while a worker was starting
            raise BackendError(
                "a worker process died, perhaps for lack of memory; try workers=1"
            ) from None
    finally:
        pool.shutdown(kill_workers=kill)


def _prepare_worker(ignored: list[signal.Signals], workers: int) -> None:
    share_cores(workers)
    for number in ignored:
        signal.signal(number, signal.SIG_IGN)
    if hasattr(os, "fork"):
        # Pyomo makes a lock on import. Under any other method that is a named semaphore, of which
        # Python warns if the worker is killed.
        multiprocessing.set_start_method("fork", force=True)
    atexit.register(gc.freeze)  # so that the exit does not search all modules for garbage


@contextmanager
def dask_executor(address: str | None) -> Iterator[tuple[Executor | None, int]]:
    """An executor on the scheduler at `address`, and how many tasks it runs at a time."""
    if address is None:
        yield None, 0
        return
    try:
        client = extra("distributed", "dask").Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BackendError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False), max(1, sum(client.nthreads().values()))
