"""CVRPLIB's and Solomon's files beside PyVRP and CP-SAT's multiple-circuit model."""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import tspq
from benchmarks.harness import heading, line, measured, published
from tspq.instances.fleets.asking import FleetTerms, fleet_of
from tspq.instances.fleets.check import check_plan
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.reach import Reach
from tspq.instances.fleets.vehicles import Route

_FIRST_26 = {"C101": 191.3, "R101": 617.1, "RC101": 461.1}  # the published optima
_TENTHS = 10  # in which the peers count, since Solomon's distances have one decimal
_REACHED = 1e-6
_POOL_CALLS = 200


@dataclass(frozen=True)
class Case:
    name: str
    path: Path
    first: int | None
    optimum: float

    def instance(self) -> tspq.Instance:
        return tspq.read(self.path, first=self.first)


@dataclass(frozen=True)
class Figures:
    cost: float | None
    seconds: float
    bound: float | None = None

    def text(self, optimum: float) -> str:
        if self.cost is None:
            return "none"
        if self.bound is not None and self.bound >= self.cost - _REACHED:
            assert abs(self.cost - optimum) < _REACHED
            return f"proven in {self.seconds:.1f} s"
        if self.bound is not None:
            return f"{self.cost / optimum - 1:.2%}, bound {self.bound / optimum - 1:.1%}"
        if self.cost < optimum + _REACHED:
            return f"0 in {self.seconds:.1f} s"
        return f"{self.cost / optimum - 1:.2%}"


def highs(case: Case, limit: float) -> Figures:
    result = tspq.solve(case.instance(), time_limit=limit)
    return Figures(result.cost, result.seconds["total"], result.bound)


def sa(case: Case, limit: float) -> Figures:
    """It stops at the optimum."""
    options = {"target": case.optimum + _REACHED}
    result = tspq.solve(case.instance(), "sa", time_limit=limit, seed=1, options=options)
    return Figures(result.cost, result.seconds["total"])


def over_a_pool(backend: str, case: Case, limit: float) -> Figures:
    """With the formulation routes, whose pool PyVRP fills. It is not told the optimum."""
    terms: dict[str, Any] = {
        "formulation": "routes",
        "seed": 1,
        "options": {"max_calls": _POOL_CALLS},
    }
    result = tspq.solve(case.instance(), backend, time_limit=limit, **terms)
    return Figures(result.cost, result.seconds["total"])


def pyvrp(case: Case, limit: float) -> Figures:
    """With its own defaults, which are tuned to these collections. It stops at the optimum."""
    import pyvrp

    fleet, start = fleet_of(case.instance(), None, FleetTerms()), time.perf_counter()
    count, windows = len(fleet.instance), fleet.windows
    scale = 1 if windows is None else _TENTHS
    costs = np.nan_to_num(scale * fleet.instance.matrix(), posinf=0).round().astype(np.int64)
    timing: list[dict[str, int]] = [{} for _ in range(count)]
    if windows is not None:
        keys = "tw_early", "tw_late", "service_duration"
        table = scale * np.array([windows.earliest, windows.latest, windows.service], int).T
        timing = [dict(zip(keys, row, strict=True)) for row in table.tolist()]
    shift = {key: value for key, value in timing[0].items() if key != "service_duration"}
    vans = pyvrp.VehicleType(fleet.vehicles or count, [int(fleet.capacities.item())], **shift)
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * count,
        [pyvrp.Client(at, [int(fleet.demands[at, 0])], **timing[at]) for at in range(1, count)],
        [pyvrp.Depot(0, **timing[0])],
        [vans],
        [costs],
        [costs],
    )

    def stop(best: float) -> bool:
        return best < scale * case.optimum + 0.5 or time.perf_counter() - start > limit

    best = pyvrp.solve(data, stop, seed=1, collect_stats=False).best
    routes = [[0, *(each.idx + 1 for each in own if each.is_client())] for own in best.routes()]
    cost = _cost(fleet, routes) if best.is_feasible() else None
    return Figures(cost, time.perf_counter() - start)


def cp_sat(case: Case, limit: float) -> Figures:
    """From a load and a time for each node, it derives its own cuts at `linearization_level=2`."""
    from ortools.sat.python import cp_model

    fleet, start = fleet_of(case.instance(), None, FleetTerms()), time.perf_counter()
    model, reach, windows = cp_model.CpModel(), Reach.of(fleet), fleet.windows
    scale, demands = 1 if windows is None else _TENTHS, fleet.demands[:, 0].astype(int).tolist()
    x = {(i, j): model.new_bool_var("") for i, j in np.argwhere(reach.usable).tolist()}
    model.add_multiple_circuit([(i, j, used) for (i, j), used in x.items()])
    if fleet.vehicles is not None:
        model.add(sum(used for (i, _), used in x.items() if not i) <= fleet.vehicles)
    loads = [model.new_int_var(demand, int(fleet.capacities.item()), "") for demand in demands]
    sides = zip(reach.earliest.tolist(), reach.latest.tolist(), strict=True)
    times = [model.new_int_var(round(scale * a), round(scale * b), "") for a, b in sides]
    for (i, j), used in x.items():
        if i and j:
            model.add(loads[j] >= loads[i] + demands[j]).only_enforce_if(used)
        if i and j and windows is not None:
            model.add(times[j] >= times[i] + round(scale * reach.steps[i, j])).only_enforce_if(used)
    costs = fleet.instance.matrix()
    model.minimize(sum(round(scale * costs[arc]) * used for arc, used in x.items()))
    solver = cp_model.CpSolver()
    solver.parameters.linearization_level = 2
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = max(limit - (time.perf_counter() - start), 0)
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Figures(None, limit)
    routes = _followed([arc for arc, used in x.items() if solver.value(used)])
    seconds = time.perf_counter() - start
    return Figures(_cost(fleet, routes), seconds, solver.best_objective_bound / scale)


def _cost(fleet: Fleet, routes: list[list[int]]) -> float:
    return check_plan(fleet, [Route.through(route[1:]) for route in routes]).require_valid().cost


def _followed(arcs: list[tuple[int, int]]) -> list[list[int]]:
    after, routes = dict(arcs), [[0, head] for tail, head in arcs if tail == 0]
    for route in routes:
        while after[route[-1]]:
            route.append(after[route[-1]])
    return routes


def _cases() -> list[Case]:
    whole = [Case(path.stem, path, None, optimum) for path, optimum in published("vrp").items()]
    parts = [
        Case(f"{case.name}.25", case.path, 26, _FIRST_26[case.name])
        for case in whole
        if case.name in _FIRST_26
    ]
    return whole + parts


METHODS: dict[str, Callable[[Case, float], Figures]] = {
    "highs": highs,
    "sa": sa,
    "pyvrp": pyvrp,
    "cp-sat": cp_sat,
}
OVER_A_POOL: dict[str, Callable[[Case, float], Figures]] = {
    f"{name}-routes": partial(over_a_pool, name) for name in ("sa", "qpu-sim", "descent", "random")
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks fleets", description=__doc__)
    parser.add_argument("names", nargs="*", help="such as A-n32-k5, or R101.25 for 25 customers")
    parser.add_argument("--seconds", type=float, default=30.0, help="for each run")
    parser.add_argument(
        "--methods", nargs="+", choices=[*METHODS, *OVER_A_POOL], default=list(METHODS)
    )
    given = parser.parse_args()
    cases = [case for case in _cases() if case.name in given.names or not given.names]
    libraries = ["highspy", "pyvrp", *["ortools"] * ("cp-sat" in given.methods)]
    heading(["Instance", "Optimum", *given.methods], libraries)
    for case in cases:
        cells = []
        for method in ({**METHODS, **OVER_A_POOL}[name] for name in given.methods):
            figures, _ = measured(method, case, given.seconds, seconds=3 * given.seconds + 60)
            cells.append("" if figures is None else figures.text(case.optimum))
        line([case.name, f"{case.optimum:g}", *cells])
