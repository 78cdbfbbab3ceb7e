"""Rows that the bounds decide: those that always hold, and those that never can."""

from dataclasses import replace

import numpy as np

from tspq.presolve.state import Change, State
from tspq.program.feasibility import FEASIBILITY, WHOLE_FEASIBILITY, widest_tolerance


def drop_redundant_rows(state: State) -> Change | None:
    """A ranged row of which one side always holds loses that side, and is not counted."""
    rows, least, most = state.program.rows, state.least, state.most
    allowed = WHOLE_FEASIBILITY / 2 * state.digits.unit  # half of the narrowest tolerance
    lower_holds = (rows.lower == -np.inf) | (least.value - rows.lower >= least.error - allowed)
    upper_holds = (rows.upper == np.inf) | (rows.upper - most.value >= most.error - allowed)
    redundant = lower_holds & upper_holds
    ranged = np.isfinite(rows.lower) & np.isfinite(rows.upper) & ~state.equality
    if not (redundant | (ranged & (lower_holds | upper_holds))).any():
        return None
    lower = np.where(ranged & lower_holds, -np.inf, rows.lower)
    upper = np.where(ranged & upper_holds, np.inf, rows.upper)
    rows = replace(rows, lower=lower, upper=upper).select(~redundant)
    return Change(replace(state.program, rows=rows), int(redundant.sum()))


def empty_domains(state: State) -> list[object]:
    program = state.program
    empty = np.flatnonzero(program.lower > program.upper + 2 * FEASIBILITY)
    return [f"the bounds of {program.labels[at]}" for at in empty.tolist()]


def impossible_rows(state: State) -> list[object]:
    """The rows that every point within the bounds breaks by more than any tolerance."""
    rows, unit = state.program.rows, state.digits.unit
    least, most = state.least, state.most
    broken = least.value - rows.upper > least.error + widest_tolerance(least.size, unit)
    broken |= rows.lower - most.value > most.error + widest_tolerance(most.size, unit)
    return [rows.labels[row] for row in np.flatnonzero(broken).tolist()]
