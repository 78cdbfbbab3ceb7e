"""All the closed walks through every node of a small graph, and how many fit into a point.

Node 0 stands for the rest of a larger graph. A walk is given by how often it uses each edge: 0, 1
or 2 times, so that the degrees are even and all nodes are connected.

The walks are the paths of a decision diagram, which decides one edge in each layer. A state holds
what matters for the later edges: the parity and the component of each node in the *frontier*,
which are those with edges on both sides of the layer. The diagram is built once for a graph, and
then one pass over it finds the cheapest walk under any costs.
"""

from typing import NamedTuple

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.runtime.jit import helper

MOST_EDGES = 96
_MOST_STATES = 15_000  # of a diagram; a graph that needs more is too dear to search
_PLACES = 2**15  # of the hash table, which is thus never half full
_MIXER = 1_640_531_527  # spreads the states over the table; any large odd number would do
# A state has a slot for each node of the frontier: a bit for its parity, then four for its
# component. That is named 0 if it holds node 0, and else by its lowest slot, counted from 1.
_SLOTS, _BITS = 12, 5
_BLANK = sum((slot + 1) << (_BITS * slot + 1) for slot in range(_SLOTS))
_DEAD, _FIRST = 0, 1  # the state from which no walk goes on, and the one where all begin
_TOLERANCE = 1e-9
_LEAST_PIVOT = 1e-7
_PIVOTS_PER_EDGE = 20  # after which the simplex method gives up; it usually needs five
_PULL = 0.8  # of the duals towards the best so far; without it, most runs never end


class Diagram(NamedTuple):
    """With room for the simplex method."""

    layer: Ints  # the states before edge e are layer[e]:layer[e + 1]
    child: Ints  # of each state, if the walk uses the edge 0, 1 or 2 times
    state: Ints
    table: Ints
    slot: Ints  # of each node, counted from 1
    last_edge: Ints  # of each node
    rest: Floats  # the least cost from each state to the end
    inverse: Floats  # of the basis
    vectors: Floats

    @classmethod
    def empty(cls) -> "Diagram":
        return cls(
            layer=np.zeros(MOST_EDGES + 2, np.int64),
            child=np.zeros((_MOST_STATES, 3), np.uint16),
            state=np.zeros(_MOST_STATES, np.int64),
            table=np.zeros(_PLACES, np.uint16),
            slot=np.zeros(MOST_EDGES + 1, np.int64),
            last_edge=np.zeros(MOST_EDGES + 1, np.int64),
            rest=np.zeros(_MOST_STATES),
            inverse=np.zeros((MOST_EDGES, MOST_EDGES)),
            vectors=np.zeros((5, MOST_EDGES)),
        )


@helper
def build(diagram: Diagram, ends: Ints, edges: int) -> bool:
    """Fill the diagram for the first edges, in their order. False if it has no room."""
    layer, child, states, table, slot, last_edge, _, _, _ = diagram
    for e in range(edges):
        for side in range(2):
            slot[ends[e, side]], last_edge[ends[e, side]] = 0, e
    for place in range(_PLACES):
        table[place] = _DEAD
    states[_FIRST], layer[0], layer[1], count = _BLANK, _FIRST, _FIRST + 1, _FIRST + 1
    taken = slots = 0  # a bit for each slot in use; and the highest so far
    for e in range(edges):
        for side in range(2):
            node, free = ends[e, side], 1
            if node and not slot[node]:
                while taken >> free & 1:
                    free += 1
                slot[node] = free
                taken |= 1 << free
                slots += free > slots
        if slots > _SLOTS:
            return False
        a, b = slot[ends[e, 0]], slot[ends[e, 1]]
        leaving_a, leaving_b = a * (last_edge[ends[e, 0]] == e), b * (last_edge[ends[e, 1]] == e)
        for at in range(layer[e], layer[e + 1]):
            for uses in range(3):
                state = _joined(states[at], a, b, uses, slots)
                state = _without(_without(state, leaving_a, slots), leaving_b, slots)
                child[at, uses] = _DEAD
                if state < 0:
                    continue
                place = ((state % _MIXER * _MIXER) >> 12) % _PLACES
                while table[place] >= layer[e + 1] and states[table[place]] != state:
                    place = (place + 1) % _PLACES
                if table[place] < layer[e + 1]:  # what is there belongs to an earlier layer
                    if count == _MOST_STATES:
                        return False
                    table[place], states[count] = count, state
                    count += 1
                child[at, uses] = table[place]
        layer[e + 2] = count
        taken &= ~(1 << leaving_a | 1 << leaving_b)
    return True


@helper
def _component(state: int, slot: int) -> int:
    """Slot 0 is that of node 0."""
    return (state >> (_BITS * (slot - 1) + 1)) & 15 if slot else 0


@helper
def _joined(state: int, a: int, b: int, uses: int, slots: int) -> int:
    """The state after so many uses of an edge between two slots, or -1."""
    if not uses:
        return state
    low, high = _component(state, a), _component(state, b)
    if low > high:
        low, high = high, low
    if uses == 2 and low == high:  # a second use serves only to connect
        return -1
    if uses == 1:  # the parities change; node 0 has none, so its bit is shifted out
        state ^= (1 << _BITS * a ^ 1 << _BITS * b) >> _BITS
    for slot in range(1, slots + 1):
        if _component(state, slot) == high:
            state -= (high - low) << (_BITS * (slot - 1) + 1)
    return state


@helper
def _without(state: int, slot: int, slots: int) -> int:
    """The state once the node in this slot has had its last edge, or -1."""
    if state < 0 or not slot:
        return state
    shift, own = _BITS * (slot - 1), _component(state, slot)
    if state >> shift & 1:
        return -1
    if own == slot:  # the next slot of its component gives the new name
        heir = 0
        for other in range(slot + 1, slots + 1):
            if _component(state, other) == slot:
                heir = heir or other
                state += (heir - slot) << (_BITS * (other - 1) + 1)
        if not heir:
            return -1
    return state + ((slot - own) << (shift + 1))


@helper
def cheapest(diagram: Diagram, edges: int, costs: Floats, walk: Floats) -> float:
    """The least cost of any walk, which is put into `walk`. Infinite if there is none."""
    layer, child, rest = diagram.layer, diagram.child, diagram.rest
    rest[_DEAD] = np.inf
    for at in range(layer[edges], layer[edges + 1]):
        rest[at] = 0.0
    for e in range(edges - 1, -1, -1):
        cost = costs[e]
        for at in range(np.uint64(layer[e]), np.uint64(layer[e + 1])):  # unsigned is faster
            unused, once, twice = rest[child[at, 0]], rest[child[at, 1]], rest[child[at, 2]] + cost
            used = (once if once < twice else twice) + cost
            rest[at] = unused if unused < used else used
    state = _FIRST
    for e in range(edges):
        best = 0
        for uses in range(1, 3):
            if rest[child[state, uses]] + (uses - best) * costs[e] < rest[child[state, best]]:
                best = uses
        walk[e], state = best, child[state, best]
    return rest[_FIRST]


@helper
def pack_walks(diagram: Diagram, edges: int, weights: Floats, enough: float, costs: Floats) -> bool:
    """Whether fractions of walks that stay within `weights` always add up to less than `enough`.

    `costs` come in as any under which each walk costs at least 1 and the weights 1. If the answer
    is yes, they go out as those under which the weights cost least, which are the LP's duals.

    This is the revised simplex method, with the cheapest walk as the entering column. Its duals are
    smoothed as in Wentges, "Weighted Dantzig-Wolfe decomposition" (1997).
    """
    inverse, vectors = diagram.inverse, diagram.vectors
    basic, column, rates, centre, mixed = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
    for row in range(edges):
        for e in range(edges):
            inverse[row, e] = row == e
        centre[row], costs[row] = costs[row], 0.0
        basic[row] = weights[row] + _LEAST_PIVOT * (1 + row * row / _MOST_STATES)  # breaks ties
    total, bound = 0.0, 1.0
    for _ in range(_PIVOTS_PER_EDGE * edges):
        lowest = 0
        for e in range(edges):
            column[e] = 0.0
            if costs[e] < costs[lowest]:
                lowest = e
        gain, column[lowest] = -costs[lowest], 1.0  # that edge's slack enters, if it gains
        for pull in (_PULL, 0.0):
            if gain > _TOLERANCE:
                break
            for e in range(edges):
                mixed[e] = pull * centre[e] + (1 - pull) * costs[e]
            least = cheapest(diagram, edges, mixed, column)
            gain, value = 1.0, 0.0
            for e in range(edges):
                gain -= costs[e] * column[e]
                value += mixed[e] * weights[e]
            if value < bound * least:
                bound = value / least
                for e in range(edges):
                    centre[e] = mixed[e] / least
        if gain <= _TOLERANCE:
            return True

        leaving, step = -1, np.inf
        for row in range(edges):
            rates[row] = 0.0
        for e in range(edges):  # the inverse is kept transposed
            uses = column[e]
            for row in range(edges if uses else 0):
                rates[row] += inverse[e, row] * uses
        for row in range(edges):
            if rates[row] > _LEAST_PIVOT and basic[row] < step * rates[row]:
                leaving, step = row, basic[row] / rates[row]
        total += gain * step
        if leaving < 0 or total >= enough:
            break
        pivot = rates[leaving]
        rates[leaving] -= 1
        for e in range(edges):
            factor = inverse[e, leaving] / pivot
            costs[e] += gain * factor
            basic[e] -= step * rates[e]
            for row in range(edges if factor else 0):
                inverse[e, row] -= factor * rates[row]
    return False
