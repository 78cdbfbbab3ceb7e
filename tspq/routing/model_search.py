"""The search over a formulation's model, joined to the incumbent of a tour or of a fleet."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.formulations.base import layout_of
from tspq.instances.fleets.incumbent import FleetIncumbent
from tspq.instances.incumbent import Incumbent
from tspq.lazy.driver import Driver
from tspq.lazy.problem import Problem


class ModelSearch(ABC):
    """Its solutions and bounds go to the incumbent as they are found, in the name of `found_by`."""

    def __init__(self, model: Any, incumbent: Incumbent | FleetIncumbent, driver: Driver) -> None:
        self._incumbent, self._driver = incumbent, driver
        self.found_by = driver.backend.name
        self._layout = layout_of(model)
        self._problem = Problem(model, incumbent.run)
        self._passed_on: Floats | None = None  # the last solution that went to the incumbent
        self.search = self._problem.search
        self.search.callbacks.on_progress = self._pass_on

    @cached_property
    def columns(self) -> Ints:
        """The program's column of each of the layout's variables."""
        return np.array(list(map(self._problem.compiled.column, self._layout.variables)), int)

    def solve(self) -> None:
        self._driver.drive(self.search)

    def follow(self, improve: Callable[[], None] | None) -> None:
        """Take the incumbent now, and again whenever `improve` betters it after an LP."""

        def after_lp(_: Floats) -> None:
            before = self._incumbent.cost
            if improve is not None:
                improve()
            if self._incumbent.cost < before:
                self.take_incumbent()

        self.search.callbacks.heuristic = after_lp
        self.take_incumbent()

    def take_incumbent(self) -> None:
        if (values := self._incumbent_values()) is not None:
            x = np.zeros(self.search.program.width)
            x[self.columns] = values
            self.search.try_solution(x)

    def _pass_on(self) -> None:
        search = self.search
        if search.best is not None and search.best is not self._passed_on:
            self._passed_on = search.best
            with search.run.phase("decode"):
                self._offer(search.best[self.columns], search.incumbent.found_by or self.found_by)
        if self._driver.backend.exact:
            self._pass_bound()

    @abstractmethod
    def _incumbent_values(self) -> Floats | None:
        """Of the layout's variables; None if there is no incumbent."""

    @abstractmethod
    def _offer(self, values: Floats, found_by: str) -> None:
        """Give the incumbent the solution that the layout's variables hold."""

    @abstractmethod
    def _pass_bound(self) -> None: ...
