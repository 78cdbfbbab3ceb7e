"""Put parcels into as few bins as possible."""

import pyomo.environ as pyo

import tspq

SIZES = [48, 30, 19, 36, 36, 27, 42, 42, 36, 24, 30]
CAPACITY = 100
PARCELS, BINS = range(len(SIZES)), range(6)

model = pyo.ConcreteModel()
model.put = pyo.Var(PARCELS, BINS, within=pyo.Binary)
model.used = pyo.Var(BINS, within=pyo.Binary)
model.bins = pyo.Objective(expr=sum(model.used.values()))
model.once = pyo.Constraint(PARCELS, rule=lambda m, i: sum(m.put[i, b] for b in BINS) == 1)
model.fits = pyo.Constraint(
    BINS, rule=lambda m, b: sum(SIZES[i] * m.put[i, b] for i in PARCELS) <= CAPACITY * m.used[b]
)

if __name__ == "__main__":
    outcome = tspq.solve_model(model)
    packed = [[SIZES[i] for i in PARCELS if model.put[i, b].value] for b in BINS]
    print(outcome.status, outcome.objective, [each for each in packed if each])
