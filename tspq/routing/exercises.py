"""Small solves that between them call every kernel, and so fill the cache of compiled code."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from tspq.arrays import Ints
from tspq.formulations.cuts import finder
from tspq.instances.generators import generate
from tspq.instances.instance import Instance
from tspq.lazy.primal import local_search
from tspq.lazy.solve import solve_model
from tspq.routing.solve import solve
from tspq.runtime import jit
from tspq.runtime.pools import executor_for
from tspq.runtime.threads import cores

_QUBITS = 15  # from which the simulator splits a state into blocks
_ROUNDS = {"rounds": 30}


def compile_all() -> set[str]:
    """The names of the kernels that are now in the cache. Each core takes some exercises."""
    with executor_for(None, min(cores(), len(EXERCISES)), hurry=lambda: False) as pool:
        return set().union(*pool.map(jit.compiled_by, EXERCISES))


def _points(count: int) -> Ints:
    return np.random.default_rng(0).integers(0, 1000, (count, 2))


def _tour(count: int) -> Instance:
    return Instance.from_points(_points(count))


def _knapsack(items: int) -> Any:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(items), within=pyo.Binary)
    model.gain = pyo.Objective(
        expr=sum((k + 2) * x for k, x in model.x.items()), sense=pyo.maximize
    )
    model.room = pyo.Constraint(expr=sum((k + 1) * x for k, x in model.x.items()) <= 2 * items)
    return model


def _moves() -> None:
    solve_model(_knapsack(12), "sa", encoding="moves", seed=0, options=_ROUNDS)
    solve(_tour(6), "sa", formulation="position", encoding="moves", seed=0, options=_ROUNDS)


def _lazy_moves() -> None:
    solve(_tour(12), "sa", encoding="moves", seed=0, options=_ROUNDS)


def _tours() -> None:
    solve(_tour(100), seed=0)
    solve(generate("matrix", 20, seed=0), seed=0)  # on arcs
    finder.exercise()
    local_search.exercise()


def _fleets() -> None:
    stops = Instance.from_points(_points(13), demands=[0, *[2, 3, 4] * 4])
    for formulation in ("cvrp", "routes"):
        solve(stops, capacity=10, formulation=formulation, seed=0)


def _baselines() -> None:
    for backend in ("tour-sa", "aco"):
        solve(_tour(8), backend, seed=0)


def _qaoa() -> None:
    solve_model(_knapsack(_QUBITS), "qaoa", encoding="unbalanced", seed=0, options={"rounds": 1})


# The slowest to compile come first.
EXERCISES: tuple[Callable[[], None], ...] = (
    _lazy_moves,
    _tours,
    _fleets,
    _qaoa,
    _baselines,
    _moves,
)
