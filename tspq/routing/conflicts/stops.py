"""Explain in terms of stops and rules why a route or a fleet has no solution."""

from contextlib import suppress
from dataclasses import replace

from tspq.errors import TspqError
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.trip import Trip
from tspq.lazy.conflicts.explanation import Explanation
from tspq.lazy.conflicts.narrowing import Narrowing, part_of
from tspq.lazy.conflicts.relaxation import Relaxation
from tspq.routing.conflicts.easing import eased_fleet, fewest_broken_rules
from tspq.routing.conflicts.terms import STOP, FleetRules, RouteRules, Terms
from tspq.routing.plan import Choices
from tspq.routing.request import Asked, problem_of
from tspq.routing.result import Result
from tspq.routing.solve import solve_request
from tspq.runtime.run import Run

_MISSING = "the connections that are missing"


def explain_request(asked: Asked, run: Run) -> Explanation:
    explanation = Explanation(status="unknown")
    with run.active():
        first = _first_solution(asked, part_of(run, run.remaining))
        run.warnings += first.warnings
        if first.cost is not None:
            explanation = Explanation(status="feasible")
        elif first.status == "infeasible":
            explanation = _explained(asked, run)
        else:
            run.over()  # which notes the time limit
    return replace(explanation, stopped=run.stopped, warnings=run.warnings, seconds=run.elapsed)


def _explained(asked: Asked, run: Run) -> Explanation:
    terms: Terms = FleetRules(asked) if isinstance(asked, Fleet) else RouteRules(asked)
    narrowing = Narrowing(
        terms.groups, lambda kept, trial: _conflicts(terms.asked(kept), trial), run, monotone=False
    )
    narrowing.narrow()
    kept, relaxation = narrowing.kept, Relaxation({}, least=False)
    rules = [term.text for term in kept if term.kind != STOP]
    if isinstance(terms, FleetRules):
        relaxation = eased_fleet(terms.fleet, {term.kind for term in kept}, _conflicts, run)
    elif isinstance(asked, Trip) and rules:
        with suppress(TspqError):
            relaxation = fewest_broken_rules(asked, run)
    problem = problem_of(asked)
    ids = asked.instance.ids if isinstance(asked, Fleet) else ()
    return Explanation(
        status="infeasible",
        constraints=rules + [_MISSING] * (not rules or bool(getattr(problem, "missing_arcs", 0))),
        stops=[ids[term.number] for term in kept if term.kind == STOP],
        minimal=narrowing.minimal,
        relaxation=relaxation.amounts,
        least=relaxation.least,
    )


def _conflicts(asked: Asked, trial: Run) -> bool | None:
    with suppress(TspqError):
        result = _first_solution(asked, trial)
        return False if result.cost is not None else result.status == "infeasible" or None
    return None


def _first_solution(asked: Asked, trial: Run) -> Result:
    trial.observe(lambda now: now.best is not None)
    return solve_request(asked, Choices(), trial)
