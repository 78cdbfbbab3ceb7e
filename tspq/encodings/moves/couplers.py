"""Kernels that turn offered moves into a QUBO, and its samples into changes of the point."""

from typing import NamedTuple

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.encodings.moves.arrays import ACTIVITY, CHANGES, Model, Pool, State
from tspq.encodings.moves.merit import apply, curvature, penalty, undo
from tspq.runtime.jit import helper, inlined, lean_kernel


class Touches(NamedTuple):
    """Linked lists of the moves that touch each row, and then each column, and by how much."""

    head: Ints  # -1 between calls
    next: Ints
    line: Ints
    move: Ints
    change: Floats
    relief: Floats  # the most that another move takes off this one's penalty in that row

    @classmethod
    def empty(cls, lines: int, room: int) -> "Touches":
        links = np.zeros((3, room), np.int64)
        return cls(np.full(lines, -1), links[0], links[1], links[2], np.zeros(room), np.zeros(room))


@helper
def try_move(model: Model, state: State, pool: Pool, move: int) -> float:
    total = 0.0
    for k in range(pool.start[move], pool.start[move + 1]):
        total += apply(model, state, pool.columns[k], pool.values[k])
    return total


@inlined
def _touch(touches: Touches, count: int, line: int, move: int, change: float) -> int:
    first = touches.head[line]
    if first >= 0 and touches.move[first] == move:
        touches.change[first] += change
        return count
    if count == len(touches.next):
        return count
    touches.next[count], touches.line[count], touches.move[count] = first, line, move
    touches.change[count], touches.relief[count], touches.head[line] = change, 0.0, count
    return count + 1


@helper
def _list_touches(model: Model, state: State, pool: Pool, offered: Ints, touches: Touches) -> int:
    count, rows, entries, uses = 0, len(state.rows), model.by_column, model.products_of
    for bit in range(len(offered)):
        try_move(model, state, pool, offered[bit])
        for k in range(state.counters[CHANGES]):
            column, change = state.trail_columns[k], state.trail_changes[k]
            count = _touch(touches, count, rows + column, bit, change)
            for use in range(uses.start[column], uses.start[column + 1]):
                count = _touch(touches, count, rows + model.products[uses.places[use], 0], bit, 0.0)
            for entry in range(entries.start[column], entries.start[column + 1]):
                row = entries.places[entry]
                count = _touch(touches, count, row, bit, entries.values[entry] * change)
        undo(model, state, 0)
    return count


@helper
def _couple_row(state: State, touches: Touches, row: int, couplers: Floats) -> None:
    """What two moves add to the row's penalty beyond their own changes.

    That is exact for a pair. But a move that makes room would seem to make it for any number of
    others, so two that push the same way pay at least the relief that they could both claim.
    """
    activity = state.rows[row, ACTIVITY]
    now = penalty(state, row, activity)
    for same_way in (False, True):
        one = touches.head[row]
        while one >= 0:
            change, other = touches.change[one], touches.next[one]
            alone = penalty(state, row, activity + change) - now
            while other >= 0 and change != 0:
                second = touches.change[other]
                if second != 0 and (second * change > 0) == same_way:
                    together = penalty(state, row, activity + change + second)
                    extra = together - penalty(state, row, activity + second) - alone
                    if same_way:
                        extra = max(extra, min(touches.relief[one], touches.relief[other]))
                    else:
                        touches.relief[one] = max(touches.relief[one], -extra)
                        touches.relief[other] = max(touches.relief[other], -extra)
                    couplers[touches.move[other], touches.move[one]] += extra
                other = touches.next[other]
            one = touches.next[one]


@lean_kernel
def couple(
    model: Model, state: State, pool: Pool, offered: Ints, touches: Touches, couplers: Floats
) -> None:
    """Fill the upper triangle of `couplers`. Moves that share a variable get infinity."""
    count, rows = _list_touches(model, state, pool, offered, touches), len(state.rows)
    for first in range(count):
        line = touches.line[first]
        if line < rows and touches.next[first] >= 0 and touches.head[line] == first:
            _couple_row(state, touches, line, couplers)
        other = touches.next[first] if line >= rows else -1
        while other >= 0:
            couplers[touches.move[other], touches.move[first]] = np.inf
            other = touches.next[other]
    curved = 0  # the touches of columns with products in the objective, gathered at the front
    for k in range(count):
        touches.head[touches.line[k]] = -1
        column = touches.line[k] - rows
        if column >= 0 and model.hessian.start[column] < model.hessian.start[column + 1]:
            touches.line[curved], touches.move[curved] = column, touches.move[k]
            touches.change[curved] = touches.change[k]
            curved += 1
    for one in range(curved):
        for other in range(one):
            earlier, later = touches.move[other], touches.move[one]
            if earlier != later and couplers[earlier, later] < np.inf:
                entry = curvature(model, touches.line[one], touches.line[other])
                couplers[earlier, later] += entry * touches.change[one] * touches.change[other]


@lean_kernel
def sample_merits(
    model: Model, state: State, pool: Pool, offered: Ints, samples: Ints, merits: Floats
) -> None:
    """The true change in merit of each sample."""
    for sample in range(len(samples)):
        merits[sample] = 0.0
        for bit in range(len(offered)):
            if samples[sample, bit]:
                merits[sample] += try_move(model, state, pool, offered[bit])
        undo(model, state, 0)


@lean_kernel
def commit(model: Model, state: State, pool: Pool, chosen: Ints) -> int:
    """Make these moves for good. Returns how many changes are left on the trail to be read."""
    for move in chosen:
        try_move(model, state, pool, move)
    changes, hessian = state.counters[CHANGES], model.hessian
    for k in range(changes):
        column = state.trail_columns[k]
        for entry in range(hessian.start[column], hessian.start[column + 1]):
            state.gradient[hessian.places[entry]] += hessian.values[entry] * state.trail_changes[k]
    state.counters[CHANGES] = 0
    undo(model, state, 0)
    return changes
