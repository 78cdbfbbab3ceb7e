"""A model from what an LP or MPS file states, in arrays or in Pyomo."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tspq.files.source import Source, quoted
from tspq.modelfiles.parsed import INFINITY, Column, ParsedModel, Row
from tspq.modelfiles.row_names import RowNames, named_rows
from tspq.program.rows import Rows
from tspq.translate.array_model import ArrayModel, Objective, Variables


def build_model(parsed: ParsedModel, source: Source, in_pyomo: bool = True) -> Any:
    """Unless `in_pyomo`, a model of linear rows and plain bounds is an `ArrayModel`."""
    _require_binary_indicators(parsed, source)
    limited: list[Column | Row] = [*parsed.columns, *parsed.rows]
    for each in limited:
        _require_reachable_limits(each, source)
    name = Path(source.path).stem
    if in_pyomo or _needs_translating(parsed):
        from tspq.modelfiles.in_pyomo import pyomo_model

        return pyomo_model(parsed, name)
    return _array_model(parsed, name)


def _needs_translating(parsed: ParsedModel) -> bool:
    return (
        bool(parsed.special_sets or parsed.objective.quadratic)
        or any(row.rest or row.indicator for row in parsed.rows)
        or any(column.semicontinuous or column.has_no_value() for column in parsed.columns)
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
    rows = Rows(parsed.matrix, lower, upper, [name for name, _ in named_rows(parsed)])
    rows = rows.select(np.isfinite(lower) | np.isfinite(upper))
    names = RowNames()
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
