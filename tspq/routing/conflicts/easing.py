"""The least change to a route's or a fleet's rules with which there is a solution."""

import math
from collections.abc import Callable
from dataclasses import replace

from tspq.instances.fleets.fleet import Fleet
from tspq.instances.trip import Trip
from tspq.lazy.conflicts.narrowing import part_of
from tspq.lazy.conflicts.relaxation import Relaxation
from tspq.routing.conflicts.terms import CAPACITY, VEHICLES, WINDOW
from tspq.routing.plan import Choices
from tspq.routing.solve import solve_request
from tspq.runtime.run import Run

Conflicts = Callable[[Fleet, Run], bool | None]
_TEST_SECONDS = 2.0
_DOUBLINGS = 24  # of the change, after which this rule alone is taken to be no cure
_STEPS = 100  # into which a limit is divided, at least, unless its unit is a minute or a vehicle


def fewest_broken_rules(trip: Trip, run: Run) -> Relaxation:
    """A soft rule's penalty outweighs any cost."""
    soft = replace(trip, rules=replace(trip.rules, soft=True))
    result = solve_request(soft, Choices(), part_of(run, math.inf))
    names = [f"accept a route on which {fault}" for fault in result.broken_rules or ()]
    return Relaxation(dict.fromkeys(names), bool(names) and result.status == "optimal")


def eased_fleet(fleet: Fleet, kinds: set[str], conflicts: Conflicts, run: Run) -> Relaxation:
    """Of the first among these kinds of rule that is a cure by itself."""
    for kind in (each for each in (VEHICLES, CAPACITY, WINDOW) if each in kinds):
        name, step, eased = _easing(fleet, kind)
        if conflicts(eased(step * 2**_DOUBLINGS), part_of(run, _TEST_SECONDS)) is not False:
            continue
        too_few, enough, proven = 0, 2**_DOUBLINGS, True
        while enough - too_few > 1 and not run.over():
            steps = min(2 * too_few or 1, (too_few + enough) // 2)
            conflict = conflicts(eased(steps * step), part_of(run, _TEST_SECONDS))
            if conflict is False:
                enough = steps
            else:
                too_few, proven = steps, bool(conflict)
        if enough < 2**_DOUBLINGS:
            amount = round(enough * step, max(0, -math.floor(math.log10(step))))
            return Relaxation({name: amount}, proven and enough - too_few == 1)
    return Relaxation({}, least=False)


def _easing(fleet: Fleet, kind: str) -> tuple[str, float, Callable[[float], Fleet]]:
    """The rule's name, the step of its changes, and the fleet after a change."""
    each = " of each type" * (len(fleet.types) > 1)

    def more_vehicles(more: float) -> Fleet:
        most = len(fleet.instance)
        types = (replace(own, count=min((own.count or 0) + int(more), most)) for own in fleet.types)
        return replace(fleet, types=tuple(types), roster=())

    def more_room(more: float) -> Fleet:
        capacities = map(tuple, (fleet.capacities + more).tolist())
        types = (
            replace(own, capacity=new) for own, new in zip(fleet.types, capacities, strict=True)
        )
        return replace(fleet, types=tuple(types))

    if kind == VEHICLES:
        return f"the vehicles{each}", 1, more_vehicles
    if kind == CAPACITY:
        step = 1 if (fleet.demands % 1 == 0).all() else _step(fleet.capacities.min())
        return f"the capacity{each}", step, more_room
    windows = fleet.windows
    assert windows is not None
    last = float(windows.latest[windows.latest < math.inf].max(initial=1))

    def later(more: float) -> Fleet:
        spans = map(windows.of, range(len(fleet.instance)))
        longer = {at: [(a, b + more) for a, b in own] for at, own in enumerate(spans)}
        return replace(fleet, windows=windows.having(longer))

    if windows.clock:
        return "every closing time, in minutes,", 1, later
    return "every closing time", _step(last), later


def _step(limit: float) -> float:
    return 10.0 ** math.floor(math.log10((limit or 1) / _STEPS))
