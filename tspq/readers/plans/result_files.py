"""The routes in our own result files: tables, GeoJSON, GPX, KML and the report."""

import json
import re
from dataclasses import dataclass, replace
from itertools import compress, count
from operator import itemgetter
from typing import Any

from tspq.errors import InputError
from tspq.files.plain import printable, spreadsheet_text
from tspq.files.source import Source, number, quoted
from tspq.instances.check import InvalidTour
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.readers import waypoints
from tspq.readers.tables.cells import Sheet, word
from tspq.readers.tables.stated_columns import TITLES

_PAGE_DATA = re.compile(r'<script id="data" type="application/json">(.*?)</script>', re.S)
# The headings of a plan's columns. Of several that fit, the one that an earlier pattern has counts.
_VEHICLE = (
    "vehicle",
    r"(vehicle|van|truck)(_(name|id|no|number))?",
    r"driver(_name|_id)?",
    "route(_id)?|tour",
)
_STOP = (
    "name",
    r"(order|stop|customer|job|delivery|client|location|node|task)s?(_(name|id|no|number|ref))?|id",
)
_SEQUENCE = (
    r"seq(uence)?(_(no|number))?|position|rank|(stop|visit)_(order|no|number|sequence)|stop|order"
)
_HEADER = re.compile(r"^(?=.*\b(step|vehicle)\b)(?=.*\bname\b)", re.I | re.M)
_OF_DRIVERS = re.compile(
    r"^(?=.*(?<![a-z])(vehicle|van|truck|driver|route|tour)(?![a-z]))(?=.*[,;\t| ])", re.I | re.M
)
_LINES = ("LineString", "MultiLineString")
_OUT_OF_STEP = "the stops count in the order in which they stand, which is not that of their steps"


@dataclass(frozen=True)
class NamedRoutes:
    """One for each vehicle, with or without its return. A tour has no `vehicles`."""

    routes: list[list[Any]]
    open: bool = False
    vehicles: list[str] | None = None  # what the file calls each
    notes: tuple[str, ...] = ()
    ends: int = 0  # the format lists each vehicle's start (1), or its end too (2)
    without_vehicle: tuple[Any, ...] = ()


@dataclass(frozen=True)
class _Stop:
    """A row of a table, or a point of GeoJSON. What it does not state is empty."""

    name: Any
    vehicle: str
    step: str


def named_routes(source: Source, stops: set[str] | None = None) -> NamedRoutes | None:
    """None for any other kind of file. For a fleet, `stops` are the names that it may have."""
    try:
        if waypoints.recognises(source):
            return _of_xml(waypoints.root_of(source))
        if page := _PAGE_DATA.search(source.text):
            data = json.loads(page[1])
            if (days := data["vehicles"]) is None:
                return NamedRoutes([data["tour"]], not data["closed"])
            labels = [str(day.get("name", k)) for k, day in enumerate(days, 1)]
            return NamedRoutes([day["names"] for day in days], vehicles=labels)
        if source.text.lstrip().startswith("{"):
            return (
                _of_geojson(content["features"])
                if "features" in (content := source.json())
                else None
            )
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError):
        raise source.error("this file holds no route as tspq solve writes it") from None
    header = _HEADER if stops is None else _OF_DRIVERS
    if source.archive is None and not header.search(source.text[:1000]):
        return None
    sheet = Sheet(
        source, suits=lambda _, top: any(_ranked(row, ("step", *_STOP[1:])) for row in top)
    )
    if stops is None:
        return _of_tour_table(sheet)
    named = _of_plan_table(sheet, stops)
    if named is None and (source.archive is not None or _HEADER.search(source.text[:300])):
        return _of_tour_table(sheet)
    return named


def spellings(places: Instance | Network) -> dict[str, int]:
    """Each node's position by its id, also as made safe for a spreadsheet or for XML."""
    known = {str(node): at for at, node in enumerate(places.ids)}
    for name, at in list(known.items()):
        for spelt in (name, printable(name), str(spreadsheet_text(name)), name.casefold()):
            known.setdefault(spelt.strip(), at)
    return known


def positions(names: list[Any], places: Instance | Network) -> list[int]:
    known = {str(node): at for at, node in enumerate(places.ids)}
    if not known.keys() >= set(map(str, names)):
        known = spellings(places)
    try:
        return [known[str(n)] if str(n) in known else places.position(n) for n in names]
    except InputError as error:
        raise InvalidTour(str(error)) from None


def _is_open(routes: list[list[Any]]) -> bool:
    """Of a format in which a closed route lists its start again."""
    return len(routes) == 1 and routes[0][:1] != routes[0][-1:]


def _of_tour_table(sheet: Sheet) -> NamedRoutes:
    rows = sheet.filled()
    headings = [cell.casefold() for row in rows[:1] for cell in row.cells]
    if "name" not in headings:
        raise sheet.source.error("this table has no column 'name'; give a result of tspq solve")
    # Further right in a tour's table, a column of this name is the user's own.
    by_vehicle = "vehicle" in headings[:1]
    stops = []
    for row in rows[1:]:
        cells = dict(reversed(list(zip(headings, row.cells, strict=False))))  # the first counts
        if row.width > headings.index("name"):
            vehicle = cells.get("vehicle", "") if by_vehicle else ""
            stops.append(_Stop(cells["name"], vehicle, cells.get("step", "")))
    named = _by_vehicle(stops)
    return replace(named, open="step" in headings and _is_open(named.routes))


def _ranked(headings: list[str], patterns: tuple[str, ...]) -> list[int]:
    words = list(map(word, headings))
    return [
        at for pattern in patterns for at, own in enumerate(words) if re.fullmatch(pattern, own)
    ]


def _of_plan_table(sheet: Sheet, stops: set[str]) -> NamedRoutes | None:
    """Ours, or any with a column of vehicles or drivers and one of stops. None for another."""
    rows = sheet.filled()
    is_header = (
        _ranked(row.cells, _VEHICLE) and _ranked(row.cells, _STOP) for row in rows[:TITLES]
    )
    if (first := next(compress(count(), is_header), None)) is None:
        return None
    header, body = rows[first].cells, rows[first + 1 :]
    sheet.require_width(body, max(row.width for row in rows[first:]))
    vehicle = _ranked(header, _VEHICLE)[0]

    def known_names(column: int) -> tuple[int, int]:
        """Places in a sequence may be the names of numbered stops too, but they repeat."""
        cells = [row.cells[column] for row in body]
        return len(stops.intersection(cells)), sum(cell in stops for cell in cells)

    is_ours = header[:3] == ["vehicle", "step", "name"]
    name = 2 if is_ours else max(_ranked(header, _STOP), key=known_names)
    steps, left_out = _ranked(header, ("step",)), _ranked(header, ("unserved",))
    body = [row for row in body if row.cells[name]]
    found = [
        _Stop(row.cells[name], row.cells[vehicle], row.cells[steps[0]] if steps else "")
        for row in body
    ]
    if left_out:  # such a row is back in the plan once it has a vehicle
        found = [
            it
            for it, row in zip(found, body, strict=True)
            if it.vehicle or not row.cells[left_out[0]]
        ]
    for column in [] if steps else [at for at in _ranked(header, (_SEQUENCE,)) if at != name]:
        places = [number(row.cells[column]) for row in body]
        pairs = {(stop.vehicle, place) for stop, place in zip(found, places, strict=True)}
        if None not in places and len(pairs) == len(found) and all(stop.vehicle for stop in found):
            found = [stop for _, stop in sorted(zip(places, found, strict=True), key=itemgetter(0))]
            return replace(
                _by_vehicle(found),
                notes=(f"each vehicle's stops count in the order of {quoted(header[column])}",),
            )
    return replace(_by_vehicle(found), ends=2 * bool(steps))


def _of_geojson(features: list[Any]) -> NamedRoutes:
    points = [each["properties"] for each in features if each["geometry"]["type"] == "Point"]
    stops = [
        _Stop(point["name"], str(point.get("vehicle") or ""), str(point.get("step", "")))
        for point in points
    ]
    closed = True
    for line in [each for each in features if each["geometry"]["type"] in _LINES][:1]:
        drawn = line["geometry"]["coordinates"]
        pieces = [drawn] if line["geometry"]["type"] == "LineString" else drawn
        closed = line["properties"].get("closed", pieces[0][0] == pieces[-1][-1])
    return replace(_by_vehicle(stops), open=not closed, ends=1)


def _by_vehicle(stops: list[_Stop]) -> NamedRoutes:
    """A vehicle has all stops that name it, wherever they stand, and in the order that they do."""
    labels = [_label(stop.vehicle) for stop in stops]
    stated = [label for label in labels if label]
    if len(set(map(str.casefold, stated))) == len(
        stated
    ):  # as in merged cells, which name each vehicle once
        for row in range(1, len(labels)):
            labels[row] = labels[row] or labels[row - 1]
    own_stops: dict[str, list[_Stop]] = {}
    for label, stop in zip(labels, stops, strict=True):
        if label or not stated:
            own_stops.setdefault(label.casefold(), []).append(stop)
    routes = [[stop.name for stop in own] for own in own_stops.values()]
    notes = () if all(map(_follow_their_steps, own_stops.values())) else (_OUT_OF_STEP,)
    if not stated:
        return NamedRoutes(routes, notes=notes)
    spelt = {label.casefold(): label for label in reversed(stated)}
    lost = tuple(stop.name for label, stop in zip(labels, stops, strict=True) if not label)
    return NamedRoutes(
        routes, False, [spelt[key] for key in own_stops], notes, without_vehicle=lost
    )


def _label(vehicle: str) -> str:
    """A spreadsheet may turn 2 into 2.0, and we may have kept a name from being a formula."""
    value = number(vehicle)
    return vehicle.strip().removeprefix("'") if value is None else f"{value:.15g}"


def _follow_their_steps(stops: list[_Stop]) -> bool:
    steps = [step for stop in stops if (step := number(stop.step)) is not None]
    return steps == sorted(steps)


def _of_xml(root: Any) -> NamedRoutes:
    if not root.tag.endswith("kml"):
        plans = [plan.findall("{*}rtept") for plan in root.findall("{*}rte")]
        if not plans:
            return NamedRoutes([list(map(waypoints.name_of, root.findall("{*}wpt")))])
        routes = [list(map(waypoints.name_of, plan)) for plan in plans]
        return NamedRoutes(routes, _is_open(routes), _vehicles(root.findall("{*}rte")))
    folders = root.findall(".//{*}Folder") or root.findall("{*}Document")
    routes = [
        [waypoints.name_of(mark) for mark in folder.findall("{*}Placemark[{*}Point]")]
        for folder in folders
    ]
    is_open = root.findtext(".//{*}Data[@name='closed']/{*}value") == "False"
    return NamedRoutes(routes, is_open, _vehicles(folders), ends=1)


def _vehicles(routes: list[Any]) -> list[str] | None:
    """We name a vehicle's route or folder as in `orders, vehicle Van 1`."""
    names = [waypoints.name_of(route).partition(", vehicle ")[2] for route in routes]
    if all(names):
        return names
    return [str(k) for k, _ in enumerate(routes, 1)] if len(routes) > 1 else None
