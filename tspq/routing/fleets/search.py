"""Search for a fleet's routes: by one of its models on any backend, or by PyVRP alone."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from tspq.formulations.partitioning.model import NAME as ROUTES
from tspq.formulations.partitioning.objective import Objective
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
from tspq.lazy.search.search import Search
from tspq.routing.answer import Answer
from tspq.routing.fleets.by_arcs import ArcModel, too_large
from tspq.routing.fleets.by_routes import RouteProof
from tspq.routing.fleets.plan import FleetPlan
from tspq.routing.fleets.primal import PrimalHeuristic
from tspq.routing.fleets.route_pool import PoolModel, filled_pool
from tspq.routing.plan import Choices
from tspq.runtime.run import Run

_STALLED = "the bound has stalled, with too many routes left that a better plan could have"


def search_routes(
    fleet: Fleet,
    planned: Callable[[], FleetPlan],
    choices: Choices,
    run: Run,
    start: list[Route] | None = None,
) -> Answer:
    """`fleet` has its true costs. The answer's routes have been checked and costed.

    A driver serves one search, so `planned` makes the plan anew each time.
    """
    search = _FleetSolve(fleet, planned, checked_seed(choices.seed), run, start)
    with run.salvaging(lambda: search.incumbent.routes is not None), run.active():
        search.run()
    return search.answer(choices.backend_name)


class _FleetSolve:
    def __init__(
        self,
        fleet: Fleet,
        planned: Callable[[], FleetPlan],
        seed: int | None,
        run: Run,
        start: list[Route] | None,
    ) -> None:
        self._fleet, self._planned, self._plan = fleet, planned, planned()
        self._seed, self._run, self._start = seed, run, start
        self.incumbent, self._orders = FleetIncumbent(fleet, run), list[int]()
        self._heuristic: FleetSearch | None = None
        self._search: Search | None = None  # of the model that the result describes
        self._driver, self._formulation = self._plan.driver, self._plan.formulation
        self._details: dict[str, Any] = {}
        self._bound: float | None = None
        self._is_proven = False
        self._is_evident = False  # whether the answer needed no search
        self._proof: RouteProof | None = None

    def run(self) -> None:
        fleet, plan, run = self._fleet, self._plan, self._run
        with run.phase("build"):
            reasons = unservable(fleet)
            reason = obstacle(fleet, reasons)
        self._orders = [order for order in fleet.orders if order not in reasons]
        if reason is not None:
            run.warn(reason)
            self._is_evident = True
        elif not self._orders:
            self.incumbent.offer([], "")
            self._is_evident = True
        elif plan.driver is not None and plan.pool is not None:
            self._over_a_pool(plan.driver, plan.pool)
        else:
            self._begin()
            if plan.driver is None or plan.formulation is None:
                self._alone(plan.unbounded)
            elif plan.is_brief:
                self._helper()
            elif plan.formulation == ROUTES:
                self._by_routes(plan.driver)
            else:
                self._by_arcs(plan.driver)

    def _begin(self) -> None:
        """With no routes at all where every order may be left out, and with the user's plan."""
        incumbent, plan = self.incumbent, self._plan
        with suppress(InvalidTour):
            incumbent.offer([], FleetSearch.name)
        if self._start is not None:
            if faults := check_plan(self._fleet, self._start).faults:
                self._run.warn(f"the warm start is no solution, since {faults[0]}")
            else:
                incumbent.offer([route._replace(name="") for route in self._start], "warmstart")
        if plan.driver is None or plan.heuristic:
            self._heuristic = FleetSearch(incumbent, self._orders, self._seed or 0, self._start)

    def _alone(self, why: str | None) -> None:
        assert self._heuristic is not None
        if why is not None:
            self._run.warn(f"the heuristic works alone, and there is no bound: {why}")
        with self._run.phase("solve"):
            self._heuristic.until_idle(self._plan.patience)

    def _helper(self) -> PrimalHeuristic | None:
        return None if self._heuristic is None else PrimalHeuristic(self._heuristic, self._run)

    def _by_arcs(self, driver: Driver) -> None:
        with self._run.phase("build"):
            reach = Reach.of(self._fleet)
        if self._heuristic and (why := too_large(self._fleet, reach, driver, self._run)):
            self._alone(why)
            return
        helper = self._helper()
        model = ArcModel(self.incumbent, reach, driver)
        self._search = search = model.search

        def after_lp() -> None:
            before = self.incumbent.cost
            if helper is not None:
                helper.turn()
            if self._proof is not None and self.incumbent.cost < before:
                self._proof.try_again()
            if self._plan.may_use_routes and self._proof is None and model.had_better_use_routes:
                other = self._planned().driver
                assert other is not None
                other.fix_strategy("resolve")
                self._proof = RouteProof(self.incumbent, self._orders, other, helper, pass_on)
                self._proof.run()

        def pass_on(bound: float) -> None:
            if self.incumbent.cost < search.value:
                model.take_incumbent()
            if bound > search.bound:
                self._formulation = ROUTES
                search.raise_bound(bound)

        search.callbacks.replaces_primal = helper is not None and self.incumbent.plan is not None
        if driver.backend.exact or self._start is not None:
            model.follow(after_lp)
        try:
            model.solve()
        finally:
            if driver.backend.exact:
                self._bound, self._is_proven = search.proven_bound(), search.finished
        self._settle_ties()
        if driver.backend.exact and not (search.finished or self._run.stopped):
            self._run.warn(UNPROVEN)

    def _by_routes(self, driver: Driver) -> None:
        run, helper = self._run, self._helper()

        def pass_on(bound: float) -> None:
            if bound < (cost := self.incumbent.cost):
                run.report(bound=bound)
                if reason := driver.backend.limits.reached(cost, bound, 1):
                    run.stop(reason)

        self._proof = proof = RouteProof(self.incumbent, self._orders, driver, helper, pass_on)
        try:
            proof.run()
            if self._heuristic is not None and not (proof.is_proven or run.over()):
                with run.phase("solve"):
                    self._heuristic.until_idle(None, is_enough=proof.try_again)
        finally:
            self._bound, self._is_proven, self._search = proof.bound, proof.is_proven, proof.search
        self._settle_ties()
        if not (proof.is_proven or run.stopped):
            run.warn(_STALLED if proof.search is None else UNPROVEN)

    def _over_a_pool(self, driver: Driver, size: int) -> None:
        """The plan that PyVRP found is in the pool, and the backend is not told which it is."""
        fleet, run = self._fleet, self._run
        pool, facts = filled_pool(fleet, self._orders, size, self._seed or 0, run, self._start)
        self._details["pool"] = facts
        best = (
            "no plan" if facts["best_before"] is None else f"a plan of {facts['best_before']:.10g}"
        )
        run.warn(
            f"the heuristic filled the pool of {facts['routes']:,} routes, and had found {best} "
            f"before {driver.backend.name} ran"
        )
        if self._plan.unbounded:
            run.warn(f"there is no bound: {self._plan.unbounded}")
        model = PoolModel(
            self.incumbent, pool, Objective.of(fleet, self._orders, None).prizes, driver
        )
        self._search = model.search
        model.solve()

    def _settle_ties(self) -> None:
        if self._heuristic is not None:
            with self._run.phase("solve"):
                self._heuristic.settle_ties()

    def answer(self, backend: str) -> Answer:
        incumbent, run, bound = self.incumbent, self._run, self._bound
        answer = Answer(status="no_solution", backend=backend, seed=self._seed)
        if self._driver is not None and not self._is_evident:
            info = self._driver.info(self._search, run)
            details = info.details | self._details | (self._proof.details if self._proof else {})
            answer = Answer(**keywords_of(replace(info, details=details)))
            answer = replace(answer, formulation=self._formulation, reduce="none")
        if self._search is None and self._heuristic is not None:
            answer = replace(answer, iterations=self._heuristic.searches)
        proven = self._is_proven or self._is_evident
        if incumbent.plan is None:
            self._tell_why_none(proven)
            return replace(answer, status=status_of(False, proven), bound=None if proven else bound)
        if proven or bound is not None:
            bound = incumbent.cost if proven or bound is None else min(bound, incumbent.cost)
        return replace(
            answer,
            status=status_of(True, proven),
            routes=incumbent.routes,
            cost=incumbent.cost,
            bound=math.ceil(bound) if bound is not None and self._fleet.whole else bound,
            found_by=incumbent.found_by or None,
        )

    def _tell_why_none(self, proven: bool) -> None:
        fleet, run = self._fleet, self._run
        if self._is_evident or run.stopped not in (None, "time_limit"):
            return
        if not proven:
            why = "no plan was found that serves every stop"
        elif fleet.vehicles is not None and fleet.vehicles < len(fleet.orders):
            why = f"no single stop is at fault, but they need more vehicles than {fleet.vehicles}"
        else:
            why = "each stop can be reached, but the arcs and limits allow no routes for them all"
        if proven or self._heuristic is not None:
            run.warn(f"{why}; {SERVE_THE_REST}")
