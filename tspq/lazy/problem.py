"""A Pyomo model and its separators, made ready for a search."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.core as pyo

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.lazy import kept_cuts
from tspq.lazy.ranking import Ranking
from tspq.lazy.search.search import Search
from tspq.lazy.separators import (
    BoundArrays,
    BoundRule,
    Function,
    Separator,
    find_separators,
)
from tspq.program.rows import Cut, Rows
from tspq.runtime.run import Run
from tspq.translate.compile import Compiled
from tspq.translate.memory import Memory
from tspq.translate.support import require_supported

if TYPE_CHECKING:
    from tspq.translate.changes import Changes

_NAMES_SHOWN = 5  # in a warning
_ROUNDING = 1e-5  # MIP solvers leave values this far from whole, which deserves no warning


class Problem(Ranking):
    """The `search` over a model, and the way from its best point back into the model."""

    def __init__(
        self,
        model: Any,
        run: Run,
        extra: Iterable[Separator | Function] = (),
        changes: "Changes | None" = None,
    ) -> None:
        with run.phase("convert"):
            require_supported(model)
            found = find_separators(model, extra)
            memory = None if changes is None else changes.update()
            self.compiled = compiled = _compile(model, _cut_variables(model, found), memory, run)
            stated = kept_cuts.without_conditional(compiled)
            separators = [
                BoundArrays(compiled, stated, each)
                if isinstance(each, Separator)
                else BoundRule(compiled, block, each)
                for block, each in found
            ]
            search = Search(compiled.program, separators, run)
            super().__init__(search, len(compiled.variables), compiled.values)
            self.stored_cuts: list[Any] = []
            self._origins: dict[object, Callable[[], kept_cuts.Yielded]] = {}
            self._before = [variable.value for variable in compiled.variables]

    def warm_start(self) -> Floats | None:
        """Make the variables' values the search's `start`, and try that as a solution.

        If values are missing or rows are broken, return the partial start that a MIP solver could
        complete: it has NaN for those values and for the variables of those rows.
        """
        search, program = self.search, self.search.program
        given = self._given_values()
        missing = np.isnan(given)
        start = program.rounded(np.clip(np.where(missing, 0, given), program.lower, program.upper))
        search.start = start
        moved = np.flatnonzero(np.abs(start - given) > _ROUNDING).tolist()
        if moved:
            names = _listed([str(program.labels[column]) for column in moved])
            search.run.warn(f"the warm start was moved into the domain of {names}")

        broken = program.rows.select(program.rows.violations(start) > 0)
        if not len(broken):  # separators see only points that meet the stated rows
            cuts = search.try_solution(start)
            search.add_initial_cuts(cuts)
            broken = Rows.of(cuts, program.width, [self._described(cut) for cut in cuts])
        unset = int(missing[: len(self._before)].sum())
        if len(broken):
            filled = f"; the variables without a value ({unset}) were set nearest to 0"
            names = _listed(list(map(str, broken.labels)))
            search.run.warn(f"the warm start breaks {names}{filled if unset else ''}")
        elif not unset:
            return None

        incomplete = abs(broken.matrix) @ missing.astype(float) > 0  # completing may mend these
        missing[broken.select(~incomplete).matrix.indices] = True
        return None if missing.all() else np.where(missing, np.nan, start)

    def start_is_best(self) -> bool:
        best, start = self.search.best, self.search.start
        return best is not None and start is not None and np.array_equal(best, start)

    def _given_values(self) -> Floats:
        """For each column, its variable's value before the solve, or NaN."""
        given = np.full(self.search.program.width, np.nan)
        given[: len(self._before)] = np.array(self._before, float)
        for column in np.flatnonzero(np.isinf(given)).tolist():
            name = self.search.program.labels[column]
            raise InputError(f"the warm start of {name} is infinite; give it a number or None")
        return given

    def _described(self, cut: Cut) -> str:
        labels = self.search.program.labels
        return f"a lazy row on {labels[cut.columns[0]]}" if len(cut.columns) else "a lazy row"

    def restore(self) -> None:
        """Undo what loading candidates has changed."""
        if self.compiled.has_loaded:
            for variable, value in zip(self.compiled.variables, self._before, strict=True):
                variable.set_value(value, skip_validation=True)

    def load_best(self) -> None:
        if self.search.best is not None:
            self.compiled.load_solution(self.search.best)

    def remember_cuts(self) -> None:
        """Before the search, if `store_cuts` is to follow it."""
        self.search.cuts.kept = []
        for separator in self.search.separators:
            separator.origins = self._origins

    def yielded_cuts(self) -> list[Any]:
        """Every relation that a separator has given since `remember_cuts`."""
        return [origin().relation for origin in self._origins.values()]

    def store_cuts(self) -> None:
        """Add the lazy rows that were needed to the model, as their separators yielded them."""
        yielded = (self._origins[cut.key]() for cut in self.search.cuts.kept or ())
        self.stored_cuts = kept_cuts.store(self.compiled.model, yielded)


def _compile(model: Any, cut_variables: list[Any], memory: Memory | None, run: Run) -> Compiled:
    compiled = Compiled(model, cut_variables, memory=memory)
    if outdated := kept_cuts.outdated(compiled):
        run.warn(
            f"the kept cuts {_listed([row.name for row in outdated])} were left out, since they "
            "rest on rows or domains that have changed; delete them before another solver sees them"
        )
        return Compiled(model, cut_variables, without=outdated, memory=memory)
    return compiled


def _listed(names: list[str]) -> str:
    further = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {further} more" if further > 0 else "")


def _cut_variables(model: Any, found: Iterable[tuple[Any, Separator | Function]]) -> list[Any]:
    """The variables that need a column because a cut may mention them."""
    variables: list[Any] = []
    has_function = False
    for _, separator in found:
        if isinstance(separator, Separator):
            variables.extend(separator.variables)
        else:
            has_function = True
    if has_function:  # its cuts may mention any variable
        variables += model.component_data_objects(pyo.Var, active=True)
    return variables
