"""The one rule by which a point meets a row. docs/numbers.md states it for users.

The tolerance goes by the row's smallest coefficient and by the terms that a solver cannot give
exactly, which are those of values that are not whole. So a big-M on a binary never widens it.
"""

import math
from fractions import Fraction

import numpy as np

from tspq.arrays import Floats
from tspq.program.gap import EXACT_BELOW

FEASIBILITY = 1e-6  # the tolerance of MIP solvers, and the most that digits in a file may be off
WHOLE_FEASIBILITY = 1e-9  # where only the row's side can carry an error
EPSILON = 2.0**-52  # the distance between floats, relative to their size
CLEARLY = 1e3  # times its rounding error, so that an amount has three right digits
_SOLVED = 4e-15  # how far a solver's continuous value may be off, relative to its size


def violation(
    coefficients: Floats,
    values: Floats,
    lower: float,
    upper: float,
    remainders: tuple[float, float],
) -> float:
    """By how much `lower <= coefficients @ values <= upper` fails; 0 within the tolerance."""
    terms = coefficients * values
    activity, size = float(terms.sum()), float(np.abs(terms).sum())
    if not math.isfinite(size):
        return math.inf
    excess = max(lower - activity, activity - upper)
    error = EPSILON * len(terms) * size + abs(remainders[0]) + abs(remainders[1])
    if excess <= -error:
        return 0.0
    if excess > 2 * FEASIBILITY + _SOLVED * size + CLEARLY * error:
        return excess
    allowed = _tolerance(coefficients, values, lower if activity < lower else upper)
    if excess + error <= allowed:
        return 0.0
    used = np.flatnonzero(terms)
    pairs = zip(coefficients[used].tolist(), values[used].tolist(), strict=True)
    exact = sum(Fraction(coefficient) * Fraction(value) for coefficient, value in pairs)
    below, above = lower, -upper
    if math.isfinite(lower):
        below = float(Fraction(lower) + Fraction(remainders[0]) - exact)
    if math.isfinite(upper):
        above = float(exact - Fraction(upper) - Fraction(remainders[1]))
    excess = max(below, above)
    allowed = _tolerance(coefficients, values, lower if below > above else upper)
    return excess if excess > allowed else 0.0


def widest_tolerance(size: Floats, unit: Floats) -> Floats:
    """For rows whose absolute terms add up to `size`, and whose smallest coefficient is `unit`."""
    return 2 * FEASIBILITY * np.clip(size, unit, 1) + 2 * _SOLVED * size


def _tolerance(coefficients: Floats, values: Floats, side: float) -> float:
    sizes = np.abs(coefficients)
    unit = float(sizes.min(where=sizes > 0, initial=1.0))
    terms = sizes * np.abs(values)
    inexact = (values != np.round(values)) | (np.abs(values) > EXACT_BELOW)
    fractional = sizes != np.round(sizes)
    # A decimal such as 0.1 is stored to the nearest float, and sums of such must still pass.
    decimals = float(terms[fractional].sum())
    if math.isfinite(side) and side != round(side):
        decimals += abs(side)
    storage = min(FEASIBILITY, 2 * EPSILON * decimals)
    if solved := float(terms[inexact].sum()):
        return storage + FEASIBILITY * min(1.0, max(unit, solved)) + _SOLVED * solved
    return storage + (FEASIBILITY * unit if fractional.any() else WHOLE_FEASIBILITY)
