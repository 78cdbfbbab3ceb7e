"""The limit on nodes, applied to a file's text before an object is made for each place."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from tspq.errors import InputError
from tspq.files.source import Source
from tspq.instances.validate import MAX_NODES
from tspq.readers.tables.cells import Sheet
from tspq.readers.tables.columns import TITLES, find_layout, headless_layout
from tspq.readers.tables.stated_columns import split_columns

HEAD = 1000  # rows from which to tell what a long table holds
_ROW = re.compile(r'(?:[^\n"]*+"[^"]*+")*+[^\n]*+\n?')  # a quoted cell may span lines
_FILLED = re.compile(r"\w")


def require_places(source: Source, count: int) -> None:
    if count > MAX_NODES:
        raise source.error(f"its places are over the limit of {MAX_NODES:,} nodes")


def count_to_limit(pattern: re.Pattern[str], text: str) -> int:
    """The number of matches, or one more than the limit."""
    return sum(1 for _ in islice(pattern.finditer(text), MAX_NODES + 1))


def require_few_places(source: Source) -> None:
    """For delimited text. A table of roads may have more rows than there may be nodes."""
    if source.text.count("\n") <= MAX_NODES:
        return
    head = "".join(row[0] for row in islice(_ROW.finditer(source.text), HEAD))
    if head.strip() and holds_places(Sheet(replace(source, text=head))):
        rows = (row[0] for row in _ROW.finditer(source.text))
        require_few_rows(source, (row for row in rows if _FILLED.search(row)))


def require_few_rows(source: Source, rows: Iterable[object]) -> None:
    """Each is a place, but for the header and the titles above it."""
    require_places(source, sum(1 for _ in islice(rows, TITLES, TITLES + MAX_NODES + 1)))


def holds_places(head: Sheet) -> bool:
    """Whether a table that begins with these rows has a place in each."""
    for_places, _ = split_columns(head.source.hints.columns)
    try:
        layout = head.filled() and (find_layout(head, for_places) or headless_layout(head))
    except InputError:  # the reading of the whole table will say what is wrong
        return False
    return bool(layout and "cost" not in layout.columns)
