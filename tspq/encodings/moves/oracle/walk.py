"""A tabu search that asks the separator about each step, and withdraws the moves that it blames."""

from collections import Counter

import numpy as np
from numpy.random import Generator

from tspq.arrays import Floats, Ints
from tspq.encodings.moves import couplers
from tspq.encodings.moves.arrays import ROUND
from tspq.encodings.moves.offers import Offers
from tspq.encodings.moves.oracle.chains import ClosedChains
from tspq.encodings.moves.oracle.forecast import Forecast
from tspq.encodings.moves.oracle.parameters import PARAMETERS as P
from tspq.encodings.moves.oracle.penalties import Penalties, Style
from tspq.encodings.moves.oracle.withdrawal import Terms, withdraw
from tspq.encodings.moves.point import CurrentPoint
from tspq.encodings.moves.walk import FORCED, TIE, Walk
from tspq.program.rows import Cut
from tspq.translate.penalties.base import Oracle
from tspq.translate.qubo import Qubo

_PATIENCE_RANGE = 4.0  # the factor by which a style's patience may leave its first value
_FREE_RESTART = 3  # one restart in so many may break equalities


class OracleWalk(Walk):
    """The `oracle` has seen every point that could be a solution, so none is left to check."""

    def __init__(
        self, point: CurrentPoint, offers: Offers, random: Generator, oracle: Oracle
    ) -> None:
        super().__init__(point, offers, random)
        self._oracle, self._asked = oracle, False  # whether it has seen the current point
        self._accepted: set[int] = set()  # hashes of points, which need no second ask
        self._chains = chains = ClosedChains(point, offers.size.breadth, random)
        self._penalties = Penalties(point, chains.is_equality, random)
        self._forecast = Forecast(chains.equalities, point.program.cost, random)
        self._parts = self._forecast.parts(point.state.x, wanted=False)
        in_equality = np.diff(chains.equalities.indptr) > 0
        self._has_equalities = bool(in_equality.any())
        all_tied = bool((in_equality | (point.model.step == 0)).all())
        self._chains_suffice = all_tied and point.program.linear
        self._patience = dict.fromkeys(Style, P.patience)
        self._value_before = np.inf  # when the style's turn began
        self._restarts, self._drift = 0, P.drift
        self._terms = Terms(offers.offered, bonus=0.0, tie=0.0, forced=0)

    def add_cuts(self, cuts: list[Cut]) -> None:
        self._learn(cuts)

    def follow(self, x: Floats) -> None:
        self.point.move_to(x)
        self._asked, self._idle_rounds = False, 0

    def offer(self) -> Qubo:
        self._review()
        offers, strict = self.offers, self._penalties.style is Style.STRICT
        ceiling = self._penalties.ceiling if strict else np.inf
        listed = offers.distinct(self._fill_pool(ceiling))
        listed = listed[offers.pool.merit[listed] < ceiling]
        offers.offered = self._spread(offers.best_first(listed, offers.pool.merit))
        merits = offers.pool.merit[offers.offered]

        tie = TIE * self.point.unit
        gaining = offers.size.breadth * round(np.exp(self._random.uniform(*np.log(P.gaining))))
        bonus = tie + FORCED * float(merits[:gaining].max(initial=0))
        forced = 1 + int(self._random.integers(P.forced))
        self._terms = Terms(offers.offered, bonus, tie, forced)
        return offers.qubo(merits - bonus, offers.size.oracle_reads, barred=ceiling)

    def _review(self) -> None:
        """Learn from the last round."""
        self.point.forget_cuts()
        patience, pace = self._patience[self._penalties.style], self.offers.size.pace
        if self.best is None:
            if self._idle_rounds >= P.restart_rounds:
                self._restart()
        elif self._value_before == np.inf or self._idle_rounds >= patience:
            self._change_style(self.best)
        if self.rounds:
            drift = self._drift if self.best is None else 0.0
            for _ in range(pace):
                self._penalties.update(self.point.broken(), self._chains.blocked, drift)

    def _restart(self) -> None:
        """The point and the cuts stay, and the weights begin again at another pace."""
        self._restarts += 1
        self._idle_rounds, self._drift = 0, 2 * P.drift * self._random.random() ** 2
        self._penalties.begin(Style.LOOSE if self._restarts % _FREE_RESTART else Style.FREE)

    def _change_style(self, best: Floats) -> None:
        """Back to the best solution. A style that has improved it gets longer turns."""
        style = self._penalties.style
        following = Style.LOOSE if style is Style.STRICT else Style.STRICT
        if self._value_before == np.inf and not self._has_equalities:
            following = Style.LOOSE  # without closed chains, few strict moves lead anywhere
        elif self._value_before < np.inf:
            factor = P.reward if self.value < self._value_before else P.reward**-0.5
            limits = P.patience / _PATIENCE_RANGE, P.patience * _PATIENCE_RANGE
            self._patience[style] = float(np.clip(self._patience[style] * factor, *limits))
        self._idle_rounds, self._value_before = 0, self.value
        self.point.move_to(best)
        self._penalties.begin(following)

    def _fill_pool(self, ceiling: float) -> int:
        """Returns the number of moves."""
        point, chains, style = self.point, self._chains, self._penalties.style
        closed = not point.broken()[: len(chains.is_equality)][chains.is_equality].any()
        stays_closed = closed and style is not Style.FREE
        had_offer = len(self.offers.offered) > 0  # or else the forecast may have barred every move
        self._parts = self._forecast.parts(point.state.x, wanted=stays_closed and had_offer)
        moves = 0
        if not (stays_closed and self._chains_suffice):
            _, moves = self.offers.fill_pool(self.offers.most)
        if closed and self._has_equalities:
            merit_is_cost = style is Style.STRICT and not point.tilt.any()
            record = self.value - point.cost() - TIE * point.unit if merit_is_cost else -np.inf
            moves = chains.add(self.offers.pool, moves, self._parts, ceiling, record)
        return moves

    def _spread(self, moves: Ints) -> Ints:
        """The first of these that fill the offer, with few that change the same column."""
        pool, uses, chosen = self.offers.pool, Counter[int](), list[int]()
        for move in moves.tolist():
            columns = pool.columns[pool.start[move] : pool.start[move + 1]].tolist()
            if all(uses[column] < P.sharing for column in columns):
                uses.update(columns)
                chosen.append(move)
                if len(chosen) == self.offers.most:
                    break
        return np.array(chosen, np.int64)

    def _step(self, samples: Ints) -> list[Floats]:
        if not self._asked:
            self._asked = True
            self._ask(self.point.values())
        if not len(self.offers.offered):
            self.point.state.tabu[:] = 0
        elif len(chosen := self._settle(samples)):
            before = self.point.state.x.copy()
            self._hold(self._make(chosen), before)
        return []

    def _settle(self, samples: Ints) -> Ints:
        """What is left of the best sample once the separator has nothing new to say of it."""
        rejected: list[Ints] = []
        while len(chosen := self._withdrawn(samples)):
            if rejected and np.array_equal(chosen, rejected[-1]):  # it pays in spite of its cuts
                return chosen
            if len(rejected) == P.asks:
                break
            if not self._ask(self.point.after(self.offers.pool, chosen)):
                return chosen
            rejected.append(chosen)
        if rejected and self.best is None:  # the point is no solution either, and must move on
            return self._least_bad(rejected)
        return np.zeros(0, np.int64)

    def _withdrawn(self, samples: Ints) -> Ints:
        """The moves of the sample that is best without those that do not pay."""
        point, pool = self.point, self.offers.pool
        kept, merits = np.zeros(samples.shape, np.int8), np.zeros(len(samples))
        withdraw(point.model, point.state, pool, self._parts, self._terms, samples, kept, merits)
        return self.offers.offered[kept[merits.argmin()] > 0]

    def _least_bad(self, choices: list[Ints]) -> Ints:
        point, offers = self.point, self.offers
        bits = np.array([np.isin(offers.offered, moves) for moves in choices], np.int8)
        merits = np.zeros(len(bits))
        couplers.sample_merits(point.model, point.state, offers.pool, offers.offered, bits, merits)
        return choices[merits.argmin()]

    def _ask(self, x: Floats) -> bool:
        """Whether the answer changes any merit."""
        key = hash(x.tobytes())
        if key in self._accepted or (cuts := self._oracle(x)) is None:
            return False
        if not cuts:
            self._accepted.add(key)
        self._forecast.learn(x, cuts)
        return bool(cuts) and self._learn(cuts)

    def _learn(self, cuts: list[Cut]) -> bool:
        first = len(self.point.table)
        news = self.point.add_cuts(cuts)
        self._penalties.weigh_new_cuts(first)
        return news

    def _hold(self, changed: Ints, before: Floats) -> None:
        """A variable that has moved towards 0 stays there for some rounds."""
        state, strict = self.point.state, self._penalties.style is Style.STRICT
        fell = np.abs(state.x[changed]) < np.abs(before[changed])
        tenures = self._random.uniform(*(P.strict_tenure if strict else P.loose_tenure), len(fell))
        state.tabu[changed] = state.counters[ROUND] + (tenures * fell).astype(int)
