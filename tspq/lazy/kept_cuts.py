"""The cuts that `keep_cuts` leaves on a model, and whether they still hold at a later solve."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from tspq.errors import InputError
from tspq.lazy.placement import Placement
from tspq.lazy.premises import Premises, Stated
from tspq.program.program import Program
from tspq.translate.compile import Compiled

KEPT = "lazy_cuts"
_STORE = "_tspq_conditional_cuts"


class Yielded(NamedTuple):
    """A cut as its separator gave it, with its fixed variables and its mutable parameters."""

    relation: Any
    premises: Premises | None = None


@dataclass
class _Conditional:
    """Kept cuts that hold as long as their separator's premises do."""

    premises: Premises
    constraints: list[Any]


def require_name(model: Any) -> None:
    if hasattr(model, KEPT) and not isinstance(getattr(model, KEPT), pyo.ConstraintList):
        raise InputError(f"keep_cuts needs the name {KEPT}; rename the model's own component")


def store(model: Any, cuts: Iterable[Yielded]) -> list[Any]:
    """Add the cuts to the ConstraintList `lazy_cuts`, and return their constraints."""
    if not hasattr(model, KEPT):
        model.add_component(KEPT, pyo.ConstraintList())
    kept, constraints = model.component(KEPT), []
    groups: dict[int, _Conditional] = {}
    for relation, premises in cuts:
        constraints.append(kept.add(relation))
        if premises:
            group = groups.setdefault(id(premises), _Conditional(premises, []))
            group.constraints.append(constraints[-1])
    setattr(kept, _STORE, [*getattr(kept, _STORE, ()), *groups.values()])
    return constraints


def without_conditional(compiled: Compiled) -> Program:
    """The program without the cuts that rest on premises, which must not vouch for themselves."""
    program = compiled.program
    conditional = {id(row) for group in _groups(compiled.model) for row in group.constraints}
    if not conditional:
        return program
    keep = np.ones(len(program.rows), bool)
    keep[: len(compiled.constraints)] = [id(row) not in conditional for row in compiled.constraints]
    return replace(program, rows=program.rows.select(keep))


def outdated(compiled: Compiled) -> list[Any]:
    """The active kept cuts whose premises the model has lost since."""
    groups = _groups(compiled.model)
    if not groups:
        return []
    program, lost = without_conditional(compiled), set[int]()
    for group in groups:
        variables = group.premises.variables
        in_model = all(v.fixed or compiled.column(v) >= 0 for v in variables)
        if not (
            in_model and group.premises.hold_in(Stated(program, Placement(compiled, variables)))
        ):
            lost.update(map(id, group.constraints))
    return [row for row in compiled.constraints if id(row) in lost]


def _groups(model: Any) -> list[_Conditional]:
    lists = (block.component(KEPT) for block in model.block_data_objects(active=True))
    return [group for kept in lists for group in getattr(kept, _STORE, ())]
