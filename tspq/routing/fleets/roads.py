"""A fleet on real roads, which is one on the shortest paths between its stops."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, islice, pairwise, product

from tspq.instances.fleets.check import check_plan
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.vehicles import Route
from tspq.instances.trip import Trip
from tspq.reductions.closure import Approaches, Closure
from tspq.routing.answer import Answer
from tspq.routing.approaches import Driving, Solve, solve_legally
from tspq.runtime.run import Run

Search = Callable[[Fleet], Answer]

_MOST_APPROACHES = 1000  # combinations to try, where the cheapest comes too late


def closure_of(fleet: Fleet) -> Closure | None:
    """None unless it drives on roads."""
    if fleet.network is None:
        return None
    return Closure(fleet.network, Trip(fleet.instance, closed=False), fleet.depots)


def with_true_costs(fleet: Fleet, closure: Closure | None, allowed: Approaches | None) -> Fleet:
    """On roads, those of the shortest paths between the stops; by default the first approaches."""
    if closure is None or fleet.lengths is not None:
        return fleet
    return replace(fleet, instance=closure.trip_by(allowed or closure.first).instance)


def trips(fleet: Fleet, routes: Sequence[Route]) -> list[list[int]]:
    """The nodes from each depot to the next."""
    found = []
    for route in routes:
        depots = [step for step, node in enumerate(route.nodes) if node < fleet.depots]
        found += [list(route.nodes[first : last + 1]) for first, last in pairwise(depots)]
    return found


class _FleetDriving(Driving):
    def __init__(self, fleet: Fleet, closure: Closure, briefly: Search | None = None) -> None:
        super().__init__(closure)
        self._fleet, self._briefly = fleet, briefly
        has_range = any(kind.max_distance < math.inf for kind in fleet.types)
        self.is_fragile = fleet.windows is not None or has_range

    def safe_answer(self, solve: Solve) -> tuple[Answer, bool]:
        """A brief search leaves the time to the one over all approaches, which has a true bound."""
        if self._briefly is None:
            return super().safe_answer(solve)
        return self._briefly(with_true_costs(self._fleet, self.closure, None)), True

    def paths(self, answer: Answer) -> list[list[int]] | None:
        return None if answer.routes is None else trips(self._fleet, answer.routes)

    def cost(self, answer: Answer, taken: Approaches) -> float:
        plan = check_plan(with_true_costs(self._fleet, self.closure, taken), answer.routes or [])
        return math.inf if plan.faults else plan.cost


def search_on_roads(
    fleet: Fleet, closure: Closure, search: Search, briefly: Search | None, run: Run
) -> tuple[Answer, Approaches]:
    """`search` gets the fleet with its true costs, once for each way in to the stops it tries."""
    if fleet.lengths is not None:  # the roads only draw the way
        answer = search(fleet)
        return answer, closure.taken(trips(fleet, answer.routes or []), closure.approaches)

    def solve(allowed: Approaches) -> Answer:
        return search(with_true_costs(fleet, closure, allowed))

    if fleet.partial and closure.lossy:  # the costs of plans that serve other orders do not compare
        return solve(closure.first).unproven(), closure.first
    return solve_legally(_FleetDriving(fleet, closure, briefly), solve, run)


def best_approaches(fleet: Fleet, closure: Closure, routes: Sequence[Route]) -> Approaches:
    """The cheapest by which these routes have the fewest faults."""
    cheapest = closure.taken(trips(fleet, routes), closure.approaches)
    choices = [
        [own] if stop < fleet.depots else [[row] for row in own]
        for stop, own in enumerate(closure.approaches)
    ]
    most = _MOST_APPROACHES if closure.lossy and _FleetDriving(fleet, closure).is_fragile else 0
    found = []
    for taken in chain([cheapest], islice(map(list, product(*choices)), most)):
        plan = check_plan(with_true_costs(fleet, closure, taken), routes)
        found.append((len(plan.faults), plan.cost, taken))
        if taken is cheapest and not plan.faults:
            break
    return min(found)[2]
