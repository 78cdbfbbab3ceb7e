"""Explain why a Pyomo model has no solution."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any

from tspq.errors import InputError, TspqError
from tspq.lazy.conflicts.explanation import Explanation
from tspq.lazy.conflicts.narrowing import Narrowing
from tspq.lazy.conflicts.parts import BOUNDS, CUT, ROW, SPECIAL_SET, Part, Parts, fixed_by_bounds
from tspq.lazy.conflicts.relaxation import least_relaxation
from tspq.lazy.driver import Driver
from tspq.lazy.omissions import find_omissions
from tspq.lazy.problem import Problem
from tspq.lazy.search.search import Search
from tspq.lazy.separators import BoundSeparator, Function, Separator
from tspq.program.program import Program
from tspq.runtime.options import Options
from tspq.runtime.run import Run


def explain_model(model: Any, separators: Sequence[Separator | Function], run: Run) -> Explanation:
    """The model is left as it was."""
    explanation = Explanation(status="unknown")
    with run.active(), ExitStack() as undoing:
        problem = _with_fixed_columns(model, separators, run, undoing)
        undoing.callback(problem.restore)
        explanation = _explained(problem, run)
    for text in find_omissions(model):
        run.warn(f"the model lacks a rule of its file: {text}")
    return replace(explanation, stopped=run.stopped, warnings=run.warnings, seconds=run.elapsed)


def _with_fixed_columns(
    model: Any, separators: Sequence[Separator | Function], run: Run, undoing: ExitStack
) -> Problem:
    """A fixed variable stays a constant if the model would not be linear otherwise."""
    problem = Problem(model, run, separators)
    with suppress(InputError), ExitStack() as freed:
        if not freed.enter_context(fixed_by_bounds(model)):
            return problem
        wider = Problem(model, run, separators)
        if len(wider.search.program.products) == len(problem.search.program.products):
            undoing.push(freed.pop_all())
            return wider
    return problem


def _explained(problem: Problem, run: Run) -> Explanation:
    """Separators may see only points that meet all stated rows. So they are asked once, on the
    whole model, and their cuts then count as rows like any other.
    """
    separators = list(problem.search.separators)
    problem.remember_cuts()
    whole = _solve(problem.search.program.without_objective(), separators, run)
    if whole.best is not None or not whole.finished:
        return Explanation(status="unknown" if whole.best is None else "feasible")
    parts = Parts(problem, problem.yielded_cuts())

    def conflicts(chosen: list[Part], trial: Run) -> bool | None:
        with suppress(TspqError):  # such as a product whose factor has lost its bounds
            search = _solve(parts.program(chosen), [], trial)
            return False if search.best is not None else search.finished or None
        return None

    narrowing = Narrowing(parts.groups(), conflicts, run)
    narrowing.narrow()
    run.report(stage="seeking the least relaxation")
    relaxation, kept = least_relaxation(parts, separators, _solve, run), narrowing.kept
    return Explanation(
        status="infeasible",
        constraints=parts.names(kept, ROW) + parts.names(kept, SPECIAL_SET),
        bounds=parts.names(kept, BOUNDS),
        cuts=parts.names(kept, CUT),
        minimal=narrowing.minimal,
        relaxation=relaxation.amounts,
        least=relaxation.least,
    )


def _solve(program: Program, separators: list[BoundSeparator], run: Run) -> Search:
    search = Search(program, separators, run)
    with run.active():
        Driver("highs", "auto", None, 0, Options({"heuristic": False})).drive(search)
    return search
