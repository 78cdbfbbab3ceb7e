"""Choose the column to branch on: by trial at first, then by what earlier trials showed."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.base import Relaxation
from tspq.lazy.search.search import Search
from tspq.lazy.tree.cutting import Cutting, Point, Snapshot
from tspq.runtime.threads import together
from tspq.runtime.turns import Steps

_TRIALS = 20  # columns tried at a node
_RELIABLE = 1  # trials after which a column's record is trusted
_PIVOTS = 60  # for each trial
_LEAST_GAIN = 1e-3  # of the gap; added to both gains, so that a zero does not hide the other
_TINY = 1e-12  # does that where the gap is zero too
_TIE_BREAK = 1e-3  # in favour of the more fractional column
_FIRST_RATE = 1e-3  # of the smallest cost: the gain that is assumed before any trial


class Branching:
    """Reliability branching (Achterberg, Koch and Martin, "Branching rules revisited", 2005).

    A column's score is the product of the gains in the bound from rounding it down and up. They
    come from strong branching until its pseudo-costs, the mean gains for each unit, are reliable.
    Arrays of gains have a row for each of the two directions.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        width = search.program.width
        self._rate_sums = np.zeros((2, width))
        self._trials = np.zeros(width)

    def choose(
        self, cutting: Cutting, point: Point, columns: Ints, snapshot: Snapshot, threads: int
    ) -> Steps[tuple[int, Floats]]:
        """The column, and the gain in the bound to expect from rounding it down and up."""
        search = self._search
        gap = search.cutoff - point.value
        fraction = point.x[columns] - np.floor(point.x[columns])
        distance = np.array([fraction, 1 - fraction])
        gains = np.minimum(self._pseudo_costs(columns) * distance, gap)
        least = _LEAST_GAIN * (gap if gap < math.inf else gains.mean()) + _TINY

        def scores() -> Floats:
            return np.prod(gains + least, axis=0) * (1 + _TIE_BREAK * distance.min(axis=0))

        ranked = np.argsort(-scores())[:_TRIALS]
        unreliable = ranked[self._trials[columns[ranked]] < _RELIABLE]
        if len(columns) > 1 and len(unreliable):
            trials = _Trials(cutting, point, snapshot, search.cutoff)
            tried = yield partial(trials.gains, columns[unreliable], threads)
            search.work.trials += len(tried)
            for k in unreliable.tolist():
                if (column := int(columns[k])) in tried:
                    gains[:, k] = tried[column]
                    self._rate_sums[:, column] += gains[:, k] / distance[:, k]
                    self._trials[column] += 1
        best = ranked[scores()[ranked].argmax()]
        return int(columns[best]), gains[:, best]

    def _pseudo_costs(self, columns: Ints) -> Floats:
        """Gain for each unit moved: a column's own mean, or else the mean of all."""
        trials = self._trials[columns]
        if self._trials.any():
            usual = self._rate_sums.sum(axis=1) / self._trials.sum()
        else:
            usual = np.full(2, _FIRST_RATE * self._search.program.gap.smallest)
        own = self._rate_sums[:, columns] / np.maximum(trials, 1)
        return np.where(trials > 0, own, usual[:, None])


@dataclass(frozen=True)
class _Trials:
    """Strong branching at one node. It may run in any thread, and changes nothing but its LP."""

    cutting: Cutting
    point: Point
    snapshot: Snapshot
    cutoff: float

    def gains(self, columns: Ints, threads: int) -> dict[int, Floats]:
        """Of the columns that were tried. Each further thread takes some to a copy of the LP."""
        lp, threads = self.cutting.lp, min(threads, len(columns))
        lps = [lp, *(lp.copy() for _ in range(threads - 1))]
        for other in lps[1:]:
            other.restore(self.snapshot.basis)
        tasks = [partial(self._try, own, columns[k::threads]) for k, own in enumerate(lps)]
        return {column: gains for share in together(tasks) for column, gains in share.items()}

    def _try(self, lp: Relaxation, columns: Ints) -> dict[int, Floats]:
        cutting, point, tried = self.cutting, self.point, {}
        gap, if_infeasible = self.cutoff - point.value, max(abs(point.value), 1.0)
        for column in columns.tolist():
            if cutting.search.run.over():
                break
            at = np.array([column])
            lower, upper, below = cutting.lower[at], cutting.upper[at], np.floor(point.x[at])
            values = []
            for bounds in ((lower, below), (below + 1, upper)):
                lp.set_bounds(at, *bounds)
                values.append(lp.estimate(_PIVOTS, self.cutoff))
                lp.restore(self.snapshot.basis)
            lp.set_bounds(at, lower, upper)
            gains = np.array(values) - point.value
            tried[column] = np.clip(np.where(gains < math.inf, gains, if_infeasible), 0, gap)
            if tried[column].min() >= gap:  # both children will be pruned
                break
        return tried
