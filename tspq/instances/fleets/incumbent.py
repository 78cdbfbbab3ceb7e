"""The best routes of a fleet so far."""

import math

from tspq.instances.fleets.check import total_cost
from tspq.instances.fleets.fleet import Fleet, Routes
from tspq.runtime.run import Run


class FleetIncumbent:
    """All routes enter through `offer`, which checks and costs them."""

    def __init__(self, fleet: Fleet, run: Run) -> None:
        self.fleet, self.run = fleet, run
        self.routes: Routes | None = None
        self.cost = math.inf
        self.found_by: str | None = None

    def offer(self, routes: Routes, found_by: str) -> None:
        if self.fleet.windows is None and self.fleet.instance.symmetric:  # one way for any backend
            routes = [min(route, [0, *route[:0:-1]]) for route in routes]
        cost = total_cost(self.fleet, routes)
        if cost < self.cost:
            self.routes, self.cost, self.found_by = sorted(routes), cost, found_by
            self.run.report(best=cost)
