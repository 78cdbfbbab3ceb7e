"""`--columns`: `role=heading` or `role=number` for some roles; or headings, or roles, in a row."""

import re
from dataclasses import dataclass, field

from tspq.readers.tables.cells import Sheet
from tspq.readers.tables.fleets.headings import ALL_ROLES as FLEET_ROLES
from tspq.readers.tables.headings import role_of
from tspq.readers.tables.rows import Row

ROADS = ("from", "to", "cost")
PACKED = ("point", "latlon", "lonlat")  # both coordinates in one cell
KINDS = (("lat", "lon"), ("x", "y"), *((role,) for role in PACKED), ROADS)
TITLES = 30  # rows that may stand above the header
CURE = "say which is which, as in --columns lat=Y,lon=X,name=Stop"


@dataclass(frozen=True)
class FleetRoles:
    """`columns` has a heading or a number from 1 for each role. `ignored` ones get no role."""

    columns: dict[str, str] = field(default_factory=dict)
    ignored: tuple[str, ...] = ()


def split_columns(text: str | None, sheet: Sheet | None = None) -> tuple[str | None, FleetRoles]:
    """`--columns` without its part for a fleet, and that part."""
    parts = _parts(text or "", sheet)
    listed = [part[0] for part in parts if len(part) == 1]
    are_headings = sheet is not None and _row_with(sheet, listed) is not None
    rest, columns, ignored = [], {}, []
    for number, (role, *heading) in enumerate(parts, 1):
        if role.casefold() == "ignore" and heading:
            ignored += heading
        elif role.casefold() not in FLEET_ROLES:
            rest.append("=".join([role, *heading]))
        elif heading or are_headings:
            columns[role.casefold()] = heading[0] if heading else role
        else:
            columns[role.casefold()] = str(number)
            rest.append("-")
    return ",".join(rest) or None, FleetRoles(columns, tuple(ignored))


def _parts(text: str, sheet: Sheet | None) -> list[list[str]]:
    """The sides of each `=`. Commas part them, unless within a heading such as `Weight, kg`."""
    parts: list[str] = []
    for part in text.split(","):
        heading = f"{parts[-1].partition('=')[2]},{part}".strip() if parts else ""
        if sheet and parts and "=" in parts[-1] and _row_with(sheet, [heading]) is not None:
            parts[-1] += f",{part}"
        else:
            parts.append(part)
    return [[side.strip() for side in part.split("=", 1)] for part in parts]


def repeated_roles(text: str | None) -> list[str]:
    """A note for each role that `--columns` gives to several columns."""
    headings: dict[str, list[str]] = {}
    for role, equals, heading in (part.partition("=") for part in (text or "").split(",")):
        if equals and (role := role.strip().casefold()) != "ignore":
            headings.setdefault(role, []).append(heading.strip())
    return [
        f"--columns gives the role {role} to {' and '.join(map(repr, own))}; a role takes one "
        f"column, so only {own[-1]!r} counts"
        for role, own in headings.items()
        if len(set(own)) > 1
    ]


@dataclass(frozen=True)
class Stated:
    """`wanted` has a heading or a number from 1 for each role."""

    sheet: Sheet
    wanted: dict[str, str]

    @classmethod
    def of(cls, sheet: Sheet, text: str | None) -> "Stated":
        if text is None:
            return cls(sheet, {})
        parts = _parts(text, sheet)
        by_role = all(len(part) == 2 for part in parts)
        if by_role:
            wanted = {_role(role): heading for role, heading in parts}
        else:
            wanted = _in_a_row(sheet, [part[0] for part in parts])
        begun = [kind for kind in KINDS if not wanted.keys().isdisjoint(kind)]
        stated = cls(sheet, {str(role): heading for role, heading in wanted.items()})
        if None in wanted or len(begun) > 1 or not (by_role or stated.complete):
            raise sheet.source.error(
                f"columns must give lat and lon, x and y, a point, or from, to and cost; {CURE}"
            )
        return stated

    @property
    def complete(self) -> bool:
        return any(self.wanted.keys() >= set(kind) for kind in KINDS)

    def in_header(self, row: Row) -> dict[str, int] | None:
        """None if the row lacks one of the headings or numbers."""
        headings = [cell.casefold() for cell in row.cells] if self.wanted else []
        columns = {}
        for role, text in self.wanted.items():
            if _is_count(text) and 1 <= int(text) <= len(headings):
                columns[role] = int(text) - 1
            elif text.casefold() in headings and not _is_count(text):
                columns[role] = headings.index(text.casefold())
            else:
                return None
        return columns

    def require_headings(self) -> int:
        """The place of the first row that has them."""
        named = [text for text in self.wanted.values() if not _is_count(text)]
        if (at := _row_with(self.sheet, named)) is None:
            raise self.sheet.source.error(
                f"no row has the headings {', '.join(named)}; the first has "
                f"{', '.join(self.sheet.filled()[0].cells[:12])}"
            )
        return at

    def located(self) -> tuple[int | None, dict[str, int]]:
        """Of a complete statement: the place of the header, if there is one, and the columns."""
        row = self.sheet.filled()[at := self.require_headings()]
        columns = self.in_header(row)
        if columns is None or len(set(columns.values())) < len(columns):
            message = f"columns must be different ones, from 1 to {row.width}"
            raise self.sheet.source.error(message, row.line)
        numeric = next(columns[role] for role in ("lat", "x", "cost", *PACKED) if role in columns)
        by_number = all(map(_is_count, self.wanted.values()))
        return None if by_number and re.search(r"\d", row.cells[numeric]) else at, columns


def _in_a_row(sheet: Sheet, listed: list[str]) -> dict[str | None, str]:
    if _row_with(sheet, listed) is None and not all(map(_is_count, listed)):
        return {
            _role(text): str(k) for k, text in enumerate(listed, 1) if text not in ("", "-", "_")
        }
    wanted = {_role(text): text for text in listed}
    if not any(wanted.keys() >= set(kind) for kind in KINDS):
        order = ROADS if sheet.source.hints.network else ("name", "x", "y")[-len(listed) :]
        return dict(zip(order, listed, strict=False))
    if None in wanted:
        wanted["name"] = wanted.pop(None)
    return wanted


def _role(text: str) -> str | None:
    return text.lower() if text.lower() in ("name", *PACKED) else role_of(text)


def _is_count(text: str) -> bool:
    return re.fullmatch("[0-9]{1,9}", text) is not None


def _row_with(sheet: Sheet, headings: list[str]) -> int | None:
    folded, rows = {heading.casefold() for heading in headings}, sheet.filled()[:TITLES]
    return next(
        (at for at, row in enumerate(rows) if folded <= set(map(str.casefold, row.cells))), None
    )
