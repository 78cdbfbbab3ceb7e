"""The cache of compiled kernels: where it lies, and how a second core helps to fill it."""

import atexit
import os
import stat
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType
from typing import Any

from tspq.runtime.fingerprint import fingerprint
from tspq.runtime.threads import cores

_MARK = "_key_"  # between a kernel's name and its fingerprint
_configuring = threading.Lock()  # numba takes the folder from a global


@dataclass(frozen=True)
class Compiled:
    function: Callable[..., Any]
    cached: bool


def compiled(function: Any, types: tuple[Any, ...], flags: dict[str, bool]) -> Compiled:
    """Cached where numba would put it, or else in a private temporary folder, or else nowhere."""
    import numba

    for dispatcher in _caching(function, types, flags):
        with suppress(RuntimeError, OSError):  # a file in that folder fails
            dispatcher.compile(types)
            if dispatcher.stats.cache_misses:
                _drop_older(dispatcher)
            return Compiled(dispatcher, cached=True)
    dispatcher = numba.njit(nogil=True, **flags)(function)
    dispatcher.compile(types)
    return Compiled(dispatcher, cached=False)


def is_cached(function: Any, types: tuple[Any, ...], flags: dict[str, bool]) -> bool:
    """Whether `compiled` is likely to need no compiler."""
    for dispatcher in _caching(function, types, flags):
        with suppress(OSError):
            edited = os.path.getmtime(function.__code__.co_filename)
            indexes = Path(dispatcher.stats.cache_path).glob(f"*.{dispatcher.__qualname__}-*.nbi")
            return any(index.stat().st_mtime >= edited for index in indexes)
    return False


def fill_meanwhile(exercise: Callable[[], object]) -> None:
    """Run a module's function in another process, which ends with this one at the latest.

    Nothing depends on it: a kernel that is not yet in the cache is compiled here as usual.
    """
    if cores() < 2:
        return
    code = (
        f"import sys; sys.path[:] = sys.argv[1:]; import {exercise.__module__} as module; "
        f"module.{exercise.__name__}()"
    )
    quiet = subprocess.DEVNULL
    with suppress(OSError):
        process = subprocess.Popen(
            [sys.executable, "-c", code, *map(str, sys.path)],
            stdin=quiet,
            stdout=quiet,
            stderr=quiet,
        )
        atexit.register(process.wait)
        atexit.register(process.kill)  # the last to be registered runs first


def private_folder() -> Path:
    """The cache holds code that we run, so this raises OSError if anyone else could write to it."""
    parent = Path(tempfile.gettempdir())
    if not hasattr(os, "getuid"):  # on Windows each user has a temporary folder of their own
        return parent / "tspq-numba"
    folder = parent / f"tspq-numba-{os.getuid()}"
    with suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    own, above = folder.lstat(), parent.stat()
    private = stat.S_ISDIR(own.st_mode) and own.st_uid == os.getuid() and not own.st_mode & 0o077
    shared = above.st_mode & 0o022 and not above.st_mode & stat.S_ISVTX
    replaceable = shared or above.st_uid not in (0, os.getuid())
    if not private or replaceable:
        raise PermissionError(f"{folder} is not private")
    return folder


def _caching(function: Any, types: tuple[Any, ...], flags: dict[str, bool]) -> Iterator[Any]:
    """A dispatcher of numba's for each folder that can be written, the usual one first."""
    import numba

    # numba names the files after the function, so a change in its makings gives new ones.
    named = FunctionType(function.__code__, function.__globals__, None, function.__defaults__)
    named.__qualname__ = f"{function.__qualname__}{_MARK}{fingerprint(function, types, flags)}"
    for private in (False, True):
        with _configuring:
            usual = numba.config.CACHE_DIR
            try:
                numba.config.CACHE_DIR = str(private_folder()) if private else usual
                dispatcher = numba.njit(cache=True, nogil=True, **flags)(named)
            except (RuntimeError, OSError):  # the first is numba's, if it finds no folder
                continue
            finally:
                numba.config.CACHE_DIR = usual
        yield dispatcher


def _drop_older(dispatcher: Any) -> None:
    """Delete the files of this kernel's other fingerprints."""
    name = dispatcher.__qualname__
    module = Path(dispatcher.py_func.__code__.co_filename).stem
    for path in Path(dispatcher.stats.cache_path).glob(f"{module}.{name.split(_MARK)[0]}{_MARK}*"):
        if name not in path.name:
            with suppress(OSError):
                path.unlink()
