"""Remove columns, but not where a row would then be judged differently."""

from collections.abc import Callable

from tspq.arrays import Mask
from tspq.presolve.digits import RowDigits, is_borderline, reach_of
from tspq.presolve.state import Change, State

_ATTEMPTS = 3  # sparing one row's columns changes other rows, though rarely for the worse


def removed_safely(state: State, columns: Mask, remove: Callable[[Mask], Change]) -> Change | None:
    """The change that `remove` makes, for those of `columns` that leave their rows sound.

    It must keep the rows in their places. A row is spoilt if cancelling leaves it a faint term,
    or if the tolerance that it has lost with its fractions would have decided it.
    """
    for _ in range(_ATTEMPTS):
        if not columns.any():
            break
        change = remove(columns)
        after = change.program
        digits = RowDigits.of(after.rows, reach_of(after.lower, after.upper))
        spoilt = is_borderline(after.rows) | (state.digits.safe & ~digits.safe)
        blamed = columns & state.columns_in(spoilt)
        if not blamed.any():
            return change
        columns = columns & ~blamed
    return None
