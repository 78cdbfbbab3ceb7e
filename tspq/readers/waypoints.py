"""The waypoints of GPX, and the placemarks of KML or KMZ."""

import re
from typing import Any

from tspq.files.source import Source
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.readers.features import Feature, read_features
from tspq.readers.place_limit import count_to_limit, require_places

_DETAILS = ("desc", "cmt", "type", "description", "address", "phoneNumber")
_PLACE = re.compile(r"<(?:\w++:)?(?:wpt|Point)[\s/>]")
_ROUTE_POINT = re.compile(r"<(?:\w++:)?rtept[\s/>]")


def recognises(source: Source) -> bool:
    if source.archive is not None:
        return _kml_in(source) is not None
    start = source.text[:10_000].lstrip()
    return start.startswith("<") and re.search(r"<(\w+:)?(gpx|kml)[\s>]", start) is not None


def read(source: Source) -> Instance | Network:
    root = root_of(source)
    if root.tag.endswith("kml"):
        marks = root.findall(".//{*}Placemark")
        found = [_placemark(mark, point) for mark in marks for point in mark.findall(".//{*}Point")]
        if not found:
            raise source.error(f"none of its {len(marks)} placemarks is a point; export the places")
        others = sum(mark.find(".//{*}Point") is None for mark in marks)
        return read_features(source, "the placemarks of KML", found, others)
    waypoints = list(map(_waypoint, root.findall("{*}wpt")))
    if waypoints:
        return read_features(source, "the waypoints of GPX", waypoints, 0)
    if not (points := list(map(_waypoint, root.findall("{*}rte/{*}rtept")))):
        tracks = len(root.findall("{*}trk"))
        raise source.error(f"it has {tracks} tracks, but no waypoint or route; export the places")
    returns = len(points) > 1 and points[0] == points[-1]
    return read_features(source, "the route points of GPX", points[: len(points) - returns], 0)


def root_of(source: Source) -> Any:
    if source.archive and (name := _kml_in(source)):
        source = source.member(name)
    # The points of routes count only where there are no waypoints.
    places = count_to_limit(_PLACE, source.text) or count_to_limit(_ROUTE_POINT, source.text)
    require_places(source, places)
    return source.xml()


def name_of(element: Any) -> str:
    return _text(element.find("{*}name"))


def _kml_in(source: Source) -> str | None:
    with source.unzipped() as archive:
        return next((name for name in archive.namelist() if name.lower().endswith(".kml")), None)


def _waypoint(point: Any) -> Feature:
    north, east = (point.get(key, "").strip() for key in ("lat", "lon"))
    return Feature(name_of(point), north, east, _details(point))


def _placemark(mark: Any, point: Any) -> Feature:
    east, north, *_ = *_text(point.find("{*}coordinates")).split(","), ""
    data = {d.get("name", ""): _text(d.find("{*}value")) for d in mark.findall(".//{*}Data")}
    data |= {d.get("name", ""): _text(d) for d in mark.findall(".//{*}SimpleData")}
    return Feature(name_of(mark), north.strip(), east.strip(), _details(mark) | data)


def _details(element: Any) -> dict[str, str]:
    texts = {key: _text(element.find(f"{{*}}{key}")) for key in _DETAILS}
    return {key: text for key, text in texts.items() if text}


def _text(element: Any) -> str:
    return "" if element is None else (element.text or "").strip()
