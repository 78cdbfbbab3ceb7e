"""Substitute the columns that an equality defines."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask
from tspq.presolve.affine import AffineMap, replaced
from tspq.presolve.digits import (
    COST_RANGE,
    ROUNDING,
    ROW_RANGE,
    WHOLE_LIMIT,
    all_in_row,
    count_in_row,
    is_whole,
    tidied,
)
from tspq.presolve.removal import removed_safely
from tspq.presolve.state import Change, State
from tspq.program.rows import Rows, row_reduce

_MODEST_FILL = 10  # new entries that one column fewer is worth, as in HiGHS's presolve
_LONGEST_IN_CHAIN = 100  # entries of a definition; the chain up to it has half their square


@dataclass(frozen=True)
class Pivots:
    """Entries of equalities, each a way to define its column. `fill` bounds the entries added."""

    row: Ints
    column: Ints
    coefficient: Floats
    fill: Floats

    def take(self, at: Ints | Mask) -> "Pivots":
        return Pivots(self.row[at], self.column[at], self.coefficient[at], self.fill[at])


def substitute_defined_columns(state: State) -> Change | None:
    """One batch of Gaussian elimination, cheapest first by Markowitz's count of fill-in.

    No definition of a batch mentions another's column, so all apply at once. Each equality
    keeps its label, and from then on states the bounds of the column that it defined.
    """
    pivots = _candidates(state)
    if not len(pivots.row):
        return None
    pivots = pivots.take(_keeps_digits(state, pivots))
    pivots = _independent(state, pivots)

    def remove(columns: Mask) -> Change:
        chosen = pivots.take(columns[pivots.column])
        mapping = _definitions(state, chosen)
        program = replace(state.program, rows=_with_bounds_as_rows(state, chosen))
        return Change(mapping.restated_program(program), len(chosen.row), mapping)

    return removed_safely(state, state.marked(pivots.column), remove)


def _candidates(state: State) -> Pivots:
    program, matrix = state.program, state.program.rows.matrix
    defining = state.equality & (state.lengths > 1) & state.digits.safe
    removable = ~state.pinned & (program.lower < program.upper) & ~_in_cardinality_rows(state)
    entries = np.flatnonzero(defining[state.row_of] & removable[matrix.indices])
    row, column = state.row_of[entries], matrix.indices[entries]
    if not len(entries):
        return Pivots(row, column, np.zeros(0), np.zeros(0))
    uses = np.bincount(matrix.indices, minlength=program.width)[column]
    terms = (state.lengths[row] - 1).astype(float)
    fill = (uses - 1) * (terms - 1)
    pivots = Pivots(row, column, matrix.data[entries], fill + _quadratic_fill(state, column, terms))
    allowed = fill <= _fill_allowed(state, pivots)
    allowed &= ~program.binary[column] | (pivots.fill == 0)
    return pivots.take(allowed & (~program.integer[column] | _is_whole(state, pivots)))


def _in_cardinality_rows(state: State) -> Mask:
    """The binaries of rows such as `sum(x) == 1`, whose structure samplers use.

    With lazy rows any integers count, since the local search finds its moves along such rows.
    """
    program, matrix = state.program, state.program.rows.matrix
    least = row_reduce(np.minimum, matrix.data, matrix, 0)
    alike = least == row_reduce(np.maximum, matrix.data, matrix, 0)
    counts = program.integer if state.lazy else program.binary
    return state.columns_in(state.equality & alike & all_in_row(counts[matrix.indices], matrix))


def _quadratic_fill(state: State, column: Ints, terms: Floats) -> Floats:
    quadratic = state.program.quadratic
    uses = np.diff(quadratic.indptr) + np.bincount(quadratic.indices, minlength=quadratic.shape[1])
    squared = quadratic.diagonal()[column] != 0
    fill: Floats = (uses[column] + squared * terms / 2) * (terms - 1)
    return fill


def _fill_allowed(state: State, pivots: Pivots) -> Floats:
    """Any amount for a row's last continuous column, and none for a flow that an integer opens.

    Along a chain of equalities, each definition is longer than the one before. That must end.
    """
    program, matrix = state.program, state.program.rows.matrix
    continuous = ~program.integer & ~state.pinned
    last = continuous[pivots.column]
    last &= count_in_row(continuous[matrix.indices], matrix)[pivots.row] == 1
    equalities = np.bincount(matrix.indices[state.equality[state.row_of]], minlength=program.width)
    last &= (equalities[pivots.column] == 1) | (state.lengths[pivots.row] <= _LONGEST_IN_CHAIN)
    switches = count_in_row(program.binary[matrix.indices], matrix)
    flows = state.columns_in((state.lengths == 2) & (switches == 1) & ~state.equality)
    return np.select([last, flows[pivots.column]], [np.inf, 0], _MODEST_FILL)


def _is_whole(state: State, pivots: Pivots) -> Mask:
    """Whether the definition has only integers, whole coefficients and a whole constant."""
    rows = state.program.rows
    whole = state.divisible & all_in_row(state.program.integer[rows.matrix.indices], rows.matrix)
    return np.logical_and(whole[pivots.row], abs(pivots.coefficient) == rows.smallest[pivots.row])


def _keeps_digits(state: State, pivots: Pivots) -> Mask:
    """Whether each row that receives the definition, and the objective, stay exact or moderate."""
    program, digits = state.program, state.digits
    size = digits.size[pivots.row] / np.abs(pivots.coefficient)
    unit = program.rows.smallest[pivots.row] / np.abs(pivots.coefficient)
    whole = digits.whole[pivots.row] & (np.abs(pivots.coefficient) == 1)

    uses = program.rows.matrix.T.tocsr()[pivots.column]
    pivot, row = np.repeat(np.arange(len(size)), np.diff(uses.indptr)), uses.indices
    weight = np.abs(uses.data)
    grown = digits.size[row] + weight * size[pivot]
    exact = whole[pivot] & digits.whole[row] & (grown < WHOLE_LIMIT)
    least = np.minimum(digits.unit[row], weight * unit[pivot])
    keeps = all_in_row(exact | (digits.moderate[row] & (grown <= ROW_RANGE * least)), uses)

    bounds = np.array([program.lower, program.upper])[:, pivots.column]
    keeps &= (whole & is_whole(bounds).all(axis=0)) | (size <= ROW_RANGE * np.minimum(unit, 1))

    squared = state.in_quadratic[pivots.column]
    paid = squared | (program.cost[pivots.column] != 0)
    if paid.any():
        costs, degree = program.cost_sizes, 1 + squared
        own = np.where(squared, costs.max(), np.abs(program.cost[pivots.column]))
        grown = costs.max() + own * size**degree
        exact = whole & is_whole(costs).all() & (grown < WHOLE_LIMIT)
        keeps &= ~paid | exact | (grown <= COST_RANGE * costs.min() * unit**degree)
    return keeps


def _independent(state: State, pivots: Pivots) -> Pivots:
    """A greedy batch. Continuous columns go first, and among equals those of widest range."""
    program, matrix = state.program, state.program.rows.matrix
    span = (program.upper - program.lower)[pivots.column]
    order = np.lexsort((-span, pivots.fill, program.integer[pivots.column]))
    _, first_of_row = np.unique(pivots.row[order], return_index=True)
    room = state.most_entries - matrix.nnz - program.quadratic.nnz
    defined, mentioned, chosen = set[int](), set[int](), []
    for at in order[np.sort(first_of_row)].tolist():
        row, column = pivots.row[at], int(pivots.column[at])
        if column in mentioned or pivots.fill[at] > max(room, 0):
            continue
        members = matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]].tolist()
        if defined.isdisjoint(members):
            defined.add(column)
            mentioned.update(members)
            chosen.append(at)
            room -= pivots.fill[at]
    return pivots.take(np.array(chosen, int))


def _definitions(state: State, pivots: Pivots) -> AffineMap:
    rows, width = state.program.rows, state.program.width
    kept = np.flatnonzero(~state.marked(pivots.column))
    terms = rows.matrix[pivots.row][:, kept].tocoo()
    weights = -terms.data / pivots.coefficient[terms.row]
    offset = np.zeros(width)
    offset[pivots.column] = rows.upper[pivots.row] / pivots.coefficient
    weights, offset = (tidied(each, ROUNDING * np.abs(each)) for each in (weights, offset))
    where = pivots.column[terms.row], terms.col
    return AffineMap(kept, offset, sparse.csr_array((weights, where), shape=(width, len(kept))))


def _with_bounds_as_rows(state: State, pivots: Pivots) -> Rows:
    program, rows, count = state.program, state.program.rows, len(pivots.row)
    parts = np.ones(count), pivots.column, np.arange(count + 1, dtype=pivots.column.dtype)
    bounds = Rows(
        sparse.csr_array(parts, shape=(count, program.width)),
        program.lower[pivots.column],
        program.upper[pivots.column],
        [rows.labels[row] for row in pivots.row.tolist()],
    )
    return replaced(rows, pivots.row, bounds)
