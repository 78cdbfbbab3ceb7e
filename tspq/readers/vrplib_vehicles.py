"""The vehicles of a `.vrp` file in PyVRP's dialect, whose sections have a line for each."""

import math
from typing import Any

from tspq.instances.fleets.vehicles import DEMAND, VehicleRow
from tspq.instances.instance import Instance
from tspq.instances.validate import LARGEST, Id
from tspq.readers.tsplib_syntax import Document

# Each may be a section, or else one entry for all vehicles.
_NUMBERS = {
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "unit_cost",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_MAX_RELOADS": "max_reloads",
}
_SCALED = ("fixed_cost", "max_duration", "max_distance")
_NODES = {
    "VEHICLES_DEPOT": "start",
    "VEHICLES_RELOAD_DEPOT": "reload",
    "VEHICLES_ALLOWED_CLIENTS": "serves",
}
SECTIONS = {f"{name}_SECTION" for name in ("CAPACITY", *_NUMBERS, *_NODES)}


def listed_vehicles(
    document: Document, instance: Instance, depots: list[Id], kinds: list[str]
) -> tuple[VehicleRow, ...]:
    """One row stands for all unless a section tells them apart. None is needed for plain ones."""
    shared = {
        role: value
        for key, role in _NUMBERS.items()
        if (value := document.amount(key)) is not None and (value or role == "max_reloads")
    }
    sections = sorted(SECTIONS & document.sections.keys())
    if not sections:
        return (_row(shared, document.scale()),) if shared else ()
    if not (count := int(document.amount("VEHICLES") or 0)):
        raise document.source.error(f"{sections[0]} needs the entry VEHICLES, with their number")
    by_section = {
        name.removesuffix("_SECTION"): _by_vehicle(document, name, count) for name in sections
    }
    rows = []
    for vehicle in range(count):
        terms: dict[str, Any] = {**shared, "count": 1}
        for key, lines in by_section.items():
            line, values = lines[vehicle]
            if key in _NODES:
                allowed = instance.ids if key == "VEHICLES_ALLOWED_CLIENTS" else depots
                terms[_NODES[key]] = _nodes(document, key, line, values, set(allowed))
                continue
            width = len(kinds) if key == "CAPACITY" else 1
            if len(values) != width or not all(0 <= value <= LARGEST for value in values):
                wanted = "a number" if width == 1 else f"{width} numbers"
                raise document.source.error(f"expected a vehicle and {wanted} of at least 0", line)
            if key == "CAPACITY":
                terms["capacity"] = tuple(zip(kinds, values, strict=True))
            else:
                terms[_NUMBERS[key]] = values[0]
        rows.append(_row(terms, document.scale()))
    return tuple(rows)


def kinds_of(width: int) -> list[str]:
    """The names of so many kinds of load."""
    return [DEMAND] if width == 1 else [f"demand {number + 1}" for number in range(width)]


def _row(terms: dict[str, Any], scale: float) -> VehicleRow:
    scaled = {role: scale * terms[role] for role in _SCALED if terms.get(role, math.inf) < math.inf}
    return VehicleRow(**(terms | scaled))


def _nodes(document: Document, key: str, line: int, values: list[float], known: set[Id]) -> Any:
    for value in values:
        if value not in known:
            what = "node" if key == "VEHICLES_ALLOWED_CLIENTS" else "depot"
            raise document.source.error(f"{key}_SECTION names {value:g}, which is no {what}", line)
    nodes = tuple(map(int, values))
    if key != "VEHICLES_DEPOT":
        return nodes if key == "VEHICLES_RELOAD_DEPOT" else frozenset(nodes)
    if len(nodes) != 1:
        raise document.source.error("expected a vehicle and its depot", line)
    return nodes[0]


def _by_vehicle(document: Document, name: str, count: int) -> list[tuple[int, list[float]]]:
    """For each vehicle, its line and the numbers that follow its own."""
    source, section = document.source, document.sections[name]
    found: dict[float, tuple[int, list[float]]] = {}
    for line, values in section.rows:
        vehicle, *own = values.tolist()
        if not (vehicle.is_integer() and 1 <= vehicle <= count):
            raise source.error(f"{name} names vehicle {vehicle:g}, and VEHICLES is {count}", line)
        if found.setdefault(vehicle, (line, own))[0] != line:
            raise source.error(f"{name} has vehicle {vehicle:g} twice", line)
    if len(found) < count:
        lacking = next(vehicle for vehicle in range(1, count + 1) if vehicle not in found)
        raise source.error(f"{name} lacks vehicle {lacking}; is the file cut short?", section.line)
    return [found[vehicle] for vehicle in range(1, count + 1)]
