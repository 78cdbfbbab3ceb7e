"""Infer the bounds that a model leaves out."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.program.program import Program
from tspq.program.rows import Cut, Rows

_REFINEMENTS = 8  # passes that may improve bounds without finding a new one
_SLACK = 1e-6  # by which a whole number may pass an implied bound, as it may pass the row


def bounded(program: Program, steps: Floats | None = None) -> Program:
    """With the missing bounds that the rows and the products imply. Stated ones stay.

    Given each column's `steps`, it also bounds a column that never gains from passing what its
    rows could ask of it, such as a makespan. That keeps the optimum but not every solution.
    """
    box = np.array([-program.lower, program.upper])  # both are upper bounds: of -x and of x
    missing, patience = np.isinf(box), _REFINEMENTS
    while patience and missing.any():
        implied = np.minimum(_from_rows(program, box), _from_products(program, box))
        implied = np.where(program.integer, np.floor(implied + 1e-9), implied)
        better = np.where(missing, np.minimum(box, implied), box)
        if steps is not None and np.isinf(better).sum() == np.isinf(box).sum():
            better = np.where(np.isinf(better), _ever_needed(program, better, steps), better)
        if (better == box).all():
            break
        patience -= np.isinf(better).sum() == np.isinf(box).sum()
        box = better
    return replace(program, lower=0.0 - box[0], upper=box[1]) if missing.any() else program


def propagated(program: Program, ceiling: float = math.inf) -> tuple[Floats, Floats]:
    """The bounds, narrowed to what the rows allow a solution that costs at most `ceiling`.

    A pass that would leave a column no value is not taken: whether the rows truly contradict
    each other, or only by less than their tolerance, is for a solve to find.
    """
    if ceiling < math.inf and not program.quadratic.nnz:
        paid = np.flatnonzero(program.cost)
        limit = Cut(paid, program.cost[paid], upper=math.nextafter(ceiling, math.inf))
        program = program.with_rows(Rows.of([limit], program.width))
    box = np.array([-program.lower, program.upper])
    for _ in range(_REFINEMENTS):
        implied = np.minimum(_from_rows(program, box), _from_products(program, box))
        implied = np.where(program.integer, np.floor(implied + _SLACK), implied)
        better = np.minimum(box, implied)
        if (better == box).all() or (-better[0] > better[1]).any():
            break
        box = better
    return 0.0 - box[0], box[1]


def implied_bounds(program: Program, widened: bool = True) -> Floats:
    """The upper bounds of -x and of x that follow from single rows, within the stated bounds.

    They are `widened` by all that rounding may have cost, and those of integers are whole.
    """
    implied = _from_rows(program, np.array([-program.lower, program.upper]), widened)
    return np.where(program.integer, np.floor(implied + _SLACK), implied)


def product_range(lower: Floats, upper: Floats, left: Ints, right: Ints) -> tuple[Floats, Floats]:
    with np.errstate(invalid="ignore"):
        corners = np.array([a[left] * b[right] for a in (lower, upper) for b in (lower, upper)])
    corners[np.isnan(corners)] = 0  # zero times infinity
    least = corners.min(axis=0)
    return np.where(left == right, np.maximum(least, 0), least), corners.max(axis=0)


def _room(
    program: Program, box: Floats, worst: bool, widened: bool = True
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """For each entry of each row `a @ x <= b`: how large sign(a) x can be when the other terms are
    at their least, or with `worst` at their most. Also its side of `box`, and its column.
    """
    entries = program.rows.matrix.tocoo()
    real = entries.data != 0
    row, column = entries.row[real], entries.col[real]
    for sign, limit in ((1, program.rows.upper), (-1, -program.rows.lower)):
        own = np.isfinite(limit)[row]
        r, c, a = row[own], column[own], sign * entries.data[real][own]
        side = (a > 0).astype(int)
        term = np.abs(a) * (box[side, c] if worst else -box[1 - side, c])
        endless = np.isinf(term)
        term[endless] = 0
        rest = np.bincount(r, term)[r] - term
        doubt = 1e-14 * np.bincount(r, np.abs(term))[r] + 4e-16 * np.abs(limit[r])
        doubt *= (-1 if worst else 1) if widened else 0
        known = np.bincount(r, endless)[r] == endless
        yield (
            side,
            c,
            np.where(known, (limit[r] - rest + doubt) / np.abs(a), -np.inf if worst else np.inf),
        )


def _from_rows(program: Program, box: Floats, widened: bool = True) -> Floats:
    implied = np.full_like(box, np.inf)
    for side, column, room in _room(program, box, worst=False, widened=widened):
        np.minimum.at(implied, (side, column), room)
    return implied


def _from_products(program: Program, box: Floats) -> Floats:
    implied = np.full_like(box, np.inf)
    column, left, right = program.products.T
    least, most = product_range(-box[0], box[1], left, right)
    implied[:, column] = -least, most
    square = left == right
    implied[:, left[square]] = np.minimum(
        implied[:, left[square]], np.sqrt(box[1, column[square]].clip(0))
    )
    return implied


def _ever_needed(program: Program, box: Floats, steps: Floats) -> Floats:
    needed = -box[::-1].copy()
    for side, column, room in _room(program, box, worst=True):
        np.maximum.at(needed, (1 - side, column), -room)
    needed = np.ceil(needed / steps - 1e-9) * steps
    free = np.isinf(box).all(axis=0) & (program.cost == 0)
    needed[:, free] = np.maximum(needed[:, free], 0)
    useless = np.array([program.cost <= 0, program.cost >= 0]) & np.isfinite(needed)
    useless[:, np.concatenate([*program.quadratic.nonzero(), program.products.ravel()])] = False
    return np.where(useless, needed, np.inf)
