"""A result as a table, in CSV or as a workbook: our columns, and then the user's own."""

import csv
import io
import math
import re
from collections.abc import Collection
from itertools import accumulate, pairwise
from typing import Any

from tspq.files.plain import printable, spreadsheet_text
from tspq.instances.instance import Instance
from tspq.instances.network import Network, places_of
from tspq.report.itinerary import Itinerary, degrees_of, itineraries
from tspq.report.meridian import within_edges
from tspq.routing.result import Result, Totals

Columns = dict[str, list[object]]

_DECIMALS = {"km": 3, "mi": 3, "m": 1, "s": 1, "min": 2, "h": 3}
_DIGITS = 7  # of a total without a known unit
_OUR_NAMES = {"name": "name", "lat": "latitude", "lon": "longitude", "x": "x", "y": "y", "z": "z"}
# A number that a spreadsheet stores with no loss: no leading zero, and at most 15 digits.
_PLAIN_NUMBER = re.compile(r"(?=.{1,15}$)-?(0|[1-9]\d*)(\.\d+)?", re.ASCII)
_WIDEST = 40  # characters in a column of a workbook


def table_rows(routes: list[Itinerary]) -> list[list[object]]:
    """With the header."""
    rows: list[list[object]] = []
    for route in routes:
        ours = _our_columns(route)
        headings, theirs = _users_columns(route.problem, route.positions, ours)
        rows = rows or [[*ours, *headings]]
        rows += map(list, zip(*ours.values(), *theirs, strict=True))
    return rows or [["vehicle", "step", "name"]]


def result_table(result: Result, problem: Instance | Network) -> list[list[object]]:
    """The routes' rows, and then one without a vehicle for each stop that is left out."""
    routes = itineraries(result, problem)
    header, *rows = table_rows(routes)
    if not result.unserved:
        return [header, *rows]
    ours = list(_our_columns(routes[0]) if routes else map(str, header))
    stops = [places_of(problem).position(each["id"]) for each in result.unserved]
    headings, theirs = _users_columns(problem, stops, ours)
    known = _places(problem, stops) | {"name": [each["id"] for each in result.unserved]}
    places = places_of(problem)
    if isinstance(places, Instance) and places.fleet and places.fleet.demands is not None:
        known["demand"] = places.fleet.demands[stops].tolist()
    blank: list[object] = [""] * len(stops)
    reasons = [each["reason"] for each in result.unserved]
    left_out = zip(*(known.get(key, blank) for key in ours), *theirs, reasons, strict=True)
    return [[*ours, *headings, "unserved"], *([*row, ""] for row in rows), *map(list, left_out)]


def day_rows(result: Result) -> list[list[object]]:
    """A row for each vehicle of a fleet, and one for all. Times are as long as in the result."""
    unit = " (min)" * (result.clock or result.unit is not None)
    distance = f"distance ({result.distance_unit})" if result.distance_unit else "distance"
    times = [f"{what}{unit}" for what in ("working", "driving", "waiting")]

    def row(name: str, count: int, cost: float | None, totals: Totals) -> list[object]:
        figures = cost, totals["distance"], totals["working"], totals["driving"], totals["waiting"]
        return [name, count, *("" if each is None else round(each, 3) for each in figures)]

    days = result.vehicles or []
    counts = [sum(step["action"] == "deliver" for step in day["steps"]) for day in days]
    by_vehicle = zip(days, counts, result.route_costs or (), strict=True)
    return [
        ["vehicle", "deliveries", "cost", distance, *times],
        *(row(day["name"], count, cost, day) for day, count, cost in by_vehicle),
        *([row("in all", sum(counts), result.cost, result.totals)] if result.totals else ()),
    ]


def as_csv(rows: list[list[object]]) -> str:
    def safe(cell: object) -> object:
        return cell if re.fullmatch(r"-\d+([.,]\d+)?", str(cell)) else spreadsheet_text(cell)

    buffer = io.StringIO()
    csv.writer(buffer).writerows([map(safe, row) for row in rows])
    text = buffer.getvalue()
    # Excel takes a file without the mark for its own code page.
    return text if text.isascii() else "\ufeff" + text


def as_workbook(sheets: dict[str, list[list[object]]]) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    for number, (title, rows) in enumerate(sheets.items()):
        sheet = book.create_sheet() if number else book.active
        sheet.title, sheet.freeze_panes = title, "A2"
        _fill(sheet, rows)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _fill(sheet: Any, rows: list[list[object]]) -> None:
    """A user's column is numbers if all its cells are; any other is text, never a formula."""
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for number, (heading, *cells) in enumerate(zip(*rows, strict=True), 1):
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
        if heading != "name" and all(map(_PLAIN_NUMBER.fullmatch, texts)):
            cells = [float(cell) if cell and isinstance(cell, str) else cell for cell in cells]
        for line, value in enumerate([heading, *cells], 1):
            if not isinstance(value, str):
                sheet.cell(line, number, value)
            elif value:
                text = "\n".join(map(printable, value.split("\n")))
                sheet.cell(line, number, text).data_type = "s"
        sheet.cell(1, number).font = Font(bold=True)
        width = max(len(str(value)) for value in (heading, *cells)) + 2
        sheet.column_dimensions[get_column_letter(number)].width = min(width, _WIDEST)


def _our_columns(route: Itinerary) -> Columns:
    count = len(route.names)
    columns: Columns = {} if route.vehicle is None else {"vehicle": [route.label] * count}
    columns |= {"step": list(range(count)), "name": list(route.names)}
    columns |= _places(route.problem, route.positions)
    totals = list(accumulate(route.legs))
    decimals = _decimals(totals[-1], route.result.unit)
    totals = [round(total, decimals) for total in totals]
    # From the rounded totals, so that the column adds up.
    columns["leg_cost"] = [0, *(round(b - a, decimals) for a, b in pairwise(totals))]
    columns["running_cost"] = list(totals)
    if route.result.unit is not None:
        columns["unit"] = [route.result.unit] * count
    return columns | route.fleet_columns


def _places(problem: Instance | Network, stops: list[int]) -> Columns:
    if (degrees := degrees_of(problem)) is not None:
        places = within_edges(degrees[stops, ::-1]).tolist()
        axes = (("latitude", 1), ("longitude", 0))
        return {axis: [round(place[at], 7) for place in places] for axis, at in axes}
    if (points := places_of(problem).points) is None:
        return {}
    return dict(zip("xyz", points[stops].T.tolist(), strict=False))


def _decimals(total: float, unit: str | None) -> int:
    if unit in _DECIMALS:
        return _DECIMALS[unit]
    return max(_DIGITS - 1 - math.floor(math.log10(abs(total) or 1)), 2)


def _users_columns(
    problem: Instance | Network, stops: list[int], ours: Collection[str]
) -> tuple[list[str], list[list[object]]]:
    """Without those that we have under the same heading."""
    places = places_of(problem)
    if not isinstance(places, Instance) or (table := places.table) is None:
        return [], []
    read_as = {at: _OUR_NAMES.get(role, role) for role, at in table.roles.items()}
    demand = places.fleet.headings.get("demand") if places.fleet else None
    headings, columns = [], []
    for at, heading in enumerate(table.headings):
        cells: list[object] = [table.rows[stop][at] for stop in stops]
        role = "demand" if heading == demand else read_as.get(at)
        repeats_ours = role in ours and heading.casefold() in (role, "")
        if not repeats_ours and (heading or any(row[at] for row in table.rows)):
            clash = " (input)" if heading.casefold() in ours else ""
            headings.append(f"{heading or f'column {at + 1}'}{clash}")
            columns.append(cells)
    return headings, columns
