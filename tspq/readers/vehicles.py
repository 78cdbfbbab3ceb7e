"""A fleet's vehicles: from a table, or from a caller's list of dictionaries."""

import math
import os
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from tspq.errors import InputError
from tspq.files.source import Hints, Source
from tspq.instances.fleet_data import FleetData
from tspq.instances.fleets.given_lists import skill_set
from tspq.instances.fleets.vehicles import DEMAND, VehicleList, VehicleRow
from tspq.instances.instance import Instance
from tspq.readers.tables.clock import duration_minutes, moment
from tspq.readers.tables.fleets.vehicle_headings import Kind, load_for
from tspq.readers.tables.fleets.vehicle_table import read_vehicle_table

_TIMES = ("earliest", "latest", "max_duration")
_AMOUNTS = ("fixed_cost", "unit_cost", "max_distance", "max_reloads")
_KEYS = ("name", "count", "capacity", "start", "end", *_TIMES, *_AMOUNTS, "reload", "skills")
_MAY_BE_INFINITE = ("capacity", "latest", "max_duration", "max_distance", "max_reloads")


def read_vehicles(given: Any, stops: Instance, unit: str | None) -> VehicleList:
    """`given` is a path, an open `Source`, or dictionaries. `unit` is that of the costs."""
    if isinstance(given, str | os.PathLike):
        given = Source.open(given, Hints())
    if isinstance(given, Source):
        return read_vehicle_table(given, stops, unit)
    records = list(given) if isinstance(given, Iterable) and not isinstance(given, Mapping) else []
    if not records or not all(isinstance(each, Mapping) for each in records):
        raise InputError(
            "fleet must be the path of a table, or a list with a dictionary for each type of "
            "vehicle, as in [{'count': 3, 'capacity': 10}]"
        )
    rows = []
    for number, record in enumerate(records):
        try:
            rows.append(_row(record, stops.fleet or FleetData()))
        except InputError as error:
            raise InputError(f"fleet[{number}]: {error}") from None
    if not (rows := [row for row in rows if row.count != 0]):
        raise InputError("every count is 0, so the fleet has no vehicle")
    clock = any(isinstance(record.get(key), str) for record in records for key in _TIMES)
    return VehicleList(tuple(rows), clock)


def _row(record: Mapping[str, Any], stops: FleetData) -> VehicleRow:
    """None is as good as a key that is left out, except as a count, where it is no limit."""
    for key in record.keys() - set(_KEYS):
        raise InputError(f"unknown key {key!r}; choose from {', '.join(_KEYS)}")
    given = {key: value for key, value in record.items() if value is not None}
    count = record.get("count", 1)
    if count is not None and (
        isinstance(count, bool) or not isinstance(count, Integral) or count < 0
    ):
        raise InputError(f"count must be a whole number, or None for no limit, not {count!r}")
    numbers = {key: _number(key, given[key]) for key in (*_TIMES, *_AMOUNTS) if key in given}
    reload = given.get("reload", False)
    if not isinstance(reload, bool):
        is_list = isinstance(reload, Iterable) and not isinstance(reload, str)
        reload = tuple(reload) if is_list else (reload,)
    return VehicleRow(
        name=str(given.get("name", "")),
        count=None if count is None else int(count),
        capacity=_capacity(given.get("capacity", {}), stops),
        start=given.get("start"),
        end=given.get("end"),
        reload=reload,
        skills=skill_set(given.get("skills")),
        serves=None,
        **numbers,
    )


def _number(key: str, value: Any) -> float:
    if isinstance(value, str) and key in _TIMES:
        time = moment(value)
        of_day = None if time is None else time.minutes
        minutes = duration_minutes(value) if key == "max_duration" else of_day
        if minutes is None:
            raise InputError(f"{key} is {value!r}; give a number, or a time such as '08:00'")
        return minutes
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and value >= 0 and (value < math.inf or key in _MAY_BE_INFINITE)):
        raise InputError(f"{key} must be a number of at least 0, not {value!r}")
    return float(value)


def _capacity(given: Any, stops: FleetData) -> tuple[tuple[str, float], ...]:
    if not isinstance(given, Mapping):
        return ((DEMAND, _number("capacity", given)),)
    known, capacity = [load.kind for load in stops.loads], []
    for name, amount in given.items():
        kind = name if name in known else load_for(Kind(str(name)), stops, len(given) == 1)
        if kind is None:
            raise InputError(f"the stops have no load {name!r}, but {known or 'one plain demand'}")
        capacity.append((kind, _number("capacity", amount)))
    return tuple(capacity)
