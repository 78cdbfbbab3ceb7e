"""Solve one trip as a whole: down through the reductions to a backend, and back."""

from dataclasses import replace

from tspq.formulations.catalogue import FORMULATIONS
from tspq.heuristics.base import TourBackend
from tspq.instances.incumbent import Incumbent
from tspq.instances.instance import Instance
from tspq.instances.trip import Trip
from tspq.lazy.driver import UNPROVEN
from tspq.lazy.outcome import keywords_of, status_of
from tspq.reductions.closed_tour import ClosedTour
from tspq.reductions.rules import RulesAsCosts
from tspq.routing.answer import Answer
from tspq.routing.certified import Certified
from tspq.routing.plan import Choices, Plan, make_plan
from tspq.routing.tour_search import RestrictedModel, TourSearch
from tspq.runtime.keeping import keeping
from tspq.runtime.run import Run


@keeping()
def solve_whole(trip: Trip, choices: Choices, run: Run) -> Answer:
    with run.phase("load"):
        plan = make_plan(trip, choices)
    by_steps = isinstance(plan, Plan) and FORMULATIONS[plan.formulation].steps
    with run.phase("build"):
        rules = RulesAsCosts(trip)
        tour = ClosedTour(rules.smaller, by_steps, rules.penalty)
    if run.trace is not None:
        run.trace.nodes = tour.nodes
    if isinstance(plan, Plan):
        answer = _by_model(tour.smaller, plan, run)
    else:
        answer = _by_heuristic(tour.smaller, plan, run)
    return answer.back_through(tour).back_through(rules)


def _by_model(instance: Instance, plan: Plan, run: Run) -> Answer:
    driver, arc_filter = plan.driver, plan.arc_filter
    if driver.backend.one_hot:
        driver.backend.require_fits(len(instance) - 1)
    tours = TourSearch(instance, run, FORMULATIONS[plan.formulation], driver)
    with run.salvaging(lambda: tours.order is not None), run.active():
        if isinstance(arc_filter, Certified):  # it chooses its arcs anew as the gap closes
            arc_filter.solve(tours)
        else:
            with run.phase("build"):
                arcs = arc_filter.reduce(instance)
            RestrictedModel(tours, arcs).solve()

    info = driver.info(tours.last_search, run)
    exact = driver.backend.exact
    if info.status == "infeasible" and arc_filter.lossy:
        run.warn(f"no tour is left after {plan.reduce}; try again with the reduction none")
    if exact and not (tours.proven or arc_filter.lossy or run.stopped):
        run.warn(UNPROVEN)
    # The driver speaks of the last model, and the answer of the whole instance.
    status = status_of(tours.order is not None, exact and tours.proven)
    info = replace(info, status=status, bound=tours.proven_bound())
    return Answer(
        **keywords_of(info),
        order=tours.order,
        formulation=plan.formulation,
        reduce=plan.reduce,
        found_by=tours.found_by,
    )


def _by_heuristic(instance: Instance, backend: TourBackend, run: Run) -> Answer:
    incumbent = Incumbent(instance, run)
    with run.active(), run.phase("solve"):
        backend.solve(incumbent)
    return Answer(
        status=status_of(incumbent.order is not None, proven=False),
        order=incumbent.order,
        iterations=backend.iterations,
        backend=backend.name,
        seed=backend.seed,
        found_by=incumbent.found_by,
        details=backend.details(),
    )
