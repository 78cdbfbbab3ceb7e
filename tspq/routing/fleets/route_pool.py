"""The model over a pool of routes on any backend, and a pool that PyVRP fills."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.formulations.partitioning.model import Pool, RouteChoice, partitioning_model
from tspq.heuristics.fleet_search import FleetSearch
from tspq.instances.fleets.drive import drive
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.incumbent import FleetIncumbent
from tspq.instances.fleets.vehicles import Route
from tspq.lazy.driver import Driver
from tspq.routing.model_search import ModelSearch
from tspq.runtime.run import Run

_FILLING_SHARE = 0.3  # of a time limit, at most
_SEARCHES = 2


class PoolModel(ModelSearch):
    """`hear` gets each bound of the model, which holds only for plans from its pool."""

    _incumbent: FleetIncumbent
    _layout: RouteChoice

    def __init__(
        self,
        incumbent: FleetIncumbent,
        pool: Pool,
        prizes: Floats,
        driver: Driver,
        hear: Callable[[float], None] | None = None,
    ) -> None:
        with incumbent.run.phase("build"):
            model = partitioning_model(incumbent.fleet, pool, prizes)
        self._hear = hear
        super().__init__(model, incumbent, driver)

    def _incumbent_values(self) -> Floats | None:
        routes = self._incumbent.routes
        return None if routes is None else self._layout.values_of(routes)

    def _offer(self, values: Floats, found_by: str) -> None:
        self._incumbent.offer(self._layout.routes(values), found_by)

    def _pass_bound(self) -> None:
        if self._hear is not None and (bound := self.search.proven_bound()) is not None:
            self._hear(bound)


def filled_pool(
    fleet: Fleet,
    orders: Sequence[int],
    size: int,
    seed: int,
    run: Run,
    start: Sequence[Route] | None = None,
) -> tuple[Pool, dict[str, Any]]:
    """The routes of the best plans that PyVRP meets, and what a result is to say of them."""
    filler = FleetIncumbent(fleet, run, reports=False)
    search = FleetSearch(filler, orders, seed, start)
    met = search.remember_routes()
    run.report(stage="filling the pool")
    with run.phase("solve"):
        for _ in range(_SEARCHES):
            search.search(_FILLING_SHARE / _SEARCHES * run.remaining)
    ranked = [*(filler.routes or ()), *sorted(met, key=met.__getitem__)]
    cheapest: dict[tuple[int, frozenset[int]], tuple[float, Route]] = {}
    for route in ranked:
        key = route.type, frozenset(at for at in route.nodes if fleet.is_order[at])
        if key in cheapest or len(cheapest) < max(size, len(filler.routes or ())):
            schedule = drive(fleet, route)
            if not schedule.faults and schedule.cost < cheapest.get(key, (math.inf,))[0]:
                cheapest[key] = schedule.cost, route
    entries = sorted(cheapest.values(), key=lambda entry: entry[1])  # so the order tells nothing
    pool = Pool([route for _, route in entries], np.array([cost for cost, _ in entries], float))
    best = None if filler.plan is None else filler.cost
    return pool, {"routes": len(entries), "filled_by": FleetSearch.name, "best_before": best}
