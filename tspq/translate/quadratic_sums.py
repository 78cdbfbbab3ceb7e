"""Gather the products of a large quadratic objective into arrays.

Pyomo's visitor makes several objects for each term, which is too slow for millions of them. Here a
term is two places and a weight. A place is a variable's position among those seen, counted from 1.
Place 0 stands for the number 1, so linear terms and constants have the same form.
"""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr import (
    DivisionExpression,
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    NPV_ProductExpression,
    PowExpression,
    ProductExpression,
    SumExpression,
    identify_variables,
)
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask
from tspq.program.gap import EXACT_BELOW
from tspq.runtime.run import checkpoint

_ONE = 0  # the place of the number 1
_TERMS_PER_CHECKPOINT = 20_000  # about 20 ms of work
_PRODUCTS = (ProductExpression, MonomialTermExpression, NPV_ProductExpression)
_Affine = dict[int, float]  # weights by place


@dataclass(frozen=True)
class QuadraticSum:
    """`rest` plus the sum of `weights * left * right`, in which no pair repeats or has weight 0.

    `left` and `right` are positions in `keys`, which holds the `id` of each variable.
    """

    rest: Any  # a Pyomo expression of the constant, the linear terms and those of higher degree
    keys: Ints
    left: Ints
    right: Ints
    weights: Floats
    gathered: Ints  # the keys that were in a gathered term, even with a weight of 0
    visited: list[Any]  # the expressions that were not gathered

    @classmethod
    def without_pairs(cls, expression: Any) -> "QuadraticSum":
        none = np.zeros(0, int)
        return cls(expression, none, none, none, np.zeros(0), none, [expression])

    def paired(self) -> list[int]:
        """The `id` of each variable that is in a pair."""
        return self.keys[_occurring(len(self.keys), self.left, self.right)].tolist()

    def mentioned(self) -> Iterator[int]:
        """The `id` of each unfixed variable of the whole expression, and perhaps of fixed ones."""
        yield from self.gathered.tolist()
        for expression in self.visited:
            yield from map(id, identify_variables(expression))


def gather(expression: Any, visitor: Any, seen: dict[int, Any]) -> QuadraticSum:
    """`visitor` records variables in `seen`, in the order that it would on its own."""
    gatherer = _Gatherer(visitor, seen)
    try:
        gatherer.add(expression, 1)
        found = gatherer.total()
    except (TypeError, ValueError, ArithmeticError, RecursionError):
        found = None  # the visitor takes any depth, and its caller says what is not a number
    return found or QuadraticSum.without_pairs(expression)


class _NotAffine(Exception):
    pass


class _Gatherer:
    def __init__(self, visitor: Any, seen: dict[int, Any]) -> None:
        self._visitor, self._seen = visitor, seen
        self._places: dict[int, int] = {}  # by id
        self._left, self._right, self._weights = array("i"), array("i"), array("d")
        self._waiting: list[tuple[float, Any]] = []  # for the visitor, each with its scale
        self._visited: list[Any] = []
        self._higher: list[Any] = []  # what the visitor found to be of a degree above 2
        self._opened: set[int] = set()  # named expressions

    def add(self, node: Any, scale: float) -> None:
        weight, factors = self._factors(node)
        weight *= scale
        if not factors:
            self._append(_ONE, _ONE, weight)
        elif len(factors) == 1 and id(factors[0]) in self._places:
            self._append(_ONE, self._places[id(factors[0])], weight)
        elif len(factors) == 1 and type(factors[0]) is SumExpression and weight:
            self._add_sum(factors[0], weight)
        elif len(factors) != 2 or not self._add_product(factors[0], factors[1], weight):
            self._waiting.append((scale, node))

    def total(self) -> QuadraticSum | None:
        """None if there was no product, or if floats might add the weights less exactly."""
        if not self._places:
            return None
        self._visit_waiting()
        weights = np.asarray(self._weights)
        if not np.abs(weights).sum() < EXACT_BELOW:
            return None
        size = len(self._places) + 1
        left, right = np.asarray(self._left), np.asarray(self._right)
        upper = np.minimum(left, right), np.maximum(left, right)
        matrix = sparse.csr_array((weights, upper), shape=(size, size))  # this adds up repeats
        matrix.eliminate_zeros()
        checkpoint()

        constant, *linear = matrix[[_ONE]].toarray()[0].tolist()
        terms = zip(linear, self._seen.values(), strict=True)
        monomials = [MonomialTermExpression(term) for term in terms if term[0]]
        rest = SumExpression([constant, LinearExpression(monomials), *self._higher])
        pairs, keys = matrix[1:, 1:].tocoo(), np.array(list(self._seen))
        gathered = keys[_occurring(size, left, right)[1:]]
        return QuadraticSum(rest, keys, pairs.row, pairs.col, pairs.data, gathered, self._visited)

    def _add_sum(self, node: Any, scale: float) -> None:
        """The inner loop takes `weight * x * y` without a call, since most terms are that."""
        place_of, terms = self._places.get, node.args
        lefts, rights, weights = self._left, self._right, self._weights
        for start in range(0, len(terms), _TERMS_PER_CHECKPOINT):
            checkpoint()
            for term in terms[start : start + _TERMS_PER_CHECKPOINT]:
                if type(term) is ProductExpression:
                    first, second = term.args
                    weight = 1
                    if type(first) is MonomialTermExpression:
                        weight, first = first.args
                    left, right = place_of(id(first)), place_of(id(second))
                    if left and right:
                        if type(weight) not in native_numeric_types:
                            weight = _number(weight)
                        weights.append(scale * weight)
                        lefts.append(left)
                        rights.append(right)
                        continue
                self.add(term, scale)

    def _add_product(self, first: Any, second: Any, scale: float) -> bool:
        """False, with nothing added, unless both factors are affine."""
        left, right = self._places.get(id(first)), self._places.get(id(second))
        if left and right:
            self._append(left, right, scale)
            return True
        shorter: _Affine = {}
        longer: _Affine = {}
        try:
            self._add_affine(first, 1, shorter)
            self._add_affine(second, 1, longer)
        except _NotAffine:
            return False
        if len(shorter) > len(longer):
            shorter, longer = longer, shorter
        for place, weight in shorter.items():
            if len(shorter) * len(longer) > _TERMS_PER_CHECKPOINT:
                checkpoint()
            self._weights.fromlist([scale * (weight * other) for other in longer.values()])
            self._left.fromlist([place] * len(longer))
            self._right.fromlist(list(longer))
        return True

    def _add_affine(self, node: Any, scale: float, total: _Affine) -> None:
        weight, factors = self._factors(node)
        weight *= scale
        if len(factors) > 1:
            raise _NotAffine
        if not factors or factors[0].is_variable_type():
            place = self._place(factors[0]) if factors else _ONE
            total[place] = total.get(place, 0) + weight
            return
        if not isinstance(factors[0], SumExpression):
            raise _NotAffine
        for term in factors[0].args:
            if type(term) is MonomialTermExpression:
                own, variable = term.args
                if known := self._places.get(id(variable)):
                    total[known] = total.get(known, 0) + weight * _number(own)
                    continue
            self._add_affine(term, weight, total)

    def _factors(self, node: Any) -> tuple[float, list[Any]]:
        """A product as its number and its other factors, from left to right."""
        weight: float = 1
        factors, pending = [], [node]
        while pending:
            node = pending.pop()
            kind = type(node)
            if kind in native_numeric_types:
                weight *= node
            elif kind in _PRODUCTS:
                pending += node.args[::-1]
            elif id(node) in self._places:
                factors.append(node)
            elif not pyo.is_potentially_variable(node) or (node.is_variable_type() and node.fixed):
                weight *= _number(node)
            elif kind is NegationExpression:
                weight = -weight
                pending += node.args
            elif kind is DivisionExpression and not pyo.is_potentially_variable(node.args[1]):
                weight /= _number(node.args[1])
                pending.append(node.args[0])
            elif kind is PowExpression and _is_square_of_sum(node):
                factors += [node.args[0]] * 2
            elif node.is_named_expression_type() and self._may_open(node):
                pending.append(node.expr)
            else:
                factors.append(node)
        return weight, factors

    def _may_open(self, named: Any) -> bool:
        """Only once if it may hold others: reuse can nest, and the visitor remembers results."""
        first_time = id(named) not in self._opened
        self._opened.add(id(named))
        return first_time or type(named.expr) is LinearExpression

    def _place(self, variable: Any) -> int:
        if id(variable) not in self._places:
            self._visit_waiting()  # their variables come first
            self._visit(variable)
        return self._places[id(variable)]

    def _visit_waiting(self) -> None:
        if not self._waiting:
            return
        total = SumExpression([scale * node for scale, node in self._waiting])
        self._waiting.clear()
        self._visited.append(total)
        form, places = self._visit(total), self._places
        self._append(_ONE, _ONE, form.constant)
        for key, weight in form.linear.items():
            self._append(_ONE, places[key], weight)
        for (left, right), weight in (form.quadratic or {}).items():
            self._append(places[left], places[right], weight)
        if form.nonlinear is not None:
            self._higher.append(form.nonlinear)

    def _visit(self, expression: Any) -> Any:
        form = self._visitor.walk_expression(expression)
        new = list(islice(reversed(self._seen), len(self._seen) - len(self._places)))
        for key in reversed(new):
            self._places[key] = len(self._places) + 1
        return form

    def _append(self, left: int, right: int, weight: float) -> None:
        self._weights.append(weight)
        self._left.append(left)
        self._right.append(right)


def _number(node: Any) -> Any:
    """The value of a parameter, a fixed variable or an expression of these; None without one."""
    if type(node) in native_numeric_types:
        return node
    if type(node) is NPV_ProductExpression:  # Pyomo's own evaluation takes several times longer
        left, right = node.args
        return _number(left) * _number(right)
    return node(exception=False)


def _is_square_of_sum(power: Any) -> bool:
    base, exponent = power.args
    if type(exponent) not in native_numeric_types or exponent != 2:
        return False
    return isinstance(base, SumExpression) or base.is_named_expression_type()


def _occurring(size: int, left: Ints, right: Ints) -> Mask:
    occurs = np.zeros(size, bool)
    occurs[left] = occurs[right] = True
    return occurs
