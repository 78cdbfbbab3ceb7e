"""The position model: which node is visited at which step (Lucas, arXiv 1302.5843)."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.formulations.base import Layout, close_block, open_block, require_instance, rows, total
from tspq.instances.instance import Instance
from tspq.runtime.run import checkpoint

_NAMES = ("steps", "y", "visit", "occupy", "missing", "required")


def position(instance: Instance, block: Any = None) -> Any:
    """`y[i, t]` is 1 if node i is visited at step t. The cost is quadratic.

    The first node is step 0 and has no variables, which leaves (n - 1)^2.
    """
    require_instance(instance)
    n, ids = len(instance), instance.ids
    b = open_block(instance, block, n * instance.arc_count, _NAMES)
    costs = instance.matrix()
    b.nodes, b.steps = pyo.Set(initialize=ids), pyo.Set(initialize=range(1, n))
    b.y = pyo.Var(ids[1:], b.steps, within=pyo.Binary)
    # For each step, the nodes that may stand there, and whether they do.
    at = [{0: 1}, *({i: b.y[ids[i], t] for i in range(1, n)} for t in b.steps)]

    def out_of_reach(i: int, t: int) -> list[Any]:
        """The variables of the step after t whose nodes have no arc from i."""
        return [y for j, y in at[(t + 1) % n].items() if j != i and costs[i, j] == np.inf]

    def missing(i: int, t: int) -> Any:
        barred = out_of_reach(i, t) if i in at[t] else []
        return total([at[t][i], *barred]) <= 1 if barred else pyo.Constraint.Skip

    def required(k: int, t: int) -> Any:
        i, j = instance.fixed[k]
        side = 1
        if i == 0:  # it has no variables, so look back from the other end
            i, j, side = j, i, -1
        near = {(t + side) % n, (t - side) % n} if instance.symmetric else {(t + side) % n}
        return at[t][i] <= total([at[s].get(j, 0) for s in near])

    def leg(t: int) -> Any:
        checkpoint()
        return pyo.quicksum(
            float(costs[i, j]) * here * there
            for i, here in at[t].items()
            for j, there in at[(t + 1) % n].items()
            if costs[i, j] < np.inf
        )

    b.visit = rows({i: total([b.y[i, t] for t in b.steps]) == 1 for i in ids[1:]})
    b.occupy = rows({t: total(list(at[t].values())) == 1 for t in b.steps})
    b.missing = rows({(ids[i], t): missing(i, t) for i in range(n) for t in range(n)})
    b.required = rows({(k, t): required(k, t) for k in range(len(instance.fixed)) for t in b.steps})
    cost = pyo.quicksum(map(leg, range(n)))
    barred_steps = [at[t][i] for i, t in instance.barred]
    if instance.toll is not None:
        cost += instance.toll * sum(barred_steps)
    elif (0, 0) in instance.barred:
        b.start = pyo.Constraint(expr=total([]) >= 1)
    else:
        for y in barred_steps:
            y.setub(0)
    close_block(b, _Steps(instance, list(b.y.values())), cost)
    return b


class _Steps(Layout):
    def __init__(self, instance: Instance, variables: list[Any]) -> None:
        self.instance, self.variables = instance, variables

    def order(self, values: Floats) -> list[int]:
        grid = values.reshape(len(self.instance) - 1, -1)
        if (grid.sum(axis=0) != 1).any() or (grid.sum(axis=1) != 1).any():
            raise InputError("the model holds no tour: nodes and steps do not pair up one to one")
        return [0, *(grid.argmax(axis=0) + 1).tolist()]


def size(instance: Instance) -> tuple[int, int]:
    n = len(instance)
    count = (2 + len(instance.fixed)) * (n - 1)
    if instance.missing_arcs:
        tails, heads = instance.arcs()
        onward = np.bincount(tails[heads > 0], minlength=n)
        homeward = np.count_nonzero(heads == 0)
        first_leg = onward[0] < n - 1
        inner_legs = (n - 2) * (onward[1:] < n - 2).sum()
        last_leg = n - 1 - homeward
        count += first_leg + inner_legs + last_leg
    return (n - 1) ** 2, int(count)
