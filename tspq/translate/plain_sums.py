"""Read the commonest kind of cut several times faster than Pyomo's visitor does.

A separator may be called thousands of times, and nearly all that it yields compares plain sums of
variables with small numbers. Anything else is left to `polynomials.Walker`.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pyomo.core import expr as nodes

from tspq.program.rows import Cut

_NUMBERS = frozenset([int, float, np.int64, np.float64])
_SUMS = frozenset([nodes.LinearExpression, nodes.SumExpression])
_LARGEST = 1e6  # beyond this, adding up may lose digits that a row's check can tell


class _NotPlain(Exception):
    pass


def plain_cut(relation: Any, columns: Mapping[Any, int]) -> Cut | None:
    """The row of `left <= right`, if both are plain. `columns` goes by each variable's `id`."""
    if type(relation) is not nodes.InequalityExpression or relation.strict:
        return None
    left, right = relation.args
    turned = type(left) in _NUMBERS  # Pyomo keeps `sum >= 1` as `1 <= sum`
    if turned:
        left, right = right, left
    terms: dict[int, float] = {}
    constants: list[float] = []
    try:
        _add(left, 1, columns, terms, constants)
        _add(right, -1, columns, terms, constants)
    except (_NotPlain, KeyError, RecursionError):
        return None
    weights = np.fromiter(terms.values(), float, len(terms))
    sizes = np.abs(weights)
    moderate = len(terms) and sizes.min() > 0 and sizes.max() <= _LARGEST
    exact_side = len(constants) < 2 or all(each % 1 == 0 for each in constants)
    if not (moderate and exact_side and math.fsum(map(abs, constants)) <= _LARGEST):
        return None
    side, places = 0.0 - math.fsum(constants), np.fromiter(terms, np.int32, len(terms))
    return Cut(places, weights, lower=side) if turned else Cut(places, weights, upper=side)


def _add(
    node: Any,
    factor: float,
    columns: Mapping[Any, int],
    terms: dict[int, float],
    constants: list[float],
) -> None:
    """Add `factor * node` to the terms and the constants."""
    for part in node.args if type(node) in _SUMS else (node,):
        column, kind = columns.get(id(part)), type(part)
        if column is not None:
            terms[column] = terms.get(column, 0) + factor
        elif kind in _NUMBERS:
            constants.append(factor * float(part))
        elif kind in (nodes.MonomialTermExpression, nodes.ProductExpression):
            number, rest = part.args
            if type(number) not in _NUMBERS or not abs(factor * float(number)) <= _LARGEST:
                raise _NotPlain
            _add(rest, factor * float(number), columns, terms, constants)
        elif kind is nodes.NegationExpression:
            _add(part.args[0], -factor, columns, terms, constants)
        elif kind in _SUMS:
            _add(part, factor, columns, terms, constants)
        else:
            raise _NotPlain
