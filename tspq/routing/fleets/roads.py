"""A fleet on real roads, which is one on the shortest paths between its stops."""

from collections.abc import Callable
from dataclasses import replace

from tspq.instances.check import InvalidTour
from tspq.instances.fleets.check import schedules
from tspq.instances.fleets.fleet import Fleet, Routes
from tspq.instances.trip import Trip
from tspq.reductions.closure import Approaches, Closure
from tspq.routing.answer import Answer
from tspq.routing.approaches import solve_legally
from tspq.runtime.run import Run


def closure_of(fleet: Fleet) -> Closure | None:
    """None unless it drives on roads."""
    if fleet.network is None:
        return None
    return Closure(fleet.network, Trip(fleet.instance), from_depot=True)


def with_true_costs(fleet: Fleet, closure: Closure | None, allowed: Approaches | None) -> Fleet:
    """On roads, those of the shortest paths between the stops; by default the first approaches."""
    if closure is None:
        return fleet
    return replace(fleet, instance=closure.trip_by(allowed or closure.first).instance)


def search_on_roads(
    fleet: Fleet, closure: Closure, search: Callable[[Fleet], Answer], run: Run
) -> tuple[Answer, Approaches]:
    """`search` gets the fleet with its true costs, once for each way in to the stops it tries."""

    def solve(allowed: Approaches) -> Answer:
        return search(with_true_costs(fleet, closure, allowed))

    def in_time(routes: Routes, taken: Approaches) -> bool:
        try:
            schedules(with_true_costs(fleet, closure, taken), routes)
        except InvalidTour:
            return False
        return True

    return solve_legally(closure, solve, run, None if fleet.windows is None else in_time)
