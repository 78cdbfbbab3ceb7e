"""Exact penalties: zero where a row holds, at least `weight` where it fails."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Sparse
from tspq.errors import InputError
from tspq.program.integers import bit_weights
from tspq.program.lowest_terms import Reduced
from tspq.program.simplify import rounded, tightened
from tspq.runtime.options import Options, or_word, positive
from tspq.translate.penalties.base import Encoding

_BLUR = 1e-4  # of a typical cost: the most that rounding in a penalty may amount to


class Slack(Encoding):
    """`weight * (a @ z + s - upper) ** 2`, where slack bits s count from 0 to `upper - lower`.

    A row that allows just two neighbouring values needs no slack: `(a @ z - lower) *
    (a @ z - upper) / 2` is 0 on both and at least 1 elsewhere. The default weight exceeds the
    objective's whole range, so no violation can pay for itself. The weight `dimod` is that of
    dimod's `cqm_to_bqm`, ten times the largest cost, which may not be enough.
    """

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._given = options.take_by_name(
            "weight", or_word(positive, "safe", "dimod", "paper"), None
        )
        self.by_row = [self._given]

    def calibrate(self) -> None:
        sizes = np.abs(np.concatenate([self.qubo.linear, self.qubo.quadratic.data]))
        sizes = sizes[sizes > 0] if sizes.any() else np.array([0.5])
        # With a weight of few digits, the penalties of whole rows are exact in floats.
        fraction, exponent = math.frexp(1.1 * sizes.sum())
        safe = math.ldexp(math.ceil(16 * fraction), exponent - 4)
        factors = {"dimod": 10, "paper": self.setting.registers, "gentle": 1.05}
        self._weights: dict[object, float] = {key: k * sizes.max() for key, k in factors.items()}
        self._weights["safe"] = safe
        self._weights[None] = self._weights[self.setting.weight]
        self._resolved = _BLUR * float(np.median(sizes)) * 2**53
        if (sizes == np.round(sizes)).all():
            self._resolved = 2.0**50

    def penalise(self, reduced: Reduced) -> None:
        reduced = self._narrowed(reduced)
        rows = reduced.rows
        given = self._given.of(reduced.rows.labels)
        weight = np.array([self._weights.get(each, each) for each in given], dtype=float)
        blurred = weight * np.maximum(reduced.most, -reduced.least) ** 2 > self._resolved
        for r in np.flatnonzero(~reduced.whole | (blurred & (weight == self._weights["safe"])))[:1]:
            lighter = "the option weight=dimod or " if reduced.whole.all() else ""
            raise InputError(
                f"an exact penalty for {rows.labels[r]} needs more digits than a float has; round "
                f"its coefficients or narrow its variables, or use {lighter}the unbalanced "
                "encoding, whose lowest state may break a row"
            )
        width = rows.upper - rows.lower
        matrix = sparse.hstack([rows.matrix, self._slack(width, rows.labels)], format="csr")
        weight[width == 1] /= 2
        self.qubo.add_squares(matrix, rows.upper, weight, rows.labels)
        self.qubo.add_residuals(matrix, rows.upper, weight * (width == 1))

    def _narrowed(self, reduced: Reduced) -> Reduced:
        """The rows in whole numbers, with as little room for slack as they allow."""
        return self.possible(tightened(rounded(tightened(reduced))))

    def _slack(self, width: Floats, names: Sequence[object]) -> Sparse:
        """Add slack bits to the QUBO, and return their coefficients in the rows."""
        owners: list[int] = []
        steps: list[int] = []
        labels: list[str] = []
        for r in np.flatnonzero(width > 1).tolist():
            own, name = bit_weights(int(width[r])), str(names[r])
            owners += [r] * len(own)
            steps += own
            labels += [f"{name}#slack{k}" for k in range(len(own))]
        columns = len(self.qubo) - len(self.bits) + np.arange(len(steps))
        self.qubo.add_bits(labels)
        shape = len(width), len(self.qubo) - len(self.bits)
        return sparse.csr_array((np.array(steps, float), (owners, columns)), shape=shape)
