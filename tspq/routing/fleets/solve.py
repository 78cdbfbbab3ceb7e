"""Solve a fleet."""

from dataclasses import replace
from functools import partial

from tspq.instances.fleets.assignment import named
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.vehicles import Route
from tspq.instances.trip import Trip
from tspq.reductions.closure import Approaches
from tspq.routing.answer import Answer
from tspq.routing.fleets.plan import FleetPlan, plan_fleet
from tspq.routing.fleets.result import fleet_result
from tspq.routing.fleets.roads import closure_of, search_on_roads, with_true_costs
from tspq.routing.fleets.search import search_routes
from tspq.routing.fleets.stated import stated_plan
from tspq.routing.plan import Choices
from tspq.routing.result import Result
from tspq.runtime.keeping import keeping
from tspq.runtime.run import Run


@keeping()
def solve_fleet(fleet: Fleet, choices: Choices, run: Run) -> Result:
    def search(costed: Fleet) -> Answer:
        return search_routes(costed, partial(_plan, fleet, choices, run), choices, run, start)

    def search_briefly(costed: Fleet) -> Answer:
        def planned() -> FleetPlan:
            return replace(_plan(fleet, choices, run), is_brief=True)

        return search_routes(costed, planned, choices, run, start)

    closure, taken, briefly = None, Approaches(), None
    if fleet.network is not None:  # so that nothing is refused after the work on the map
        plan = _plan(fleet, choices, run)
        briefly = search_briefly if plan.heuristic and plan.formulation and not plan.pool else None
    start: list[Route] | None = None
    with run.active(), run.phase("build"):
        closure = closure_of(fleet)
        if choices.warmstart is not None:
            stated = stated_plan(choices.warmstart, with_true_costs(fleet, closure, None))
            run.warnings += [*stated.notes, *(f"in the warm start, {it}" for it in stated.faults)]
            start = stated.routes
    if fleet.network is None:
        answer = search(fleet)
    elif closure is None:  # the run has ended meanwhile
        answer = Answer(status="no_solution", backend=choices.backend_name)
    else:
        answer, taken = search_on_roads(fleet, closure, search, briefly, run)
    if answer.routes is not None:
        answer = replace(answer, routes=named(fleet, answer.routes, like=start or ()))
    return fleet_result(fleet, answer, closure, taken, run)


def _plan(fleet: Fleet, choices: Choices, run: Run) -> FleetPlan:
    with run.phase("load"):
        given = choices.options_for(Trip(fleet.instance))
        plan = plan_fleet(fleet, choices, given, run.limit)
        given.finish()
    return plan
