"""An `Outcome` in Pyomo's terms: the results, the solution loader and the errors."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pyomo.common.collections import ComponentMap
from pyomo.common.errors import ApplicationError
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core import Suffix
from pyomo.core.staleflag import StaleFlagManager

from tspq.backends.base import Backend, Unbounded
from tspq.errors import BackendError, InputError
from tspq.lazy.outcome import Outcome

if TYPE_CHECKING:
    from tspq.lazy.duals import Duals
    from tspq.lazy.problem import Problem

_ENDINGS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "gap": TerminationCondition.convergenceCriteriaSatisfied,  # the user's own criterion
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "time_limit": TerminationCondition.maxTimeLimit,
    "target": TerminationCondition.objectiveLimit,
    "cutoff": TerminationCondition.objectiveLimit,
    "interrupt": TerminationCondition.interrupted,
    "failure": TerminationCondition.error,
}


# Each error is Pyomo's and ours at once, so that a handler of either catches it.
class IncompatibleModel(util.IncompatibleModelError, InputError):
    pass


class SolverFailed(ApplicationError, BackendError):
    pass


class NothingToLoad(util.NoOptimalSolutionError, util.NoFeasibleSolutionError):
    pass


class UnboundedModel(NothingToLoad, Unbounded):
    def __init__(self, *_: object) -> None:
        Exception.__init__(self, str(Unbounded()))


class Loader(SolutionLoader):
    """With `lenient`, duals that do not exist are left out, where Pyomo would raise."""

    def __init__(self, model: Any, problem: "Problem | None", backend: Backend) -> None:
        self._pyomo_model, self._problem, self._backend = model, problem, backend
        self.lenient = False
        self._solutions: list[list[tuple[Any, float]]] = []
        if problem is not None:
            self._solutions = list(map(problem.compiled.solution, problem.points()))
        self._id: int | None = None  # of the solution that Pyomo has asked for

    def get_number_of_solutions(self) -> int:
        return len(self._solutions)

    def get_solution_ids(self) -> list[Any]:
        """Their ranks from 0. As in Pyomo's own solvers, a lone solution has the id None."""
        return [None] if len(self._solutions) == 1 else list(range(len(self._solutions)))

    def _set_solution_id(self, solution_id: Any) -> Any:
        if solution_id is not None and solution_id not in range(len(self._solutions)):
            raise ValueError(f"there is no solution {solution_id!r}; see get_solution_ids()")
        previous, self._id = self._id, solution_id
        return previous

    @property
    def _values(self) -> list[tuple[Any, float]]:
        if not self._solutions:
            raise util.NoSolutionError
        return self._solutions[self._id or 0]

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        values = ComponentMap(self._values)
        return values if vars_to_load is None else _chosen(values, vars_to_load)

    def load_vars(self, vars_to_load: Sequence[Any] | None = None) -> None:
        """As Pyomo's own, without the detour through a map."""
        values = self._values if vars_to_load is None else self.get_vars(vars_to_load).items()
        for variable, value in values:
            variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        problem, duals = self._problem, self._duals
        if problem is None or duals is None:
            return self._nothing(util.NoDualsError)
        found = ComponentMap(zip(problem.compiled.constraints, duals.stated.tolist(), strict=False))
        found.update(zip(problem.stored_cuts, duals.lazy.tolist(), strict=False))
        return dict(_chosen(found, cons_to_load).items())

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        problem, duals = self._problem, self._duals
        if problem is None or duals is None:
            return self._nothing(util.NoReducedCostsError)
        found = ComponentMap((variable, 0.0) for variable, _ in self._values)
        found.update(zip(problem.compiled.variables, duals.reduced_costs.tolist(), strict=False))
        return _chosen(found, vars_to_load)

    def load_import_suffixes(self) -> None:
        """Without duals, the suffixes `dual` and `rc` end empty. Others stay as they are."""
        for suffix in self._pyomo_model.component_objects(Suffix, active=True):
            if suffix.local_name in ("dual", "rc") and suffix.import_enabled():
                suffix.clear()
                if self._duals is not None:
                    get = self.get_duals if suffix.local_name == "dual" else self.get_reduced_costs
                    suffix.update(get())

    @cached_property
    def _duals(self) -> "Duals | None":
        from tspq.lazy.duals import duals_of

        self._backend.log = None
        return None if self._problem is None else duals_of(self._problem.search, self._backend)

    def _nothing(self, error: type[Exception]) -> dict[Any, float]:
        if not self.lenient:
            raise error
        return {}


def _chosen(values: Any, wanted: Sequence[Any] | None) -> Any:
    keys = values if wanted is None else wanted
    return ComponentMap((key, values[key]) for key in keys if key in values)


def results_of(outcome: Outcome, sign: int) -> Any:
    """`sign` is -1 if the model maximises."""
    results = Results()
    reason = outcome.status if outcome.status in _ENDINGS else outcome.stopped or ""
    if reason == "gap" and outcome.details.get("unread_rules"):
        reason = ""  # the gap was to a bound that has been withdrawn
    results.termination_condition = _ENDINGS.get(reason, TerminationCondition.iterationLimit)
    if outcome.objective is None:
        results.solution_status = SolutionStatus.noSolution
    elif results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied:
        results.solution_status = SolutionStatus.optimal
    else:
        results.solution_status = SolutionStatus.feasible
    results.incumbent_objective = outcome.objective
    results.objective_bound = -sign * math.inf if outcome.bound is None else outcome.bound
    results.timing_info.wall_time = outcome.seconds["total"]
    results.extra_info.outcome = outcome
    return results
