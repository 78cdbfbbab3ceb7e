"""The cutting-plane loop on a warm LP, and bounds that do not rest on the LP's tolerances."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.base import Relaxation
from tspq.lazy.search.search import Search
from tspq.lazy.tree.pool import Pool
from tspq.lazy.tree.rounding import Rounding
from tspq.program.bounds import bounded
from tspq.program.rows import Cut, Rows
from tspq.runtime.turns import Steps, completed

INTEGRAL = 1e-6
_ROUNDING = 4e-15  # of a sum, relative to the size of its terms
_AGE = 3  # rounds for which a cut may be slack before it leaves the LP
_SLACK = 1e-5  # a cut with more room than this is slack
_RISE = 1e-9  # of the LP's value, relative to it, that counts as progress
_NOISE = 1e-13  # of the terms of a reduced cost, which is what solving for the duals may lose
_SLOWER = 3  # times as long as the last round, which the next may take
_GAP_GUESS = 4  # without a solution, the rise so far over this stands in for the gap


@dataclass(frozen=True)
class Effort:
    """Stop cutting when `window` rounds close less than `share` of the gap, after `rounds`, or
    when another round could leave less than `reserve` seconds. The gap counts as no more than
    the part `widest` of the LP's value.
    """

    window: int
    share: float
    rounds: float = math.inf
    reserve: float = 0.0
    widest: float = math.inf


ROOT, NODE = Effort(3, 0.07), Effort(1, 0.15)


@dataclass(frozen=True)
class Point:
    """An LP optimum. Every solution within the current bounds costs at least `bound`, and more
    by `|reduced[j]|` for each unit that column j lies away from its cheaper bound.

    `duals` go with the program's rows and then with `cuts`.
    """

    x: Floats
    value: float
    bound: float
    reduced: Floats
    duals: Floats
    cuts: Ints


@dataclass(frozen=True)
class Snapshot:
    cuts: Ints
    basis: Any


class _Solved(NamedTuple):
    """An LP optimum as the solver gave it, and the cuts that were active then."""

    x: Floats
    value: float
    duals: Floats
    active: Ints


class Cutting:
    """The LP of a search: the program's rows, then the cuts of `pool` that are `active`."""

    def __init__(self, search: Search, lp: Relaxation) -> None:
        self.search, self.lp = search, lp
        self.pool = Pool(search.program.width)
        self.lower, self.upper = search.program.lower.copy(), search.program.upper.copy()
        self.active = np.zeros(0, int)
        self._age = np.zeros(0, int)  # of each active cut: rounds since it had a multiplier
        self._base = len(search.program.rows)  # the LP's row of the first cut
        self._transposed = search.program.rows.matrix.T
        self._rounding = Rounding(search) if search.separators and not search.tightened else None
        self._activate(self.pool.enter(search.cuts.initial))

    def twin(self) -> "Cutting":
        """With an LP of its own, and the same search and pool. No array is changed in place."""
        twin = copy.copy(self)
        twin.lp = self.lp.copy()
        return twin

    def refine(self, effort: Effort) -> Point | None:
        """Solve and cut. None if the LP is infeasible, or the run ends before it is solved."""
        return completed(self.refining(effort))

    def refining(self, effort: Effort) -> Steps[Point | None]:
        search = self.search
        values: list[float] = []
        last: _Solved | None = None
        began = search.run.elapsed
        while (value := (yield self.lp.solve)) is not None:
            search.work.iterations += 1
            if value == math.inf:
                return None
            x, duals = self.lp.solution()
            last = _Solved(x, value, duals, self.active)
            values.append(value)
            search.run_heuristic(x)
            if search.run.over() or self._cut_off(last):
                break
            took, began = search.run.elapsed - began, search.run.elapsed
            short_of_time = search.run.remaining < effort.reserve + _SLOWER * took
            if len(values) >= effort.rounds or (effort.reserve and short_of_time):
                break
            whole = not len(self.fractional(x))
            if not whole and self._tailing_off(values, effort):
                break
            violated = self._separate(x, whole)
            if not violated:
                break
            self._age = np.where(duals[self._base :] == 0, self._age + 1, 0)
            # Dropping rows while the bound stands still could make the loop go round for ever.
            if len(values) > 1 and value > values[-2] + _RISE * abs(value):
                self.retire(x, _AGE)
            self._activate(violated)
        return None if last is None else self._proven(last)

    def fractional(self, x: Floats) -> Ints:
        return np.flatnonzero((np.abs(x - np.round(x)) > INTEGRAL) & self.search.program.integer)

    def retire(self, x: Floats, age: float = 0) -> None:
        """Take the cuts that are slack at `x`, and have been idle for `age` rounds, off the LP."""
        old = np.flatnonzero(self._age >= age)
        if len(old):
            rows = self.pool.rows(self.active[old])
            activity = rows.matrix @ x
            slack = np.minimum(activity - rows.lower, rows.upper - activity)
            self._drop(old[slack > _SLACK])

    def add(self, cuts: list[Cut]) -> None:
        present = set(self.active.tolist())
        self._activate([number for number in self._enter(cuts) if number not in present])

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        if len(changed):
            self.lp.set_bounds(changed, lower[changed], upper[changed])
            self.lower, self.upper = lower.copy(), upper.copy()

    def snapshot(self) -> Snapshot:
        return Snapshot(self.active, self.lp.basis())

    def restore(self, snapshot: Snapshot) -> None:
        if snapshot.cuts is not self.active:  # keep the rows that both begin with
            shared = min(len(snapshot.cuts), len(self.active))
            differ = np.flatnonzero(snapshot.cuts[:shared] != self.active[:shared])
            shared = int(differ[0]) if len(differ) else shared
            self._drop(np.arange(shared, len(self.active)))
            self._activate(snapshot.cuts[shared:].tolist())
        self.lp.restore(snapshot.basis)

    def _cut_off(self, solved: _Solved) -> bool:
        cutoff = self.search.cutoff
        return solved.value >= cutoff and self._proven(solved).bound >= cutoff

    def _separate(self, x: Floats, whole: bool) -> list[int]:
        """The pool's numbers of the cuts that `x` violates and the LP lacks."""
        if whole:
            found = self._enter([cut for cut in self.search.try_solution(x) if cut.violation(x)])
        else:
            found = self.pool.violated(x) + self._enter(self.search.separate(x, integral=False))
            if not found and self._rounding is not None:
                found = self._enter(self._rounding.cuts(x))
        present = set(self.active.tolist())
        return [number for number in dict.fromkeys(found) if number not in present]

    def _tailing_off(self, values: list[float], effort: Effort) -> bool:
        if len(values) <= effort.window:
            return False
        cutoff = self.search.cutoff
        gap = cutoff - values[-1] if cutoff < math.inf else (values[-1] - values[0]) / _GAP_GUESS
        if effort.widest < math.inf:
            gap = min(gap, effort.widest * abs(values[-1]))
        gain = values[-1] - values[-1 - effort.window]
        return gain <= effort.share * gap

    def _enter(self, cuts: list[Cut]) -> list[int]:
        self.search.record_cuts(cuts)
        return self.pool.enter(cuts)

    def _activate(self, numbers: list[int]) -> None:
        if numbers:
            self.lp.add_rows(self.pool.rows(np.array(numbers)))
            self.active = np.append(self.active, numbers)
            self._age = np.append(self._age, np.zeros(len(numbers), int))

    def _drop(self, places: Ints) -> None:
        if len(places):
            self.lp.drop_rows(self._base + places)
            self.pool.shelve(self.active[places])
            self.active, self._age = np.delete(self.active, places), np.delete(self._age, places)

    def _proven(self, solved: _Solved) -> Point:
        """Any multipliers of the right signs give a bound (Neumaier and Shcherbina, 2004):

        bound = duals @ the rows' sides + reduced @ each column's cheaper bound - rounding
        """
        point = self._point(solved)
        if point.bound == -math.inf:  # a multiplier that should be 0 prices a column without end
            sizes = np.abs(solved.duals)
            cleaned = np.where(sizes > _NOISE * sizes.max(initial=0), solved.duals, 0.0)
            return self._point(solved._replace(duals=cleaned))
        return point

    def _point(self, solved: _Solved) -> Point:
        x, value, duals, active = solved
        program = self.search.program
        binding = np.flatnonzero(duals[self._base :])
        cuts = self.pool.rows(active[binding])
        stated, stated_terms = _priced(program.rows, duals[: self._base])
        lazy, lazy_terms = _priced(cuts, duals[self._base + binding])
        reduced = program.cost - self._transposed @ stated - cuts.matrix.T @ lazy
        cheapest = np.where(reduced > 0, self.lower, self.upper)
        endless = ~np.isfinite(cheapest)
        if endless.any():
            # No multipliers in floating point cancel a cost exactly. What is left counts as
            # rounding only beside the column's own terms, however large the other costs are.
            own = np.abs(program.cost) + abs(self._transposed) @ np.abs(stated)
            own += abs(cuts.matrix.T) @ np.abs(lazy)
            implied = np.where(reduced > 0, *self._implied_bounds)
            cheapest[endless] = np.where(np.abs(reduced) <= _NOISE * own, x, implied)[endless]
        terms = np.concatenate([stated_terms, lazy_terms, reduced * cheapest])
        bound = float(terms.sum() - _ROUNDING * np.abs(terms).sum())
        reduced[endless] = 0.0  # there is no bound from which to count
        return Point(x, value, bound, reduced, np.append(stated, lazy), active[binding])

    @cached_property
    def _implied_bounds(self) -> tuple[Floats, Floats]:
        box = bounded(self.search.program)
        return box.lower, box.upper


def _priced(rows: Rows, duals: Floats) -> tuple[Floats, Floats]:
    """The multipliers, zero where their sign is wrong, and each one's term of the bound."""
    side = np.where(duals > 0, rows.lower, rows.upper)
    valid = np.isfinite(side)
    duals = duals * valid
    return duals, duals * np.where(valid, side, 0.0)
