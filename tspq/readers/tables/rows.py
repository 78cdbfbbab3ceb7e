"""A row of a table. Those of a large matrix stay text until their cells are needed."""

import csv
import re
from functools import cached_property

from tspq.files.source import Source

MOST_CELLS = 30_000_000
_LEAD = 3  # cells of a row that may be labels, and one more
_LONG = 500  # characters in the mean row


class Row:
    def __init__(self, line: int, cells: list[str]) -> None:
        self.line, self.lead, self._cells = line, cells[:_LEAD], cells

    @property
    def cells(self) -> list[str]:
        return self._cells

    @property
    def width(self) -> int:
        return len(self.cells)

    @property
    def filled_width(self) -> int:
        """Without empty cells at the end."""
        return next((k for k in range(self.width, 0, -1) if self.cells[k - 1]), 0)

    @property
    def blank(self) -> bool:
        return not any(self.lead) and not self.filled_width


class LongRow(Row):
    """`rest` is the text after the cells of `lead`, and has no quotation marks."""

    def __init__(self, line: int, lead: list[str], rest: str, delimiter: str) -> None:
        self.line, self.lead, self.rest, self.delimiter = line, lead, rest, delimiter

    @cached_property
    def cells(self) -> list[str]:
        return [*self.lead, *map(str.strip, self.rest.split(self.delimiter))]

    @cached_property
    def width(self) -> int:
        return _LEAD + 1 + self.rest.count(self.delimiter)

    @property
    def filled_width(self) -> int:
        filled = self.rest.rstrip(self.delimiter + " ")
        if not filled:
            return super().filled_width
        return self.width - self.rest.count(self.delimiter, len(filled))


def require_cells(source: Source, count: int) -> None:
    if count > MOST_CELLS:
        raise source.error(f"the table is over the limit of {MOST_CELLS:,} cells")


def long_rows(text: str, delimiter: str) -> list[Row] | None:
    """None unless the rows are long, and each is one line."""
    lines = text.split("\n") if len(text) > _LONG * text.count("\n") > _LONG * _LEAD else []
    mark = re.escape(delimiter)
    lead = re.compile(rf'(?:(?:"(?:[^"]|"")*"|[^"{mark}]*){mark}){{{_LEAD}}}')
    rows: list[Row] = []
    for number, line in enumerate(lines, 1):
        if delimiter == " ":
            line = line.strip()
        match = lead.match(line)
        if match is None or '"' in line[match.end() :] or (delimiter == " " and "  " in line):
            cells = _cells(line, delimiter)
            if cells is None:
                return None
            rows += [Row(number, cells)] * (len(cells) > 1 or any(cells))
        elif (cells := _cells(match[0], delimiter)) is not None:
            rows.append(LongRow(number, cells[:_LEAD], line[match.end() :], delimiter))
        else:
            return None
    return rows or None


def _cells(line: str, delimiter: str) -> list[str] | None:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
    return [cell.strip() for cell in cells]
