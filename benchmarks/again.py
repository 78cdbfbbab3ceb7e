"""The overhead of solving again through one solver object, beside that of a fresh solve."""

import argparse
import sys
import time
from statistics import mean
from typing import Any

import numpy as np
import pyomo.environ as pyo

import tspq  # noqa: F401 (it registers its solvers)
from benchmarks.harness import heading, line

_NON_ZEROS, _CHANGES = 50_000, 50
_SHAPES = (500, 200), (2000, 1000)  # variables and constraints


def cover(variables: int, constraints: int) -> Any:
    """Its demands are mutable parameters. Each has its own cheap integer, so it is easy."""
    random, model = np.random.default_rng(0), pyo.ConcreteModel()
    model.x = x = pyo.Var(range(variables), within=pyo.Integers, bounds=(0, 50))
    demands = dict(enumerate(random.integers(1, 10, constraints).tolist()))
    model.demand = pyo.Param(range(constraints), initialize=demands, mutable=True)

    def covered(_: Any, row: int) -> Any:
        dear = random.choice(range(constraints, variables), _NON_ZEROS // constraints - 1, False)
        helped = sum(int(random.integers(1, 9)) * x[j] for j in dear.tolist())
        return 10 * x[row] + helped >= model.demand[row]

    model.covered = pyo.Constraint(range(constraints), rule=covered)
    costs = [1 if j < constraints else int(random.integers(1000, 2000)) for j in range(variables)]
    model.cost = pyo.Objective(expr=sum(cost * x[j] for j, cost in enumerate(costs)))
    return model


def overhead(solver: Any, model: Any, **options: object) -> tuple[float, float]:
    """The seconds of a call that were not spent on solving, and the optimum."""
    start = time.perf_counter()
    results = solver.solve(model, solver_options=options)
    seconds, outcome = time.perf_counter() - start, results.extra_info.outcome
    return seconds - outcome.seconds["solve"], outcome.objective


def main() -> None:
    from pyomo.contrib.solver.common.factory import SolverFactory

    parser = argparse.ArgumentParser("python -m benchmarks again", description=__doc__)
    parser.add_argument("--changes", type=int, default=_CHANGES)
    changes = parser.parse_args().changes
    columns = ["Variables", "Constraints", "Again, ms", "Fresh, ms", "Ratio"]
    heading([*columns, "Fresh with reuse=false, ms", "Ratio"], ["pyomo", "highspy"])
    for shape in _SHAPES:
        model, solver, figures = cover(*shape), SolverFactory("tspq.highs"), []
        solver.solve(model)
        for change in range(changes):
            model.demand[change % shape[1]] += 3
            again = overhead(solver, model)
            fresh = overhead(SolverFactory("tspq.highs"), model)
            once = overhead(SolverFactory("tspq.highs"), model, reuse=False)
            if not np.isclose(again[1], fresh[1], rtol=1e-9):
                sys.exit(f"solving again gave {again[1]}, and a fresh solve {fresh[1]}")
            figures.append((again[0], fresh[0], once[0]))
        again_ms, *others = (1000 * mean(own) for own in zip(*figures, strict=True))
        cells = [text for ms in others for text in (f"{ms:.0f}", f"{again_ms / ms:.2f}")]
        line([*shape, f"{again_ms:.1f}", *cells])
