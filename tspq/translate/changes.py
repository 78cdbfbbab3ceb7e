"""Follow a model's changes with Pyomo's detector, and forget the translations that they outdate."""

import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from pyomo.contrib.observer.model_observer import ModelChangeDetector, Observer, Reason

from tspq.translate.memory import Memory

_AS_A_CONSTANT = Reason.fixed | Reason.value  # what changes the rows that a variable is in


class Changes(Observer):
    """A model with a kind of component that the detector refuses is translated whole each time."""

    def __init__(self, model: Any) -> None:
        self._model, self.memory = model, Memory()
        self._detector: Any = None

    def follow(self) -> None:
        """From now on. The model must be as it was when the `memory` was filled."""
        if self._detector is None:
            # Pyomo warns of suffixes, which we never read, and cannot follow some components.
            with suppress(NotImplementedError), warnings.catch_warnings(action="ignore"):
                self._detector = ModelChangeDetector(self._model, [self])

    def update(self) -> Memory:
        """With only what still holds. If this is cut short, nothing is kept."""
        detector, memory = self._detector, self.memory
        if detector is not None:
            try:
                with warnings.catch_warnings(action="ignore"):
                    detector.update()
                return memory
            except (NotImplementedError, ValueError, TypeError):  # translating will say what it is
                pass
            except BaseException:
                self._detector, self.memory = None, Memory()
                raise
        self._detector, self.memory = None, Memory()
        return self.memory

    def _update_variables(self, variables: Mapping[Any, Reason]) -> None:
        if (detector := self._detector) is None:
            return
        self.memory.domains = None
        for variable, reason in variables.items():
            if reason & _AS_A_CONSTANT and not reason & Reason.removed:
                constraints = detector.get_constraints_impacted_by_var(variable)
                self._forget(constraints, detector.get_objectives_impacted_by_var(variable))

    def _update_parameters(self, params: Mapping[Any, Reason]) -> None:
        if (detector := self._detector) is None:
            return
        for param, reason in params.items():
            if reason & Reason.value and not reason & Reason.removed:
                constraints = detector.get_constraints_impacted_by_param(param)
                self._forget(constraints, detector.get_objectives_impacted_by_param(param))
                if detector.get_variables_impacted_by_param(param):
                    self.memory.domains = None

    def _update_constraints(self, cons: Mapping[Any, Reason]) -> None:
        if self._detector is not None:
            self._forget(cons, ())

    def _update_sos_constraints(self, cons: Mapping[Any, Reason]) -> None:
        """Sets are translated anew each time."""

    def _update_objectives(self, objs: Mapping[Any, Reason]) -> None:
        if self._detector is not None:
            self._forget((), objs)

    def _forget(self, constraints: Iterable[Any], objectives: Iterable[Any]) -> None:
        for constraint in constraints:
            self.memory.forget_constraint(constraint)
        if list(objectives):
            self.memory.goal = None
