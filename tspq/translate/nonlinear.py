"""An integer `Program` as a model of dwave-optimization, and the way back."""

import math
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.errors import InputError
from tspq.program.bounds import bounded
from tspq.program.feasibility import FEASIBILITY, WHOLE_FEASIBILITY
from tspq.program.program import Program
from tspq.program.rows import Rows

_LARGEST = 2_000_000_000  # that an integer decision can be


class Nonlinear:
    """`model` minimises what the program does. Products and fixed columns are no decisions."""

    def __init__(self, program: Program) -> None:
        from dwave.optimization import Model, concatenate

        self.model, self._program = Model(), program
        box = bounded(program)
        plain = np.ones(program.width, bool)
        plain[program.products[:, 0]] = False
        # A continuous variable that nothing uses is no obstacle, until a cut does use it.
        self._idle = ~program.integer & ~program.used & (box.lower < box.upper)
        fixed = plain & ((box.lower == box.upper) | self._idle)
        _require_statable(box, np.flatnonzero(plain & ~fixed))
        self._fixed = np.where(fixed, np.clip(0, box.lower, box.upper), 0.0)
        self._decisions: list[tuple[Ints, Any]] = []
        if len(columns := np.flatnonzero(plain & ~fixed & box.binary)):
            self._decisions.append((columns, self.model.binary(len(columns))))
        if len(columns := np.flatnonzero(plain & ~fixed & ~box.binary)):
            lower, upper = np.clip([box.lower[columns], box.upper[columns]], -_LARGEST, _LARGEST)
            self._decisions.append((columns, self.model.integer(len(columns), lower, upper)))
        parts = list(self._decisions)
        if fixed.any():
            parts.append((np.flatnonzero(fixed), self.model.constant(self._fixed[fixed])))

        # `_values` is one array of all columns, and `_place` says where each stands in it.
        self._values = concatenate([symbol for _, symbol in parts])
        self._place = np.zeros(program.width, int)
        order = np.concatenate([columns for columns, _ in parts])
        self._place[order] = np.arange(count := len(order))
        for columns, left, right in program.product_layers:
            self._values = concatenate([self._values, self._take(left) * self._take(right)])
            self._place[columns] = count + np.arange(len(columns))
            count += len(columns)
        self.model.minimize(self._objective())
        self.add_rows(program.rows)

    def add_rows(self, rows: Rows) -> None:
        """Stride compares without a tolerance, so a row of fractions gets half of ours."""
        constant, require = self.model.constant, self.model.add_constraint
        for cut in map(rows.cut, range(len(rows))):
            _require_statable(self._program, cut.columns[self._idle[cut.columns]])
            total = self._sum(cut.columns, cut.coefficients)
            whole = self._program.integer[cut.columns].all() and not (cut.coefficients % 1).any()
            if whole:
                lower = np.ceil(cut.lower - WHOLE_FEASIBILITY)
                upper = np.floor(cut.upper + WHOLE_FEASIBILITY)
            else:
                sizes = np.abs(cut.coefficients)
                room = FEASIBILITY / 2 * sizes.min(where=sizes > 0, initial=1.0)
                lower, upper = cut.lower - room, cut.upper + room
            if lower == upper:
                require(total == constant(upper))
                continue
            if lower > -math.inf:
                require(constant(lower) <= total)
            if upper < math.inf:
                require(total <= constant(upper))

    def set_state(self, x: Floats) -> None:
        """Make `x` the model's only state."""
        self.model.states.resize(1)
        for columns, decision in self._decisions:
            decision.set_state(0, x[columns].clip(-_LARGEST, _LARGEST))

    def point(self, state: int) -> Floats:
        x = self._fixed.copy()
        for columns, decision in self._decisions:
            x[columns] = decision.state(state)
        return self._program.complete(x)

    def _take(self, columns: Ints) -> Any:
        return self._values[self.model.constant(self._place[columns])]

    def _sum(self, columns: Ints, weights: Floats) -> Any:
        if not len(columns):
            return self.model.constant(0)
        return (self.model.constant(weights) * self._take(columns)).sum()

    def _objective(self) -> Any:
        program, paid = self._program, np.flatnonzero(self._program.cost)
        total, pairs = self._sum(paid, program.cost[paid]), program.quadratic.tocoo()
        if pairs.nnz:
            products = self._take(pairs.row) * self._take(pairs.col)
            total = total + (self.model.constant(pairs.data) * products).sum()
        return total


def _require_statable(box: Program, decisions: Ints) -> None:
    for at in decisions.tolist():
        name = box.labels[at]
        if not box.integer[at]:
            raise InputError(
                f"leap-nl has no continuous variables, and {name} is one; use leap-cqm"
            )
        if box.lower[at] > box.upper[at]:
            raise InputError(f"no value of {name} meets its bounds and the constraints")
        if box.lower[at] > _LARGEST or box.upper[at] < -_LARGEST:
            raise InputError(
                f"leap-nl takes integers up to {_LARGEST:,} in size; shift {name} by its bound"
            )
