"""A fleet's objective as one sum: its cost, and a penalty for each order that it leaves out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tspq.arrays import Floats
from tspq.instances.fleets.check import CheckedPlan
from tspq.instances.fleets.fleet import Fleet

_WIDEST = 1e5  # the highest penalty over the lowest; with more, an LP loses sight of the costs
_BETTER = 1e-9  # the share of its cost by which a plan must be cheaper, unless costs are whole
_ABOVE = 0.05  # the share of its cost by which `above` exceeds a plan


@dataclass(frozen=True, eq=False)
class Objective:
    """`prizes` has what it costs to leave out each order, which is infinite if that cannot be.

    One order outweighs all of lower priorities and any cost, so the least sum is the best plan.
    Every plan's own cost lies from `floor` to `most`.
    """

    fleet: Fleet
    prizes: Floats
    floor: float
    most: float

    @classmethod
    def of(cls, fleet: Fleet, orders: Sequence[int], plan: CheckedPlan | None) -> "Objective":
        """`orders` are those that a route can serve. If the `plan` has them all, so must any."""
        floor, most = _cost_range(fleet)
        prizes = np.zeros(len(fleet.instance)) if fleet.prizes is None else fleet.prizes.copy()
        due = [order for order in orders if fleet.is_due[order]]
        prizes[due] = np.inf
        if fleet.partial and (plan is None or not set(plan.unserved).isdisjoint(due)):
            prizes[due] = weights(fleet, due) * math.ceil(2 * (most - floor) + 1)
        return cls(fleet, prizes, floor, most)

    def penalty(self, plan: CheckedPlan | None) -> float:
        left_out = [at for at in (plan.unserved if plan else ()) if self.fleet.is_due[at]]
        return math.fsum(self.prizes[left_out].tolist())

    def cutoff(self, plan: CheckedPlan | None) -> float:
        """No better plan has a higher sum."""
        if plan is None:
            return self.most + 1e-6 * (abs(self.most) + 1)
        margin = 0.999 if self.fleet.whole else _BETTER * abs(plan.cost)
        return plan.cost + self.penalty(plan) - margin

    def above(self, plan: CheckedPlan | None) -> float:
        return self.cutoff(plan) + _ABOVE * abs(plan.cost if plan else self.most) + 2


def weights(fleet: Fleet, due: Sequence[int]) -> Floats:
    """Each is more than all of lower priorities together."""
    assert fleet.priorities is not None
    _, level, sizes = np.unique(
        fleet.priorities[list(due)], return_inverse=True, return_counts=True
    )
    with np.errstate(over="ignore"):
        return np.cumprod(np.append(1.0, sizes[:-1] + 1))[level]


def has_too_many_priorities(fleet: Fleet) -> bool:
    due = np.flatnonzero(fleet.is_due).tolist()
    return fleet.partial and weights(fleet, due).max(initial=0) > _WIDEST


def _cost_range(fleet: Fleet) -> tuple[float, float]:
    """An order takes two arcs, or six if it and its pickup and the way home pass a depot each."""
    blocks = (own[own < np.inf] for _, own in fleet.instance.blocks())
    costs = np.array([(own.min(initial=0), own.max(initial=0)) for own in blocks])
    arcs = len(fleet.orders) * (6 if {"pickups", "reloads"} & {*fleet.rules} else 2)
    rate = max(kind.unit_cost for kind in fleet.types)
    fixed = len(fleet.orders) * max(kind.fixed_cost for kind in fleet.types)
    prizes = 0.0 if fleet.prizes is None else float(fleet.prizes.sum())
    return arcs * rate * float(costs.min()), arcs * rate * float(costs.max()) + fixed + prizes
