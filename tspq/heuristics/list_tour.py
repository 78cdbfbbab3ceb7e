"""A tour on `leap-nl`, as one list variable. It needs no rows and no cuts."""

from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.backends.dwave.stride import LeapNl
from tspq.heuristics.base import TourBackend, finite_costs, offer_cycle
from tspq.instances.incumbent import Incumbent
from tspq.instances.instance import Instance
from tspq.runtime.options import Options


def list_model(costs: Floats) -> tuple[Any, Any]:
    """The locked model of the cheapest cycle, and its list variable."""
    from dwave.optimization import Model

    model = Model()
    order, matrix = model.list(len(costs)), model.constant(costs)
    model.minimize(matrix[order[:-1], order[1:]].sum() + matrix[order[-1], order[0]].sum())
    model.lock()
    return model, order


class ListTour(TourBackend):
    name, summary = LeapNl.name, LeapNl.summary
    module, distribution = LeapNl.module, LeapNl.distribution
    seeded, paid = False, True

    def __init__(self, options: Options, seed: int | None) -> None:
        self._solver = LeapNl(options, seed, None)

    def cap(self) -> dict[str, float]:
        return self._solver.cap()

    def details(self) -> dict[str, Any]:
        return self._solver.details()

    def quote(self, instance: Instance) -> dict[str, Any]:
        return self._solver.quote_for(list_model(finite_costs(instance))[0], calls=1)

    def solve(self, best: Incumbent) -> None:
        instance, run = best.instance, best.run
        if len(instance) < 3:  # there is just one tour
            offer_cycle(best, np.arange(len(instance)), self.name)
            return
        with run.phase("convert"):
            model, order = list_model(finite_costs(instance))
        try:
            self._solver.fill_states(model, run)
        finally:
            self._solver.close()
        self.iterations = self._solver.service.budget.calls
        for state in range(len(model.states)):
            offer_cycle(best, order.state(state).astype(int), self.name)
