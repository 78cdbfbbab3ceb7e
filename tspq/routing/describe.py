"""The model that a solve would begin with: its size, or itself, without solving."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tspq.errors import InputError
from tspq.formulations.catalogue import FORMULATIONS, ON_NETWORKS
from tspq.formulations.partitioning.model import NAME as ROUTES
from tspq.formulations.partitioning.model import partitioning_model
from tspq.formulations.partitioning.objective import Objective
from tspq.formulations.two_index import fleet_model, size
from tspq.heuristics.list_tour import ListTour
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.obstacles import obstacle, unservable
from tspq.instances.fleets.reach import Reach
from tspq.instances.network import Network
from tspq.instances.shortest_paths import unreachable
from tspq.instances.trip import Trip
from tspq.lazy.driver import Driver
from tspq.lazy.outcome import FORMAT
from tspq.lazy.sizes import Stated, qubo_sizes
from tspq.reductions.closed_tour import ClosedTour
from tspq.reductions.closure import Closure
from tspq.reductions.rules import RulesAsCosts
from tspq.routing.fleets.plan import plan_fleet, usual_pool
from tspq.routing.fleets.roads import closure_of, with_true_costs
from tspq.routing.fleets.route_pool import filled_pool
from tspq.routing.network_model import NetworkModel
from tspq.routing.plan import Choices, Plan, make_plan, takes_a_list
from tspq.routing.request import Asked, problem_of, trip_of
from tspq.routing.walks import take_pmra
from tspq.runtime.options import Options
from tspq.runtime.run import Run

_FILLING_SECONDS = 60.0
_OF_A_POOL = "the model holds only routes that the heuristic met, so its optimum is no bound"


@dataclass(frozen=True)
class Draft:
    """`size` gives variables and constraints, without building where that is possible."""

    build: Callable[[], Any]
    size: Callable[[], tuple[int, int]]
    driver: Driver
    formulation: str
    reduce: str
    details: Mapping[str, object] = field(default_factory=dict)  # as in a `Result`
    warnings: tuple[str, ...] = ()


def draft(asked: Asked, choices: Choices, given: Options) -> Draft:
    if isinstance(asked, Trip):
        return _of_trip(asked, choices, given)
    if isinstance(asked, Fleet):
        return _of_fleet(asked, choices, given)
    pmra, choices = take_pmra(asked.network, choices)
    network = asked.network if pmra is None else pmra.smaller
    if choices.formulation in ON_NETWORKS:
        own = _of_network(network, NetworkModel(asked, choices, given))
    else:
        own = _of_trip(Closure(network, asked.trip).smaller, choices, given)
    if pmra is None:
        return own
    return replace(own, reduce="pmra", details={**own.details, "pmra": pmra.report})


def _of_network(network: Network, network_model: NetworkModel) -> Draft:
    model = network_model.build(network)
    return Draft(
        build=lambda: model,
        size=lambda: (model.nvariables(), model.nconstraints()),
        driver=network_model.driver,
        formulation=network_model.name,
        reduce="none",
        details=network_model.details,
    )


def _of_fleet(fleet: Fleet, choices: Choices, given: Options) -> Draft:
    plan = plan_fleet(fleet, choices, given)
    if plan.driver is None:
        raise InputError(f"{choices.backend} builds no model to describe; leave the backend out")
    if plan.formulation is None:
        raise InputError(f"there is no model of this fleet: {plan.unbounded}")
    costed = with_true_costs(fleet, closure_of(fleet), None)
    if plan.formulation == ROUTES:
        return _of_routes(costed, plan.driver, plan.pool or usual_pool(fleet), choices.seed or 0)
    reach = Reach.of(costed)
    return Draft(
        build=lambda: fleet_model(costed, reach),
        size=lambda: size(costed, reach),
        driver=plan.driver,
        formulation=plan.formulation,
        reduce="none",
        warnings=tuple(filter(None, [obstacle(costed, unservable(costed))])),
    )


def _of_routes(fleet: Fleet, driver: Driver, size: int, seed: int) -> Draft:
    reasons = unservable(fleet)
    orders = [order for order in fleet.orders if order not in reasons]
    pool, facts = filled_pool(fleet, orders, size, seed, Run(_FILLING_SECONDS))
    model = partitioning_model(fleet, pool, Objective.of(fleet, orders, None).prizes)
    return Draft(
        build=lambda: model,
        size=lambda: (model.nvariables(), model.nconstraints()),
        driver=driver,
        formulation=ROUTES,
        reduce="none",
        details={"pool": facts},
        warnings=tuple(filter(None, [_OF_A_POOL, obstacle(fleet, reasons)])),
    )


def _of_trip(trip: Trip, choices: Choices, given: Options) -> Draft:
    plan = make_plan(trip, choices, given)
    if not isinstance(plan, Plan):
        raise InputError(f"{plan.name} builds no model to describe; leave the backend out")
    formulation = FORMULATIONS[plan.formulation]
    rules = RulesAsCosts(trip)
    tour = ClosedTour(rules.smaller, formulation.steps, rules.penalty)
    smaller = plan.arc_filter.reduce(tour.smaller).smaller
    return Draft(
        build=lambda: formulation.build(smaller),
        size=lambda: formulation.size(smaller),
        driver=plan.driver,
        formulation=plan.formulation,
        reduce=plan.reduce,
    )


def describe(asked: Asked, choices: Choices) -> dict[str, Any]:
    """Sizes are before any lazy cut. Qubits are counted if the backend takes a QUBO."""
    method = _list_facts(asked, choices) or _alone_facts(asked, choices)
    method = method or _model_facts(asked, choices)
    problem = problem_of(asked)
    facts: dict[str, Any] = {"format": FORMAT, "instance": problem.name, "nodes": len(problem)}
    facts["reading"] = problem.reading
    warnings = [*problem.notes, *method.pop("warnings", ())]
    if isinstance(asked, Fleet):
        facts |= _fleet_facts(asked)
    elif isinstance(asked, Trip):
        instance = asked.instance
        facts |= {
            "symmetric": instance.symmetric,
            "distance": instance.distance or "matrix",
            "missing_arcs": instance.missing_arcs,
            "fixed_edges": len(instance.fixed),
        }
    else:
        network = asked.network
        facts |= {
            "directed": network.directed,
            "arcs": len(network.costs),
            "required": len(network.required),
        }
        warnings += filter(None, [unreachable(network)])
    return facts | {"unit": problem.unit, **method, "warnings": warnings}


def _list_facts(asked: Asked, choices: Choices) -> dict[str, Any]:
    """Of a tour that is one list variable; empty for any other."""
    if isinstance(asked, Fleet) or not takes_a_list(trip_of(asked), choices):
        return {}
    trip = asked if isinstance(asked, Trip) else Closure(asked.network, asked.trip).smaller
    plan, rules = make_plan(trip, choices), RulesAsCosts(trip)
    assert isinstance(plan, ListTour)
    tour = ClosedTour(rules.smaller, by_steps=False, toll=rules.penalty)
    return {"backend": plan.name, "variables": 1, "constraints": 0, **plan.quote(tour.smaller)}


def _alone_facts(asked: Asked, choices: Choices) -> dict[str, Any]:
    """Of a fleet that has no model, or one whose size only a solve shows; empty for any other."""
    if not isinstance(asked, Fleet):
        return {}
    plan = plan_fleet(asked, choices, choices.options_for(trip_of(asked)))
    if plan.driver is None or plan.pool is not None or plan.formulation not in (None, ROUTES):
        return {}
    warnings = [f"there will be no bound: {plan.unbounded}"] if plan.unbounded else []
    return {"backend": choices.backend_name, "formulation": plan.formulation, "warnings": warnings}


def _model_facts(asked: Asked, choices: Choices) -> dict[str, Any]:
    given = choices.options_for(trip_of(asked))
    own = draft(asked, choices, given)
    given.finish()
    variables, constraints = own.size()
    return {
        "backend": own.driver.backend.name,
        "formulation": own.formulation,
        "reduce": own.reduce,
        **own.details,
        "encoding": own.driver.backend.encoding,
        "variables": variables,
        "constraints": constraints,
        **qubo_sizes(own.driver, lambda: Stated.of(own.build())),
        "warnings": own.warnings,
    }


def _fleet_facts(fleet: Fleet) -> dict[str, object]:
    loaded = len(fleet.kinds) == 1
    capacity = float(fleet.capacities.max(initial=0))
    return {
        "nodes": len(fleet.instance),
        "depot": fleet.instance.ids[0],
        "capacity": capacity if loaded and capacity < math.inf else None,
        "demand": float(fleet.demands.sum()) if loaded else None,
        "fewest_vehicles": fleet.fewest_vehicles,
        "vehicles": fleet.vehicles,
        "windows": fleet.windows is not None,
        "rules": ", ".join(fleet.rules) or None,
    }


def standing_model(asked: Asked, choices: Choices) -> tuple[Any, dict[str, object], list[str]]:
    """A model that no solve will change, for a file; the options that it did not use; warnings."""
    if choices.reduce in ("certified", "priced"):
        raise InputError(f"a file cannot hold the reduction {choices.reduce}; use none or caf")
    given = choices.options_for(trip_of(asked))
    own = draft(asked, choices, given)
    return own.build(), given.rest(), list(own.warnings)
