"""A tour inside a larger model: one leg is promised, and legs over 800 km need a night's stop."""

from pathlib import Path

import pyomo.environ as pyo

import tspq

instance = tspq.read(Path(__file__).parent / "data" / "capitals.csv", first=14)
km = instance.matrix()

model = pyo.ConcreteModel()
model.route = pyo.Block()
tspq.formulations.dfj(instance, block=model.route)
x = model.route.x
long_legs = [(i, j) for i, j in x if km[instance.position(i), instance.position(j)] > 800]

model.nights = pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, 5))
model.promised = pyo.Constraint(expr=x["Amsterdam", "Berlin"] == 1)
model.rest = pyo.Constraint(expr=sum(x[leg] for leg in long_legs) <= model.nights)
model.total = pyo.Objective(expr=model.route.cost + 300 * model.nights)

if __name__ == "__main__":
    outcome = tspq.solve_model(model)
    print(outcome.status, outcome.objective, model.nights.value, tspq.formulations.tour(model))
