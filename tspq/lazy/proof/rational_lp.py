"""A small simplex method in rational arithmetic, which has no tolerances."""

import math
from collections.abc import Callable
from fractions import Fraction

from tspq.program.exact import Exact

Terms = dict[int, Fraction]


class RationalLp:
    """The tableau of Dutertre and de Moura (CAV 2006), with a primal phase for the objective.

    Each row is a further variable with bounds. `_basic` and `_reduced` give the basic variables
    and the objective in terms of the others, which always lie within their bounds. So bounds
    may change freely between solves. The least index goes first, which rules out cycles (Bland).
    `spend` hears of the operations done, and may raise to end a solve.
    """

    def __init__(self, cost: Terms, width: int, spend: Callable[[int], None]) -> None:
        self.values = [Fraction(0)] * width
        self._lower: list[Exact] = [-math.inf] * width
        self._upper: list[Exact] = [math.inf] * width
        self._cost, self._reduced, self._spend = cost, dict(cost), spend
        self._basic: dict[int, Terms] = {}

    def add_row(self, terms: Terms, lower: Exact, upper: Exact) -> None:
        row = dict(terms)
        for variable in terms.keys() & self._basic.keys():
            self._substitute(row, variable, self._basic[variable])
        self._basic[len(self.values)] = row
        self.values.append(self._value_of(terms))
        self._lower.append(lower)
        self._upper.append(upper)

    def set_bounds(self, variable: int, lower: Exact, upper: Exact) -> None:
        self._lower[variable], self._upper[variable] = lower, upper
        if variable not in self._basic and (shortfall := self._shortfall(variable)):
            self._move(variable, shortfall)

    def solve(self) -> Exact:
        """The least cost: infinity if there is no solution, minus infinity if it is unbounded."""
        if not self._reach_feasibility():
            return math.inf
        while (entering := self._first_movable(self._reduced, -1)) is not None:
            direction = -1 if self._reduced[entering] > 0 else 1
            step, leaving = self._room(entering, direction), entering
            for variable, row in sorted(self._basic.items()):
                if rate := row.get(entering, Fraction(0)) * direction:
                    own = self._room(variable, rate) / max(rate, -rate)
                    if own < step:
                        step, leaving = own, variable
            if not isinstance(step, Fraction):
                return -math.inf
            self._move(entering, direction * step)
            if leaving != entering:
                self._pivot(leaving, entering)
        return self._value_of(self._cost)

    def _reach_feasibility(self) -> bool:
        while broken := [variable for variable in self._basic if self._shortfall(variable)]:
            leaving = min(broken)
            row, shortfall = self._basic[leaving], self._shortfall(leaving)
            entering = self._first_movable(row, 1 if shortfall > 0 else -1)
            if entering is None:
                return False
            self._move(entering, shortfall / row[entering])
            self._pivot(leaving, entering)
        return True

    def _value_of(self, terms: Terms) -> Fraction:
        self._spend(len(terms) + 1)
        return sum((own * self.values[at] for at, own in terms.items()), Fraction(0))

    def _shortfall(self, variable: int) -> Fraction:
        """What must be added to bring the variable within its bounds."""
        value = self.values[variable]
        if value < self._lower[variable]:
            return Fraction(self._lower[variable]) - value
        if value > self._upper[variable]:
            return Fraction(self._upper[variable]) - value
        return Fraction(0)

    def _room(self, variable: int, direction: Fraction | int) -> Exact:
        if direction > 0:
            return self._upper[variable] - self.values[variable]
        return self.values[variable] - self._lower[variable]

    def _first_movable(self, terms: Terms, direction: int) -> int | None:
        """The first variable that can move the sum of `terms` in this direction."""
        self._spend(len(terms))
        movable = (at for at in sorted(terms) if self._room(at, direction * terms[at]) > 0)
        return next(movable, None)

    def _move(self, moved: int, change: Fraction) -> None:
        self._spend(len(self._basic) + 1)
        self.values[moved] += change
        for variable, row in self._basic.items():
            if moved in row:
                self.values[variable] += row[moved] * change

    def _pivot(self, leaving: int, entering: int) -> None:
        row = self._basic.pop(leaving)
        pivot = row.pop(entering)
        solved = {variable: -own / pivot for variable, own in row.items()} | {leaving: 1 / pivot}
        for other in (*self._basic.values(), self._reduced):
            if entering in other:
                self._substitute(other, entering, solved)
        self._basic[entering] = solved

    def _substitute(self, row: Terms, variable: int, definition: Terms) -> None:
        factor = row.pop(variable)
        # Long fractions take longer, about in step with their digits at these sizes.
        self._spend(len(definition) * (1 + factor.denominator.bit_length() // 256))
        for other, own in definition.items():
            if total := row.get(other, 0) + factor * own:
                row[other] = total
            else:
                row.pop(other, None)
