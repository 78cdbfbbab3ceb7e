"""PyVRP's iterated local search, as the backend `heuristic` and for the incumbent of a proof."""

import math
import warnings
from typing import Any

from tspq.heuristics.fleet_units import WholeFleet
from tspq.instances.check import InvalidTour
from tspq.instances.fleets.incumbent import FleetIncumbent

_ITERATIONS_PER_STOP = 60  # in the first search
_MOST_ITERATIONS = 200_000  # to which searches double
_PATIENCE, _PATIENCE_WITH_LIMIT = 2, 7  # a time limit says that the user is willing to wait
_SEEDS = 2**31

# Penalties start halfway to this, and these steps bring them down in some thousand rounds.
_USUAL_PENALTY = 1e5
_PENALTY_STEPS = {
    "solutions_between_updates": 50,
    "penalty_decrease": 0.8,
    "penalty_increase": 1.3,
    "min_penalty": 1e-3,
}


class FleetSearch:
    """Each search starts afresh with the next seed, and is twice as long as the last.

    After one that finds no routes, the next rounds loads and times the other way.
    """

    name = "heuristic"

    def __init__(self, incumbent: FleetIncumbent, seed: int) -> None:
        self._incumbent, self._seed = incumbent, seed
        with incumbent.run.phase("load"):
            import pyvrp

        self._pyvrp = pyvrp
        self._state_problem(generous=False)
        self.searches = self.iterations = 0
        self.next_iterations = _ITERATIONS_PER_STOP * len(incumbent.fleet.instance)

    def until_idle(self, patience: int | None) -> None:
        """Search until `patience` in a row bring nothing."""
        incumbent, run = self._incumbent, self._incumbent.run
        patience = patience or (_PATIENCE if run.limit == math.inf else _PATIENCE_WITH_LIMIT)
        idle = 0
        while idle < patience and not run.over():
            before = incumbent.cost
            run.report(stage=f"search {self.searches + 1}")
            self.search()
            idle = 0 if incumbent.cost < before else idle + 1

    def search(self, seconds: float = math.inf) -> None:
        """Offer each better solution to the incumbent as it is found."""
        pyvrp, run = self._pyvrp, self._incumbent.run
        last, deadline = self.iterations + self.next_iterations, run.elapsed + seconds

        def stop(_: float) -> bool:
            self.iterations += 1
            return self.iterations >= last or run.over() or run.elapsed > deadline

        callbacks = pyvrp.IteratedLocalSearchCallbacks()
        callbacks.on_best = self._offer
        parameters = pyvrp.SolveParams(
            ils=pyvrp.IteratedLocalSearchParams(callbacks=callbacks), penalty=self._penalties
        )
        seed = (self._seed + self.searches) % _SEEDS
        self.searches += 1
        with warnings.catch_warnings(action="ignore"):  # that it finds nothing feasible
            best = pyvrp.solve(self._data, stop, seed, False, params=parameters).best
        if not self._offer(best) and not run.over():
            self._state_problem(not self._generous)
        self.next_iterations = max(
            self.next_iterations, min(2 * self.next_iterations, _MOST_ITERATIONS)
        )

    def _state_problem(self, generous: bool) -> None:
        whole = WholeFleet(self._incumbent.fleet, generous)
        self._generous, self._data = generous, whole.problem_data(self._pyvrp)
        self._penalties = _penalties(self._pyvrp, whole.deterring_penalty())

    def _offer(self, solution: Any) -> bool:
        """Whether its routes pass the check."""
        if not solution.is_feasible():
            return False
        stops = (
            [each.idx + 1 for each in route if each.is_client()] for route in solution.routes()
        )
        try:
            self._incumbent.offer([[0, *own] for own in stops], self.name)
        except InvalidTour:  # it has used a missing arc, or the room that rounding gave it
            return False
        return True


def _penalties(pyvrp: Any, highest: float) -> Any:
    """They rise to `highest` only if they must. PyVRP also makes its first routes at that price."""
    first = min(highest, _USUAL_PENALTY) / 2

    class Penalties(pyvrp.PenaltyParams):
        def midpoint_penalties(self, data: Any) -> tuple[list[float], float, float]:
            return [first] * data.num_load_dimensions, first, first

    return Penalties(max_penalty=highest, **_PENALTY_STEPS)
