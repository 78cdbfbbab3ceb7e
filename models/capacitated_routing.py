"""Vehicles of limited capacity serve customers from depot 0, with lazy cuts of the model's own.

This is the two-index model with rounded capacity inequalities.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import networkx as nx
import pyomo.environ as pyo

import tspq

PLACES = [
    (50, 50),
    (12, 80),
    (25, 92),
    (38, 71),
    (70, 88),
    (88, 75),
    (93, 41),
    (74, 15),
    (55, 22),
    (30, 9),
    (8, 33),
    (27, 47),
]
DEMAND = [0, 4, 3, 5, 6, 3, 4, 5, 2, 6, 4, 3]
CAPACITY = 16


def build(
    distance: Sequence[Sequence[float]], demand: Sequence[int], capacity: float
) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.customers = pyo.RangeSet(1, len(demand) - 1)
    m.demand = pyo.Param(m.customers, initialize=lambda _, k: demand[k])
    m.capacity = pyo.Param(initialize=capacity)
    edges = list(combinations(range(len(demand)), 2))
    # An edge at the depot is used twice by a vehicle that serves one customer.
    m.x = pyo.Var(edges, within=pyo.Integers, bounds=lambda _, i, j: (0, 2 if i == 0 else 1))
    m.degree = pyo.Constraint(
        m.customers, rule=lambda m, k: sum(m.x[e] for e in edges if k in e) == 2
    )
    m.length = pyo.Objective(expr=sum(distance[i][j] * m.x[i, j] for i, j in edges))
    tspq.add_separator(m, capacity_cuts)
    return m


def groups(m: pyo.ConcreteModel) -> list[list[int]]:
    """The customers that the chosen edges join, without passing the depot."""
    joined = nx.Graph([(i, j) for (i, j), x in m.x.items() if i and x.value > 0.5])
    joined.add_nodes_from(m.customers)
    return sorted(map(sorted, nx.connected_components(joined)))


def capacity_cuts(m: pyo.ConcreteModel) -> Iterator[object]:
    """A group that needs v vehicles holds at most its size less v edges."""
    for group in groups(m):
        vehicles = max(1, math.ceil(sum(m.demand[k] for k in group) / m.capacity.value))
        inside = [m.x[edge] for edge in combinations(group, 2)]
        if sum(x.value for x in inside) > len(group) - vehicles + 0.5:
            yield sum(inside) <= len(group) - vehicles


model = build([[math.dist(a, b) for b in PLACES] for a in PLACES], DEMAND, CAPACITY)

if __name__ == "__main__":
    outcome = tspq.solve_model(model)
    print(outcome.status, outcome.objective, groups(model))
