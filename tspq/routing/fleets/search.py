"""Search for a fleet's routes: by its two-index model on any backend, or by PyVRP alone."""

import math
from contextlib import suppress
from dataclasses import replace

from tspq.arrays import Floats
from tspq.formulations.fleet_links import FleetLinks
from tspq.formulations.two_index import fleet_model, size
from tspq.heuristics.fleet_search import FleetSearch
from tspq.instances.check import InvalidTour
from tspq.instances.fleets.check import check_plan
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.incumbent import FleetIncumbent
from tspq.instances.fleets.obstacles import SERVE_THE_REST, obstacle, unservable
from tspq.instances.fleets.reach import Reach
from tspq.instances.fleets.vehicles import Route
from tspq.lazy.driver import UNPROVEN, Driver, checked_seed
from tspq.lazy.outcome import keywords_of, status_of
from tspq.routing.answer import Answer
from tspq.routing.fleets.plan import FleetPlan
from tspq.routing.model_search import ModelSearch
from tspq.routing.plan import Choices
from tspq.runtime.run import Run

_LINKS_PER_SECOND = 8000  # of a model that is built, translated and solved once as an LP
_FIRST_SHARE = 0.4  # of a time limit, at most, for the search before the model is built
_SHARE = 0.5  # of the time since, under a time limit
_ITERATIONS_PER_LP = 4  # without one; about a fifth of the time
_LARGEST_SHARE = 0.9  # of the time that is left, for one search


def search_routes(
    fleet: Fleet, plan: FleetPlan, choices: Choices, run: Run, start: list[Route] | None = None
) -> Answer:
    """`fleet` has its true costs. The answer's routes have been checked and costed."""
    incumbent, seed = FleetIncumbent(fleet, run), checked_seed(choices.seed)
    driver, search, heuristic = plan.driver, None, None
    exact = driver is not None and driver.backend.exact
    answer = Answer(status="no_solution", backend=choices.backend_name, seed=seed)
    with run.salvaging(lambda: incumbent.routes is not None), run.active():
        with run.phase("build"):
            reasons = unservable(fleet)
            reason = obstacle(fleet, reasons)
        if reason is not None:
            run.warn(reason)
            return replace(answer, status="infeasible")
        orders = [order for order in fleet.orders if order not in reasons]
        _begin(incumbent, start)
        if not orders:
            return replace(
                answer, status="optimal", routes=[], cost=incumbent.cost, bound=incumbent.cost
            )
        if plan.formulation is None or plan.heuristic:
            heuristic = FleetSearch(incumbent, orders, seed or 0, start)
        if plan.alone:
            run.warn(f"the heuristic works alone: {plan.alone}")
        reach = None
        if driver is not None and plan.formulation is not None:
            with run.phase("build"):
                reach = Reach.of(fleet)
        if driver is None or reach is None or (heuristic and not _fits(fleet, reach, driver, run)):
            assert heuristic is not None
            with run.phase("solve"):
                heuristic.until_idle(plan.patience)
        else:
            helper = _PrimalHeuristic(heuristic, run) if heuristic else None
            model = _FleetModel(incumbent, reach, driver)
            search = model.search
            if helper is not None:
                search.callbacks.replaces_primal = incumbent.routes is not None
            if helper is not None or start is not None:
                model.follow(helper)
            model.solve()
            if heuristic is not None:
                with run.phase("solve"):
                    heuristic.settle_ties()
    if driver is not None:
        info = driver.info(search, run)
        answer = Answer(**keywords_of(info), formulation=plan.formulation, reduce="none")
    if search is None:
        answer = replace(answer, iterations=heuristic.searches if heuristic else 0)
    return _concluded(answer, incumbent, exact=search is not None and exact)


def _begin(incumbent: FleetIncumbent, start: list[Route] | None) -> None:
    """With the user's plan, and with none at all where every order may be left out."""
    with suppress(InvalidTour):
        incumbent.offer([], FleetSearch.name)
    if start is not None:
        if faults := check_plan(incumbent.fleet, start).faults:
            incumbent.run.warn(f"the warm start is no solution, since {faults[0]}")
        else:
            incumbent.offer([route._replace(name="") for route in start], "warmstart")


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
            run.warn(f"{_why_none(fleet)}; {SERVE_THE_REST}")
        elif answer.formulation is None and run.stopped in (None, "time_limit"):
            run.warn(f"no plan was found that serves every stop; {SERVE_THE_REST}")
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
        bound=math.ceil(bound) if bound is not None and fleet.whole else bound,
        found_by=incumbent.found_by,
    )


def _why_none(fleet: Fleet) -> str:
    if fleet.vehicles is not None and fleet.vehicles < len(fleet.instance) - 1:
        return f"no single stop is at fault, but the stops need more vehicles than {fleet.vehicles}"
    return "each stop can be reached, but the arcs and limits allow no routes that serve them all"


class _PrimalHeuristic:
    """PyVRP's part in a proof: a search at once, and longer ones as the proof takes longer."""

    def __init__(self, search: FleetSearch, run: Run) -> None:
        self._run, self._search = run, search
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
            self._search.settle_ties()
        self._spent += self._run.elapsed - began


class _FleetModel(ModelSearch):
    _incumbent: FleetIncumbent
    _layout: FleetLinks

    def __init__(self, incumbent: FleetIncumbent, reach: Reach, driver: Driver) -> None:
        with incumbent.run.phase("build"):
            model = fleet_model(incumbent.fleet, reach)
        super().__init__(model, incumbent, driver)

    def _incumbent_values(self) -> Floats | None:
        routes = self._incumbent.routes
        if routes is None:
            return None
        return self._layout.values_of([list(route.nodes[:-1]) for route in routes])

    def _offer(self, values: Floats, found_by: str) -> None:
        routes = [Route.through(route[1:]) for route in self._layout.routes(values)]
        self._incumbent.offer(routes, found_by)

    def _pass_bound(self) -> None:
        self.search.run.report(bound=self.search.proven_bound())
