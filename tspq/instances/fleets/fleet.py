"""`Fleet`: what is asked of an instance when vehicles from one depot share its stops."""

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.errors import InputError
from tspq.instances.caveats import Scope, warnings_within
from tspq.instances.fleet_data import FleetData, Windows
from tspq.instances.fleets.depots import find_depot
from tspq.instances.fleets.working_day import within_working_day
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.instances.stop_table import columns_option
from tspq.instances.units import KILOMETRES, MINUTES
from tspq.instances.validate import Id

Routes = list[list[int]]  # for each vehicle the depot, which is 0, and then its stops

TOLERANCE = 1e-12  # of a capacity or a latest time, so that 0.1 + 0.2 fits into 0.3


@dataclass(frozen=True)
class FleetTerms:
    """What the user says of a fleet. `times` has the travel times as its costs."""

    capacity: float | None = None
    vehicles: int | None = None
    windows: bool = False
    speed: float | None = None
    times: Instance | None = None

    def __post_init__(self) -> None:
        for name, value in (("capacity", self.capacity), ("speed", self.speed)):
            if value is not None and not (_is_number(value, Real) and 0 < value < math.inf):
                raise InputError(f"{name} must be a positive number, not {value!r}")
        count = self.vehicles
        if count is not None and not (_is_number(count, Integral) and count > 0):
            raise InputError(f"vehicles must be a whole number of at least 1, not {count!r}")
        if not isinstance(self.windows, bool | np.bool_):
            raise InputError("windows must be true or false; the times belong to the instance")

    @property
    def given(self) -> bool:
        return self != FleetTerms()


@dataclass(frozen=True, eq=False)
class Fleet:
    """The depot is node 0 of `instance`. An arc takes its `times`, or else `pace` times its cost.

    On a `network`, the instance has its true costs only after the closure.
    """

    instance: Instance
    demands: Floats  # all 0 without a capacity
    capacity: float = math.inf
    vehicles: int | None = None
    windows: Windows | None = None
    pace: float = 1.0
    times: Floats | None = None
    network: Network | None = None

    @classmethod
    def of(cls, problem: Instance | Network, depot: Id | None, terms: FleetTerms) -> "Fleet":
        network = problem if isinstance(problem, Network) else None
        stops = problem.stops if isinstance(problem, Network) else problem
        if stops is None:
            raise InputError(
                "a fleet needs a table of stops, and this is a network; for real roads, give the "
                "stops as the file and the map as roads"
            )
        if stops.fixed:
            raise InputError("a fleet cannot keep to fixed edges")
        first, caveats = find_depot(stops, depot)
        notes = []
        order = [first, *(at for at in range(len(stops)) if at != first)]
        data = (stops.fleet or FleetData()).take(order)
        capacity = terms.capacity or data.capacity
        demands = np.zeros(len(stops)) if capacity is None else _demands(stops, data)
        if demands[0]:
            cure = "; --start names another depot" * (depot is None and not data.stated)
            notes.append(f"the demand of the depot {stops.ids[first]!r} is ignored{cure}")
            demands[0] = 0
        timed = terms.windows or (data.stated and data.has_windows)
        windows = _windows(stops, data) if timed else None
        if windows is None and (terms.speed is not None or terms.times is not None):
            raise InputError("speed and times are for time windows; give windows too")
        if data.limits_distance and (terms.speed is not None or terms.times is not None):
            raise InputError("speed and times cannot go with the file's limit on distance")
        if windows is not None:
            windows, of_hours = within_working_day(windows, [stops.ids[at] for at in order])
            caveats += of_hours
        pace = 1.0 if windows is None else _pace(problem, windows, data.stated, terms, notes)
        notes += column_notes(data, capacity is not None, timed)
        # A reader has already made notes of the caveats that concern every request.
        notes += warnings_within(stops.caveats, _scopes(timed) - {Scope.ALL})
        notes[:0] = [caveat.text for caveat in caveats]

        instance = stops.take(order) if first else stops
        instance = replace(
            instance, notes=(*instance.notes, *notes), caveats=(*instance.caveats, *caveats)
        )
        if network is not None:
            required = tuple(network.required[at] for at in order)
            all_notes = network.notes + tuple(notes)
            network = replace(network, required=required, stops=instance, notes=all_notes)
        return cls(
            instance,
            demands,
            math.inf if capacity is None else float(capacity),
            int(terms.vehicles) if terms.vehicles else data.vehicles,
            windows,
            pace,
            None if terms.times is None else _matched(terms.times, stops, order),
            network,
        )

    @property
    def scopes(self) -> set[Scope]:
        return _scopes(self.windows is not None)

    @property
    def room(self) -> float:
        """The capacity with its tolerance."""
        return self.capacity * (1 + TOLERANCE)

    @property
    def deadlines(self) -> Floats:
        """The latest times with their tolerance."""
        assert self.windows is not None
        return self.windows.latest * (1 + TOLERANCE)

    @property
    def fewest_vehicles(self) -> int:
        """That the total demand allows."""
        return max(math.ceil(self.demands.sum() / self.room), min(len(self.instance) - 1, 1))

    def travel(self, tails: Ints, heads: Ints) -> Floats:
        """The time that each arc takes, infinite where it is missing. The arrays are broadcast."""
        costs = self.instance.costs(tails, heads)
        if self.times is None:
            return self.pace * costs
        return np.where(costs < np.inf, self.times[tails, heads], np.inf)


def column_notes(data: FleetData, capacity: bool, windows: bool) -> list[str]:
    """What was seen and is ignored, and which of a table's columns got a role by a guess."""
    notes = []
    for_demands = {role: text for role, text in data.headings.items() if role == "demand"}
    for_windows = {role: text for role, text in data.headings.items() if role != "demand"}
    kinds = (
        ("demands", "--capacity", data.has_demands, capacity, for_demands),
        ("time windows", "--windows", data.has_windows, windows, for_windows),
    )
    for what, flag, seen, used, headings in kinds:
        guessed = {role: text for role, text in headings.items() if role in data.guessed}
        if seen and not used:
            where = f" ({', '.join(headings.values())})" if headings else ""
            cure = "; --columns gives a column another role" * bool(guessed)
            notes.append(
                f"the stops seem to have {what}{where}, which count only with {flag}{cure}"
            )
        if used and guessed:
            notes.append(
                f"the {what} were found by a guess; {columns_option(**guessed)} confirms it"
            )
    return notes


def _is_number(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _scopes(timed: bool) -> set[Scope]:
    return set(Scope) if timed else set(Scope) - {Scope.WINDOWS}


def _demands(stops: Instance, data: FleetData) -> Floats:
    if data.demands is None:
        raise InputError(
            data.demand_fault
            or f"a capacity needs demands, and {stops.name} has none; head a column demand, or "
            f"name it with --columns demand=HEADING{_numeric_columns(stops, data)}"
        )
    return data.demands.copy()


def _numeric_columns(stops: Instance, data: FleetData) -> str:
    """A clause that names those that have no role, if there are any."""
    if (table := stops.table) is None:
        return ""
    free = [
        repr(heading)
        for at, heading in enumerate(table.headings)
        if heading and at not in table.roles.values() and heading not in data.headings.values()
        if any(row[at].isdigit() for row in table.rows)
    ]
    return f"; there are numbers under {', '.join(free)}" if free else ""


def _windows(stops: Instance, data: FleetData) -> Windows:
    if data.windows is None:
        unused = [each.text for each in stops.caveats if each.binds is Scope.WINDOWS]
        raise InputError(
            data.window_fault
            or f"{stops.name} has no time windows; head columns earliest, latest and service, or "
            "name them as in --columns earliest=Opens,latest=Closes"
            + "".join(f". {text}" for text in unused[:1])
        )
    return data.windows


def _pace(
    problem: Instance | Network, windows: Windows, stated: bool, terms: FleetTerms, notes: list[str]
) -> float:
    """The travel time for each unit of cost. A guess about units is added to `notes`."""
    if terms.times is not None:
        if terms.speed is not None:
            raise InputError("give either speed or times")
        return 1.0
    in_minutes = windows.clock or problem.unit is not None
    if in_minutes and not windows.clock and not stated:
        notes.append("the windows and service times were read as minutes")
    if problem.unit in MINUTES:
        if terms.speed is not None:
            raise InputError("the costs are travel times; leave out speed, or use weight length")
        return MINUTES[problem.unit]
    if terms.speed is not None:
        if not in_minutes:
            return 1 / terms.speed
        return MINUTES["h"] * KILOMETRES.get(problem.unit or "", 1.0) / terms.speed
    if stated:
        return 1.0
    if isinstance(problem, Instance) and problem.weights is not None and not problem.unit:
        if (problem.weights < 0).any():
            raise InputError("a negative cost cannot be a travel time; give times")
        unit = "minutes" if windows.clock else "times"
        notes.append(f"the costs were read as travel {unit}; if they are distances, give --speed")
        return 1.0
    per = "km/h" if problem.unit else "distance for each " + ("hour" if in_minutes else "time unit")
    raise InputError(
        f"windows need travel times; give --speed ({per}), a map as --roads, or a matrix as --times"
    )


def _matched(times: Instance, stops: Instance, order: list[int]) -> Floats:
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
