"""PyVRP's iterated local search, as the backend `heuristic` and for the incumbent of a proof."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from tspq.heuristics.fleet_problem import FleetProblem, Task
from tspq.heuristics.fleet_regions import Regions
from tspq.instances.check import InvalidTour
from tspq.instances.fleets.check import CheckedPlan
from tspq.instances.fleets.incumbent import FleetIncumbent
from tspq.instances.fleets.vehicles import Route

_ITERATIONS_PER_STOP = 60  # in the first search
_MOST_ITERATIONS = 200_000  # to which searches double
_SHORT_SEARCH = 5  # iterations for each stop, to mend a start or to settle ties
_ONWARD = 1.3  # times the iterations of its last gain, before which a full search does not end
_FEWEST_ITERATIONS = 100
_PATIENCE, _PATIENCE_WITH_LIMIT = 2, 7  # a time limit says that the user is willing to wait
_SEEDS = 2**31
_LARGEST_WHOLE = 2000  # orders; more are planned region by region
_FIRST_SWEEP = 0.5  # iterations for each stop, and the share of the time that it may take
_IDLE_SWEEP = 1e-3  # without a time limit, a sweep that saves less than this share brings nothing
_GOOD_PLAN = 1.1  # times the cost of the best so far
_TIES_SHARE = 0.04  # of a time limit

# Penalties start halfway to this, and these steps bring them down in some thousand rounds.
_USUAL_PENALTY = 1e5
_PENALTY_STEPS = {
    "solutions_between_updates": 50,
    "penalty_decrease": 0.8,
    "penalty_increase": 1.3,
    "min_penalty": 1e-3,
}


class FleetSearch:
    """Each search has the next seed, and is twice as long as the last.

    After one that finds no routes, the next rounds loads and times the other way.
    """

    name = "heuristic"

    def __init__(
        self,
        incumbent: FleetIncumbent,
        orders: Sequence[int],
        seed: int,
        start: Sequence[Route] | None = None,
    ) -> None:
        """`orders` are those that a route can serve. `start` may break any rule."""
        self._incumbent, self._orders, self._seed, self._start = incumbent, orders, seed, start
        with incumbent.run.phase("load"):
            import pyvrp

        self._pyvrp, self._generous = pyvrp, False
        self.searches = self.iterations = 0
        self._per_stop: float = _ITERATIONS_PER_STOP
        self._settled: CheckedPlan | None = None  # the plan whose ties were settled last
        self._met: dict[Route, float] | None = None
        self._regions = None
        if len(orders) > _LARGEST_WHOLE:
            self._regions, self._per_stop = Regions(incumbent.fleet, orders, seed), _FIRST_SWEEP

    @property
    def standing(self) -> tuple[tuple[float, ...], float]:
        """Of the best plan, or of the draft of one."""
        return (self._regions.draft if self._regions else self._incumbent).standing

    def remember_routes(self) -> dict[Route, float]:
        """It will gain the routes of good plans, each with its best plan's cost in PyVRP."""
        self._met = {}
        return self._met

    def until_idle(self, patience: int | None, is_enough: Callable[[], bool] = bool) -> None:
        """Search until `patience` in a row bring nothing, or a gain `is_enough`. Settle ties."""
        incumbent, run = self._incumbent, self._incumbent.run
        patience = patience or (_PATIENCE if run.limit == math.inf else _PATIENCE_WITH_LIMIT)
        least_gain = _IDLE_SWEEP if self._regions and run.limit == math.inf else 0.0
        idle, reserve = 0, _TIES_SHARE * run.limit if run.limit < math.inf else 0.0
        while idle < patience and not run.over():
            has_ties = incumbent.plan is not None and self._may_have_ties()
            if has_ties and run.remaining <= reserve:
                self.settle_ties()
                run.stop("time_limit")
                return
            missed, cost = self.standing
            run.report(stage=f"search {self.searches + 1}")
            self.search(run.remaining - reserve * (run.remaining > reserve))
            enough = cost - least_gain * abs(cost) if least_gain else cost
            idle = 0 if self.standing < (missed, enough) else idle + 1
            if not idle and is_enough():
                break
        self.settle_ties()

    def search(self, seconds: float = math.inf) -> None:
        """Offer each better solution to the incumbent as it is found."""
        if self._regions is not None:
            is_first = not self._regions.draft.routes
            self._sweep(self._regions, seconds * (_FIRST_SWEEP if is_first else 1), self._per_stop)
        else:
            deadline = self._incumbent.run.elapsed + seconds
            for task, per_stop in self._tasks():
                self._solve(task, self._incumbent, per_stop, deadline)
        self.searches += 1
        most = _MOST_ITERATIONS / (len(self._orders) + 1)
        self._per_stop = max(self._per_stop, min(2 * self._per_stop, most))

    def _tasks(self) -> Iterator[tuple[Task, float]]:
        """Those of one search, each with its iterations for a stop. Most searches start afresh."""
        incumbent, lenient = self._incumbent, self._incumbent.fleet.partial
        start, self._start = self._start, None
        if start is not None and (lenient or incumbent.plan is None):
            yield Task(self._orders, start, optional=lenient), _SHORT_SEARCH
        if not (lenient and self._leaves_out_due_orders()):
            afresh = None if incumbent.fleet.is_due.any() else list[Route]()  # or from no routes
            yield Task(self._orders, afresh if start is None else incumbent.routes), self._per_stop
            return
        # Prizes make the search timid, so the orders that it chose are then planned without them.
        is_afresh = start is None and self.searches % 2 == 0
        yield (
            Task(self._orders, [] if is_afresh else incumbent.routes, optional=True),
            self._per_stop / 2,
        )
        yield Task(self._served(prized_too=True), incumbent.routes), self._per_stop / 2

    def _served(self, prized_too: bool = False) -> list[int]:
        plan, is_due = self._incumbent.plan, self._incumbent.fleet.is_due
        left_out = {at for at in (plan.unserved if plan else ()) if is_due[at] or not prized_too}
        return [order for order in self._orders if order not in left_out]

    def _leaves_out_due_orders(self) -> bool:
        return len(self._served(prized_too=True)) < len(self._orders)

    def _sweep(self, regions: Regions, seconds: float, per_stop: float, ties: bool = False) -> None:
        incumbent, run = self._incumbent, self._incumbent.run
        deadline, start, self._start = run.elapsed + seconds, self._start, None
        regions.begin_with(incumbent.routes or start or [])
        is_first = not regions.draft.routes  # which goes on past the deadline, to serve everyone
        for task, share in regions.sweep(ties):
            if run.over() or (run.elapsed > deadline and not is_first):
                break
            self._solve(
                task, regions.draft, per_stop, run.elapsed + share * (deadline - run.elapsed)
            )
            with suppress(InvalidTour):
                incumbent.offer(regions.draft.routes or [], self.name)

    def settle_ties(self) -> None:
        """Look for a plan of the same cost with shorter days, or fewer calls at one address."""
        incumbent, run = self._incumbent, self._incumbent.run
        if run.remaining <= 0 or incumbent.plan is self._settled or not self._may_have_ties():
            return
        if self._regions is not None:
            self._sweep(self._regions, run.remaining, _FIRST_SWEEP, ties=True)
        else:
            task = Task(self._served(), incumbent.routes, ties=True)
            self._solve(task, incumbent, _SHORT_SEARCH, math.inf)
        self._settled = incumbent.plan

    def _may_have_ties(self) -> bool:
        """If nobody waits and times go by costs, days of equal cost are equally long."""
        fleet, plan = self._incumbent.fleet, self._incumbent.plan
        if plan is None or not plan.routes:
            return False
        days = [schedule.times for schedule in plan.schedules if schedule.times]
        if days and (fleet.times is not None or any(day.waiting for day in days)):
            return True
        if fleet.instance.weights is not None:
            return bool((fleet.instance.weights[fleet.depots :, fleet.depots :] == 0).any())
        points = fleet.instance.points
        return points is not None and len(np.unique(points, axis=0)) < len(points)

    def _solve(self, task: Task, taker: FleetIncumbent, per_stop: float, deadline: float) -> None:
        pyvrp, run = self._pyvrp, self._incumbent.run
        if not task.orders or run.over():
            return
        seed = (self._seed + self.searches) % _SEEDS
        problem = FleetProblem(pyvrp, self._incumbent.fleet, task, self._generous, seed)
        if problem.data is None:
            return
        first = self.iterations + 1
        last = first + max(per_stop * (len(task.orders) + 1), _FEWEST_ITERATIONS)

        least = math.inf

        def stop(best: float) -> bool:
            nonlocal last, least
            self.iterations += 1
            if best < least and per_stop >= _ITERATIONS_PER_STOP:  # it goes on while it gains
                least, last = best, max(last, first + _ONWARD * (self.iterations - first))
            is_late = run.elapsed > deadline and self.iterations > first  # one step in any case
            return self.iterations >= last or run.over() or is_late

        def offer(solution: Any) -> bool:
            """Whether its routes pass the check."""
            if not solution.is_feasible():
                return False
            try:
                taker.offer(problem.routes(solution), self.name)
            except InvalidTour:  # it has used a missing arc, or the room that rounding gave it
                return False
            return True

        callbacks = pyvrp.IteratedLocalSearchCallbacks()
        if self._regions is None:
            callbacks.on_best = offer
        if self._met is not None:
            callbacks.on_iteration = partial(_remember, self._met, problem)
        is_dear = task.optional or task.ties
        parameters = pyvrp.SolveParams(
            ils=pyvrp.IteratedLocalSearchParams(callbacks=callbacks),
            penalty=_penalties(pyvrp, problem.deterring_penalty(), is_dear),
        )
        with warnings.catch_warnings(action="ignore"):  # that it finds nothing feasible
            best = pyvrp.solve(
                problem.data, stop, seed, False, False, parameters, problem.start()
            ).best
        is_short = task.optional and not best.num_routes()
        if (not offer(best) or is_short) and not (task.ties or run.over()):
            self._generous = not self._generous


def _remember(met: dict[Route, float], problem: FleetProblem, *state: Any) -> None:
    _, candidate, best, evaluator = state
    cost = evaluator.cost(candidate)
    if candidate.is_feasible() and cost <= _GOOD_PLAN * evaluator.cost(best):
        for route in problem.routes(candidate):
            met[route] = min(cost, met.get(route, math.inf))


def _penalties(pyvrp: Any, highest: float, from_the_top: bool) -> Any:
    """They rise to `highest` only if they must. PyVRP also makes its first routes at that price."""
    first = highest if from_the_top else min(highest, _USUAL_PENALTY) / 2

    class Penalties(pyvrp.PenaltyParams):
        def midpoint_penalties(self, data: Any) -> tuple[list[float], float, float]:
            return [first] * data.num_load_dimensions, first, first

    return Penalties(max_penalty=highest, **_PENALTY_STEPS)
