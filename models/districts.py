"""Divide a grid into districts of about equal population, each in one piece around its seat.

The stated model is an assignment. That a district is connected is left to the separator, whose
cuts are conditional: they bind only while a certain cell belongs to the district.
"""

import math
from collections.abc import Iterator, Sequence

import networkx as nx
import pyomo.environ as pyo

import tspq

POPULATION = [
    [2, 9, 1, 4],
    [8, 7, 2, 1],
    [1, 3, 6, 4],
]
SEATS = [(0, 1), (1, 0)]  # the row and the column of each
TOLERANCE = 0.05  # the share by which a district's population may differ from the mean


def build(
    population: Sequence[Sequence[int]], seats: Sequence[tuple[int, int]], tolerance: float
) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.grid = nx.grid_2d_graph(len(population), len(population[0]))
    m.cells = pyo.Set(initialize=list(m.grid))
    m.districts = pyo.RangeSet(0, len(seats) - 1)
    m.seat = pyo.Param(m.districts, initialize=dict(enumerate(seats)), within=m.cells)
    m.x = pyo.Var(m.cells, m.districts, within=pyo.Binary)

    mean = sum(map(sum, population)) / len(seats)
    least, most = math.ceil((1 - tolerance) * mean), math.floor((1 + tolerance) * mean)
    m.once = pyo.Constraint(m.cells, rule=lambda m, r, c: sum(m.x[r, c, :]) == 1)
    m.seated = pyo.Constraint(m.districts, rule=lambda m, d: m.x[seats[d], d] == 1)
    m.balanced = pyo.Constraint(
        m.districts,
        rule=lambda m, d: (least, sum(population[r][c] * m.x[r, c, d] for r, c in m.cells), most),
    )
    m.spread = pyo.Objective(
        expr=sum(
            ((r - seats[d][0]) ** 2 + (c - seats[d][1]) ** 2) * m.x[r, c, d] for r, c, d in m.x
        )
    )
    tspq.add_separator(m, contiguity_cuts)
    return m


def contiguity_cuts(m: pyo.ConcreteModel) -> Iterator[object]:
    """A cell of a piece without the seat can stay only if a cell around that piece joins."""
    for d in m.districts:
        district = m.grid.subgraph(cell for cell in m.cells if m.x[cell, d].value > 0.5)
        for piece in nx.connected_components(district):
            if m.seat[d] not in piece:
                around = sum(m.x[cell, d] for cell in nx.node_boundary(m.grid, piece))
                for cell in piece:
                    yield m.x[cell, d] <= around


model = build(POPULATION, SEATS, TOLERANCE)

if __name__ == "__main__":
    outcome = tspq.solve_model(model)
    print(outcome.status, outcome.objective)
    district = {(r, c): d for (r, c, d), x in model.x.items() if x.value}
    for r, row in enumerate(POPULATION):
        print(*(district[r, c] for c in range(len(row))))
