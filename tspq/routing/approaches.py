"""Keep a route legal across a stop whose way out depends on the way in.

That is a generalised TSP. Few stops lie at a turn restriction, so we branch on those: a solve over
the cheapest legs gives a bound, and driving its route legally gives a solution. Where the two
differ, the stop that adds the most gets one branch for each of its approaches.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count

from tspq.lazy.outcome import status_of
from tspq.reductions.closure import Approaches, Closure
from tspq.routing.answer import Answer
from tspq.runtime.run import Run

Solve = Callable[[Approaches], Answer]
_ROUNDING = 1e-10  # of a sum of legs


@dataclass(frozen=True, order=True)
class _Branch:
    bound: float
    turn: int
    allowed: Approaches = field(compare=False)


class Driving:
    """How the answers of a single route are driven."""

    is_fragile = False  # whether a longer leg can break a rule

    def __init__(self, closure: Closure) -> None:
        self.closure = closure

    def safe_answer(self, solve: Solve) -> tuple[Answer, bool]:
        """For fragile routes, that over the first approaches; and whether to try the others too."""
        answer = solve(self.closure.first)
        return answer, answer.status in ("optimal", "infeasible")

    def paths(self, answer: Answer) -> list[list[int]] | None:
        """The stops in order, as the closure takes them. None if it has no solution."""
        return None if answer.order is None else [answer.order]

    def cost(self, answer: Answer, taken: Approaches) -> float:
        """Infinite if it breaks a rule by these approaches."""
        return math.fsum(self.closure.legs(answer.order or [], taken))


def solve_legally(driving: Driving, solve: Solve, run: Run) -> tuple[Answer, Approaches]:
    """The answer with its legal cost, and the approaches that it takes.

    A backend that proves nothing solves only once. For fragile routes the first solve is over one
    approach to each stop, which is safe.
    """
    if not driving.closure.lossy:
        return solve(driving.closure.first), driving.closure.first
    return _Search(driving, solve, run).best()


class _Search:
    def __init__(self, driving: Driving, solve: Solve, run: Run) -> None:
        self._driving, self._solve, self._run = driving, solve, run
        self._closure = closure = driving.closure
        self._waiting, self._turns = [_Branch(-math.inf, 0, closure.approaches)], count(1)
        self._best: tuple[Answer, Approaches] | None = None
        self._cost = math.inf

    def best(self) -> tuple[Answer, Approaches]:
        going_on = True
        if self._driving.is_fragile:
            said = len(self._run.warnings)
            last, going_on = self._driving.safe_answer(self._solve)
            self._consider(last, self._closure.first, said)
        while going_on and not self._finished:
            branch = heapq.heappop(self._waiting)
            said = len(self._run.warnings)
            self._consider(last := self._solve(branch.allowed), branch.allowed, said)
            going_on = self._divide(branch, last)

        answer, taken = self._best or (replace(last, order=None, routes=None), self._closure.first)
        bound = self._cost if self._finished else self._waiting[0].bound
        known = math.isfinite(bound) and not answer.broken_rules
        answer = replace(
            answer,
            status=status_of(self._best is not None, self._finished),
            cost=self._cost if self._best else None,
            bound=bound if known else None,
        )
        return answer, taken

    @property
    def _finished(self) -> bool:
        return not self._waiting or self._waiting[0].bound >= self._cost * (1 - _ROUNDING)

    def _consider(self, answer: Answer, allowed: Approaches, said: int) -> None:
        """Keep the routes if they are the best so far when driven legally.

        So many warnings were `said` before their solve.
        """
        if answer.status == "infeasible" and allowed != self._closure.approaches:
            del self._run.warnings[said:]  # they hold only for this branch
        if (paths := self._driving.paths(answer)) is not None:
            taken = self._closure.taken(paths, allowed)
            cost = self._driving.cost(answer, taken)
            if cost < self._cost and (self._best is None or not answer.broken_rules):
                self._best, self._cost = (answer, taken), cost

    def _divide(self, branch: _Branch, answer: Answer) -> bool:
        """False if the branch stays undecided, which ends the search."""
        if answer.status == "infeasible":
            return True
        bound = max(branch.bound, -math.inf if answer.bound is None else answer.bound)
        stop = self._worst_stop(self._driving.paths(answer) or [], branch.allowed)
        # The penalty of a soft rule depends on the costs, so those of two branches do not compare.
        is_root = branch.turn == 0
        if answer.status != "optimal" or (answer.broken_rules and not (is_root and stop is None)):
            heapq.heappush(self._waiting, replace(branch, bound=bound))
            return False
        if stop is not None:
            for row in branch.allowed[stop]:
                allowed = [*branch.allowed[:stop], [row], *branch.allowed[stop + 1 :]]
                heapq.heappush(self._waiting, _Branch(bound, next(self._turns), allowed))
        return True

    def _worst_stop(self, routes: list[list[int]], allowed: Approaches) -> int | None:
        """The undecided stop whose legs cost the most more than their bounds, if any do."""
        closure, excess = self._closure, dict[int, float]()
        taken = closure.taken(routes, allowed)
        for route in routes:
            legs = zip(closure.legs(route, taken), closure.least_legs(route, allowed), strict=True)
            for step, (cost, least) in enumerate(legs):
                for stop in (route[step], route[(step + 1) % len(route)]):
                    if cost > least and taken[stop] != allowed[stop]:
                        excess[stop] = excess.get(stop, 0.0) + cost - least
        return max(excess, key=excess.__getitem__, default=None)
