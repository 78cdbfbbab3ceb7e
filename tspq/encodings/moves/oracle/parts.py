"""The parts of a point, and the risk that the separator rejects those that a move would make.

Two equalities belong to one part if a column that is not 0 lies in both. A part's score is the sum
of its columns' weights, which `forecast` learns. These functions run inside numba's kernels.
"""

import math
from typing import NamedTuple

from tspq.arrays import Floats, Ints
from tspq.encodings.moves.arrays import CHANGES, WORK, Compressed, State
from tspq.runtime.jit import helper, inlined, lean_kernel


class Parts(NamedTuple):
    """Those of the current point. Without any `risks`, nothing is forecast."""

    equalities: Compressed  # by column
    of_row: Ints
    start: Ints  # a part goes by one of its rows, k, and has `columns[start[k]:start[k + 1]]`
    columns: Ints
    risks: Floats  # of each part
    weights: Floats  # of each column, for a value of 1
    bias: float
    most: float  # risk that a move may add
    # Scratch for `added_risk`
    parent: Ints  # of each row; -1 between calls
    scores: Floats
    rows: Ints
    touched: Ints


@inlined
def _root(parts: Parts, row: int) -> int:
    while parts.parent[row] != row:
        parts.parent[row] = parts.parent[parts.parent[row]]
        row = parts.parent[row]
    return row


@inlined
def _join(parts: Parts, column: int, value: float, count: int) -> int:
    """Unite the column's equalities. Returns how many of `parts.rows` are then in use."""
    entries, first = parts.equalities, -1
    for k in range(entries.start[column], entries.start[column + 1]):
        row = entries.places[k]
        if parts.parent[row] < 0:
            parts.parent[row], parts.scores[row], parts.rows[count] = row, 0.0, row
            count += 1
        root = _root(parts, row)
        if first < 0:
            first = root
            parts.scores[first] += parts.weights[column] * abs(value)
        elif root != first:
            parts.parent[root] = first
            parts.scores[first] += parts.scores[root]
    return count


@helper
def added_risk(state: State, parts: Parts) -> float:
    """By how much the changes on trial raise minus the log of the chance to be accepted."""
    if len(parts.risks) == 0:
        return 0.0
    entries, touched, count, risk = parts.equalities, 0, 0, 0.0
    for k in range(state.counters[CHANGES]):
        column = state.trail_columns[k]
        before, first = state.x[column], True
        for other in range(state.counters[CHANGES]):
            if state.trail_columns[other] == column:
                before, first = before - state.trail_changes[other], first and other >= k
        if first and before == 0 and state.x[column] != 0:
            count = _join(parts, column, state.x[column], count)
        for entry in range(entries.start[column], entries.start[column + 1]):
            part, new = parts.of_row[entries.places[entry]], True
            for other in range(touched):
                new &= parts.touched[other] != part
            if new:
                parts.touched[touched], touched = part, touched + 1
    for part in parts.touched[:touched]:
        risk -= parts.risks[part]
        for column in parts.columns[parts.start[part] : parts.start[part + 1]]:
            if state.x[column] != 0:
                count = _join(parts, column, state.x[column], count)
    for row in parts.rows[:count]:
        if parts.parent[row] == row:
            score = parts.scores[row] + parts.bias
            risk += score if score > 30 else math.log1p(math.exp(score))
    for row in parts.rows[:count]:
        parts.parent[row] = -1
    state.counters[WORK] += 4 * count
    return risk


@lean_kernel
def find_parts(parts: Parts, columns: Ints) -> None:
    """Fill `of_row` for a point at which these columns are not 0."""
    count = 0
    for column in columns:
        count = _join(parts, column, 0.0, count)
    for row in range(len(parts.of_row)):
        parts.of_row[row] = row if parts.parent[row] < 0 else _root(parts, row)
    for row in parts.rows[:count]:
        parts.parent[row] = -1
