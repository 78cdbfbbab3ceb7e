"""Pack the most worth within a weight and a volume."""

import pyomo.environ as pyo

import tspq

ITEMS = {  # worth, kg, litres
    "tent": (90, 3.2, 14),
    "stove": (45, 1.1, 4),
    "sleeping bag": (80, 1.6, 12),
    "water": (70, 3.0, 3),
    "food": (65, 2.4, 6),
    "camera": (35, 0.9, 2),
    "rope": (25, 1.8, 5),
    "jacket": (50, 0.7, 5),
    "book": (12, 0.4, 1),
    "chair": (20, 1.3, 7),
    "lamp": (30, 0.3, 1),
    "boots": (40, 1.5, 8),
}

model = pyo.ConcreteModel()
model.take = pyo.Var(list(ITEMS), within=pyo.Binary)
worth, kg, litres = (sum(ITEMS[i][k] * model.take[i] for i in ITEMS) for k in range(3))
model.worth = pyo.Objective(expr=worth, sense=pyo.maximize)
model.weight = pyo.Constraint(expr=kg <= 10.5)
model.volume = pyo.Constraint(expr=litres <= 40)

if __name__ == "__main__":
    outcome = tspq.solve_model(model)
    print(outcome.status, outcome.objective, [i for i in ITEMS if model.take[i].value])
