"""Kernels that numba compiles only when the work is large enough to repay it.

Compiling takes seconds once after installing; numba then caches the result on disk. It happens
in a thread, so that a solve that ends meanwhile need not wait. The process does wait for the
kernel in hand before it exits, so that even short solves fill the cache.

Only a solve with heavy work waits for the compiler. A light one takes a kernel from the cache if
it is there, and otherwise goes on in the interpreter.
"""

import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from tspq.errors import BackendError
from tspq.runtime import jit_cache, worker
from tspq.runtime.pools import in_thread
from tspq.runtime.run import Run, Stopped, active_run, checkpoint, current

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F")

_PATIENCE = 0.5  # seconds of interpreted kernels, after which loading numba is the better bet
_LONG_PATIENCE = 10.0  # and after which even light work has lost as much as compiling takes
_HEAVY_CALL = 0.005  # seconds of the mean interpreted call
_HELPER_FLAGS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # only kernels call them
_interpreted = 0.0
_helpers: list[Any] = []
_started: list[Future[jit_cache.Compiled]] = []
_called: set["kernel[Any, Any]"] | None = None  # while every kernel is to be compiled
_exercises: set[Callable[[], object]] = set()
_UNCACHED = (
    "no folder for numba's cache can be written, so every run compiles again; "
    "set NUMBA_CACHE_DIR to a folder of your own"
)
_OUT_OF_TIME = (
    "the time ran out while compiling, which takes some seconds after installing; "
    "run it again, or raise the time limit"
)


class Compiling(Exception):
    """A kernel is not ready. It will be once `is_compiling` is false."""


@dataclass
class _Work:
    """What one solve has asked of interpreted kernels."""

    calls: int = 0
    seconds: float = 0.0
    announced: bool = False  # as heavy
    optional: bool = False  # whether the work in hand had better be dropped than wait

    @property
    def heavy(self) -> bool:
        if self.announced or self.optional or _called is not None:
            return True
        return self.seconds >= max(_PATIENCE, _HEAVY_CALL * self.calls)


_work_of: WeakKeyDictionary[Run, _Work] = WeakKeyDictionary()
_work_outside = _Work()


def _work() -> _Work:
    run = active_run()
    return _work_outside if run is None else _work_of.setdefault(run, _Work())


def expect_heavy_use() -> None:
    """From now on, the solve around the caller waits for compiled kernels."""
    global _interpreted
    _interpreted = max(_interpreted, _PATIENCE)
    _work().announced = True


@contextmanager
def compiled_only() -> Iterator[None]:
    """For work that can be left out. A kernel comes from the cache, or else raises `Compiling`."""
    global _interpreted
    _interpreted, work = max(_interpreted, _PATIENCE), _work()
    outer, work.optional = work.optional, True
    try:
        yield
    finally:
        work.optional = outer


def is_compiling() -> bool:
    return not all(future.done() for future in _started)


def expect_later(exercise: Callable[[], object]) -> None:
    """If any kernel has to be compiled, another process runs `exercise` to cache its kernels."""
    _exercises.add(exercise)


def compiled_by(exercise: Callable[[], object]) -> set[str]:
    """Run `exercise` with no kernel interpreted, and give the names of those that it has called."""
    global _called, _interpreted
    _interpreted, _called = max(_interpreted, _PATIENCE), set()
    try:
        exercise()
        if not all(each.is_cached for each in _called):
            raise BackendError(_UNCACHED)
        return {each.name for each in _called}
    finally:
        _called = None


def finish_compiling() -> None:
    """For a process that will exit without waiting for its threads."""
    wait(_started)


def helper(function: F) -> F:
    """Let kernels call `function`."""
    return _offered(function, inline=False)


def inlined(function: F) -> F:
    """A helper for inner loops, where passing tuples of arrays would cost more than its work."""
    return _offered(function, inline=True)


def _offered(function: Any, inline: bool) -> Any:
    function.inlined = inline
    _helpers.append(function)
    return function


class kernel(Generic[P, R]):
    """Decorates a function in numba's subset of Python, always called with the same types."""

    _FLAGS: ClassVar[dict[str, bool]] = {}

    def __init__(self, function: Callable[P, R]) -> None:
        self._function = function
        self._compiled: Callable[P, R] | None = None
        self._compiling: Future[jit_cache.Compiled] | None = None
        self._sought = False  # in the cache
        self.name = f"{function.__module__}.{function.__name__}"
        self.is_cached = False

    @property
    def is_compiled(self) -> bool:
        return self._compiled is not None

    def __call__(self, *arguments: P.args, **keywords: P.kwargs) -> R:
        global _interpreted
        if _called is not None:
            _called.add(self)
        if self._compiled is None and _interpreted >= _PATIENCE:
            self._compiled = self._compile(arguments) if _work().heavy else self._ready(arguments)
        if self._compiled is not None:
            return self._compiled(*arguments, **keywords)
        start = time.thread_time()  # which a busy machine does not stretch
        result = self._function(*arguments, **keywords)
        seconds, work = time.thread_time() - start, _work()
        _interpreted += seconds
        work.seconds += seconds
        work.calls += 1
        return result

    def _ready(self, arguments: tuple[Any, ...]) -> Callable[P, R] | None:
        """The compiled kernel, if that takes no wait for the compiler."""
        overdue = _interpreted >= _LONG_PATIENCE
        if self._compiling is None and (overdue or not self._sought) and not is_compiling():
            self._sought = True
            with current().phase("load"):
                if overdue or jit_cache.is_cached(self._function, _types(arguments), self._FLAGS):
                    self._compiling = self._start(arguments)
        done = self._compiling is not None and self._compiling.done()
        return self._compile(arguments) if done else None

    def _compile(self, arguments: tuple[Any, ...]) -> Callable[P, R]:
        checkpoint()
        run = current()
        if self._compiling is None:
            with run.phase("load"):
                self._compiling = self._start(arguments)
        if not self._compiling.done():
            if _work().optional and _called is None:
                raise Compiling
            _wait_for(self._compiling, run)
        compiled = self._compiling.result()
        self.is_cached = compiled.cached
        if not compiled.cached:
            run.warn(_UNCACHED)
        return compiled.function

    def _start(self, arguments: tuple[Any, ...]) -> Future[jit_cache.Compiled]:
        """Returns once the kernel has come from the cache, or numba has had to begin compiling."""
        import numba.core.event

        _register_helpers()
        types = _types(arguments)
        with numba.core.event.install_recorder("numba:compile") as compilations:
            future = in_thread(
                lambda: jit_cache.compiled(self._function, types, self._FLAGS), daemon=False
            )
            _started.append(future)
            while not (compilations.buffer or future.done()):
                wait([future], timeout=0.01)
        while compilations.buffer and _exercises and _called is None:
            jit_cache.fill_meanwhile(_exercises.pop())
        return future


class lean_kernel(kernel[P, R]):
    """For a kernel that makes no array. It needs no reference counts, which are most of the cost
    of handing a tuple of arrays to a helper.
    """

    _FLAGS: ClassVar[dict[str, bool]] = {"_nrt": False}


def _types(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    import numba

    return tuple(map(numba.typeof, arguments))


def _register_helpers() -> None:
    """As numba's `register_jitable` does, which would compile each again for each caller."""
    import numba

    while _helpers:
        function = _helpers.pop()
        function.dispatcher = numba.njit(forceinline=function.inlined, **_HELPER_FLAGS)(function)
        function._numba_type_ = numba.typeof(function.dispatcher)  # which holds it weakly


def _wait_for(compiling: Future[jit_cache.Compiled], run: Run) -> None:
    try:
        with run.phase("compile"):
            run.wait_for(compiling)
    except Stopped:
        if run.stopped == "time_limit":
            run.warn(_OUT_OF_TIME)
        raise


def _before_fork() -> None:
    """A child would wait for ever for the compiler's thread. Our own workers call no kernel."""
    if not worker.is_forking():
        finish_compiling()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork)
