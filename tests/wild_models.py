"""Small models with numbers of any size, and their truth in rational arithmetic.

Nothing here uses tspq. `python -m tests.lazy.proof.test_numbers 20000` runs many of them.
"""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import pyomo.environ as pyo

WILD, TAME = (-12, 18), (-4, 6)  # powers of ten


@dataclass
class Row:
    weights: list
    constant: float
    lower: float | None
    upper: float | None
    lazy: bool

    def excess(self, point):
        body = Fraction(self.constant) + dot(self.weights, point)
        below = -math.inf if self.lower is None else Fraction(self.lower) - body
        above = -math.inf if self.upper is None else body - Fraction(self.upper)
        return max(below, above)

    def tolerance(self, point):
        """At least what the manual allows, and never more for a larger whole term."""
        inexact = [
            abs(weight * value)
            for weight, value in zip(self.weights, point, strict=True)
            if value != int(value) or abs(value) > 2**53
        ]
        return 2.5e-6 + 5e-15 * sum(inexact)

    def relation(self, x):
        body = sum(w * v for w, v in zip(self.weights, x, strict=True) if w) + self.constant
        return self.lower, body, self.upper


def dot(weights, point):
    return sum(Fraction(w) * Fraction(v) for w, v in zip(weights, point, strict=True))


class WildModel:
    """Up to four integers of a few values each, and perhaps one continuous or wide variable."""

    def __init__(self, seed, powers=WILD):
        self.rng = rng = random.Random(seed)
        self.powers = powers
        self.scales = [rng.randint(*powers) for _ in range(2)] + [0]
        self.domains = [self._small_domain() for _ in range(rng.randint(1, 4))]
        self.last = rng.choice(["small", "small", "continuous", "wide"])
        if self.last != "small":
            reach = abs(self._number())
            low = rng.choice([0, 0, -reach, reach / 2])
            whole = self.last == "wide"
            self.domains.append((math.floor(low), math.ceil(reach)) if whole else (low, reach))
        anchor = [self._value(at) for at in range(len(self.domains))]
        separated = rng.random() < 0.5
        self.rows = [self._row(anchor, separated) for _ in range(rng.randint(1, 4))]
        self.costs = [self._number() * (rng.random() < 0.85) for _ in self.domains]
        self.offset = rng.choice([0, 0, self._number()])
        self.sense = rng.choice([1, -1])

    def build(self):
        """The Pyomo model, and its separator or None."""
        model, count = pyo.ConcreteModel(), len(self.domains)
        model.x = pyo.Var(range(count), within=pyo.Integers, bounds=lambda _, k: self.domains[k])
        if self.last == "continuous":
            model.x[count - 1].domain = pyo.Reals
        x = list(model.x.values())
        model.rows = pyo.ConstraintList()
        model.rows.add(sum(x[:1]) >= self.domains[0][0])
        for row in self.rows:
            if not row.lazy:
                model.rows.add(row.relation(x))
        goal = sum(cost * v for cost, v in zip(self.costs, x, strict=True)) + self.offset
        model.goal = pyo.Objective(expr=goal, sense=self.sense)
        lazy = [row for row in self.rows if row.lazy]

        def separate(_):
            point = [v.value for v in x]
            return [row.relation(x) for row in lazy if row.excess(point) > 0]

        return model, separate if lazy else None

    def objective(self, point):
        return Fraction(self.offset) + dot(self.costs, point)

    def optimum(self):
        """Over the points that meet every row exactly; None if there are none."""
        small = self.domains if self.last == "small" else self.domains[:-1]
        points = product(*(range(low, high + 1) for low, high in small))
        if self.last != "small":
            points = ((*point, end) for point in points for end in self._ends(point))
        values = [self.objective(p) for p in points if all(r.excess(p) <= 0 for r in self.rows)]
        return min(values, key=lambda value: self.sense * value, default=None)

    def _ends(self, others):
        """The least and the greatest value that the rows leave to the last variable."""
        low, high = map(Fraction, self.domains[-1])
        for row in self.rows:
            if weight := Fraction(row.weights[-1]):
                rest = Fraction(row.constant) + dot(row.weights[:-1], others)
                for side, sign in ((row.lower, -1), (row.upper, 1)):
                    if side is not None and sign * weight > 0:
                        high = min(high, (Fraction(side) - rest) / weight)
                    elif side is not None:
                        low = max(low, (Fraction(side) - rest) / weight)
        if self.last == "wide":
            low, high = math.ceil(low), math.floor(high)
        return [low, high] if low <= high else []

    def _number(self):
        rng = self.rng
        power = rng.choice(self.scales) if rng.random() < 0.7 else rng.randint(*self.powers)
        digits = rng.choice([1, 1, 2, 3, 5, 7, 2.5, round(rng.uniform(1, 10), 3)])
        size = min(digits * 10.0**power, 10.0 ** self.powers[1])
        return rng.choice([1, -1]) * size

    def _small_domain(self):
        rng = self.rng
        low = rng.choice([0, 0, 0, 0, -1, 2, int(math.fmod(self._number(), 2**52))])
        return low, low + rng.choice([1, 1, 1, 2, 3, 0])

    def _value(self, at):
        low, high = self.domains[at]
        if self.last == "continuous" and at == len(self.domains) - 1:
            return self.rng.choice([low, high, self.rng.uniform(low, high)])
        return self.rng.choice([low, high, self.rng.randint(low, high)])

    def _row(self, anchor, separated):
        rng = self.rng
        weights = [self._number() * (rng.random() < 0.75) for _ in anchor]
        weights[rng.randrange(len(anchor))] = self._number()
        constant = rng.choice([0, 0, 0, -rng.choice(weights), self._number()])
        slack = rng.choice([0, 0, 0.5, 1, -0.5]) * abs(rng.choice(weights))
        body = Fraction(constant) + dot(weights, anchor)
        lower, upper = float(body - Fraction(slack)), float(body + Fraction(slack))
        kinds = [(lower, None), (None, upper)] * 3 + [(upper, upper), sorted((lower, upper))]
        return Row(weights, constant, *rng.choice(kinds), separated and rng.random() < 0.6)
