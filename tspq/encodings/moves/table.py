"""The rows that judge the current point: the stated ones, and a pool of cuts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.encodings.moves.arrays import ACTIVITY, LOWER, UPPER, Compressed
from tspq.encodings.moves.parameters import PARAMETERS as P
from tspq.program.feasibility import EPSILON, WHOLE_FEASIBILITY
from tspq.program.rows import Cut, Rows, row_reduce
from tspq.runtime.jit import lean_kernel

_KEPT_SHARE = 0.7  # of a full pool's entries, so that it need not forget again at once


class Table:
    """`figures` has a line for each row, as `State.rows`. Rows are scaled to a mean coefficient
    of 1, and the cuts follow the `stated` ones.

    A move is screened only against the rows in `focus`: the stated ones, and the cuts that are
    broken or that one step could break. Past a budget, the cuts longest out of focus are dropped.
    """

    def __init__(self, stated: Rows) -> None:
        lengths = np.diff(stated.matrix.indptr).clip(min=1)
        mean = row_reduce(np.add, np.abs(stated.matrix.data), stated.matrix, 0) / lengths
        self.stated = rows = stated.scaled(1 / np.where(mean > 0, mean, 1))
        rows.matrix.eliminate_zeros()
        self._entries = Compressed.of(rows.matrix)
        self._figures = np.zeros((len(rows), 5))
        self._figures[:, LOWER], self._figures[:, UPPER] = _widened(
            rows.lower, rows.upper, rows.smallest
        )
        self._reach = np.full(len(rows), np.inf)  # the room below which a row is in focus
        self._last_focus = np.zeros(len(rows), np.int64)
        self._numbers: dict[object, int] = {}  # of the cuts, by their keys
        self._count, self._width, self._clock = len(rows), rows.matrix.shape[1], 0
        self.focus: Ints = np.arange(len(rows))
        self._by_column = Compressed.of(rows.matrix.T)

    def __len__(self) -> int:
        return self._count

    @property
    def figures(self) -> Floats:
        return self._figures[: self._count]

    @property
    def by_row(self) -> Compressed:
        """Its arrays may be longer than the rows need."""
        return self._entries

    @property
    def by_column(self) -> Compressed:
        """Of the rows in focus."""
        return self._by_column

    @property
    def matrix(self) -> Sparse:
        start, places, values = self._entries
        end = start[self._count]
        parts = values[:end], places[:end], start[: self._count + 1].astype(np.int32)
        return sparse.csr_array(parts, (self._count, self._width), copy=False)

    def add(self, cuts: Sequence[Cut], x: Floats) -> bool:
        """Bring these cuts into focus. False if all were in it already."""
        numbers = [self._enter(cut, x) for cut in cuts]
        in_focus = np.zeros(self._count, bool)
        in_focus[self.focus] = True
        if in_focus[numbers].all():
            return False
        in_focus[numbers] = True
        self._set_focus(np.flatnonzero(in_focus))
        return True

    def refresh(self, x: Floats) -> None:
        """Take the activities afresh, and choose the cuts in focus by them."""
        figures, stated = self.figures, len(self.stated)
        if self._count == stated:
            figures[:, ACTIVITY] = self.stated.matrix @ x
            return
        figures[:, ACTIVITY] = activity = self.matrix @ x
        room = np.minimum(activity - figures[:, LOWER], figures[:, UPPER] - activity)
        steps = room[stated:] / self._reach[stated : self._count]
        near = np.flatnonzero(steps < P.focus_steps)[::-1]  # the newest first, among equals
        lengths = np.diff(self._entries.start[stated : self._count + 1])
        if lengths[near].sum() > P.focus_entries:
            near = near[np.argsort(steps[near], kind="stable")]
            near = near[np.cumsum(lengths[near]) - lengths[near] < P.focus_entries]
        self._set_focus(np.append(np.arange(stated), stated + np.sort(near)))

    def forget(self) -> Mask | None:
        """Which rows stay, if the pool was full. Call `refresh` next."""
        stated, start = len(self.stated), self._entries.start
        if start[self._count] - start[stated] <= P.cut_entries:
            return None
        recent_first = stated + np.argsort(-self._last_focus[stated : self._count], kind="stable")
        stay = np.ones(self._count, bool)
        stay[recent_first] = np.cumsum(np.diff(start)[recent_first]) <= _KEPT_SHARE * P.cut_entries
        kept, number = np.flatnonzero(stay), np.cumsum(stay) - 1
        self._entries = Compressed.of(self.matrix[kept])
        self._figures, self._reach = self._figures[kept], self._reach[kept]
        self._last_focus, self._count = self._last_focus[kept], len(kept)
        self._numbers = {key: int(number[row]) for key, row in self._numbers.items() if stay[row]}
        self._set_focus(np.arange(stated))
        return stay

    def _enter(self, cut: Cut, x: Floats) -> int:
        """The cut's row, which is a new one unless the pool has it."""
        if cut.key in self._numbers:
            return self._numbers[cut.key]
        used = cut.coefficients != 0
        columns, sizes = cut.columns[used], np.abs(cut.coefficients[used])
        if not len(sizes):
            sizes = np.ones(1)
        factor = len(sizes) / sizes.sum()
        row, first = self._count, self._entries.start[self._count]
        end = first + len(columns)
        self._make_room(row + 1, end)
        start, places, values = self._entries
        start[row + 1] = end
        places[first:end], values[first:end] = columns, factor * cut.coefficients[used]
        sides = _widened(factor * cut.lower, factor * cut.upper, factor * sizes.min())
        self._figures[row] = values[first:end] @ x[columns], *sides, 0, 0
        self._reach[row] = factor * sizes.max()
        self._numbers[cut.key], self._count = row, row + 1
        return row

    def _make_room(self, rows: int, entries: int) -> None:
        start, places, values = self._entries
        if rows > len(self._figures):
            self._figures, self._reach, self._last_focus = (
                _doubled(each, rows) for each in (self._figures, self._reach, self._last_focus)
            )
            start = _doubled(start, rows + 1)
        if entries > len(places):
            places, values = _doubled(places, entries), _doubled(values, entries)
        self._entries = Compressed(start, places, values)

    def _set_focus(self, rows: Ints) -> None:
        self.focus, self._clock = rows, self._clock + 1
        self._last_focus[rows] = self._clock
        start = self._entries.start
        entries = int((start[rows + 1] - start[rows]).sum())
        self._by_column = Compressed(
            np.zeros(self._width + 1, np.int64), np.empty(entries, np.int32), np.empty(entries)
        )
        _transpose(self._entries, rows, self._by_column)


@lean_kernel
def _transpose(by_row: Compressed, rows: Ints, by_column: Compressed) -> None:
    """Fill `by_column` with these rows. SciPy's overhead would outweigh a call of a separator."""
    start = by_column.start
    for row in rows:
        for k in range(by_row.start[row], by_row.start[row + 1]):
            start[by_row.places[k]] += 1
    for column in range(1, len(start)):
        start[column] += start[column - 1]
    for at in range(len(rows) - 1, -1, -1):
        for k in range(by_row.start[rows[at]], by_row.start[rows[at] + 1]):
            column = by_row.places[k]
            start[column] -= 1
            by_column.places[start[column]] = rows[at]
            by_column.values[start[column]] = by_row.values[k]


def _widened(lower: Any, upper: Any, smallest: Any) -> tuple[Any, Any]:
    """The sides of one row or of many, moved apart by their tolerance."""
    slack = WHOLE_FEASIBILITY * smallest
    return lower - slack - 64 * EPSILON * abs(lower), upper + slack + 64 * EPSILON * abs(upper)


def _doubled(array: Any, needed: int) -> Any:
    longer = np.zeros((2 * needed, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer
