"""Orienteering: the tour from node 0, within a budget of length, that collects the most score."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pyomo.environ as pyo

import tspq
from benchmarks.lazy.families.problem import chosen, reached, require, rounded_distances


def subtour_cuts(m: Any) -> Iterator[object]:
    """Generalised subtour cuts: away from node 0, a set holds fewer edges than visited nodes."""
    used = nx.Graph([edge for edge, x in m.x.items() if x.value > 0.5])
    for cycle in map(sorted, nx.connected_components(used)):
        if 0 not in cycle:
            inside = sum(m.x[edge] for edge in combinations(cycle, 2))
            for spared in cycle:
                yield inside <= sum(m.y[k] for k in cycle if k != spared)


@dataclass(frozen=True)
class Orienteering:
    distance: list[list[int]]
    score: list[int]
    budget: int

    separate = staticmethod(subtour_cuts)

    def build(self) -> Any:
        nodes = range(len(self.score))
        edges = list(combinations(nodes, 2))
        m = pyo.ConcreteModel()
        m.x = pyo.Var(edges, within=pyo.Binary)
        m.y = pyo.Var(nodes, within=pyo.Binary)
        m.start = pyo.Constraint(expr=m.y[0] == 1)
        m.degree = pyo.Constraint(
            nodes, rule=lambda m, k: sum(m.x[e] for e in edges if k in e) == 2 * m.y[k]
        )
        m.length = pyo.Constraint(
            expr=sum(self.distance[i][j] * m.x[i, j] for i, j in edges) <= self.budget
        )
        m.score = pyo.Objective(expr=sum(self.score[k] * m.y[k] for k in nodes), sense=pyo.maximize)
        tspq.add_separator(m, subtour_cuts)
        return m

    def check(self, model: Any) -> float:
        edges = chosen(model.x)
        ends = Counter(node for edge in edges for node in edge)
        require(set(ends.values()) == {2}, "the edges are no cycles")
        require(reached(0, edges) == set(ends), "the edges are not one tour through node 0")
        require(set(chosen(model.y)) == set(ends), "the visited nodes are not those of the tour")
        length = sum(self.distance[i][j] for i, j in edges)
        require(length <= self.budget, f"the tour is {length} long")
        return sum(self.score[node] for node in ends)


def generate(nodes: int, seed: int) -> Orienteering:
    """The budget is about half the length of a shortest tour through all, as in OPLib."""
    random = np.random.default_rng(seed)
    distance = rounded_distances(random.integers(0, 101, (nodes, 2)).tolist())
    pairs = combinations(range(1, nodes), 2)
    least = min(distance[0][i] + distance[i][j] + distance[j][0] for i, j in pairs)
    budget = max(least, round(40 * nodes**0.5))
    return Orienteering(distance, random.integers(1, 101, nodes).tolist(), budget)


def read(path: Path) -> Orienteering:
    """A file of OPLib with coordinates, whose first node is the depot."""
    lines = [line.replace(":", " ").split() for line in path.read_text().splitlines()]
    fields = {words[0]: words[1] for words in lines if len(words) > 1}

    def section(name: str) -> list[list[str]]:
        first = lines.index([name]) + 1
        return lines[first : first + int(fields["DIMENSION"])]

    points = [(float(x), float(y)) for _, x, y in section("NODE_COORD_SECTION")]
    score = [int(score) for _, score in section("NODE_SCORE_SECTION")]
    matrix = tspq.Instance.from_points(points, distance=fields["EDGE_WEIGHT_TYPE"]).matrix()
    np.fill_diagonal(matrix, 0)
    return Orienteering(matrix.astype(int).tolist(), score, int(fields["COST_LIMIT"]))
