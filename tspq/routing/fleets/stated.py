"""A plan that the user gives: to be checked and timed, or for a solve to start from."""

import math
import os
from dataclasses import replace
from typing import Any

from tspq.errors import InputError
from tspq.instances.fleets.assignment import StatedPlan
from tspq.instances.fleets.check import check_plan
from tspq.instances.fleets.fleet import Fleet
from tspq.readers.plans.routes import plan_of_result, read_plan
from tspq.reductions.closure import Approaches
from tspq.routing.answer import Answer
from tspq.routing.fleets.result import fleet_result
from tspq.routing.fleets.roads import best_approaches, closure_of, with_true_costs
from tspq.routing.result import Result
from tspq.runtime.run import Run

INVALID = "invalid"  # the status of a checked plan that has faults
_STATED_DIGITS = 1e-5  # files round their costs
_SCALES = (10, 100, 1000)  # by which solvers of whole numbers multiply a file's costs


def stated_plan(given: Any, fleet: Fleet) -> StatedPlan:
    """`fleet` has its true costs."""
    if isinstance(given, Result) and given.routes is not None:
        return plan_of_result(given.to_dict(), fleet)
    if isinstance(given, str | os.PathLike):
        return read_plan(given, fleet)
    raise InputError("warmstart must be the Result of a fleet, or the path of a plan")


def checked_result(fleet: Fleet, path: str | os.PathLike[str]) -> Result:
    """The plan with its times and loads. `broken_rules` has all of its faults.

    It has no routes and no cost if it needs an arc that does not exist.
    """
    run, closure, taken = Run(), closure_of(fleet), Approaches()
    stated = stated_plan(path, with_true_costs(fleet, closure, None))
    if closure is not None:
        taken = best_approaches(fleet, closure, stated.routes)
    plan = check_plan(with_true_costs(fleet, closure, taken), stated.routes)
    faults = stated.faults + plan.faults
    run.warnings += stated.notes
    if stated.cost is not None and not faults:
        run.warnings += _of_claim(stated.cost, plan.cost)
    answer = Answer(status=INVALID if faults else "feasible", backend="check", broken_rules=faults)
    if plan.cost < math.inf:
        answer = replace(answer, routes=stated.routes)
    return fleet_result(fleet, answer, closure, taken, run, searched=False)


def _of_claim(claim: float, cost: float) -> list[str]:
    if math.isclose(claim, cost, rel_tol=_STATED_DIGITS):
        return []
    how = "not that of its routes"
    for scale in _SCALES:
        for words, scaled in (("times", cost * scale), ("divided by", cost / scale)):
            if math.isclose(claim, scaled, rel_tol=_STATED_DIGITS):
                how = f"that of its routes {words} {scale}"
    return [f"the file states a cost of {claim:.10g}, which is {how}"]
