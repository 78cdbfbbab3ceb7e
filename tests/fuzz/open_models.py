"""Small models with free and half-bounded variables, which change between solves.

The truth is enumeration of the small integers, and Fourier-Motzkin elimination of the rest in
rational arithmetic. Only the separator on arrays uses tspq.
"""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np
import pyomo.environ as pyo

import tspq

_BROKEN = 1e-7  # by how much a lazy row must fail to be yielded
_COST_POWERS = [(0,), (0,), (0, 3), (-3, 0, 8), (-4, 9), (-6, 0, 6)]


@dataclass
class Row:
    """`weights @ x <= side`, or with `equal` exactly that. The side is a mutable parameter."""

    weights: list
    side: int
    equal: bool
    lazy: bool
    active: bool = True


class OnArrays(tspq.Separator):
    def __init__(self, variables, rows):
        self.variables, self._rows = variables, rows

    def check(self, values):
        for row in self._rows:
            lower = row.side if row.equal else -math.inf
            yield tspq.Cut(np.arange(len(values)), np.array(row.weights), lower, row.side)


class OpenModel:
    """Up to three small integers, and then up to three open variables, of which one is whole."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.small = rng.randint(0, 3)
        count = self.small + rng.randint(1, 3)
        self.whole = [at < self.small for at in range(count)]
        self.whole[self.small] = rng.random() < 0.4
        self.bounds = [self._bounds(at) for at in range(count)]
        self.fixed = {}
        self.style = rng.choice(["stated", "function", "function", "fractional", "arrays"])
        self._anchor = [self._value(at) for at in range(count)]
        self.rows = [self._row() for _ in range(rng.randint(1, 5))]
        for at in range(self.small, count):  # most open variables are held by rows after all
            self.rows += [self._limit(at, sign) for sign in (1, -1) if rng.random() < 0.6]
        self._powers = rng.choice(_COST_POWERS)
        self.costs = [self._cost() for _ in range(count)]
        self.sense = rng.choice([1, -1])
        self.model = self._build()

    def change(self):
        """Fix or free a variable, or change a side, a bound, a cost or which rows are active."""
        rng, model = self.rng, self.model
        at, number = rng.randrange(len(self.costs)), rng.randrange(len(self.rows))
        row, kind = self.rows[number], rng.choice(["fix", "fix", "side", "side", "other"])
        if kind == "fix" and self.fixed:
            model.x[self.fixed.popitem()[0]].unfix()
        elif kind == "fix":
            self.fixed[at] = self._value(at)
            model.x[at].fix(self.fixed[at])
        elif kind == "side" and not (row.lazy and self.style == "arrays"):
            model.side[number] = row.side = row.side + rng.randint(-4, 8)
        elif rng.random() < 0.4 and not row.lazy:
            row.active = not row.active
            (model.rows[number].activate if row.active else model.rows[number].deactivate)()
        elif rng.random() < 0.5 and at not in self.fixed:
            model.x[at].bounds = self.bounds[at] = self._bounds(at)
        else:
            model.cost[at] = self.costs[at] = self._cost()

    def optimum(self):
        """None if there is no solution, and infinite if there is no best."""
        small = (self._range(at) for at in range(self.small))
        values = [self._best_with(point) for point in product(*small)]
        best = min((value for value in values if value is not None), default=None)
        return None if best is None else self.sense * best

    def value_of_solution(self):
        """The objective at the model's values and the size of its terms, once they are checked."""
        point = [
            self._nearest_zero(at) if v.value is None else v.value for at, v in self.model.x.items()
        ]
        for at, value in enumerate(point):
            low, high = self.bounds[at]
            assert (low is None or low <= value) and (high is None or value <= high)
            assert not self.whole[at] or value == round(value)
        for row in (row for row in self.rows if row.active):
            excess = np.dot(row.weights, point) - row.side
            tolerance = 2e-6 + 1e-14 * np.dot(np.abs(row.weights), np.abs(point))
            assert (abs(excess) if row.equal else excess) <= tolerance
        terms = [cost * value for cost, value in zip(self.costs, point, strict=True)]
        smallest = min((abs(cost) for cost in self.costs if cost), default=1)
        return math.fsum(terms), max(sum(map(abs, terms)), smallest)

    def _build(self):
        model, places = pyo.ConcreteModel(), range(len(self.costs))
        model.x = pyo.Var(places, bounds=dict(enumerate(self.bounds)))
        for at in places:
            model.x[at].domain = pyo.Integers if self.whole[at] else pyo.Reals
        sides = {number: row.side for number, row in enumerate(self.rows)}
        model.side = pyo.Param(list(sides), initialize=sides, mutable=True)
        model.cost = pyo.Param(places, initialize=dict(enumerate(self.costs)), mutable=True)
        model.goal = pyo.Objective(expr=pyo.sum_product(model.cost, model.x), sense=self.sense)

        def relation(m, number):
            row = self.rows[number]
            body = sum(weight * m.x[at] for at, weight in enumerate(row.weights) if weight)
            return body == m.side[number] if row.equal else body <= m.side[number]

        def separate(m):
            point = [v.value for v in m.x.values()]
            for number, row in enumerate(self.rows):
                excess = np.dot(row.weights, point) - row.side
                if row.lazy and (abs(excess) if row.equal else excess) > _BROKEN:
                    yield relation(m, number)

        stated = [number for number, row in enumerate(self.rows) if not row.lazy]
        model.rows = pyo.Constraint(stated, rule=relation)
        if self.style == "arrays":
            lazy = [row for row in self.rows if row.lazy]
            tspq.add_separator(model, OnArrays(list(model.x.values()), lazy))
        elif self.style != "stated":
            tspq.add_separator(model, separate, fractional=self.style == "fractional")
        return model

    def _bounds(self, at):
        low = self.rng.choice([0, 0, -4, 2])
        if at < self.small:
            return low, low + self.rng.choice([1, 1, 2])
        wide = low + self.rng.choice([5, 10**4, 10**9])
        return self.rng.choice([(None, None), (None, None), (low, None), (None, low), (low, wide)])

    def _nearest_zero(self, at):
        """The value nearest 0 within the bounds."""
        low, high = self.bounds[at]
        return max(-math.inf if low is None else low, min(0, math.inf if high is None else high))

    def _value(self, at):
        low, high = self.bounds[at]
        low = (0 if high is None else high) - 5 if low is None else low
        return self.rng.randint(low, low + 9 if high is None else min(high, low + 9))

    def _cost(self):
        return self.rng.choice([0, 1, -1, 1, -1, 2, -3, 7]) * 10.0 ** self.rng.choice(self._powers)

    def _row(self):
        rng = self.rng
        weights = [rng.choice([0, 0, 1, -1, 1, -1, 2, -3, 5]) for _ in self._anchor]
        weights[rng.randrange(len(weights))] = rng.choice([1, -1, 2, -7])
        return self._through_anchor(weights, rng.choice([0, 0, 1, 3, -1]), rng.random() < 0.15)

    def _limit(self, at, sign):
        weights = [self.rng.choice([0, 0, 1, -2]) * (k < at) for k in range(len(self._anchor))]
        weights[at] = sign
        return self._through_anchor(weights, self.rng.choice([2, 9, 1000]), False)

    def _through_anchor(self, weights, slack, equal):
        lazy = self.style != "stated" and self.rng.random() < 0.5
        return Row(weights, int(np.dot(weights, self._anchor)) + slack, equal, lazy)

    def _range(self, at):
        low, high = self.bounds[at]
        return [self.fixed[at]] if at in self.fixed else range(low, high + 1)

    def _best_with(self, small):
        """Each inequality is `(weights, side)`, on the open variables and last the objective."""
        count, system = len(self.costs) - self.small, []

        def require(weights, side, objective=0):
            known = sum(w * v for w, v in zip(weights, small, strict=False))
            system.append(((*map(Fraction, weights[self.small :]), objective), side - known))

        for row in (row for row in self.rows if row.active):
            for sign in (1, -1) if row.equal else (1,):
                require([sign * weight for weight in row.weights], Fraction(sign * row.side))
        for at in range(self.small, len(self.costs)):
            ends = (self.fixed[at],) * 2 if at in self.fixed else self.bounds[at]
            for sign, end in zip((-1, 1), ends, strict=True):
                if end is not None:
                    require([sign * (k == at) for k in range(len(self.costs))], sign * end)
        require([self.sense * Fraction(cost) for cost in self.costs], Fraction(0), -1)
        for at in range(1, count):
            system = _without(system, at)
        return _least(system, self.whole[self.small])


def _without(system, at):
    """What the inequalities say of the other variables."""
    rest = {row for row in system if not row[0][at]}
    rising = [row for row in system if row[0][at] > 0]
    falling = [row for row in system if row[0][at] < 0]
    for (up, high), (down, low) in product(rising, falling):
        u, d = Fraction(up[at]), -Fraction(down[at])
        weights = tuple(a / u + b / d for a, b in zip(up, down, strict=True))
        rest.add((weights, high / u + low / d))
    return list(rest)


def _interval(system, at):
    """Of the only variable that is left; None if it is empty."""
    lows = [side / Fraction(weights[at]) for weights, side in system if weights[at] < 0]
    highs = [side / Fraction(weights[at]) for weights, side in system if weights[at] > 0]
    low, high = max(lows, default=-math.inf), min(highs, default=math.inf)
    holds = all(side >= 0 for weights, side in system if not weights[at])
    return (low, high) if holds and low <= high else None


def _least(system, whole):
    """The least objective over the first variable, of which it is a convex function."""
    if (span := _interval(_without(system, -1), 0)) is None:
        return None
    least, _ = _interval(_without(system, 0), -1)
    if not whole:
        return least
    low, high = (end if abs(end) == math.inf else near(end) for end, near in _inwards(span))
    if low > high:
        return None
    if least == -math.inf:
        return least
    best = _interval([(weights, side - weights[-1] * least) for weights, side in system], 0)
    ends = [end for end in best if abs(end) < math.inf] or [0]
    tried = {min(max(near(end), low), high) for end in ends for near in (math.floor, math.ceil)}
    return min(_interval([(w, side - w[0] * n) for w, side in system], -1)[0] for n in tried)


def _inwards(span):
    return zip(span, (math.ceil, math.floor), strict=True)
