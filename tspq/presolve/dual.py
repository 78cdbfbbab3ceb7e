"""Dual fixing: move a column to the bound that neither the objective nor any row objects to."""

from dataclasses import replace

import numpy as np

from tspq.presolve.state import Change, State


def fix_unlocked_columns(state: State) -> Change | None:
    """A row locks a direction if a move that way could break it. A later cut might, too."""
    if state.lazy:
        return None
    program, rows = state.program, state.program.rows
    columns, positive = rows.matrix.indices, rows.matrix.data > 0
    has_lower = np.isfinite(rows.lower)[state.row_of]
    has_upper = np.isfinite(rows.upper)[state.row_of]
    may_fall = ~state.marked(columns[np.where(positive, has_lower, has_upper)])
    may_rise = ~state.marked(columns[np.where(positive, has_upper, has_lower)])
    may_fall &= program.cost >= 0
    may_rise &= program.cost <= 0
    target = np.select(
        [may_fall & may_rise, may_fall, may_rise],
        [np.clip(0, program.lower, program.upper), program.lower, program.upper],
        np.inf,
    )
    fixed = np.isfinite(target) & (program.lower < program.upper) & ~state.pinned
    if not fixed.any() or not (fixed := fixed & ~state.in_quadratic).any():
        return None
    lower, upper = np.where(fixed, target, program.lower), np.where(fixed, target, program.upper)
    return Change(replace(program, lower=lower, upper=upper), int(fixed.sum()))
