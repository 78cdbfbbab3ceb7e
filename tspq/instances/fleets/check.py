"""Check and cost a fleet's whole plan, by driving each of its routes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tspq.instances.check import InvalidTour, exact_sum
from tspq.instances.fleets.drive import Schedule, drive
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.vehicles import Route, title


@dataclass(frozen=True)
class CheckedPlan:
    """It is a solution if it has no `faults`. `cost` has the prizes of the `unserved` too."""

    routes: list[Route]
    schedules: list[Schedule]
    unserved: list[int]
    cost: float
    faults: list[str]

    def require_valid(self) -> "CheckedPlan":
        if self.faults:
            raise InvalidTour(self.faults[0])
        return self


def check_plan(
    fleet: Fleet, routes: Sequence[Route], schedules: Sequence[Schedule] | None = None
) -> CheckedPlan:
    """`schedules` are the routes' own, if they have been driven before."""
    ids = fleet.instance.ids
    if schedules is None:
        schedules = [drive(fleet, route) for route in routes]
    visited = np.array([node for route in routes for node in route.nodes], int)
    visits = np.bincount(visited, minlength=len(ids))
    repeated, absent = fleet.is_order & (visits > 1), fleet.is_order & (visits == 0)
    faults = [f"the fleet visits node {ids[at]!r} more than once" for at in np.nonzero(repeated)[0]]
    if not fleet.partial:
        faults += [
            f"the fleet misses node {ids[at]!r}" for at in np.nonzero(absent & fleet.is_due)[0]
        ]
    faults += _too_many(fleet, routes)
    for number, (route, schedule) in enumerate(zip(routes, schedules, strict=True), 1):
        who = title(route.name) or f"route {number}"
        faults += [f"{who} {fault.text}" for fault in schedule.faults]
    costs = [schedule.cost for schedule in schedules]
    costs += [] if fleet.prizes is None else fleet.prizes[absent].tolist()
    cost = exact_sum(costs, fleet.whole and np.inf not in costs)
    return CheckedPlan(list(routes), list(schedules), np.flatnonzero(absent).tolist(), cost, faults)


def _too_many(fleet: Fleet, routes: Sequence[Route]) -> list[str]:
    faults = []
    for kind, used in Counter(route.type for route in routes).items():
        if (count := fleet.types[kind].count) is not None and used > count:
            like = ""
            if len(fleet.types) > 1:
                name = next(each.name for each in fleet.roster if each.type == kind)
                like = f" like that of {title(name)}"
            faults.append(f"there are {used} routes{like}, and vehicles for {count}")
    names = Counter(route.name for route in routes if route.name)
    return faults + [f"{title(name)} has {used} routes" for name, used in names.items() if used > 1]
