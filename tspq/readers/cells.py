"""Split delimited text into rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from tspq.instances.validate import Id
from tspq.readers.source import Source, number

_DELIMITERS = "\t;|, "  # a tie goes to the earlier one, since commas also serve as decimal marks


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


class Sheet:
    """The rows of a table that are not blank, without spaces round their cells."""

    def __init__(self, source: Source) -> None:
        self.source = source
        text = source.text
        if stated := re.match(r'"?sep=(.)"?\n', text, re.I):  # a spreadsheet's own hint
            self._delimiter, text = stated[1], text[stated.end() - 1 :]
        else:
            self._delimiter = max(_DELIMITERS, key=lambda mark: _regularity(text[:200_000], mark))
        reader = _reader(text, self._delimiter)
        self.rows: list[Row] = []
        line = 1
        try:
            for cells in reader:
                if len(cells) > 1 or any(map(str.strip, cells)):
                    self.rows.append(Row(line, [cell.strip() for cell in cells]))
                line = reader.line_num + 1
        except csv.Error as error:
            raise source.error(f"{error}; is a quotation mark left open?", line) from None

    def number(self, cell: str) -> float | None:
        return number(cell.replace(",", ".") if self._delimiter != "," else cell)


def _reader(text: str, delimiter: str) -> "csv._reader":  # type: ignore[name-defined]
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _regularity(text: str, delimiter: str) -> float:
    """The share of rows that split into the commonest number of cells, if that is above one."""
    try:
        widths = [len(cells) for cells in _reader(text, delimiter) if any(cells)]
    except csv.Error:
        return 0
    share = max(Counter(w for w in widths if w > 1).values(), default=0) / (len(widths) or 1)
    return share / 3 if delimiter == " " else share  # names hold spaces too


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
    if not changed:
        return ids, ()
    return ids, (f"repeated or empty names were numbered: {len(changed)}, such as {changed[0]!r}",)
