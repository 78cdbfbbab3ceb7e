"""The penalty weights of the rows, which rise while a row is broken (Morris, 1993)."""

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.encodings.moves.arrays import WEIGHT_ABOVE, WEIGHT_BELOW
from tspq.encodings.moves.parameters import PARAMETERS as P
from tspq.encodings.moves.parameters import Style
from tspq.encodings.moves.point import CurrentPoint
from tspq.program.rows import row_reduce


class Weights:
    """Each side of a row has its own weight. It starts at the mean cost of the row's variables.

    After a round with broken rows, each of those gets

        weight += growth * weight + increment * first weight * level

    where `level` is the geometric mean of all weights over their first. After a round without,
    all decay, so that the point crosses the edge of the feasible region again and again. Weights
    stay within fixed multiples of their first. The rows of a permutation outweigh all others.
    """

    def __init__(self, point: CurrentPoint, grids: list[Ints]) -> None:
        self._point = point
        self._costs = point.typical_costs()
        self._first = self._first_weights(0)
        self._hard = _rows_of_permutations(point, grids)
        self.reset()

    @property
    def _table(self) -> Floats:
        return self._point.state.rows[:, WEIGHT_BELOW : WEIGHT_ABOVE + 1]

    def reset(self) -> None:
        self._table[:] = self._first
        self._bound()

    def relax(self) -> None:
        """Forget which rows were hard to meet, and keep the level."""
        self._table[:] = self._first * min(self._level(), P.relaxed_level)
        self._bound()

    def scale(self, level: float) -> None:
        self._table[:] *= level
        self._bound()

    def keep_rows(self, kept: Mask) -> None:
        """The point has dropped the others."""
        self._first, self._hard = self._first[kept], self._hard[kept]

    def add_rows(self) -> None:
        """The point has gained rows, which start at the present level."""
        old, level = len(self._first), self._level()
        new = self._first_weights(old)
        self._first = np.vstack([self._first, new])
        self._hard = np.append(self._hard, np.zeros(len(new), bool))
        self._table[old:] = new * max(level, 1)
        self._bound()

    def update(self, broken: Mask, style: Style) -> None:
        """`broken` has a pair for each row: whether it lies below, and whether above."""
        table = self._table
        if broken.any():
            increments = style.increment * self._level() * self._first[broken]
            table[broken] += style.growth * table[broken] + increments
        else:
            table *= 1 - style.decay
        self._bound()

    def _first_weights(self, first_row: int) -> Floats:
        matrix = self._point.table.matrix[first_row:]
        total = row_reduce(np.add, self._costs[matrix.indices], matrix, 0)
        mean = total / np.diff(matrix.indptr).clip(min=1)
        return np.repeat(np.where(mean > 0, mean, self._point.unit), 2).reshape(-1, 2)

    def _level(self) -> float:
        ratios = self._table[: len(self._first)] / self._first
        if self._hard.any():
            ratios = ratios[~self._hard]
        return float(np.exp(np.log(ratios).mean())) if len(ratios) else 1.0

    def _bound(self) -> None:
        table, any_hard = self._table, self._hard.any()
        if any_hard:
            table[self._hard] = 0
        highest = (table / self._first).max(initial=0)
        if highest > P.most_weight:  # all shrink alike, which keeps what they have learnt
            table *= P.most_weight / highest
        np.maximum(table, P.least_weight * self._first, out=table)
        if any_hard:
            table[self._hard] = P.hard_factor * (table.max() + self._first.max())


def _rows_of_permutations(point: CurrentPoint, grids: list[Ints]) -> Mask:
    rows = point.table.stated
    lengths = np.diff(rows.matrix.indptr)
    found = np.zeros(len(rows), bool)
    for grid in grids:
        inside = np.zeros(point.program.width)
        inside[grid[grid >= 0]] = 1
        found |= (rows.matrix @ inside == lengths) & (rows.lower == 1) & (rows.upper == 1)
    return found
