"""Make a `Fleet` of the stops and of what the user says of the vehicles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real

import numpy as np

from tspq.errors import InputError
from tspq.instances.caveats import Caveat, Scope, warnings_within
from tspq.instances.fleet_data import FleetData, Windows
from tspq.instances.fleets.cargo import demands_of, on_deliveries, pickups_of
from tspq.instances.fleets.depots import find_depots
from tspq.instances.fleets.fleet import FROM_DEPOT, Fleet, scopes_of
from tspq.instances.fleets.travel import costed_by_time, matched_times, pace_of
from tspq.instances.fleets.vehicles import (
    DEMAND,
    VEHICLE_SHEET,
    Limits,
    VehicleList,
    VehicleRow,
    VehicleType,
    sorted_into_types,
)
from tspq.instances.fleets.working_day import vehicle_hours, within_working_day
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.instances.stop_table import columns_option
from tspq.instances.units import MINUTES
from tspq.instances.validate import Id

_TIME_ROLES = ("earliest", "latest", "window", "service")  # the first words of those roles


@dataclass(frozen=True)
class FleetTerms:
    """What the user says of a fleet. `times` has the travel times as its costs."""

    capacity: float | None = None
    vehicles: int | None = None
    windows: bool = False
    speed: float | None = None
    times: Instance | None = None
    listed: VehicleList | None = None
    partial: bool = False
    by_time: bool = False  # whether `times` are also what is minimised

    def __post_init__(self) -> None:
        for name, value in (("capacity", self.capacity), ("speed", self.speed)):
            if value is not None and not (_is_number(value, Real) and 0 < value < math.inf):
                raise InputError(f"{name} must be a positive number, not {value!r}")
        count = self.vehicles
        if count is not None and not (_is_number(count, Integral) and count > 0):
            raise InputError(f"vehicles must be a whole number of at least 1, not {count!r}")
        if not isinstance(self.windows, bool | np.bool_):
            raise InputError("windows must be true or false; the times belong to the instance")
        if not isinstance(self.partial, bool | np.bool_):
            raise InputError(f"partial must be true or false, not {self.partial!r}")
        if self.speed is not None and self.times is not None:
            raise InputError("give either speed or times")

    @property
    def given(self) -> bool:
        return self != (
            FleetTerms(times=self.times, by_time=True) if self.by_time else FleetTerms()
        )


def _is_number(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def stops_of(problem: Instance | Network) -> Instance:
    stops = problem.stops if isinstance(problem, Network) else problem
    if stops is None:
        raise InputError(
            "a fleet needs a table of stops, and this is a network; for real roads, give the "
            "stops as the file and the map as roads"
        )
    if stops.fixed:
        raise InputError("a fleet cannot keep to fixed edges")
    return stops


def fleet_of(problem: Instance | Network, depot: Id | None, terms: FleetTerms) -> Fleet:
    """Each guess, and each column that is not used, becomes a note of its instance."""
    given = stops_of(problem)
    rows = _rows(given.fleet or FleetData(), terms)
    depots, caveats = find_depots(given, depot, rows)
    order = [*depots, *sorted(set(range(len(given))) - set(depots))]
    stops = given if order == sorted(order) else given.take(order)
    draft = _Draft(problem, stops, len(depots), rows, terms, caveats)
    fleet = draft.with_times(draft.untimed(may_move=depot is None))
    if terms.times is not None:
        fleet = replace(fleet, times=matched_times(terms.times, given, order))
    stops = draft.told(fleet)
    if terms.by_time and terms.times is not None and fleet.times is not None:
        clock = fleet.windows is not None and fleet.windows.clock
        in_minutes = bool(clock or problem.unit or terms.times.unit)
        stops, fleet = costed_by_time(stops, fleet.times, in_minutes), replace(fleet, lengths=stops)
    if isinstance(problem, Network):
        lapsed = set(given.notes) - set(stops.notes)
        notes = [note for note in (*problem.notes, *stops.notes) if note not in lapsed]
        network = replace(
            problem,
            required=tuple(problem.required[at] for at in order),
            stops=stops,
            notes=tuple(dict.fromkeys(notes)),
            reading=stops.reading if fleet.lengths else draft.reading(problem.reading),
        )
        fleet = replace(fleet, network=network)
    return replace(fleet, instance=stops)


def _rows(data: FleetData, terms: FleetTerms) -> list[VehicleRow]:
    """The options `capacity` and `vehicles` fill in what no list of vehicles says."""
    rows = list(terms.listed.rows if terms.listed else data.listed or [VehicleRow()])
    is_counted = terms.listed is not None or rows[0].count is not None
    if terms.vehicles and is_counted:
        raise InputError("the vehicles are listed with their counts; leave out vehicles")
    if terms.capacity and all(row.capacity for row in rows):
        raise InputError("the vehicles are listed with their capacities; leave out capacity")
    if not is_counted and (count := terms.vehicles or data.vehicles):
        rows = [replace(rows[0], count=int(count))]
    if (capacity := terms.capacity or data.capacity) is None:
        return rows
    return [replace(row, capacity=row.capacity or ((DEMAND, float(capacity)),)) for row in rows]


class _Draft:
    """`stops` have the depots first. `caveats` grows with each guess."""

    def __init__(
        self,
        problem: Instance | Network,
        stops: Instance,
        depots: int,
        rows: list[VehicleRow],
        terms: FleetTerms,
        caveats: list[Caveat],
    ) -> None:
        self._problem, self._stops, self._depots = problem, stops, depots
        self._rows, self._terms, self._data = rows, terms, stops.fleet or FleetData()
        self._caveats = [*caveats, *(terms.listed.caveats if terms.listed else ())]

    def _note(self, *texts: str) -> None:
        self._caveats += map(Caveat, texts)

    def untimed(self, may_move: bool) -> Fleet:
        """`may_move` says that the depot was not named."""
        stops, data, terms = self._stops, self._data, self._terms
        kinds = tuple(dict.fromkeys(kind for row in self._rows for kind, _ in row.capacity))
        demands = demands_of(stops, kinds)
        for depot in np.flatnonzero(demands[: self._depots].any(axis=1)).tolist():
            is_guess = may_move and not data.stated and not terms.listed
            cure = "; --start names another depot" * is_guess
            self._note(f"the demand of the depot {stops.ids[depot]!r} is ignored{cure}")
            demands[depot] = 0
        pickups = pickups_of(stops, self._depots)
        types = [self._type(row, kinds) for row in self._rows]
        for depot in range(self._depots):
            if (fetched := pickups == depot).any():
                pickups[fetched] = FROM_DEPOT
                types = [
                    self._loading(kind, depot, np.nonzero(fetched)[0].tolist()) for kind in types
                ]
        demands, notes = on_deliveries(stops, demands, pickups)
        self._note(*notes)
        if terms.partial and data.priority_fault is not None:
            raise InputError(data.priority_fault)
        priorities = np.zeros(len(stops)) if data.priorities is None else data.priorities
        distinct, roster = sorted_into_types(self._rows, types, most=len(stops))
        return Fleet(
            instance=stops,
            types=distinct,
            roster=roster if terms.listed or len(types) > 1 else (),
            demands=demands,
            kinds=tuple(kind or data.headings.get("demand", "demand") for kind in kinds),
            depots=self._depots,
            pickups=pickups,
            skills=data.skills if terms.listed else None,
            prizes=data.prizes,
            priorities=priorities if terms.partial else None,
        )

    def _type(self, row: VehicleRow, kinds: Sequence[str]) -> VehicleType:
        position, capacity = self._stops.position, dict(row.capacity)
        start = 0 if row.start is None else position(row.start)
        reloads = [start] if row.reload is True else map(position, row.reload or ())
        return VehicleType(
            **{each.name: getattr(row, each.name) for each in fields(Limits)},
            count=row.count,
            capacity=tuple(capacity.get(kind, math.inf) for kind in kinds),
            start=start,
            end=start if row.end is None else position(row.end),
            reloads=tuple(sorted(set(reloads))) if row.max_reloads else (),
        )

    def _loading(self, kind: VehicleType, depot: int, orders: Sequence[int]) -> VehicleType:
        """Orders whose pickup is a depot are for the vehicles that load there."""
        ids, own = self._stops.ids, {kind.start, *kind.reloads}
        if own == {depot}:
            return kind
        if depot in own:
            raise InputError(
                f"the pickup of {ids[orders[0]]!r} is the depot {ids[depot]!r}, and a vehicle "
                "loads both there and elsewhere; add a stop at that place as the pickup"
            )
        serves = frozenset(ids) if kind.serves is None else kind.serves
        return replace(kind, serves=serves - {ids[at] for at in orders})

    def with_times(self, fleet: Fleet) -> Fleet:
        data, terms = self._data, self._terms
        has_pace = terms.speed is not None or terms.times is not None
        timed = terms.windows or (data.stated and data.has_windows)
        timed |= any(kind.is_timed for kind in fleet.types)
        if terms.listed is not None:  # then all that can be timed is
            timed |= has_pace or self._problem.unit in MINUTES
        if has_pace and not timed and not terms.by_time:
            raise InputError("speed and times are for time windows; give windows too")
        if has_pace and data.limits_distance:
            raise InputError("speed and times cannot go with the file's limit on distance")
        if not timed:
            return fleet
        windows, types = self._working_day(self._windows(), fleet.types)
        pace: float | None = 1.0
        if terms.times is None:
            pace, notes = pace_of(self._problem, windows, data.stated, terms.speed)
            self._note(*notes)
        return replace(fleet, windows=windows, types=types, pace=pace)

    def _windows(self) -> Windows:
        stops, data, listed = self._stops, self._data, self._terms.listed
        if data.windows is not None:
            return replace(data.windows, clock=data.windows.clock or bool(listed and listed.clock))
        if data.window_fault is None and (listed or data.listed):
            clock = bool(listed and (listed.clock or self._problem.unit))
            return Windows.always(len(stops), clock)
        unused = [each.text for each in stops.caveats if each.binds is Scope.WINDOWS]
        raise InputError(
            data.window_fault
            or f"{stops.name} has no time windows; head columns earliest, latest and service, or "
            "name them as in --columns earliest=Opens,latest=Closes"
            + "".join(f". {text}" for text in unused[:1])
        )

    def _working_day(
        self, windows: Windows, types: Sequence[VehicleType]
    ) -> tuple[Windows, tuple[VehicleType, ...]]:
        """A depot without hours takes the vehicles'. Those of the only type narrow its own."""
        ids, depots = self._stops.ids, range(self._depots)
        for depot in (depot for depot in depots if len(windows.of(depot)) > 1):
            text = (
                f"a depot has one window, so only the first of {ids[depot]!r} counts; give the "
                "vehicles hours of their own"
            )
            self._caveats.append(Caveat(text, Scope.ALL, Scope.ALL, may_allow_more=True))
            windows = windows.having({depot: windows.of(depot)[:1]})

        def placed(kind: VehicleType) -> VehicleType:
            if not windows.clock:
                return kind
            depot = windows.of(kind.start)[0]
            earliest, latest = vehicle_hours(kind.earliest, kind.latest, depot)
            return replace(kind, earliest=earliest, latest=latest)

        opens = min(placed(kind).earliest for kind in types)
        closes = max(placed(kind).latest for kind in types)
        unset = [depot for depot in depots if windows.of(depot) == ((0, math.inf),)]
        windows = windows.having({depot: [(opens, closes)] for depot in unset})
        if opens and windows.no_earliest is not None:
            is_stop = np.arange(len(ids)) >= self._depots
            windows = replace(windows, no_earliest=windows.no_earliest & is_stop)
        windows, caveats = within_working_day(windows, ids, self._depots)
        self._caveats += caveats
        types = list(map(placed, types))
        if len(types) == self._depots == 1:
            ((opens, closes),), own = windows.of(0), types[0]
            windows = windows.having({0: [(max(opens, own.earliest), min(closes, own.latest))]})
            if own.max_duration >= windows.latest[0] - windows.earliest[0] >= 0:
                types = [replace(own, max_duration=math.inf)]
        return windows, tuple(types)

    def told(self, fleet: Fleet) -> Instance:
        """The stops with the notes and caveats that hold for this fleet."""
        stops, data, terms = self._stops, self._data, self._terms
        used: set[str | None] = set(fleet.kinds)
        used |= {data.headings.get("skills"), VEHICLE_SHEET} if terms.listed else set()
        used.add(data.headings.get("priority") if terms.partial else None)
        used.add(data.headings.get("pickup"))
        lapsed = [each for each in stops.caveats if each.column in used - {None}]
        caveats = [each for each in stops.caveats if each not in lapsed]
        if data.skills and any(data.skills) and not terms.listed and stops.table is None:
            raise InputError("the stops need skills; give a fleet whose vehicles have them")
        timed = fleet.windows is not None
        loaded = data.headings.get("demand") in fleet.kinds if data.headings else bool(fleet.kinds)
        notes = [note for note in stops.notes if note not in {each.text for each in lapsed}]
        notes += [caveat.text for caveat in self._caveats]
        notes += column_notes(data, loaded, timed, terms.listed is not None)
        # A reader has already made notes of the caveats that concern every request.
        notes += warnings_within(caveats, scopes_of(timed) - {Scope.ALL})
        return replace(
            stops,
            notes=tuple(notes),
            caveats=(*caveats, *self._caveats),
            reading=self.reading(stops.reading),
        )

    def reading(self, of_stops: str | None) -> str | None:
        """With the vehicles' before the last part, which says how costs are measured."""
        listed = self._terms.listed
        if of_stops is None or listed is None or listed.reading is None:
            return of_stops
        *before, costs = of_stops.rsplit("; ", 1)
        return "; ".join([*before, listed.reading, costs])


def column_notes(data: FleetData, capacity: bool, windows: bool, listed: bool = False) -> list[str]:
    """What was seen and is ignored, and which of a table's columns got a role by a guess."""
    notes = []
    for_demands = {role: text for role, text in data.headings.items() if role == "demand"}
    for_windows = {
        role: text for role, text in data.headings.items() if role.startswith(_TIME_ROLES)
    }
    load_flag = "a capacity for them in the fleet" if listed else "--capacity"
    kinds = (
        ("demands", load_flag, data.has_demands, capacity, for_demands),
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
        if used and guessed and not (listed and what == "demands"):
            notes.append(
                f"the {what} were found by a guess; {columns_option(**guessed)} confirms it"
            )
    return notes
