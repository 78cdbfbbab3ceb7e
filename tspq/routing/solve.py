"""`solve`: the best tour of an instance."""

from collections.abc import Mapping
from dataclasses import fields

from tspq.formulations.base import require_instance
from tspq.formulations.catalogue import FORMULATIONS
from tspq.instances.instance import Instance
from tspq.instances.validate import Id
from tspq.lazy.driver import status_of
from tspq.lazy.outcome import Record
from tspq.reductions.task import Task
from tspq.routing.plan import Plan, make_plan
from tspq.routing.result import Result
from tspq.run import Observer, Run


def solve(
    instance: Instance,
    backend: str = "highs",
    *,
    formulation: str = "auto",
    strategy: str = "auto",
    encoding: str | None = None,
    reduce: str = "auto",
    first: int | None = None,
    distance: str | None = None,
    start: Id | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    options: Mapping[str, object] | None = None,
    progress: Observer | None = None,
) -> Result:
    """Solve `instance`. The keywords are the options of `tspq solve`.

    At the time limit or on Ctrl-C it returns the best tour so far, and `stopped` says why.
    """
    require_instance(instance)
    instance = instance if first is None else instance.first(first)
    instance = instance if distance is None else instance.with_distance(distance)
    home = 0 if start is None else instance.position(start)
    run = Run(time_limit, progress)
    run.warnings += instance.notes
    with run.phase("load"):
        plan = make_plan(backend, formulation, strategy, encoding, reduce, seed, options)
    task = Task(instance, FORMULATIONS[plan.formulation], plan.driver, run)
    with run.active():
        plan.reduction.solve(task)
    return _result(task, plan, home)


def _result(task: Task, plan: Plan, home: int) -> Result:
    instance, order = task.instance, task.order
    outcome = plan.driver.outcome(task.search, task.run)
    record = {field.name: getattr(outcome, field.name) for field in fields(Record)}
    bound = task.cost if order and task.proven else task.bound
    if bound is not None and instance.whole:
        bound = int(bound)
    if outcome.status == "infeasible" and plan.reduction.lossy:
        task.run.warn(f"no tour is left after {plan.reduce}; try again with the reduction none")
    record |= {"status": status_of(order is not None, task.proven), "bound": bound}
    if order is not None:
        order = order[order.index(home) :] + order[: order.index(home)]
    return Result(
        **record,
        cost=task.cost if order else None,
        tour=[instance.ids[at] for at in order] if order else None,
        instance=instance.name,
        nodes=len(instance),
        unit=instance.unit,
        formulation=plan.formulation,
        reduce=plan.reduce,
        found_by=task.found_by,
    )
