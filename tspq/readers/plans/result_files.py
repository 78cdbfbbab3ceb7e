"""The routes in our own result files: tables, GeoJSON, GPX, KML and the report."""

import json
import re
from dataclasses import dataclass, replace
from typing import Any

from tspq.errors import InputError
from tspq.files.plain import printable, spreadsheet_text
from tspq.files.source import Source, number
from tspq.instances.check import InvalidTour
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.readers import waypoints
from tspq.readers.tables.cells import Sheet

_PAGE_DATA = re.compile(r'<script id="data" type="application/json">(.*?)</script>', re.S)
_HEADER = re.compile(r"^(?=.*\b(step|vehicle)\b)(?=.*\bname\b)", re.I | re.M)
_LINES = ("LineString", "MultiLineString")
_OUT_OF_STEP = "the stops count in the order in which they stand, which is not that of their steps"


@dataclass(frozen=True)
class NamedRoutes:
    """One for each vehicle, with or without its return. A tour has no `vehicles`."""

    routes: list[list[Any]]
    open: bool = False
    vehicles: list[str] | None = None  # what the file calls each
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Stop:
    """A row of a table, or a point of GeoJSON. What it does not state is empty."""

    name: Any
    vehicle: str
    step: str


def named_routes(source: Source, of_fleet: bool = False) -> NamedRoutes | None:
    """None for any other kind of file."""
    try:
        if waypoints.recognises(source):
            return _of_xml(waypoints.root_of(source))
        if page := _PAGE_DATA.search(source.text):
            data = json.loads(page[1])
            routes = [vehicle["names"] for vehicle in data["vehicles"] or ()]
            return NamedRoutes(routes or [data["tour"]], not data["closed"])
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
    is_table = source.archive is not None or _HEADER.search(source.text[:300])
    return _of_table(Sheet(source), of_fleet) if is_table else None


def positions(names: list[Any], places: Instance | Network) -> list[int]:
    """Also of names that were made safe for a spreadsheet or for XML."""
    known = {str(node): at for at, node in enumerate(places.ids)}
    if not known.keys() >= set(map(str, names)):
        for name, at in list(known.items()):
            for spelt in (name, printable(name), str(spreadsheet_text(name))):
                known.setdefault(spelt.strip(), at)
    try:
        return [known[str(n)] if str(n) in known else places.position(n) for n in names]
    except InputError as error:
        raise InvalidTour(str(error)) from None


def _is_open(routes: list[list[Any]]) -> bool:
    """Of a format in which a closed route lists its start again."""
    return len(routes) == 1 and routes[0][:1] != routes[0][-1:]


def _of_table(sheet: Sheet, of_fleet: bool) -> NamedRoutes:
    rows = sheet.filled()
    headings = [cell.casefold() for row in rows[:1] for cell in row.cells]
    if "name" not in headings:
        raise sheet.source.error("this table has no column 'name'; give a result of tspq solve")
    # Further right in a tour's table, a column of this name is the user's own.
    by_vehicle = "vehicle" in (headings if of_fleet else headings[:1])
    stops = []
    for row in rows[1:]:
        cells = dict(reversed(list(zip(headings, row.cells, strict=False))))  # the first counts
        if row.width > headings.index("name"):
            vehicle = cells.get("vehicle", "") if by_vehicle else ""
            stops.append(_Stop(cells["name"], vehicle, cells.get("step", "")))
    named = _by_vehicle(stops)
    return replace(named, open="step" in headings and _is_open(named.routes))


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
    return replace(_by_vehicle(stops), open=not closed)


def _by_vehicle(stops: list[_Stop]) -> NamedRoutes:
    """A vehicle has all stops that name it, wherever they stand, and in the order that they do."""
    labels = [_label(stop.vehicle) for stop in stops]
    stated = [label for label in labels if label]
    if len(set(stated)) == len(stated):  # as in merged cells, which name each vehicle once
        for row in range(1, len(labels)):
            labels[row] = labels[row] or labels[row - 1]
    own_stops: dict[str, list[_Stop]] = {}
    for label, stop in zip(labels, stops, strict=True):
        if stated and not label:
            raise InvalidTour(f"{stop.name!r} has no vehicle")
        own_stops.setdefault(label, []).append(stop)
    routes = [[stop.name for stop in own] for own in own_stops.values()]
    notes = () if all(map(_follow_their_steps, own_stops.values())) else (_OUT_OF_STEP,)
    return NamedRoutes(routes, vehicles=list(own_stops) if stated else None, notes=notes)


def _label(vehicle: str) -> str:
    """A spreadsheet may turn 2 into 2.0."""
    value = number(vehicle)
    return vehicle.strip().casefold() if value is None else f"{value:.15g}"


def _follow_their_steps(stops: list[_Stop]) -> bool:
    steps = [step for stop in stops if (step := number(stop.step)) is not None]
    return steps == sorted(steps)


def _of_xml(root: Any) -> NamedRoutes:
    if not root.tag.endswith("kml"):
        plans = [plan.findall("{*}rtept") for plan in root.findall("{*}rte")]
        if not plans:
            return NamedRoutes([list(map(waypoints.name_of, root.findall("{*}wpt")))])
        routes = [list(map(waypoints.name_of, plan)) for plan in plans]
        return NamedRoutes(routes, _is_open(routes), _numbers(routes))
    routes = [
        [waypoints.name_of(mark) for mark in folder.findall("{*}Placemark[{*}Point]")]
        for folder in root.findall(".//{*}Folder") or root.findall("{*}Document")
    ]
    is_open = root.findtext(".//{*}Data[@name='closed']/{*}value") == "False"
    return NamedRoutes(routes, is_open, _numbers(routes))


def _numbers(routes: list[list[Any]]) -> list[str] | None:
    return [str(k) for k, _ in enumerate(routes, 1)] if len(routes) > 1 else None
