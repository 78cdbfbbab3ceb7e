"""The arcs and the times that a fleet's capacities and windows leave open."""

from dataclasses import dataclass

import numpy as np

from tspq.arrays import Floats, Mask
from tspq.instances.fleets.fleet import TOLERANCE, Fleet
from tspq.runtime.run import checkpoint


@dataclass(frozen=True, eq=False)
class Reach:
    """Every solution uses only `usable` arcs, and serves each stop from `earliest` to `latest`.

    It is for a fleet without further `rules`. `steps[i, j]` is the service at i plus the travel to
    j. The times come from the quickest ways out and back, so they hold without the triangle
    inequality. Without windows they are all 0.
    """

    usable: Mask
    steps: Floats
    earliest: Floats
    latest: Floats

    @classmethod
    def of(cls, fleet: Fleet) -> "Reach":
        count, windows = len(fleet.instance), fleet.windows
        nodes = np.arange(count)
        usable = (fleet.instance.matrix() < np.inf) & ~too_heavy_together(fleet)
        if windows is None:
            opens = closes = np.zeros(count)
            steps = np.where(usable, 0.0, np.inf)
        else:
            opens, closes = windows.earliest, windows.latest * (1 + TOLERANCE)
            travel = fleet.travel(nodes[:, None], nodes[None, :])
            steps = np.where(usable, windows.service[:, None] + travel, np.inf)
        earliest = _soonest(steps, opens, closes)
        latest = -_soonest(steps.T, -closes, -opens)  # the same, with time running backwards
        if windows is not None:  # without them a user's model may leave its routes open
            usable = (steps < np.inf) & (earliest[:, None] + steps <= latest)
        return cls(usable, steps, earliest, latest)


def too_heavy_together(fleet: Fleet) -> Mask:
    """The pairs of nodes whose loads no vehicle holds at once."""
    heavy = np.zeros((len(fleet.instance),) * 2, bool)
    for demands, room in zip(fleet.demands.T, fleet.room.max(axis=0), strict=True):
        heavy |= demands[:, None] + demands > room
    return heavy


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
