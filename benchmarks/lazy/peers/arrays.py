"""A Pyomo model and its separator as numbers, by Pyomo's own means and none of tspq's."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from benchmarks.general.check import objective_of


@dataclass(frozen=True)
class Row:
    columns: list[int]
    coefficients: list[float]
    lower: float
    upper: float


@dataclass(frozen=True)
class Found:
    """`proven` without a point says that there is no solution."""

    point: Sequence[float] | None
    proven: bool


class LazyModel:
    """`costs` are to be minimised, and leave out the objective's constant."""

    def __init__(self, model: Any, separate: Callable[[Any], Iterable[Any]]) -> None:
        self._model, self._separate = model, separate
        self._variables = list(model.component_data_objects(pyo.Var))
        self._column = {id(variable): k for k, variable in enumerate(self._variables)}
        self.whole = [variable.is_integer() for variable in self._variables]
        self.lower = [-inf if each.lb is None else each.lb for each in self._variables]
        self.upper = [inf if each.ub is None else each.ub for each in self._variables]
        stated = model.component_data_objects(pyo.Constraint, active=True)
        self.rows = [self._row(row.lb, row.body, row.ub) for row in stated]

        objective = objective_of(model)
        terms = self._row(None, int(objective.sense) * objective.expr, None)
        self.costs = [0.0] * len(self._variables)
        for column, cost in zip(terms.columns, terms.coefficients, strict=True):
            self.costs[column] = cost

    def load(self, point: Sequence[float]) -> None:
        for variable, whole, value in zip(self._variables, self.whole, point, strict=True):
            variable.set_value(round(value) if whole else value, skip_validation=True)

    def accepts(self, point: Sequence[float]) -> bool:
        """Quicker than `cuts`, since it ends the separator at its first cut."""
        self.load(point)
        return next(iter(self._separate(self._model)), None) is None

    def cuts(self, point: Sequence[float]) -> list[Row]:
        """All that the separator yields at an integer point that meets the stated rows."""
        self.load(point)
        return [self._cut(cut) for cut in self._separate(self._model)]

    def _cut(self, inequality: Any) -> Row:
        smaller, larger = inequality.args
        return self._row(None, smaller - larger, 0)

    def _row(self, lower: float | None, body: Any, upper: float | None) -> Row:
        terms = generate_standard_repn(body, quadratic=False)
        return Row(
            [self._column[id(variable)] for variable in terms.linear_vars],
            [float(coefficient) for coefficient in terms.linear_coefs],
            -inf if lower is None else lower - terms.constant,
            inf if upper is None else upper - terms.constant,
        )
