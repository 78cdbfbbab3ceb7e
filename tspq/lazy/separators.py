"""Separators: the source of a model's lazy constraints."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.errors import InputError
from tspq.translate.compile import Compiled
from tspq.translate.program import Cut

Rule = Callable[[Any], Iterable[Any] | None]
_STORE = "_tspq_separators"


class Separator(ABC):
    """A separator on arrays, for when Pyomo expressions are too slow.

    It sees the values of `variables`, and the columns of its cuts count in that list.
    """

    variables: Sequence[Any]

    @abstractmethod
    def check(self, values: Floats) -> Iterable[Cut]:
        """At least one broken row if the integer candidate is not a solution; the best first."""

    def tighten(self, values: Floats) -> Iterable[Cut]:
        """Rows that every solution meets and that this fractional point may break.

        The point may be a mean of samples, which meets the model's rows only roughly.
        """
        return ()


@dataclass(frozen=True)
class Function:
    rule: Rule
    fractional: bool


def add_separator(block: Any, separator: Separator | Rule, *, fractional: bool = False) -> None:
    """Give `block` lazy constraints, which `solve_model` finds wherever the block is.

    A function is called with the block, a candidate's values loaded, and yields the Pyomo
    constraint expressions that the candidate violates. With `fractional` it also sees points
    of the LP relaxation.
    """
    setattr(block, _STORE, [*getattr(block, _STORE, ()), *wrapped(separator, fractional)])


def wrapped(separator: Separator | Rule | None, fractional: bool) -> list[Separator | Function]:
    if separator is None:
        return []
    if isinstance(separator, Separator):
        return [separator]
    if not callable(separator):
        raise InputError(f"a separator is a function of the model, not {separator!r}")
    return [Function(separator, fractional)]


def find_separators(model: Any, extra: Iterable[Separator | Function]) -> list[tuple[Any, Any]]:
    """Each separator of the model's active blocks, with its block."""
    blocks = model.block_data_objects(active=True)
    found = [(block, each) for block in blocks for each in getattr(block, _STORE, ())]
    return found + [(model, each) for each in extra]


class BoundSeparator(ABC):
    """A separator in terms of the program's columns."""

    tightens: Ints  # the columns on which it finds cuts at fractional points

    @abstractmethod
    def cuts(self, x: Floats, integral: bool) -> list[Cut]: ...


class BoundRule(BoundSeparator):
    def __init__(self, compiled: Compiled, block: Any, function: Function) -> None:
        self._compiled, self._block, self._rule = compiled, block, function.rule
        self.tightens = np.arange(compiled.program.width if function.fractional else 0)

    def cuts(self, x: Floats, integral: bool) -> list[Cut]:
        if not (integral or len(self.tightens)):
            return []
        self._compiled.load(x, exact=integral)
        found = self._rule(self._block)
        if found is None:
            return []
        if isinstance(found, bool) or hasattr(found, "is_expression_type"):
            found = [found]
        return [self._compiled.cut(relation) for relation in found]


class BoundArrays(BoundSeparator):
    def __init__(self, compiled: Compiled, separator: Separator) -> None:
        self.separator = separator
        variables = separator.variables
        self._columns = np.array([compiled.column(v) for v in variables], dtype=np.int32)
        self._free = self._columns >= 0
        fractional = type(separator).tighten is not Separator.tighten
        self.tightens = self._columns[self._free & fractional]
        self._all_free = bool(self._free.all())
        self._fixed = np.zeros(len(variables))
        for at in np.flatnonzero(~self._free).tolist():
            if variables[at].value is None:
                raise InputError(f"{variables[at]} is fixed but has no value")
            self._fixed[at] = variables[at].value

    def cuts(self, x: Floats, integral: bool) -> list[Cut]:
        values = self._fixed.copy()
        values[self._free] = x[self._columns[self._free]]
        find = self.separator.check if integral else self.separator.tighten
        return [self.translate(cut) for cut in find(values)]

    def translate(self, cut: Cut) -> Cut:
        columns = np.asarray(cut.columns, dtype=np.intp)
        coefficients = np.asarray(cut.coefficients, dtype=float)
        lower, upper = cut.lower, cut.upper
        if not self._all_free:
            free, shift = self._free[columns], float(coefficients @ self._fixed[columns])
            columns, coefficients = columns[free], coefficients[free]
            lower, upper = lower - shift, upper - shift
        return Cut(self._columns[columns], coefficients, lower, upper, cut.tag)
