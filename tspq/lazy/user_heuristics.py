"""A user's own primal heuristic, on the model's variables."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.lazy.search.search import Search
from tspq.translate.compile import Compiled

Heuristic = Callable[[Any], object]
_STORE = "_tspq_heuristics"
_SPACING = 1.1  # each call waits until so many times as many points have come


def add_heuristic(block: Any, heuristic: Heuristic) -> None:
    """Give `block` a heuristic, which `solve_model` finds wherever the block is.

    It is called now and then with the block, the values of an LP point or a candidate loaded, and
    sets the variables to a solution. What breaks a constraint, lazy ones included, is dropped.
    """
    setattr(block, _STORE, [*getattr(block, _STORE, ()), _checked(heuristic)])


def find_heuristics(model: Any, extra: Heuristic | None) -> list[tuple[Any, Heuristic]]:
    blocks = model.block_data_objects(active=True)
    found = [(block, each) for block in blocks for each in getattr(block, _STORE, ())]
    return found if extra is None else [*found, (model, _checked(extra))]


def _checked(heuristic: Heuristic) -> Heuristic:
    if not callable(heuristic):
        raise InputError(f"a heuristic is a function of the model, not {heuristic!r}")
    return heuristic


class UserHeuristics:
    """They see the first points of a search, and then ever fewer."""

    def __init__(
        self, compiled: Compiled, search: Search, found: Sequence[tuple[Any, Heuristic]]
    ) -> None:
        self._compiled, self._search, self._found = compiled, search, found
        self._points, self._next_call = 0, 0.0
        self._succeeded = False
        self._last_fault: str | None = None

    def __call__(self, x: Floats) -> None:
        self._points += 1
        if self._points < self._next_call:
            return
        self._next_call = _SPACING * self._points
        for block, heuristic in self._found:
            self._compiled.load(x, exact=False)
            heuristic(block)
            self._try(x)

    def complaint(self) -> str | None:
        if self._succeeded or self._last_fault is None:
            return None
        return f"the heuristic never gave a solution; its last point broke {self._last_fault}"

    def _try(self, given: Floats) -> None:
        search, variables = self._search, self._compiled.variables
        values = np.array([variable.value for variable in variables], float)
        point = given.copy()
        point[: len(variables)] = np.where(np.isfinite(values), values, given[: len(variables)])
        point = search.program.rounded(point)
        if not search.program.feasible(point[None])[0]:
            self._last_fault = next(iter(search.program.violated(point)), "a bound")
            return
        with search.crediting("heuristic"):
            if search.try_solution(point):
                self._last_fault = "a lazy row"
            else:
                self._succeeded = True
