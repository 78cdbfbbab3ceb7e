"""A Pyomo model and its separators, made ready for a search."""

from collections.abc import Iterable
from typing import Any

import pyomo.core as pyo

from tspq.lazy.search import Search
from tspq.lazy.separators import (
    BoundArrays,
    BoundRule,
    Function,
    Separator,
    find_separators,
)
from tspq.run import Run
from tspq.translate.compile import Compiled, require_supported


class Problem:
    """The `search` over a model, and the way from its best point back into the model."""

    def __init__(
        self, model: Any, run: Run, exact: bool, extra: Iterable[Separator | Function] = ()
    ) -> None:
        with run.phase("convert"):
            require_supported(model)
            found = find_separators(model, extra)
            also = [v for _, each in found if isinstance(each, Separator) for v in each.variables]
            if not all(isinstance(each, Separator) for _, each in found):
                # A function's cuts may mention any variable that the backend could take.
                everything = model.component_data_objects(pyo.Var, active=True)
                also += [
                    v for v in everything if exact or (v.is_integer() and None not in v.bounds)
                ]
            self.compiled = compiled = Compiled(model, also)
            separators = [
                BoundArrays(compiled, each)
                if isinstance(each, Separator)
                else BoundRule(compiled, block, each)
                for block, each in found
            ]
            self.search = Search(compiled.program, separators, run)
            self._before = [variable.value for variable in compiled.variables]

    def load_best(self) -> None:
        """Load the best solution. Without one, undo what loading candidates has changed."""
        if self.search.best is not None:
            self.compiled.load(self.search.best)
            return
        for variable, value in zip(self.compiled.variables, self._before, strict=True):
            variable.set_value(value, skip_validation=True)

    def values(self) -> dict[str, float]:
        if self.search.best is None:
            return {}
        return {variable.name: variable.value for variable in self.compiled.variables}
