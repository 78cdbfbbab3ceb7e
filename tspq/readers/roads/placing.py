"""From a road map and the places of the stops to the network between them."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Mask
from tspq.errors import InputError
from tspq.instances.network import Network, OnMap
from tspq.instances.validate import Id
from tspq.readers.roads.roadmap import RoadMap, Segment, adjacency, main_part
from tspq.readers.roads.snapping import Snaps, snap
from tspq.readers.roads.turns import TurnGraph, turn_graph


def place_stops(roads: RoadMap, places: Floats) -> tuple[Network, Snaps]:
    """Each stop goes to the nearest road that a car can reach and leave legally.

    A stop is a place to turn round, so only a trial shows whether its road is such a one.
    """
    connected = main_part(len(roads.ids), roads.tails, roads.heads)
    usable = connected[roads.tails] & connected[roads.heads]
    while usable.any():
        snaps = snap(roads, usable, places)
        split, stops = _with_stops(roads, snaps)
        graph = turn_graph(split, stops)
        at_stop = np.isin(graph.nodes, stops)
        counted = np.pad(connected, (0, len(split.ids) - len(connected)))[graph.nodes] | at_stop
        states = main_part(len(graph.nodes), graph.tails, graph.heads, counted)
        reached = _nodes_of(graph, states, len(split.ids))
        if reached[stops].all():
            return _network(split, graph, stops, states, snaps), snaps
        lost = (snaps.segments[k] for k in np.flatnonzero(~reached[stops]))
        usable &= ~roads.on(lost) & (reached[roads.tails] | reached[roads.heads])
    raise InputError("the map has no road on which a car can legally leave and come back")


def _with_stops(roads: RoadMap, snaps: Snaps) -> tuple[RoadMap, list[int]]:
    """The map with a node for each stop. A road to a barrier stays only as far as its stops."""
    spots = list(zip(snaps.segments, snaps.shares, strict=True))
    cuts: dict[Segment, set[float]] = {}
    for segment, share in spots:
        if 0 < share < 1:
            cuts.setdefault(segment, set()).add(share)
    split, made = roads.split(cuts)
    stops = [made.get((segment, share), segment[round(share)]) for segment, share in spots]
    return split.keeping(~split.touching(set(split.blind_ends) - set(stops))), stops


def _nodes_of(graph: TurnGraph, states: Mask, size: int) -> Mask:
    return np.bincount(graph.nodes[states], minlength=size) > 0


def _needed_arcs(roads: RoadMap, graph: TurnGraph, stops: list[int]) -> Mask:
    """The connected through roads, and of all others those that hang together with a stop."""
    size, public = len(roads.ids), roads.through[graph.arcs]
    core_states = main_part(len(graph.nodes), graph.tails[public], graph.heads[public])
    core = _nodes_of(graph, core_states, size)
    aside = ~core[roads.tails] & ~core[roads.heads]
    links = adjacency(size, roads.tails[aside], roads.heads[aside])
    part = sparse.csgraph.connected_components(links, directed=False)[1]
    with_stop = ~core & np.isin(part, part[stops])
    in_core = roads.through & core[roads.tails] & core[roads.heads]
    return (in_core | with_stop[roads.tails] | with_stop[roads.heads])[graph.arcs]


def _network(
    roads: RoadMap, graph: TurnGraph, stops: list[int], states: Mask, snaps: Snaps
) -> Network:
    arcs = _needed_arcs(roads, graph, stops)
    fewer = main_part(len(graph.nodes), graph.tails[arcs], graph.heads[arcs], states)
    if _nodes_of(graph, fewer, len(roads.ids))[stops].all():
        states = fewer
    else:  # a restriction makes some other service road the only way to a stop
        arcs = np.ones_like(arcs)
    arcs &= states[graph.tails] & states[graph.heads]

    kept, place = np.flatnonzero(states), np.cumsum(states) - 1
    nodes = graph.nodes[kept]
    names = tuple(roads.ids[node] for node in nodes.tolist())
    ids = tuple(
        name if name is not None and state < len(roads.ids) else f"~{state}"
        for state, name in zip(kept.tolist(), names, strict=True)
    )
    approaches: dict[int, list[int]] = {node: [] for node in stops}
    for at in np.flatnonzero(np.isin(nodes, stops)).tolist():
        approaches[nodes[at]].append(at)
    beyond = {
        (at, near): far
        for node, segment in zip(stops, snaps.segments, strict=True)
        for near, far in _past_restrictions(roads, segment)
        for at in approaches[node]
    }
    tails, heads = place[graph.tails[arcs]], place[graph.heads[arcs]]
    return replace(
        Network.of(ids, tails, heads, roads.costs[graph.arcs[arcs]], directed=True),
        points=roads.points[nodes],
        required=tuple(approaches[node][0] for node in stops),
        on_map=OnMap(names, {own[0]: tuple(own) for own in approaches.values()}, beyond),
    )


def _past_restrictions(roads: RoadMap, segment: Segment) -> list[tuple[Id, Id]]:
    """The ids of the segment's ends, if the first is a node of some restriction."""
    found = []
    for near, far in (segment, segment[::-1]):
        near_id, far_id = roads.ids[near], roads.ids[roads.blind_ends.get(far, far)]
        if near in roads.restricted and near_id is not None and far_id is not None:
            found.append((near_id, far_id))
    return found
