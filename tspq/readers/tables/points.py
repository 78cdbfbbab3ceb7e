"""A table of points: x and y, or latitude and longitude, in whatever columns they are spread."""

import math
import re
from dataclasses import replace

from tspq.files.source import quoted
from tspq.instances.instance import DISTANCES, Instance
from tspq.instances.stop_table import StopTable, columns_option
from tspq.readers.tables.cells import TOTALS, Sheet, node_ids, word
from tspq.readers.tables.columns import TableLayout
from tspq.readers.tables.coordinates import degrees, is_projected, pair, wkt_point
from tspq.readers.tables.headings import all_words, name_column, part_columns
from tspq.readers.tables.rows import Row
from tspq.readers.tables.stated_columns import PACKED

_GLOBE = {"lat": ("latitude", 90, "NS"), "lon": ("longitude", 360, "EW")}
_SIDES = {"lat": "n|s|north|south", "lon": "e|w|east|west"}
_SCALES = {"rad": 180 / math.pi, "radians": 180 / math.pi, "e6": 1e-6, "e7": 1e-7}


def read_points(sheet: Sheet, layout: TableLayout) -> Instance:
    if packed := next((role for role in PACKED if role in layout.columns), None):
        axes = _unpacked(sheet, layout, packed)
        how = f"{layout.title(packed)}, as {' and '.join(axes)}"
    else:
        _refuse_a_total(sheet, layout)
        layout = _with_parts(layout) if "lat" in layout.columns else layout
        roles = [role for role in (*_GLOBE, *"xyz") if role in layout.columns]
        axes = {role: _axis(sheet, layout, role) for role in roles}
        used = [role for role in layout.columns if role != "name"]
        how = ", ".join(map(layout.title, sorted(used, key=layout.columns.__getitem__)))
    on_globe = "lat" in axes
    points = list(zip(*(axes[role] for role in (_GLOBE if on_globe else axes)), strict=True))

    ids, named = None, "numbered from 0"
    if "name" in layout.columns:
        ids, renamed = node_ids([row.cells[layout.columns["name"]] for row in layout.rows])
        named = f"named by {layout.title('name')}"
        sheet.notes += renamed
    distance = "haversine" if on_globe else "euclidean"
    with sheet.source.blamed():
        instance = Instance.from_points(points, ids, distance=distance)
    instance = replace(instance, reading=f"places in {how}, {named}; {DISTANCES[distance]}")
    return with_table(instance, layout)


def with_table(instance: Instance, layout: TableLayout) -> Instance:
    rows = [row.cells for row in layout.rows]
    width = layout.header.width if layout.header else len(rows[0])
    headings = layout.header.cells if layout.header else [""] * width
    return replace(instance, table=StopTable(headings, rows, layout.columns))


def _refuse_a_total(sheet: Sheet, layout: TableLayout) -> None:
    """A last row that says `Total`, and has the sum or the mean of each coordinate."""
    last = layout.rows[-1]
    if len(layout.rows) < 3 or not any(word(cell) in TOTALS for cell in last.cells):
        return
    name = last.cells[layout.columns["name"]] if "name" in layout.columns else ""
    has_own_name = bool(name) and word(name) not in TOTALS

    def sums_up(at: int) -> bool:
        cells = (row.cells[at] for row in layout.rows)
        *above, stated = (degrees(cell, "NS") or sheet.number(cell) or 0 for cell in cells)
        rounding = 0.51 * 10.0 ** -len(re.sub(r"^[^.,]*[.,]?", "", last.cells[at]))
        is_mean = math.isclose(sum(above) / len(above), stated, abs_tol=rounding)
        return math.isclose(sum(above), stated, rel_tol=1e-3) or (is_mean and not has_own_name)

    if all(sums_up(at) for role, at in layout.columns.items() if role in (*_GLOBE, "x", "y")):
        message = (
            "this row sums up the others and is no place; remove it, or move it up if it is one"
        )
        raise sheet.source.error(message, last.line)


def _with_parts(layout: TableLayout) -> TableLayout:
    """With the roles such as `lat minutes` and `lon side`."""
    if layout.header is None:
        return layout
    headings, columns = layout.header.cells, dict(layout.columns)
    rows = [row.cells for row in layout.rows]

    def all_are(pattern: str, at: int) -> bool:
        return at < len(headings) and all(re.fullmatch(pattern, row[at], re.I) for row in rows)

    next_door = {}
    for axis in _GLOBE:
        last = columns[axis]
        for part in ("minutes", "seconds"):  # beside a fraction, lat_min is a minimum
            found = [k for k in part_columns(axis, part, headings) if k != columns[axis]]
            if found and all_are(r"[-+\u2212]?\d*([.,]0*)?[°']?", last):
                columns[f"{axis} {part}"] = last = found[0]
        sides = [k for k in part_columns(axis, "side", headings) if all_are(_SIDES[axis], k)]
        if sides:
            columns[f"{axis} side"] = sides[0]
        elif all_are(_SIDES[axis], last + 1):
            next_door[f"{axis} side"] = last + 1
    if len(next_door) == len(_GLOBE):  # one alone may be the direction of a bus
        columns |= next_door
    if list(columns.values()).count(columns.get("name", -1)) > 1:
        del columns["name"]
        free = [k for k in range(len(headings)) if k not in columns.values()]
        if (name := name_column(headings, rows, free)) is not None:
            columns["name"] = name
    return replace(layout, columns=columns)


def _axis(sheet: Sheet, layout: TableLayout, role: str) -> list[float]:
    columns = layout.columns
    if role not in _GLOBE:
        return [_coordinate(sheet, row, role, row.cells[columns[role]]) for row in layout.rows]
    parts = [f"{role} {part}" for part in ("minutes", "seconds") if f"{role} {part}" in columns]
    words, side = all_words(layout.heading(role)), columns.get(f"{role} side")
    scale = next((_SCALES[word] for word in words if word in _SCALES), 1.0)
    headed_negative = words[-1] in _SIDES[role].split("|")[1::2]  # as in "Longitude (°W)"
    values = []
    for row in layout.rows:
        cell = row.cells[columns[role]]
        value = _coordinate(sheet, row, role, cell, scale)
        fraction = sum(
            _sixtieths(sheet, row, part, row.cells[columns[part]]) / 60**power
            for power, part in enumerate(parts, 1)
        )
        value += math.copysign(fraction, value)
        if headed_negative if side is None else row.cells[side][0] in "sSwW":
            value = -value if side is None and not re.search("[A-Z]", cell) else -abs(value)
        values.append(value)
    return values


def _sixtieths(sheet: Sheet, row: Row, what: str, cell: str) -> float:
    value = degrees(cell.strip("'\"\u2032\u2033") or "0", "NS")
    if value is None or abs(value) > 60:
        message = f"the {what} are {quoted(cell)}; write a number from 0 to 60"
        raise sheet.source.error(message, row.line)
    return abs(value)


def _coordinate(sheet: Sheet, row: Row, role: str, cell: str, scale: float = 1.0) -> float:
    what, limit, sides = _GLOBE.get(role, (role, None, ""))
    value = degrees(cell, sides) if sides else None
    value = sheet.number(cell) if value is None else value
    if value is None:
        fault = f"{quoted(cell)}, not a number" if cell else "missing"
        raise sheet.source.error(f"the {what} is {fault}; correct or remove the row", row.line)
    value *= scale
    if limit is not None and abs(value) > limit:
        cure = "are the columns swapped? --columns lat=HEADING,lon=HEADING says which is which"
        if abs(value) > 360:
            cure = "for metres, as of a national grid, give --columns x=HEADING,y=HEADING"
        raise sheet.source.error(f"the {what} {value:g} is past {limit}; {cure}", row.line)
    return value


def _unpacked(sheet: Sheet, layout: TableLayout, role: str) -> dict[str, list[float]]:
    """The two axes of one column, in the order of its cells."""
    cells = [row.cells[layout.columns[role]] for row in layout.rows]
    pairs = []
    for row, cell in zip(layout.rows, cells, strict=True):
        if (own := pair(cell)) is None:
            fault = f"{quoted(cell)}, not two coordinates" if cell else "missing"
            raise sheet.source.error(f"the place is {fault}; correct or remove the row", row.line)
        pairs.append(own)
    order = {"latlon": ("lat", "lon"), "lonlat": ("lon", "lat")}.get(role)
    return {
        axis: [
            _coordinate(sheet, row, axis, own[k])
            for row, own in zip(layout.rows, pairs, strict=True)
        ]
        for k, axis in enumerate(order or _order_of(sheet, layout, cells, pairs))
    }


def _order_of(
    sheet: Sheet, layout: TableLayout, cells: list[str], pairs: list[tuple[str, str]]
) -> tuple[str, str]:
    """People write the latitude first, and programs, in WKT or between brackets, the longitude."""
    heading, title = layout.heading("point").casefold(), layout.heading("point") or "COLUMN"
    if re.search(r"(lon|lng).*lat", heading):
        return "lon", "lat"
    if re.search(r"lat.*(lon|lng)", heading):
        return "lat", "lon"
    if is_projected(cells[0]) or re.fullmatch(r"\W*x\W*y\W*", heading):
        return "x", "y"

    def fits(north: int) -> bool:
        found = [(degrees(own[north], "NS"), degrees(own[1 - north], "EW")) for own in pairs]
        return all(
            a is not None and b is not None and abs(a) <= 90 and abs(b) <= 360 for a, b in found
        )

    is_wkt = wkt_point(cells[0]) is not None
    usual = int(is_wkt or cells[0].startswith("["))
    north = next((place for place in (usual, 1 - usual) if fits(place)), None)
    if north is None or (is_wkt and north != usual):
        sheet.notes.append(f"{layout.title('point')} is not in degrees, so it was read as x and y")
        return "x", "y"
    order = ("lon", "lat") if north else ("lat", "lon")
    if north and not is_wkt and fits(0):
        sheet.notes.append(
            f"{layout.title('point')} was read with the longitude first; if the latitude is, give "
            f"{columns_option(latlon=title)}"
        )
    return order
