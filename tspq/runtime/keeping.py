"""Things that are dear to open, such as a licence, kept for as long as related solves go on."""

import os
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, TypeVar

T = TypeVar("T")


class _Store:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.things: dict[Hashable, Any] = {}
        self.closers = ExitStack()
        self.holders = 0
        self.timer: threading.Timer | None = None  # which holds the store while a worker lingers

    def hold(self) -> None:
        with self.lock:
            self.holders += 1

    def release(self) -> None:
        with self.lock:
            self.holders -= 1
            if not self.holders:
                self.things.clear()
                self.closers.close()


# By process. A forked child must neither use nor close what its parent has opened.
_STORES: dict[int, _Store] = {}


def _store() -> _Store:
    return _STORES.setdefault(os.getpid(), _Store())


@contextmanager
def keeping(linger: float = 0.0) -> Iterator[None]:
    """What is `kept` stays open until the last of these blocks in the process has ended.

    A worker does not know whether more work will come, so it may `linger` for some seconds.
    """
    store = _store()
    store.hold()
    try:
        yield
    finally:
        if linger and store.things:
            _release_later(store, linger)
        else:
            store.release()


def kept(key: Hashable, opened: Callable[[], AbstractContextManager[T]]) -> T:
    """Inside `keeping`, the thing of this key, which is opened on first use. Threads share none."""
    store, key = _store(), (threading.get_ident(), key)
    assert store.holders
    if key not in store.things:
        thing = opened()
        with store.lock:
            store.things[key] = store.closers.enter_context(thing)
    return store.things[key]


def _release_later(store: _Store, seconds: float) -> None:
    """Or as the process ends. A pool's worker runs multiprocessing's finalisers, but no atexit."""
    from multiprocessing.util import Finalize

    release = Finalize(None, store.release, exitpriority=0)  # which acts only once
    timer = threading.Timer(seconds, release)
    timer.daemon = True
    with store.lock:
        earlier, store.timer = store.timer, timer
    if earlier is not None:  # so that thousands of short solves leave no thousands of threads
        earlier.cancel()
        earlier.function()
    timer.start()
