"""Closed chains: compound moves that leave every equality as it is.

A chain begins with one change, and answers the equality that this broke by another, until none is
broken. On rows that fix a graph's degrees these are the exchanges of Lin and Kernighan (1973), and
on an assignment they are shifts. The kernels only look: the point is left as it was.
"""

from typing import NamedTuple

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.encodings.moves.arrays import (
    ACTIVITY,
    CHANGES,
    PENDING,
    ROUND,
    UPPER,
    WORK,
    Compressed,
    Model,
    Pool,
    State,
)
from tspq.encodings.moves.merit import apply, key_of, penalty, undo
from tspq.encodings.moves.oracle.parts import Parts, added_risk
from tspq.runtime.jit import helper, inlined, lean_kernel

CLOSERS = 6  # changes that close a chain, which are tried beside a row's best answers
_ONWARD = 4  # changes, at most, of a risky chain that goes on
_SAME = 1e-3  # two signatures that differ by less are equal
_ZERO = 1e-9


class Links(NamedTuple):
    """The equalities, and what each change costs. Change 2j lowers column j by a step, and 2j + 1
    raises it. Side 2r of row r wants its activity lower, and 2r + 1 higher.

    A column's `signature` is a random sum of what a step adds to the equalities. So a chain is
    closed when its signatures cancel, and `by_signature` finds the change that would close it.
    """

    equalities: Compressed  # by column, for one step
    signature: Floats
    by_signature: Compressed
    price: Floats  # of each change, less the potentials of its equalities; infinite if barred
    answers: Ints  # for each side, its cheapest changes and then -1; or -2 until they are sought
    residual: Floats  # of each row, under the chain in hand
    blocked: Mask  # the rows that have stood against a gain


class Limits(NamedTuple):
    """A chain has up to `len(breadth)` changes, and tries `breadth[k]` answers for the kth."""

    breadth: Ints
    bound: float  # of a move's merit
    record: float  # a move with a lower merit would lead to a better solution, and is never tabu
    obstacles: int  # past which a closed chain may go on
    work: int  # in all, and from one seed
    seed_work: int


class Stack(NamedTuple):
    """The depth-first search. Each array has a place for each length of the chain."""

    change: Ints
    options: Ints
    left: Ints  # options
    price: Floats
    signature: Floats
    key: Floats
    tabu: Ints  # changes so far that are
    obstacles: Ints  # that it has gone past
    merit: Floats  # these three hold for the changes that are on trial
    changes: Ints
    pending: Ints
    best: Floats  # the merits of the best moves so far
    seen: Floats  # a hash table of the keys of closed chains


@lean_kernel
def balance(model: Model, links: Links, rows: Ints) -> None:
    """Shift each equality's potential so that raising and lowering it cost the same.

    No closed chain's price changes. But a change's own price then includes the likely cost of the
    answers to it, which orders the answers well and lets bad chains be cut short.
    """
    entries, price = model.by_row, links.price
    for row in rows:
        lowering = raising = np.inf
        for k in range(entries.start[row], entries.start[row + 1]):
            column = entries.places[k]
            up, size = entries.values[k] > 0, abs(entries.values[k]) * model.step[column]
            if size > 0:
                raising = min(raising, price[2 * column + up] / size)
                lowering = min(lowering, price[2 * column + 1 - up] / size)
        if max(raising, lowering) < np.inf:
            for k in range(entries.start[row], entries.start[row + 1]):
                column = entries.places[k]
                shift = (raising - lowering) / 2 * entries.values[k] * model.step[column]
                price[2 * column + 1] -= shift
                price[2 * column] += shift


@inlined
def _insert(choices: Ints, count: int, most: int, change: int, price: Floats) -> int:
    """Keep the cheapest `most` changes in order. Returns how many there are then."""
    if count == most and price[change] >= price[choices[most - 1]]:
        return count
    place = min(count, most - 1)
    while place > 0 and price[choices[place - 1]] > price[change]:
        choices[place] = choices[place - 1]
        place -= 1
    choices[place] = change
    return min(count + 1, most)


@helper
def _find_answers(model: Model, state: State, links: Links, side: int) -> None:
    entries, own, row, count = model.by_row, links.answers[side], side // 2, 0
    for k in range(entries.start[row], entries.start[row + 1]):
        change = 2 * entries.places[k] + ((entries.values[k] > 0) == side % 2)
        if links.price[change] < np.inf:
            count = _insert(own, count, len(own) - 1, change, links.price)
    own[count] = -1
    state.counters[WORK] += entries.start[row + 1] - entries.start[row]


@inlined
def _fits(model: Model, stack: Stack, length: int, change: int) -> bool:
    """Whether the change neither takes back one of the chain, nor repeats it beyond a bound."""
    column, times = change // 2, 0
    for k in range(length):
        if stack.change[k] // 2 == column:
            if stack.change[k] != change:
                return False
            times += 1
    return times == 0 or model.upper[column] - model.lower[column] > times * model.step[column]


@inlined
def _shift(links: Links, change: int, times: float) -> None:
    entries, sign = links.equalities, times if change % 2 else -times
    for k in range(entries.start[change // 2], entries.start[change // 2 + 1]):
        links.residual[entries.places[k]] += sign * entries.values[k]


@inlined
def _open_side(links: Links, stack: Stack, length: int, turn: int) -> int:
    """The side of the equality that was broken last; -1 if there is none."""
    entries = links.equalities
    for back in range(length - 1, -1, -1):
        first = entries.start[stack.change[back] // 2]
        count = entries.start[stack.change[back] // 2 + 1] - first
        for k in range(count):
            row = entries.places[first + (k + turn) % count]
            if abs(links.residual[row]) > _ZERO:
                return 2 * row + (links.residual[row] < 0)
    return -1


@inlined
def _add_closers(state: State, links: Links, stack: Stack, length: int, room: float) -> None:
    """They are the first options of this length."""
    table, wanted, count = links.by_signature, -stack.signature[length], 0
    slot = int(abs(wanted) + 0.5) % (len(table.start) - 1)
    for k in range(table.start[slot], table.start[slot + 1]):
        change = 2 * table.places[k] + ((table.values[k] > 0) == (wanted > 0))
        if abs(abs(table.values[k]) - abs(wanted)) < _SAME and links.price[change] < room:
            count = _insert(stack.options[length], count, CLOSERS, change, links.price)
    state.counters[WORK] += table.start[slot + 1] - table.start[slot]
    stack.left[length] = count


@inlined
def _add_onward(model: Model, state: State, links: Links, stack: Stack, length: int) -> None:
    """The best way to lower each equality that the chain's last changes have passed."""
    entries, count = links.equalities, 0
    for back in range(max(length - 3, 0), length):
        column = stack.change[back] // 2
        for k in range(entries.start[column], entries.start[column + 1]):
            side = 2 * entries.places[k]
            if links.answers[side, 0] == -2:
                _find_answers(model, state, links, side)
            for answer in links.answers[side]:
                if answer < 0 or count == CLOSERS:
                    break
                if _fits(model, stack, length, answer):
                    known = False
                    for other in range(count):
                        known |= stack.options[length, other] == answer
                    if not known:
                        stack.options[length, count], count = answer, count + 1
                    break
    stack.left[length] = count


@inlined
def _try(model: Model, state: State, stack: Stack, tried: int, length: int) -> float:
    """Put the rest of the chain on trial. Returns its merit, which is infinite beyond a bound."""
    for k in range(tried, length):
        column = stack.change[k] // 2
        value = state.x[column] + (1 if stack.change[k] % 2 else -1) * model.step[column]
        inside = model.lower[column] - _ZERO <= value <= model.upper[column] + _ZERO
        stack.merit[k + 1] = stack.merit[k] + (
            apply(model, state, column, value) if inside else np.inf
        )
        stack.changes[k + 1] = state.counters[CHANGES]
        stack.pending[k + 1] = state.counters[PENDING]
    return stack.merit[length]


@inlined
def _broken_side(state: State, stack: Stack, length: int) -> int:
    """The side of the row that the chain touches and leaves most broken; -1 if there is none."""
    worst, side = 0.0, -1
    for k in range(stack.pending[length]):
        row = state.pending[k]
        own = penalty(state, row, state.rows[row, ACTIVITY])
        if own > worst:
            worst, side = own, 2 * row + (state.rows[row, ACTIVITY] < state.rows[row, UPPER])
    return side


@inlined
def _is_new(stack: Stack, key: float) -> bool:
    slot = int(abs(key)) % len(stack.seen)
    new = stack.seen[slot] != key
    stack.seen[slot] = key
    return new


@inlined
def _keep(state: State, pool: Pool, move: int, stack: Stack, length: int) -> float:
    """Make the chain the pool's move of that number. Returns the worst merit among the best."""
    end = pool.start[move]
    for k in range(length):
        pool.columns[end + k] = stack.change[k] // 2
        pool.values[end + k] = state.x[stack.change[k] // 2]
    pool.start[move + 1] = end + length
    pool.merit[move], pool.key[move] = stack.merit[length], stack.key[length]
    worst, second = 0, -np.inf
    for k in range(1, len(stack.best)):
        second = max(second, min(stack.best[k], stack.best[worst]))
        worst = k if stack.best[k] > stack.best[worst] else worst
    stack.best[worst] = stack.merit[length]
    return max(second, stack.merit[length])


@inlined
def _push(model: Model, links: Links, stack: Stack, length: int, change: int) -> None:
    column, sign = change // 2, 1 if change % 2 else -1
    _shift(links, change, 1.0)
    stack.change[length] = change
    stack.price[length + 1] = stack.price[length] + links.price[change]
    stack.signature[length + 1] = stack.signature[length] + sign * links.signature[column]
    stack.key[length + 1] = stack.key[length] + sign * model.step[column] * key_of(column)
    stack.obstacles[length + 1], stack.left[length + 1] = stack.obstacles[length], 0


@inlined
def _add_answers(
    model: Model,
    state: State,
    links: Links,
    stack: Stack,
    length: int,
    side: int,
    most: int,
    room: float,
) -> None:
    """The cheapest answers to a side join this length's options, which are then turned round."""
    if most > 0 and links.answers[side, 0] == -2:
        _find_answers(model, state, links, side)
    options, closers = stack.options, stack.left[length]
    count = closers
    for place in range(links.answers.shape[1]):
        answer = links.answers[side, place]
        if count == closers + most or answer < 0 or links.price[answer] >= room:
            break
        known = not _fits(model, stack, length, answer)
        for k in range(closers):
            known |= options[length, k] == answer
        if not known:
            options[length, count], count = answer, count + 1
    for k in range(count // 2):  # they are taken from the end
        options[length, k], options[length, count - 1 - k] = (
            options[length, count - 1 - k],
            options[length, k],
        )
    stack.left[length] = count


@lean_kernel
def add_closed_chains(
    model: Model,
    state: State,
    links: Links,
    parts: Parts,
    limits: Limits,
    stack: Stack,
    seeds: Ints,
    pool: Pool,
    moves: int,
) -> int:
    """Search from each seed, which is twice a change plus the turn at which to answer its rows.

    A chain goes on only while its price stays below the bound. Every cycle of changes has a place
    to begin from which that holds. A closed chain may also go past an obstacle: it answers an
    inequality that it has broken, or opens again if its parts are risky.

    Returns the number of moves that the pool then has.
    """
    counters, bound, longest = state.counters, limits.bound, len(limits.breadth)
    counters[WORK] = 0
    for seed in seeds:
        last_work = min(counters[WORK] + limits.seed_work, limits.work)
        length = tried = 0  # changes in the chain, and those of them that are on trial
        stack.options[0, 0], stack.left[0] = seed // 2, 1
        while length > 0 or stack.left[0] > 0:
            if counters[WORK] > last_work or moves == len(pool.merit):
                stack.left[length] = 0
            if stack.left[length] == 0:
                if length > 0:
                    length -= 1
                    _shift(links, stack.change[length], -1.0)
                if tried > length:
                    tried = length
                    undo(model, state, stack.changes[length])
                    counters[PENDING] = stack.pending[length]
                continue

            stack.left[length] -= 1
            change = stack.options[length, stack.left[length]]
            counters[WORK] += 10
            tabu = stack.tabu[length] + (state.tabu[change // 2] > counters[ROUND])
            most = min(bound, limits.record) if tabu else bound
            room = most - stack.price[length] - links.price[change]
            if length > 0 and (room <= 0 or not _fits(model, stack, length, change)):
                continue
            _push(model, links, stack, length, change)
            length += 1
            stack.tabu[length] = tabu

            side = _open_side(links, stack, length, seed % 2)
            if side >= 0 and length < longest:
                _add_closers(state, links, stack, length, room)
            elif side < 0 and room > 0 and _is_new(stack, stack.key[length]):
                merit, tried = _try(model, state, stack, tried, length), length
                side = _broken_side(state, stack, length)
                blocked = side >= 0 and stack.price[length] < 0 and not tabu
                risky = (blocked or merit < most) and added_risk(state, parts) > parts.most
                if merit < most and not risky:
                    bound = min(bound, _keep(state, pool, moves, stack, length))
                    moves += 1
                if blocked and not risky:
                    links.blocked[side // 2] = True
                stack.obstacles[length] += 1
                if stack.obstacles[length] > limits.obstacles or merit == np.inf:
                    side = -1
                elif risky:
                    side = -1
                    if length <= _ONWARD and length + _ONWARD <= longest:
                        _add_onward(model, state, links, stack, length)
            if side >= 0 and length < longest:
                _add_answers(model, state, links, stack, length, side, limits.breadth[length], room)
    return moves
