"""Solve a network: as the TSP of its shortest paths, or by a model of the network itself."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from tspq.errors import InputError
from tspq.formulations import steiner
from tspq.formulations.base import layout_of
from tspq.formulations.catalogue import ON_NETWORKS
from tspq.instances.closure import Closure, unreachable
from tspq.instances.instance import Instance
from tspq.instances.network import Network, walk_cost
from tspq.instances.rules import Rules
from tspq.instances.trip import Trip
from tspq.instances.validate import Id
from tspq.lazy.driver import UNPROVEN, status_of
from tspq.lazy.problem import Problem
from tspq.options import Options, count, or_word
from tspq.reductions.pmra import pmra
from tspq.routing.plan import Choices, make_plan
from tspq.routing.tours import Answer, record_of
from tspq.routing.trips import solve_trip
from tspq.run import Run


@dataclass(frozen=True)
class Errand:
    """What is asked of a network. `trip` is over its stops, and has no costs yet."""

    network: Network
    trip: Trip

    @classmethod
    def of(
        cls, network: Network, start: Id | None, end: Id | None, open: bool, rules: Rules
    ) -> "Errand":
        if network.stops is None:
            ends = [
                [] if node is None else [network.ids[network.position(node)]]
                for node in (start, end)
            ]
            network = _without(network.requiring([*ends[0], *network.stop_ids, *ends[1]]), rules)
            rules = replace(rules, closed_roads=())
        elif start is not None:
            order = np.roll(np.arange(len(network.stops)), -network.stops.position(start)).tolist()
            required = tuple(network.required[k] for k in order)
            network = replace(network, required=required, stops=network.stops.take(order))
        stops = Instance(ids=network.stop_ids, name=f"the required part of {network.name}")
        return cls(network, Trip.of(stops, start, end, open, rules))


def _without(network: Network, rules: Rules) -> Network:
    if not rules.closed_roads:
        return network
    if rules.soft:
        raise InputError("a closed road of a network cannot be soft; raise its cost instead")
    tails, heads = ([network.position(road[k]) for road in rules.closed_roads] for k in (0, 1))
    shut = network.arcs_of(tails, heads)
    for k in np.flatnonzero(shut < 0)[:1]:
        raise InputError(
            "there is no road from {!r} to {!r} to close".format(*rules.closed_roads[k])
        )
    return network.keeping(~np.isin(np.arange(len(network.costs)), shut))


class Direct:
    """A model of the network itself. The constructor refuses what it cannot do."""

    def __init__(self, errand: Errand, choices: Choices, given: Options) -> None:
        self.name = name = choices.formulation
        if choices.tours_only:
            raise InputError(f"{choices.backend} builds no model, so leave the formulation out")
        if not errand.trip.closed or errand.trip.rules or choices.polish or choices.cluster_size:
            raise InputError(
                f"{name} states a closed walk, with no rules but closed roads, and takes neither "
                "polish nor clusters; use the formulation auto"
            )
        if choices.reduce not in ("auto", "none"):
            raise InputError(f"{choices.reduce} is for tours; with {name} use none or pmra")
        self.driver = choices.driver(given)
        timed = name == "steiner-time"
        self._horizon = given.take("horizon", or_word(count, "paper"), None) if timed else None
        self.lossy, self.details = False, dict[str, Any]()

    def build(self, network: Network) -> Any:
        if self.name == "steiner-flow":
            return steiner.steiner_flow(network)
        safe = Closure(network).longest_walk()
        horizon = len(network.costs) if isinstance(self._horizon, str) else self._horizon or safe
        self.lossy, self.details = horizon < safe, {"horizon": horizon, "safe_horizon": safe}
        return steiner.steiner_time(network, horizon=horizon)

    def solve(self, network: Network, run: Run) -> Answer:
        driver, problem, walk = self.driver, None, None
        with run.active():
            with run.phase("build"):
                model = self.build(network)
            problem = Problem(model, run, driver.backend.exact)
            with run.salvaging(problem.has_solution):
                driver.drive(problem.search)
        how = record_of(driver.outcome(problem.search if problem else None, run))
        if problem is not None and problem.has_solution():
            with run.phase("decode"):
                problem.load_best()
                walk = layout_of(model).read()
        if self.lossy:
            run.warn(
                "the horizon may be too short for the best walk; leave the option out to be safe"
            )
            how |= {"status": status_of(walk is not None, False), "bound": None}
        elif (
            driver.backend.exact
            and how["status"] in ("feasible", "no_solution")
            and not run.stopped
        ):
            run.warn(UNPROVEN)
        return Answer(
            walk,
            how
            | {
                "formulation": self.name,
                "reduce": "none",
                "found_by": walk and driver.backend.name,
                "details": how["details"] | self.details,
            },
        )


def reduced(errand: Errand, choices: Choices) -> tuple[Network, Choices, dict[str, Any]]:
    """After PMRA, if it was chosen: the network, the choices that remain, and its report."""
    if choices.reduce != "pmra":
        return errand.network, choices, {}
    network, report = pmra(errand.network)
    return network, replace(choices, reduce="auto"), {"pmra": report}


def solve_errand(errand: Errand, wanted: Choices, run: Run) -> Answer:
    """The answer's order is the walk, and its `how` has the cost and the stops."""
    with run.phase("build"):
        network, choices, report = reduced(errand, wanted)
    with run.phase("load"):
        direct = None
        if choices.formulation in ON_NETWORKS:
            direct = Direct(errand, choices, given := choices.options_for(errand.trip))
            given.finish()
        elif choices.cluster_size is None:
            make_plan(errand.trip, choices)
    nothing = Answer(None, {"status": "no_solution", "backend": choices.backend_name})
    fault = unreachable(errand.network)
    if fault and errand.trip.closed:
        run.warn(fault)
        return Answer(None, nothing.how | {"status": "infeasible"})
    if report and errand.trip.closed and (lost := unreachable(network)):
        run.warn(f"after pmra, {lost}; try again with the reduction none")
        answer = nothing
    else:
        answer = (
            direct.solve(network, run)
            if direct
            else _by_closure(network, errand.trip, choices, run) or nothing
        )
    how, walk = answer.how, answer.order
    if walk is not None:
        how["cost"] = walk_cost(errand.network, walk, errand.trip.closed)
        first = {at: k for k, at in reversed(list(enumerate(walk)))}
        by_visit = sorted(
            zip(network.required, network.stop_ids, strict=True), key=lambda s: first[s[0]]
        )
        how.setdefault("stops", [name for _, name in by_visit])
        if how.get("bound") is not None:
            how["bound"] = (
                how["cost"] if how["status"] == "optimal" else min(how["bound"], how["cost"])
            )
    elif fault:
        run.warn(fault)
    if report:
        if how["status"] == "infeasible":
            run.warn("no walk is left after pmra; try again with the reduction none")
        how |= {
            "status": status_of(walk is not None, False),
            "bound": None,
            "reduce": "pmra",
            "details": how.get("details", {}) | report,
        }
    return answer


def _by_closure(network: Network, trip: Trip, choices: Choices, run: Run) -> Answer | None:
    closure = None
    with run.active(), run.phase("build"):
        run.report(stage="shortest paths")
        closure = Closure(network)
    if closure is None:
        return None
    answer = solve_trip(replace(trip, instance=closure.instance), choices, run)
    if answer.order is None:
        return answer
    with run.phase("decode"):
        walk = closure.walk(answer.order, trip.closed)
    assert math.isclose(walk_cost(network, walk, trip.closed), answer.how["cost"], rel_tol=1e-9)
    return Answer(walk, answer.how | {"stops": [closure.instance.ids[at] for at in answer.order]})


def road_geometry(network: Network, walk: list[int], closed: bool) -> list[list[float]]:
    """Longitude and latitude along the whole walk, as GeoJSON has them."""
    assert network.points is not None
    steps, line = walk + walk[:closed], [network.points[walk[0]]]
    for arc in pairwise(steps):
        line += [*network.bends.get(arc, ()), network.points[arc[1]]]
    return np.array(line)[:, ::-1].tolist()
