"""Remove the columns that have one value."""

import numpy as np

from tspq.arrays import Mask
from tspq.presolve.affine import AffineMap
from tspq.presolve.digits import COST_RANGE, WHOLE_LIMIT, is_whole
from tspq.presolve.removal import removed_safely
from tspq.presolve.state import Change, State


def remove_fixed_columns(state: State) -> Change | None:
    """A column stays, with equal bounds, where moving its terms to the sides would lose digits."""
    program = state.program
    values = program.lower
    fixed = (values == program.upper) & np.isfinite(values) & ~state.pinned
    fixed &= is_whole(values) | ~program.integer
    if not fixed.any():
        return None
    exact = is_whole(values) & ~state.columns_in(~state.digits.safe)
    fixed &= exact | ~state.columns_in(~state.digits.moderate)
    fixed &= _objective_keeps_digits(state)

    def remove(columns: Mask) -> Change:
        mapping = AffineMap.fixing(columns, values)
        return Change(mapping.restated_program(program), int(columns.sum()), mapping)

    return removed_safely(state, fixed, remove)


def _objective_keeps_digits(state: State) -> Mask:
    program, reach = state.program, state.reach
    unpaid = (program.lower == 0) | ((program.cost == 0) & ~state.in_quadratic)
    if (unpaid | (program.lower != program.upper)).all():
        return np.ones(program.width, bool)
    sizes, products = program.cost_sizes, abs(program.quadratic)
    paid = reach * (np.abs(program.cost) + products @ reach + reach @ products)
    if products.nnz:  # a product with a fixed factor is added to the other factor's cost
        paid = paid + state.in_quadratic * sizes.max()
    exact = is_whole(program.lower) & is_whole(sizes).all() & (paid < WHOLE_LIMIT)
    return np.logical_or(unpaid | exact, paid <= COST_RANGE * sizes.min())
