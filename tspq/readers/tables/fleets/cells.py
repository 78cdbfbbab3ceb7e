"""The values in a table's columns for a fleet."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.files.source import quoted
from tspq.instances.caveats import Caveat, Scope
from tspq.instances.fleet_data import FleetData, Load, Windows
from tspq.instances.fleets.given_lists import skill_set
from tspq.instances.instance import Instance
from tspq.instances.validate import LARGEST, Id
from tspq.readers.tables.cells import Sheet
from tspq.readers.tables.clock import duration_minutes
from tspq.readers.tables.contents import BLANKS, Content, amount_and_unit, is_filled, windows_in
from tspq.readers.tables.fleets.columns import Column, Evidence, FleetColumns
from tspq.readers.tables.fleets.headings import MOST_WINDOWS, SIDES, is_load_unit
from tspq.readers.tables.fleets.unused_columns import caveats_of
from tspq.readers.tables.fleets.window_cells import Side, WindowCells
from tspq.readers.tables.numerals import is_number
from tspq.readers.tables.rows import Row

_MOST_WITH_LOADS = 100_000  # rows of a table whose every column of numbers is read
_PRIORITIES = {"low": 0.0, "normal": 1.0, "medium": 1.0, "high": 2.0, "urgent": 3.0}
_LONGEST_SERVICE = 6 * 60  # minutes; 09:00 under `service time` is rather an appointment


def with_fleet_data(
    instance: Instance, sheet: Sheet, rows: list[Row], columns: FleetColumns
) -> Instance:
    """A fault in the cells waits until their column is asked for."""
    instance = replace(instance, caveats=tuple(caveats_of(columns)))
    chosen, reader = columns.chosen, _Cells(sheet, rows, columns)
    if not (loads := reader.loads(columns.unused)) and not chosen:
        return instance
    data = FleetData(
        loads=loads,
        headings={role: choice.column.title for role, choice in chosen.items()},
        guessed=frozenset(
            role
            for role, choice in chosen.items()
            if choice.evidence != Evidence.STATED
            and (
                choice.evidence >= Evidence.WORDS
                or role.rstrip("0123456789") not in choice.column.title.lower()
            )
        ),
    )
    is_timed = any(role.startswith((*SIDES, "window", "service")) for role in chosen)
    parts: list[tuple[bool, str, str, Callable[[], object]]] = [
        ("demand" in chosen, "demands", "demand_fault", reader.demands),
        (is_timed, "windows", "window_fault", lambda: reader.windows(instance)),
        ("pickup" in chosen, "pickups", "pickup_fault", lambda: reader.pickups(instance)),
        ("priority" in chosen, "priorities", "priority_fault", reader.priorities),
    ]
    found: dict[str, Any] = {}
    for is_there, key, fault_key, read in parts:
        try:
            found[key] = read() if is_there else None
        except InputError as fault:
            found[fault_key] = str(fault)
    if "skills" in chosen:
        found["skills"] = tuple(map(skills_in, chosen["skills"].column.cells))
    data = replace(data, **found)
    return replace(instance, fleet=data, caveats=(*instance.caveats, *reader.caveats))


def skills_in(cell: str) -> frozenset[str]:
    if re.fullmatch(r"[\d ]+", cell):
        return skill_set(cell.split())
    return skill_set(cell if is_filled(cell) and cell.casefold() != "no" else None)


def load_cells(column: Column) -> tuple[list[str], str]:
    """Without the unit that the first of them to name one has; and that unit."""
    amounts = [amount_and_unit(cell) for cell in column.cells] * (
        column.content is not Content.NUMBERS
    )
    units = [unit for _, unit in filter(None, amounts) if is_load_unit(unit) or unit == "t"]
    if not units:
        return column.cells, ""
    unit = units[0].removesuffix("s")
    pairs = zip(column.cells, amounts, strict=True)
    return [
        own[0] if own and own[1].removesuffix("s") == unit else cell for cell, own in pairs
    ], unit


def window_cells(
    sheet: Sheet, lines: list[int], columns: Mapping[str, Column], stops: Instance
) -> WindowCells:
    """`columns` go by their roles, such as `latest` and `window2`."""
    first: list[tuple[int, list[Column | None], tuple[str, ...]]] = []
    further = []
    for number in ("", *range(2, MOST_WINDOWS + 1)):
        whole = columns.get(f"window{number}")
        own = [whole or columns.get(f"{side}{number}") for side in SIDES]
        for row, line in enumerate(lines if any(own) or not number else ()):
            cells = [each.cells[row] if each and is_filled(each.cells[row]) else "" for each in own]
            spans = windows_in(cells[0]) if whole and cells[0] else [(cells[0], cells[1])]
            if spans is None:
                message = f"the window {quoted(cells[0])} is not of the form 09:00-12:00"
                raise sheet.source.error(message, line)
            if not number:
                first.append((row, own, spans.pop(0)))
            further += [(row, own, span) for span in spans if any(span)]
    entries = [*first, *further]
    sides = [
        Side([own[side] for _, own, _ in entries], [span[side] for _, _, span in entries])
        for side in range(len(SIDES))
    ]
    return WindowCells(sheet, lines, [row for row, _, _ in entries], sides, stops)


class _Cells:
    """An empty cell means no demand, no limit or no service. `caveats` grows with each guess."""

    def __init__(self, sheet: Sheet, rows: list[Row], columns: FleetColumns) -> None:
        self._sheet, self._chosen = sheet, columns.chosen
        self._lines = [row.line for row in rows]
        self.caveats: list[Caveat] = []

    def demands(self) -> Floats:
        return self._amounts(self._column("demand"))

    def loads(self, unused: list[Column]) -> list[Load]:
        """Each column of amounts, since a vehicle may have a capacity for any."""
        demand = [self._chosen["demand"].column] if "demand" in self._chosen else []
        others = (
            column
            for column in (unused if len(self._lines) <= _MOST_WITH_LOADS else ())
            if column.heading.text and not column.heading.names_another_number
            if column.content in (Content.NUMBERS, Content.LOADS) or column.heading.names_a_load
        )
        loads = []
        for column in (*demand, *others):
            try:
                loads.append(Load(column.title, self._amounts(column), unit=load_cells(column)[1]))
            except InputError as fault:
                loads.append(Load(column.title, None, str(fault)))
        return loads

    def _amounts(self, column: Column) -> Floats:
        """Cells may name their unit, if all name the same."""
        bare = replace(column, cells=load_cells(column)[0])
        return self._values(bare, self._sheet.number, "a number of at least 0, and all in one unit")

    def priorities(self) -> Floats:
        """Among words, an empty cell is `normal`."""
        column, wanted = self._column("priority"), "a number of at least 0, or low, normal or high"
        if column.content is not Content.WORDS:
            return self._values(column, self._sheet.number, wanted)
        filled = replace(
            column, cells=[cell if is_filled(cell) else "normal" for cell in column.cells]
        )
        return self._values(filled, lambda cell: _PRIORITIES.get(cell.casefold()), wanted)

    def pickups(self, stops: Instance) -> tuple[Id | None, ...]:
        column, pickups = self._column("pickup"), list[Id | None]()
        known = {str(node).casefold(): node for node in stops.ids} | {
            str(it): it for it in stops.ids
        }
        for line, cell in zip(self._lines, column.cells, strict=True):
            node = next((known[text] for text in (cell, cell.casefold()) if text in known), None)
            if node is None and is_filled(cell) and cell != "0":
                raise self._sheet.source.error(
                    f"{column.name} has {quoted(cell)}, which is no stop's name; give the place at "
                    f"which the load is fetched a row, or else give {column.option('ignore')}",
                    line,
                )
            pickups.append(node)
        return tuple(pickups)

    def windows(self, instance: Instance) -> Windows:
        roles = [role for role in self._chosen if role.startswith((*SIDES, "window"))]
        columns = {role: self._column(role) for role in roles}
        times = window_cells(self._sheet, self._lines, columns, instance)
        windows = times.read()
        self.caveats += [Caveat(note, Scope.WINDOWS) for note in times.notes]
        if "service" not in self._chosen:
            return windows
        return replace(windows, service=self._service(in_seconds=times.are_seconds))

    def _service(self, in_seconds: bool) -> Floats:
        column = self._column("service")
        unit = column.heading.unit
        if unit is None and in_seconds and any(map(is_number, column.cells)):
            unit = 1 / 60
            text = (
                f"like the windows, {column.name} was read as seconds; if it has minutes, add "
                "(min) to its heading"
            )
            self.caveats.append(Caveat(text, Scope.WINDOWS))

        def minutes(cell: str) -> float | None:
            value = self._sheet.number(cell)
            return duration_minutes(cell) if value is None else value * (unit or 1)

        values = self._values(
            column, minutes, "a number of at least 0, or a duration such as 10 min"
        )
        is_guessed = self._chosen["service"].evidence != Evidence.STATED
        if is_guessed and column.content is Content.TIMES and values.max() >= _LONGEST_SERVICE:
            text = (
                f"{column.name} looks like times of day, and was read as how long each service "
                f"takes; give {column.option('service')} if that is right, or another role"
            )
            self.caveats.append(Caveat(text, Scope.WINDOWS, Scope.WINDOWS))
        return values

    def _column(self, role: str) -> Column:
        choice = self._chosen[role]
        if choice.rivals:
            names = " and ".join(each.name for each in (choice.column, *choice.rivals[:3]))
            raise self._sheet.source.error(
                f"{names} could each be the {role}; choose with --columns {role}=HEADING"
            )
        return choice.column

    def _values(self, column: Column, parse: Callable[[str], float | None], wanted: str) -> Floats:
        values = np.zeros(len(self._lines))
        for at, cell in enumerate(column.cells):
            value = 0 if cell in BLANKS else parse(cell)
            if value is None or not 0 <= value <= LARGEST:
                message = f"{column.name} has {quoted(cell)}; write {wanted}"
                raise self._sheet.source.error(message, self._lines[at])
            values[at] = value
        return values
