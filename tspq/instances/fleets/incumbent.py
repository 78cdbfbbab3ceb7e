"""The best plan of a fleet so far, and what makes one plan better than another."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tspq.instances.fleets.check import CheckedPlan, check_plan
from tspq.instances.fleets.drive import Schedule, drive
from tspq.instances.fleets.fleet import FROM_DEPOT, Fleet
from tspq.instances.fleets.vehicles import Route
from tspq.runtime.run import Run

_EQUAL = 1e-11  # two sums that differ by this share have only been rounded differently


class Merit(NamedTuple):
    """Less is better, and each figure counts only where those before it are equal."""

    missed: tuple[int, ...]  # orders that are left out, of each priority from the highest down
    cost: float
    addresses: int  # how often a vehicle drives up to a stop from another place
    working: float
    too_early: float  # by how much first stops come before the day's start

    def beats(self, other: "Merit") -> bool:
        if self.missed != other.missed:
            return self.missed < other.missed
        for own, theirs in zip(self[1:], other[1:], strict=True):
            if own != theirs and (isinstance(own, int) or abs(own - theirs) > _EQUAL * abs(own)):
                return own < theirs
        return False


def merit_of(fleet: Fleet, plan: CheckedPlan) -> Merit:
    missed: tuple[int, ...] = ()
    if fleet.priorities is not None:
        levels = np.unique(fleet.priorities)[::-1]
        left_out = fleet.priorities[[at for at in plan.unserved if fleet.is_due[at]]]
        missed = tuple((left_out[:, None] == levels).sum(axis=0).tolist())
    addresses = sum(
        leg != 0 and node >= fleet.depots
        for route, schedule in zip(plan.routes, plan.schedules, strict=True)
        for node, leg in zip(route.nodes[1:], schedule.legs, strict=True)
    )
    days = [schedule.times for schedule in plan.schedules if schedule.times]
    day_start = 0.0 if fleet.windows is None else fleet.windows.day_start
    too_early = math.fsum(max(day_start - day.starts[1], 0) for day in days)
    return Merit(missed, plan.cost, addresses, math.fsum(day.working for day in days), too_early)


class FleetIncumbent:
    """All routes enter through `offer`, which checks and costs them."""

    def __init__(self, fleet: Fleet, run: Run, reports: bool = True) -> None:
        self.fleet, self.run, self._reports = fleet, run, reports
        self.plan: CheckedPlan | None = None
        self.merit: Merit | None = None
        self.found_by: str | None = None
        self._driven: dict[Route, tuple[Route, Schedule]] = {}  # of the last offer

    @property
    def routes(self) -> list[Route] | None:
        return None if self.plan is None else self.plan.routes

    @property
    def cost(self) -> float:
        return math.inf if self.plan is None else self.plan.cost

    @property
    def standing(self) -> tuple[tuple[float, ...], float]:
        """Less after each gain that is more than a tie."""
        return ((math.inf,), math.inf) if self.merit is None else self.merit[:2]

    def offer(self, routes: Sequence[Route], found_by: str) -> None:
        """Raises InvalidTour unless they are a solution."""
        known = self._driven
        self._driven = {route: known.get(route) or self._better_way(route) for route in routes}
        driven = sorted((self._driven[route] for route in routes), key=lambda pair: pair[0])
        self._driven |= {pair[0]: pair for pair in driven}
        plan = check_plan(self.fleet, [pair[0] for pair in driven], [pair[1] for pair in driven])
        merit = merit_of(self.fleet, plan.require_valid())
        if self.merit is None or merit.beats(self.merit):
            is_tie = self.merit is not None and not merit.beats(self.merit._replace(addresses=-1))
            self.plan, self.merit = plan, merit
            self.found_by = self.found_by if is_tie else found_by
            if self._reports:
                self.run.report(best=plan.cost)

    def _better_way(self, route: Route) -> tuple[Route, Schedule]:
        """The route, or its reverse if that costs the same and makes a better day.

        Without times either way will do, and every backend is to give the same.
        """
        fleet, nodes = self.fleet, route.nodes
        own, back = drive(fleet, route), route._replace(nodes=nodes[::-1])
        is_round = nodes[0] == nodes[-1] and (fleet.pickups[list(nodes)] == FROM_DEPOT).all()
        if own.faults or not is_round or (other := drive(fleet, back)).faults:
            return route, own
        if not math.isclose(own.cost, other.cost, rel_tol=0 if fleet.whole else _EQUAL):
            return route, own
        if fleet.windows is None:
            return (back, other) if back < route else (route, own)
        merits = [
            merit_of(fleet, CheckedPlan([way], [schedule], [], own.cost, []))
            for way, schedule in ((route, own), (back, other))
        ]
        return (back, other) if merits[1].beats(merits[0]) else (route, own)
