"""A tour on edges. Its subtour constraints are lazy, and the model carries their separator."""

from pathlib import Path

import tspq

instance = tspq.read(Path(__file__).parent / "data" / "capitals.csv", first=20)
model = tspq.formulations.dfj(instance)

if __name__ == "__main__":
    outcome = tspq.solve_model(model)
    print(outcome.status, outcome.objective, tspq.formulations.tour(model))
