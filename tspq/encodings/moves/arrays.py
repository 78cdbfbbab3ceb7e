"""The program and the current point, as the flat arrays that numba's kernels work on."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse

# The columns of `State.rows`. The sides are already widened by their tolerance.
ACTIVITY, LOWER, UPPER, WEIGHT_BELOW, WEIGHT_ABOVE = range(5)
# The places of `State.counters`.
CHANGES, PENDING, WORK, RANDOM, ROUND, PLANES = range(6)

LONGEST_TRAIL = 4096  # changes that can be on trial at once, those of products included


class Compressed(NamedTuple):
    """Line k of a sparse matrix has `values[start[k]:start[k + 1]]` at those `places`."""

    start: Ints
    places: Ints
    values: Floats

    @classmethod
    def of(cls, matrix: Sparse) -> "Compressed":
        matrix = sparse.csr_array(matrix)
        matrix.sort_indices()
        start, places = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False)
        return cls(start, places, matrix.data.astype(float, copy=False))


class Model(NamedTuple):
    """What a move cannot change. A column with a `step` of 0 follows from the others."""

    lower: Floats
    upper: Floats
    step: Floats
    fluid: Mask  # continuous columns, whose step is too fine to be a move: they only jump
    by_row: Compressed
    by_column: Compressed
    hessian: Compressed  # symmetric; the objective has half of `x @ hessian @ x`
    products: Ints  # a column and its two factors
    products_of: Compressed  # for each column, the rows of `products` that it is a factor in
    planes: Floats  # for each column, its slope in each lower bound on the cost of an LP


class State(NamedTuple):
    """The current point, with any changes that are on trial.

    The trail lists those changes, so that they can be undone. `gradient` leaves them out.
    """

    x: Floats
    gradient: Floats
    rows: Floats
    heights: Floats  # of the planes at `x`; the highest estimates the LP's cost
    tabu: Ints  # the round from which each column may change again
    trail_columns: Ints
    trail_changes: Floats
    pending: Ints  # rows that the changes on trial have touched and left broken
    counters: Ints


class Singles(NamedTuple):
    """For each column alone, the best other value and its change in merit; infinite if none."""

    values: Floats
    merits: Floats


class Pool(NamedTuple):
    """Move k sets `columns[start[k]:start[k + 1]]` to those `values`, and gains `-merit[k]`."""

    start: Ints
    columns: Ints
    values: Floats
    merit: Floats
    key: Floats  # equal for equal moves

    @classmethod
    def empty(cls, moves: int, changes: int) -> "Pool":
        start, columns = np.zeros(moves + 1, np.int64), np.zeros(changes, np.int64)
        return cls(start, columns, np.zeros(changes), np.zeros(moves), np.zeros(moves))
