"""Solve a network: as the TSP of its shortest paths, or by a model of the network itself."""

import math
from dataclasses import replace
from itertools import pairwise
from operator import itemgetter

from tspq.formulations.catalogue import ON_NETWORKS
from tspq.instances.check import legs_cost, walk_cost
from tspq.instances.network import Network
from tspq.instances.network_trip import NetworkTrip
from tspq.instances.shortest_paths import unreachable
from tspq.instances.trip import Trip
from tspq.reductions.closure import Closure
from tspq.reductions.pmra import Pmra
from tspq.routing.answer import Answer
from tspq.routing.approaches import Driving, solve_legally
from tspq.routing.network_model import NetworkModel
from tspq.routing.plan import Choices, make_plan
from tspq.routing.trips import solve_trip
from tspq.runtime.run import Run


def solve_network(asked: NetworkTrip, choices: Choices, run: Run) -> Answer:
    """The answer's order is the walk. It has its cost, from a check against the network itself."""
    with run.phase("build"):
        pmra, choices = take_pmra(asked.network, choices)
    network = asked.network if pmra is None else pmra.smaller
    with run.phase("load"):
        model = _plan(asked, choices)
    closed = asked.trip.closed
    fault = unreachable(asked.network)
    if fault and closed:
        run.warn(fault)
        return Answer(status="infeasible", backend=choices.backend_name)

    if pmra is not None and closed and (lost := unreachable(network)):
        run.warn(f"after pmra, {lost}; try again with the reduction none")
        answer = Answer(status="no_solution", backend=choices.backend_name)
    elif model is not None:
        answer = model.solve(network, run)
        if any(len(network.approaches(node)) > 1 for node in network.required):
            run.warn("this model has one way in to each stop; for a proof use the formulation auto")
            answer = answer.unproven()
    else:
        answer = _by_closure(network, asked.trip, choices, run)
    if answer.order is None and fault:
        run.warn(fault)

    if pmra is not None:
        if answer.status == "infeasible":
            run.warn("no walk is left after pmra; try again with the reduction none")
        answer = answer.back_through(pmra)
        answer = replace(answer, reduce="pmra", details=answer.details | {"pmra": pmra.report})
    return _checked(asked, answer)


def take_pmra(network: Network, choices: Choices) -> tuple[Pmra | None, Choices]:
    """PMRA, if it was chosen, and the choices for what it leaves."""
    if choices.reduce != "pmra":
        return None, choices
    return Pmra(network), replace(choices, reduce="auto")


def _plan(asked: NetworkTrip, choices: Choices) -> NetworkModel | None:
    """Refuse what cannot work before any path is sought. None stands for the closure."""
    if choices.formulation in ON_NETWORKS:
        given = choices.options_for(asked.trip)
        model = NetworkModel(asked, choices, given)
        given.finish()
        return model
    if choices.cluster_size is None:
        make_plan(asked.trip, choices)
    return None


def _by_closure(network: Network, trip: Trip, choices: Choices, run: Run) -> Answer:
    closure = None
    with run.active(), run.phase("build"):
        run.report(stage="shortest paths")
        closure = Closure(network, trip)
    if closure is None:  # the run ended meanwhile
        return Answer(status="no_solution", backend=choices.backend_name)
    answer, approaches = solve_legally(
        Driving(closure), lambda allowed: solve_trip(closure.trip_by(allowed), choices, run), run
    )
    if answer.order is None:
        return answer
    names = network.stop_ids
    stops = [names[at] for at in answer.order]
    with run.phase("decode"):
        legs, walk = closure.legs(answer.order, approaches), closure.back(answer.order, approaches)
    if trip.closed and len(walk) > 1:
        walk.pop()
    assert answer.cost is not None
    assert math.isclose(walk_cost(network, walk, trip.closed), answer.cost, rel_tol=1e-9)
    return replace(answer, order=walk, stops=stops, legs=legs)


def _checked(asked: NetworkTrip, answer: Answer) -> Answer:
    if answer.order is None:
        return answer
    cost = walk_cost(asked.network, answer.order, asked.trip.closed)
    bound = answer.bound
    if bound is not None:
        bound = cost if answer.status == "optimal" else min(bound, cost)
    if answer.stops is None:
        answer = _with_stops_by_first_visit(asked.network, answer, answer.order)
    return replace(answer, cost=cost, bound=bound)


def _with_stops_by_first_visit(network: Network, answer: Answer, walk: list[int]) -> Answer:
    """Of a closed walk."""
    first_visit: dict[int, int] = {}
    for step, node in enumerate(walk):
        first_visit.setdefault(node, step)
    steps = [first_visit[node] for node in network.required]
    visits = sorted(zip(steps, network.stop_ids, strict=True), key=itemgetter(0))
    driven, ends = [*walk, walk[0]] if len(walk) > 1 else walk, [*sorted(steps), len(walk)]
    legs = [legs_cost(network, driven[a : b + 1], closed=False) for a, b in pairwise(ends)]
    return replace(answer, stops=[name for _, name in visits], legs=legs if len(steps) > 1 else [])
