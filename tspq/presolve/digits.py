"""Which numbers can be combined in floats without changing the answer."""

from dataclasses import dataclass

import numpy as np

from tspq.arrays import Floats, Mask, Sparse
from tspq.program.feasibility import EPSILON, FEASIBILITY
from tspq.program.rows import Rows, row_reduce

ROUNDING = 4 * EPSILON  # the error of a few operations, relative to the size of their terms
WHOLE_LIMIT = 2.0**50  # whole numbers up to this add without rounding, with room for a few sums
ROW_RANGE = 2.0**24  # of a row's size over its unit: ROUNDING is then 1.5% of the tolerance
COST_RANGE = 2.0**30  # of a paid term over the smallest cost: ROUNDING is then 1e-6 of that cost
_FAINTEST = 2.0**-16  # of a row's largest coefficient; a smaller term hides in its tolerance
_DECIMALS = 6  # as many as data is usually given with


@dataclass(frozen=True)
class RowDigits:
    """`size` bounds each row's terms and sides, and its tolerance goes by its `unit`.

    A `whole` row has only whole numbers, which floats add exactly. In a `moderate` one, rounding
    stays well within the tolerance.
    """

    size: Floats
    unit: Floats
    whole: Mask
    moderate: Mask

    @classmethod
    def of(cls, rows: Rows, reach: Floats) -> "RowDigits":
        sides = finite([rows.lower, rows.upper])
        size = abs(rows.matrix) @ reach + np.abs(sides).max(axis=0)
        unit = np.minimum(rows.smallest, 1)
        whole = all_in_row(is_whole(rows.matrix.data), rows.matrix) & is_whole(sides).all(axis=0)
        whole &= (size < WHOLE_LIMIT) & ~rows.all_remainders().any(axis=1)
        moderate = (size <= ROW_RANGE * unit) & (unit >= _FAINTEST * np.minimum(rows.largest, 1))
        return cls(size, unit, whole, moderate)

    @property
    def safe(self) -> Mask:
        return self.whole | self.moderate


def is_borderline(rows: Rows) -> Mask:
    """The rows of whole coefficients that have a side just off a whole number.

    Their tolerance is far narrower than that of rows with fractions. `0.3333333 * x + y == 2`
    holds at x = 3 and y = 1, but `y == 1.0000001` never does.
    """
    sides = finite([rows.lower, rows.upper])
    distance = np.abs(sides - np.round(sides))
    near = ((distance > 0) & (distance <= 2 * FEASIBILITY)).any(axis=0)
    return np.logical_and(near, all_in_row(is_whole(rows.matrix.data), rows.matrix))


def reach_of(lower: Floats, upper: Floats) -> Floats:
    """The size of each column's values, by its finite bounds. It is at least 1."""
    return np.abs(finite([lower, upper])).max(axis=0, initial=1)


def finite(numbers: Floats | list[Floats]) -> Floats:
    """With 0 in place of each infinity."""
    return np.where(np.isinf(numbers), 0.0, numbers)


def is_whole(numbers: Floats) -> Mask:
    """Infinities count as whole."""
    return np.equal(numbers, np.round(numbers))


def divides(divisor: Floats, numbers: Floats, exact: Mask) -> Mask:
    """Whether the quotient is whole. Unless the numbers are `exact`, 0.1 divides 0.3."""
    quotient = numbers / divisor
    nearly = np.abs(quotient - np.round(quotient)) <= ROUNDING * np.abs(quotient)
    return np.where(exact, numbers % divisor == 0, nearly)


def is_short(numbers: Floats) -> Mask:
    """Whether each is a decimal of few places."""
    return is_whole(numbers) | (numbers == np.round(numbers, _DECIMALS))


def tidied(numbers: Floats, error: Floats) -> Floats:
    """Each number as the whole number or short decimal that lies within its `error`, if any.

    So terms that cancel leave no trace, and 3 * 0.1 is 0.3 again.
    """
    known = finite(numbers)
    tidy = known
    for rounded in (np.round(known, _DECIMALS), np.round(known)):
        tidy = np.where(np.abs(rounded - known) <= error, rounded, tidy)
    return np.where(np.isinf(numbers), numbers, tidy + 0.0)


def all_in_row(entries: Mask, matrix: Sparse) -> Mask:
    """Whether `entries`, laid out like those of `matrix`, are all true in each row."""
    return count_in_row(~entries, matrix) == 0


def count_in_row(entries: Mask, matrix: Sparse) -> Floats:
    return row_reduce(np.add, entries.astype(float), matrix, 0)
