"""How near `sa` comes to HiGHS's optimum on integer models that are no tours."""

from collections.abc import Callable
from itertools import combinations, product
from statistics import median
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.random import Generator

import tspq
from benchmarks.harness import heading, line, measured

_LIMIT, _SEEDS = 5.0, range(3)  # each seed is another instance
Maker = Callable[[Generator], Any]


def _binary(*sizes: int) -> Any:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(*map(range, sizes), within=pyo.Binary)
    model.rows = pyo.ConstraintList()
    return model


def _priced(model: Any, costs: Any) -> Any:
    return sum(int(costs[at]) * x for at, x in model.x.items())


def knapsack(random: Generator) -> Any:
    """50 items, 5 capacities"""
    model = _binary(50)
    for weights in random.integers(1, 100, (5, 50)):
        model.rows.add(_priced(model, weights) <= int(weights.sum()) // 3)
    worth = _priced(model, random.integers(1, 100, 50))
    model.goal = pyo.Objective(expr=worth, sense=pyo.maximize)
    return model


def set_cover(random: Generator) -> Any:
    """100 sets, 60 elements"""
    model = _binary(100)
    for _ in range(60):
        model.rows.add(sum(model.x[k] for k in random.permutation(100)[:8].tolist()) >= 1)
    model.goal = pyo.Objective(expr=_priced(model, random.integers(1, 100, 100)))
    return model


def assignment(random: Generator) -> Any:
    """20 jobs on 5 machines with capacities"""
    model, loads = _binary(20, 5), random.integers(5, 25, (20, 5)).tolist()
    for job in range(20):
        model.rows.add(sum(model.x[job, :]) == 1)
    for k in range(5):
        model.rows.add(sum(loads[job][k] * model.x[job, k] for job in range(20)) <= 52)
    model.goal = pyo.Objective(expr=_priced(model, random.integers(10, 50, (20, 5))))
    return model


def job_shop(random: Generator) -> Any:
    """4 jobs on 3 machines, by big-M rows"""
    model, takes = _binary(6, 3), random.integers(1, 10, (4, 3)).tolist()
    big = sum(map(sum, takes))
    model.start = pyo.Var(range(4), range(3), within=pyo.Integers, bounds=(0, big))
    model.end = pyo.Var(within=pyo.Integers, bounds=(0, big))
    start = model.start
    for job in range(4):
        order = random.permutation(3).tolist()
        for k, later in zip(order, [*(start[job, k] for k in order[1:]), model.end], strict=True):
            model.rows.add(start[job, k] + takes[job][k] <= later)
    for (pair, (a, b)), k in product(enumerate(combinations(range(4), 2)), range(3)):
        model.rows.add(start[a, k] + takes[a][k] <= start[b, k] + big * model.x[pair, k])
        model.rows.add(start[b, k] + takes[b][k] <= start[a, k] + big * (1 - model.x[pair, k]))
    model.goal = pyo.Objective(expr=model.end)
    return model


def _measure(make: Maker, seed: int) -> tuple[float, float]:
    """The gap of `sa`, infinite without a solution; and the seconds of HiGHS's proof."""
    model = make(np.random.default_rng(seed))
    proof = tspq.solve_model(model)
    assert proof.status == "optimal" and proof.objective
    found = tspq.solve_model(model, "sa", seed=seed, time_limit=_LIMIT).objective
    return np.inf if found is None else abs(found / proof.objective - 1), proof.seconds["total"]


def main() -> None:
    heading(["model", "size", "gaps of sa", "median s of HiGHS"], ["highspy", "dwave-samplers"])
    for make in (knapsack, set_cover, assignment, job_shop):
        runs = [measured(_measure, make, seed, seconds=120)[0] for seed in _SEEDS]
        gaps = ", ".join("none" if gap == np.inf else f"{gap:.1%}" for gap, _ in runs)
        line([make.__name__, make.__doc__, gaps, f"{median(took for _, took in runs):.2f}"])
