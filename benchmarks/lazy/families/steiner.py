"""Steiner trees by cut sets. The model is models/steiner_tree.py."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from benchmarks.lazy.families.problem import chosen, reached, require
from models import steiner_tree


@dataclass(frozen=True)
class Steiner:
    cost: dict[tuple[int, int], int]
    terminals: list[int]

    separate = staticmethod(steiner_tree.cut_sets)

    def build(self) -> Any:
        return steiner_tree.build(self.cost, self.terminals)

    def check(self, model: Any) -> float:
        edges = chosen(model.x)
        apart = set(self.terminals) - reached(self.terminals[0], edges)
        require(not apart, f"the terminals {sorted(apart)} are not joined to the first")
        return sum(self.cost[edge] for edge in edges)


def generate(edges: int, seed: int) -> Steiner:
    """A random tree and further random edges, with 2.5 edges a node and a quarter as terminals."""
    random, nodes = np.random.default_rng(seed), max(round(edges / 2.5), 6)
    tree = [(int(random.integers(node)), node) for node in range(1, nodes)]
    others = sorted(set(combinations(range(nodes), 2)) - set(tree))
    further = [others[k] for k in random.choice(len(others), edges - len(tree), replace=False)]
    cost = {edge: int(random.integers(1, 31)) for edge in sorted(tree + further)}
    terminals = random.choice(nodes, max(nodes // 4, 3), replace=False)
    return Steiner(cost, sorted(terminals.tolist()))
