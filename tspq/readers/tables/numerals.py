"""Numbers as each locale writes them, and which locale a table has."""

import re
from collections.abc import Iterator
from functools import cached_property

from tspq.files.source import Source, number, quoted
from tspq.readers.tables.rows import Row

MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_GROUPED = r"[+-]?[1-9]\d{{0,2}}(?:{0}\d{{3}})+(?:{1}\d*)?"
_SPACED = re.compile(_GROUPED.format("[ \u00a0\u202f'\u2019]", "[.,]"))
_BY_MARK = {mark: re.compile(_GROUPED.format(f"[{_OTHER[mark]}]", f"[{mark}]")) for mark in _OTHER}
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # such as 1.510, which may be 1510
_BESIDE_UNIT = re.compile(r"[$€£]? ?([+-]?\d[\d.,]*) ?[a-z$€£°]{0,10}")
_SAMPLE = 50_000  # cells in which to look for evidence


def is_number(cell: str) -> bool:
    """In any locale."""
    return any(_value(cell, mark) is not None for mark in _OTHER)


def _value(cell: str, decimal: str) -> float | None:
    cell = cell.replace("\u2212", "-").removeprefix("'")
    if _SPACED.fullmatch(cell):
        cell = re.sub(r"[^\d.,+-]", "", cell)
    if _BY_MARK[decimal].fullmatch(cell):
        cell = cell.replace(_OTHER[decimal], "")
    return None if _OTHER[decimal] in cell else number(cell.replace(",", "."))


class Numerals:
    """Only a cell such as `1.510` depends on the locale. A guess about it is added to `notes`."""

    def __init__(self, source: Source, rows: list[Row], delimiter: str, notes: list[str]) -> None:
        self._source, self._rows, self._delimiter, self._notes = source, rows, delimiter, notes
        self._guesses: dict[str, str] = {}

    def value(self, cell: str) -> float | None:
        if cell[-4:-3] not in _OTHER and (plain := number(cell)) is not None:
            return plain
        by_point, by_comma = _value(cell, "."), _value(cell, ",")
        if by_point is None or by_comma is None or by_point == by_comma:
            return by_comma if by_point is None else by_point
        return by_point if (self.decimal or self._guess(cell)) == "." else by_comma

    @cached_property
    def decimal(self) -> str | None:
        """The user's mark, or else that on which all cells agree that can have only one."""
        if (stated := self._source.hints.decimal) is not None:
            return MARKS[stated]
        marks = set()
        for cell in {cell for row in self._sample for cell in row}:
            fitting = [mark for mark in _OTHER if _value(cell, mark) is not None]
            if len(fitting) == 1:
                marks.update(fitting)
        return marks.pop() if len(marks) == 1 else None

    def _guess(self, cell: str) -> str:
        mark = cell[-4]
        if mark not in self._guesses:
            self._guesses[mark] = self._decimal_beside(cell, mark)
        return self._guesses[mark]

    def _decimal_beside(self, cell: str, mark: str) -> str:
        """A program writes 1.51 beside 680, or 1.510 beside 680.000. Only thousands give both."""
        cells = list(self._doubtful_columns())
        mixed = any(re.fullmatch(r"-?[1-9]\d{0,2}", each) for each in cells)
        padded = any(_DOUBTFUL.fullmatch(each) and each.endswith("0") for each in cells)
        usual = "," if self._delimiter == ";" else "."
        if mixed and padded and (mark == "," or usual == ","):
            decimal = _OTHER[mark]
        elif mark == usual or (mark == "." and not mixed):
            decimal = mark
        else:
            name = next(name for name in MARKS if MARKS[name] == mark)
            raise self._source.error(
                f"{quoted(cell)} may have a decimal {name} or a thousands mark; give --decimal "
                "point or --decimal comma",
                next((row.line for row in self._rows if any(cell in c for c in row.cells)), None),
            )
        if (mixed and (padded or self._delimiter != ",")) or mark != usual:
            other = next(name for name in MARKS if MARKS[name] != decimal)
            self._notes.append(
                f"{quoted(cell)} was read as {_value(cell, decimal):g}; if it is "
                f"{_value(cell, _OTHER[decimal]):g}, give --decimal {other}"
            )
        return decimal

    def _doubtful_columns(self) -> Iterator[str]:
        """Their cells, but for the first row, which may hold labels."""
        rows = self._sample
        columns = {k for row in rows for k, cell in enumerate(row) if _DOUBTFUL.fullmatch(cell)}
        if len(rows[-1]) >= len(self._rows) - 1:  # all columns of a matrix are of one kind
            columns = set(range(1, len(rows[-1])))
        return (cell for row in rows[1:] for k, cell in enumerate(row) if k in columns)

    @cached_property
    def _sample(self) -> list[list[str]]:
        """The numerals of the first rows, without their units."""
        rows, size = [], 0
        for row in self._rows:
            found = (_BESIDE_UNIT.fullmatch(cell[:40]) for cell in row.cells)
            rows.append([match[1] if match else "" for match in found])
            if (size := size + row.width) > _SAMPLE:
                break
        return rows
