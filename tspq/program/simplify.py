"""Equivalent rows over bits with smaller coefficients, which make gentler penalties."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from tspq.arrays import Floats
from tspq.program.lowest_terms import Reduced, lowest_terms
from tspq.program.rows import Rows, row_reduce

_ENUMERATED = 18  # bits of a row
_SMALL = 2**10  # coefficients that are not worth the search


def tightened(reduced: Reduced) -> Reduced:
    """Cut down each big-M: a coefficient need not exceed the most by which its row can fail."""
    rows, matrix = reduced.rows, reduced.rows.matrix.copy()
    above, below = reduced.most - rows.upper, rows.lower - reduced.least
    excess = np.where(reduced.whole & (above * below == 0), above + below, np.inf)
    cap = np.repeat(excess, np.diff(matrix.indptr))
    if (np.abs(matrix.data) <= cap).all():
        return reduced
    change = matrix.data.clip(-cap, cap) - matrix.data
    matrix.data += change
    upper = rows.upper + row_reduce(np.add, np.minimum(change, 0), matrix, 0)
    lower = rows.lower + row_reduce(np.add, np.maximum(change, 0), matrix, 0)
    return lowest_terms(Rows(matrix, lower, upper, rows.labels))


def merged(reduced: Reduced) -> Reduced:
    """Join the rows that bound the same sum, if together they make an equality."""
    rows = reduced.rows
    matrix = rows.matrix.sorted_indices()
    filled = np.diff(matrix.indptr) > 0
    sign = np.ones(len(rows))
    sign[filled] = np.sign(matrix.data[matrix.indptr[:-1][filled]])
    matrix.data *= np.repeat(sign, np.diff(matrix.indptr))
    first_of: dict[tuple[bytes, bytes], int] = {}
    places = [
        first_of.setdefault((matrix.indices[a:b].tobytes(), matrix.data[a:b].tobytes()), row)
        for row, (a, b) in enumerate(pairwise(matrix.indptr.tolist()))
    ]
    first = np.array(places, int)
    lower, upper = np.sort([sign * rows.lower, sign * rows.upper], axis=0)
    np.maximum.at(lower, first, lower.copy())
    np.minimum.at(upper, first, upper.copy())
    equal = (lower == upper)[first] & (np.bincount(first, minlength=len(rows))[first] > 1)
    if not equal.any():
        return reduced
    leads = equal & (np.arange(len(rows)) == first)
    joined = Rows(matrix, lower, upper, rows.labels).select(leads)
    return lowest_terms(rows.select(~equal).joined(joined))


def rounded(reduced: Reduced) -> Reduced:
    """Give short rows with many digits small whole coefficients that allow the same bits."""
    rows = reduced.rows
    large = row_reduce(np.maximum, np.abs(rows.matrix.data), rows.matrix, 0) > _SMALL
    chosen = np.flatnonzero((large | ~reduced.whole) & (np.diff(rows.matrix.indptr) <= _ENUMERATED))
    if not len(chosen):
        return reduced
    matrix: sparse.csr_array = rows.matrix.copy()
    lower, upper = rows.lower.copy(), rows.upper.copy()
    for r in chosen.tolist():
        own = slice(matrix.indptr[r], matrix.indptr[r + 1])
        if found := _whole_form(matrix.data[own], lower[r], upper[r]):
            matrix.data[own], lower[r], upper[r] = found
    return lowest_terms(Rows(matrix, lower, upper, rows.labels))


def _whole_form(weights: Floats, lower: float, upper: float) -> tuple[Floats, float, float] | None:
    sums = _subset_sums(weights)
    allowed = (sums >= lower - 1e-9) & (sums <= upper + 1e-9)
    if not allowed.any():
        return np.sign(weights), np.inf, np.inf
    largest = np.abs(weights).max()
    for scale in 2.0 ** np.arange(20):
        if scale >= largest > 1:
            break
        whole = np.round(weights * scale / largest)
        sums = _subset_sums(whole)
        low, high = sums[allowed].min(), sums[allowed].max()
        if (((sums >= low) & (sums <= high)) == allowed).all():
            return whole, low, high
    return None


def _subset_sums(weights: Floats) -> Floats:
    sums = np.zeros(1)
    for weight in weights:
        sums = np.concatenate([sums, sums + weight])
    return sums
