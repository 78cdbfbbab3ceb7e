"""`solve`: the best route through an instance or a network, or the best routes of a fleet."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from tspq.errors import InputError
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.map_walk import map_ids, map_line
from tspq.instances.network_trip import NetworkTrip
from tspq.instances.trip import Trip
from tspq.instances.validate import Id
from tspq.routing.answer import Answer
from tspq.routing.fleets.solve import solve_fleet
from tspq.routing.plan import Choices
from tspq.routing.request import Asked, problem_of, request, trip_of
from tspq.routing.result import Result
from tspq.routing.trips import solve_trip
from tspq.routing.unread_rules import without_false_proof
from tspq.routing.walks import solve_network
from tspq.runtime.run import Observer, Run


def solve(
    instance: Any,
    backend: Any = "highs",
    *,
    formulation: str = "auto",
    strategy: str = "auto",
    encoding: str | None = None,
    reduce: str = "auto",
    first: int | None = None,
    distance: str | None = None,
    required: Iterable[Id] | None = None,
    start: Id | None = None,
    end: Id | None = None,
    open: bool = False,
    rules: Any = None,
    capacity: float | None = None,
    vehicles: int | None = None,
    windows: bool = False,
    speed: float | None = None,
    times: Any = None,
    weight: str | None = None,
    fleet: Any = None,
    partial: bool = False,
    warmstart: Any = None,
    cluster_size: int | None = None,
    executor: Executor | None = None,
    polish: bool = False,
    time_limit: float | None = None,
    seed: int | None = None,
    options: Mapping[str, object] | None = None,
    progress: Observer | None = None,
    threads: int | None = None,
) -> Result:
    """Solve an Instance, a Network or a NetworkX graph. The keywords are those of `tspq solve`.

    `backend` may also be any dimod sampler, and `executor` runs the clusters' sub-problems.
    `fleet` is the path of a table of vehicles, or a list of dictionaries with its columns.
    At the time limit or on Ctrl-C it returns the best route so far, and `stopped` says why.
    """
    asked = request(
        instance,
        first=first,
        distance=distance,
        required=required,
        start=start,
        end=end,
        open=open,
        rules=rules,
        capacity=capacity,
        vehicles=vehicles,
        windows=windows,
        speed=speed,
        times=times,
        weight=weight,
        fleet=fleet,
        partial=partial,
    )
    choices = Choices(
        backend,
        formulation,
        strategy,
        encoding,
        reduce,
        seed,
        options or {},
        polish,
        cluster_size,
        executor,
        warmstart=warmstart,
    )
    return solve_request(asked, choices, Run(time_limit, progress, threads=threads))


def solve_request(asked: Asked, choices: Choices, run: Run) -> Result:
    """What `solve` and the commands share: find a checked route, and name it by the user's ids."""
    run.warnings += problem_of(asked).notes
    if isinstance(asked, Fleet):
        result = solve_fleet(asked, choices, run)
    elif choices.warmstart is not None:
        raise InputError("warmstart is for the plan of a fleet; leave it out for a single route")
    elif isinstance(asked, Trip):
        result = route_result(asked, solve_trip(asked, choices, run), run)
    else:
        result = route_result(asked, solve_network(asked, choices, run), run)
    return without_false_proof(result, asked)


def route_result(asked: Trip | NetworkTrip, answer: Answer, run: Run) -> Result:
    problem, closed = problem_of(asked), trip_of(asked).closed
    result = replace(answer.as_result(problem, run), closed=closed)
    if answer.order is None:
        return result
    if isinstance(asked, Trip) or asked.network.stops is None:
        return replace(result, tour=[problem.ids[at] for at in answer.order], legs=answer.legs)
    driven = answer.order + answer.order[:1] if closed else answer.order  # on a road map
    walk, geometry = map_ids(asked.network, driven, closed), map_line(asked.network, driven)
    return replace(result, tour=answer.stops, walk=walk, geometry=geometry, legs=answer.legs)
