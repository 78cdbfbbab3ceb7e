"""Local cuts: inequalities that are computed for the point in hand, from no list of known kinds.

The idea is that of Applegate, Bixby, Chvatal and Cook, "TSP cuts which do not conform to the
template paradigm" (2001). Take a *chunk* of a few nodes, and merge all others into one. Any tour
becomes a closed walk there. So if the point is no mixture of such walks, an LP finds costs under
which it is cheaper than them all. We then give each pair of nodes the cost of its shortest path.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.formulations.cuts.graph import Graph, size
from tspq.formulations.cuts.partitions import Partition
from tspq.formulations.cuts.walks import MOST_EDGES, Diagram, build, cheapest, pack_walks
from tspq.runtime.jit import helper, lean_kernel

_MIXTURE = 0.995  # of walks; a point that holds so much breaks no cut by enough to matter
_DEAREST = 200  # walk, under whole costs; cuts with larger numbers are dense and weak
_WHOLE = 1e-4  # a scaled cost so near a whole number is taken for it
_FEWEST = 5  # nodes of a chunk; a smaller one has no cuts beyond subtours
_SEEDS_PER_SEARCH = 4  # at least, so that the work repays setting it up


class _Chunk(NamedTuple):
    """Its nodes count from 1, and 0 stands for all others."""

    place: Ints  # of each node of the graph
    nodes: Ints
    waiting: Ints  # each node's edges to those that have not had their turn
    turn: Ints  # of each node, at which its edges to earlier ones were listed
    ends: Ints
    weights: Floats
    costs: Floats
    walk: Floats

    @classmethod
    def empty(cls, count: int, most: int) -> "_Chunk":
        nodes, waiting, turn = np.zeros((3, most + 1), np.int64)
        weights, costs, walk = np.zeros((3, MOST_EDGES))
        place, ends = np.zeros(count, np.int64), np.zeros((MOST_EDGES, 2), np.int64)
        return cls(place, nodes, waiting, turn, ends, weights, costs, walk)


def local_searches(
    graph: Graph, most: int, random: np.random.Generator, count: int
) -> list[Callable[[], list[Partition]]]:
    """Up to `count` searches, which may run side by side and together try chunks of `most` nodes.

    Each chunk lies around a seed, and no two seeds are neighbours.
    """
    start, to, _ = graph
    most = min(most, size(graph) - 1)
    if most < _FEWEST or (np.diff(start) == 0).any():
        return []
    rank = random.permutation(size(graph))
    seeds = np.flatnonzero(rank < np.minimum.reduceat(rank[to], start[:-1]))
    shares = np.array_split(seeds, max(1, min(count, len(seeds) // _SEEDS_PER_SEARCH)))
    return [partial(_around, graph, share, most) for share in shares]


def _around(graph: Graph, seeds: Ints, most: int) -> list[Partition]:
    parts = np.zeros((len(seeds), size(graph)), np.int64)
    distances, least = np.zeros((len(seeds), most + 1, most + 1)), np.zeros(len(seeds))
    chunk = _Chunk.empty(size(graph), most)
    separate(graph, seeds, chunk, Diagram.empty(), parts, distances, least)
    found = np.flatnonzero(least)
    parts, distances = parts[found], distances[found]
    # Nodes at no distance from each other become one part.
    twin = (distances == 0).argmax(axis=2)
    is_first = twin == np.arange(most + 1)
    number = np.take_along_axis(is_first.cumsum(axis=1) - 1, twin, axis=1)
    parts = np.take_along_axis(number, parts, axis=1)
    return [
        Partition(part, distance[first].compress(first, axis=1), cost)
        for part, distance, first, cost in zip(
            parts, distances, is_first, least[found].tolist(), strict=True
        )
    ]


@lean_kernel
def separate(
    graph: Graph,
    seeds: Ints,
    chunk: _Chunk,
    diagram: Diagram,
    parts: Ints,
    distances: Floats,
    least: Floats,
) -> None:
    """Fill in the cut of each seed's chunk. If it has none, `least` stays 0."""
    place, nodes, _, _, ends, weights, costs, walk = chunk
    count = len(nodes)
    for k in range(len(seeds)):
        edges = _fill(graph, seeds[k], chunk)
        if not (edges and build(diagram, ends, edges)):
            continue
        for e in range(edges):  # a walk enters and leaves each node
            costs[e] = (2 if ends[e, 0] else 1) / (2 * (count - 1))
        if not pack_walks(diagram, edges, weights, _MIXTURE, costs):
            continue
        scale, whole = 0, 0
        while whole < edges and scale < _DEAREST:
            scale, whole = scale + 2, 0
            while whole < edges and (scale * costs[whole] + _WHOLE) % 1 < 2 * _WHOLE:
                whole += 1
        if whole < edges:
            continue

        distance = distances[k]
        for i in range(count):
            for j in range(count):
                distance[i, j] = np.inf if i != j else 0.0
        for e in range(edges):
            costs[e] = int(scale * costs[e] + 0.5)
            distance[ends[e, 0], ends[e, 1]] = distance[ends[e, 1], ends[e, 0]] = costs[e]
        for via in range(count):
            for i in range(count):
                for j in range(count):
                    if distance[i, via] + distance[via, j] < distance[i, j]:
                        distance[i, j] = distance[i, via] + distance[via, j]
        least[k] = cheapest(diagram, edges, costs, walk)  # exact, whatever the LP's errors were
        for v in range(len(place)):
            parts[k, v] = place[v]


@helper
def _fill(graph: Graph, seed: int, chunk: _Chunk) -> int:
    """Take the nodes nearest to `seed`, and list their edges so that the frontier stays small.

    Returns the number of edges, or 0 if there are too many or none leaves the chunk.
    """
    start, to, weight = graph
    place, nodes, waiting, turn, ends, weights, _, _ = chunk
    for k in range(len(nodes)):
        place[nodes[k]] = waiting[k] = turn[k] = 0
    nodes[1], place[seed], count = seed, 1, 2
    leaves = False
    for k in range(1, len(nodes)):
        if k == count:
            return 0
        for a in range(start[nodes[k]], start[nodes[k] + 1]):
            if not place[to[a]] and count < len(nodes):
                nodes[count], place[to[a]] = to[a], count
                count += 1
            waiting[k] += place[to[a]] > 0
            leaves |= place[to[a]] == 0

    edges = 0
    for now in range(1, count if leaves else 0):
        best, best_score = count - 1, -np.inf  # the farthest node goes first
        for k in range(1, count):
            closed = touched = 0  # nodes that would leave the frontier, and that are in it
            for a in range(start[nodes[k]], start[nodes[k] + 1] if not turn[k] else 0):
                if turn[place[to[a]]]:
                    touched += 1
                    closed += waiting[place[to[a]]] == 1
            score = 20 * (closed + (waiting[k] == 0)) + 2 * touched - waiting[k]
            if touched and score > best_score:
                best, best_score = k, score
        u, turn[best], outward = nodes[best], now, 0.0
        if edges + start[u + 1] - start[u] > MOST_EDGES:
            return 0
        for closing in (True, False):
            for a in range(start[u], start[u + 1]):
                other = place[to[a]]
                if turn[other] and (waiting[other] == 1) == closing:
                    ends[edges, 0], ends[edges, 1], weights[edges] = other, best, weight[a]
                    edges += 1
        for a in range(start[u], start[u + 1]):
            waiting[place[to[a]]] -= 1
            outward += 0.0 if place[to[a]] else weight[a]
        if outward:
            ends[edges, 0], ends[edges, 1], weights[edges] = 0, best, outward
            edges += 1
    return edges
