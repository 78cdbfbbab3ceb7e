"""Serious and null steps, for a cost that is known only by lower bounds until an LP is asked."""

import math
from typing import NamedTuple

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.encodings.moves.arrays import ROUND
from tspq.encodings.moves.parameters import PARAMETERS as P
from tspq.encodings.moves.point import CurrentPoint
from tspq.program.recourse import Leeway


class _Visit(NamedTuple):
    cost: float
    x: Floats
    tabu: Ints
    round: int


class StabilityCentre:
    """The planes are hopeful, so unchecked the point would run from one false hope to the next.

    As in a bundle method, a trial that proves no cheaper than the centre only leaves its plane,
    and the point returns. After many such null steps the best of them becomes the centre. Null
    steps also raise `caution`, which makes a sample choose fewer moves.

    The planes cannot tell a site that the LP has stopped using from one that it needs. So a trial
    is `tidying` for one more round, within the LP's leeway, if that would beat the centre.
    """

    def __init__(self, point: CurrentPoint, leeway: Leeway) -> None:
        self._point, self._leeway = point, leeway
        self._centre: _Visit | None = None
        self._runner_up: _Visit | None = None
        self._null_steps = 0
        self.caution, self.tidying = P.least_caution, False
        point.count_cost(False)  # until the LP has a solution, since its cuts are too weak to steer

    @property
    def exists(self) -> bool:
        return self._centre is not None

    def settle(self, cost: float) -> None:
        """The current point, whose true cost this is, becomes the centre."""
        self._centre, self._runner_up, self._null_steps = self._visit(cost), None, 0

    def judge(self, checked: bool) -> bool:
        """Whether the point may stay. If it was `checked`, the LP's cut at it is in."""
        point, was_tidying = self._point, self.tidying
        if was_tidying:
            self.tidying = False
            point.confine(None)
        if not (checked or was_tidying):
            return True
        feasible = not point.broken().any()
        if self._centre is None:
            if not feasible:
                return True
            point.count_cost(True)
        cost = point.cost() if feasible else math.inf
        least = math.inf if self._centre is None else self._centre.cost
        if cost < least:
            self.settle(cost)
            self.caution = max(self.caution / 2, P.least_caution)
        if checked and feasible and cost - self._sure_gain() < min(cost, least):
            self.tidying = True
            slopes, leeway = point.state.gradient, self._leeway
            point.confine(Leeway(leeway.down * (slopes > 0), leeway.up * (slopes < 0)))
        elif self._centre is not None and (point.state.x != self._centre.x).any():
            self._null_step(self._centre, cost)
            return False
        return True

    def _sure_gain(self) -> float:
        slopes, leeway = self._point.state.gradient, self._leeway
        return float(np.maximum(slopes * leeway.down, -slopes * leeway.up).sum())

    def _null_step(self, centre: _Visit, cost: float) -> None:
        self._null_steps += 1
        self.caution = min(2 * self.caution, P.most_caution)
        if cost < (math.inf if self._runner_up is None else self._runner_up.cost):
            self._runner_up = self._visit(cost)
        if self._null_steps >= P.null_steps and self._runner_up is not None:
            centre = self._centre = self._runner_up
            self._runner_up, self._null_steps = None, 0
        point = self._point
        point.move_to(centre.x)
        point.state.tabu[:], point.state.counters[ROUND] = centre.tabu, centre.round

    def _visit(self, cost: float) -> _Visit:
        state = self._point.state
        return _Visit(cost, state.x.copy(), state.tabu.copy(), int(state.counters[ROUND]))
