"""Exact penalties: zero where a row holds, at least `weight` where it fails."""

import numpy as np
from scipy import sparse

from tspq.errors import InputError
from tspq.options import Options, or_word, positive
from tspq.translate.bits import bit_weights
from tspq.translate.lowest_terms import Reduced
from tspq.translate.penalties.base import Encoding


class Slack(Encoding):
    """`weight * (a @ z + s - upper) ** 2`, where slack bits s count from 0 to `upper - lower`.

    A row that allows just two neighbouring values needs no slack: `(a @ z - lower) *
    (a @ z - upper) / 2` is 0 on both and at least 1 elsewhere. The default weight exceeds the
    objective's whole range, so no violation can pay for itself. The weight `dimod` is that of
    dimod's `cqm_to_bqm`, ten times the largest cost, which may not be enough.
    """

    name = "slack"

    def __init__(self, options: Options) -> None:
        self._given = options.take("weight", or_word(positive, "dimod"), None)

    def calibrate(self) -> None:
        sizes = np.abs(np.concatenate([self.qubo.linear, self.qubo.quadratic.data]))
        if isinstance(self._given, str):
            self._weight = 10 * float(sizes.max(initial=0)) or 1.0
        else:
            self._weight = self._given or 1.1 * float(sizes.sum()) or 1.0

    def penalise(self, reduced: Reduced) -> None:
        rows = reduced.rows
        for r in np.flatnonzero(~reduced.whole)[:1]:
            raise InputError(
                f"the coefficients of {rows.labels[r]} have too many digits for slack bits; "
                "round them to at most seven, or choose another encoding"
            )
        width = rows.upper - rows.lower
        owners: list[int] = []
        steps: list[int] = []
        for r in np.flatnonzero(width > 1).tolist():
            own = bit_weights(int(width[r]))
            owners += [r] * len(own)
            steps += own
        labels = [
            f"{rows.labels[r]}#slack{at - first}"
            for at, (r, first) in enumerate(
                zip(owners, np.searchsorted(owners, owners), strict=True)
            )
        ]
        columns = len(self.qubo) - len(self.bits) + np.arange(len(steps))
        self.qubo.add_bits(labels)
        shape = len(rows), len(self.qubo) - len(self.bits)
        slack = sparse.csr_array((np.array(steps, float), (owners, columns)), shape=shape)
        matrix = sparse.hstack([rows.matrix, slack], format="csr")
        pair = width == 1
        weight = np.where(pair, self._weight / 2, self._weight)
        self.qubo.add_squares(matrix, rows.upper, weight)
        self.qubo.add_residuals(matrix, rows.upper, weight * pair)
