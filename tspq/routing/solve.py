"""`solve`: the best tour of an instance."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from tspq.errors import BackendError
from tspq.formulations.base import require_instance
from tspq.formulations.catalogue import FORMULATIONS
from tspq.instances.instance import Instance
from tspq.instances.validate import Id
from tspq.lazy.driver import UNPROVEN, status_of
from tspq.lazy.outcome import Record
from tspq.reductions.best import Best
from tspq.reductions.task import Task
from tspq.routing import local_search
from tspq.routing.assistant import Assistant
from tspq.routing.plan import Plan, make_plan
from tspq.routing.result import Result
from tspq.routing.tour_backends import TourBackend
from tspq.run import Observer, Run


def solve(
    instance: Instance,
    backend: Any = "highs",
    *,
    formulation: str = "auto",
    strategy: str = "auto",
    encoding: str | None = None,
    reduce: str = "auto",
    first: int | None = None,
    distance: str | None = None,
    start: Id | None = None,
    polish: bool = False,
    time_limit: float | None = None,
    seed: int | None = None,
    options: Mapping[str, object] | None = None,
    progress: Observer | None = None,
) -> Result:
    """Solve `instance`. The keywords are the options of `tspq solve`.

    `backend` may also be any dimod sampler.

    At the time limit or on Ctrl-C it returns the best tour so far, and `stopped` says why.
    """
    require_instance(instance)
    instance = instance if first is None else instance.first(first)
    instance = instance if distance is None else instance.with_distance(distance)
    home = 0 if start is None else instance.position(start)
    run = Run(time_limit, progress)
    run.warnings += instance.notes
    with run.phase("load"):
        plan = make_plan(
            len(instance), backend, formulation, strategy, encoding, reduce, seed, options
        )
    best, how = (
        _on_model(instance, run, plan) if isinstance(plan, Plan) else _direct(instance, run, plan)
    )
    if polish and best.order is not None:
        how["details"] = how.get("details", {}) | {"cost_before_polish": best.cost}
        with run.active(), run.phase("polish"):
            local_search.polish(best)
        how |= {"seconds": run.seconds(), "stopped": run.stopped}
    order = best.order or []
    turn = order.index(home) if order else 0
    return Result(
        **how,
        cost=best.cost if order else None,
        tour=[instance.ids[at] for at in order[turn:] + order[:turn]] or None,
        instance=instance.name,
        nodes=len(instance),
        unit=instance.unit,
        found_by=best.found_by,
    )


def _on_model(instance: Instance, run: Run, plan: Plan) -> tuple[Best, dict[str, Any]]:
    task = Task(instance, run, FORMULATIONS[plan.formulation], plan.driver)
    try:
        with run.active():
            if plan.reduction.heuristic:
                task.helper = Assistant(task)
            plan.reduction.solve(task)
    except BackendError as error:
        if task.order is None:
            raise
        run.fail(error)
    outcome = plan.driver.outcome(task.search, run)
    exact = plan.driver.backend.exact
    if outcome.status == "infeasible" and plan.reduction.lossy:
        run.warn(f"no tour is left after {plan.reduce}; try again with the reduction none")
    if exact and not (task.proven or plan.reduction.lossy or run.stopped):
        run.warn(UNPROVEN)
    return task, {field.name: getattr(outcome, field.name) for field in fields(Record)} | {
        "status": status_of(task.order is not None, exact and task.proven),
        "bound": task.proven_bound(),
        "formulation": plan.formulation,
        "reduce": plan.reduce,
    }


def _direct(instance: Instance, run: Run, backend: TourBackend) -> tuple[Best, dict[str, Any]]:
    best = Best(instance, run)
    with run.active(), run.phase("solve"):
        backend.solve(best)
    return best, {
        "status": status_of(best.order is not None, proven=False),
        "iterations": backend.iterations,
        "backend": backend.name,
        "stopped": run.stopped,
        "warnings": run.warnings,
        "seconds": run.seconds(),
    }
