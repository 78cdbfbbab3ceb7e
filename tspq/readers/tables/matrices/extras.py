"""A labelled matrix among further columns, such as demands or remarks, and further rows."""

from copy import copy

from tspq.instances.instance import Instance
from tspq.readers.tables.cells import TOTALS, Sheet, word
from tspq.readers.tables.columns import TableLayout
from tspq.readers.tables.costs import Costs
from tspq.readers.tables.fleets.cells import with_fleet_data
from tspq.readers.tables.fleets.columns import fleet_columns
from tspq.readers.tables.matrices.matrix import read_matrix
from tspq.readers.tables.points import with_table
from tspq.readers.tables.rows import Row
from tspq.readers.tables.stated_columns import FleetRoles

_MARGIN = 8  # further rows, and further columns, at most


def read_among_extras(sheet: Sheet, for_fleet: FleetRoles) -> Instance | None:
    """None unless one column names the same nodes as a header, and all else is plainly extra."""
    rows, costs = sheet.filled(), Costs(sheet)
    if (found := _labels(rows)) is None:
        return None
    first, label = found
    header, names = rows[first], set(rows[first].cells) - {""}
    below = rows[first + 1 :]
    if any(row.filled_width > header.width for row in below):
        return None
    sheet.require_width(below, header.width)
    names -= {name for name in names if word(name) in TOTALS}
    body = [row for row in below if row.cells[label] in names]
    nodes = {row.cells[label] for row in body}
    inner = [k for k, heading in enumerate(header.cells) if heading in nodes and k != label]
    outer = [k for k in range(header.width) if k not in inner and k != label]
    others = [row for row in below if row.cells[label] not in nodes]
    fleet = fleet_columns(sheet, header, body, for_fleet, {str(k): k for k in (label, *inner)})

    def is_extra(heading: str, cells: list[str]) -> bool:
        return word(heading) in TOTALS or not any(map(costs.is_cost, cells))

    unread = [column.place for column in fleet.unused]
    if not (outer or others or label) or not (
        all(is_extra(header.cells[k], [row.cells[k] for row in body]) for k in unread)
        and all(is_extra(row.cells[label], [row.cells[k] for k in inner]) for row in others)
    ):
        return None

    def only(columns: list[int]) -> list[Row]:
        return [Row(row.line, [row.cells[k] for k in columns]) for row in (header, *body)]

    square = copy(sheet)
    square.rows = only([label, *inner])
    instance = read_matrix(square)
    if instance is None or len(instance) != len(body):
        return None
    sheet.notes += [f"line {row.line} is no row of the matrix, and was left out" for row in others]
    headings, *cells = only(outer)
    instance = with_table(instance, TableLayout({}, cells, headings))
    return with_fleet_data(instance, sheet, body, fleet)


def _labels(rows: list[Row]) -> tuple[int, int] | None:
    """The header's place, and the column that has most of its headings."""
    for first, header in enumerate(rows[:_MARGIN]):
        below, headings = rows[first + 1 :], set(header.cells) - {""}
        if len(below) < 2 or abs(header.width - len(below)) > _MARGIN:
            continue
        if header.width == len(below) + 1 and not first and _are_labels(header.cells[1:], below):
            return None  # a plain matrix, whose cells may be too many to look at twice
        is_long = header.width > 20 * _MARGIN
        for column in range(min(header.width, 1) if is_long else header.width):
            cells = [(row.lead if is_long else row.cells)[column : column + 1] for row in below]
            shared = headings.intersection(cell for own in cells for cell in own)
            is_numeric = all(cell.replace(".", "").replace(",", "").isdecimal() for cell in shared)
            if len(shared) >= max(2, len(below) - 2) and (
                not is_numeric or _is_corner(header, column)
            ):
                return first, column
    return None


def _are_labels(headings: list[str], below: list[Row]) -> bool:
    return headings == [row.lead[0] for row in below] and word(headings[-1]) not in TOTALS


def _is_corner(header: Row, column: int) -> bool:
    """Numbers are labels only at the left, and beside a heading such as `demand`."""
    return column == 0 and not header.cells[-1][:1].isdecimal() and bool(header.cells[-1])
