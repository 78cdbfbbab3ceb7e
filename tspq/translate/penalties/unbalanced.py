"""Unbalanced penalization (Montanez-Barrera and others, arXiv 2305.18757): no slack bits."""

import numpy as np

from tspq.options import Options, non_negative
from tspq.translate.lowest_terms import Reduced
from tspq.translate.penalties.base import Encoding

PAPER_WEIGHTS = {"l0": 0.88, "l1": 0.46, "l2": 0.54}
# The paper tuned its weights on points in [-1, 1] x [-1, 1], which are this far apart on average.
_PAPER_MEAN_COST = 1.043


class Unbalanced(Encoding):
    """`l0 * h ** 2` for an equality, and `-l1 * h + l2 * h ** 2` for each side of an inequality.

    h is the room left in the row. This is a heuristic: the ground state may break a row or miss
    the optimum. Given weights are used as they are; the paper's are scaled to the model's costs.
    """

    name = "unbalanced"

    def __init__(self, options: Options) -> None:
        self._given = {key: options.take(key, non_negative, None) for key in PAPER_WEIGHTS}

    def calibrate(self) -> None:
        sizes = np.abs(np.concatenate([self.qubo.linear, self.qubo.quadratic.data]))
        unit = sizes[sizes > 0].mean() / _PAPER_MEAN_COST if sizes.any() else 1.0
        self._weights = [
            unit * PAPER_WEIGHTS[key] if given is None else given
            for key, given in self._given.items()
        ]

    def penalise(self, reduced: Reduced) -> None:
        l0, l1, l2 = self._weights
        rows = reduced.rows
        equal = rows.lower == rows.upper
        for chosen, target, slope, curve in (
            (equal, rows.upper, 0.0, l0),
            (~equal & (rows.upper < reduced.most), rows.upper, l1, l2),
            (~equal & (rows.lower > reduced.least), rows.lower, -l1, l2),
        ):
            matrix, ones = rows.matrix[np.flatnonzero(chosen)], np.ones(chosen.sum())
            self.qubo.add_squares(matrix, target[chosen], curve * ones)
            self.qubo.add_residuals(matrix, target[chosen], slope * ones)
