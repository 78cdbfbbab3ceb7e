"""Where the labels of a matrix end and its costs begin."""

import re
from dataclasses import dataclass

from tspq.readers.tables.costs import Costs
from tspq.readers.tables.numerals import is_number
from tspq.readers.tables.rows import Row

LABELS = {"none": (0, 0), "top": (1, 0), "left": (0, 1), "both": (1, 1)}
_SAMPLE = 200  # cells by which a row or a column is judged
_DOUBT = "the first row and column were read as {}; if they are {}, give --labels {}"


@dataclass(frozen=True)
class Frame:
    """The numbers of label rows and label columns.

    A `tentative` frame takes numbers for labels, so only an even diagonal can confirm it.
    """

    above: int
    aside: int
    tentative: bool = False
    note: str | None = None


def find_frame(rows: list[Row], costs: Costs, stated: str | None) -> Frame:
    if stated is not None:
        return Frame(*LABELS[stated])

    def words(cells: list[str]) -> bool:
        """A mark such as X may be a label too, and counts for neither side."""
        telling = [c for c in cells[:_SAMPLE] if not (c and costs.is_missing(c))]
        return 2 * sum(bool(c) and not costs.is_cost(c) for c in telling) > len(telling)

    below = rows[1:] or rows
    columns = [[cell for row in below for cell in row.lead[k : k + 1]] for k in range(2)]
    aside = 2 if len(rows) > 2 and words(columns[1]) else int(words(columns[0]))
    above = int(words(rows[0].cells[max(aside, 1) :]))
    if above and len(rows) > 3 and words(rows[1].cells[max(aside, 1) :]):
        above = 2
    if len(rows) == above:
        return Frame(above, aside)
    count, width = len(rows) - above, rows[above].width - aside
    is_even = rows[above].width == rows[-1].width
    if is_even and width == count + 1 and aside < 2 and count > 2 - above:
        return Frame(above, aside + 1, tentative=True)
    if is_even and width == count - 1 and not above and counts(rows[0].cells[aside:]):
        return Frame(1, aside, tentative=bool(aside)) if width > 3 - aside else Frame(0, aside)
    if width == count and not above and not aside:
        return _square_of_numbers(rows, costs)
    return Frame(above, aside, tentative=max(above, aside) > 1)


def counts(cells: list[str]) -> bool:
    """Such as 0, 1, 2 or V1, V2, V3."""
    prefix = re.sub(r"\d+$", "", cells[0]) if cells else ""
    return any(cells == [f"{prefix}{start + k}" for k in range(len(cells))] for start in (0, 1))


def _square_of_numbers(rows: list[Row], costs: Costs) -> Frame:
    """A symmetric matrix also has a first row that equals its first column."""
    corner, *labels = rows[0].cells
    if not labels or labels != [row.lead[0] for row in rows[1:]]:
        return Frame(0, 0)
    if not all(labels) or len(set(labels)) < len(labels):
        return Frame(0, 0)
    if is_number(corner):
        if not counts(labels) or len(labels) < 3:
            return Frame(0, 0)
        diagonal = {
            cell for k, row in enumerate(rows[1:_SAMPLE], 1) for cell in row.cells[k : k + 1]
        }
        if len(diagonal) == 1 and corner not in (*diagonal, "0"):
            return Frame(1, 1, note=_DOUBT.format("labels", "costs", "none"))
        return Frame(0, 0, note=_DOUBT.format("costs", "labels", "both"))
    inner = [row.cells[1:_SAMPLE] for row in rows[1:_SAMPLE]]
    if not costs.is_missing(corner) and costs.is_cost(corner):
        return Frame(0, 0)
    if any(row[k : k + 1] != [corner] for k, row in enumerate(inner)):
        return Frame(1, 1)
    if inner != [list(column) for column in zip(*inner, strict=False)]:
        return Frame(1, 1)
    if counts(labels) and (len(labels) > 3 or labels[0] == "0"):
        return Frame(1, 1, note=_DOUBT.format("labels", "costs", "none"))
    if len(labels) > 3 and all(map(str.isdecimal, labels)) and labels == sorted(labels, key=float):
        return Frame(0, 0, note=_DOUBT.format("costs", "labels", "both"))
    return Frame(0, 0)
