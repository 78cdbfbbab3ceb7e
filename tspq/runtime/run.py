"""What every part of one solve shares: the clock, Ctrl-C, warnings and progress."""

import logging
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

from tspq.errors import BackendError, InputError
from tspq.runtime.alarm import Alarm
from tspq.runtime.trace import Trace

# Imports are not part of the solve, but they should not push a long solve past its limit either.
# They are charged to the limit up to this share of it. Compiling is charged in full.
_LOADING_SHARE = 0.5
_POLL = 0.02  # seconds between looks at the clock, while another thread works
# These phases have no partial result, so the alarm abandons them wherever they are.
_ALL_OR_NOTHING = ("read", "build", "convert")
GRACE = 0.25  # seconds after the end of a run, in which the step in hand may finish by itself


@dataclass(frozen=True)
class Progress:
    """Where a solve stands. Until there is a solution, `broken` is the fewest rows that a
    candidate has broken.
    """

    stage: str = "starting"
    best: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    broken: int | None = None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.best, self.bound)


def relative_gap(best: float | None, bound: float | None) -> float | None:
    """As a share of the best value. None without both, or if only that is 0."""
    if best is None or bound is None:
        return None
    if best == bound:
        return 0.0
    gap = abs(best - bound) / abs(best) if best else math.inf
    return gap if gap < math.inf else None


Observer = Callable[[Progress], object]  # it returns True to stop the solve


class Stopped(BaseException):
    """Unwinds work that has no partial result. Not an Exception, so that no handler takes it."""


# Pyomo logs an error for whatever unwinds the construction of a component, and a stop is none.
logging.getLogger("pyomo.core").addFilter(lambda _: not isinstance(sys.exception(), Stopped))


class Run:
    """The clock of one solve. Ctrl-C and the time limit both set `stopped`."""

    def __init__(
        self,
        time_limit: float | None = None,
        observer: Observer | None = None,
        loaded: float = 0.0,
        threads: int | None = None,
    ) -> None:
        """`loaded` is the seconds that imports have taken already."""
        if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
            raise InputError(f"the time limit must be a positive number, not {time_limit!r}")
        if threads is not None and not (isinstance(threads, Integral) and threads > 0):
            raise InputError(f"threads must be a whole number from 1 up, not {threads!r}")
        self.asked_threads = None if threads is None else int(threads)
        self.threads = self.asked_threads or 1
        self.limit = math.inf if time_limit is None else float(time_limit)
        self.warnings: list[str] = []
        self.stopped: str | None = None
        self.trace: Trace | None = None
        self._device: dict[str, float] = {}
        self._observer = observer
        self._progress = Progress()
        self._mark = time.perf_counter()
        self._start = self._mark - loaded
        self._process = os.getpid()
        self._phase, self._abrupt = "other", False
        self._outer: Run | None = None  # the solve that this one is a part of
        self._spent = dict.fromkeys(("other", "load", "build", "convert", "solve", "decode"), 0.0)
        self._spent["load"] = loaded

    @property
    def elapsed(self) -> float:
        """Seconds so far, without imports and compiling. Any thread may ask."""
        now = time.perf_counter()
        return now - self._start - self._spent_on("load", now) - self._spent_on("compile", now)

    @property
    def remaining(self) -> float:
        """Seconds that may still be spent."""
        if self.stopped:
            return 0.0
        now = time.perf_counter()
        loading = self._spent_on("load", now)
        used = now - self._start - loading + min(loading, _LOADING_SHARE * self.limit)
        return max(0.0, self.limit - used)

    @property
    def inherited(self) -> bool:
        """Whether it is the copy, in a forked child, of the run that its parent was in."""
        return self._process != os.getpid()

    def observe(self, observer: Observer) -> None:
        self._observer = observer

    def shorten(self, seconds: float) -> None:
        if seconds < self.limit:
            self.limit = seconds
            _set_alarm()

    def over(self) -> bool:
        """Whether to stop now. A caller that hears yes must stop, since the result will say so."""
        if self.remaining <= 0:
            self.stop("time_limit")
        return self.stopped is not None

    def stop(self, reason: str) -> None:
        if self.stopped is None or reason == "interrupt":
            self.stopped = reason
        if reason == "interrupt" and self._outer is not None:
            self._outer.stop(reason)

    def wait_for(self, future: futures.Future[Any], seconds: float = math.inf) -> bool:
        """Whether `future` is done within so many seconds. Raises Stopped if the run ends first."""
        deadline = time.monotonic() + seconds
        while not futures.wait([future], _POLL).done:
            if self.over():
                raise Stopped
            if time.monotonic() > deadline:
                return False
        return True

    @contextmanager
    def salvaging(self, found: Callable[[], bool]) -> Iterator[None]:
        """If the backend fails after something was `found`, end with that and a warning."""
        try:
            yield
        except BackendError as error:
            if not found():
                raise
            self.warn(str(error))
            self.stop("failure")

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Book the time inside to `name`, except what an inner phase takes.

        Once an active run is over, `read`, `build` and `convert` may raise Stopped at any line.
        """
        self._book()
        outer, self._phase = self._phase, name
        try:
            yield
        finally:
            self._book()
            self._phase = outer

    def seconds(self) -> dict[str, float]:
        self._book()
        total = self.elapsed
        phases = {key: value for key, value in self._spent.items() if key not in ("load", "other")}
        return {"total": total, **phases, **self._device}

    def book_device(self, **seconds: float) -> None:
        """Add to a sampler's own breakdown of its time."""
        for key, value in seconds.items():
            self._device[key] = self._device.get(key, 0.0) + value

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def report(self, **news: Any) -> None:
        """Tell the observer of a change in the fields of `Progress`."""
        if self._observer is None and self.trace is None:
            return
        if news.get("best") is not None:
            news["broken"] = None
        self._progress = now = replace(self._progress, seconds=self.elapsed, **news)
        if self.trace is not None:
            self.trace.mark(now.seconds, now.best, now.bound)
        if self._observer is not None and _is_true(self._observer(now)):
            self.stop("callback")

    def report_broken(self, rows: int) -> None:
        """A candidate has broken so many."""
        if self._progress.best is None and 0 < rows < (self._progress.broken or math.inf):
            self.report(broken=rows)

    @contextmanager
    def active(self) -> Iterator[None]:
        """Make this the run that `checkpoint` sees, and turn the first Ctrl-C into a stop."""
        outer = _ACTIVE.get()
        if outer is not None and outer is not self and not outer.inherited:
            self._outer = outer
            if outer.stopped == "interrupt":
                self.stop("interrupt")
        token = _ACTIVE.set(self)
        ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if ours:
            signal.signal(signal.SIGINT, interrupt)
        try:
            with _ALARM.installed(), suppress(Stopped):
                _set_alarm()
                yield
        except KeyboardInterrupt:
            self.stop("interrupt")
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
            _ACTIVE.reset(token)
            _set_alarm()

    @contextmanager
    def abruptly(self) -> Iterator[None]:
        """For a call that cannot be asked to stop: Ctrl-C abandons it."""
        self._abrupt = True
        try:
            yield
        finally:
            self._abrupt = False

    def interrupt(self) -> None:
        """Ask the solve to stop. If it was asked before, or cannot hear, abandon its step."""
        again = self.stopped == "interrupt"
        self.stop("interrupt")
        if again or self._abrupt:
            raise KeyboardInterrupt
        _set_alarm()

    def abandon_if_overdue(self) -> None:
        unwinding = isinstance(sys.exception(), Stopped | KeyboardInterrupt)
        if self._phase in _ALL_OR_NOTHING and not unwinding and self.over():
            raise Stopped

    def _spent_on(self, phase: str, now: float) -> float:
        return self._spent.get(phase, 0.0) + (now - self._mark if phase == self._phase else 0.0)

    def _book(self) -> None:
        now = time.perf_counter()
        self._spent[self._phase] = self._spent.get(self._phase, 0.0) + now - self._mark
        self._mark = now


def _is_true(answer: object) -> bool:
    """Python's True or NumPy's. An observer may return something else by the way, like a count."""
    return type(answer).__name__ in ("bool", "bool_") and bool(answer)


_ACTIVE: ContextVar[Run | None] = ContextVar("tspq_run", default=None)


def _ring() -> None:
    if (run := _ACTIVE.get()) is not None:
        run.abandon_if_overdue()


_ALARM = Alarm(_ring)


def _set_alarm() -> None:
    """For the innermost solve, since that is the one at work."""
    if (run := _ACTIVE.get()) is not None:
        _ALARM.set(math.inf if run.inherited else run.remaining + GRACE)


def interrupt(*_: object) -> None:
    """What Ctrl-C does. It goes to the innermost solve, since that is the one at work."""
    if (run := _ACTIVE.get()) is None:
        raise KeyboardInterrupt
    run.interrupt()


def active_run() -> Run | None:
    return _ACTIVE.get()


def current() -> Run:
    """The solve around the caller, or else a run without a limit that nobody reads."""
    return _ACTIVE.get() or Run()


def checkpoint() -> None:
    """Abandon the building or translation of a model when the solve around it is over."""
    run = _ACTIVE.get()
    if run is not None and run.over():
        raise Stopped
