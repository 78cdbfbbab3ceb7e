"""Whether a program's rows and bounds imply further rows."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.program.bounds import propagated
from tspq.program.program import Program
from tspq.program.rows import Rows, row_reduce

_TOLERANCE = 1e-9  # of a side, as in the check of a row with whole numbers
_CANCELLED = 1e-12  # what rounding may leave of a coefficient that cancels


class _Pairs(NamedTuple):
    """Sums and stated rows, where the sum has all of the row's `own` columns."""

    sums: Ints
    rows: Ints
    complete: Mask  # the row has all of the sum's columns too


class Consequences:
    """For rows on the columns `own`. Each yes is a proof, and a no only says that none was found.

    A sum is written as multiples of stated rows plus a rest, which the columns' bounds limit. That
    finds a row which is stated as it is, scaled, as two inequalities or beside further variables,
    and one that follows from several equalities.
    """

    def __init__(self, program: Program, own: Ints) -> None:
        self._program, self._own = program, own

    def implied(self, asked: Rows) -> Mask:
        program = self._program
        least, most = _range(asked.matrix, program.lower, program.upper)
        for find in (self._single_rows, self._equalities):
            unproven = np.flatnonzero(~_within(least, most, asked))
            if len(unproven):
                sums = asked.matrix[unproven]
                owners, multipliers = find(sums)
                low, high = self._range_by(sums[owners], multipliers)
                np.maximum.at(least, unproven[owners], low)
                np.minimum.at(most, unproven[owners], high)
        implied = _within(least, most, asked)
        return implied if implied.all() else implied | self._is_contradictory()

    def _range_by(self, sums: Sparse, multipliers: Sparse) -> tuple[Floats, Floats]:
        rows = self._program.rows
        least, most = _range(multipliers, rows.lower, rows.upper)
        rest = sums - multipliers @ rows.matrix
        rest.data[np.abs(rest.data) < _CANCELLED] = 0
        if not rest.data.any():
            return least, most
        low, high = _range(rest, *self._box)
        return least + low, most + high

    def _single_rows(self, sums: Sparse) -> tuple[Ints, Sparse]:
        """Each row that has just the sum's own columns, with the multiplier that cancels one."""
        pairs = self._pairs(sums)
        owners, rows = pairs.sums[pairs.complete], pairs.rows[pairs.complete]
        matrix = self._program.rows.matrix
        if not len(rows):
            return owners, sparse.csr_array((0, matrix.shape[0]))
        first = sums.indptr[owners]
        factors = sums.data[first] / matrix[rows, sums.indices[first]]
        shape = len(rows), matrix.shape[0]
        return owners, sparse.csr_array((factors, rows, np.arange(len(rows) + 1)), shape)

    def _equalities(self, sums: Sparse) -> tuple[Ints, Sparse]:
        """The multipliers with which the equalities within a sum come nearest to it."""
        stated, pairs = self._program.rows, self._pairs(sums)
        equal = (stated.lower == stated.upper)[pairs.rows]
        owners = np.flatnonzero(np.bincount(pairs.sums[equal]) > 1)
        multipliers = sparse.lil_array((len(owners), len(stated)))
        for place, owner in enumerate(owners.tolist()):
            rows = pairs.rows[equal & (pairs.sums == owner)]
            parts = stated.matrix[rows]
            products, wanted = parts @ parts.T, parts @ sums[[owner]].T
            fit, *_ = np.linalg.lstsq(products.toarray(), wanted.toarray().ravel())
            multipliers[place, rows] = fit
        return owners, multipliers.tocsr()

    def _pairs(self, sums: Sparse) -> _Pairs:
        stated = self._own_entries
        shared = ((sums != 0).astype(np.int32) @ stated).tocoo()
        inside = shared.data == np.bincount(stated.indices, minlength=stated.shape[1])[shared.col]
        complete = shared.data == np.diff(sums.indptr)[shared.row]
        return _Pairs(shared.row[inside], shared.col[inside], complete[inside])

    @cached_property
    def _own_entries(self) -> Sparse:
        """For each own column, a 1 at each row that has it."""
        matrix = self._program.rows.matrix
        is_own = np.zeros(self._program.width, bool)
        is_own[self._own] = True
        entries = matrix.astype(bool).astype(np.int32)
        entries.data *= is_own[entries.indices]
        entries.eliminate_zeros()
        return entries.T.tocsr()

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        return propagated(self._program)

    def _is_contradictory(self) -> bool:
        """A row without variables that fails, or an empty domain, implies anything."""
        program, rows = self._program, self._program.rows
        empty = row_reduce(np.maximum, np.abs(rows.matrix.data), rows.matrix, 0.0) == 0
        fails = empty & ~_within(np.zeros(len(rows)), np.zeros(len(rows)), rows)
        return bool(fails.any() or (program.lower > program.upper).any())


def _range(sums: Sparse, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest value of each sum, when its terms lie within these bounds."""
    weights, at = sums.data, sums.indices
    cheap = np.where(weights > 0, lower[at], np.where(weights < 0, upper[at], 0.0))
    dear = np.where(weights > 0, upper[at], np.where(weights < 0, lower[at], 0.0))
    least = row_reduce(np.add, weights * cheap, sums, 0.0)
    return least, row_reduce(np.add, weights * dear, sums, 0.0)


def _within(least: Floats, most: Floats, rows: Rows) -> Mask:
    return (least >= rows.lower - _TOLERANCE) & (most <= rows.upper + _TOLERANCE)
