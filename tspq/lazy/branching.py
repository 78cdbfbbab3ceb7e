"""Choose the column to branch on: by trial at first, then by what earlier trials showed."""

import math

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.lazy.cutting import Cutting, Point, Snapshot

_TRIALS = 6  # columns tried at a node
_RELIABLE = 4  # trials after which a column's record is trusted
_PIVOTS = 60  # for each trial


class Branching:
    def __init__(self, cutting: Cutting) -> None:
        self._cutting = cutting
        width = cutting.search.program.width
        self._gain, self._trials = np.zeros((2, width)), np.zeros(width)

    def choose(self, point: Point, columns: Ints, snapshot: Snapshot) -> tuple[int, Floats]:
        """The column, and the gain in the bound to expect from rounding it down and up."""
        search = self._cutting.search
        gap = search.cutoff - point.value
        part = point.x[columns] - np.floor(point.x[columns])
        distance = np.array([part, 1 - part])
        gains = np.minimum(self._rates(columns) * distance, gap)
        tiny = 1e-3 * (gap if gap < math.inf else gains.mean()) + 1e-12

        def scores() -> Floats:
            return np.prod(gains + tiny, axis=0) * (1 + 1e-3 * distance.min(axis=0))

        ranked = np.argsort(-scores())[:_TRIALS]
        for k in ranked[self._trials[columns[ranked]] < _RELIABLE].tolist():
            if search.run.over() or len(columns) == 1:
                break
            column = int(columns[k])
            gains[:, k] = np.clip(self._try(point, column, snapshot), 0, gap)
            self._gain[:, column] += gains[:, k] / distance[:, k]
            self._trials[column] += 1
            if gains[:, k].min() >= gap:
                break
        best = ranked[scores()[ranked].argmax()]
        return int(columns[best]), gains[:, best]

    def _rates(self, columns: Ints) -> Floats:
        """Gain for each unit moved: a column's own mean, or else the mean of all."""
        trials = self._trials[columns]
        usual = self._gain.sum(axis=1) / self._trials.sum() if self._trials.any() else np.ones(2)
        if not self._trials.any():
            usual = usual * 1e-3 * self._cutting.search.program.gap.smallest
        return np.where(trials > 0, self._gain[:, columns] / np.maximum(trials, 1), usual[:, None])

    def _try(self, point: Point, column: int, snapshot: Snapshot) -> Floats:
        cutting, at = self._cutting, np.array([column])
        lower, upper, below = cutting.lower[at], cutting.upper[at], np.floor(point.x[at])
        values = []
        for bounds in ((lower, below), (below + 1, upper)):
            cutting.lp.set_bounds(at, *bounds)
            values.append(cutting.lp.estimate(_PIVOTS, cutting.search.cutoff))
            cutting.lp.restore(snapshot.basis)
        cutting.lp.set_bounds(at, lower, upper)
        gains = np.array(values) - point.value
        return np.where(gains < math.inf, gains, max(abs(point.value), 1.0))
