"""Sequential ordering: the cheapest directed tour from node 0 that has some nodes before others."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise, permutations
from typing import Any

import networkx as nx
import numpy as np
import pyomo.environ as pyo

import tspq
from benchmarks.lazy.families.problem import chosen, require, rounded_distances


def order_cuts(m: Any) -> Iterator[object]:
    """Subtour cuts; or on one tour, that the way from node 0 to a node avoids its successors."""
    used = nx.DiGraph([arc for arc, x in m.x.items() if x.value > 0.5])
    cycles = list(nx.weakly_connected_components(used))
    if len(cycles) > 1:
        for cycle in cycles:
            yield sum(m.x[arc] for arc in permutations(cycle, 2)) <= len(cycle) - 1
        return
    tour = list(nx.dfs_preorder_nodes(used, 0))
    for late in sorted({b for a, b in m.precedences if tour.index(b) < tour.index(a)}):
        place = tour.index(late)
        yield sum(m.x[i, j] for i in tour[:place] for j in tour[place + 1 :]) >= 1


@dataclass(frozen=True)
class Sequencing:
    """Of each pair in `precedences`, the first is visited before the second."""

    cost: list[list[int]]
    precedences: list[tuple[int, int]]

    separate = staticmethod(order_cuts)

    def build(self) -> Any:
        nodes = range(len(self.cost))
        m = pyo.ConcreteModel()
        m.precedences = pyo.Set(initialize=self.precedences, dimen=2)
        m.x = pyo.Var(list(permutations(nodes, 2)), within=pyo.Binary)
        m.leave = pyo.Constraint(nodes, rule=lambda m, k: sum(m.x[k, :]) == 1)
        m.enter = pyo.Constraint(nodes, rule=lambda m, k: sum(m.x[:, k]) == 1)
        for a, b in self.precedences:
            for backwards in ((b, a), (0, b), (a, 0)):
                m.x[backwards].setub(0)
        m.cost = pyo.Objective(expr=sum(self.cost[i][j] * m.x[i, j] for i, j in m.x))
        tspq.add_separator(m, order_cuts)
        return m

    def check(self, model: Any) -> float:
        arcs, nodes = chosen(model.x), list(range(len(self.cost)))
        require(sorted(tail for tail, _ in arcs) == nodes, "a node is not left exactly once")
        after, tour = dict(arcs), [0]
        for _ in nodes:
            tour.append(after[tour[-1]])
        require(tour[-1] == 0 and sorted(tour[1:]) == nodes, "the arcs are not one tour")
        for a, b in self.precedences:
            require(tour.index(a) < tour.index(b), f"{b} comes before {a}")
        return sum(self.cost[i][j] for i, j in pairwise(tour))


def generate(nodes: int, seed: int) -> Sequencing:
    """Distances with a random toll for each direction, and one precedence for two nodes."""
    random = np.random.default_rng(seed)
    distance = rounded_distances(random.integers(0, 101, (nodes, 2)).tolist())
    cost = distance + random.integers(0, 21, (nodes, nodes))
    pairs = list(combinations(random.permutation(range(1, nodes)).tolist(), 2))
    picked = random.choice(len(pairs), nodes // 2, replace=False)
    return Sequencing(cost.tolist(), sorted(pairs[k] for k in picked))
