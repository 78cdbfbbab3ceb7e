"""What a step of presolve sees, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.presolve.affine import AffineMap
from tspq.presolve.digits import (
    WHOLE_LIMIT,
    RowDigits,
    all_in_row,
    divides,
    finite,
    is_whole,
    reach_of,
)
from tspq.program.bounds import product_range
from tspq.program.exact import Box
from tspq.program.feasibility import EPSILON
from tspq.program.program import Program
from tspq.program.rows import row_reduce


@dataclass(frozen=True)
class Change:
    """A step's program, how many things it changed, and the way back if it removed columns."""

    program: Program
    count: int
    mapping: AffineMap | None = None


@dataclass(frozen=True)
class Activity:
    """One end of the range of each row's sum, the size of its finite terms, and its rounding."""

    value: Floats
    size: Floats
    error: Floats


@dataclass(frozen=True, eq=False)
class State:
    """A program between two steps, with the facts that several steps need.

    Its matrix stores no zeros. The columns of `keep` stay, with their bounds and types.
    Substitution may fill the program, and the way back, up to `most_entries` each.
    """

    program: Program
    keep: Mask
    lazy: bool
    most_entries: int
    out_of_time: Callable[[], bool]

    @cached_property
    def box(self) -> Box:
        """The bounds. A product has the range of its factors, since no backend enforces its own."""
        program = self.program
        lower, upper = program.lower.copy(), program.upper.copy()
        column, left, right = program.products.T
        while len(column):  # each pass settles the products of one more factor
            span = product_range(lower, upper, left, right)
            if np.array_equal(span, (lower[column], upper[column])):
                break
            lower[column], upper[column] = span
        return Box(lower, upper, program.integer)

    @cached_property
    def pinned(self) -> Mask:
        """The columns that cannot be removed: those to keep, and all in products or indicators."""
        pinned = self.keep.copy()
        pinned[self.program.products] = True
        pinned[self.program.indicators] = True
        return pinned

    @cached_property
    def is_product(self) -> Mask:
        return self.marked(self.program.products[:, 0])

    @cached_property
    def in_quadratic(self) -> Mask:
        quadratic = self.program.quadratic
        return np.logical_or(self.marked(quadratic.indices), np.diff(quadratic.indptr) > 0)

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.program.rows.matrix.indptr)

    @cached_property
    def row_of(self) -> Ints:
        """The row of each entry of the matrix."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    @cached_property
    def equality(self) -> Mask:
        rows = self.program.rows
        return np.logical_and(rows.lower == rows.upper, np.isfinite(rows.upper))

    @cached_property
    def reach(self) -> Floats:
        return reach_of(self.box.lower, self.box.upper)

    @cached_property
    def digits(self) -> RowDigits:
        return RowDigits.of(self.program.rows, self.reach)

    @cached_property
    def divisible(self) -> Mask:
        """The rows whose coefficients and sides are whole multiples of the smallest coefficient."""
        rows, exact = self.program.rows, self.digits.whole
        terms = divides(rows.smallest[self.row_of], rows.matrix.data, exact[self.row_of])
        sides = divides(rows.smallest, finite([rows.lower, rows.upper]), exact).all(axis=0)
        return np.logical_and(self.digits.safe & sides, all_in_row(terms, rows.matrix))

    @cached_property
    def least(self) -> Activity:
        return self._activity(self.box.lower, self.box.upper, -np.inf)

    @cached_property
    def most(self) -> Activity:
        return self._activity(self.box.upper, self.box.lower, np.inf)

    def marked(self, columns: Ints) -> Mask:
        mask = np.zeros(self.program.width, bool)
        mask[columns] = True
        return mask

    def columns_in(self, rows: Mask) -> Mask:
        """The columns that have an entry in one of these rows."""
        return self.marked(self.program.rows.matrix.indices[rows[self.row_of]])

    def _activity(self, if_positive: Floats, if_negative: Floats, endless: float) -> Activity:
        rows = self.program.rows
        matrix = rows.matrix
        values = np.where(matrix.data > 0, if_positive[matrix.indices], if_negative[matrix.indices])
        terms = matrix.data * finite(values)
        total = row_reduce(np.add, terms, matrix, 0)
        size = row_reduce(np.add, np.abs(terms), matrix, 0)
        exact = all_in_row(is_whole(matrix.data) & is_whole(values), matrix) & (size < WHOLE_LIMIT)
        error = np.where(exact, 0, EPSILON * self.lengths * size)
        error += np.abs(rows.all_remainders()).max(axis=1)
        bounded = all_in_row(np.isfinite(values), matrix)
        return Activity(np.where(bounded, total, endless), size, error)
