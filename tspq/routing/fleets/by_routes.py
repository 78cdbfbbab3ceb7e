"""A fleet's bound and proof by the formulation over routes, on an exact backend."""

import math
from collections.abc import Callable
from contextlib import suppress

from tspq.arrays import Ints
from tspq.formulations.partitioning.bounding import Bounding
from tspq.formulations.partitioning.objective import Objective
from tspq.formulations.partitioning.rows import RouteRows
from tspq.instances.check import InvalidTour
from tspq.instances.fleets.incumbent import FleetIncumbent
from tspq.instances.fleets.vehicles import Route
from tspq.lazy.columns.columns import stacked
from tspq.lazy.driver import Driver
from tspq.lazy.search.search import Search
from tspq.routing.fleets.primal import PrimalHeuristic
from tspq.routing.fleets.route_pool import PoolModel
from tspq.runtime.options import Options

_LP_SOLVES = 10  # of a two-index model, which take as long as one search for routes
_LARGEST_POOL = 40_000  # routes; a model of more takes longer to build than it is likely to repay
_DIVING = {"mip_max_nodes": 100}  # for a plan from the LP's own routes


class RouteProof:
    """It owns a `Bounding`, and closes what gap that leaves with a model of the routes in it.

    `on_bound` hears each better `bound`, which is in the terms of the plan's cost.
    """

    def __init__(
        self,
        incumbent: FleetIncumbent,
        orders: list[int],
        driver: Driver,
        helper: PrimalHeuristic | None,
        on_bound: Callable[[float], None],
    ) -> None:
        self._incumbent, self._run, self._driver = incumbent, incumbent.run, driver
        self._helper, self._on_bound, fleet = helper, on_bound, incumbent.fleet
        with self._run.phase("build"):
            self._objective = objective = Objective.of(fleet, orders, incumbent.plan)
            self._rows = RouteRows(fleet, orders, objective.prizes)
            start = incumbent.routes or []
            self._bounding = Bounding(
                self._rows, start, objective.above(incumbent.plan), self, self._run
            )
        self._least = -math.inf  # of the objective, for a better plan
        self.search: Search | None = None  # of the last model

    @property
    def cutoff(self) -> float:
        return self._objective.cutoff(self._incumbent.plan)

    @property
    def is_proven(self) -> bool:
        return self._least > self.cutoff

    @property
    def bound(self) -> float | None:
        """It holds for the plans that serve as much as the incumbent, or more."""
        plan = self._incumbent.plan
        if self.is_proven:
            return math.inf if plan is None else plan.cost
        bound = self._least - self._objective.penalty(plan)
        return bound if bound > self._objective.floor else None

    @property
    def details(self) -> dict[str, int]:
        return {"pricing_rounds": self._bounding.iterations, "route_cuts": self._bounding.cuts}

    def hear(self, bound: float) -> None:
        self._raise(bound)
        if self._helper is not None and not self.is_proven:
            self._helper.turn(_LP_SOLVES)

    def _raise(self, bound: float) -> None:
        self._least = max(self._least, bound)
        if (known := self.bound) is not None:
            self._on_bound(known)

    def offer(self, routes: list[Route]) -> None:
        with suppress(InvalidTour):
            self._incumbent.offer(routes, "highs")  # whose LP it is

    def run(self) -> None:
        """Until there is a proof, or the bound stalls with too many routes in the gap."""
        self._run.report(stage="pricing routes")
        with self._run.phase("solve"):
            if not self._close(self._bounding.tighten()) and not self._run.over():
                self._dive()
                self.try_again()

    def try_again(self) -> bool:
        """A better plan leaves fewer routes in the gap. Returns whether there is a proof now."""
        if not (self.is_proven or self.search or self._run.over()):
            with self._run.phase("solve"):
                self._close(self._bounding.list_routes(at_any_gain=True))
        return self.is_proven

    def _close(self, items: Ints | None) -> bool:
        """Whether nothing more is to be tried. `items` are all routes of any better plan."""
        self._raise(self._bounding.bound)
        if items is None or self.is_proven:
            return self.is_proven
        wanted = len(items) + len(self._rows.orders) * 2
        if len(items) > _LARGEST_POOL or self._driver.backend.capacity(wanted) < wanted:
            return False
        self._run.report(stage=f"choosing among {len(items):,} routes")
        model = self._model(items, self._driver, self._raise)
        self.search = model.search
        with suppress(InvalidTour):  # a route that only the labels' rounding allows
            model.solve()
            if model.search.finished:
                self._raise(math.inf)
        return True

    def _dive(self) -> None:
        """HiGHS may find a better plan among the routes that the LP holds."""
        said = len(self._run.warnings)
        driver = Driver("highs", "resolve", None, 0, Options(_DIVING))
        with suppress(InvalidTour):
            self._model(self._bounding.simple_routes(), driver, None).solve()
        del self._run.warnings[said:]

    def _model(
        self, items: Ints, driver: Driver, hear: Callable[[float], None] | None
    ) -> PoolModel:
        known = self._rows.items_of(self._incumbent.routes or [])
        pool = self._bounding.pool_of(stacked([items, known]))
        model = PoolModel(self._incumbent, pool, self._objective.prizes, driver, hear)
        model.follow(None)
        return model
