"""Search for sets of stops whose rounded capacity cut is violated.

Sets grow greedily from each seed, and the best for each number of vehicles is improved by a tabu
search, after Augerat and others, "Separating capacity constraints in the CVRP using tabu search"
(1998). A set's excess is `weight inside - size + vehicles needed`, and a positive one is violated.
"""

import math

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.runtime.jit import helper, lean_kernel

_STEPS = 12  # of the tabu search
_TENURE = 3  # steps for which a stop stays where it was put
_NEAR = -1.0  # the least excess from which that search is worth starting
_NOISE = 1e-3  # breaks ties
_LOAD_BIAS = 0.5  # in every other growth, a full load weighs as much as this on a link
_INSIDE, _SIZE, _LOAD = range(3)  # the places of a set's `sums`
_Set = tuple[Mask, Floats, Floats]  # its members, each node's `pull` or weight to them, and `sums`


def violated_sets(weights: Floats, shares: Floats, seeds: Ints, noise: Floats) -> Mask:
    """One set in each row. `weights` is symmetric, and 0 at the depot, which is node 0."""
    count = len(shares)
    found = np.zeros((2 * len(seeds) * (2 + int(shares.sum())), count), bool)
    growing, kept = ((np.zeros(count, bool), np.zeros(count), np.zeros(3)) for _ in range(2))
    free_from = np.zeros(count, np.int64)
    return found[: _grow(weights, shares, seeds, noise, growing, kept, free_from, found)]


@lean_kernel
def _grow(
    weights: Floats,
    shares: Floats,
    seeds: Ints,
    noise: Floats,
    growing: _Set,
    kept: _Set,
    free_from: Ints,
    found: Mask,
) -> int:
    """Returns how many rows of `found` it has filled. The three arguments before are scratch."""
    member, pull, sums = growing
    filled = 0
    for start in range(2 * len(seeds)):
        bias, ties = _LOAD_BIAS * (start % 2), noise[start // 2]
        for stop in range(len(pull)):
            member[stop], pull[stop] = False, 0.0
        sums[_INSIDE] = sums[_SIZE] = sums[_LOAD] = 0.0
        stop, best = seeds[start // 2], _NEAR
        while stop > 0:
            _toggle(weights, shares, growing, stop)
            excess = _excess(sums[_INSIDE], sums[_SIZE], sums[_LOAD])
            if excess >= best:
                best = excess
                _copy(growing, kept)
            stop = _most_attached(shares, member, pull, bias, ties)
            level_ends = stop == 0 or _need(sums[_LOAD] + shares[stop]) > _need(sums[_LOAD])
            if level_ends and best > _NEAR and filled < len(found):
                if _improve(weights, shares, kept, ties, free_from, found[filled]) > 0:
                    filled += 1
                best = _NEAR
    return filled


@helper
def _copy(source: _Set, target: _Set) -> None:
    (member, pull, sums), (new_member, new_pull, new_sums) = source, target
    for stop in range(len(pull)):
        new_member[stop], new_pull[stop] = member[stop], pull[stop]
    for place in range(len(sums)):
        new_sums[place] = sums[place]


@helper
def _need(load: float) -> int:
    return math.ceil(load) if load > 1 else 1


@helper
def _excess(inside: float, size: float, load: float) -> float:
    return inside - size + _need(load)


@helper
def _toggle(weights: Floats, shares: Floats, stops: _Set, stop: int) -> None:
    member, pull, sums = stops
    sign = -1.0 if member[stop] else 1.0
    member[stop] = not member[stop]
    sums[_INSIDE] += sign * pull[stop]
    sums[_SIZE] += sign
    sums[_LOAD] += sign * shares[stop]
    for other in range(len(pull)):
        pull[other] += sign * weights[stop, other]


@helper
def _most_attached(shares: Floats, member: Mask, pull: Floats, bias: float, ties: Floats) -> int:
    """The stop to add next, or 0 if no other is joined to the set."""
    best, highest = 0, 0.0
    for stop in range(1, len(pull)):
        score = pull[stop] + bias * shares[stop] + _NOISE * ties[stop]
        if not member[stop] and pull[stop] > _NOISE and score > highest:
            best, highest = stop, score
    return best


@helper
def _improve(
    weights: Floats, shares: Floats, stops: _Set, ties: Floats, free_from: Ints, best_set: Mask
) -> float:
    """Add and remove single stops. Returns the highest excess, whose set is left in `best_set`."""
    (member, pull, sums), best = stops, -np.inf
    for stop in range(len(pull)):
        free_from[stop] = 0
    for step in range(_STEPS + 1):
        excess = _excess(sums[_INSIDE], sums[_SIZE], sums[_LOAD])
        if excess > best + _NOISE:
            best = excess
            for stop in range(len(pull)):
                best_set[stop] = member[stop]
        chosen, highest = 0, -np.inf
        for stop in range(1, len(pull)):
            sign = -1.0 if member[stop] else 1.0
            if free_from[stop] <= step and sums[_SIZE] + sign > 0:
                inside, load = sums[_INSIDE] + sign * pull[stop], sums[_LOAD] + sign * shares[stop]
                score = _excess(inside, sums[_SIZE] + sign, load) + _NOISE * ties[stop]
                if score > highest:
                    chosen, highest = stop, score
        if chosen == 0:
            break
        _toggle(weights, shares, stops, chosen)
        free_from[chosen] = step + 1 + _TENURE
    return best - _NOISE
