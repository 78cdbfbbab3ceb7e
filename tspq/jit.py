"""Kernels that numba compiles only when the work is large enough to repay it.

Compiling takes seconds once after installing; numba then caches the result on disk.
"""

import time
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

from tspq.run import checkpoint, loading

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F")

_PATIENCE = 0.5  # seconds of interpreted kernels, after which compiling is the better bet
_interpreted = 0.0
_helpers: list[Any] = []


def expect_heavy_use() -> None:
    global _interpreted
    _interpreted = _PATIENCE


def helper(function: F) -> F:
    """Let kernels call `function`."""
    _helpers.append(function)
    return function


class kernel(Generic[P, R]):
    """Decorates a function in numba's subset of Python, always called with the same types."""

    def __init__(self, function: Callable[P, R]) -> None:
        self._function = function
        self._compiled: Callable[P, R] | None = None

    def __call__(self, *arguments: P.args, **keywords: P.kwargs) -> R:
        global _interpreted
        if self._compiled is None and _interpreted >= _PATIENCE:
            self._compiled = self._compile(arguments)
        if self._compiled is not None:
            return self._compiled(*arguments, **keywords)
        start = time.perf_counter()
        result = self._function(*arguments, **keywords)
        _interpreted += time.perf_counter() - start
        return result

    def _compile(self, arguments: tuple[Any, ...]) -> Any:
        checkpoint()
        with loading():
            import numba.extending

            while _helpers:
                numba.extending.register_jitable(_helpers.pop())
            try:
                compiled = numba.njit(cache=True, nogil=True)(self._function)
            except RuntimeError:  # no folder for the cache can be written
                compiled = numba.njit(nogil=True)(self._function)
            compiled.compile(tuple(map(numba.typeof, arguments)))
        return compiled
