"""Kernels that list the moves worth offering. They only look: the point is left as it was."""

from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.encodings.moves.arrays import (
    ACTIVITY,
    CHANGES,
    LOWER,
    PENDING,
    PLANES,
    ROUND,
    UPPER,
    WORK,
    Model,
    Pool,
    Singles,
    State,
)
from tspq.encodings.moves.merit import apply, effect, key_of, penalty, random_below, undo
from tspq.runtime.jit import helper, inlined, lean_kernel

LONGEST_CHAIN = 24  # variables
_TRIED = 200  # variables of one row, as the next link of a chain
_ROWS_TRIED = 6  # of a general integer, for the steps that would make them tight
_WHOLE = 1e-6  # of a step


@inlined
def _repairing(model: Model, state: State, row: int, column: int, coefficient: float) -> float:
    """The value that just mends a broken row, or that uses up the room in one that holds."""
    activity, step = state.rows[row, ACTIVITY], model.step[column]
    above, below = activity - state.rows[row, UPPER], state.rows[row, LOWER] - activity
    steps = (-above if above > below else below) / (coefficient * step)
    size = np.floor(abs(steps))
    overshoots = -(above + below) < abs(coefficient * step) and abs(steps) - size < 0.5
    if max(above, below) > 0 and (size == 0 or not overshoots):
        size += 1
    value = state.x[column] + (size if steps > 0 else -size) * step
    return min(max(value, model.lower[column]), model.upper[column])


@inlined
def _farthest(model: Model, state: State, column: int, up: bool) -> float:
    """The highest or the lowest value that all the column's rows allow."""
    entries, sign = model.by_column, 1 if up else -1
    room = (model.upper[column] if up else -model.lower[column]) - sign * state.x[column]
    for k in range(entries.start[column], entries.start[column + 1]):
        row, coefficient = entries.places[k], sign * entries.values[k]
        side = state.rows[row, UPPER if coefficient > 0 else LOWER]
        room = min(room, (side - state.rows[row, ACTIVITY]) / coefficient)
    return state.x[column] + sign * np.floor(room / model.step[column]) * model.step[column]


@lean_kernel
def best_values(model: Model, state: State, singles: Singles) -> None:
    entries, values, merits = model.by_column, singles.values, singles.merits
    for column in range(len(values)):
        merits[column], now, step = np.inf, state.x[column], model.step[column]
        if step == 0 or state.tabu[column] > state.counters[ROUND]:
            continue
        first, count = entries.start[column], entries.start[column + 1] - entries.start[column]
        jumps = 0
        if model.upper[column] - model.lower[column] > 2 * step:
            jumps = min(count, _ROWS_TRIED) + 2
        offset = random_below(state, count) if jumps > 2 else 0
        for trial in range(-2 if model.fluid[column] else 0, 2 + jumps):
            if trial < 0:
                value = _farthest(model, state, column, trial == -1)
            elif trial < 2:
                value = now + (step if trial else -step)
            elif trial < 4:
                value = model.upper[column] if trial == 2 else model.lower[column]
            else:
                k = first + (offset + trial) % count
                value = _repairing(model, state, entries.places[k], column, entries.values[k])
            inside = model.lower[column] <= value <= model.upper[column] and abs(value) < np.inf
            if inside and abs(value - now) > (1.5 * step if model.fluid[column] else 0):
                merit = effect(model, state, column, value)
                if merit < merits[column]:
                    values[column], merits[column] = value, merit


@inlined
def _on_trial(state: State, column: int) -> float:
    """By how much the column has changed in this chain."""
    total = 0.0
    for k in range(state.counters[CHANGES]):
        if state.trail_columns[k] == column:
            total += state.trail_changes[k]
    return total


@inlined
def _worst_pending(state: State) -> int:
    """The pending row with the largest penalty, taken off the list; -1 if all hold."""
    worst, place, kept = 0.0, -1, 0
    for k in range(state.counters[PENDING]):
        row = state.pending[k]
        own = penalty(state, row, state.rows[row, ACTIVITY])
        if own > 0:
            state.pending[kept] = row
            if own > worst:
                worst, place = own, kept
            kept += 1
    state.counters[WORK] += state.counters[PENDING]
    state.counters[PENDING] = kept
    if place < 0:
        return -1
    row = state.pending[place]
    state.pending[place] = state.pending[kept - 1]
    state.counters[PENDING] = kept - 1
    return row


@inlined
def _best_link(model: Model, state: State, row: int, broken: bool) -> tuple[int, float, float]:
    """Among the row's variables, the best change that mends it, or else that lowers the cost."""
    entries = model.by_row
    first, count = entries.start[row], entries.start[row + 1] - entries.start[row]
    best, best_value, least, tried = -1, 0.0, np.inf, 0
    too_high = state.rows[row, ACTIVITY] > state.rows[row, UPPER]
    k = first + random_below(state, max(count, 1))
    for _ in range(count):
        k = k + 1 if k + 1 < first + count else first
        column: Any = np.int64(entries.places[k])  # or the helpers compile for 32 bits too
        coefficient = entries.values[k]
        up = (coefficient > 0) != too_high if broken else state.gradient[column] < 0
        if state.x[column] == (model.upper[column] if up else model.lower[column]):
            continue
        if model.step[column] == 0 or state.tabu[column] > state.counters[ROUND]:
            continue
        value = state.x[column] + (model.step[column] if up else -model.step[column])
        if model.upper[column] - model.lower[column] > model.step[column]:
            jump = _repairing(model, state, row, column, coefficient)
            if (jump - value) * (1 if up else -1) > 0:
                value = jump
        merit = effect(model, state, column, value)
        if merit < least and _on_trial(state, column) * (1 if up else -1) >= 0:
            best, best_value, least = column, value, merit
        tried += 1
        if tried == _TRIED:
            break
    state.counters[WORK] += count // 3
    return best, best_value, least


@inlined
def _highest_plane(state: State) -> int:
    highest = 0
    for plane in range(state.counters[PLANES]):
        if state.heights[plane] > state.heights[highest]:
            highest = plane
    return highest


@inlined
def _best_substitute(model: Model, state: State, singles: Singles, first: int) -> tuple[int, float]:
    """The single move that gains most from the changes on trial, and its likely change in merit.

    `first` is the plane that was highest before them. A move whose slope is the same on today's
    highest has nothing to do with them.
    """
    highest, best, least = _highest_plane(state), -1, 0.0
    for column in range(len(state.x) if highest != first else 0):
        change = singles.values[column] - state.x[column]
        synergy = (model.planes[column, highest] - model.planes[column, first]) * change
        likely = singles.merits[column] + synergy
        if synergy < 0 and likely < least and _on_trial(state, column) == 0:
            likely = max(likely, effect(model, state, column, singles.values[column]))
            if likely < least:
                best, least = column, likely
    state.counters[WORK] += len(state.x) + state.counters[PLANES]
    return best, least


@helper
def _record(model: Model, state: State, pool: Pool, move: int, merit: float) -> None:
    """Make the changes on trial the pool's move of that number, and undo them."""
    end, key = pool.start[move], 0.0
    for k in range(state.counters[CHANGES]):
        column = state.trail_columns[k]
        if model.step[column] > 0:
            pool.columns[end], pool.values[end] = column, state.x[column]
            key += state.trail_changes[k] * key_of(column)
            end += 1
    pool.start[move + 1], pool.merit[move], pool.key[move] = end, merit, key
    undo(model, state, 0)


@lean_kernel
def add_singles(
    model: Model, state: State, pool: Pool, moves: int, columns: Ints, values: Floats
) -> int:
    """Returns the number of moves that the pool then has."""
    for column in columns:
        _record(model, state, pool, moves, apply(model, state, column, values[column]))
        moves += 1
    return moves


@lean_kernel
def add_chains(
    model: Model, state: State, pool: Pool, moves: int, seeds: Ints, singles: Singles, work: int
) -> int:
    """Ejection chains (Glover, 1996): a change, then the best answer to the row that it broke
    most, and so on. Each chain is cut back to its best length.
    """
    state.counters[WORK], plane = 0, _highest_plane(state)
    for seed in seeds:
        if state.counters[WORK] > work:
            break
        total, last = apply(model, state, seed, singles.values[seed]), seed
        least, best_length, since = np.inf, 0, 0
        for _ in range(LONGEST_CHAIN - 1):
            row = _worst_pending(state)
            broken = row >= 0
            if not broken and state.counters[PLANES] > 0:  # one hope is enough for a chain
                column, merit = _best_substitute(model, state, singles, plane)
                if column >= 0 and total + merit < least:
                    apply(model, state, column, singles.values[column])
                    least, best_length = total + merit, state.counters[CHANGES]
                break
            if not broken:  # perhaps the last change has made room
                first = model.by_column.start[last]
                count = model.by_column.start[last + 1] - first
                if count == 0:
                    break
                row = model.by_column.places[first + random_below(state, count)]
            column, value, merit = _best_link(model, state, row, broken)
            if not broken and merit >= 0:
                break
            if column >= 0:
                total, last = total + apply(model, state, column, value), column
                since += 1
                if total < least:
                    least, best_length, since = total, state.counters[CHANGES], 0
                if since > 5:
                    break
        if best_length:
            undo(model, state, best_length)
            _record(model, state, pool, moves, least)
            moves += 1
        undo(model, state, 0)
    return moves


@lean_kernel
def exchange_merits(model: Model, state: State, grid: Ints, place: Ints, merits: Floats) -> None:
    """For each two items of a permutation, the change in merit if they swap places.

    `grid[i, k]` is the column that puts item i in place k, or -1.
    """
    for i in range(len(place)):
        for j in range(i):
            merits[i, j] = _exchange(model, state, grid, place, i, j)
            undo(model, state, 0)


@lean_kernel
def add_exchanges(
    model: Model, state: State, pool: Pool, moves: int, grid: Ints, place: Ints, pairs: Ints
) -> int:
    for pair in pairs:
        merit = _exchange(model, state, grid, place, pair // len(place), pair % len(place))
        _record(model, state, pool, moves, merit)
        moves += 1
    return moves


@helper
def _exchange(model: Model, state: State, grid: Ints, place: Ints, i: int, j: int) -> float:
    first, second = grid[i, place[j]], grid[j, place[i]]
    if min(first, second) < 0 or min(state.tabu[first], state.tabu[second]) > state.counters[ROUND]:
        return np.inf
    total = apply(model, state, grid[i, place[i]], 0.0) + apply(
        model, state, grid[j, place[j]], 0.0
    )
    return total + apply(model, state, first, 1.0) + apply(model, state, second, 1.0)
