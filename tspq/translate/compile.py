"""Walk a Pyomo model once into a `Program`, and keep the way back."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import EqualityExpression, InequalityExpression, RangedExpression
from pyomo.repn.quadratic import QuadraticRepnVisitor
from pyomo.repn.util import OrderedVarRecorder
from scipy import sparse

from tspq.arrays import Floats, Mask
from tspq.errors import InputError
from tspq.run import checkpoint
from tspq.translate.program import Cut, Program, Rows

_DEFAULT = "_tspq_default_objective"
_UNDERSTOOD = {
    *(pyo.Block, pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Param),
    *(pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck),
}


def default_objective(expression: Any) -> Any:
    """An objective to minimise unless the model states one of its own."""
    objective = pyo.Objective(expr=expression)
    setattr(objective, _DEFAULT, True)
    return objective


class Compiled:
    """A model's `program`, and the Pyomo `variables` of its columns.

    The columns are the unfixed variables of the active objective and constraints, and those of
    `also`, which cuts may mention later.
    """

    def __init__(self, model: Any, also: Iterable[Any] = ()) -> None:
        require_supported(model)
        self.model = model  # components lose their names when it is collected
        self._seen: dict[int, Any] = {}
        recorder = OrderedVarRecorder(self._seen, {}, pyo.SortComponents.ORDERED_INDICES)
        self._visitor = QuadraticRepnVisitor({}, var_recorder=recorder)
        with PauseGC():
            objective = _active_objective(model)
            goal = self._walk(0 if objective is None else objective.expr, objective)
            constraints = list(model.component_data_objects(pyo.Constraint, active=True))
            linear = [self._linear(c.to_bounded_expression(True), c) for c in constraints]
            extra = {id(variable): variable for variable in also if not variable.fixed}
            used = set(extra).union(goal.linear, *(goal.quadratic or ()), *(r[0] for r in linear))
            self.variables = [v for key, v in (self._seen | extra).items() if key in used]
            self._column = {id(variable): at for at, variable in enumerate(self.variables)}
            rows = Rows.of([self._cut(*row) for row in linear], len(self.variables), constraints)
            self.program = self._assemble(objective, goal, rows)
        self._integer = self.program.integer.tolist()

    def column(self, variable: Any) -> int:
        """The column of a Pyomo variable, or -1 if it has none."""
        return self._column.get(id(variable), -1)

    def cut(self, relation: Any) -> Cut:
        """A Pyomo relation such as `x + y <= 1` as one sparse row."""
        if isinstance(relation, bool | np.bool_):  # what Python makes of `sum([]) >= 1`
            return self._cut({}, 0.0 if relation else 1.0, math.inf)
        if not isinstance(
            relation, EqualityExpression | InequalityExpression | RangedExpression | tuple
        ):
            raise InputError(f"a separator must yield constraints such as x <= 1, not {relation}")
        holder = pyo.Constraint(expr=relation)
        holder.construct()
        terms, lower, upper = self._linear(holder.to_bounded_expression(True), "a separator's cut")
        for key in terms.keys() - self._column.keys():
            raise InputError(f"a cut uses {self._seen[key]}, which is not part of the model")
        return self._cut(terms, lower, upper)

    def load(self, x: Floats, exact: bool = True) -> None:
        """Set the model's variables. With `exact`, integer variables get Python ints."""
        for variable, value, integer in zip(self.variables, x.tolist(), self._integer, strict=True):
            variable.set_value(round(value) if integer and exact else value, skip_validation=True)

    def _walk(self, expression: Any, owner: object) -> Any:
        checkpoint()
        form = self._visitor.walk_expression(expression)
        if form.nonlinear is not None:
            raise InputError(f"{owner} is neither linear nor quadratic; restate it")
        try:
            total = sum(form.linear.values(), form.constant) + sum((form.quadratic or {}).values())
            finite = isinstance(total, int | float | np.number) and math.isfinite(total)
        except (TypeError, ValueError):
            finite = False
        if not finite:
            raise InputError(
                f"{owner} has a coefficient that is not a finite number; "
                "give every parameter and fixed variable in it a value"
            )
        return form

    def _linear(self, bounded: Any, owner: object) -> tuple[dict[int, float], float, float]:
        lower, body, upper = bounded
        form = self._walk(body, owner)
        if form.quadratic:
            raise InputError(f"{owner} is quadratic; only the objective may be")
        return (
            form.linear,
            -math.inf if lower is None else float(lower - form.constant),
            math.inf if upper is None else float(upper - form.constant),
        )

    def _cut(self, terms: dict[int, float], lower: float, upper: float) -> Cut:
        columns = np.fromiter(map(self._column.__getitem__, terms), np.int32, len(terms))
        return Cut(columns, np.fromiter(terms.values(), float, len(terms)), lower, upper)

    def _assemble(self, objective: Any, goal: Any, rows: Rows) -> Program:
        width = len(self.variables)
        sign = -1 if objective is not None and objective.sense == pyo.maximize else 1
        cost = np.zeros(width)
        terms = self._cut(goal.linear, 0, 0)
        cost[terms.columns] = sign * terms.coefficients
        products = goal.quadratic or {}
        pairs = np.array([self._column[key] for pair in products for key in pair], dtype=np.int32)
        pairs = np.sort(pairs.reshape(-1, 2), axis=1)
        weights = sign * np.fromiter(products.values(), float, len(products))
        quadratic = sparse.csr_array((weights, (pairs[:, 0], pairs[:, 1])), shape=(width, width))
        quadratic.eliminate_zeros()
        lower, upper, integer = _domains(self.variables)
        return Program(
            cost, quadratic, lower, upper, integer, rows, self.variables, sign, float(goal.constant)
        )


def _domains(variables: list[Any]) -> tuple[Floats, Floats, Mask]:
    integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
    for at in np.flatnonzero(~integer):
        if not variables[at].is_continuous():
            raise InputError(f"{variables[at]} has a domain with gaps; use integers with bounds")
    bounds = np.array([variable.bounds for variable in variables], dtype=float).reshape(-1, 2)
    lower = np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0])
    upper = np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
    lower[integer] = np.ceil(lower[integer] - 1e-9) + 0.0
    upper[integer] = np.floor(upper[integer] + 1e-9)
    return lower, upper, integer


def require_supported(model: Any) -> None:
    """Refuse what is not a concrete model, and any component that we would otherwise ignore."""
    if not hasattr(model, "component_data_objects"):
        raise InputError(f"expected a Pyomo model, not {type(model).__name__}")
    if not model.parent_component().is_constructed():
        raise InputError("the model is abstract; call create_instance() first")
    for kind in model.collect_ctypes(active=True) - _UNDERSTOOD:
        for component in model.component_data_objects(kind, active=True):
            if hasattr(component, "deactivate"):  # the others state nothing by themselves
                raise InputError(
                    f"{component} is a {kind.__name__}, which tspq does not translate; "
                    "transform it into constraints or deactivate it"
                )


def _active_objective(model: Any) -> Any:
    active = list(model.component_data_objects(pyo.Objective, active=True))
    chosen = [objective for objective in active if not hasattr(objective, _DEFAULT)] or active
    if len(chosen) > 1:
        names = ", ".join(objective.name for objective in chosen)
        raise InputError(f"the model has several objectives ({names}); state one for the whole")
    return chosen[0] if chosen else None
