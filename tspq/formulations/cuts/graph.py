"""Weighted graphs as adjacency arrays, and their shrinking."""

from typing import TypeAlias

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.runtime.jit import kernel

# The arcs of node v are start[v]:start[v + 1]; each has its head and its weight.
Graph: TypeAlias = tuple[Ints, Ints, Floats]
EPSILON = 1e-6
_FEWEST = 5  # nodes of a graph in which pairs still merge


@kernel
def adjacency(count: int, tails: Ints, heads: Ints, weights: Floats) -> Graph:
    """Each edge becomes two arcs."""
    # A counting sort. While the arcs are placed, start[v + 1] is where the next one of v goes.
    start = np.zeros(count + 2, np.int64)
    for e in range(len(tails)):
        start[tails[e] + 2] += 1
        start[heads[e] + 2] += 1
    for v in range(count):
        start[v + 2] += start[v + 1]
    to, weight = np.zeros(2 * len(tails), np.int64), np.zeros(2 * len(tails), np.float64)
    for e in range(len(tails)):
        for u, v in ((tails[e], heads[e]), (heads[e], tails[e])):
            to[start[u + 1]], weight[start[u + 1]] = v, weights[e]
            start[u + 1] += 1
    return start[: count + 1], to, weight


@kernel
def pair_up(graph: Graph, every_pair: bool) -> tuple[Ints, Graph]:
    """Merge disjoint pairs joined by weight 1, and parallel arcs; also give each node's new number.

    A pair merges if a third node is joined to it by weight 1, so that a tooth is left (Padberg
    and Rinaldi, 1990). Merging `every_pair` loses combs, but no subtour.
    """
    start, to, weight = graph
    count = len(start) - 1
    number, members = np.zeros(count, np.int64), np.zeros(2 * count, np.int64)
    to_pair = np.zeros(count, np.float64)  # each node's weight to the pair in hand
    merged = 0
    for u in range(count):
        number[u] = -1
    for u in range(count):
        if number[u] >= 0:
            continue
        partner = u
        for a in range(start[u], start[u + 1] if count >= _FEWEST else 0):
            v = to[a]
            if number[v] >= 0 or not 1 - EPSILON < weight[a] < 1 + EPSILON:
                continue
            for end in (u, v):
                for b in range(start[end], start[end + 1]):
                    to_pair[to[b]] += weight[b]
            for end in (u, v):
                for b in range(start[end], start[end + 1]):
                    third = to[b] != u and to[b] != v and to_pair[to[b]] > 1 - EPSILON
                    if third or every_pair:
                        partner = v
                    to_pair[to[b]] = 0.0
            if partner != u:
                break
        number[u] = number[partner] = merged
        members[2 * merged], members[2 * merged + 1] = u, partner
        merged += 1

    new_start = np.zeros(merged + 1, np.int64)
    new_to, new_weight = np.zeros(len(to), np.int64), np.zeros(len(to), np.float64)
    after_arc = np.zeros(merged, np.int64)  # one past the latest arc into each new node
    arcs = 0
    for new in range(merged):
        single = members[2 * new] == members[2 * new + 1]
        for k in range(1 if single else 2):
            old = members[2 * new + k]
            for a in range(start[old], start[old + 1]):
                v = number[to[a]]
                if v == new:
                    continue
                if after_arc[v] <= new_start[new]:  # this node has no arc to v yet
                    new_to[arcs] = v
                    arcs += 1
                    after_arc[v] = arcs
                new_weight[after_arc[v] - 1] += weight[a]
        new_start[new + 1] = arcs
    return number, (new_start, new_to[:arcs], new_weight[:arcs])


def size(graph: Graph) -> int:
    return len(graph[0]) - 1


def arc_tails(graph: Graph) -> Ints:
    return np.repeat(np.arange(size(graph)), np.diff(graph[0]))


def shrink(graph: Graph, every_pair: bool = False) -> tuple[Ints, Graph]:
    """Pair up until nothing merges. Also gives each node's number in the smaller graph."""
    number: Ints = np.arange(size(graph))
    while True:
        step, smaller = pair_up(graph, every_pair)
        if size(smaller) == size(graph):
            return step[number], smaller
        number, graph = step[number], smaller


def without_parallels(count: int, tails: Ints, heads: Ints, values: Floats) -> Graph:
    """Like `adjacency`, with the weights between two nodes added up."""
    keys = np.minimum(tails, heads) * count + np.maximum(tails, heads)
    edges, edge = np.unique(keys, return_inverse=True)
    return adjacency(count, edges // count, edges % count, np.bincount(edge, values).astype(float))
