"""Separators: the source of a model's lazy constraints."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from tspq.arrays import Floats, Ints
from tspq.errors import InputError
from tspq.lazy.kept_cuts import Yielded
from tspq.lazy.placement import Placement
from tspq.lazy.premises import Stated
from tspq.program.program import Program
from tspq.program.rows import Cut
from tspq.runtime.run import current
from tspq.translate.compile import Compiled, as_relation

_YIELDED_FALSE = (
    "a separator yielded False, which no solution meets; if that was meant as a cut, write it with "
    "the variables and not with their values"
)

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

    def for_model(self, stated: Stated) -> "Separator":
        """The separator for one solve, on the same variables. By default it is this one.

        Cuts may rest on stated rows that the model's owner has changed since. Ask `stated` for
        what they need, and then return a separator whose cuts hold, or raise an InputError.
        """
        return self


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


def is_fractional(separator: Separator | Function) -> bool:
    """Whether it finds cuts at fractional points."""
    if isinstance(separator, Function):
        return separator.fractional
    return type(separator).tighten is not Separator.tighten


def find_separators(model: Any, extra: Iterable[Separator | Function]) -> list[tuple[Any, Any]]:
    """Each separator of the model's active blocks, with its block."""
    blocks = model.block_data_objects(active=True)
    found = [(block, each) for block in blocks for each in getattr(block, _STORE, ())]
    return found + [(model, each) for each in extra]


class BoundSeparator(ABC):
    """A separator in terms of the program's columns."""

    tightens: Ints  # the columns on which it finds cuts at fractional points
    # If set, it learns for each cut's key how to state that cut as it was yielded.
    origins: dict[object, Callable[[], Yielded]] | None = None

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
        with PauseGC():  # the terms of a long cut would set off collections of the whole model
            found = self._rule(self._block)
            if found is None:
                return []
            if isinstance(found, bool) or hasattr(found, "is_expression_type"):
                found = [found]
            return [self._translate(relation) for relation in found]

    def _translate(self, relation: Any) -> Cut:
        cut = self._compiled.cut(relation)
        if isinstance(relation, bool | np.bool_):
            if not relation:
                current().warn(_YIELDED_FALSE)
            relation = as_relation(cut, ())  # Pyomo takes no constraint that is False
        if self.origins is not None:
            self.origins.setdefault(cut.key, partial(Yielded, relation))
        return cut


class BoundArrays(BoundSeparator):
    """`stated` is the part of the compiled program that the separator may rely on."""

    def __init__(self, compiled: Compiled, stated: Program, separator: Separator) -> None:
        self._placement = placement = Placement(compiled, separator.variables)
        model = Stated(stated, placement)
        self.separator, self._premises = separator.for_model(model), model.premises
        if not isinstance(self.separator, Separator):
            raise InputError(f"for_model must return a Separator, not {self.separator!r}")
        self.tightens = placement.columns[placement.free & is_fractional(self.separator)]

    def cuts(self, x: Floats, integral: bool) -> list[Cut]:
        find = self.separator.check if integral else self.separator.tighten
        return [self.translate(cut) for cut in find(self._placement.values(x))]

    def translate(self, cut: Cut) -> Cut:
        translated = self._placement.in_columns(cut)
        if self.origins is not None:
            # The separator may write its next cut into the same arrays.
            own = Cut(np.array(cut.columns), np.array(cut.coefficients), cut.lower, cut.upper)
            self.origins.setdefault(translated.key, partial(self._yielded, own))
        return translated

    def _yielded(self, cut: Cut) -> Yielded:
        return Yielded(as_relation(cut, self._placement.variables), self._premises)
