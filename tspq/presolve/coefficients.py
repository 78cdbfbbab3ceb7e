"""Cut each big-M down to the most by which its row can fail (Savelsbergh, 1994)."""

from dataclasses import replace

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.presolve.affine import replaced
from tspq.presolve.digits import ROUNDING, RowDigits, is_borderline, tidied
from tspq.presolve.state import Change, State
from tspq.program.exact import inequalities
from tspq.program.rows import Rows, row_reduce

_LEAST_GAIN = 1e-3  # of a coefficient; less is not worth a pass
_MOST_RATIONAL_ENTRIES = 10_000  # in one pass, which then takes about 0.3 s


def tighten_coefficients(state: State) -> Change | None:
    """One step of an integer satisfies a row if its coefficient is at least the row's excess.

    No coefficient falls below the row's smallest, which sets its tolerance.
    """
    rows, box = state.program.rows, state.box
    one_sided = np.isinf(rows.lower) != np.isinf(rows.upper)
    if not one_sided.any():
        return None
    excess = np.where(
        np.isinf(rows.lower), state.most.value - rows.upper, rows.lower - state.least.value
    )
    cap = np.maximum(excess, rows.smallest)
    stepping = (box.integer & (box.lower < box.upper))[rows.matrix.indices]
    largest = row_reduce(np.maximum, np.abs(rows.matrix.data) * stepping, rows.matrix, 0)
    promising = one_sided & (cap < (1 - _LEAST_GAIN) * largest)
    if not promising.any():
        return None

    plain = np.flatnonzero(promising & state.digits.moderate)
    delicate = np.flatnonzero(promising & ~state.digits.moderate)
    delicate = delicate[np.cumsum(state.lengths[delicate]) <= _MOST_RATIONAL_ENTRIES]
    chosen = np.append(plain, delicate)
    tight = _in_floats(state, plain, cap[plain]).joined(_in_rationals(state, delicate))
    digits = RowDigits.of(tight, state.reach)
    taken = digits.safe & ~is_borderline(tight)
    taken &= abs(tight.matrix).sum(axis=1) < abs(rows.matrix[chosen]).sum(axis=1)
    # Without the faint term of a fixed column, a row would have a wider tolerance than before.
    taken &= state.digits.safe[chosen] | (digits.unit <= state.digits.unit[chosen])
    if not taken.any():
        return None
    rows = replaced(rows, chosen[taken], tight.select(taken))
    return Change(replace(state.program, rows=rows), int(taken.sum()))


def _in_floats(state: State, chosen: Ints, cap: Floats) -> Rows:
    rows, box = state.program.rows.take(chosen.tolist()), state.box
    matrix, error = rows.matrix.copy(), ROUNDING * state.digits.size[chosen]
    lengths, columns = np.diff(matrix.indptr), matrix.indices
    limit = np.repeat(tidied(cap, error), lengths)
    stepping = (box.integer & (box.lower < box.upper))[columns]
    matrix.data = np.where(stepping, matrix.data.clip(-limit, limit), matrix.data)
    # The side moves so that the row is as before where each such integer is at its worst.
    rising = (matrix.data > 0) == np.repeat(np.isinf(rows.lower), lengths)
    worst = np.where(rising, box.upper[columns], box.lower[columns])
    shift = row_reduce(np.add, (matrix.data - rows.matrix.data) * worst, matrix, 0)
    lower, upper = (tidied(side + shift, error) for side in (rows.lower, rows.upper))
    return Rows(matrix, lower, upper, rows.labels)


def _in_rationals(state: State, chosen: Ints) -> Rows:
    rows, box = state.program.rows, state.box
    sides = [side for row in chosen.tolist() for side in inequalities(rows, row)]
    cuts = [side.padded(box).tightened(box).in_floats() for side in sides]
    return Rows.of(cuts, state.program.width, [rows.labels[row] for row in chosen.tolist()])
