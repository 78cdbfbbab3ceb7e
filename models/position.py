"""A tour as an assignment of cities to steps. The objective is quadratic."""

from pathlib import Path

import tspq

instance = tspq.read(Path(__file__).parent / "data" / "capitals.csv", first=8)
model = tspq.formulations.position(instance)

if __name__ == "__main__":
    outcome = tspq.solve_model(model)
    print(outcome.status, outcome.objective, tspq.formulations.tour(model))
