"""OpenStreetMap's ways, barriers and turn restrictions."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from tspq.errors import InputError, extra
from tspq.files.packing import require_plausible_packing, unpacked, unpacked_name
from tspq.instances.distances import METRICS
from tspq.readers.roads.roadmap import Arc, Restriction, RoadMap, road_map
from tspq.readers.roads.tags import Access, access, is_barrier, speed, turn_restriction

_PARTS = ("from", "via", "to")


@dataclass(frozen=True)
class _Relation:
    """`ways` go by their role."""

    kind: str
    ways: Mapping[str, list[int]]
    via_nodes: list[int]


class _Content:
    """What a car needs of a file, by the file's own ids."""

    def __init__(self, path: str, timed: bool) -> None:
        self.ways: dict[int, list[int]] = {}
        self.relations: list[_Relation] = []
        self.arcs: list[Arc] = []  # with the cost of a metre
        self.places: dict[int, tuple[float, float]] = {}
        self.barriers: list[int] = []
        osmium, content = extra("osmium", "roads"), path
        if path.lower().endswith((".xz", ".zip")):  # osmium streams only gzip and bzip2
            is_pbf = unpacked_name(Path(path)).lower().endswith(".pbf")
            content = osmium.io.FileBuffer(unpacked(path), "pbf" if is_pbf else "osm")
        else:
            require_plausible_packing(path)
        try:
            lines = osmium.FileProcessor(content, osmium.osm.WAY | osmium.osm.RELATION)
            for each in lines.with_filter(osmium.filter.KeyFilter("highway", "type")):
                if each.is_way():
                    self._add_way(each, timed)
                else:
                    self._add_relation(each)
            wanted = {node for nodes in self.ways.values() for node in nodes}
            for node in osmium.FileProcessor(content, osmium.osm.NODE):
                if node.id in wanted and node.location.valid():
                    self._add_node(node)
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"{path} is no readable .osm, .osm.gz, .osm.bz2, .osm.pbf or .graphml map ({error})"
            ) from None

    def _add_way(self, way: Any, timed: bool) -> None:
        tags = dict(way.tags)
        for direction, step in (("forward", 1), ("backward", -1)):
            if allowed := access(tags, direction):
                self.ways[way.id] = nodes = [node.ref for node in way.nodes]
                pace = 1 / speed(tags, direction) if timed else 1.0
                through = allowed is Access.THROUGH
                self.arcs += [(a, b, pace, through) for a, b in pairwise(nodes[::step])]

    def _add_relation(self, relation: Any) -> None:
        if (kind := turn_restriction(dict(relation.tags))) is not None:
            members = [(member.type, member.role, member.ref) for member in relation.members]
            ways = {part: [m[2] for m in members if m[:2] == ("w", part)] for part in _PARTS}
            via_nodes = [m[2] for m in members if m[:2] == ("n", "via")]
            self.relations.append(_Relation(kind, ways, via_nodes))

    def _add_node(self, node: Any) -> None:
        self.places[node.id] = node.lat, node.lon
        if "barrier" in node.tags and is_barrier(dict(node.tags)):
            self.barriers.append(node.id)


def read_osm(path: str, timed: bool) -> RoadMap:
    """An extract cuts ways at its border, so any node may be lacking."""
    content = _Content(path, timed)
    at = {node: k for k, node in enumerate(content.places)}
    arcs = [(at[a], at[b], pace, own) for a, b, pace, own in content.arcs if a in at and b in at]
    points = np.array(list(content.places.values())).reshape(-1, 2)
    roads = road_map(list(at), points, arcs)
    metres = 1000 * METRICS["haversine"].between(points[roads.tails], points[roads.heads])

    restrictions, broken = [], 0
    for relation in content.relations:
        if not _concerns(relation, content.ways):
            continue
        found = list(_restrictions(relation, content.ways))
        broken += not found
        for rule in (rule for rule in found if all(node in at for node in rule.path)):
            exits = frozenset(at[node] for node in rule.exits if node in at)
            restrictions.append(Restriction(tuple(at[n] for n in rule.path), exits, rule.only))
    notes = (f"turn restrictions whose ways do not meet were left out: {broken}",) * bool(broken)
    roads = replace(roads, costs=roads.costs * metres, restrictions=tuple(restrictions))
    roads = roads.closed_at([at[node] for node in content.barriers])
    if not len(roads.tails):
        raise InputError(f"{path} has no roads that a car may use")
    return replace(roads, notes=notes)


def _concerns(relation: _Relation, ways: Mapping[int, list[int]]) -> bool:
    """A turn that must be taken still bars all others where the extract lacks its road."""
    entries, via, exits = ([way in ways for way in relation.ways[part]] for part in _PARTS)
    may_leave = any(exits) or (bool(exits) and relation.kind.startswith("only_"))
    return any(entries) and all(via) and may_leave


def _restrictions(relation: _Relation, ways: Mapping[int, list[int]]) -> Iterator[Restriction]:
    only = relation.kind.startswith("only_")
    entries, via, exits = ([ways[w] for w in relation.ways[p] if w in ways] for p in _PARTS)
    for entry in entries:
        for middle in _middles(relation, entry, via, exits):
            onward = {node for way in exits for node in _beside(middle[-1], way)}
            if exits and not onward:
                continue
            for before in _beside(middle[0], entry):
                own = onward
                if exits == [entry] and not via and len(onward) > 1:  # a way through the node
                    own = {before} if relation.kind.endswith("u_turn") else onward - {before}
                yield Restriction((before, *middle), frozenset(own), only)


def _middles(
    relation: _Relation, entry: list[int], via: list[list[int]], exits: list[list[int]]
) -> Iterator[list[int]]:
    """The nodes between the way in and the way out. Via ways may be listed in any order."""
    if not via:
        shared = set(entry).intersection(*exits) if exits else set()
        yield from ([node] for node in relation.via_nodes or (shared if len(shared) == 1 else ()))
        return
    for start in {way[end] for way in via for end in (0, -1)}.intersection(entry):
        path, left = [start], list(via)
        while way := next((way for way in left if path[-1] in (way[0], way[-1])), None):
            path += way[1:] if way[0] == path[-1] else way[-2::-1]
            left.remove(way)
        if not left:
            yield path


def _beside(node: int, way: list[int]) -> set[int]:
    return {a if b == node else b for a, b in pairwise(way) if node in (a, b) and a != b}
