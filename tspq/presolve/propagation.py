"""Narrow the bounds to what single rows allow."""

from dataclasses import replace

import numpy as np

from tspq.arrays import Floats, Mask
from tspq.presolve.digits import ROW_RANGE, finite, is_short, tidied
from tspq.presolve.state import Change, State
from tspq.program.bounds import implied_bounds
from tspq.program.rows import row_reduce

_SNAP = 0.1  # of the margin of a widened bound; that is about the rounding of its terms


def bound_by_singleton_rows(state: State) -> Change | None:
    """A row of one column becomes its bound, which makes the row redundant."""
    return _narrowed(state, state.lengths == 1, modest=False)


def propagate_bounds(state: State) -> Change | None:
    """One pass over the rows in which some term ranges more widely than the others leave room for.

    Only modest bounds are taken: none so large that it would make the numbers delicate, and for
    a continuous column only short decimals, since others would put long fractions into rows.
    """
    rows, box = state.program.rows, state.box
    spans = np.abs(rows.matrix.data) * (box.upper - box.lower)[rows.matrix.indices]
    widest = row_reduce(np.maximum, spans, rows.matrix, 0)
    room = np.minimum(rows.upper - state.least.value, state.most.value - rows.lower)
    return _narrowed(state, (widest > room) | np.isinf(widest), modest=True)


def _narrowed(state: State, chosen: Mask, modest: bool) -> Change | None:
    """Bounds never cross: a column that has no value left is fixed, and a row is then broken."""
    if not chosen.any():
        return None
    program = state.program
    implied = _implied(state, chosen)
    if not program.integer.all():
        implied = np.where(program.integer, implied, _continuous(state, chosen, modest))
    if modest:
        implied[np.abs(implied) > ROW_RANGE] = np.inf
    implied[:, state.is_product | state.keep] = np.inf
    upper = np.minimum(program.upper, np.maximum(implied[1], program.lower)) + 0.0
    lower = np.maximum(program.lower, np.minimum(-implied[0], upper)) + 0.0
    count = int(((lower != program.lower) | (upper != program.upper)).sum())
    return Change(replace(program, lower=lower, upper=upper), count) if count else None


def _continuous(state: State, chosen: Mask, modest: bool) -> Floats:
    """Bounds without a margin for rounding, so that two of them can meet and fix a column."""
    chosen = chosen & state.digits.moderate
    widened, plain = _implied(state, chosen), _implied(state, chosen, widened=False)
    implied = tidied(plain, _SNAP * (finite(widened) - finite(plain)))
    sensitive = state.columns_in(~state.digits.moderate)  # to the last digit of a bound
    taken = np.where(sensitive, is_short(plain) & (implied == plain), True)
    return np.where(taken & is_short(implied) if modest else taken, implied, np.inf)


def _implied(state: State, chosen: Mask, widened: bool = True) -> Floats:
    rows, box = state.program.rows, state.box
    lower, upper = np.where(chosen, rows.lower, -np.inf), np.where(chosen, rows.upper, np.inf)
    rows = replace(rows, lower=lower, upper=upper)
    program = replace(state.program, rows=rows, lower=box.lower, upper=box.upper)
    return implied_bounds(program, widened)
