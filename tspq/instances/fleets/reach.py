"""What a fleet's capacity and windows rule out before any route is planned."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Mask
from tspq.instances.fleet_data import time_text
from tspq.instances.fleets.fleet import Fleet
from tspq.runtime.run import checkpoint

_NAMED = 3  # stops in a message
_LARGEST_FOR_PAIRS = 500  # nodes; the quickest ways between all take cubic time


@dataclass(frozen=True, eq=False)
class Reach:
    """Every solution uses only `usable` arcs, and serves each stop from `earliest` to `latest`.

    `steps[i, j]` is the service at i plus the travel to j. The times come from the quickest ways
    out and back, so they hold without the triangle inequality. Without windows they are all 0.
    """

    usable: Mask
    steps: Floats
    earliest: Floats
    latest: Floats

    @classmethod
    def of(cls, fleet: Fleet) -> "Reach":
        count, windows = len(fleet.instance), fleet.windows
        nodes = np.arange(count)
        usable = fleet.instance.matrix() < np.inf
        usable &= fleet.demands[:, None] + fleet.demands <= fleet.room
        if windows is None:
            opens = closes = np.zeros(count)
            steps = np.where(usable, 0.0, np.inf)
        else:
            opens, closes = windows.earliest, fleet.deadlines
            travel = fleet.travel(nodes[:, None], nodes[None, :])
            steps = np.where(usable, windows.service[:, None] + travel, np.inf)
        earliest = _soonest(steps, opens, closes)
        latest = -_soonest(steps.T, -closes, -opens)  # the same, with time running backwards
        if windows is not None:  # without them a user's model may leave its routes open
            usable = (steps < np.inf) & (earliest[:, None] + steps <= latest)
        return cls(usable, steps, earliest, latest)


def _soonest(steps: Floats, opens: Floats, closes: Floats) -> Floats:
    """When service can begin, through stops that are reached in time; by Dijkstra's method."""
    times = np.full(len(opens), np.inf)
    times[0], waiting = opens[0], np.ones(len(opens), bool)
    for _ in opens:
        checkpoint()
        node = int(np.where(waiting, times, np.inf).argmin())
        waiting[node] = False
        if times[node] <= closes[node]:
            ahead = waiting & (steps[node] < np.inf)
            arrivals = np.maximum(times[node] + steps[node, ahead], opens[ahead])
            times[ahead] = np.minimum(times[ahead], arrivals)
    return times


def obstacle(fleet: Fleet, reach: Reach) -> str | None:
    """Why there is no solution, if a single stop or the total demand shows it."""
    if fleet.windows is not None and fleet.windows.earliest[0] > fleet.deadlines[0]:
        return f"the depot {fleet.instance.ids[0]!r} closes before it opens"
    reasons = [
        f"the stop {fleet.instance.ids[stop]!r} {reason}"
        for stop in range(1, len(fleet.instance))
        if (reason := _why_not(fleet, reach, stop))
    ]
    if reasons:
        further = len(reasons) - _NAMED
        return "; ".join(reasons[:_NAMED]) + f"; and {further} more cannot be served" * (
            further > 0
        )
    if fleet.vehicles is None:
        return None
    if fleet.fewest_vehicles > fleet.vehicles:
        return (
            f"the demands add up to {fleet.demands.sum():.10g}, which needs "
            f"{fleet.fewest_vehicles} vehicles of capacity {fleet.capacity:.10g}, and there may be "
            f"only {fleet.vehicles}"
        )
    return _too_many_apart(fleet, reach)


def _why_not(fleet: Fleet, reach: Reach, stop: int) -> str | None:
    demand, windows = fleet.demands[stop], fleet.windows
    if demand > fleet.room:
        return f"has a demand of {demand:.10g}, over the capacity of {fleet.capacity:.10g}"
    if reach.earliest[stop] == np.inf:
        return "cannot be reached from the depot" + " in time" * (windows is not None)
    if reach.latest[stop] == -np.inf:
        return "has no way back to the depot" + " in time" * (windows is not None)
    if windows is None or reach.earliest[stop] <= reach.latest[stop]:
        return None
    times = (windows.earliest[stop], windows.latest[stop], reach.earliest[stop], windows.latest[0])
    opens, closes, soonest, home = (time_text(time, windows.clock) for time in times)
    if windows.earliest[stop] > fleet.deadlines[stop]:
        return f"closes at {closes}, before it opens at {opens}"
    if reach.earliest[stop] > fleet.deadlines[stop]:
        return f"closes at {closes}, and no vehicle can be there before {soonest}"
    return f"cannot be served before {soonest}, which is too late to be back at the depot by {home}"


def _too_many_apart(fleet: Fleet, reach: Reach) -> str | None:
    """Stops of which no two can share a vehicle, found greedily, may outnumber the vehicles."""
    assert fleet.vehicles is not None
    apart = fleet.demands[:, None] + fleet.demands > fleet.room
    if fleet.windows is not None and 1 < len(apart) <= _LARGEST_FOR_PAIRS:
        graph = sparse.csgraph.csgraph_from_dense(reach.steps[1:, 1:], null_value=np.inf)
        late = reach.earliest[1:, None] + sparse.csgraph.shortest_path(graph) > reach.latest[1:]
        apart[1:, 1:] |= late & late.T
    np.fill_diagonal(apart, False)
    clique: list[int] = []
    candidates = apart.any(axis=1)
    while candidates.any():
        stop = int(np.where(candidates, apart[:, candidates].sum(axis=1), -1).argmax())
        clique.append(stop)
        candidates &= apart[stop]
        if len(clique) > fleet.vehicles:
            names = ", ".join(repr(fleet.instance.ids[at]) for at in sorted(clique))
            limits = "loads" if fleet.windows is None else "windows or loads"
            return (
                f"by their {limits}, no two of the stops {names} can share a vehicle, and there "
                f"may be only {fleet.vehicles}"
            )
    return None
