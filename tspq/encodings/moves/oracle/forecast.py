"""Learn from the separator's answers which parts of a point it rejects."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.encodings.moves.arrays import Compressed
from tspq.encodings.moves.oracle.parameters import PARAMETERS as P
from tspq.encodings.moves.oracle.parts import Parts, find_parts
from tspq.program.rows import Cut

_ROW_WEIGHTS = 400  # an example costs the square of their number, so further rows share them
_TRAIT_SCALES = np.array([0.5, 3.0, 0.3])  # how much each trait may matter, beside one row
_BIAS_SCALE = 7.0
_NOISE = 2.9  # the variance with which a probit curve is nearest to the logistic one
_MISTAKEN = 1e-3  # the chance that an example is wrongly labelled
_MOST_CUTS = 12  # of one answer, that are traced to their parts
_AS_MUCH = 0.9  # of the most columns that a cut has in any part; with so many, a part is blamed


class _Split(NamedTuple):
    of_row: Ints
    columns: Ints  # that are not 0, in the order of their parts
    of_column: Ints  # the part of each of those


class Forecast:
    """Most cheap moves break a lazy row that the pool lacks, and each takes a call to find out.

    But separators mostly judge connected parts, by a sum over what a part holds. So this fits a
    linear score to the parts that were blamed and those that passed, by assumed-density filtering
    (Opper, 1998). A part's features are its equalities, and three traits of its columns: how many
    equalities they lie in, how many lie in just one, and their costs.

    It only keeps moves from being offered. No cut, solution or bound rests on it.
    """

    def __init__(self, equalities: Sparse, costs: Floats, random: Generator) -> None:
        """`equalities` has a line for each column."""
        self._random = random
        width, rows = equalities.shape
        lengths = np.diff(equalities.indptr)
        self._bound, self._useful = lengths > 0, bool((lengths > 1).any())
        places = np.append(equalities.indices, 0)
        self._ends = places[equalities.indptr[:-1]], places[equalities.indptr[1:] - 1]

        shared = np.full(equalities.nnz, 0.5), equalities.indices % _ROW_WEIGHTS, equalities.indptr
        by_row = sparse.csr_array(shared, (width, min(rows, _ROW_WEIGHTS)), copy=True)
        sizes = np.abs(costs)
        traits = np.column_stack([lengths, lengths == 1, sizes / (sizes.mean() or 1)])
        self._features = sparse.hstack([by_row, traits * _TRAIT_SCALES], format="csr")
        self._transposed = sparse.csr_array(self._features.T)
        count = self._features.shape[1] + 1  # the last weight is the bias
        self._mean = np.zeros(count)
        self._root = math.sqrt(P.variance) * np.eye(count)  # of the covariance

        self._keys, self._seen = random.random(width), set[float]()
        self._thorough = False  # whether the separator goes on after the first faulty part
        none = np.zeros(0, np.int64)
        self._idle = Parts(
            equalities=Compressed.of(equalities),
            of_row=np.zeros(rows, np.int64),
            start=none,
            columns=none,
            risks=np.zeros(0),
            weights=np.zeros(width),
            bias=0.0,
            most=1.0,
            parent=np.full(rows, -1),
            scores=np.zeros(rows),
            rows=np.zeros(rows, np.int64),
            touched=np.zeros(rows, np.int64),
        )

    def parts(self, x: Floats, wanted: bool) -> Parts:
        """With weights drawn around the best fit, so that doubtful parts get tried."""
        if not wanted or len(self._seen) < P.first_examples:
            return self._idle
        of_row, columns, of_column = self._split(x)
        shake = self._root @ self._random.standard_normal(len(self._mean))
        drawn = self._mean + P.exploration * shake
        weights, bias = self._features @ drawn[:-1], float(_BIAS_SCALE * drawn[-1])
        scores = np.bincount(of_column, weights[columns] * np.abs(x[columns]), len(of_row))
        start = np.searchsorted(of_column, np.arange(len(of_row) + 1))
        return self._idle._replace(
            of_row=of_row,
            start=start,
            columns=columns,
            risks=np.logaddexp(0, scores + bias) * (np.diff(start) > 0),
            weights=weights,
            bias=bias,
            most=float(P.risk * (1 + self._random.exponential())),
        )

    def learn(self, x: Floats, cuts: list[Cut]) -> None:
        """The separator has answered this point with these cuts."""
        if not self._useful:
            return
        of_row, columns, of_column = self._split(x)
        blamed = self._blamed(of_row, cuts[:_MOST_CUTS])
        self._thorough |= bool(blamed.sum() > 1)
        others_passed = not cuts or (self._thorough and len(cuts) <= _MOST_CUTS)
        keys = np.bincount(of_column, self._keys[columns] * x[columns], len(of_row))
        for part in np.flatnonzero((keys != 0) & (blamed | others_passed)).tolist():
            if keys[part] not in self._seen:
                self._seen.add(keys[part])
                values, own = np.zeros(len(x)), columns[of_column == part]
                values[own] = np.abs(x[own])
                self._fit(np.append(self._transposed @ values, _BIAS_SCALE), bool(blamed[part]))

    def _split(self, x: Floats) -> _Split:
        columns = np.flatnonzero((x != 0) & self._bound)
        find_parts(self._idle, columns)
        of_row = self._idle.of_row.copy()
        of_column = of_row[self._ends[0][columns]]
        order = np.argsort(of_column, kind="stable")
        return _Split(of_row, columns[order], of_column[order])

    def _blamed(self, of_row: Ints, cuts: list[Cut]) -> Mask:
        """A cut blames the parts that most of its columns touch."""
        blamed = np.zeros(len(of_row), bool)
        for cut in cuts:
            columns = cut.columns[self._bound[cut.columns]]
            first, last = (of_row[end[columns]] for end in self._ends)
            touches = np.bincount(np.append(first, last[last != first]), minlength=len(of_row))
            blamed |= touches >= max(_AS_MUCH * touches.max(), 1)
        return blamed

    def _fit(self, features: Floats, rejected: bool) -> None:
        """One example moves the mean, and narrows the covariance's root as in Potter's filter."""
        sign, spread = 1 if rejected else -1, features @ self._root
        variance = float(spread @ spread)
        deviation = math.sqrt(variance + _NOISE)
        margin = sign * float(features @ self._mean) / deviation
        chance = _MISTAKEN + (1 - 2 * _MISTAKEN) * math.erfc(-margin / math.sqrt(2)) / 2
        pull = (1 - 2 * _MISTAKEN) * math.exp(-(margin**2) / 2) / math.sqrt(2 * math.pi) / chance
        direction = self._root @ spread
        self._mean += sign * pull / deviation * direction
        left = 1 - pull * (pull + margin) * variance / deviation**2  # of this example's variance
        self._root -= (1 - math.sqrt(left)) / variance * np.outer(direction, spread)
