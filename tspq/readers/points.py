"""A table of points: x and y, or latitude and longitude."""

import re
from dataclasses import replace

from tspq.instances.instance import Instance
from tspq.readers.cells import Row, Sheet, node_ids
from tspq.readers.source import quoted

_AXES = {
    "haversine": (
        ("latitude", "lat", "stop_lat"),
        ("longitude", "lon", "lng", "long", "stop_lon"),
    ),
    "euclidean": (("x", "x_coord", "xcoord"), ("y", "y_coord", "ycoord")),
}
_NAMES = ("name", r".*_name", "label|city|place|stop|location|site|title", r"id|node|.*_id")
_LIMITS = (90, 360)


def read_headed(sheet: Sheet) -> Instance | None:
    """The points of a table whose header names its coordinates. Titles may stand above it."""
    rows = [row for row in sheet.rows if any(row.cells)]
    for at, header in enumerate(rows[:20]):
        words = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in header.cells]
        for distance, axes in _AXES.items():
            found = [[k for k, word in enumerate(words) if word in names] for names in axes]
            if not all(found) or _labels_a_matrix(header, rows[at + 1 :]):
                continue
            for names, columns in zip(axes, found, strict=True):
                if len(columns) > 1:
                    message = f"{len(columns)} columns could be the {names[0]}; rename all but one"
                    raise sheet.source.error(message, header.line)
            columns = [columns[0] for columns in found]
            if distance == "euclidean" and "z" in words:
                columns.append(words.index("z"))
            body = rows[at + 1 :]
            if not body:
                raise sheet.source.error("there are no points below this header", header.line)
            _require_width(sheet, body, len(words))
            return _points(
                sheet, body, columns, _name_column(sheet, words, body, columns), distance
            )
        if sum(sheet.number(cell) is not None for cell in header.cells) > 1:
            break  # data, not a title
    return None


def read_headless(sheet: Sheet) -> Instance | None:
    """Rows of `x, y` or `name, x, y`."""
    rows = [row for row in sheet.rows if any(row.cells)]
    first = [sheet.number(cell) for cell in rows[0].cells]
    if len(first) not in (2, 3) or None in first[-2:]:
        return None
    named = len(first) == 3
    if named and first[0] is not None:
        start = int(first[0] != 0)
        if [row.cells[0] for row in rows] != [str(start + k) for k in range(len(rows))]:
            return None
    _require_width(sheet, rows, len(first))
    instance = _points(sheet, rows, [named + 0, named + 1], 0 if named else None, "euclidean")
    note = "the table has no header, so it was read as x and y; head it lat,lon for the globe"
    return replace(instance, notes=(*instance.notes, note))


def _labels_a_matrix(header: Row, body: list[Row]) -> bool:
    return len(body) > 1 and [row.cells[0] for row in body] == header.cells[1:]


def _require_width(sheet: Sheet, rows: list[Row], width: int) -> None:
    for row in rows:
        if any(row.cells[width:]):
            raise sheet.source.error(
                f"this row has {len(row.cells)} cells and the first has {width}; "
                "put quotation marks round a cell that holds the separator",
                row.line,
            )
        row.cells.extend([""] * (width - len(row.cells)))


def _name_column(sheet: Sheet, words: list[str], rows: list[Row], taken: list[int]) -> int | None:
    free = [k for k in range(len(words)) if k not in taken]
    headed = [k for pattern in _NAMES for k in free if re.fullmatch(pattern, words[k])]
    textual = [k for k in free if rows[0].cells[k] and sheet.number(rows[0].cells[k]) is None]
    textual.sort(key=lambda k: -len({row.cells[k] for row in rows}))
    return next(iter(headed + textual), None)


def _points(
    sheet: Sheet, rows: list[Row], columns: list[int], name: int | None, distance: str
) -> Instance:
    points = []
    for row in rows:
        point = [sheet.number(row.cells[k]) for k in columns]
        for axis, (k, value) in enumerate(zip(columns, point, strict=True)):
            what = _AXES[distance][axis][0] if axis < 2 else "z"
            if value is None:
                fault = f"{quoted(row.cells[k])}, not a number" if row.cells[k] else "missing"
                raise sheet.source.error(
                    f"the {what} is {fault}; correct or remove the row", row.line
                )
            if distance == "haversine" and abs(value) > _LIMITS[axis]:
                message = f"the {what} {value:g} is past {_LIMITS[axis]}; are the columns swapped?"
                raise sheet.source.error(message, row.line)
        points.append(point)
    ids, notes = (None, ()) if name is None else node_ids([row.cells[name] for row in rows])
    with sheet.source.blamed():
        return replace(Instance.from_points(points, ids, distance=distance), notes=notes)
