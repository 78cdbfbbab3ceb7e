"""A table of vehicles, with a row for each vehicle or for several that are alike."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from tspq.files.source import Source, quoted
from tspq.instances.caveats import Caveat
from tspq.instances.fleet_data import FleetData
from tspq.instances.fleets.vehicles import DEMAND, VehicleList, VehicleRow
from tspq.instances.instance import Instance
from tspq.instances.units import KILOMETRES, MINUTES
from tspq.instances.validate import LARGEST, Id
from tspq.readers.ids import split_ids
from tspq.readers.tables.cells import TOTALS, Sheet, word
from tspq.readers.tables.clock import duration_minutes, moment
from tspq.readers.tables.contents import BLANKS, Content, is_filled
from tspq.readers.tables.fleets.cells import load_cells, skills_in, window_cells
from tspq.readers.tables.fleets.columns import Column
from tspq.readers.tables.fleets.headings import SIDES, Heading
from tspq.readers.tables.fleets.vehicle_headings import Kind, lists_vehicles, load_for, roles_of
from tspq.readers.tables.rows import Row
from tspq.readers.tables.stated_columns import TITLES

_CLOCK_TIMES = (Content.TIMES, Content.DURATIONS)  # 02:00 may be either
_UNLIMITED = re.compile(r"unlimited|no limit|any|inf(inite|inity)?|∞|n/?a", re.I)
_YES = re.compile(r"y|yes|true|x|ja|oui|s[ií]|wahr|vrai", re.I)
_NO = re.compile(r"n|no|false|none|nein|non|nee|falsch|faux", re.I)
_MONEY = re.compile(r"^([$€£]|eur|usd|gbp) ?| ?([$€£]|eur|usd|gbp)$", re.I)
_LONGEST_DAY = 24  # hours; a shift of no more minutes than this is rather one of hours
_KNOWN = "name, count, capacity, start, end, earliest, latest, max_duration, fixed_cost, reload"


def read_vehicle_table(source: Source, stops: Instance, unit: str | None) -> VehicleList:
    """`unit` is that of the costs."""
    sheet = Sheet(source, suits=lists_vehicles)
    return _Table(sheet, stops, unit).read()


class _Table:
    """An empty cell means one vehicle, the usual depot, no limit or no cost."""

    def __init__(self, sheet: Sheet, stops: Instance, unit: str | None) -> None:
        self._sheet, self._stops, self._unit = sheet, stops, unit
        self._data = stops.fleet or FleetData()
        self._by_name = {str(node).casefold(): node for node in reversed(stops.ids)}
        self._by_name |= {str(node): node for node in stops.ids}
        self._caveats: list[Caveat] = []
        header, self._rows = self._header_and_rows()
        self._free = [
            Column(place, Heading(text), [row.cells[place] for row in self._rows])
            for place, text in enumerate(header.cells)
        ]
        self._chosen: dict[str, Column] = {}
        self._choose()

    def _header_and_rows(self) -> tuple[Row, list[Row]]:
        rows, source = self._sheet.filled(), self._sheet.source

        def headings(at: int) -> int:
            cells = rows[at].cells[:100]
            return sum(bool(roles_of(cell)) or Heading(cell).names_a_limit for cell in cells)

        at = max(range(min(len(rows), TITLES)), key=headings, default=None)
        if at is None or not headings(at):
            raise source.error(f"no row has the headings of vehicles, such as {_KNOWN} and skills")
        header, below = rows[at], [row for row in rows[at + 1 :] if row.cells != rows[at].cells]
        if any(re.fullmatch("lat(itude)?|x", word(cell)) for cell in header.cells):
            raise source.error(
                "this table has places, and so is that of the stops; give the vehicles a file of "
                "their own, or a second sheet that is called vehicles"
            )
        self._sheet.require_width(below, header.width)
        for row in below:
            if word(row.cells[0]) in TOTALS:
                raise source.error("this row sums up the others; remove it", row.line)
            if header.filled_width > 2 and row.filled_width == 1 and _is_a_remark(row.cells[0]):
                raise source.error(
                    "this row seems to be a remark, and no vehicle; remove it", row.line
                )
        if not below:
            raise source.error("there is no vehicle below the headings")
        return header, below

    def _choose(self) -> None:
        ranked: dict[str, list[tuple[int, Column]]] = {}
        for column in self._free:
            for role, rank in self._roles(column).items():
                ranked.setdefault(role, []).append((rank, column))
        for role, fitting in ranked.items():
            (rank, first), *others = sorted(fitting, key=lambda each: each[0])
            if others and others[0][0] == rank and role != "name":
                raise self._sheet.source.error(
                    f"{first.name} and {others[0][1].name} could each be the {role}; rename one"
                )
            self._chosen[role] = first
            self._free.remove(first)
        if "window" in self._chosen and self._chosen.keys() & SIDES:
            self._free.append(self._chosen.pop("window"))

    def _roles(self, column: Column) -> dict[str, int]:
        """`start` may head places or times, and only the cells tell."""
        heading, roles = column.heading, roles_of(column.heading.text)
        is_of_hours = roles.keys() <= {"start", "end"} and not heading.names_a_break
        if column.content in _CLOCK_TIMES and heading.side and is_of_hours:
            return {heading.side: 1}
        if "window" in roles and column.content in (Content.NUMBERS, *_CLOCK_TIMES):
            return {"max_duration": 1}
        by_distance = "max_distance" in roles or roles.get("unit_cost")
        if by_distance and (self._unit in MINUTES or ("km" in heading.words and not self._unit)):
            return {}
        return roles

    def read(self) -> VehicleList:
        count = len(self._rows)
        values: dict[str, list[Any]] = {"count": [1] * count}
        per_km = KILOMETRES.get(self._unit or "", 1.0)
        readers: dict[str, Callable[[Column], list[Any]]] = {
            "name": lambda column: [" ".join(cell.split()) for cell in column.cells],
            "count": self._counts,
            "start": self._places,
            "end": self._places,
            "max_duration": self._shifts,
            "max_distance": lambda column: [each / per_km for each in self._limits(column)],
            "max_reloads": self._limits,
            "fixed_cost": lambda column: self._prices(column, 0.0),
            "unit_cost": lambda column: self._rates(column, per_km),
            "reload": self._reloads,
            "skills": lambda column: list(map(skills_in, column.cells)),
        }
        for role in readers.keys() & self._chosen.keys():
            values[role] = readers[role](self._chosen[role])
        clock = False
        if self._chosen.keys() & {*SIDES, "window"}:
            values["earliest"], values["latest"], clock = self._hours()
        values["capacity"] = self._capacities()
        rows = [
            VehicleRow(**{role: own[at] for role, own in values.items()}) for at in range(count)
        ]
        if not (rows := [row for row in rows if row.count != 0]):
            raise self._sheet.source.error("every count is 0, so there is no vehicle")
        if self._unit and "unit_cost" not in values and any(row.fixed_cost for row in rows):
            self._note(
                f"a fixed cost is added to the cost of driving, which counts in {self._unit}; to "
                "weigh the two otherwise, give the vehicles a unit_cost"
            )
        self._tell_unused()
        in_order = sorted(self._chosen.items(), key=lambda each: each[1].place)
        roles = ((role.split(" ")[0], column) for role, column in in_order)
        reading = ", ".join(
            own.name if role in own.title.lower() else f"{role} in {own.name}"
            for role, own in roles
        )
        caveats = (*map(Caveat, (*self._sheet.source.notes, *self._sheet.notes)), *self._caveats)
        return VehicleList(tuple(rows), clock, caveats, f"vehicles with {reading}")

    def _note(self, text: str) -> None:
        self._caveats.append(Caveat(text))

    def _parsed(self, column: Column, parse: Callable[[str], Any], wanted: str) -> list[Any]:
        """`parse` raises ValueError for a cell that is not as `wanted`."""
        values = []
        for row, cell in zip(self._rows, column.cells, strict=True):
            try:
                values.append(parse(cell))
            except ValueError as error:
                if type(error) is not ValueError:
                    raise
                message = f"{column.name} has {quoted(cell)}; write {wanted}"
                raise self._sheet.source.error(message, row.line) from None
        return values

    def _amount(self, cell: str, usual: float) -> float:
        value = usual if cell in BLANKS else self._sheet.number(cell)
        if value is None or not (0 <= value <= LARGEST or cell in BLANKS):
            raise ValueError
        return value

    def _counts(self, column: Column) -> list[int | None]:
        def count(cell: str) -> int | None:
            if _UNLIMITED.fullmatch(cell) and cell.casefold() not in ("na", "n/a"):
                return None
            if not (value := self._amount(cell, 1.0)).is_integer():
                raise ValueError
            return int(value)

        return self._parsed(column, count, "a whole number, or unlimited")

    def _limits(self, column: Column) -> list[float]:
        def limit(cell: str) -> float:
            return self._amount("" if _UNLIMITED.fullmatch(cell) else cell, math.inf)

        return self._parsed(column, limit, "a number of at least 0, or nothing for no limit")

    def _prices(self, column: Column, usual: float) -> list[float]:
        return self._parsed(
            column, lambda cell: self._amount(_MONEY.sub("", cell), usual), "a number of at least 0"
        )

    def _rates(self, column: Column, per_km: float) -> list[float]:
        factor = per_km if "km" in column.heading.words else 1.0
        return [factor * each for each in self._prices(column, 1.0)]

    def _place(self, cell: str) -> Id:
        for name in (cell, cell.casefold(), cell.removesuffix(".0"), " ".join(cell.split())):
            if name in self._by_name:
                return self._by_name[name]
        raise ValueError

    def _places(self, column: Column) -> list[Id | None]:
        return self._parsed(
            column,
            lambda cell: None if cell in BLANKS else self._place(cell),
            f"the name of a row of {self._stops.name}, such as {self._stops.ids[0]!r}",
        )

    def _reloads(self, column: Column) -> list[bool | tuple[Id, ...]]:
        """1 and 0 are yes and no, unless 0 stands alone and is also a stop's name."""
        cells = {cell.removesuffix(".0") for cell in column.cells} - set(BLANKS)
        are_flags = cells <= {"0", "1"} and (cells != {"0"} or "0" not in self._by_name)

        def reload(cell: str) -> bool | tuple[Id, ...]:
            if cell in BLANKS or _NO.fullmatch(cell):
                return False
            if are_flags or _YES.fullmatch(cell):
                return not cell.startswith("0")
            if cells == {"0"}:
                raise ValueError
            return tuple(map(self._place, split_ids(cell, self._by_name)))

        return self._parsed(column, reload, "yes, no, or the names of depots")

    def _shifts(self, column: Column) -> list[float]:
        windows, unit = self._data.windows, column.heading.unit
        in_minutes = self._unit is not None or bool(windows and windows.clock)
        in_minutes |= any(
            self._chosen[side].content in _CLOCK_TIMES for side in self._chosen.keys() & SIDES
        )
        plain = [value for cell in column.cells if (value := self._sheet.number(cell))]
        if unit is None and plain and in_minutes and max(plain) <= _LONGEST_DAY:
            is_share = max(plain) < 1  # a spreadsheet stores 8:00 as a third
            unit = MINUTES["h"] * (_LONGEST_DAY if is_share else 1)
            self._note(
                f"{column.name} was read as {'days' if is_share else 'hours'}; if it has minutes, "
                "add (min) to its heading"
            )
        elif unit is None and plain and in_minutes and min(plain) > _LONGEST_DAY * MINUTES["h"]:
            unit = MINUTES["s"]
            self._note(
                f"{column.name} was read as seconds; if it has minutes, add (min) to its heading"
            )

        def minutes(cell: str) -> float:
            if not is_filled(cell) or _UNLIMITED.fullmatch(cell):
                return math.inf
            return duration_minutes(cell) or (unit or 1) * self._amount(cell, math.inf)

        return self._parsed(column, minutes, "a duration such as 8:00, 7.5 h or 450 min")

    def _hours(self) -> tuple[list[float], list[float], bool]:
        """On the same clock as the stops' windows."""
        source, theirs = self._sheet.source, self._data.windows
        roles = {role: own for role, own in self._chosen.items() if role in (*SIDES, "window")}
        cells = window_cells(self._sheet, [row.line for row in self._rows], roles, self._stops)
        are_plain = not any(moment(cell) for own in cells.sides for cell in own.cells)
        stop_times = theirs is not None and (
            theirs.earliest.any() or theirs.latest.min() < math.inf
        )
        is_unclocked = stop_times and theirs is not None and not theirs.clock
        hours = cells.read(may_guess=not is_unclocked)
        if hours.several:
            raise source.error(
                "a vehicle has one span of hours, since breaks are not supported; for two shifts, "
                "give it a row for each",
                self._rows[min(hours.several)].line,
            )
        self._caveats += [Caveat(f"of the vehicles, {note}") for note in cells.notes]
        is_stated = hours.earliest.any() or hours.latest.min() < math.inf
        if is_stated and are_plain and not hours.clock and theirs is not None and theirs.clock:
            if hours.latest.min() <= _LONGEST_DAY or 0 < hours.earliest.max() <= _LONGEST_DAY:
                raise source.error("the stops have times of day; write the vehicles' as 08:00 too")
            self._note("the vehicles' hours were read as minutes after midnight")
        if hours.clock and is_unclocked:
            self._note("beside the vehicles' hours, the windows count as minutes after midnight")
        if hours.clock and not hours.daily and hours.no_earliest is not None:
            self._note("the first date of the vehicles' hours was taken for that of the stops")
        return hours.earliest.tolist(), hours.latest.tolist(), hours.clock

    def _capacities(self) -> list[tuple[tuple[str, float], ...]]:
        """A column is one if its heading says so, or is that of one of the stops' loads."""
        loads = [Kind(load.kind) for load in self._data.loads]

        def is_capacity(column: Column) -> bool:
            heading, words = column.heading, Kind(column.heading.text).words
            if heading.names_a_load or any(words and words == load.words for load in loads):
                return True
            return any(re.fullmatch("cap|[ck]apa[cz]i.*", each) for each in heading.words)

        columns = [
            each for each in self._free if is_capacity(each) and each.content is not Content.EMPTY
        ]
        by_kind: dict[str, list[float]] = {}
        for column in columns:
            texts, unit = load_cells(column)
            with self._sheet.source.blamed():
                kind = load_for(Kind(column.heading.text, unit), self._data, len(columns) == 1)
            if kind is None:
                continue
            if kind == self._data.headings.get("demand") and self._data.demands is not None:
                kind = DEMAND
            if kind in by_kind:
                raise self._sheet.source.error(
                    f"{column.name} is a second capacity for one load; remove it"
                )
            by_kind[kind] = self._limits(replace(column, cells=texts))
            if any(cell in BLANKS for cell in texts):
                self._note(f"an empty cell under {column.name} means no limit; write 0 for no room")
            self._chosen[f"capacity {kind}"] = column
            self._free.remove(column)
        for column in (each for each in columns if each in self._free):
            if unused := [
                load.heading for load in loads if not self._is_limited(load.heading, by_kind)
            ]:
                raise self._sheet.source.error(
                    f"{column.name} is the capacity for none of the stops' columns; if it is for "
                    f"{unused[0]!r}, head it {f'capacity {unused[0]}'!r}, or else remove it"
                )
            self._note(
                f"the stops have no load for the vehicles' {column.name}, so it limits nothing"
            )
            self._free.remove(column)
        return [
            tuple((kind, own[at]) for kind, own in by_kind.items()) for at in range(len(self._rows))
        ]

    def _is_limited(self, heading: str, kinds: dict[str, list[float]]) -> bool:
        is_demand = heading == self._data.headings.get("demand")
        return (
            heading in kinds
            or (is_demand and DEMAND in kinds)
            or not (is_demand or Heading(heading).names_a_load)
        )

    def _tell_unused(self) -> None:
        harmless = []
        for column in self._free:
            heading, cells = column.heading, [cell for cell in column.cells if is_filled(cell)]
            is_price = bool(
                {"cost", "costs", "rate", "price", "km", "distance"} & set(heading.words)
            )
            is_place = bool({"lat", "latitude", "x"} & set(heading.words))
            is_figure = column.content not in (Content.WORDS, Content.OTHER, Content.DATES)
            may_bind = is_figure and (is_price or is_place or not heading.names_another_number)
            may_bind |= heading.names_another_rule and not roles_of(heading.text)
            may_bind |= not is_figure and all(cell in self._by_name for cell in cells)
            if cells and may_bind:
                text = (
                    f"the vehicles' column {column.name} was not read, so routes may break what it "
                    f"says; head it one of {_KNOWN} or skills, or remove it"
                )
                self._caveats.append(Caveat.unread_rule(text))
            elif cells:
                harmless.append(column.name)
        if harmless:
            self._note(f"of the vehicles' columns, these play no part: {', '.join(harmless)}")


def _is_a_remark(cell: str) -> bool:
    return not cell[0].isalnum() or ":" in cell or len(cell.split()) > 3
