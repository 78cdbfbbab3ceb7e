"""A tour with a step number for each city in place of subtour constraints."""

from pathlib import Path

import tspq

instance = tspq.read(Path(__file__).parent / "data" / "capitals.csv", first=8)
model = tspq.formulations.mtz(instance)

if __name__ == "__main__":
    outcome = tspq.solve_model(model)
    print(outcome.status, outcome.objective, tspq.formulations.tour(model))
