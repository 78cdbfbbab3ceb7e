"""What all formulations share: the block they fill, and the way from its values to a tour."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.instances.caveats import Scope
from tspq.instances.instance import Instance
from tspq.instances.network import Network, rules_left_out
from tspq.instances.validate import Id
from tspq.lazy.omissions import add_omissions
from tspq.translate.support import default_objective

MAX_TERMS = 2_000_000  # in the objective; Pyomo needs about 1 kB for each
_WHOLE = 1e-4  # how far from a whole number another solver may leave a binary
_STORE = "_tspq_layout"


class Layout(ABC):
    """Which of a block's binary `variables` make which tour. Tours are lists of positions."""

    instance: Any  # an Instance or a Network
    variables: Sequence[Any]

    @abstractmethod
    def order(self, values: Floats) -> list[int]:
        """The tour from node 0. Raises InputError if the values are no tour."""

    def read(self) -> list[int]:
        values = self.whole_values()
        return self.order(values) if len(self.instance) > 1 else [0]

    def whole_values(self) -> Floats:
        values = np.array([variable.value for variable in self.variables], dtype=float)
        if np.isnan(values).any():
            raise InputError("the model holds no solution; solve it first")
        if (np.abs(values - np.round(values)) > _WHOLE).any():
            raise InputError("the model holds fractional values, which are no tour")
        return np.round(values)


def open_block(instance: Instance | Network, block: Any, terms: int, names: Sequence[str]) -> Any:
    """The block to fill with components of these names, once all is known to be in order."""
    if terms > MAX_TERMS:
        raise InputError(
            f"this model of {len(instance)} nodes has {terms:,} cost terms, over the limit of "
            f"{MAX_TERMS:,}; use the dfj formulation with a reduction, or fewer nodes"
        )
    if block is None:
        return pyo.ConcreteModel(name=instance.name)
    if not hasattr(block, "add_component") or block.is_indexed():
        raise InputError("block must be one Pyomo Block, such as model.route or model.routes[1]")
    if not block.parent_component().is_constructed():
        raise InputError("the block is not constructed; add it to a ConcreteModel first")
    for name in (*names, "nodes", "cost", "objective"):
        if hasattr(block, name):
            raise InputError(f"{block.name} already has a component {name!r}; give an empty Block")
    return block


def close_block(
    block: Any, layout: Layout, cost: Any, scopes: Collection[Scope] = (Scope.ALL,)
) -> None:
    """`scopes` say which of the rules that a reader left out would concern this model."""
    block.cost = pyo.Expression(expr=cost)
    block.objective = default_objective(block.cost)
    setattr(block, _STORE, layout)
    add_omissions(block, (rule.text for rule in rules_left_out(layout.instance, scopes)))


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, as tspq.read gives, not {type(instance).__name__}")


def total(terms: Sequence[Any]) -> Any:
    """A sum that stays an expression when it is empty, so that a row on it is still a row."""
    return pyo.expr.LinearExpression(list(terms) or [0])


def rows(relations: dict[Any, Any]) -> Any:
    """An indexed constraint. A rule would stay on it, and `pickle` cannot store a local one."""
    return pyo.Constraint(list(relations), rule=relations)


def layout_of(model: Any) -> Any:
    blocks = model.block_data_objects() if hasattr(model, "block_data_objects") else ()
    found = [getattr(block, _STORE) for block in blocks if hasattr(block, _STORE)]
    if len(found) != 1 and not hasattr(model, _STORE):
        raise InputError(f"this holds {len(found)} tour formulations; give the block of one")
    return found[0]


def tour(model: Any) -> list[Id]:
    """The ids on the tour, or walk, that a solved model or block holds. Subtours are an error."""
    layout = layout_of(model)
    return [layout.instance.ids[at] for at in layout.read()]
