"""The multipliers and weights of the equality rows."""

from typing import Any

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.translate.penalties.adaptive.temper import Temper
from tspq.translate.program import Rows, row_reduce
from tspq.translate.qubo import Qubo

_WEIGHT = 0.2  # at first, as a share of the spread of a row's cheapest costs
_STEP = 0.3  # of a multiplier, as a share of its row's weight
_TOLERATED = 0.1  # share of samples that may break a row before its weight grows
_GROWTH = 0.05  # of a weight in one round, at most
_FLOOR = 0.5  # as a share of the first weight
_PROJECTED = 1500  # rows up to which a dense inverse is cheap


def stride(state: Any, residual: Floats, grain: Floats) -> Floats:
    """Steps that grow while a row stays off on the same side, so that no scale is needed.

    `state` holds each row's last `length` and `side`.
    """
    side = np.sign(residual) * (np.abs(residual) > 0.3 * grain)
    state["length"] = np.clip(
        state["length"] * np.where(side * state["side"] > 0, 1.2, 0.6), 1, 1e9
    )
    state["side"] = side
    return state["length"] * residual


class Equalities:
    """Each row adds `multiplier * g + weight * g ** 2`, where g is its residual.

    A weight should be as small as will do, since a large one blinds the sampler to the costs.
    """

    def __init__(
        self, rows: Rows, grain: Floats, cost: Floats, coupling: Floats, pace: float
    ) -> None:
        """`coupling` is the typical size of each bit's products in the objective."""
        self.matrix, self.target, self._grain, self._pace = rows.matrix, rows.upper, grain, pace
        self.multiplier, spread = _first_guess(rows, cost)
        # Multipliers alone cannot hold a row against products, so its weight must rival them.
        spread += 2 * row_reduce(np.maximum, coupling[rows.matrix.indices], rows.matrix, 0)
        sizes = np.abs(cost[cost != 0])
        known = spread[spread > 0]
        self.unit = float(np.median(known) if len(known) else np.median(sizes) if len(sizes) else 1)
        self.weight = _WEIGHT * np.maximum(spread, 0.3 * self.unit)
        self._least, self._most = _FLOOR * self.weight, 1e12 * self.weight
        self._strides, self._labels = {"length": 1.0, "side": 0.0}, rows.labels
        self._grip = np.zeros(len(rows))  # a passing addition to a weight, as a multiple of it
        self.firmness = 1.0  # a passing factor on all weights

    def restrict(self, active: Ints, mobility: Floats) -> None:
        """Work on these bits from now on. `mobility` says how freely each of them changes."""
        self.near = self.matrix[:, active]
        self._across = self.near.T.tocsr()
        self._shares, self._squares = abs(self._across), self._across.power(2)
        self._mobility, self._inverse = mobility, None
        if 0 < len(self.target) <= _PROJECTED:
            normal = (self.near @ sparse.diags_array(mobility) @ self._across).toarray()
            self._inverse = np.linalg.inv(normal + 0.01 * np.eye(len(normal)))

    def add_to(self, qubo: Qubo) -> Floats:
        """Returns how much the grips resist the flip of each bit."""
        qubo.linear += self._across @ self.multiplier
        qubo.add_squares(
            self.near, self.target, self.firmness * self.weight * (1 + self._grip), self._labels
        )
        return self._squares @ (self.weight * self._grip)

    def scale(self) -> Floats:
        """For each active bit, the mean weight of its rows."""
        rows = self._shares @ np.ones(len(self.weight))
        return self.firmness * np.where(
            rows > 0, self._shares @ self.weight / np.maximum(rows, 1e-9), _WEIGHT * self.unit
        )

    def broken(self, samples: Floats) -> Mask:
        return np.abs(self.near @ samples.T - self.target[:, None]) > self._grain[:, None] / 2

    def learn(self, samples: Floats, temper: Temper) -> Floats:
        """Take one step, and return the samples' mean, moved onto the rows."""
        mean = samples.mean(axis=0)
        residual = self.near @ mean - self.target
        step = min(_STEP * self._pace, 0.8) * self.firmness * self.weight
        self.multiplier += step * stride(self._strides, residual, self._grain)
        broken = self.broken(samples).mean(axis=1)
        self._grip = np.minimum(temper.tighten(self._grip, broken, 0.5), 1e3 / self._grain**2)
        # A noisy sampler breaks all rows alike, and larger weights would not help it.
        noise = min(1.3 * broken.sum() / max(len(broken), 1), 0.5)
        excess = broken - max(_TOLERATED, noise)
        self.weight = np.clip(
            self.weight * np.exp(_GROWTH * self._pace * excess), self._least, self._most
        )
        if self._inverse is None:
            return mean
        return mean - self._mobility * (self._across @ (self._inverse @ residual))

    def relax(self, firmness: float) -> None:
        self.firmness, self._grip = firmness, self._grip / 2

    def absorb(self, change: Floats) -> None:
        """Cancel the part of a change in the bits' costs that would only unsettle these rows."""
        if self._inverse is not None:
            self.multiplier -= self._inverse @ (self.near @ (self._mobility * change))


def _first_guess(rows: Rows, cost: Floats) -> tuple[Floats, Floats]:
    """Multipliers that make the cheapest bits of each counting row just worth taking; and how
    far the costs of each row's cheapest bits lie apart.
    """
    matrix: Sparse = rows.matrix
    shared = np.bincount(matrix.indices, minlength=len(cost))
    multiplier, spread = np.zeros(len(rows)), np.zeros(len(rows))
    for r, wanted in enumerate(np.rint(rows.upper).astype(int).tolist()):
        own = slice(matrix.indptr[r], matrix.indptr[r + 1])
        columns = matrix.indices[own]
        if (matrix.data[own] == 1).all() and 0 < wanted < len(columns):
            costs = np.sort(cost[columns])
            multiplier[r] = -costs[wanted - 1 : wanted + 1].mean() / shared[columns].mean()
            spread[r] = costs[: wanted + 3][-1] - costs[0]
        else:
            spread[r] = np.abs(cost[columns]).mean()
    return multiplier, spread
