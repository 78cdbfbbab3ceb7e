"""Solve a fleet: by its two-index model on any backend, or by PyVRP alone."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.formulations.base import MAX_TERMS, layout_of
from tspq.formulations.fleet_links import FleetLinks, is_directed
from tspq.formulations.two_index import fleet_model, size
from tspq.heuristics.fleet_search import FleetSearch
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.incumbent import FleetIncumbent
from tspq.instances.fleets.reach import Reach, obstacle
from tspq.lazy.driver import UNPROVEN, Driver, checked_seed, status_of
from tspq.lazy.outcome import keywords_of
from tspq.lazy.problem import Problem
from tspq.lazy.search.search import Search
from tspq.routing.answer import Answer
from tspq.routing.plan import Choices, require_no_model
from tspq.runtime.options import Options, count, flag
from tspq.runtime.run import Run

_LINKS_PER_SECOND = 8000  # of a model that is built, translated and solved once as an LP
_FIRST_SHARE = 0.4  # of a time limit, at most, for the search before the model is built
_SHARE = 0.5  # of the time since, under a time limit
_ITERATIONS_PER_LP = 4  # without one; about a fifth of the time
_LARGEST_SHARE = 0.9  # of the time that is left, for one search


@dataclass(frozen=True)
class FleetPlan:
    """Without a `driver`, PyVRP works alone. With `heuristic`, it helps an exact backend."""

    driver: Driver | None
    formulation: str | None = None
    heuristic: bool = False
    patience: int | None = None


def plan_fleet(fleet: Fleet, choices: Choices, given: Options) -> FleetPlan:
    """Refuse what cannot apply to a fleet. The caller is to finish the options."""
    if choices.polish or choices.cluster_size is not None:
        what = "polish" if choices.polish else "a cluster size"
        raise InputError(f"{what} is for tours; leave it out, and for a large fleet use heuristic")
    if choices.tours_only:
        if choices.backend != FleetSearch.name:
            raise InputError(f"{choices.backend} finds only tours; for a fleet use heuristic")
        require_no_model(choices)
        return FleetPlan(None, patience=given.take("patience", count, None))
    own = "cvrp" if fleet.windows is None else "vrptw"
    if choices.formulation not in ("auto", own):
        raise InputError(f"this fleet takes the formulation {own}, not {choices.formulation}")
    if choices.reduce not in ("auto", "none"):
        raise InputError(f"the reduction {choices.reduce} is not for a fleet; leave it out")
    nodes = len(fleet.instance)
    if nodes * (nodes - 1) // (1 if is_directed(fleet) else 2) > MAX_TERMS:
        raise InputError(f"a fleet of {nodes:,} nodes is too large for a model; use heuristic")
    driver = choices.driver(given)
    if driver.backend.exact and choices.strategy == "auto":
        driver.fix_strategy("branch-and-cut")
    return FleetPlan(driver, own, driver.backend.exact and given.take("heuristic", flag, True))


def solve_fleet(fleet: Fleet, plan: FleetPlan, choices: Choices, run: Run) -> Answer:
    """`fleet` has its true costs. The answer's routes have been checked and costed."""
    incumbent, seed = FleetIncumbent(fleet, run), checked_seed(choices.seed)
    driver, search, searches = plan.driver, None, 0
    exact = driver is not None and driver.backend.exact
    answer = Answer(status="no_solution", backend=choices.backend_name, seed=seed)
    with run.salvaging(lambda: incumbent.routes is not None), run.active():
        with run.phase("build"):
            reach = Reach.of(fleet)
            reason = obstacle(fleet, reach)
        if reason is not None:
            run.warn(reason)
            return replace(answer, status="infeasible")
        if len(fleet.instance) == 1:
            return replace(answer, status="optimal", routes=[], cost=0, bound=0)
        if driver is None or (plan.heuristic and not _fits(fleet, reach, driver, run)):
            heuristic = FleetSearch(incumbent, seed or 0)
            with run.phase("solve"):
                heuristic.until_idle(plan.patience)
            searches = heuristic.searches
        else:
            helper = _PrimalHeuristic(incumbent, seed or 0) if plan.heuristic else None
            search = _FleetModel(incumbent, reach, driver, helper).search
            driver.drive(search)
    if driver is not None:
        info = driver.info(search, run)
        answer = Answer(**keywords_of(info), formulation=plan.formulation, reduce="none")
    if search is None:
        answer = replace(answer, iterations=searches)
    return _concluded(answer, incumbent, exact=search is not None and exact)


def _fits(fleet: Fleet, reach: Reach, driver: Driver, run: Run) -> bool:
    """Whether the backend could give a bound. If not, a warning says why."""
    variables, _ = size(fleet, reach)
    if (most := driver.backend.capacity(variables)) < variables:
        cause = f"the licence of {driver.backend.name} takes {most}; the highs backend takes any"
    elif variables > _LINKS_PER_SECOND * run.limit:
        cause = "the time limit is too short for so many"
    else:
        return True
    run.warn(f"the heuristic works alone: a bound needs {variables:,} variables, and {cause}")
    return False


def _concluded(answer: Answer, incumbent: FleetIncumbent, exact: bool) -> Answer:
    fleet, run = incumbent.fleet, incumbent.run
    proven = answer.status in ("optimal", "infeasible")
    if exact and not (proven or run.stopped):
        run.warn(UNPROVEN)
    if incumbent.routes is None:
        if proven:
            run.warn(_why_none(fleet))
        return answer
    assert answer.status != "infeasible"
    bound = incumbent.cost if proven else answer.bound
    if bound is not None:
        bound = min(bound, incumbent.cost)
    return replace(
        answer,
        status=status_of(True, proven),
        routes=incumbent.routes,
        cost=incumbent.cost,
        bound=math.ceil(bound) if bound is not None and fleet.instance.whole else bound,
        found_by=incumbent.found_by,
    )


def _why_none(fleet: Fleet) -> str:
    if fleet.vehicles is not None and fleet.vehicles < len(fleet.instance) - 1:
        return f"no single stop is at fault, but the stops need more vehicles than {fleet.vehicles}"
    return "each stop can be reached, but the arcs and limits allow no routes that serve them all"


class _PrimalHeuristic:
    """PyVRP's part in a proof: a search at once, and longer ones as the proof takes longer."""

    def __init__(self, incumbent: FleetIncumbent, seed: int) -> None:
        self._run, self._search = incumbent.run, FleetSearch(incumbent, seed)
        self._run.report(stage="heuristic")
        self._lp_solves, self._spent = 0, 0.0
        self._search_for(_FIRST_SHARE * self._run.remaining)

    def __call__(self) -> None:
        """After each LP. Without a time limit the clock has no say, so a seed repeats the solve."""
        run, search = self._run, self._search
        self._lp_solves += 1
        if run.limit < math.inf:
            due = self._spent < _SHARE * run.elapsed
        else:
            due = search.iterations < _ITERATIONS_PER_LP * self._lp_solves
        if due:
            self._search_for(_LARGEST_SHARE * run.remaining)

    def _search_for(self, seconds: float) -> None:
        began = self._run.elapsed
        with self._run.phase("solve"):
            self._search.search(seconds)
        self._spent += self._run.elapsed - began


class _FleetModel:
    """The model, compiled and ready for the driver. Its solutions go to the incumbent and back."""

    def __init__(
        self,
        incumbent: FleetIncumbent,
        reach: Reach,
        driver: Driver,
        heuristic: _PrimalHeuristic | None,
    ) -> None:
        run = incumbent.run
        self._incumbent, self._backend, self._heuristic = incumbent, driver.backend, heuristic
        with run.phase("build"):
            model = fleet_model(incumbent.fleet, reach)
        self._links: FleetLinks = layout_of(model)
        self._problem = problem = Problem(model, run, driver.backend.exact)
        self._columns = np.array(list(map(problem.compiled.column, self._links.variables)), int)
        self._passed_on: Floats | None = None
        self.search: Search = problem.search
        self.search.callbacks.on_progress = self._pass_on
        if heuristic is not None:
            self.search.callbacks.heuristic = self._run_heuristic
            self.search.callbacks.replaces_primal = incumbent.routes is not None
            self._take_incumbent()

    def _pass_on(self) -> None:
        search = self.search
        if search.best is not None and search.best is not self._passed_on:
            self._passed_on = search.best
            with search.run.phase("decode"):
                routes = self._links.routes(search.best[self._columns])
                self._incumbent.offer(routes, search.incumbent.found_by or self._backend.name)
        if self._backend.exact:
            search.run.report(bound=search.proven_bound())

    def _run_heuristic(self, _: Floats) -> None:
        assert self._heuristic is not None
        before = self._incumbent.cost
        self._heuristic()
        if self._incumbent.cost < before:
            self._take_incumbent()

    def _take_incumbent(self) -> None:
        if self._incumbent.routes is not None:
            x = np.zeros(self.search.program.width)
            x[self._columns] = self._links.values_of(self._incumbent.routes)
            self.search.try_solution(x)
