"""A table's cells as costs: numbers, perhaps with units, or marks for no road."""

import math
import re

import numpy as np

from tspq.arrays import Floats
from tspq.files.source import quoted
from tspq.instances.units import KILOMETRES, MINUTES
from tspq.readers.tables.cells import Sheet
from tspq.readers.tables.numerals import is_number
from tspq.readers.tables.rows import LongRow, Row

_DASHES = r"[-\u2013\u2014]{1,3}"
_NO_ROAD = re.compile(rf"|inf(inity)?|∞|{_DASHES}|#?n/?a|nan|null|none|x", re.I)
_UNITS = {
    "km": r"kms?|kilomet(er|re)s?",
    "m": r"m|met(er|re)s?",
    "mi": r"mi|miles?",
    "s": r"s|secs?|seconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
    **{sign: re.escape(sign) for sign in "€$£"},
}
_QUANTITY = re.compile(r"(?P<sign>[€$£])?\s?(?P<amount>.{0,30}\d)\s?(?P<unit>[a-z€$£]*)\.?", re.I)
_DURATION = re.compile(
    r"(\d{1,4})(?::|\s?(?:h|hrs?|hours?)\s?)([0-5]?\d)(?::([0-5]\d)|\s?(?:m|mins?|minutes?))?", re.I
)
_JUMP = 10  # times the next largest cost, from which the largest may stand for no road
_MANY_ZEROS = 0.02  # of the costs


def unit_named(word: str) -> str | None:
    return next((unit for unit, name in _UNITS.items() if re.fullmatch(name, word, re.I)), None)


def means_no_road(cell: str) -> bool:
    return _NO_ROAD.fullmatch(cell) is not None


def _quantity(cell: str) -> tuple[str, str] | None:
    """The amount and the unit."""
    if match := _QUANTITY.fullmatch(cell):
        unit = unit_named(match["sign"] or match["unit"])
        if unit is not None and is_number(match["amount"]):
            return match["amount"], unit
    return None


class Costs:
    """All get the `unit` of the heading, or else of the first cell that has one."""

    def __init__(self, sheet: Sheet, unit: str | None = None) -> None:
        self._sheet, self.unit = sheet, unit
        stated = sheet.source.hints.missing
        self._words = {word.casefold() for word in stated}
        self._stand_ins = [sheet.number(word) for word in stated if is_number(word)]

    def is_cost(self, cell: str) -> bool:
        """Without a mark for no road."""
        return is_number(cell) or bool(_DURATION.fullmatch(cell) or _quantity(cell))

    def is_missing(self, cell: str) -> bool:
        return means_no_road(cell) or cell.casefold() in self._words

    def value(self, cell: str, line: int) -> float | None:
        """Infinite for no road, and None for what is no cost."""
        if (value := self._sheet.number(cell)) is None:
            value = math.inf if self.is_missing(cell) else self._with_unit(cell, line)
        return math.inf if value in self._stand_ins else value

    def of_row(self, row: Row, first: int, ignored: int) -> Floats:
        """From the cell `first` on. The cost numbered `ignored` may be any text."""
        rest = self._plain(row) if isinstance(row, LongRow) else None
        costs = []
        for at, cell in enumerate((row.cells if rest is None else row.lead)[first:]):
            if (cost := self.value(cell, row.line)) is None and at != ignored:
                raise self._sheet.source.error(
                    f"{quoted(cell)} is not a cost; write a number, or nothing for a missing arc, "
                    "or give it as --missing",
                    row.line,
                )
            costs.append(math.inf if cost is None else cost)
        return np.array(costs) if rest is None else np.append(costs, rest)

    def without_stand_ins(self, costs: Floats) -> Floats:
        absent = np.isnan(costs)
        for value in self._stand_ins:
            absent |= costs == value
        costs[absent] = np.inf
        return costs

    def _plain(self, row: LongRow) -> Floats | None:
        """The rest of a long row at NumPy's speed, if nothing in it needs a closer look."""
        text, mark = row.rest, re.escape(row.delimiter)
        if "." in text:
            if self._sheet.numerals.decimal != ".":
                return None
        elif row.delimiter != "," and "," in text and self._sheet.numerals.decimal == ",":
            text = text.replace(",", ".")
        costs = _parsed(text, row.delimiter)
        if costs is None:
            gap = rf"{mark}(?:{_DASHES}|NA|null|X|x|)(?={mark}|$)"
            text = re.sub(gap, f"{row.delimiter}nan", row.delimiter + text)[1:]
            costs = _parsed(text, row.delimiter)
        return None if costs is None else self.without_stand_ins(costs)

    def _with_unit(self, cell: str, line: int) -> float | None:
        if match := _DURATION.fullmatch(cell):
            hours, minutes, seconds = (int(part or 0) for part in match.groups())
            return self._converted(60 * hours + minutes + seconds / 60, "min", cell, line)
        if (quantity := _quantity(cell)) is None:
            return None
        amount, unit = quantity
        unit = "min" if unit == "m" and self.unit in MINUTES else unit
        return self._converted(self._sheet.number(amount) or 0.0, unit, cell, line)

    def _converted(self, value: float, unit: str, cell: str, line: int) -> float:
        self.unit = self.unit or unit
        if unit == self.unit:
            return value
        for sizes in (KILOMETRES, MINUTES):
            if unit in sizes and self.unit in sizes:
                return value * sizes[unit] / sizes[self.unit]
        message = f"{quoted(cell)} does not go with the other costs, which are in {self.unit}"
        raise self._sheet.source.error(message, line)


def _parsed(text: str, delimiter: str) -> Floats | None:
    try:
        return np.loadtxt([text], delimiter=delimiter, comments=None, ndmin=1) if text else None
    except ValueError:
        return None


def stand_in_notes(costs: Floats) -> list[str]:
    """About numbers that look as if they stood for no road. A missing one is infinite."""
    real = costs < np.inf
    least, most = costs.min(initial=np.inf), costs.max(initial=-np.inf, where=real)
    suspects = []
    if least < 0 and ((costs < 0) == (costs == least)).all() and most > 0:
        suspects.append(least)
    if most >= 999 and re.fullmatch(r"9+|10+|2147483647|65535|32767", f"{most:.0f}"):
        others = costs.max(initial=0, where=costs < most)
        if others > 0 and most >= (2 if f"{most:.0f}".startswith("9") else _JUMP) * others:
            suspects.append(most)
    return [_note(costs, value) for value in suspects]


def zero_notes(matrix: Floats) -> list[str]:
    """A zero is natural between two stops at one place, which have the same other costs."""
    zeros = matrix == 0
    if np.count_nonzero(zeros) < max(1, _MANY_ZEROS * matrix.size):
        return []
    for i in np.flatnonzero(zeros.any(axis=1))[:50].tolist():
        pair = [i, int(zeros[i].argmax())]
        first, second = np.delete(matrix[pair], pair, axis=1)
        if not np.allclose(first, second, rtol=0.1):
            return [_note(matrix, 0)]
    return []


def _note(costs: Floats, value: float) -> str:
    text, count = f"{value:.15g}", int(np.count_nonzero(costs == value))
    return (
        f"{text} was taken as a cost in {count:,} cell{'s' * (count > 1)}; if it means that there "
        f"is no road, give --missing={text}"
    )
