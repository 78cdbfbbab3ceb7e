"""A cost matrix or one triangle of it. Rows are "from", and an empty cell is a missing arc."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.files.source import quoted
from tspq.instances.instance import Instance, require_matrix_room
from tspq.readers.tables.cells import Sheet, node_ids
from tspq.readers.tables.costs import Costs, stand_in_notes, zero_notes
from tspq.readers.tables.matrices.frame import Frame, counts, find_frame
from tspq.readers.tables.rows import Row

_WHERE = {(0, 0): "no labels", (1, 0): "labels on top", (0, 1): "labels at the left"}
_FEW = 3  # rows, which may as well be points


def read_matrix(sheet: Sheet) -> Instance | None:
    """None if the table does not have the shape of a matrix."""
    rows, costs = sheet.rows, Costs(sheet)

    def is_title(row: Row) -> bool:
        return row.filled_width == 1 and not costs.is_cost(row.lead[0])

    if len(rows) > 2 and any(map(is_title, rows[:2])):
        below = next((at for at, row in enumerate(rows) if not (row.blank or is_title(row))), 0)
        with suppress(InputError):  # a first node without arcs looks like a title
            if found := _read(sheet, rows):
                return found
        rows = rows[below:]
    if len(rows) <= 2 or rows[0].filled_width > 1 or not re.fullmatch(r"\d{1,6}", rows[0].lead[0]):
        return _read(sheet, rows)
    size = int(rows[0].lead[0])  # the number of nodes, or the tip of a triangle
    with suppress(InputError):
        if found := _read(sheet, rows[1:], size):
            return found
    return _read(sheet, rows) or _read(sheet, rows[1:], size)


def matrix_instance(
    sheet: Sheet, matrix: Floats, labels: list[str] | None, unit: str | None, shape: str
) -> Instance:
    """`shape` begins the line that says how the file was read."""
    ids, renamed = (None, ()) if labels is None else node_ids(labels)
    with sheet.source.blamed():
        instance = Instance.from_matrix(matrix, ids)
    assert instance.weights is not None
    sheet.notes += [*renamed, *stand_in_notes(instance.weights), *zero_notes(instance.weights)]
    facts = ["symmetric" if instance.symmetric else "from the row to the column"]
    facts += [f"in {unit}"] * bool(unit)
    facts += [f"{instance.missing_arcs:,} arcs missing"] * bool(instance.missing_arcs)
    return replace(instance, weight_unit=unit, reading=f"{shape}; {', '.join(facts)}")


def _read(sheet: Sheet, rows: list[Row], size: int | None = None) -> Instance | None:
    """`size` is the number of nodes, if the file states it."""
    rows, costs, hints = _trimmed(rows), Costs(sheet), sheet.source.hints
    if not rows or (size is not None and abs(len(rows) - size) > 2):
        return None
    frame = find_frame(rows, costs, hints.labels)
    body = rows[frame.above :]
    offsets = _triangle_offsets(body, frame.aside) if body else None
    if offsets is None and not _is_square(sheet, rows, frame):
        return None
    try:
        matrix = _grid(sheet, costs, body, frame.aside, offsets)
    except InputError:
        if frame.tentative:
            return None
        raise
    even = len(set(matrix.diagonal())) == 1
    side = _only_side(matrix, offsets is not None) if offsets or hints.kind != "matrix" else None
    labels = _Labels(sheet, rows[: frame.above], body, frame.aside)
    lacks_diagonal = side is not None and not even and labels.may_be_staggered()
    if size not in (None, len(body) + lacks_diagonal):
        return None
    if not (even or lacks_diagonal or hints.kind == "matrix" or hints.labels):
        few_points = len(body) <= _FEW and not (frame.above and frame.aside)
        if frame.tentative or few_points:
            return None

    if lacks_diagonal:
        names = labels.staggered(side == "lower")
        margins = ((1, 0), (0, 1)) if side == "lower" else ((0, 1), (1, 0))
        matrix = np.pad(matrix, margins, constant_values=np.inf)
    else:
        names, order = labels.matched(even)
        if order is not None:
            matrix = matrix[:, order]
            side = None if hints.kind == "matrix" else _only_side(matrix, False)
    shape = f"a matrix of {len(matrix):,} nodes"
    if side is not None:
        given = np.tri(len(matrix), dtype=bool)
        matrix = np.where(given if side == "lower" else given.T, matrix, matrix.T)
        shape = f"the {side} triangle of {shape}"
    if side is not None and offsets is None:
        sheet.notes.append(
            f"only the {side} triangle has costs, so each counts both ways; to take the other "
            "cells as they stand, give --kind matrix"
        )
    sheet.notes += filter(None, [frame.note])
    where = _WHERE.get((min(frame.above, 1), min(frame.aside, 1)), "labels on both sides")
    return matrix_instance(sheet, matrix, names, costs.unit, f"{shape}, {where}")


def _trimmed(rows: list[Row]) -> list[Row]:
    """Without empty rows and last columns of nothing, unless they are a node without arcs."""
    if len(rows) == rows[0].width:
        return rows
    rows = [row for row in rows if not row.blank]
    width = max([len(rows), *(row.filled_width for row in rows)])
    if all(row.width <= width for row in rows):
        return rows
    return [Row(row.line, row.cells[:width]) for row in rows]


def _is_square(sheet: Sheet, rows: list[Row], frame: Frame) -> bool:
    body = rows[frame.above :]
    if body and body[0].width - frame.aside == len(body):
        return True
    top, left = rows[0].cells[1:], [row.lead[0] for row in body]
    if len(body) > _FEW and frame.above and frame.aside and top[: len(left)] == left[: len(top)]:
        shape = f"{len(body)} rows and {len(top)} columns"
        raise sheet.source.error(f"the matrix has {shape}; make it square", rows[-1].line)
    return False


def _triangle_offsets(body: list[Row], aside: int) -> list[int] | None:
    """If the rows grow or shrink one by one, the column in which each begins."""
    count, widths = len(body), [max(row.filled_width - aside, 0) for row in body]
    steps = [list(range(1, count + 1)), list(range(count))]
    if count < 2 or (count == 2 and not aside):
        return None
    if len({row.width for row in body}) > 1 and widths in steps:
        return [0] * count
    from_diagonal = all(row.lead[aside : aside + 1] == ["0"] for row in body) and count > 2
    if (len({row.width for row in body}) > 1 or from_diagonal) and widths[::-1] in steps:
        return [count - width for width in widths]
    return None


def _grid(
    sheet: Sheet, costs: Costs, body: list[Row], aside: int, offsets: list[int] | None
) -> Floats:
    count = len(body)
    require_matrix_room(count)
    matrix = np.full((count, count), np.inf)
    for at, row in enumerate(body):
        if offsets is None and row.width - aside != count:
            raise sheet.source.error(
                f"this row has {row.width - aside} costs, and a matrix of {count} rows needs "
                f"{count}; leave a cell empty for a missing arc",
                row.line,
            )
        start = offsets[at] if offsets else 0
        own = costs.of_row(row, aside, ignored=at - start)[: count - start]
        matrix[at, start : start + len(own)] = own
    return matrix


def _only_side(matrix: Floats, ragged: bool) -> str | None:
    """The triangle that has costs, if the other is all empty or all 0."""
    if len(matrix) < 3 and not ragged:
        return None
    for side, grid in (("lower", matrix), ("upper", matrix.T)):
        filler = grid[0, 1]
        if filler in (0, np.inf) and all(
            (row[k + 1 :] == filler).all() for k, row in enumerate(grid)
        ):
            given = grid[np.tril_indices(len(grid), -1)]
            if 2 * np.count_nonzero((given != 0) & (given < np.inf)) > len(given):
                return side
    return None


class _Labels:
    """The names beside the rows and above the columns."""

    def __init__(self, sheet: Sheet, above: list[Row], body: list[Row], aside: int) -> None:
        self._sheet, self._body = sheet, body
        tops = [_last(row, len(body)) for row in above]
        lefts = [[row.lead[k] if k < row.width else "" for row in body] for k in range(aside)]
        self._top, self._left = _best_labels(tops, lefts), _best_labels(lefts, tops)

    def may_be_staggered(self) -> bool:
        """Whether the rows and the columns may each leave out one node, as they lack a diagonal."""
        top, left = self._top, self._left
        if top is None or left is None:
            return top is None and left is None
        return top != left and (top[1:] == left[:-1] or left[1:] == top[:-1])

    def staggered(self, lower: bool) -> list[str] | None:
        if self._top is None or self._left is None:
            return None
        return [self._top[0], *self._left] if lower else [self._left[0], *self._top]

    def matched(self, even: bool) -> tuple[list[str] | None, list[int] | None]:
        """The names, and the order of the columns if it is not that of the rows."""
        top, left = self._top, self._left
        if top is None or left is None or top == left:
            return left or top, None
        exact = {label: k for k, label in enumerate(top)}
        loose = {_folded(label): k for k, label in enumerate(top)}
        order = [exact.get(label, loose.get(_folded(label))) for label in left]
        if None not in order and len(set(order)) == len(order):
            return left, [k for k in order if k is not None]
        if counts(top) or counts(left):
            return left if counts(top) else top, None
        if even and all(k in (None, at) for at, k in enumerate(order)) and len(left) > 2:
            self._sheet.notes.append(
                "the columns are not headed as the rows are, and were taken to be in their order"
            )
            return left, None
        at = next(at for at, k in enumerate(order) if k is None or k in order[:at])
        message = f"no column is headed {quoted(left[at])}; label rows and columns alike"
        raise self._sheet.source.error(message, self._body[at].line)


def _best_labels(candidates: list[list[str]], others: list[list[str]]) -> list[str] | None:
    def merit(labels: list[str]) -> tuple[bool, bool, int]:
        return not counts(labels), labels in others, len(set(labels))

    return max(filter(any, candidates), key=merit, default=None)


def _last(row: Row, count: int) -> list[str]:
    """A header may lack its corner."""
    return ([""] * count + row.cells[: max(row.filled_width, count)])[-count:]


def _folded(label: str) -> str:
    """R writes `New.York` above the row of `New York`."""
    return re.sub(r"[\W_]+", "", label.casefold())
