"""A model from what an LP or MPS file states: in arrays, or in Pyomo, which reads neither."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from tspq.files.source import Source, quoted
from tspq.modelfiles.parsed import INFINITY, Column, Expression, ParsedModel, Row
from tspq.program.rows import Rows
from tspq.translate.array_model import ArrayModel, Objective, Variables
from tspq.translate.compile import NAMES
from tspq.translate.implications import unless


def build_model(parsed: ParsedModel, source: Source, in_pyomo: bool = True) -> Any:
    """Unless `in_pyomo`, a model of linear rows and plain bounds is an `ArrayModel`."""
    _require_binary_indicators(parsed, source)
    limited: list[Column | Row] = [*parsed.columns, *parsed.rows]
    for each in limited:
        _require_reachable_limits(each, source)
    name = Path(source.path).stem
    if in_pyomo or _needs_translating(parsed):
        return _Builder(parsed, name).model
    return _array_model(parsed, name)


def _needs_translating(parsed: ParsedModel) -> bool:
    return (
        bool(parsed.special_sets or parsed.objective.quadratic)
        or any(row.rest or row.indicator for row in parsed.rows)
        or any(column.semicontinuous or _has_no_value(column) for column in parsed.columns)
    )


def _array_model(parsed: ParsedModel, name: str) -> ArrayModel:
    columns, goal = parsed.columns, parsed.objective
    variables = Variables(
        [column.name for column in columns],
        np.array([column.lower for column in columns], float),
        np.array([column.upper for column in columns], float),
        np.array([column.integer for column in columns], bool),
    )
    paid, costs = np.fromiter(goal.linear, int), np.fromiter(goal.linear.values(), float)
    objective = Objective(paid[costs != 0], costs[costs != 0], goal.constant, parsed.maximise)
    lower = np.array([row.lower for row in parsed.rows], float)
    upper = np.array([row.upper for row in parsed.rows], float)
    rows = Rows(parsed.matrix, lower, upper, [name for name, _ in _named_rows(parsed)])
    rows = rows.select(np.isfinite(lower) | np.isfinite(upper))
    names = _RowNames()
    rows = replace(rows, labels=[names.unique(str(label)) for label in rows.labels])
    return ArrayModel(name, variables, objective, rows)


def _require_binary_indicators(parsed: ParsedModel, source: Source) -> None:
    for indicator in (row.indicator for row in parsed.rows if row.indicator):
        column = parsed.columns[indicator.column]
        if not (column.integer and column.lower >= 0 and column.upper <= 1):
            message = f"the indicator {quoted(column.name)} is not binary; declare it so"
            raise source.error(message, indicator.line)


def _require_reachable_limits(limited: Column | Row, source: Source) -> None:
    if limited.lower == math.inf or limited.upper == -math.inf:
        raise source.error(
            f"{quoted(limited.name) if limited.name else 'this row'} would have to be infinite; "
            f"a limit of {INFINITY:g} or more in size counts as infinity",
            limited.line,
        )


class _RowNames:
    def __init__(self) -> None:
        self._taken: set[str] = set()

    def unique(self, name: str) -> str:
        """For the next row. An empty or repeated name gets the row's number."""
        while not name or name in self._taken:
            name += f"#{len(self._taken) + 1}"
        self._taken.add(name)
        return name


class _Builder:
    def __init__(self, parsed: ParsedModel, name: str) -> None:
        self.model = pyo.ConcreteModel(name=name)
        self._names: dict[int, str] = {}
        self._row_names = _RowNames()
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
        for name, number in _named_rows(parsed):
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
            elif _has_no_value(column):  # a solver sees only the variables that are in use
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


def _named_rows(parsed: ParsedModel) -> list[tuple[str, int]]:
    """The name and the number of each row, the linear ones first.

    Options refer to rows by name: HiGHS's for an unnamed one, or Gurobi's beyond HiGHS.
    """
    rows = parsed.rows
    quadratic = {k: row.name for k, row in enumerate(rows) if row.rest and row.rest.quadratic}
    linear = [k for k in range(len(rows)) if k not in quadratic]
    prefix = "R" if quadratic or parsed.special_sets else "HiGHS_R"
    named = [(rows[k].name or f"{prefix}{place}", k) for place, k in enumerate(linear)]
    return named + [(name, k) for k, name in quadratic.items()]


def _has_no_value(column: Column) -> bool:
    if column.integer and math.isfinite(column.lower):
        return math.ceil(column.lower) > column.upper
    return column.lower > column.upper


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None
