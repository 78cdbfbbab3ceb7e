"""Make a call that hears neither clock nor signal in a forked process, which can be killed.

The worker has a copy of all that this process holds, so nothing is sent to it. What it changes
is lost, except for what it tells and what it returns.
"""

import gc
import math
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn, TypeVar

from tspq.errors import BackendError
from tspq.runtime.run import GRACE, Run

T = TypeVar("T")
Tell = Callable[[Any], Any]

_POLL = 0.05  # seconds between looks at the clock, and at whether the parent still lives
_thread = threading.local()


@dataclass(frozen=True)
class _Ending:
    value: Any = None
    error: BaseException | None = None


def killable(work: Callable[[Tell], T], hear: Tell, run: Run) -> T | None:
    """What `work(tell)` returns, or None if the run ended first.

    `tell(news)` waits for `hear(news)`, which is called in this process, and gives its answer.
    Where no process can be forked, the work is done here.
    """
    if not hasattr(os, "fork"):
        return work(hear)
    ours, theirs = Pipe()
    with ours, theirs:
        parent, worker = os.getpid(), _fork()
        if worker is None:
            return work(hear)
        if worker == 0:
            _serve(work, theirs, ours, parent)
        try:
            theirs.close()
            ending = _listen(ours, hear, run)
        finally:
            with suppress(ProcessLookupError, ChildProcessError):  # if SIGCHLD is ignored
                os.kill(worker, signal.SIGKILL)
                os.waitpid(worker, 0)
    if ending.error is not None:
        raise ending.error
    return ending.value


def killable_call(work: Callable[[], T], run: Run) -> T | None:
    """The same, for work that has nothing to tell."""
    return killable(lambda _: work(), lambda _: None, run)


def is_forking() -> bool:
    """For a hook of `os.register_at_fork`: whether the child will be such a worker."""
    return getattr(_thread, "forking", False)


def _fork() -> int | None:
    """The child never hears Ctrl-C or SIGTERM. Sent to the group, they are the parent's affair."""
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, signal.SIGTERM))
    _thread.forking, child = True, None
    try:
        with suppress(OSError):
            child = os.fork()
    finally:
        _thread.forking = False
        if child != 0:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return child


def _listen(worker: Connection, hear: Tell, run: Run) -> _Ending:
    """The work gets a moment to end by itself at the time limit. Of a stop it knows nothing."""
    deadline = math.inf
    while run.stopped is None and time.monotonic() < deadline:
        deadline = min(deadline, time.monotonic() + run.remaining + GRACE)
        if not worker.poll(_POLL):
            continue
        try:
            news = worker.recv()
        except (EOFError, OSError):
            return _Ending(
                error=BackendError("the solver's process died, perhaps for lack of memory")
            )
        if isinstance(news, _Ending):
            return news
        answer = hear(news)
        with suppress(OSError):  # its death is found by the next read
            worker.send(answer)
    run.stop("time_limit")  # unless it has stopped for another reason
    return _Ending()


def _serve(
    work: Callable[[Tell], object], connection: Connection, parents_end: Connection, parent: int
) -> NoReturn:
    one_at_a_time = threading.Lock()

    def tell(news: object) -> Any:
        with one_at_a_time:
            connection.send(news)
            return connection.recv()

    try:
        parents_end.close()
        gc.disable()  # the parent's garbage is not ours to finalise
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
        connection.send(_Ending(work(tell)))
    except BaseException as error:
        connection.send(_Ending(error=error))
    finally:
        os._exit(0)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_POLL)
    os._exit(0)
