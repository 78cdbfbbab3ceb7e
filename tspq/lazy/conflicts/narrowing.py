"""Narrow a conflict down by dropping parts of it (Chinneck and Dravnieks, 1991)."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Generic, TypeVar

from tspq.runtime.run import Run

Item = TypeVar("Item", bound=Hashable)
# Whether these items are proven to conflict, or shown not to, within the run; else None.
Test = Callable[[list[Item], Run], bool | None]

_FIRST_SECONDS, _GROWTH = 0.5, 4  # for one test, so that a hard one holds up no easy one
_SHARE = 0.75  # of the time that is left; the rest is for the relaxation
_SHORTEST = 1e-3  # seconds of a run


def part_of(run: Run, seconds: float) -> Run:
    """A run for one step, whose warnings and progress nobody hears."""
    return Run(max(min(seconds, run.remaining), _SHORTEST))


class Narrowing(Generic[Item]):
    """`kept` is a proven conflict at every moment. Items are dropped by halves, in the order of
    their `groups`.

    A test is `monotone` if fewer items never conflict where more do not.
    """

    def __init__(
        self, groups: Sequence[Sequence[Item]], test: Test[Item], run: Run, monotone: bool = True
    ) -> None:
        self._groups, self._test, self._run, self._monotone = groups, test, run, monotone
        self.kept = [item for group in groups for item in group]
        self._needed: set[Item] = set()
        self._untestable: set[Item] = set()  # whose test failed for another cause than time
        self._reserve = (1 - _SHARE) * run.remaining if run.limit < math.inf else 0.0

    @property
    def minimal(self) -> bool:
        return self._needed.issuperset(self.kept)

    def narrow(self) -> None:
        seconds = _FIRST_SECONDS
        while self._time_left > 0 and (undecided := {*self.kept} - self._needed - self._untestable):
            chunks = [[item for item in group if item in undecided] for group in self._groups]
            self._sweep([chunk for chunk in reversed(chunks) if chunk], seconds)
            seconds *= _GROWTH
        if not self.minimal and self._time_left <= 0 and not self._run.stopped:
            self._run.warn("the time ran out before the conflict was minimal; raise the time limit")

    @property
    def _time_left(self) -> float:
        return self._run.remaining - self._reserve

    def _sweep(self, chunks: list[list[Item]], seconds: float) -> None:
        while chunks and self._time_left > 0:
            self._run.report(stage=f"explaining: {len(self.kept):,} in the conflict")
            dropped = set(chunk := chunks.pop())
            rest = [item for item in self.kept if item not in dropped]
            trial = part_of(self._run, min(seconds, self._time_left))
            conflict = self._test(rest, trial)
            if conflict:
                self.kept = rest
                self._needed = self._needed if self._monotone else set()
            elif len(chunk) > 1:
                chunks += chunk[len(chunk) // 2 :], chunk[: len(chunk) // 2]
            elif conflict is not None:
                self._needed |= dropped
            elif not trial.stopped:
                self._untestable |= dropped
