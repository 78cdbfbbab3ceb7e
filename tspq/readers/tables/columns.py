"""Which column of a table is what: by its heading and its cells, or as `--columns` says."""

import re
from dataclasses import dataclass

from tspq.instances.stop_table import columns_option
from tspq.readers.tables.cells import Sheet, counts_rows, word
from tspq.readers.tables.clock import moment
from tspq.readers.tables.coordinates import pair, wkt_point
from tspq.readers.tables.headings import ROLES, all_words, columns_for, name_column
from tspq.readers.tables.numerals import is_number
from tspq.readers.tables.rows import Row
from tspq.readers.tables.stated_columns import CURE, KINDS, ROADS, TITLES, Stated

_SAMPLE = 20  # rows by which a column's cells are judged
# Headings that win over the same with a prefix, such as `node_lat`.
_BARE = {
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "x": ("x",),
    "y": ("y",),
}


@dataclass(frozen=True)
class TableLayout:
    """`columns` goes by role, and `rows` are those below the header."""

    columns: dict[str, int]
    rows: list[Row]
    header: Row | None = None

    def heading(self, role: str) -> str:
        at = self.columns[role]
        return self.header.cells[at] if self.header else ""

    def title(self, role: str) -> str:
        """For a message."""
        return repr(text) if (text := self.heading(role)) else f"column {self.columns[role] + 1}"


def find_layout(sheet: Sheet, text: str | None) -> TableLayout | None:
    """None if neither a header, the cells nor the user's columns in `text` name them."""
    rows, stated = sheet.filled(), Stated.of(sheet, text)
    if stated.complete:
        header, columns = stated.located()
        if header is None:
            sheet.require_width(rows, rows[0].width)
            return TableLayout(columns, rows)
        return _below(sheet, rows[header], rows[header + 1 :], columns)
    for at, row in enumerate(rows[:TITLES]):
        body = rows[at + 1 :]
        if (given := stated.in_header(row)) is not None:
            if _labels_a_matrix(row, body):
                break
            found = _by_headings(sheet, row, body, given) or _packed(sheet, row, body, given)
            if found:
                return _below(sheet, row, body, found)
        if sum(map(is_number, row.cells)) > 1:
            break  # data, not a title
    stated.require_headings()
    return None


def _by_headings(
    sheet: Sheet, header: Row, body: list[Row], given: dict[str, int]
) -> dict[str, int] | None:
    tiers = {
        role: [
            [k for k in tier if k not in given.values()] for tier in columns_for(role, header.cells)
        ]
        for role in ROLES
    } | {role: [[at], []] for role, at in given.items()}
    found = {role: plain or others for role, (plain, others) in tiers.items()}
    kinds = [
        kind
        for kind in KINDS
        if all(found.get(role) for role in kind) and given.keys() <= {*kind, "z", "name"}
    ]
    if (kind := _chosen_kind(sheet, kinds, found, body)) is None:
        return None
    columns = dict(given)
    for role in (role for role in (*kind, *["z"] * ("x" in kind)) if found[role]):
        at = columns[role] = _one_of(sheet, header, body, role, found[role])
        if role == "cost" and (rivals := [k for k in tiers[role][1] if k != at]):
            sheet.notes.append(
                f"the costs are those of {header.cells[at]!r}; for others, give "
                f"{columns_option(cost=header.cells[rivals[0]])}"
            )
    return columns


def _chosen_kind(
    sheet: Sheet, kinds: list[tuple[str, ...]], found: dict[str, list[int]], body: list[Row]
) -> tuple[str, ...] | None:
    """Beside coordinates, `from` and `to` are the ends of roads only if they share nodes."""
    hints, places = sheet.source.hints, [kind for kind in kinds if kind != ROADS]
    if hints.kind == "places" or ROADS not in kinds:
        return next(iter(places), None)
    if not places or hints.network or hints.kind == "pairs":
        return ROADS
    tails, heads = ({cell for cell in _column(body, found[end][0]) if cell} for end in ROADS[:2])
    if tails.isdisjoint(heads) or any(moment(cell) for cell in tails):
        return places[0]
    sheet.notes.append("the rows were read as roads; if each is a stop, give --kind places")
    return ROADS


def _one_of(sheet: Sheet, header: Row, body: list[Row], role: str, found: list[int]) -> int:
    """Of columns that fit a role, those that repeat the first or hold its parts are no rivals."""
    parts = {"min", "mins", "minutes", "sec", "secs", "seconds"} if role in ("lat", "lon") else ()
    whole = [k for k in found if not any(word in parts for word in all_words(header.cells[k]))]
    whole = [k for k in whole if any(re.search(r"\d", c) for c in _column(body, k))] or whole
    if role in ("lat", "lon") and len(whole) > 1:  # LatS holds the seconds of LatD
        whole = [k for k in whole if not re.search(r"(?i)(lat|lon|long)_?s$", header.cells[k])]
    bare = [k for k in whole if word(header.cells[k]) in _BARE.get(role, ())]
    first = (bare or whole or found)[0]
    rivals = [k for k in whole or found if _column(body, k) != _column(body, first)]
    if rivals and set(rivals).isdisjoint(bare) and bare:
        sheet.notes.append(
            f"{header.cells[first]!r} was read and {header.cells[rivals[0]]!r} was not; for that, "
            f"give {columns_option(**{role: header.cells[rivals[0]]})}"
        )
    elif rivals:
        headings = " and ".join(repr(header.cells[k]) for k in (first, *rivals[:3]))
        spelt = {"lat": "latitude", "lon": "longitude"}.get(role, role)
        raise sheet.source.error(
            f"{headings} could each be the {spelt}; choose with --columns {role}=HEADING",
            header.line,
        )
    return first


def _packed(
    sheet: Sheet, header: Row, body: list[Row], given: dict[str, int]
) -> dict[str, int] | None:
    """One column that holds both coordinates."""
    found = [k for k in _pair_columns(body, header.width) if not pair(header.cells[k])]
    if not found or sheet.source.hints.kind not in (None, "places") or given.keys() - {"name"}:
        return None
    if len(found) > 1:
        headings = " and ".join(repr(header.cells[k]) for k in found[:4])
        message = f"{headings} could each hold the places; choose with --columns point=HEADING"
        raise sheet.source.error(message, header.line)
    return given | {"point": found[0]}


def _pair_columns(rows: list[Row], width: int) -> list[int]:
    """Two whole numbers, as in a telephone number, are a point only between brackets."""

    def holds_points(cells: list[str]) -> bool:
        precise = any(wkt_point(c) or re.search(r"\d[.°]|\d,\d.*\d,\d|^[(\[]", c) for c in cells)
        pairs = sum(pair(cell) is not None for cell in cells)
        return precise and 2 * pairs > sum(map(bool, cells)) and 2 * pairs >= len(cells)

    return [k for k in range(min(width, 200)) if holds_points(_column(rows[:_SAMPLE], k))]


def _column(rows: list[Row], at: int) -> list[str]:
    return [row.cells[at] if at < len(row.cells) else "" for row in rows]


def _labels_a_matrix(header: Row, body: list[Row]) -> bool:
    return len(body) > 1 and [row.lead[0] for row in body] == header.cells[1:]


def _below(sheet: Sheet, header: Row, body: list[Row], columns: dict[str, int]) -> TableLayout:
    if not body:
        raise sheet.source.error("there are no points below this header", header.line)
    if sheet.delimiter == " " and all(row.width < header.width for row in body):
        sheet.notes.append(
            "spaces part the header into more cells than any row has, so a heading may stand over "
            "the wrong column; put quotation marks round headings of several words"
        )
    sheet.require_width(body, header.width)
    return TableLayout(_with_name(header.cells, body, columns), body, header)


def _with_name(headings: list[str], rows: list[Row], columns: dict[str, int]) -> dict[str, int]:
    free = [k for k in range(len(headings)) if k not in columns.values()]
    name = name_column(headings, [row.cells for row in rows], free)
    return columns if name is None else {"name": name} | columns


def headless_layout(sheet: Sheet) -> TableLayout | None:
    """Rows of `x, y` with a name before or after them, or of `from, to, cost`."""
    rows, hints = sheet.filled(), sheet.source.hints
    while len(rows) > 1 and rows[0].filled_width == 1 and not _is_data(rows[0].lead[0]):
        rows = rows[1:]  # a title
    if len(packed := _pair_columns(rows, rows[0].width)) == 1:
        sheet.require_width(rows, rows[0].width)
        return TableLayout(_with_name([""] * rows[0].width, rows, {"point": packed[0]}), rows)
    cells = rows[0].cells[: max(row.filled_width for row in rows)]
    if "-" in cells:  # the diagonal of a matrix, not a name
        return None
    shape = "".join("n" if is_number(cell) else "t" for cell in cells)
    of_roads = hints.network or hints.kind == "pairs" or shape[1:2] == "t"
    if shape in ("ttn", "tnn", "ntn", "nnn") and of_roads:
        sheet.require_width(rows, 3)
        return TableLayout({"from": 0, "to": 1, "cost": 2}, rows)
    if shape == "nnn" and counts_rows(_column(rows, 0)):
        shape = "tnn"
    if shape not in ("nn", "tnn", "nnt"):
        return None
    sheet.require_width(rows, len(shape))
    columns = {"x": shape.index("n"), "y": shape.index("n") + 1}
    sheet.notes.append(
        "the table has no header, so it was read as x and y; for the globe, head it lat,lon or "
        "give --columns"
    )
    return TableLayout(columns | ({"name": shape.index("t")} if "t" in shape else {}), rows)


def _is_data(cell: str) -> bool:
    return is_number(cell) or pair(cell) is not None


def what_is_missing(sheet: Sheet) -> tuple[str, int]:
    """Why no layout was found, and the line that shows it."""
    spelt = {"lat": "a latitude", "lon": "a longitude", "cost": "a cost"}
    rows = sheet.filled()
    for row in rows[:TITLES]:
        found = {role: [k for tier in columns_for(role, row.cells) for k in tier] for role in ROLES}
        for kind in (KINDS[0], KINDS[1], ROADS):
            if len(lacking := [role for role in kind if not found[role]]) == 1:
                had = [
                    f"{spelt.get(role, role)} in {row.cells[found[role][0]]!r}"
                    for role in kind
                    if found[role]
                ]
                return (
                    f"the table has {' and '.join(had)}, but none of {_listed(row)} looks like "
                    f"{spelt.get(lacking[0], repr(lacking[0]))}; name it with --columns "
                    f"{lacking[0]}=HEADING"
                ), row.line
    first = next((row for row in rows[:TITLES] if row.filled_width > 1), rows[0])
    addresses = re.search(r"(?i)ad+res|street|postcode|zip", " ".join(first.cells))
    cure = (
        "tspq looks up no addresses, so add the latitudes and longitudes"
        if addresses
        else f"head the columns x and y, latitude and longitude, or from, to and cost; or {CURE}"
    )
    shape = f"{len(rows) - rows.index(first)} rows of {first.width} cells are no square matrix"
    return f"the row {_listed(first)} names no coordinates, and {shape}; {cure}", first.line


def _listed(row: Row) -> str:
    return ", ".join(repr(cell[:30]) for cell in row.cells[:12]) + ", ..." * (row.width > 12)
