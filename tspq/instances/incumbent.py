"""The best tour and the best bound of one instance so far."""

import math

import numpy as np

from tspq.instances.check import tour_cost
from tspq.instances.instance import Instance
from tspq.program.gap import Gap, common_step
from tspq.runtime.run import Run


class Incumbent:
    """Every tour enters through `offer`, which checks and costs it on the original instance."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance, self.run = instance, run
        self.order: list[int] | None = None
        self.cost = self.cutoff = math.inf
        self.found_by: str | None = None
        self.bound = -math.inf
        self._gap = Gap(instance.whole, 0.0, _cost_step(instance))

    @property
    def proven(self) -> bool:
        return self.bound >= self.cutoff

    def proven_bound(self) -> float | None:
        bound = self.cost if self.proven else min(self._gap.lift(self.bound), self.cost)
        if not math.isfinite(bound):
            return None
        return int(bound) if self.instance.whole else bound

    def offer(self, order: list[int], found_by: str) -> None:
        cost = tour_cost(self.instance, order)
        if cost < self.cost:
            legs = self.instance.costs(np.array(order), np.roll(order, -1))
            magnitude = float(np.abs(legs[np.isfinite(legs)]).sum())
            self.order, self.cost, self.found_by = order, cost, found_by
            self.cutoff = self._gap.cutoff(float(cost), magnitude)
            self.run.report(best=cost)

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self.run.report(bound=self.proven_bound())


def _cost_step(instance: Instance) -> float:
    """What the cost of every tour is a multiple of. Rounded distances have no common factor."""
    if not instance.whole or instance.weights is None:
        return 1.0
    if len(instance) > 2 and common_step(instance.weights[0]) == 1:  # spares reading the rest
        return 1.0
    return common_step(np.append(instance.weights, instance.toll or 0))
