"""Feedback arc sets: drop the lightest arcs so that no cycle is left."""

from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import permutations
from typing import Any

import networkx as nx
import numpy as np
import pyomo.environ as pyo

import tspq
from benchmarks.lazy.families.problem import Wrong, chosen


def cycle_cuts(m: Any) -> Iterator[object]:
    """Each cycle loses an arc. These cycles are short, and no two of them share an arc."""
    kept = nx.DiGraph([arc for arc, drop in m.drop.items() if drop.value < 0.5])
    for nodes in list(nx.strongly_connected_components(kept)):
        for tail, head in list(kept.edges(nodes)):
            if head in nodes and kept.has_edge(tail, head) and nx.has_path(kept, head, tail):
                cycle = list(nx.utils.pairwise(nx.shortest_path(kept, head, tail), cyclic=True))
                kept.remove_edges_from(cycle)
                yield sum(m.drop[arc] for arc in cycle) >= 1


@dataclass(frozen=True)
class Feedback:
    weight: dict[tuple[int, int], int]

    separate = staticmethod(cycle_cuts)

    def build(self) -> Any:
        m = pyo.ConcreteModel()
        m.drop = pyo.Var(list(self.weight), within=pyo.Binary)
        m.weight = pyo.Objective(expr=pyo.sum_product(self.weight, m.drop))
        tspq.add_separator(m, cycle_cuts)
        return m

    def check(self, model: Any) -> float:
        dropped = chosen(model.drop)
        order: TopologicalSorter[int] = TopologicalSorter()
        for tail, head in self.weight.keys() - dropped:
            order.add(head, tail)
        try:
            order.prepare()
        except CycleError as error:
            raise Wrong(f"the cycle {error.args[1]} is left") from None
        return sum(self.weight[arc] for arc in dropped)


def generate(arcs: int, seed: int) -> Feedback:
    """A random directed graph with four arcs a node."""
    random = np.random.default_rng(seed)
    pairs = list(permutations(range(max(arcs // 4, 5)), 2))
    picked = sorted(random.choice(len(pairs), arcs, replace=False))
    return Feedback({pairs[k]: int(random.integers(1, 21)) for k in picked})
