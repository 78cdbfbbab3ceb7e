"""A model as the parts that a conflict may consist of."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from tspq.arrays import Floats, Mask
from tspq.lazy.problem import Problem
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.translate.sos import with_special_sets

CUT, ROW, SPECIAL_SET, BOUNDS = "cut", "row", "special set", "bounds"


class Part(NamedTuple):
    kind: str
    number: int  # among those of its kind; for bounds, the column


class Parts:
    """The `plain` program has no objective, and no special ordered set yet.

    A binary lies between 0 and 1 by its kind, so `lower` and `upper`, which are what is left of
    a column without its bounds, say so. Narrower bounds of any variable are a part.
    """

    def __init__(self, problem: Problem, relations: list[Any]) -> None:
        """`relations` are lazy cuts, as their separators yielded them."""
        compiled, self._relations = problem.compiled, relations
        self.plain, self._sets = compiled.plain.without_objective(), compiled.special_sets
        self.cuts = Rows.of(list(map(compiled.cut, relations)), self.plain.width)
        self.binary: Mask = np.zeros(self.plain.width, bool)
        self.binary[: len(compiled.variables)] = [each.is_binary() for each in compiled.variables]
        self.lower: Floats = np.where(self.binary, 0, -np.inf)
        self.upper: Floats = np.where(self.binary, 1, np.inf)
        self.bounded: Mask = (self.plain.lower > self.lower) | (self.plain.upper < self.upper)

    def groups(self) -> list[list[Part]]:
        """Stated rows are dropped after cuts, which mean less to their owner. Bounds go last,
        since a search among unbounded integers is slow.
        """
        counts = {CUT: len(self.cuts), SPECIAL_SET: len(self._sets), ROW: len(self.plain.rows)}
        groups = [[Part(kind, at) for at in range(count)] for kind, count in counts.items()]
        return [*groups, [Part(BOUNDS, at) for at in np.flatnonzero(self.bounded).tolist()]]

    def program(self, parts: Iterable[Part]) -> Program:
        """Raises InputError if a set then lacks the bounds that it needs."""
        parts, plain = list(parts), self.plain
        bounded = np.isin(np.arange(plain.width), numbers(parts, BOUNDS))
        rows = plain.rows.take(numbers(parts, ROW)).joined(self.cuts.take(numbers(parts, CUT)))
        lower = np.where(bounded, plain.lower, self.lower)
        upper = np.where(bounded, plain.upper, self.upper)
        sets = list(self._sets.items())
        chosen = dict(sets[at] for at in numbers(parts, SPECIAL_SET))
        return with_special_sets(replace(plain, rows=rows, lower=lower, upper=upper), chosen)

    def with_sets(self, program: Program) -> Program:
        return with_special_sets(program, self._sets)

    @property
    def needs_bounds(self) -> bool:
        """Whether it has products or sets, which are restated by their variables' bounds."""
        return bool(self._sets) or not self.plain.linear

    def names(self, parts: list[Part], kind: str) -> list[str]:
        if kind == CUT:
            return [_written_out(self._relations[at]) for at in numbers(parts, kind)]
        labels = {
            ROW: self.plain.rows.labels,
            SPECIAL_SET: [*self._sets],
            BOUNDS: self.plain.labels,
        }
        return [str(labels[kind][at]) for at in numbers(parts, kind)]


@contextmanager
def fixed_by_bounds(model: Any) -> Iterator[list[Any]]:
    """Meanwhile the fixed variables are free between equal bounds, so that they have columns."""
    fixed = [v for v in model.component_data_objects(pyo.Var) if v.fixed and _may_have_value(v)]
    before = [(variable._lb, variable._ub) for variable in fixed]  # which may be parameters
    try:
        for variable in fixed:
            variable.bounds = variable.value, variable.value
            variable.unfix()
        yield fixed
    finally:
        for variable, (lower, upper) in zip(fixed, before, strict=True):
            variable.bounds = lower, upper
            variable.fixed = True


def _may_have_value(variable: Any) -> bool:
    """Pyomo takes a fixed value as it is, even outside the variable's domain."""
    return variable.value is not None and variable.value in variable.domain


def numbers(parts: Iterable[Any], kind: str) -> list[int]:
    """Of those that are of this kind."""
    return [part.number for part in parts if part.kind == kind]


def _written_out(relation: Any) -> str:
    """A cut has no name."""
    holder = pyo.Constraint(expr=relation)
    holder.construct()
    return str(holder.expr).replace("  ", " ")
