"""What all strategies share: the gate through which a candidate becomes the best solution."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from tspq.arrays import Floats
from tspq.backends.base import Batch
from tspq.lazy.search.goals import Goals
from tspq.lazy.search.incumbent import Incumbent, Misses
from tspq.lazy.search.records import Callbacks, CutLog, Source, Work
from tspq.lazy.search.shortlist import Shortlist
from tspq.lazy.separators import BoundSeparator
from tspq.program.conditioning import is_delicate
from tspq.program.program import Program
from tspq.program.rows import Cut
from tspq.runtime.run import Run


class DelicateCut(Exception):
    """A cut has numbers that a solver must not be given as they are."""


class Candidate(NamedTuple):
    """A point that meets the stated rows, and how many times a batch held it."""

    value: float
    point: Floats
    times: int


class Search:
    """Nothing becomes `best` unless it meets every row here and every separator accepts it.

    `value`, `bound` and `cutoff` are in the program's terms, so they are minimised.
    """

    wants_every_cut = False  # whether cuts matter at points that are no better than the best

    def __init__(self, program: Program, separators: Sequence[BoundSeparator], run: Run) -> None:
        self.program, self.run, self.separators = program, run, separators
        self.incumbent, self.misses = Incumbent(program), Misses(program)
        self.cuts, self.work = CutLog(), Work()
        self.goals, self.callbacks = Goals(program), Callbacks()
        self.bound = -math.inf
        self.start: Floats | None = None  # the user's, within the bounds; it may break rows
        self.shortlist: Shortlist | None = None  # if more solutions are wanted than the best
        self.refuse_delicate_cuts = False  # whether to raise DelicateCut

    @property
    def best(self) -> Floats | None:
        return self.incumbent.point

    @property
    def value(self) -> float:
        return self.incumbent.value

    @property
    def cutoff(self) -> float:
        return self.incumbent.cutoff

    @property
    def ceiling(self) -> float:
        """The value above which the user wants no solution."""
        return self.goals.ceiling

    @property
    def finished(self) -> bool:
        """Whether the bound leaves no room for a better solution."""
        return self.bound >= self.cutoff

    @property
    def wants_runners_up(self) -> bool:
        """Whether solutions matter that are no better than the best."""
        return self.shortlist is not None

    @property
    def tightened(self) -> bool:
        """Whether the separators reach every column at fractional points."""
        reached = np.zeros(self.program.width, bool)
        for separator in self.separators:
            reached[separator.tightens] = True
        return bool(reached.all())

    def candidates(self, batch: Batch) -> list[Candidate]:
        """The distinct points that meet the stated rows, cheapest first."""
        self.raise_bound(batch.bound)
        if not len(batch.points):
            return []
        points = self.program.rounded(batch.points)
        feasible = self.program.feasible(points)
        if not feasible[0]:
            self.reject(points[0])
        if not feasible.any() and self.best is None:
            self.miss(points)
        points = points[feasible]
        values = self.program.objective(points).tolist()
        keys = [x.tobytes() for x in points]
        times = Counter(keys)
        places = {key: at for at, key in enumerate(keys)}
        distinct = [Candidate(values[at], points[at], times[key]) for key, at in places.items()]
        return sorted(distinct, key=lambda candidate: candidate.value)

    def try_solution(self, x: Floats) -> list[Cut]:
        """The lazy rows that an integer candidate breaks. If there are none, it is kept."""
        x = self.program.rounded(x)
        cuts = self.separate(x, integral=True)
        if cuts:
            self.run.report_broken(len(cuts))
            return cuts
        if self.shortlist is not None:
            self.shortlist.offer(x)
        value = self.incumbent.value_if_better(x)
        if value is None:
            return []
        if self.program.feasible(x[None])[0]:
            self.incumbent.replace(x, value)
            self._progressed()
        else:
            self.reject(x)
        return []

    def consult(self, x: Floats) -> list[Cut] | None:
        """`try_solution`, as the oracle of a local search: None if the point cannot be tried."""
        if self.run.over() or not (found := self.candidates(Batch(x[None]))):
            return None
        return self.try_solution(found[0].point)

    def miss(self, points: Floats) -> None:
        """Note candidates that break stated rows, while there is no solution."""
        self.run.report_broken(self.misses.keep_nearest(points))

    def reject(self, x: Floats) -> None:
        """Note a candidate that breaks a stated row."""
        self.misses.rejected = x

    def crediting(self, heuristic: str) -> AbstractContextManager[None]:
        """What is found meanwhile is found by this heuristic."""
        return self.incumbent.crediting(heuristic)

    def run_heuristic(self, x: Floats) -> None:
        if self.callbacks.heuristic is not None:
            self.callbacks.heuristic(x)

    def separate(self, x: Floats, integral: bool) -> list[Cut]:
        """The lazy rows that `x` breaks. At a fractional point some may be missed."""
        if self.callbacks.on_separate is not None:
            self.callbacks.on_separate(x)
        found = (cut for each in self.separators for cut in each.cuts(x, integral))
        cuts = [cut for cut in found if cut.violation(x)]
        if cuts and self.cuts.sources is not None:
            self.cuts.sources.append(Source.of(x, integral, cuts))
        if self.refuse_delicate_cuts and cuts:
            sides = np.array([(cut.lower, cut.upper) for cut in cuts]).ravel()
            if is_delicate(sides, *(cut.coefficients for cut in cuts)):
                raise DelicateCut
        return cuts

    def record_cuts(self, cuts: list[Cut]) -> list[Cut]:
        """Count the cuts as added, and return those not seen before."""
        return self.cuts.record(cuts)

    def add_initial_cuts(self, cuts: list[Cut]) -> None:
        """But no delicate one. That must come up in the search, which then restates it."""
        plain = [c for c in cuts if not is_delicate(np.array([c.lower, c.upper]), c.coefficients)]
        self.cuts.initial += self.record_cuts(plain)

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._progressed()

    def proven_bound(self) -> float | None:
        bound = self.value if self.finished else min(self.program.gap.lift(self.bound), self.value)
        return bound if math.isfinite(bound) else None

    def forget_best(self) -> None:
        """For one above the `ceiling`. What was proven of it stays as a bound."""
        self.bound = self.value if self.finished else min(self.bound, self.value)
        self.incumbent = Incumbent(self.program)
        if self.bound >= self.ceiling:
            self.run.stop("cutoff")

    def reaches(self, target: float) -> bool:
        """Whether the best solution is at least as good as this value of the model's objective."""
        return self.value <= self.program.sign * (target - self.program.constant)

    def limit_reached(self, value: float, bound: float) -> str | None:
        """Which of the user's limits these figures would meet."""
        return self.goals.reached(value, max(bound, self.bound))

    def hear_estimate(self, value: float, bound: float) -> bool:
        """A solver's figures within a call. Its value counts only without lazy rows.

        Returns whether they meet a limit, so that the call may end and its point be checked.
        """
        value = self.value if self.separators else min(value, self.value)
        if self.callbacks.on_estimate is not None:
            lifted = self.program.gap.lift(max(bound, self.bound))
            self.callbacks.on_estimate(value, min(lifted, value))
        return self.limit_reached(value, bound) is not None

    def _progressed(self) -> None:
        if self.callbacks.on_progress is not None:
            self.callbacks.on_progress()
        if not self.finished and (reason := self.limit_reached(self.value, self.bound)):
            self.run.stop(reason)
