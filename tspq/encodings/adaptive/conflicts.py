"""Exact penalties for rows that allow at most one of their literals.

A literal is a bit or its complement. So these are conflicts `x + y <= 1` and their cliques,
implications `x + (1 - y) <= 1`, and covers of two, `(1 - x) + (1 - y) <= 1`.
"""

import numpy as np

from tspq.arrays import Floats, Mask, Sparse
from tspq.encodings.adaptive.core import Core
from tspq.encodings.adaptive.parameters import PARAMETERS as P
from tspq.program.rows import Rows, row_reduce
from tspq.translate.qubo import Qubo


def is_conflict(rows: Rows, resolution: Floats) -> Mask:
    """Which rows `matrix @ z <= upper`, with a largest coefficient of 1, are of this kind."""
    complements = -row_reduce(np.add, np.minimum(rows.matrix.data, 0), rows.matrix, 0)
    return (resolution == 1) & (rows.upper + complements == 1)


class Conflicts:
    """With g = a @ z - limit, each row adds its weight for every pair of true literals:

        weight * g * (g + 1) / 2,    weight = gain + margin * scale

    That is 0 wherever the row holds, so it needs no multiplier. `gain` is the second largest of
    what its literals save in this round's reduced costs: of any two, one saves no more than that.
    Other rows may make it dearer to drop a literal. So the gain is at least the row's multiplier
    in the dual, and the attempt's growing scales do the rest.
    """

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self.multiplier: Floats = np.zeros(len(rows))

    def restrict(self, core: Core) -> None:
        matrix, limit = core.restrict(self.rows.matrix, self.rows.upper)
        complements = -row_reduce(np.add, np.minimum(matrix.data, 0), matrix, 0)
        self._matrix, self._limit = matrix, limit
        self._taken = limit + complements < 1  # by a fixed literal

    def add_to(self, qubo: Qubo, reduced_costs: Floats, scales: Floats) -> None:
        matrix = self._matrix
        gains = np.maximum(-matrix.data * reduced_costs[matrix.indices], 0)
        largest, second = _two_largest(gains, matrix)
        gain = np.maximum(np.where(self._taken, largest, second), self.multiplier)
        scale = row_reduce(np.maximum, scales[matrix.indices], matrix, 0)
        weight = gain + P.conflict_margin * scale
        qubo.add_squares(matrix, self._limit, weight / 2, self.rows.labels)
        qubo.add_residuals(matrix, self._limit, weight / 2)

    def broken(self, samples: Floats) -> Mask:
        """For each sample, the rows that it breaks."""
        return self._limit < (self._matrix @ samples.T).T


def _two_largest(values: Floats, matrix: Sparse) -> tuple[Floats, Floats]:
    """Of each row, for values that are laid out like the matrix's entries and not negative."""
    largest = row_reduce(np.maximum, values, matrix, 0)
    on_top = values == np.repeat(largest, np.diff(matrix.indptr))
    below = row_reduce(np.maximum, np.where(on_top, 0, values), matrix, 0)
    tied = row_reduce(np.add, on_top.astype(float), matrix, 0) > 1
    return largest, np.where(tied, largest, below)
