"""Capacitated routing with any number of vehicles. The model is models/capacitated_routing.py."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import tspq
from benchmarks.lazy.families.problem import chosen, reached, require, rounded_distances
from models import capacitated_routing


@dataclass(frozen=True)
class Routing:
    distance: list[list[int]]
    demand: list[int]
    capacity: int

    separate = staticmethod(capacitated_routing.capacity_cuts)

    def build(self) -> Any:
        return capacitated_routing.build(self.distance, self.demand, self.capacity)

    def check(self, model: Any) -> float:
        edges = chosen(model.x, most=2)
        ends = Counter(node for edge in edges for node in edge)
        between_customers = [edge for edge in edges if 0 not in edge]
        served = reached(0, edges)
        for customer in range(1, len(self.demand)):
            require(ends[customer] == 2, f"customer {customer} has {ends[customer]} edges")
            require(customer in served, f"no vehicle comes to customer {customer}")
            load = sum(self.demand[k] for k in reached(customer, between_customers))
            require(load <= self.capacity, f"the vehicle of customer {customer} carries {load}")
        return sum(self.distance[i][j] for i, j in edges)


def generate(nodes: int, seed: int, capacity: int = 100) -> Routing:
    """Like Augerat's set A. The depot is one of the nodes."""
    random = np.random.default_rng(seed)
    points = random.integers(0, 101, (nodes, 2)).tolist()
    demand = [0, *random.integers(1, 27, nodes - 1).tolist()]
    return Routing(rounded_distances(points), demand, capacity)


def read(path: Path) -> Routing:
    """A file of CVRPLIB with EUC_2D distances, whose first node is the depot."""
    instance: Any = tspq.read(path)
    demand = [int(each) for each in instance.fleet.demands]
    return Routing(rounded_distances(instance.points), demand, int(instance.fleet.capacity))
