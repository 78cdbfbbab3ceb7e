"""Inequalities on a partition of the nodes, which is the form of a local cut."""

from typing import NamedTuple

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.formulations.cuts.graph import EPSILON, Graph
from tspq.runtime.jit import kernel


class Partition(NamedTuple):
    """If each edge costs the `distance` between its ends' parts, every tour costs `least` or more.

    That is what the cheapest closed walk through all parts costs, so the inequality holds however
    the nodes are dealt out, as long as no part is empty.
    """

    part: Ints  # of each node
    distance: Floats  # whole numbers
    least: float


def row(cut: Partition, tails: Ints, heads: Ints, width: int) -> tuple[Ints, Floats, float, Floats]:
    """Columns, coefficients and upper side; and the multiple of each part's degrees that it holds.

    The edges from `width` on are fixed at 1. As degrees are 2, any multiples give the same cut.
    Those that are tried are none, and the distances from each part. The shortest row is written.
    """
    multiples = np.zeros(len(cut.distance))
    coefficients = shortest_form(cut.part, cut.distance, tails, heads, multiples)
    upper = multiples @ np.bincount(cut.part) - cut.least / 2 - coefficients[width:].sum()
    columns = coefficients[:width].nonzero()[0]
    return columns, coefficients[columns], float(upper), multiples


@kernel
def shortest_form(
    part: Ints, distance: Floats, tails: Ints, heads: Ints, multiples: Floats
) -> Floats:
    """Each edge's coefficient, with the `multiples` filled in."""
    parts = len(distance)
    between, fewest = np.zeros(parts * parts, np.int64), 0
    for e in range(len(tails)):
        between[part[tails[e]] * parts + part[heads[e]]] += 1
        fewest += part[tails[e]] != part[heads[e]]
    for root in range(parts):
        terms = 0
        for i in range(parts):
            for j in range(parts):
                if distance[root, i] + distance[root, j] != distance[i, j]:
                    terms += between[i * parts + j]
        if terms < fewest:
            fewest = terms
            for i in range(parts):
                multiples[i] = distance[root, i]
    coefficients = np.zeros(len(tails), np.float64)
    for e in range(len(tails)):
        i, j = part[tails[e]], part[heads[e]]
        coefficients[e] = (multiples[i] + multiples[j] - distance[i, j]) / 2
    return coefficients


@kernel
def tighten(graph: Graph, part: Ints, distance: Floats) -> float:
    """Move nodes to their neighbours' parts while that lowers the cost of the graph; return it.

    The cost is infinite if a part is empty.
    """
    start, to, weight = graph
    sizes = np.zeros(len(distance), np.int64)
    for u in range(len(part)):
        sizes[part[u]] += 1
    for k in range(len(sizes)):
        if not sizes[k]:
            return np.inf
    cost, moved = 0.0, True
    while moved:
        cost, moved = 0.0, False
        for u in range(len(part)):
            own = 0.0
            for a in range(start[u], start[u + 1]):
                own += weight[a] * distance[part[u], part[to[a]]]
            cost += own / 2
            for a in range(start[u], start[u + 1] if own else 0):
                other, there = part[to[a]], 0.0
                for b in range(start[u], start[u + 1]):
                    there += weight[b] * distance[other, part[to[b]]]
                if there < own - EPSILON and sizes[part[u]] > 1:
                    sizes[part[u]] -= 1
                    sizes[other] += 1
                    part[u], own, moved = other, there, True
    return cost
