"""Dive for a first solution of a model with lazy rows."""

import math

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.lazy.tree.cutting import Cutting
from tspq.program.rows import Cut

_FIRST_RELEASE = 0.1  # of the fixings, when they leave no room; it doubles while that lasts


class Diving:
    """Round the LP to a whole point, and patch that point where its lazy rows fail.

    A plain dive learns of a lazy row only at its end, and would then have to undo most of its
    fixings. Here the point's variables stay, but for those of the broken rows. A few of these must
    move the way that mends the row, which no later patch takes back, so the patches come to an end.
    """

    def __init__(self, cutting: Cutting, random: np.random.Generator) -> None:
        self._cutting, self._search, self._random = cutting, cutting.search, random
        self._program = program = cutting.search.program
        self._rest = np.clip(0, program.lower, program.upper)
        self._lower, self._upper = program.lower.copy(), program.upper.copy()  # with the mending
        self._held: Mask = np.zeros(program.width, bool)
        self._point = self._rest

    def run(self) -> bool:
        """Until there is a solution. False if the LP shows that there is none."""
        search, release = self._search, _FIRST_RELEASE
        while search.best is None and not search.run.over():
            self._cutting.set_bounds(
                np.where(self._held, self._point, self._lower),
                np.where(self._held, self._point, self._upper),
            )
            x = self._solve()
            if x is None and not (self._held.any() or self._mended().any()):
                return False
            if x is not None and (whole := self._rounded(x)) is not None:
                self._patch(whole, search.try_solution(whole))
                release = _FIRST_RELEASE
            else:
                self._release(release)
                release *= 2
        return True

    def _solve(self) -> Floats | None:
        search, lp = self._search, self._cutting.lp
        value = lp.solve()
        search.work.iterations += 1
        search.run_heuristic(self._point)
        return None if value is None or value == math.inf else lp.solution()[0]

    def _rounded(self, start: Floats) -> Floats | None:
        """Round up the variable that is nearest to that, or if that fails, down; and so on."""
        cutting = self._cutting
        x: Floats | None = start
        while x is not None and len(columns := cutting.fractional(x)):
            column = columns[np.argmax(x[columns] % 1 + 0.1 * self._random.random(len(columns)))]
            lower, upper, below = cutting.lower, cutting.upper, math.floor(x[column])
            cutting.set_bounds(_with(lower, column, below + 1), upper)
            if (x := self._solve()) is None:
                cutting.set_bounds(lower, _with(upper, column, below))
                x = self._solve()
        return None if x is None else self._program.rounded(x)

    def _patch(self, point: Floats, cuts: list[Cut]) -> None:
        self._point, self._held = point, self._program.integer & (point != self._rest)
        self._cutting.add(cuts)
        for cut in cuts:
            activity = cut.coefficients @ point[cut.columns]
            rises = cut.coefficients * (1 if activity < cut.lower else -1) > 0
            values = point[cut.columns]
            room = np.where(
                rises, self._upper[cut.columns] - values, values - self._lower[cut.columns]
            )
            helpful = np.flatnonzero((room >= 1) & self._held[cut.columns])
            if len(helpful):
                self._mend(cut.columns[helpful], rises[helpful])
            self._held[cut.columns] = False

    def _mend(self, columns: Ints, rises: Mask) -> None:
        """One of these must move; the more that saves, the likelier."""
        savings = self._program.cost[columns] * np.where(rises, -1, 1)
        at = np.argmax(savings.argsort().argsort() * self._random.random(len(columns)))
        if rises[at]:
            self._lower[columns[at]] = self._point[columns[at]] + 1
        else:
            self._upper[columns[at]] = self._point[columns[at]] - 1

    def _mended(self) -> Mask:
        return (self._lower != self._program.lower) | (self._upper != self._program.upper)

    def _release(self, share: float) -> None:
        """The held variables go first, and then the mended ones."""
        chance = self._random.random(self._program.width)
        if not self._held.any():
            chosen = chance < max(min(share / 16, 1), _FIRST_RELEASE)
            self._lower[chosen] = self._program.lower[chosen]
            self._upper[chosen] = self._program.upper[chosen]
        self._held &= chance >= share


def _with(values: Floats, at: int, value: float) -> Floats:
    values = values.copy()
    values[at] = value
    return values
