"""Several searches that take turns in one thread, while others make their long library calls.

A search is a generator. It yields each call that releases Python's lock and touches nothing that
the others do, and is sent the result. All else happens in the caller's thread and in a fixed
order, so the searches need no locks, and their course does not depend on the clock.
"""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from typing import Any, TypeAlias, TypeVar

from tspq.runtime.threads import THREAD_NAME

T = TypeVar("T")
Steps: TypeAlias = Generator[Callable[[], Any] | None, Any, T]  # None passes a turn


def completed(steps: Steps[T]) -> T:
    """Take all steps of one search here."""
    result = None
    while True:
        try:
            call = steps.send(result)
        except StopIteration as end:
            value: T = end.value
            return value
        result = None if call is None else call()


def by_turns(searches: Sequence[Steps[None]]) -> None:
    """Until all have ended. Each has a thread of its own for its calls, unless it is alone."""
    if len(searches) == 1:
        completed(searches[0])
        return
    with ExitStack() as held:
        pending: dict[int, Future[Any] | None] = dict.fromkeys(range(len(searches)))
        for search in searches:
            held.enter_context(closing(search))
        threads = [held.enter_context(ThreadPoolExecutor(1, THREAD_NAME)) for _ in searches]
        while pending:
            for k, future in list(pending.items()):
                try:
                    call = searches[k].send(None if future is None else future.result())
                except StopIteration:
                    del pending[k]
                else:
                    pending[k] = None if call is None else threads[k].submit(call)
