"""A Pyomo model from what an LP or MPS file states, since Pyomo itself reads neither."""

import math
from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from tspq.modelfiles.parsed import Column, Expression, ParsedModel
from tspq.modelfiles.row_names import RowNames, named_rows
from tspq.translate.compile import NAMES
from tspq.translate.implications import unless


def pyomo_model(parsed: ParsedModel, name: str) -> Any:
    return _Builder(parsed, name).model


class _Builder:
    def __init__(self, parsed: ParsedModel, name: str) -> None:
        self.model = pyo.ConcreteModel(name=name)
        self._names: dict[int, str] = {}
        self._row_names = RowNames()
        setattr(self.model, NAMES, self._names)
        self.model.zero = pyo.Param(initialize=0, mutable=True)  # Pyomo refuses a row of numbers
        self.model.x = pyo.Var(range(len(parsed.columns)))
        self.model.switches = pyo.VarList(within=pyo.Binary)
        self.model.rows = pyo.ConstraintList()
        self._x = list(self.model.x.values())

        for variable, column in zip(self._x, parsed.columns, strict=True):
            variable.domain = pyo.Integers if column.integer else pyo.Reals
            lower, upper = column.lower, column.upper
            if column.semicontinuous:
                lower, upper = min(lower, 0), max(upper, 0)
            variable.bounds = _finite(lower), _finite(upper)
            self._names[id(variable)] = column.name
        sense = pyo.maximize if parsed.maximise else pyo.minimize
        self.model.objective = pyo.Objective(expr=self._sum(parsed.objective), sense=sense)
        for name, number in named_rows(parsed):
            row, body = parsed.rows[number], parsed.body(number)
            if row.indicator is None:
                self._add_row(name, row.lower, body, row.upper)
            else:
                switch = self._x[row.indicator.column]
                excused = 1 - switch if row.indicator.value else switch
                self._add_all(name, unless(excused, row.lower, self._sum(body), row.upper))
        for at, column in enumerate(parsed.columns):
            if column.semicontinuous:
                self._add_switch(self._x[at], column)
            elif column.has_no_value():  # a solver sees only the variables that are in use
                self._add_row(f"{column.name}#bound", column.lower, Expression({at: 1.0}), math.inf)
        for number, group in enumerate(parsed.special_sets):
            if group.weights:
                self._add_special_set(f"sos{number}", group.level, group.weights)

    def _add_row(self, name: str, lower: float, body: Expression, upper: float) -> None:
        if not (math.isinf(lower) and math.isinf(upper)):
            self._add_all(name, [(_finite(lower), self._sum(body), _finite(upper))])

    def _add_all(self, name: str, relations: Iterable[Any]) -> None:
        for relation in relations:
            row = self.model.rows.add(relation)
            self._names[id(row)] = self._row_names.unique(name)

    def _add_switch(self, variable: Any, column: Column) -> None:
        """A semi-continuous variable is 0, or within its bounds."""
        if column.lower <= 0 <= column.upper:
            return
        switch = self.model.switches.add()
        self._names[id(switch)] = f"{column.name}#on"
        self._add_all(f"{column.name}#on", unless(1 - switch, column.lower, variable, column.upper))
        self._add_all(f"{column.name}#off", unless(switch, 0, variable, 0))

    def _add_special_set(self, name: str, level: int, weights: dict[int, float]) -> None:
        members = [self._x[at] for at in sorted(weights, key=weights.__getitem__)]
        self.model.add_component(name, pyo.SOSConstraint(rule=lambda _: members, sos=level))

    def _sum(self, body: Expression) -> Any:
        x = self._x
        terms = [
            MonomialTermExpression((value, x[at])) for at, value in body.linear.items() if value
        ]
        total = LinearExpression(terms) if terms else self.model.zero
        products = [value * x[i] * x[j] for (i, j), value in body.quadratic.items() if value]
        return sum(products, start=total + body.constant)


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None
