"""Walks in the terms of a road map, whose nodes are not quite those of its network."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from tspq.arrays import Sparse
from tspq.instances.check import InvalidTour
from tspq.instances.network import Network
from tspq.instances.validate import Id


def map_line(network: Network, walk: list[int]) -> list[list[float]]:
    """Longitude and latitude along the walk, as GeoJSON has them."""
    assert network.points is not None
    return network.points[walk, ::-1].tolist()


@dataclass(frozen=True)
class _Pass:
    """A walk comes to a node of the map. `visit` is set if it is just back from a stop beside a
    restriction, and is the node beyond that stop.
    """

    node: int
    name: Id
    visit: Id | None


def map_ids(network: Network, walk: list[int], closed: bool) -> list[Id]:
    """The map's nodes that the walk passes. A closed `walk` has its return, and the ids have not.

    A visit to a stop and back to the same node leaves no trace. Where that would read as a banned
    turn, the node beyond the stop stands for the visit.
    """
    passes = _passes(network, walk, closed)
    shown = _visits_to_show(network, passes, closed)
    ids: list[Id] = []
    for step, each in enumerate(passes):
        if step in shown and each.visit is not None:
            ids.append(each.visit)
        if ids[-1:] != [each.name]:
            ids.append(each.name)
    return ids[:-1] if closed and len(ids) > 1 else ids


def _passes(network: Network, walk: list[int], closed: bool) -> list[_Pass]:
    """Those of a closed walk begin and end with the same node."""
    assert network.on_map is not None
    names, beyond = network.on_map.ids, network.on_map.beyond
    named = [step for step, node in enumerate(walk) if names[node] is not None]
    if closed and named:
        walk = walk[named[0] : -1] + walk[: named[0] + 1]
    passes: list[_Pass] = []
    far = None
    for node in walk:
        if (name := names[node]) is not None:
            is_back = bool(passes) and passes[-1].name == name
            passes.append(_Pass(node, name, far if is_back else None))
            far = None
        elif passes:
            far = beyond.get((node, passes[-1].name), far)
    return passes


def _visits_to_show(network: Network, passes: list[_Pass], closed: bool) -> set[int]:
    """The steps of the visits without which a second car, that follows the first, gets stuck."""
    assert network.on_map is not None
    names = network.on_map.ids
    shown: set[int] = set()
    skipped: list[int] = []  # since both cars were last at the same node of the network
    follower = {each.node for each in passes[:1]}
    laps = 2 if closed else 1  # a restriction may span the start
    for step in [*range(1, len(passes))] * laps:
        here = passes[step]
        if here.visit is not None and step not in shown:
            skipped.append(step)
            continue
        if skipped and here.name != passes[step - 1].name:
            onward = (_next_named(network.graph, names, start) for start in follower)
            follower = {node for own in onward for node, _ in own if names[node] == here.name}
        if skipped and (not follower or step in shown):
            shown.update(skipped)
        if not skipped or here.node in follower or shown.issuperset(skipped):
            skipped, follower = [], {here.node}
    return shown


def map_walk_cost(network: Network, ids: list[str], closed: bool) -> float:
    """Check and cost a drive through the map's nodes. It must come to a node next to each stop."""
    assert network.on_map is not None
    names = [None if name is None else str(name) for name in network.on_map.ids]
    drive = ids + ids[:1] if closed and len(ids) > 1 else ids
    try:
        cost = _drive_cost(network, names, drive, turning_at_stops=False)
    except InvalidTour:
        cost = _drive_cost(network, names, drive, turning_at_stops=True)
    passed, graphs = set(ids), (network.graph, network.graph.T.tocsr())
    for stop, name in zip(network.required, network.stop_ids, strict=True):
        near = [node for graph in graphs for node, _ in _next_named(graph, names, stop)]
        if passed.isdisjoint([names[stop]] if names[stop] else [names[node] for node in near]):
            raise InvalidTour(f"the walk misses the stop {name!r}")
    return cost


def _drive_cost(
    network: Network, names: list[str | None], ids: list[str], turning_at_stops: bool
) -> float:
    """With `turning_at_stops`, the ids may stand for a visit to a stop, as `map_ids` writes it."""
    assert network.on_map is not None
    graph = network.graph
    stand_ins: dict[tuple[str, str], list[int]] = {}  # the stops between two nodes of the map
    for (stop, near), far in network.on_map.beyond.items():
        stand_ins.setdefault((str(near), str(far)), []).append(stop)
    restricted = {near for near, _ in stand_ins}

    def onward(starts: dict[int, float], to: str, labels: Sequence[str | None]) -> dict[int, float]:
        found: dict[int, float] = {}
        for start, so_far in starts.items():
            for node, cost in _next_named(graph, labels, start):
                if labels[node] == to:
                    found[node] = min(found.get(node, math.inf), so_far + cost)
        return found

    reached = {node: 0.0 for node, name in enumerate(names) if name == ids[0]}
    for here, there in pairwise(ids):
        if turning_at_stops and here not in restricted:
            reached = onward(reached, here, names) | reached
        before, reached = reached, onward(reached, there, names)
        for stop in stand_ins.get((here, there), ()) if turning_at_stops else ():
            reached |= onward(before, there, [*names[:stop], there, *names[stop + 1 :]])
        if not reached:
            raise InvalidTour(f"there is no legal way on from {here!r} to {there!r}")
    return min(reached.values(), default=0.0)


def _next_named(
    graph: Sparse, names: Sequence[Id | None], start: int
) -> Iterator[tuple[int, float]]:
    """The nodes of the map that come next, each with the cost of getting there."""
    waiting, seen = [(start, 0.0)], {start}
    while waiting:
        tail, so_far = waiting.pop()
        for arc in range(graph.indptr[tail], graph.indptr[tail + 1]):
            head, cost = int(graph.indices[arc]), so_far + float(graph.data[arc])
            if names[head] is not None:
                yield head, cost
            elif head not in seen:
                seen.add(head)
                waiting.append((head, cost))
