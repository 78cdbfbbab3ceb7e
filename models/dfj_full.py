"""A tour with every subtour constraint written out, so that an export of it is complete."""

from pathlib import Path

import tspq

instance = tspq.read(Path(__file__).parent / "data" / "capitals.csv", first=8)
model = tspq.formulations.dfj_full(instance)

if __name__ == "__main__":
    outcome = tspq.solve_model(model)
    print(outcome.status, outcome.objective, tspq.formulations.tour(model))
