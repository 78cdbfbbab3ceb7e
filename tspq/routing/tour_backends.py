"""Backends that work on the tour itself, with no model."""

import math
from typing import Any

from tspq.backends import BACKENDS, backend_class
from tspq.backends.base import Solver
from tspq.errors import BackendError
from tspq.options import Options, count
from tspq.reductions.best import Best
from tspq.routing.baselines import AntColony, TourAnnealing
from tspq.routing.heuristic import LinKernighan
from tspq.routing.tour_backend import TourBackend


class Heuristic(TourBackend):
    """Searches of doubling length, until `patience` in a row bring nothing.

    A search that is interrupted is lost, so no single one gets all the time.
    """

    name = "heuristic"
    summary = "tours only; Lin-Kernighan search, which proves nothing"
    module, distribution = "fast_tsp", "fast-tsp"
    seeded = False

    def __init__(self, options: Options, seed: int | None) -> None:
        self._patience = options.take("patience", count, None)
        self._given_seed = seed is not None
        self.library()

    def solve(self, best: Best) -> None:
        run, heuristic = best.run, LinKernighan(best.instance)
        if self._given_seed:
            run.warn("the heuristic takes no seed, so its tour may differ from run to run")
        patience = self._patience or (2 if run.limit == math.inf else 7)
        seconds, idle = heuristic.brief, 0
        while idle < patience and not run.over():
            self.iterations, before = self.iterations + 1, best.cost
            run.report(stage=f"search {self.iterations}")
            last = run.remaining < 3 * seconds
            order = heuristic.search(run.remaining if last else seconds, run)
            if order is not None:
                best.offer(order, self.name)
            idle = 0 if best.cost < before else idle + 1
            seconds *= 2


TOUR_BACKENDS: dict[str, type[TourBackend]] = {
    "heuristic": Heuristic,
    "tour-sa": TourAnnealing,
    "aco": AntColony,
}


def survey() -> list[dict[str, Any]]:
    """Each backend, whether it can run here, and its version or the way to enable it."""
    found = []
    solvers: list[type[Solver]] = [*map(backend_class, BACKENDS), *TOUR_BACKENDS.values()]
    for solver in solvers:
        try:
            available, detail = True, solver.probe()
        except BackendError as error:
            available, detail = False, str(error)
        facts = {"name": solver.name, "summary": solver.summary}
        found.append(facts | {"available": available, "detail": detail})
    return found
