"""`RoadMap`: the roads that a car may use, as a map's reader finds them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask
from tspq.instances.validate import Id

Segment = tuple[int, int]  # the straight piece of road between two nodes, the lower first
Arc = tuple[int, int, float, bool]  # tail, head, cost, and whether through traffic may use it


@dataclass(frozen=True)
class Restriction:
    """After the nodes of `path`, a car must not go on to `exits`.

    With `only`, a car that has come by the first two must follow the rest and take an exit.
    """

    path: tuple[int, ...]
    exits: frozenset[int]
    only: bool


@dataclass(frozen=True, eq=False)
class RoadMap:
    """Arcs are straight. A node that the map does not name has the id None."""

    ids: list[Id | None]
    points: Floats  # latitude and longitude
    tails: Ints
    heads: Ints
    costs: Floats
    through: Mask
    restrictions: tuple[Restriction, ...] = ()
    # The nodes in front of barriers, each with its barrier.
    blind_ends: Mapping[int, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @cached_property
    def restricted(self) -> set[int]:
        """The nodes at which a restriction may ban a turn."""
        return {node for rule in self.restrictions for node in rule.path[1:]}

    def keeping(self, arcs: Mask | Ints) -> "RoadMap":
        return replace(
            self,
            tails=self.tails[arcs],
            heads=self.heads[arcs],
            costs=self.costs[arcs],
            through=self.through[arcs],
        )

    def touching(self, nodes: Iterable[int]) -> Mask:
        """The arcs at these nodes."""
        chosen = np.zeros(len(self.ids), bool)
        chosen[list(nodes)] = True
        return chosen[self.tails] | chosen[self.heads]

    def on(self, segments: Iterable[Segment]) -> Mask:
        """The arcs along these segments."""
        low, high = np.minimum(self.tails, self.heads), np.maximum(self.tails, self.heads)
        size = len(self.ids)
        return np.isin(low * size + high, [a * size + b for a, b in segments])

    def leaving(self, node: int) -> list[int]:
        """The numbers of its arcs."""
        order, starts = self._by_tail
        return order[starts[node] : starts[node + 1]].tolist()

    def successors(self, node: int) -> set[int]:
        return set(self.heads[self.leaving(node)].tolist())

    def neighbours(self, node: int) -> list[int]:
        """Whatever the direction of the road."""
        links = self._links
        return links.indices[links.indptr[node] : links.indptr[node + 1]].tolist()

    def split(
        self, cuts: Mapping[Segment, Collection[float]]
    ) -> tuple["RoadMap", dict[tuple[Segment, float], int]]:
        """With a new node at each share of a segment's length; and the numbers of those nodes."""
        made: dict[tuple[Segment, float], int] = {}
        chains: dict[tuple[int, int], list[tuple[int, float]]] = {}  # nodes and shares, each way
        for (low, high), shares in cuts.items():
            chain = [(low, 0.0)]
            for share in sorted(shares):
                made[(low, high), share] = node = len(self.ids) + len(made)
                chain.append((node, share))
            chains[low, high] = [*chain, (high, 1.0)]
            chains[high, low] = chains[low, high][::-1]

        cut, pieces = self.on(cuts), []
        for arc in np.flatnonzero(cut).tolist():
            for (tail, begin), (head, end) in pairwise(chains[self.tails[arc], self.heads[arc]]):
                pieces.append((tail, head, self.costs[arc] * abs(end - begin), self.through[arc]))
        places = [self._point_on(segment, share) for segment, share in made]
        nodes = {ends: [node for node, _ in chain] for ends, chain in chains.items()}
        roads = replace(
            self.keeping(~cut).with_arcs(pieces),
            ids=self.ids + [None] * len(made),
            points=np.vstack([self.points, *places]),
            restrictions=tuple(_through(nodes, each) for each in self.restrictions),
        )
        return roads, made

    def with_arcs(self, arcs: list[Arc]) -> "RoadMap":
        tails, heads, costs, through = np.array(arcs, float).reshape(-1, 4).T
        return replace(
            self,
            tails=np.append(self.tails, tails.astype(np.int64)),
            heads=np.append(self.heads, heads.astype(np.int64)),
            costs=np.append(self.costs, costs),
            through=np.append(self.through, through > 0),
        )

    def closed_at(self, barriers: Collection[int]) -> "RoadMap":
        """Each road to a barrier ends in front of it."""
        cuts: dict[Segment, set[float]] = {}
        for node in barriers:
            for other in self.neighbours(node):
                cuts.setdefault(segment_of(node, other), set()).add(float(node > other))
        roads, made = self.split(cuts)
        blind_ends = {node: segment[round(share)] for (segment, share), node in made.items()}
        return replace(roads.keeping(~roads.touching(barriers)), blind_ends=blind_ends)

    def _point_on(self, segment: Segment, share: float) -> Floats:
        begin, end = self.points[list(segment)]
        step = end - begin
        step[1] -= 360 * round(step[1] / 360)  # across the date line
        point = begin + share * step
        point[1] -= 360 * round(point[1] / 360)
        return point

    @cached_property
    def _by_tail(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.tails, kind="stable")
        return order, np.searchsorted(self.tails[order], np.arange(len(self.ids) + 1))

    @cached_property
    def _links(self) -> sparse.csr_array:
        graph = adjacency(len(self.ids), self.tails, self.heads)
        return sparse.csr_array(graph + graph.T)


def road_map(ids: list[Id | None], points: Floats, arcs: list[Arc]) -> RoadMap:
    none = np.zeros(0, np.int64)
    roads = RoadMap(ids, points, none, none, np.zeros(0), np.zeros(0, bool)).with_arcs(arcs)
    return roads.keeping(roads.tails != roads.heads)


def segment_of(a: int, b: int) -> Segment:
    return min(a, b), max(a, b)


def adjacency(size: int, tails: Ints, heads: Ints) -> sparse.csr_array:
    ends = tails.astype(np.int32), heads.astype(np.int32)
    return sparse.csr_array((np.ones(len(tails)), ends), (size, size))


def main_part(size: int, tails: Ints, heads: Ints, among: Mask | None = None) -> Mask:
    """The nodes that all reach each other and have the most of `among`."""
    part = sparse.csgraph.connected_components(adjacency(size, tails, heads), connection="strong")[
        1
    ]
    return part == np.bincount(part, among).argmax()


def _through(chains: Mapping[tuple[int, int], list[int]], rule: Restriction) -> Restriction:
    """The same restriction after some of its segments have become chains."""
    steps = [chains.get(step, list(step)) for step in pairwise(rule.path)]
    path = (steps[0][-2], steps[0][-1], *(node for step in steps[1:] for node in step[1:]))
    last = path[-1]
    exits = frozenset(chains.get((last, node), [last, node])[1] for node in rule.exits)
    return Restriction(path, exits, rule.only)
