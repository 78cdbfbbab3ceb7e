"""Orienteering: the tour from Amsterdam, of at most 3500 km, whose capitals earn the most."""

from pathlib import Path

import pyomo.environ as pyo

import tspq

PRIZES = [0, 40, 90, 30, 50, 35, 20, 10, 45, 25, 70, 30]  # in the order of the file
instance = tspq.read(Path(__file__).parent / "data" / "capitals.csv", first=len(PRIZES))
prize = dict(zip(instance.ids, PRIZES, strict=True))

model = tspq.formulations.dfj(instance, optional=True)
model.budget = pyo.Constraint(expr=model.cost <= 3500)
model.earned = pyo.Objective(expr=pyo.sum_product(prize, model.visit), sense=pyo.maximize)

if __name__ == "__main__":
    outcome = tspq.solve_model(model)
    print(outcome.status, outcome.objective, tspq.formulations.tour(model))
