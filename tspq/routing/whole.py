"""Solve one trip as a whole."""

from typing import Any

from tspq.formulations.catalogue import FORMULATIONS
from tspq.instances.instance import Instance
from tspq.instances.trip import Trip
from tspq.lazy.driver import UNPROVEN, status_of
from tspq.reductions.best import Best
from tspq.reductions.closing import as_closed
from tspq.reductions.task import Task
from tspq.routing.answer import Answer, record_of
from tspq.routing.assistant import Assistant
from tspq.routing.plan import Choices, Plan, make_plan
from tspq.routing.tour_backends.base import TourBackend
from tspq.run import Run


def solve_whole(trip: Trip, choices: Choices, run: Run) -> Answer:
    with run.phase("load"):
        plan = make_plan(trip, choices)
    with run.phase("build"):
        closed = as_closed(trip, isinstance(plan, Plan) and FORMULATIONS[plan.formulation].steps)
    if isinstance(plan, Plan) and plan.driver.backend.one_hot:
        plan.driver.backend.require_fits(len(closed.instance) - 1)
    if run.trace is not None:
        run.trace.nodes = closed.nodes
    best, how = (
        _on_model(closed.instance, run, plan)
        if isinstance(plan, Plan)
        else _direct(closed.instance, run, plan)
    )
    return Answer(best.order and closed.back(best.order), how | {"found_by": best.found_by})


def _on_model(instance: Instance, run: Run, plan: Plan) -> tuple[Best, dict[str, Any]]:
    task = Task(instance, run, FORMULATIONS[plan.formulation], plan.driver)
    with run.salvaging(lambda: task.order is not None), run.active():
        if plan.reduction.wants_tours(task):
            task.helper = Assistant(task)
        plan.reduction.solve(task)
    outcome = plan.driver.outcome(task.search, run)
    exact = plan.driver.backend.exact
    if outcome.status == "infeasible" and plan.reduction.lossy:
        run.warn(f"no tour is left after {plan.reduce}; try again with the reduction none")
    if exact and not (task.proven or plan.reduction.lossy or run.stopped):
        run.warn(UNPROVEN)
    return task, record_of(outcome) | {
        "status": status_of(task.order is not None, exact and task.proven),
        "bound": task.proven_bound(),
        "formulation": plan.formulation,
        "reduce": plan.reduce,
    }


def _direct(instance: Instance, run: Run, backend: TourBackend) -> tuple[Best, dict[str, Any]]:
    best = Best(instance, run)
    with run.active(), run.phase("solve"):
        backend.solve(best)
    status = status_of(best.order is not None, proven=False)
    return best, {
        "status": status,
        "iterations": backend.iterations,
        "backend": backend.name,
        "seed": backend.seed,
    }
