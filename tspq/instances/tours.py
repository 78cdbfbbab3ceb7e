"""Check and cost a tour from the instance alone. No formulation has a part in this."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from tspq.errors import TspqError
from tspq.instances.instance import Instance


class InvalidTour(TspqError, ValueError):
    """The sequence is not a tour of the instance."""


def tour_cost(instance: Instance, order: Sequence[int]) -> float:
    """The cost of the closed tour through these positions; an int where costs are whole."""
    ids, visits = instance.ids, Counter(order)
    if repeated := [at for at, times in visits.items() if times > 1]:
        raise InvalidTour(f"the tour visits {_some(instance, repeated)} more than once")
    if absent := [at for at in range(len(ids)) if at not in visits]:
        raise InvalidTour(f"the tour misses {_some(instance, absent)}")
    if len(order) == 1:
        return 0
    tails = np.array(order)
    heads = np.roll(tails, -1)
    legs = instance.costs(tails, heads)
    for at in np.flatnonzero(np.isinf(legs))[:1]:
        raise InvalidTour(f"there is no arc from {ids[tails[at]]!r} to {ids[heads[at]]!r}")
    if instance.fixed:
        after = dict(zip(tails.tolist(), heads.tolist(), strict=True))
        for i, j in instance.fixed:
            if after[i] != j and not (instance.symmetric and after[j] == i):
                raise InvalidTour(f"the tour lacks the fixed edge from {ids[i]!r} to {ids[j]!r}")
    return sum(map(int, legs.tolist())) if instance.whole else math.fsum(legs.tolist())


def _some(instance: Instance, nodes: list[int]) -> str:
    more = f" and {len(nodes) - 3} more" if len(nodes) > 3 else ""
    return "node " + ", ".join(repr(instance.ids[at]) for at in nodes[:3]) + more
