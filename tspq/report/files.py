"""`-o`: save a result in the format of the file's suffix."""

from pathlib import Path

from tspq.errors import InputError
from tspq.files import atomic
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.report.itinerary import degrees_of, itineraries
from tspq.report.map_files import as_geojson, as_gpx, as_kml
from tspq.report.pictures import PICTURES
from tspq.report.route_files import as_sol, as_tour
from tspq.report.table_file import as_csv, as_workbook, day_rows, result_table
from tspq.routing.result import Result

_ON_GLOBE = {".geojson": as_geojson, ".gpx": as_gpx, ".kml": as_kml}
_TABLES = (".csv", ".xlsx")


def require_format(path: Path, problem: Instance | Network, fleet: bool) -> None:
    atomic.require_suffix(
        path, (".json", ".sol" if fleet else ".tour", *_TABLES, *_ON_GLOBE, *PICTURES)
    )
    if path.suffix.lower() in _ON_GLOBE and degrees_of(problem) is None:
        raise InputError(
            f"{path} needs latitudes and longitudes, and {problem.name} has none; use .csv or .json"
        )


def write_result(path: Path, result: Result, problem: Instance | Network) -> bool:
    """In any format but JSON. False if there is no route; an older file then stays."""
    suffix, routes = path.suffix.lower(), itineraries(result, problem)
    content: str | bytes
    if result.cost is None:
        return False
    if suffix == ".sol":
        content = as_sol(result, routes)
    elif suffix == ".csv":
        content = as_csv(result_table(result, problem))
    elif suffix == ".xlsx":
        days = {"days": day_rows(result)} if result.vehicles else {}
        content = as_workbook({"route": result_table(result, problem), **days})
    else:
        content = as_tour(routes[0]) if suffix == ".tour" else _ON_GLOBE[suffix](routes)
    with atomic.replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
    return True
