"""Which models can be translated, and which of a model's objectives counts."""

from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData

from tspq.errors import InputError

_DEFAULT = "_tspq_default_objective"
_UNDERSTOOD = {
    *(pyo.Block, pyo.Var, pyo.Constraint, pyo.SOSConstraint, pyo.Objective, pyo.Expression),
    *(pyo.Param, pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck),
}
_TRANSFORMATIONS = {
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "LogicalConstraint": "core.logical_to_linear",
    "Arc": "network.expand_arcs",
    "DerivativeVar": "dae.finite_difference",
}


def default_objective(expression: Any) -> Any:
    """An objective to minimise unless the model states one of its own."""
    objective = pyo.Objective(expr=expression)
    setattr(objective, _DEFAULT, True)
    return objective


def require_supported(model: Any) -> None:
    """Refuse what is not a concrete model, and any component that we would otherwise ignore."""
    if not isinstance(model, BlockData):
        raise InputError(f"expected a model of pyomo.environ, not {type(model).__name__}")
    if not model.parent_component().is_constructed():
        raise InputError("the model is abstract; call create_instance() first")
    kinds = model.collect_ctypes(active=True) - _UNDERSTOOD
    for kind in sorted(kinds, key=lambda kind: kind.__name__, reverse=True):
        known = _TRANSFORMATIONS.get(kind.__name__)
        for component in model.component_data_objects(kind, active=True):
            if known or hasattr(component, "deactivate"):  # the others state nothing by themselves
                cure = f"apply the transformation {known}" if known else "restate it as constraints"
                raise InputError(
                    f"{component} is a {kind.__name__}, which tspq does not translate; {cure}"
                )


def active_objective(model: Any) -> Any:
    active = list(model.component_data_objects(pyo.Objective, active=True))
    chosen = [objective for objective in active if not hasattr(objective, _DEFAULT)] or active
    if len(chosen) > 1:
        names = ", ".join(objective.name for objective in chosen)
        raise InputError(f"the model has several objectives ({names}); state one for the whole")
    return chosen[0] if chosen else None
