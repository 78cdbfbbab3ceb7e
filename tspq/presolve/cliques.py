"""Merge rows that each forbid one pair of binaries into rows that allow one of a clique."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import sparse

from tspq.arrays import Ints
from tspq.presolve.digits import all_in_row
from tspq.presolve.state import Change, State
from tspq.program.rows import Rows

_SMALLEST_CLIQUE = 3  # two literals are a row already
# Neighbours that may be looked at. On a dense graph without triangles, there is no other limit.
_WORK_PER_EDGE, _SPARE_WORK = 30, 10_000_000
_EDGES_PER_LOOK = 4096  # at the clock


def merge_conflicts(state: State) -> Change | None:
    """A literal is `2 * column` for x and `2 * column + 1` for 1 - x, and a conflict is an edge.

    The cliques share no edge, so one of k literals replaces rows of k (k - 1) entries by k, and
    a QUBO gets the same couplers as before. A clique has the label of the first row it replaces.
    """
    rows = state.program.rows
    conflicts, pairs = _conflicts(state)
    edges = [(min(pair), max(pair)) for pair in pairs.tolist()]
    cliques = list(_edge_disjoint_cliques(edges, state.out_of_time))
    if not cliques:
        return None
    clique_of = {edge: k for k, clique in enumerate(cliques) for edge in combinations(clique, 2)}
    owner = np.array([clique_of.get(edge, -1) for edge in edges])
    merged, owner = conflicts[owner >= 0], owner[owner >= 0]
    first = merged[np.unique(owner, return_index=True)[1]]
    added = _clique_rows(cliques, state.program.width, [rows.labels[row] for row in first.tolist()])
    order = np.arange(len(rows))
    order[merged] = -1
    order[first] = len(rows) + np.arange(len(cliques))
    rows = rows.joined(added).take(order[order >= 0].tolist())
    return Change(replace(state.program, rows=rows), len(cliques))


def _conflicts(state: State) -> tuple[Ints, Ints]:
    """The rows of two binaries that forbid exactly one of four cases, and that case's literals."""
    program, rows = state.program, state.program.rows
    matrix = rows.matrix
    free = program.binary & (program.lower < program.upper)
    chosen = (state.lengths == 2) & (np.isinf(rows.lower) != np.isinf(rows.upper))
    chosen = np.flatnonzero(chosen & state.digits.whole & all_in_row(free[matrix.indices], matrix))
    entries = matrix.indptr[chosen, None] + np.arange(2)
    has_upper = np.isfinite(rows.upper[chosen])
    weights = np.where(has_upper[:, None], matrix.data[entries], -matrix.data[entries])
    limit = np.where(has_upper, rows.upper[chosen], -rows.lower[chosen])
    excess = weights.clip(0).sum(axis=1) - limit
    conflict = (excess > 0) & (excess <= np.abs(weights).min(axis=1))
    return chosen[conflict], (2 * matrix.indices[entries] + (weights < 0))[conflict]


def _edge_disjoint_cliques(
    edges: list[tuple[int, int]], out_of_time: Callable[[], bool]
) -> Iterator[list[int]]:
    """Grow each edge that is still free into a maximal clique of free edges, in sorted order."""
    neighbours = defaultdict[int, set[int]](set)
    for first, second in edges:
        neighbours[first].add(second)
        neighbours[second].add(first)
    work_left = _WORK_PER_EDGE * len(edges) + _SPARE_WORK
    for at, (first, second) in enumerate(edges):
        if at % _EDGES_PER_LOOK == 0 and out_of_time():
            return
        if second not in neighbours[first]:
            continue
        work_left -= min(len(neighbours[first]), len(neighbours[second]))
        if work_left < 0:
            return
        clique, common = [first, second], neighbours[first] & neighbours[second]
        while common:
            clique.append(min(common))
            common &= neighbours[clique[-1]]
        if len(clique) >= _SMALLEST_CLIQUE:
            for literal in clique:
                neighbours[literal].difference_update(clique)
            yield sorted(clique)


def _clique_rows(cliques: list[list[int]], width: int, labels: list[object]) -> Rows:
    literals = np.array([literal for clique in cliques for literal in clique], np.int32)
    starts = np.cumsum([0, *map(len, cliques)], dtype=np.int32)
    columns, negated = np.divmod(literals, 2)
    matrix = sparse.csr_array((1.0 - 2 * negated, columns, starts), shape=(len(cliques), width))
    upper = 1.0 - np.add.reduceat(negated, starts[:-1])
    return Rows(matrix, np.full(len(cliques), -np.inf), upper, labels)
