"""Linear ordering: rank the items so that the least weight of preferences is overturned."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pyomo.environ as pyo

import tspq
from benchmarks.lazy.families.problem import chosen, require


def triangle_cuts(m: Any) -> Iterator[object]:
    """No three items go round in a circle, in either direction."""
    x, value = m.before, m.before.extract_values()
    for i, j, k in combinations(m.ranked, 3):
        turn = value[i, j] + value[j, k] - value[i, k]
        if turn > 1.5:
            yield x[i, j] + x[j, k] - x[i, k] <= 1
        elif turn < -0.5:
            yield x[i, j] + x[j, k] - x[i, k] >= 0


@dataclass(frozen=True)
class Ordering:
    """`weight[i][j]` is lost unless i comes before j."""

    weight: list[list[int]]

    separate = staticmethod(triangle_cuts)

    def build(self) -> Any:
        m = pyo.ConcreteModel()
        m.ranked = pyo.RangeSet(0, len(self.weight) - 1)
        m.before = pyo.Var(list(combinations(m.ranked, 2)), within=pyo.Binary)
        m.lost = pyo.Objective(
            expr=sum(
                self.weight[j][i] * x + self.weight[i][j] * (1 - x)
                for (i, j), x in m.before.items()
            )
        )
        tspq.add_separator(m, triangle_cuts)
        return m

    def check(self, model: Any) -> float:
        items, forwards = range(len(self.weight)), set(chosen(model.before))
        ahead_of = Counter(j if (i, j) in forwards else i for i, j in combinations(items, 2))
        order = sorted(items, key=lambda item: ahead_of[item])
        require([ahead_of[item] for item in order] == list(items), "the pairs make no order")
        return sum(self.weight[later][earlier] for earlier, later in combinations(order, 2))


def generate(items: int, seed: int) -> Ordering:
    """Of each two items a random one is preferred, by a random weight."""
    margin = np.triu(np.random.default_rng(seed).integers(-50, 51, (items, items)), 1)
    return Ordering(np.maximum(margin - margin.T, 0).tolist())
