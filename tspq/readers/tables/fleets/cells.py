"""The values in a table's columns for a fleet."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.files.source import quoted
from tspq.instances.caveats import Caveat, Scope
from tspq.instances.fleet_data import FleetData, Windows
from tspq.instances.instance import Instance
from tspq.instances.validate import LARGEST
from tspq.readers.tables.cells import Sheet
from tspq.readers.tables.clock import duration_minutes
from tspq.readers.tables.contents import BLANKS, Content, amount_and_unit, is_filled, window_sides
from tspq.readers.tables.fleets.columns import Column, Evidence, FleetColumns
from tspq.readers.tables.fleets.headings import SIDES
from tspq.readers.tables.fleets.unused_columns import caveats_of
from tspq.readers.tables.fleets.window_cells import Side, WindowCells
from tspq.readers.tables.numerals import is_number
from tspq.readers.tables.rows import Row

_LONGEST_SERVICE = 6 * 60  # minutes; 09:00 under `service time` is rather an appointment


def with_fleet_data(
    instance: Instance, sheet: Sheet, rows: list[Row], columns: FleetColumns
) -> Instance:
    """A fault in the cells waits until their column is asked for."""
    instance = replace(instance, caveats=tuple(caveats_of(columns)))
    if not (chosen := columns.chosen):
        return instance
    reader = _Cells(sheet, rows, columns)
    data = FleetData(
        headings={role: choice.column.title for role, choice in chosen.items()},
        guessed=frozenset(
            role
            for role, choice in chosen.items()
            if choice.evidence != Evidence.STATED
            and (choice.evidence >= Evidence.WORDS or role not in choice.column.title.lower())
        ),
    )
    try:
        if "demand" in chosen:
            data = replace(data, demands=reader.demands())
    except InputError as fault:
        data = replace(data, demand_fault=str(fault))
    try:
        if chosen.keys() - {"demand"}:
            data = replace(data, windows=reader.windows(instance))
    except InputError as fault:
        data = replace(data, window_fault=str(fault))
    return replace(instance, fleet=data, caveats=(*instance.caveats, *reader.caveats))


class _Cells:
    """An empty cell means no demand, no limit or no service. `caveats` grows with each guess."""

    def __init__(self, sheet: Sheet, rows: list[Row], columns: FleetColumns) -> None:
        self._sheet, self._chosen = sheet, columns.chosen
        self._lines = [row.line for row in rows]
        self.caveats: list[Caveat] = []

    def demands(self) -> Floats:
        """Cells may name their unit, if all name the same."""
        column = self._column("demand")
        amounts = filter(None, map(amount_and_unit, column.cells))
        unit = next((unit.removesuffix("s") for _, unit in amounts), None)

        def load(cell: str) -> float | None:
            amount = amount_and_unit(cell) if column.content is Content.LOADS else None
            if amount and amount[1].removesuffix("s") == unit:
                cell = amount[0]
            return self._sheet.number(cell)

        return self._values(column, load, "a number of at least 0, and all in one unit")

    def windows(self, instance: Instance) -> Windows:
        times = WindowCells(self._sheet, self._lines, self._sides(), instance)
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

    def _sides(self) -> list[Side]:
        if "window" not in self._chosen:
            columns = [self._column(role) if role in self._chosen else None for role in SIDES]
            blank = [""] * len(self._lines)
            return [
                Side(column, [c * is_filled(c) for c in column.cells] if column else blank)
                for column in columns
            ]
        column, pairs = self._column("window"), []
        for line, cell in zip(self._lines, column.cells, strict=True):
            if (pair := window_sides(cell) if is_filled(cell) else ("", "")) is None:
                raise self._sheet.source.error(
                    f"the window {quoted(cell)} is not of the form 09:00-12:00; a stop can have "
                    "only one window",
                    line,
                )
            pairs.append(pair)
        return [Side(column, list(cells)) for cells in zip(*pairs, strict=True)]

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
