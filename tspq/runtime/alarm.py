"""A timer that breaks into the main thread wherever it is, as Ctrl-C does.

It is SIGALRM, so there is none on Windows, in other threads, or where the program uses that signal
itself. Work then ends at its next checkpoint.
"""

import inspect
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_REPEAT = 0.1  # seconds between rings, since the first may come at a bad moment
_LONGEST = 1e8  # seconds; macOS takes no more


class Alarm:
    def __init__(self, ring: Callable[[], None]) -> None:
        self._ring = ring
        self._imports_around = 0  # that were under way before it was installed

    @contextmanager
    def installed(self) -> Iterator[None]:
        if not _is_free():
            yield
            return
        self._imports_around = _imports(inspect.currentframe())
        signal.signal(signal.SIGALRM, self._handle)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, signal.SIG_DFL)

    def set(self, seconds: float) -> None:
        """Ring after so long, which may be for ever, and then again and again."""
        if _is_possible() and signal.getsignal(signal.SIGALRM) == self._handle:
            signal.setitimer(signal.ITIMER_REAL, seconds if seconds < _LONGEST else 0, _REPEAT)

    def _handle(self, _: int, frame: FrameType | None) -> None:
        if _imports(frame) <= self._imports_around:
            self._ring()


def _is_possible() -> bool:
    return hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()


def _is_free() -> bool:
    return (
        _is_possible()
        and signal.getsignal(signal.SIGALRM) is signal.SIG_DFL
        and not signal.getitimer(signal.ITIMER_REAL)[0]
    )


def _imports(frame: FrameType | None) -> int:
    """How many packages are being imported. One that is left half done may never import again."""
    count = 0
    while frame is not None:
        if frame.f_code.co_name == "<module>" and frame.f_globals.get("__package__"):
            count += 1
        frame = frame.f_back
    return count
