"""Where a fleet's travel times come from: the costs, a speed, or a matrix of their own."""

from dataclasses import replace

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.instances.fleet_data import Windows
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.instances.units import KILOMETRES, MINUTES


def pace_of(
    problem: Instance | Network, windows: Windows, stated: bool, speed: float | None
) -> tuple[float | None, list[str]]:
    """The travel time for each unit of cost, and any guess about units."""
    in_minutes = windows.clock or problem.unit is not None
    notes = []
    if in_minutes and not windows.clock and not stated:
        notes.append("the windows and service times were read as minutes")
    if problem.unit in MINUTES:
        if speed is not None:
            raise InputError("the costs are travel times; leave out speed, or use weight length")
        return MINUTES[problem.unit], notes
    if speed is not None:
        if not in_minutes:
            return 1 / speed, notes
        return MINUTES["h"] * KILOMETRES.get(problem.unit or "", 1.0) / speed, notes
    if stated:
        return 1.0, notes
    if isinstance(problem, Instance) and problem.weights is not None and not problem.unit:
        if (problem.weights < 0).any():
            raise InputError("a negative cost cannot be a travel time; give times")
        unit = "minutes" if windows.clock else "times"
        notes.append(f"the costs were read as travel {unit}; if they are distances, give --speed")
        return None, notes
    per = "km/h" if problem.unit else "distance for each " + ("hour" if in_minutes else "time unit")
    raise InputError(
        f"windows and hours need travel times; give --speed ({per}), a map as --roads, or a matrix "
        "as --times"
    )


def matched_times(times: Instance, stops: Instance, order: list[int]) -> Floats:
    """The matrix of travel times for the stops in this order: by their names, if it has names."""
    if times.weights is None or (times.weights < 0).any():
        raise InputError(f"times must be a matrix without negative cells, and {times.name} is none")
    if times.unit in KILOMETRES:
        raise InputError(f"times must be travel times, and {times.name} has {times.unit}")
    if times.ids != tuple(range(len(times))):
        order = [times.position(stops.ids[at]) for at in order]
    elif len(times) != len(stops):
        raise InputError(
            f"{times.name} has the times of {len(times)} stops and no names, and there are "
            f"{len(stops)}; label its rows and columns"
        )
    return times.weights[np.ix_(order, order)] * MINUTES.get(times.unit or "", 1.0)


def costed_by_time(stops: Instance, times: Floats, in_minutes: bool) -> Instance:
    """With these times as its costs. An arc that it lacks stays missing."""
    if stops.missing_arcs:
        times = np.where(stops.matrix() < np.inf, times, np.inf)
    timed = stops.with_costs(times, "min" if in_minutes else None)
    if stops.reading is None:
        return timed
    return replace(timed, reading=f"{stops.reading.rsplit('; ', 1)[0]}; the given travel times")
