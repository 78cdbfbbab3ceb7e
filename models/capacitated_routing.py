"""Vehicles of limited capacity serve customers from depot 0, with lazy cuts of the model's own.

This is the two-index model with rounded capacity inequalities.
"""

import math
from collections.abc import Iterator
from itertools import combinations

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
CUSTOMERS = range(1, len(PLACES))
EDGES = list(combinations(range(len(PLACES)), 2))

model = pyo.ConcreteModel()
# An edge at the depot is used twice by a vehicle that serves one customer.
model.x = pyo.Var(EDGES, within=pyo.Integers, bounds=lambda _, i, j: (0, 2 if i == 0 else 1))
model.degree = pyo.Constraint(
    CUSTOMERS, rule=lambda m, k: sum(m.x[e] for e in EDGES if k in e) == 2
)
model.length = pyo.Objective(
    expr=sum(math.dist(PLACES[i], PLACES[j]) * model.x[i, j] for i, j in EDGES)
)


def groups(m: pyo.ConcreteModel) -> set[frozenset[int]]:
    """The customers that the chosen edges join, without passing the depot."""
    group = {k: frozenset([k]) for k in CUSTOMERS}
    for i, j in EDGES:
        if i and m.x[i, j].value > 0.5:
            joined = group[i] | group[j]
            group |= dict.fromkeys(joined, joined)
    return set(group.values())


def capacity_cuts(m: pyo.ConcreteModel) -> Iterator[object]:
    """A group that needs v vehicles holds at most its size less v edges."""
    for group in groups(m):
        vehicles = math.ceil(sum(DEMAND[k] for k in group) / CAPACITY)
        inside = sum(m.x[edge] for edge in combinations(sorted(group), 2))
        if pyo.value(inside) > len(group) - vehicles:
            yield inside <= len(group) - vehicles


tspq.add_separator(model, capacity_cuts)

if __name__ == "__main__":
    outcome = tspq.solve_model(model)
    print(outcome.status, outcome.objective, sorted(map(sorted, groups(model))))
