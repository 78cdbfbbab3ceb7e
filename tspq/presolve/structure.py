"""Find one-hot rows and assignment structures, on which a sampler can move without penalties."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse

from tspq.arrays import Ints, Mask, Sparse
from tspq.presolve.digits import all_in_row
from tspq.program.program import Program
from tspq.program.rows import row_reduce

_MOST_FAMILIES = 8  # that are tried in pairs; a sudoku has four
_MOST_CELLS, _CELLS_PER_COLUMN = 4_000_000, 16  # a larger and emptier array is not worth its memory


@dataclass(frozen=True)
class Choices:
    """The `rows` that allow at most one of their `members`. An `exact` one demands one."""

    rows: Ints
    members: Sparse
    exact: Mask

    def columns(self, at: int) -> Ints:
        starts = self.members.indptr
        return np.array(self.members.indices[starts[at] : starts[at + 1]], np.int64)


def choices(program: Program) -> Choices:
    """Rows `a * sum(binaries) == a` or `<= a`. A column that must be 0 is not a member."""
    rows = program.rows
    matrix = rows.matrix.copy()
    matrix.data[((program.lower == 0) & (program.upper == 0))[matrix.indices]] = 0
    matrix.eliminate_zeros()
    scale = row_reduce(np.maximum, matrix.data, matrix, 0)
    alike = matrix.data == np.repeat(scale, np.diff(matrix.indptr))
    plain = all_in_row(alike & program.binary[matrix.indices], matrix)
    limit = np.where(scale > 0, rows.upper, rows.lower)
    chosen = np.flatnonzero(plain & (scale != 0) & (limit == scale))
    return Choices(chosen, matrix[chosen], (rows.lower == rows.upper)[chosen])


def permutations(program: Program) -> list[Ints]:
    """For each assignment structure, its n by n columns, with -1 where there is none.

    Every solution takes exactly one column from each line of such an array, across and down.
    The family whose row comes first runs across. Structures may share columns, as in a sudoku.
    """
    found = choices(program)
    unexplained = found.exact.copy()
    tables: dict[bytes, Ints] = {}
    for subset in _subsets(found, unexplained):
        for own, table in _assignments(found, subset):
            tables.setdefault(own.tobytes(), table)
            unexplained[own] = False
    return list(tables.values())


def _subsets(found: Choices, unexplained: Mask) -> Iterator[Ints]:
    """Sets of rows to search. The caller clears `unexplained` as it finds structures."""
    for subset in (found.exact, np.ones_like(found.exact)):
        if unexplained.any():
            yield np.flatnonzero(subset)
    if unexplained.any():
        family = _families(found)
        for pair in combinations(range(min(family.max() + 1, _MOST_FAMILIES)), 2):
            yield np.flatnonzero(np.isin(family, pair))


def _families(found: Choices) -> Ints:
    """Put each row into the first family with which it shares no column, equalities first."""
    family = np.full(len(found.rows), _MOST_FAMILIES)
    covered = np.zeros((found.members.shape[1], _MOST_FAMILIES), bool)
    for at in np.argsort(~found.exact, kind="stable").tolist():
        columns = found.columns(at)
        for free in np.flatnonzero(~covered[columns].any(axis=0))[:1]:
            family[at], covered[columns, free] = free, True
    return family


def _assignments(found: Choices, subset: Ints) -> Iterator[tuple[Ints, Ints]]:
    """The structures that are components of these rows: the rows of each, and its array.

    Take rows as nodes, and each column that lies in two of them as an edge. A structure is a
    simple bipartite component with equal sides, of which one has only equalities and only edges.
    Its n chosen edges then fill the other side, whose further columns must be 0.
    A component is bipartite if it falls in two in the graph's bipartite double cover.
    """
    members, count = found.members[subset].tocsc(), len(subset)
    uses = np.diff(members.indptr)
    columns = np.flatnonzero(uses == 2)
    ends = members.indices[members.indptr[columns, None] + np.arange(2)]
    graph = sparse.csr_array((np.ones(len(columns)), tuple(ends.T)), shape=(count, count))
    _, side = sparse.csgraph.connected_components(
        sparse.block_array([[None, graph], [graph, None]]), False
    )
    component = np.minimum(side[:count], side[count:])
    spoilt = side[:count] == side[count:]
    spoilt[members.indices[np.repeat(uses > 2, uses)]] = True
    filled = found.exact[subset]  # the rows that demand an edge
    filled[members.indices[np.repeat(uses == 1, uses)]] = False
    edges = members[:, columns].tocsr()
    sound = np.flatnonzero(~np.isin(component, component[spoilt]))
    sound = sound[np.argsort(component[sound], kind="stable")]
    starts = np.flatnonzero(np.diff(component[sound], prepend=-1))
    for own in np.split(sound, starts)[1:]:
        across = side[own] == side[own[0]]
        halves, size = (own[across], own[~across]), int(across.sum())
        if size < 2 or 2 * size != len(own) or not any(filled[half].all() for half in halves):
            continue
        lines = [edges[half].tocoo() for half in halves]
        row, down = (each.row[np.argsort(each.col)] for each in lines)
        if size * size > max(_MOST_CELLS, _CELLS_PER_COLUMN * len(row)):
            continue
        table = np.full((size, size), -1, np.int64)
        table[row, down] = columns[np.sort(lines[0].col)]
        if (table >= 0).sum() == len(row):
            yield subset[own], table
