"""What a broken row costs in each style of the walk with an oracle."""

from enum import Enum

import numpy as np
from numpy.random import Generator
from scipy import sparse

from tspq.arrays import Floats, Mask
from tspq.encodings.moves.arrays import WEIGHT_BELOW
from tspq.encodings.moves.oracle.parameters import PARAMETERS as P
from tspq.encodings.moves.point import CurrentPoint
from tspq.program.rows import row_reduce

_RANGE = 1e6  # of a weight over its first
_OWN_RANGE = 1e3  # of a cut's weight over that of all cuts
_CLEAR = 0.01  # of the hard weight; a move with a lower merit breaks no hard row


class Style(Enum):
    """Which rows the point may break. No one style suits all models."""

    STRICT = "none"
    LOOSE = "inequalities"
    FREE = "any"


class Penalties:
    """A row that may be broken has a weight, which rises while it is broken and else falls
    (Cordeau, Gendreau and Laporte, 1997). Any other row has a hard weight.

    The cuts share a level, since the next one to be broken is mostly a new one. In the strict style
    a knapsack has a price instead, so that a move which only makes room in it is worth making.
    """

    def __init__(self, point: CurrentPoint, is_equality: Mask, random: Generator) -> None:
        self._point, self._is_equality, self._random = point, is_equality, random
        stated, costs = point.table.stated, point.typical_costs()
        self._stated = len(stated)
        self._hard = P.hard * (costs.max(initial=0) or 1.0)
        self.ceiling = _CLEAR * self._hard

        matrix = stated.matrix
        ratios = costs[matrix.indices] / np.abs(matrix.data)
        paid = row_reduce(np.add, 1.0 * (ratios > 0), matrix, 0)
        mean = row_reduce(np.add, ratios, matrix, 0) / paid.clip(min=1)
        self._first = np.where(paid > 0, mean, point.unit)[:, None]

        one_sided = np.isinf(stated.lower) | np.isinf(stated.upper)
        self._knapsacks = np.flatnonzero(one_sided & (stated.spread > 1))
        signs = np.where(np.isinf(stated.lower), 1.0, -1.0)[self._knapsacks]
        self._uses = sparse.csr_array(matrix[self._knapsacks].T * signs)
        self._prices = np.zeros(len(self._knapsacks))
        self.style, self._level, self._floor = Style.FREE, point.unit, P.least
        self.begin(Style.LOOSE)

    @property
    def _weights(self) -> Floats:
        return self._point.state.rows[:, WEIGHT_BELOW:]

    def begin(self, style: Style) -> None:
        self.style, self._floor = style, P.least
        self._point.set_tilt(np.zeros(self._point.program.width))
        if style is Style.STRICT:
            self._weights[:] = self._level = self._hard
            return
        stated = self._weights[: self._stated]
        stated[:] = self._first
        if style is Style.LOOSE:
            stated[self._is_equality] *= P.first_equality
        self._weights[self._stated :] = self._level = self._point.unit

    def weigh_new_cuts(self, first: int) -> None:
        self._weights[first:] = self._level

    def update(self, broken: Mask, blocked: Mask, drift: float) -> None:
        """`drift` is the share by which the least weight of a stated row rises."""
        pace = 2 * self._random.random()
        if self.style is Style.STRICT:
            self._reprice(blocked[self._knapsacks], pace)
            return
        stated, cuts = broken[: self._stated], broken[self._stated :]
        if stated.any():
            self._floor = min(self._floor * (1 + drift), _RANGE)
        self._reweigh_stated(stated, pace)
        if cuts.any():
            self._reweigh_cuts(cuts, 1 + P.cut_growth * pace)
        else:
            self._reweigh_cuts(cuts, 1 if stated.any() else 1 - P.cut_decay * pace)

    def _reprice(self, blocked: Mask, pace: float) -> None:
        if len(blocked):
            factor, least = 1 + P.price_swing * pace, P.least * self._point.unit
            risen = (self._prices * factor).clip(least, self.ceiling / _OWN_RANGE)
            self._prices = np.where(blocked, risen, self._prices / factor * (self._prices > least))
            self._point.set_tilt(self._uses @ self._prices)

    def _reweigh_stated(self, broken: Mask, pace: float) -> None:
        weights, equal = self._weights[: self._stated], self._is_equality
        decay = P.decay if broken.any() else P.free_decay
        factors = np.where(broken, 1 + P.growth * pace, 1 - decay * pace)
        if self.style is Style.LOOSE:
            factors[equal] = factors[equal].clip(min=1)
        weights[:] = (weights * factors).clip(self._floor * self._first, _RANGE * self._first)
        if self.style is Style.LOOSE and not broken[equal].any():
            weights[equal] = np.maximum(weights.max(initial=0), self._hard)

    def _reweigh_cuts(self, broken: Mask, factor: float) -> None:
        unit, weights = self._point.unit, self._weights[self._stated :]
        level = min(max(self._level * factor, P.least * unit), self.ceiling)
        own = weights / self._level
        own = np.where(broken, own * (1 + P.own_growth), 1 + (own - 1) * (1 - P.own_decay))
        weights[:], self._level = level * own.clip(max=_OWN_RANGE), level
