"""A tour on arcs, with lazy subtour constraints. This one also takes one-way costs."""

from pathlib import Path

import tspq

instance = tspq.read(Path(__file__).parent / "data" / "capitals.csv", first=15)
model = tspq.formulations.dfj_directed(instance)

if __name__ == "__main__":
    outcome = tspq.solve_model(model)
    print(outcome.status, outcome.objective, tspq.formulations.tour(model))
