"""A table as rows of cells, from delimited text, a workbook or records."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from tspq.files.source import Source, number
from tspq.instances.validate import Id
from tspq.readers.tables.numerals import Numerals
from tspq.readers.tables.rows import Row, long_rows, require_cells
from tspq.readers.tables.workbook import Suits, Tab, read_workbook

_DELIMITERS = "\t;|, "  # a tie goes to the earlier one, since commas also serve as decimal marks
_DECIMAL_WORD = re.compile(r"(?<!\S)[-+]?\d+,\d+(?!\S)")
TOTALS = ("total", "totals", "grand_total", "sum", "average", "mean")  # as `word` has them


class Sheet:
    """The rows of a table that are not blank lines, without spaces round their cells.

    `notes` grows with each guess about it.
    """

    def __init__(
        self, source: Source, rows: list[Row] | None = None, suits: Suits = lambda *_: True
    ) -> None:
        """Of a workbook, it is the first sheet that `suits`, if any does."""
        self.source, self.notes, self.delimiter = source, list[str](), ","
        self.title, self.other_tabs = "", list[Tab]()
        if rows is not None:
            self.rows = rows
        elif source.archive is None:
            self.rows = self._split(unicodedata.normalize("NFC", source.text))
        else:
            (self.title, lines), *self.other_tabs = read_workbook(source, suits)
            self.rows = [Row(line, cells) for line, cells in lines]
        self.numerals = Numerals(source, self.rows, self.delimiter, self.notes)

    def filled(self) -> list[Row]:
        return [row for row in self.rows if not row.blank]

    def number(self, cell: str) -> float | None:
        return self.numerals.value(cell)

    def require_width(self, rows: list[Row], width: int) -> None:
        for row in rows:
            if any(row.cells[width:]):
                raise self.source.error(
                    f"this row has {len(row.cells)} cells and the first has {width}; "
                    "put quotation marks round a cell that holds the separator",
                    row.line,
                )
            row.cells.extend([""] * (width - len(row.cells)))

    def _split(self, text: str) -> list[Row]:
        if stated := re.match(r'"?sep=(.)"?\n', text, re.I):  # a spreadsheet's own hint
            self.delimiter, text = stated[1], text[stated.end() - 1 :]
        else:
            self.delimiter = max(_DELIMITERS, key=lambda mark: _regularity(text[:200_000], mark))
        require_cells(self.source, text.count(self.delimiter))
        if wide := long_rows(text, self.delimiter):
            return wide
        rows, line = [], 1
        try:
            reader = _reader(text, self.delimiter)
            for cells in reader:
                if len(cells) > 1 or any(map(str.strip, cells)):
                    rows.append(Row(line, [cell.strip() for cell in cells]))
                if reader.line_num > line and any(
                    _holds_a_row(cell, self.delimiter, len(rows[0].cells)) for cell in cells
                ):
                    raise csv.Error("a cell runs over what look like further rows")
                line = reader.line_num + 1
        except (csv.Error, ValueError) as error:
            raise self.source.error(f"{error}; is a quotation mark left open?", line) from None
        return rows


def _holds_a_row(cell: str, delimiter: str, width: int) -> bool:
    """Two stray quotation marks would swallow the rows between them."""
    lines = [line.split(delimiter) for line in cell.split("\n")]
    numbers = (
        sum(number(part.strip()) is not None for part in parts)
        for parts in lines
        if len(parts) >= width
    )
    return delimiter != " " and len(lines) > 1 and any(count > 1 for count in numbers)


def _reader(text: str, delimiter: str) -> "csv._reader":  # type: ignore[name-defined]
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _regularity(text: str, delimiter: str) -> float:
    """The share of rows that split into the commonest number of cells, if that is above one."""
    try:
        widths = [
            len(cells) for cells in _reader(re.sub(r"SRID=\d+;", "", text), delimiter) if any(cells)
        ]
    except csv.Error:
        return 0
    if delimiter == " " and re.search(r"(?i)POINT ?Z? ?\(", text):
        return 0
    alike = max(Counter(w for w in widths if w > 1).values(), default=0)
    steps = Counter(b - a for a, b in pairwise(widths))
    triangular = max(steps[1], steps[-1])  # each row has a cell more than the last, or one fewer
    share = max(alike, triangular + 1 if triangular > 1 else 0) / (len(widths) or 1)
    if delimiter == "," and text.count(",") == len(_DECIMAL_WORD.findall(text)):
        return share / 4  # they are all decimal marks, if spaces separate as regularly
    # Names hold spaces too, and a row may hold as many decimal commas as real separators.
    return share * {" ": 1 / 3, ",": 0.7}.get(delimiter, 1)


def word(heading: str) -> str:
    """A column's heading in lower case, without a unit or punctuation."""
    return re.sub(r"[\W_]+", "_", re.sub(r"[(\[].*", "", heading.casefold())).strip("_")


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether they run 0, 1, 2 or 1, 2, 3."""
    start = int(cells[0] != "0")
    return all(cell == str(count) for count, cell in enumerate(cells, start))


def node_ids(names: Sequence[str]) -> tuple[list[Id], tuple[str, ...]]:
    """Distinct ids for the names in a table, and a note if any had to change."""
    whole = all(re.fullmatch(r"0|[1-9][0-9]{0,14}", name) for name in names)
    if whole and len(set(names)) == len(names):
        return [int(name) for name in names], ()
    ids: list[Id] = []
    taken, seen, changed = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        node = name
        if seen[name] > 1 or not name:
            while (node := f"{name or 'unnamed'} ({seen[name]})") in taken:
                seen[name] += 1
            taken.add(node)
            changed.append(node)
        ids.append(node)
    if all(re.fullmatch(r"\d+\.0", name) for name in names) and not changed:
        return ids, (f"names such as {names[0]!r} are kept as they stand, with their point",)
    if not changed:
        return ids, ()
    return ids, (f"repeated or empty names were numbered: {len(changed)}, such as {changed[0]!r}",)
