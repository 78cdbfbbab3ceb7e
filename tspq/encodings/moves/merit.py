"""The merit of a point, and how a change alters it. These run inside numba's kernels.

merit = cost + sum over broken rows of weight * (shortfall + BREACH)
"""

import numpy as np

from tspq.encodings.moves.arrays import (
    ACTIVITY,
    CHANGES,
    LONGEST_TRAIL,
    LOWER,
    PENDING,
    PLANES,
    RANDOM,
    UPPER,
    WEIGHT_ABOVE,
    WEIGHT_BELOW,
    WORK,
    Model,
    State,
)
from tspq.runtime.jit import helper, inlined

BREACH = 0.1  # in typical coefficients, so that a row that is barely broken still counts
_MODULUS, _MULTIPLIER = 2**31 - 1, 48271  # Park and Miller's, the same interpreted or compiled


@inlined
def random_below(state: State, limit: int) -> int:
    state.counters[RANDOM] = state.counters[RANDOM] * _MULTIPLIER % _MODULUS
    return state.counters[RANDOM] % limit


@inlined
def key_of(column: int) -> int:
    """A move's key is the sum of these, each times its column's change."""
    return (column + 1) ** 2 * 7919 % 1000003 + column


@inlined
def penalty(state: State, row: int, activity: float) -> float:
    rows = state.rows
    if activity > rows[row, UPPER]:
        return rows[row, WEIGHT_ABOVE] * (activity - rows[row, UPPER] + BREACH)
    if activity < rows[row, LOWER]:
        return rows[row, WEIGHT_BELOW] * (rows[row, LOWER] - activity + BREACH)
    return 0.0


@inlined
def curvature(model: Model, column: int, other: int) -> float:
    """An entry of the Hessian, by bisection."""
    hessian = model.hessian
    low, end = hessian.start[column], hessian.start[column + 1]
    high = end
    while low < high:
        middle = (low + high) // 2
        if hessian.places[middle] < other:
            low = middle + 1
        else:
            high = middle
    return hessian.values[low] if low < end and hessian.places[low] == other else 0.0


@inlined
def cost_change(model: Model, state: State, column: int, change: float) -> float:
    slope = state.gradient[column]
    if model.hessian.start[column] < model.hessian.start[column + 1]:
        slope += curvature(model, column, column) * change / 2
        for k in range(state.counters[CHANGES]):
            slope += curvature(model, column, state.trail_columns[k]) * state.trail_changes[k]
        state.counters[WORK] += 12 * (1 + state.counters[CHANGES])
    before = after = -np.inf
    for plane in range(state.counters[PLANES]):
        before = max(before, state.heights[plane])
        after = max(after, state.heights[plane] + model.planes[column, plane] * change)
    state.counters[WORK] += state.counters[PLANES] // 2
    return slope * change + (after - before if state.counters[PLANES] else 0.0)


@inlined
def _add(model: Model, state: State, column: int, change: float) -> None:
    entries = model.by_column
    state.x[column] += change
    for k in range(entries.start[column], entries.start[column + 1]):
        state.rows[entries.places[k], ACTIVITY] += entries.values[k] * change
    for plane in range(state.counters[PLANES]):
        state.heights[plane] += model.planes[column, plane] * change


@inlined
def _own_effect(model: Model, state: State, column: int, change: float, note: bool) -> float:
    """The change in merit, without the column's products. With `note`, broken rows are noted."""
    total, entries = cost_change(model, state, column, change), model.by_column
    for k in range(entries.start[column], entries.start[column + 1]):
        row = entries.places[k]
        activity = state.rows[row, ACTIVITY]
        after = penalty(state, row, activity + entries.values[k] * change)
        total += after - penalty(state, row, activity)
        if note and after > 0 and state.counters[PENDING] < len(state.pending):
            state.pending[state.counters[PENDING]] = row
            state.counters[PENDING] += 1
    state.counters[WORK] += 3 + entries.start[column + 1] - entries.start[column]
    return total


@helper
def apply(model: Model, state: State, column: int, value: float) -> float:
    """Put a new value on trial, with the products that follow. Returns the change in merit."""
    total, visited, uses = 0.0, state.counters[CHANGES], model.products_of
    use = end = 0
    while True:
        change, length = value - state.x[column], state.counters[CHANGES]
        if change != 0:
            if length == LONGEST_TRAIL:
                return np.inf
            total += _own_effect(model, state, column, change, True)
            _add(model, state, column, change)
            state.trail_columns[length], state.trail_changes[length] = column, change
            state.counters[CHANGES] += 1
        while use == end:  # on to the products of the next column that has changed
            if visited == state.counters[CHANGES]:
                return total
            factor = state.trail_columns[visited]
            use, end, visited = uses.start[factor], uses.start[factor + 1], visited + 1
        product = uses.places[use]
        column = model.products[product, 0]
        value = state.x[model.products[product, 1]] * state.x[model.products[product, 2]]
        use += 1


@helper
def undo(model: Model, state: State, length: int) -> None:
    """Take back all but the first `length` changes on trial."""
    for k in range(state.counters[CHANGES] - 1, length - 1, -1):
        _add(model, state, state.trail_columns[k], -state.trail_changes[k])
    state.counters[CHANGES] = length
    if length == 0:
        state.counters[PENDING] = 0


@inlined
def effect(model: Model, state: State, column: int, value: float) -> float:
    """What `apply` would return."""
    if model.products_of.start[column] == model.products_of.start[column + 1]:
        return _own_effect(model, state, column, value - state.x[column], False)
    length, pending = state.counters[CHANGES], state.counters[PENDING]
    total = apply(model, state, column, value)
    undo(model, state, length)
    state.counters[PENDING] = pending
    return total
