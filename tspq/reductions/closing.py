"""State any trip as a closed tour from node 0, which is all that the solvers know."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tspq.errors import InputError
from tspq.instances.instance import Instance
from tspq.instances.trip import Trip


@dataclass(frozen=True)
class Closed:
    """The tours of `instance` cost what the trips do, penalties included; `back` gives those."""

    instance: Instance
    back: Callable[[list[int]], list[int]]
    nodes: list[int]  # what each node is in the trip; -1 for a hub


def penalty(trip: Trip) -> float:
    """For breaking a soft rule: the paper's, the largest cost times the number of nodes."""
    largest = max(
        np.abs(block).max(where=block < np.inf, initial=0) for _, block in trip.instance.blocks()
    )
    return float(largest * len(trip.instance)) or 1.0


def ruled(trip: Trip) -> Instance:
    """With the rules on legs written into the costs. So every shortcut of a solver stays valid."""
    instance, rules = trip.instance, trip.rules
    if not (rules.closed_roads or rules.categories):
        return instance
    costs, toll = instance.matrix(), penalty(trip) if rules.soft else np.inf
    for road in {tuple(map(instance.position, road)) for road in rules.closed_roads}:
        costs[road] += toll
    for kind in set(map(str, rules.categories.values())):
        alike = [
            instance.position(node) for node, own in rules.categories.items() if str(own) == kind
        ]
        costs[np.ix_(alike, alike)] += toll
    return _with_costs(instance, costs)


def as_closed(trip: Trip, by_steps: bool) -> Closed:
    """`by_steps` is for a formulation that counts steps, and gains from every node less."""
    instance, n = ruled(trip), len(trip.instance)
    steps = [
        (instance.position(node), t)
        for node, own in trip.rules.forbidden_steps.items()
        for t in own
    ]
    start, end, nodes = trip.start, trip.end, list(range(n))
    if trip.closed and not steps:
        return Closed(instance, trip.turned, nodes)
    if trip.closed:
        nodes = [start or 0, *(at for at in nodes if at != start)]
        instance, shift = instance.take(nodes), 0
    elif (
        by_steps
        and n > 2
        and not instance.fixed
        and (start, end) != (None, None)
        and not any(at in (start, end) for at, _ in steps)
    ):
        # Node 0 is left like the start and entered like the end.
        nodes = [
            end or 0 if start is None else start,
            *(at for at in nodes if at not in (start, end)),
        ]
        full = instance.matrix()
        costs = full[np.ix_(nodes, nodes)]
        costs[0, 1:] = 0 if start is None else full[start, nodes[1:]]
        costs[1:, 0] = 0 if end is None else full[nodes[1:], end]
        instance, shift = _with_costs(instance.take(nodes), costs), int(start is None)
    else:
        instance, nodes, shift = instance.with_hub(), [-1, *nodes], 1
        if steps:
            instance = _directed(instance)
        ends = [(0, start + 1)] if start is not None else []
        instance = instance.fixing(
            [*instance.fixed, *ends, *([] if end is None else [(end + 1, 0)])]
        )
    place = {node: at for at, node in enumerate(nodes)}
    barred = {(place[node], t + shift) for node, t in steps if t + shift < len(nodes)}
    barred = {(at, t) for at, t in barred if (at == 0) == (t == 0)}
    toll = penalty(trip) if trip.rules.soft and barred else None

    def back(order: list[int]) -> list[int]:
        path = [nodes[at] for at in order[shift:]]
        path += [end] if end is not None and end not in path else []
        return path[::-1] if start not in (None, path[0]) or end not in (None, path[-1]) else path

    return Closed(replace(instance, barred=tuple(sorted(barred)), toll=toll), back, nodes)


def _with_costs(instance: Instance, costs: np.ndarray) -> Instance:
    instance = replace(instance, weights=costs, kept=None)
    return instance if (costs == costs.T).all() else _directed(instance)


def _directed(instance: Instance) -> Instance:
    if instance.symmetric and instance.fixed:
        raise InputError(
            "rules that give the route a direction do not go with undirected fixed edges"
        )
    return replace(instance, symmetric=False)
