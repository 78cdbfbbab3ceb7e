"""Check and cost a route from the instance or network alone. No formulation has a part in this."""

import math
from collections import Counter
from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.errors import TspqError
from tspq.instances.instance import Instance
from tspq.instances.network import Network


class InvalidTour(TspqError, ValueError):
    """The sequence is not a tour of the instance."""


def tour_cost(instance: Instance, order: Sequence[int], closed: bool = True) -> float:
    """The cost of the tour, or open path, through these positions; an int where costs are whole."""
    ids = instance.ids
    require_each_once(instance, order, "the tour")
    home = list(order).index(0)
    barred = [at for at, step in instance.barred if order[(home + step) % len(order)] == at]
    if barred and instance.toll is None:
        raise InvalidTour(f"the tour has {_some(instance, barred)} at a forbidden step")
    tails = np.array(order if closed and len(order) > 1 else order[:-1], dtype=int)
    heads = np.roll(order, -1)[: len(tails)]
    legs = instance.costs(tails, heads)
    require_arcs(instance, tails, heads, legs)
    if instance.fixed:
        after = dict(zip(tails.tolist(), heads.tolist(), strict=True))
        for i, j in instance.fixed:
            if after.get(i) != j and not (instance.symmetric and after.get(j) == i):
                raise InvalidTour(f"the tour lacks the fixed edge from {ids[i]!r} to {ids[j]!r}")
    paid = legs.tolist() + [instance.toll] * len(barred)
    return exact_sum(paid, instance.whole)


def require_each_once(instance: Instance, order: Sequence[int], who: str) -> None:
    visits = Counter(order)
    if repeated := [at for at, times in visits.items() if times > 1]:
        raise InvalidTour(f"{who} visits {_some(instance, repeated)} more than once")
    if absent := [at for at in range(len(instance)) if at not in visits]:
        raise InvalidTour(f"{who} misses {_some(instance, absent)}")


def require_arcs(instance: Instance, tails: Ints, heads: Ints, costs: Floats) -> None:
    if np.isinf(costs).any():
        at, ids = np.isinf(costs).argmax(), instance.ids
        raise InvalidTour(f"there is no arc from {ids[tails[at]]!r} to {ids[heads[at]]!r}")


def _some(instance: Instance, nodes: list[int]) -> str:
    more = f" and {len(nodes) - 3} more" if len(nodes) > 3 else ""
    return "node " + ", ".join(repr(instance.ids[at]) for at in nodes[:3]) + more


def walk_cost(network: Network, walk: list[int], closed: bool = True) -> float:
    """Check and cost a walk from the network alone. A closed one does not repeat its start."""
    visited = set(walk)
    for node, name in sorted(
        zip(network.required, network.stop_ids, strict=True), key=itemgetter(0)
    ):
        if visited.isdisjoint(network.approaches(node)):
            raise InvalidTour(f"the walk misses the required node {name!r}")
    return legs_cost(network, walk, closed)


def legs_cost(network: Network, walk: list[int], closed: bool = True) -> float:
    """Of any walk along the network's roads, whatever it visits."""
    ids = network.ids
    steps = walk + walk[:1] if closed and len(walk) > 1 else walk
    arcs = network.arcs_of(steps[:-1], steps[1:])
    if (arcs < 0).any():
        k = (arcs < 0).argmax()
        raise InvalidTour(f"there is no road from {ids[steps[k]]!r} to {ids[steps[k + 1]]!r}")
    return exact_sum(network.costs[arcs].tolist(), network.whole)


def exact_sum(values: list[float], whole: bool) -> float:
    return sum(map(int, values)) if whole else math.fsum(values)
