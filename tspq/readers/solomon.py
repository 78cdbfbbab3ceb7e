"""Solomon's files of customers with time windows, and Gehring and Homberger's in that layout."""

import re
from dataclasses import replace

import numpy as np

from tspq.files.source import Source, number
from tspq.instances.fleet_data import FleetData, Windows
from tspq.instances.instance import UNROUNDED, Instance
from tspq.instances.validate import LARGEST
from tspq.readers.place_limit import require_places
from tspq.readers.tables.cells import Sheet, counts_rows
from tspq.readers.tables.columns import TableLayout
from tspq.readers.tables.rows import Row
from tspq.readers.tables.stated_columns import TITLES, FleetRoles

_HEADING = re.compile(r"^[ \t]*(VEHICLE\s+)?NUMBER[ \t]+CAPACITY[ \t]*$", re.I | re.M)
_COLUMNS = "number, x, y, demand, ready time, due date and service time"
_NOTE = (
    f"distances are cut to one decimal, as in the published optima of Solomon's files; {UNROUNDED}"
)
_AS_PLACES = {"name": 0, "x": 1, "y": 2}
_AS_FLEET = FleetRoles({"demand": "4", "earliest": "5", "latest": "6", "service": "7"})
_WIDTH = 7


def recognises(source: Source) -> bool:
    return _HEADING.search(source.text, 0, 2000) is not None


def read(source: Source) -> Instance:
    heading = _HEADING.search(source.text)
    assert heading is not None
    title = source.text[: heading.start()]
    fleet, *customers = _rows(source, source.text[heading.end() :], source.line_at(heading.end()))
    if not customers:
        raise source.error("there are no customers; is the file cut short?")
    numbers, x, y, demands, earliest, latest, service = np.array(customers).T
    with source.blamed():
        ids = [int(each) for each in numbers.tolist()]
        instance = Instance.from_points(np.column_stack([x, y]), ids, distance="solomon")
    windows = Windows(earliest, latest, service)
    data = FleetData(demands, windows, capacity=fleet[1], vehicles=int(fleet[0]), stated=True)
    name = title.strip().partition("\n")[0].strip() or source.stem
    return replace(instance, name=name, fleet=data, notes=(_NOTE,))


def solomon_layout(sheet: Sheet) -> tuple[TableLayout, FleetRoles] | None:
    """Of the customers' rows alone, with no header or one that spaces have torn apart."""
    rows = sheet.filled()
    if sheet.delimiter == " ":
        is_header = (row.lead[0].upper().startswith("CUST") for row in rows[:TITLES])
        rows = rows[sum(is_header) :]
    if len(rows) < 2 or not _are_customers(rows):
        return None
    sheet.notes.append(
        f"the columns were read as Solomon's: {_COLUMNS}; if they are others, give --columns"
    )
    return TableLayout(dict(_AS_PLACES), rows), _AS_FLEET


def _are_customers(rows: list[Row]) -> bool:
    """They are numbered, the first has no demand, and no window closes before it opens."""
    if any(row.width != _WIDTH for row in rows) or not counts_rows([row.lead[0] for row in rows]):
        return False
    values = np.array([[number(cell) for cell in row.cells] for row in rows], float)
    demands, earliest, latest = values[:, 3:6].T
    return bool(np.isfinite(values).all() and not demands[0] and (earliest <= latest).all())


def _rows(source: Source, text: str, first_line: int) -> list[list[float]]:
    """The vehicles' count and capacity, and then the depot and each customer."""
    rows: list[list[float]] = []
    for line, content in enumerate(text.split("\n"), first_line):
        words = content.split()
        if not words or (len(rows) == 1 and words[0].upper().startswith("CUST")):
            continue
        values = [value for word in words if (value := number(word)) is not None]
        whole_line = len(values) == len(words) and values[0].is_integer()
        if not rows and not (whole_line and len(values) == 2 and min(values) > 0):
            raise source.error("expected the number of vehicles and their capacity", line)
        if rows and not (whole_line and len(values) == 7):
            raise source.error(f"expected a customer's {_COLUMNS}", line)
        if not all(0 <= value <= LARGEST for value in values[3:]):
            raise source.error("demands and times must be at least 0", line)
        rows.append(values)
        require_places(source, len(rows) - 1)
    return rows or [[]]
