"""Routes on the globe, as GeoJSON, GPX and KML."""

import json
from itertools import accumulate
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from tspq.files.plain import printable
from tspq.report.figures import colour
from tspq.report.itinerary import Itinerary
from tspq.report.meridian import cut_at_edges
from tspq.report.table_file import table_rows

Feature = dict[str, Any]

_GPX_EAST = 179.9999999  # its schema takes longitudes from -180 up to, but not including, 180


def as_geojson(routes: list[Itinerary]) -> str:
    features = [each for route in routes for each in (_line_feature(route), *_stop_features(route))]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _line_feature(route: Itinerary) -> Feature:
    result = route.result
    about: dict[str, object] = {"name": result.instance, "status": result.status}
    about |= {"cost": result.cost, "unit": result.unit, "closed": result.closed}
    if (vehicle := route.vehicle) is not None:
        load = None if result.loads is None else result.loads[vehicle]
        about |= {"vehicle": route.label, "load": load, "stroke": colour(vehicle)}
    pieces = cut_at_edges(route.line)
    if len(pieces) == 1:
        return _feature("LineString", pieces[0], about)
    return _feature("MultiLineString", pieces, about)


def _stop_features(route: Itinerary) -> list[Feature]:
    assert route.degrees is not None
    features, totals = [], list(accumulate(route.legs))
    for step in range(route.visits):
        about: dict[str, object] = {"step": step, "name": route.names[step]}
        about |= {"leg_cost": route.legs[step], "running_cost": totals[step]}
        if route.vehicle is not None:
            about |= {"vehicle": route.label, "marker-color": colour(route.vehicle)}
        about |= {key: column[step] for key, column in route.fleet_columns.items()}
        features.append(_feature("Point", route.degrees[step], about))
    return features


def _feature(kind: str, coordinates: object, properties: dict[str, object]) -> Feature:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def as_gpx(routes: list[Itinerary]) -> str:
    """The schema wants all waypoints first, then the routes, then the tracks."""
    root = Element("gpx", version="1.1", creator="tspq", xmlns="http://www.topografix.com/GPX/1/1")
    stops = [list(zip(route.names, route.degrees or (), strict=True)) for route in routes]
    for name, place in dict(stop for own in stops for stop in own).items():
        _named(root, "wpt", name, place)
    for route, own in zip(routes, stops, strict=True):
        plan = _named(root, "rte", route.result.instance)
        for step, (name, place) in enumerate(own):
            point = _named(plan, "rtept", name, place)
            if route.time_texts:
                SubElement(point, "desc").text = route.time_texts[step]
    for route in routes:
        if route.result.geometry:
            track = _named(root, "trk", route.result.instance)
            for piece in cut_at_edges(route.result.geometry):
                segment = SubElement(track, "trkseg")
                for place in piece:
                    SubElement(segment, "trkpt", _where(place))
    return _document(root)


def as_kml(routes: list[Itinerary]) -> str:
    """A folder for each route. Viewers show a description as HTML, so users' text is only data."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    for route in routes:
        assert route.degrees is not None
        folder = _named(document, "Folder", route.result.instance)
        line = _named(folder, "Placemark", route.result.instance)
        style = SubElement(SubElement(line, "Style"), "LineStyle")
        red, green, blue = (colour(route.vehicle or 0)[k : k + 2] for k in (1, 3, 5))
        SubElement(style, "color").text = f"ff{blue}{green}{red}"
        SubElement(style, "width").text = "3"
        _data(line, {"cost": route.result.cost, "closed": route.result.closed})
        pieces = cut_at_edges(route.line)
        parent = line if len(pieces) == 1 else SubElement(line, "MultiGeometry")
        for piece in pieces:
            shape = SubElement(parent, "LineString")
            SubElement(shape, "tessellate").text = "1"
            _coordinates(shape, piece)

        headings, *rows = table_rows([route])
        is_shown = bool(route.vehicle) and route.names[0] == routes[0].names[0]  # its depot
        for step in range(is_shown, route.visits):
            stop = _named(folder, "Placemark", route.names[step])
            facts = zip(map(str, headings), rows[step], strict=True)
            _data(stop, {k: v for k, v in facts if k not in ("name", "latitude", "longitude")})
            _coordinates(SubElement(stop, "Point"), [route.degrees[step]])
    return _document(root)


def _data(mark: Element, facts: dict[str, object]) -> None:
    data = SubElement(mark, "ExtendedData")
    for key, value in facts.items():
        SubElement(SubElement(data, "Data", name=printable(key)), "value").text = printable(value)


def _coordinates(shape: Element, places: list[list[float]]) -> None:
    SubElement(shape, "coordinates").text = " ".join(f"{x:.7f},{y:.7f}" for x, y in places)


def _where(place: list[float]) -> dict[str, str]:
    return {"lat": f"{place[1]:.7f}", "lon": f"{min(place[0], _GPX_EAST):.7f}"}


def _named(parent: Element, tag: str, name: object, place: list[float] | None = None) -> Element:
    element = SubElement(parent, tag, {} if place is None else _where(place))
    SubElement(element, "name").text = printable(name)
    return element


def _document(root: Element) -> str:
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"
