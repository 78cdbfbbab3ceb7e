"""Rows over bits in whole, coprime numbers: a violated row is then off by at least 1."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tspq.arrays import Floats, Mask
from tspq.program.rows import Rows, row_reduce

_LARGEST = 10**7  # squares of larger coefficients leave a float no digits for the objective


@dataclass(frozen=True)
class Reduced:
    """Rows whose bounds are finite and within `least` and `most`, the range of their sums.

    A row that is not `whole` has no short form in whole numbers, and is only scaled to a largest
    coefficient of 1. No bits satisfy a row that is `impossible`.
    """

    rows: Rows
    least: Floats
    most: Floats
    whole: Mask
    impossible: Mask

    def select(self, keep: Mask) -> "Reduced":
        least, most, whole = self.least[keep], self.most[keep], self.whole[keep]
        return Reduced(self.rows.select(keep), least, most, whole, self.impossible[keep])

    def normalised(self) -> "Reduced":
        """With a largest coefficient of 1 in each row."""
        matrix = self.rows.matrix
        factor = 1 / row_reduce(np.maximum, np.abs(matrix.data), matrix, 1.0)
        least, most = factor * self.least, factor * self.most
        whole = self.whole & (factor == 1)
        return Reduced(self.rows.scaled(factor), least, most, whole, self.impossible)


def lowest_terms(rows: Rows) -> Reduced:
    """Scale each row, tighten its bounds, and drop it if every choice of bits satisfies it."""
    matrix = rows.matrix.copy()
    matrix.eliminate_zeros()
    sizes = np.abs(matrix.data)
    rough = (sizes != np.round(sizes)) | (sizes > 2**53)
    whole = row_reduce(np.maximum, rough.astype(float), matrix, 0) == 0
    scale = 1 / row_reduce(np.gcd, np.where(rough, 1, sizes).astype(np.int64), matrix, 1)
    for r in np.flatnonzero(~whole):
        own = sizes[matrix.indptr[r] : matrix.indptr[r + 1]]
        multiple = _common_multiple(own / own.max())
        whole[r], scale[r] = multiple is not None, (multiple or 1) / own.max()
    lengths = np.diff(matrix.indptr)
    matrix.data *= np.repeat(scale, lengths)
    matrix.data = np.where(np.repeat(whole, lengths), np.round(matrix.data), matrix.data)

    least = row_reduce(np.add, np.minimum(matrix.data, 0), matrix, 0)
    most = row_reduce(np.add, np.maximum(matrix.data, 0), matrix, 0)
    lower, upper = rows.lower * scale, rows.upper * scale
    lower, upper = lower.clip(least, most + 1), upper.clip(least - 1, most)
    noise = np.minimum(1e-9 + 1e-14 * (most - least), 0.25)
    lower = np.where(whole, np.ceil(lower - noise), lower)
    upper = np.where(whole, np.floor(upper + noise), upper)
    impossible = lower > upper + noise
    lower = np.where(np.abs(upper - lower) < 1e-12, upper, lower)
    reduced = Reduced(Rows(matrix, lower, upper, rows.labels), least, most, whole, impossible)
    return reduced.select((lower > least) | (upper < most))


def _common_multiple(ratios: Floats) -> int | None:
    """The least factor that makes every ratio whole, if it is small enough to use."""
    multiple = 1
    for ratio in np.unique(ratios).tolist():
        fraction = Fraction(ratio).limit_denominator(_LARGEST)
        multiple = math.lcm(multiple, fraction.denominator)
        if multiple > _LARGEST or abs(fraction - ratio) > 4e-15 * ratio:
            return None
    return multiple
