"""The walk for a model whose rows are all stated."""

import math
from itertools import cycle

import numpy as np
from numpy.random import Generator

from tspq.arrays import Floats, Ints
from tspq.encodings.moves import couplers
from tspq.encodings.moves.arrays import ROUND
from tspq.encodings.moves.offers import Offers
from tspq.encodings.moves.parameters import PARAMETERS as P
from tspq.encodings.moves.point import CurrentPoint
from tspq.encodings.moves.steps import StabilityCentre
from tspq.encodings.moves.walk import FORCED, TIE, Walk
from tspq.encodings.moves.weights import Weights
from tspq.program.rows import Cut
from tspq.translate.qubo import Qubo

_REGROWTH = 2  # bits that the offer gains after a round that went well


class PenaltyWalk(Walk):
    """The weights of broken rows rise, and so drive the point on. Its only cuts are those of an LP
    that sets the continuous variables.
    """

    def __init__(
        self, point: CurrentPoint, offers: Offers, random: Generator, runners_up: bool
    ) -> None:
        super().__init__(point, offers, random)
        self._weights = Weights(point, offers.grids)
        leeway = point.program.recourse.leeway
        self._centre = StabilityCentre(point, leeway) if point.estimates else None
        self._size, self._runners_up = offers.most, runners_up
        self._thorough = offers.size.thorough and self._centre is None
        self._least_violation = math.inf
        self._origin = point.values().copy()
        self._restarts, self._restart_at = 0, float(P.restart_rounds)
        self._styles = cycle(P.styles)
        self._style, self._bonus = next(self._styles), 0.0
        self._on_trial = False  # whether the point has gone to be checked
        self._checked: Floats | None = None  # the last that did

    def add_cuts(self, cuts: list[Cut]) -> None:
        self.point.add_cuts(cuts)
        self._weights.add_rows()
        if (kept := self.point.forget_cuts()) is not None:
            self._weights.keep_rows(kept)

    def follow(self, x: Floats) -> None:
        self.point.move_to(x)
        self._on_trial = False
        if not self.point.broken().any():
            self.confirm(x)
            self._return_to_best()
        elif self._thorough:
            self._weights.scale(P.mending_level)

    def confirm(self, x: Floats) -> None:
        if self.best is None:
            self._style = P.styles[0]
        super().confirm(x)

    def offer(self) -> Qubo:
        feasible = self._review()
        merits = self.offers.choose(self._size)
        self._bonus = TIE * self.point.unit
        centre, caution = self._centre, 0.0
        if centre is not None and (centre.tidying or not centre.exists):
            self._bonus *= -1
        else:
            caution = 0.0 if centre is None else centre.caution
            if feasible and len(merits) and merits.min() > 0:
                self._bonus += FORCED * merits.min()
        return self.offers.qubo(merits - self._bonus, self.offers.size.reads, caution)

    def _step(self, samples: Ints) -> list[Floats]:
        others = []
        if len(self.offers.offered):
            others = self._solutions_among(samples) if self._thorough else []
            self._make_best(samples)
        return [self.point.values(), *others] if self._worth_checking() else others

    def _solutions_among(self, samples: Ints) -> list[Floats]:
        """The cheapest solution that any sample leads to, whatever its merit."""
        point, program, offers = self.point, self.point.program, self.offers
        distinct = np.unique(samples, axis=0)
        points = np.array([point.after(offers.pool, offers.offered[z > 0]) for z in distinct])
        points = points[program.objective(points) < self.value - TIE * point.unit]
        points = points[program.feasible(points)] if len(points) else points
        return [points[program.objective(points).argmin()]] if len(points) else []

    def _make_best(self, samples: Ints) -> None:
        """Make the moves of the sample with the best true merit, if that gains anything."""
        state, offers = self.point.state, self.offers
        merits = np.zeros(len(samples))
        couplers.sample_merits(
            self.point.model, state, offers.pool, offers.offered, samples, merits
        )
        rewarded = merits - self._bonus * samples.sum(axis=1) + offers.forfeits(samples)
        best = rewarded.argmin()
        if not rewarded[best] < 0:
            if offers.pool.merit[offers.offered].min() < self._bonus:  # a gain was missed
                self._shrink()
            return
        changed = self._make(offers.offered[samples[best] > 0])
        longest = self._style.tenure if self._centre is None else P.centre_tenure
        tenures = 1 + (longest * self._random.random(len(changed))).astype(int)
        state.tabu[changed] = state.counters[ROUND] + tenures
        self._size = min(offers.most, self._size + _REGROWTH * offers.size.breadth)

    def _worth_checking(self) -> bool:
        """A point that may be the best solution, or the nearest to one, or that the LP must see."""
        point = self.point
        if violation := point.violation():
            nearest = self.best is None and violation < self._least_violation
            self._least_violation = min(violation, self._least_violation)
            return nearest
        if self._checked is not None and (self._checked == point.state.x).all():
            return False
        better = point.cost() < self.value - TIE * point.unit
        if self._centre is None and not (better or self._runners_up):
            return False
        self._on_trial, self._checked = True, point.state.x.copy()
        return True

    def _review(self) -> bool:
        """Learn from the last round and its cuts. Returns whether all rows hold."""
        if not self.rounds:
            return False
        on_trial, self._on_trial = self._on_trial, False
        if self._centre is not None and not self._centre.judge(on_trial):
            return True
        patience = P.first_rounds if self.best is None else P.return_rounds
        if self._idle_rounds >= patience and not (self._centre and self._centre.tidying):
            self._change_style()
        broken = self.point.broken()
        for _ in range(self.offers.size.pace):
            self._weights.update(broken, self._style)
        return not broken.any()

    def _change_style(self) -> None:
        self._idle_rounds = 0
        if self.best is None:
            if self.rounds >= self._restart_at and self._centre is None:
                self._restart()
            elif self._style is not P.seeking and not self._restarts:
                self._style = P.seeking
                self._weights.relax()
            return
        self._return_to_best()
        self._style = next(self._styles)
        self._weights.relax()

    def _restart(self) -> None:
        """The time to a first solution has a heavy tail, which new beginnings cut off."""
        self._restarts += 1
        self._restart_at = self.rounds + P.restart_rounds * P.restart_growth**self._restarts
        self.point.move_to(self._origin)
        self._weights.reset()
        self._style = P.styles[0] if self._restarts % 2 else P.seeking

    def _return_to_best(self) -> None:
        if self.best is not None:
            self.point.move_to(self.best)
            self._idle_rounds = 0
            if self._centre is not None:
                self.point.count_cost(True)
                self._centre.settle(self.value)

    def _shrink(self) -> None:
        """Couplers are exact for pairs only, so fewer moves at once are a safer guess."""
        self._size = max(min(self.offers.size.fewest_bits, self.offers.most), self._size // 2)
