"""Solve any Pyomo model, with its lazy constraints, on any backend."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tspq.backends.base import MipSolver
from tspq.lazy import kept_cuts
from tspq.lazy.driver import UNPROVEN, Driver
from tspq.lazy.omissions import find_omissions, without_proof
from tspq.lazy.outcome import Outcome, keywords_of
from tspq.lazy.problem import Problem
from tspq.lazy.ranking import Ranking
from tspq.lazy.search.search import Search
from tspq.lazy.separators import Function, Rule, Separator, wrapped
from tspq.lazy.user_heuristics import Heuristic, UserHeuristics, find_heuristics
from tspq.program.convexity import is_continuous
from tspq.runtime.keeping import keeping
from tspq.runtime.options import Options, count
from tspq.runtime.run import Observer, Run
from tspq.translate.array_model import ArrayModel

if TYPE_CHECKING:
    from tspq.lazy.earlier import Earlier

EXPLAIN = "tspq.explain(model), or --explain, says what conflicts"


@keeping()
def solve_model(
    model: Any,
    backend: Any = "highs",
    *,
    separate: Separator | Rule | None = None,
    fractional: bool = False,
    keep_cuts: bool = False,
    warmstart: bool = False,
    heuristic: Heuristic | None = None,
    strategy: str = "auto",
    encoding: str | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    options: Mapping[str, object] | None = None,
    progress: Observer | None = None,
    solutions: int | None = None,
    threads: int | None = None,
) -> Outcome:
    """Solve a Pyomo model and load the best solution into it. Nothing else in it changes.

    `separate(model)` sees a candidate's values loaded and yields the constraint expressions
    that it violates. With `fractional` it also sees points of the LP relaxation.
    Separators on the model's blocks are followed too. With `keep_cuts`, the cuts stay on the
    model as `lazy_cuts`. With `warmstart`, the search begins at the variables' values.
    `heuristic(model)` now and then sees a relaxed point loaded, and sets the values to a solution.
    With `solutions`, the outcome lists so many of the best, distinct in their integer variables.
    """
    run = Run(time_limit, progress, threads=threads)
    outcome, problem = solve_without_loading(
        model,
        checked_driver(backend, strategy, encoding, seed, options, run),
        run,
        separators=wrapped(separate, fractional),
        keep_cuts=keep_cuts,
        warmstart=warmstart,
        heuristic=heuristic,
        solutions=solutions,
    )
    if problem is not None:
        problem.load_best()
    return outcome


def checked_driver(
    backend: Any,
    strategy: str,
    encoding: str | None,
    seed: int | None,
    options: Mapping[str, object] | None,
    run: Run,
) -> Driver:
    """It refuses any option that it does not take."""
    given = Options(options)
    with run.phase("load"):
        driver = Driver(backend, strategy, encoding, seed, given)
    given.finish()
    return driver


def solve_without_loading(
    model: Any,
    driver: Driver,
    run: Run,
    *,
    separators: Sequence[Separator | Function] = (),
    keep_cuts: bool = False,
    warmstart: bool = False,
    heuristic: Heuristic | None = None,
    solutions: int | None = None,
    earlier: "Earlier | None" = None,
) -> tuple[Outcome, Problem | None]:
    """Solve a model and leave its values as they were. The problem is None if time ran out."""
    if keep_cuts:
        kept_cuts.require_name(model)
    wanted = _wanted(solutions)
    problem, own, earlier_warnings = None, None, 0
    try:
        with run.active():
            problem = Problem(model, run, separators, None if earlier is None else earlier.changes)
            if keep_cuts:
                problem.remember_cuts()
            _prepare(problem, wanted)
            if heuristics := find_heuristics(model, heuristic):
                own = UserHeuristics(problem.compiled, problem.search, heuristics)
                problem.search.callbacks.heuristic = own
            if earlier is not None:
                with run.phase("convert"):
                    earlier.resume(problem, with_solution=not warmstart)
            if warmstart:
                partial = problem.warm_start()
                if partial is not None and isinstance(driver.backend, MipSolver):
                    driver.backend.suggest(problem.search.program, partial)
                earlier_warnings = len(run.warnings)
            _drive(problem, driver)
    finally:
        if problem is not None:
            problem.restore()
    if problem is None:
        return Outcome(**keywords_of(driver.info(None, run))), None
    search = problem.search
    if earlier is not None:
        earlier.keep(problem)
    _settle(search, driver, earlier_warnings)
    if problem.start_is_best():
        search.work.details["found_by"] = "warmstart"
    if own is not None and (complaint := own.complaint()):
        run.warn(complaint)
    if keep_cuts:
        problem.store_cuts()
    for text in (omissions := find_omissions(model)):
        run.warn(f"nothing is proven, since the model lacks a rule of its file: {text}")
    return _outcome(problem, driver, solutions, len(omissions)), problem


def solve_arrays(
    model: ArrayModel, driver: Driver, run: Run, solutions: int | None = None
) -> Outcome:
    wanted = _wanted(solutions)
    ranking = Ranking(Search(model.program, [], run), model.program.width, model.values)
    with run.active():
        _prepare(ranking, wanted)
        _drive(ranking, driver)
    _settle(ranking.search, driver, earlier_warnings=0)
    return _outcome(ranking, driver, solutions, omitted=0)


def _wanted(solutions: int | None) -> int:
    return Options({"solutions": solutions}).take("solutions", count, 1)


def _prepare(ranking: Ranking, wanted: int) -> None:
    search = ranking.search
    if is_continuous(search.program):  # its duals need the cuts
        search.cuts.kept = []
    if wanted > 1:
        ranking.keep_runners_up(wanted)
    search.callbacks.on_estimate = ranking.show


def _drive(ranking: Ranking, driver: Driver) -> None:
    with ranking.search.run.salvaging(ranking.has_solution):
        driver.drive(ranking.search)
        if driver.backend.exact:
            ranking.prove_runners_up(driver)


def _settle(search: Search, driver: Driver, earlier_warnings: int) -> None:
    """After the search. The run's first so many warnings do not explain a missing proof."""
    run = search.run
    if search.best is not None and search.value > search.ceiling:
        search.forget_best()
    explained = run.stopped or len(run.warnings) > earlier_warnings
    if driver.backend.exact and not (search.finished or explained):
        run.warn(UNPROVEN)
    if search.incumbent.found_by is not None:
        search.work.details["found_by"] = search.incumbent.found_by


def _outcome(ranking: Ranking, driver: Driver, solutions: int | None, omitted: int) -> Outcome:
    """`omitted` counts the rules of its file that the model lacks."""
    search, ranked = ranking.search, ranking.solutions()
    if solutions is not None:
        proven = 0 if omitted else min(len(ranked), len(ranking.proven_order))
        search.work.details["solutions"] = {"wanted": _wanted(solutions), "proven": proven}
    if driver.backend.exact and search.finished and search.best is None and not omitted:
        search.work.details["hint"] = EXPLAIN
    outcome = Outcome(
        **keywords_of(driver.info(search, search.run)),
        objective=search.incumbent.model_objective(),
        values=ranked[0].values if ranked else {},
        solutions=ranked,
        violations=search.misses.violations() if search.best is None else {},
    )
    return without_proof(outcome, search.best is not None, omitted) if omitted else outcome
