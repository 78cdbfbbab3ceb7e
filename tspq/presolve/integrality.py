"""Declare the continuous columns integer that are whole anyway."""

from dataclasses import replace

import numpy as np

from tspq.arrays import Mask
from tspq.presolve.digits import count_in_row, is_whole
from tspq.presolve.state import Change, State
from tspq.program.feasibility import WHOLE_FEASIBILITY


def infer_integrality(state: State) -> Change | None:
    """Those that equalities make whole, products of integers, and by a dual argument some more."""
    program = state.program
    lower = np.ceil(program.lower - WHOLE_FEASIBILITY) + 0.0
    upper = np.floor(program.upper + WHOLE_FEASIBILITY)
    candidate = ~program.integer & ~state.keep & (lower <= upper)
    if not candidate.any():
        return None
    whole = _whole_in_every_solution(state)
    if not state.lazy:
        whole |= _whole_in_some_optimum(state)
    product, left, right = program.products.T
    whole[product] = program.integer[left] & program.integer[right]
    whole &= candidate
    if not whole.any():
        return None
    program = replace(
        program,
        integer=program.integer | whole,
        lower=np.where(whole, lower, program.lower),
        upper=np.where(whole, upper, program.upper),
    )
    return Change(program, int(whole.sum()))


def _whole_in_every_solution(state: State) -> Mask:
    """A divisible equality makes a column of its smallest coefficient whole once all others are.

    That may settle the next equality in turn, as along a chain of stock balances.
    """
    rows, whole = state.program.rows, state.program.integer.copy()
    chosen = np.flatnonzero(state.equality & state.divisible)
    matrix, smallest = rows.matrix[chosen], rows.smallest[chosen]
    unsettled = count_in_row(~whole[matrix.indices], matrix)
    ready, uses = np.flatnonzero(unsettled == 1).tolist(), matrix.tocsc()
    while ready:
        row = ready.pop()
        own = slice(matrix.indptr[row], matrix.indptr[row + 1])
        columns, sizes = matrix.indices[own], np.abs(matrix.data[own])
        for column in columns[~whole[columns] & (sizes == smallest[row])]:  # at most one
            whole[column] = True
            others = uses.indices[uses.indptr[column] : uses.indptr[column + 1]]
            unsettled[others] -= 1
            ready += others[unsettled[others] == 1].tolist()
    return whole


def _whole_in_some_optimum(state: State) -> Mask:
    """The columns that the integers leave an interval with whole ends.

    A linear objective is best at one of those ends. Each row of such a column is divisible, and
    has it as its only continuous column and with its smallest coefficient.
    """
    program, rows = state.program, state.program.rows
    matrix = rows.matrix
    alone = state.divisible & (count_in_row(~program.integer[matrix.indices], matrix) == 1)
    whole_end = alone[state.row_of] & (np.abs(matrix.data) == rows.smallest[state.row_of])
    whole = is_whole(program.lower) & is_whole(program.upper) & ~state.pinned & ~state.in_quadratic
    return np.logical_and(whole, ~state.marked(matrix.indices[~whole_end]))
