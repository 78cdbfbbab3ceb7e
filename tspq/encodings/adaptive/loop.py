"""Build each round's QUBO, and learn from its samples."""

from dataclasses import replace

import numpy as np

from tspq.arrays import Floats, Ints, Sparse
from tspq.encodings.adaptive import exact
from tspq.encodings.adaptive.attempts import Attempts
from tspq.encodings.adaptive.core import Core
from tspq.encodings.adaptive.history import History
from tspq.encodings.adaptive.lagrangian import Lagrangian
from tspq.encodings.adaptive.parameters import PARAMETERS as P
from tspq.encodings.adaptive.phases import Phases
from tspq.encodings.adaptive.pricing import Pricing
from tspq.program.lowest_terms import Reduced
from tspq.program.simplify import merged
from tspq.translate.penalties.base import Encoding
from tspq.translate.qubo import Effort, Qubo


class Adaptive(Encoding):
    """Small penalties whose multipliers move until the samples meet the rows on average.

    That alone leaves the samples wavering between near-solutions. So a proximal term draws each
    bit to its running mean, harder in every round, until a sample meets every row; then the next
    attempt begins. The sampler's output is never altered.
    """

    learns = True
    _lagrangian: Lagrangian
    _core: Core
    _core_costs: Floats  # the objective over the offered bits
    _core_products: Sparse

    def calibrate(self) -> None:
        if self.setting.frugal:
            hurry = min(P.unhurried_calls / max(self.setting.calls, 1), P.most_pace)
            self.setting = replace(self.setting, pace=max(self.setting.pace, hurry))
        width, pace = len(self.qubo), self.setting.pace
        self._history = History(width, pace)
        self._attempts = Attempts(width, np.random.default_rng(self.setting.seed))
        self._products = self.qubo.quadratic + self.qubo.quadratic.T
        self._best_cost = np.inf
        self._samples = np.zeros((0, 0))  # the last round's, until the cuts that they break are in
        self._restarts = 0
        self._stated = False

    def penalise(self, reduced: Reduced) -> None:
        """The first rows are the stated ones, and all later ones are cuts."""
        if self._stated:
            self._lagrangian.add_cuts(reduced)
            return
        self._stated = True
        self._lagrangian = terms = Lagrangian(self.qubo, merged(reduced), self.setting)
        self._phases = Phases.of(terms, self.setting)
        rows = terms.equalities.rows, terms.inequalities.stated, terms.conflicts.rows
        self._pricing = Pricing(*rows, self.qubo.couplers, self.setting)

    def current(self) -> Qubo:
        improved = self._review_samples()
        on_device = self.setting.rigid and len(self._lagrangian.conflicts.rows)
        if self._lagrangian.exact and not (self._pricing.needed or on_device):
            return self._exact_qubo()
        if self._phases.advance(improved):
            self._next_attempt(self._history.rounded())
        phase = self._phases.current
        if phase.ascends:
            scales = self._factor * self._lagrangian.scales(offered_only=False)
            self._lagrangian.ascend(self._added_costs(scales), scales)
        prices_move = phase.ascends and self._pricing.needed and not self.setting.rigid
        if prices_move or self._history.rounds % P.pricing_rounds == 0:
            self._choose_core()
        offered = self._core.offered
        self._current = qubo = Qubo(offered.tolist(), offered.tolist())
        if not len(offered):
            return qubo
        scales = self._factor * self._lagrangian.scales(offered_only=True)
        centre = self._history.recent
        qubo.linear = self._attempts.shifted(self._core_costs, scales, offered, centre)
        qubo.quadratic = self._core_products
        barriers = self._lagrangian.add_to(qubo, scales, self._factor, phase)
        if phase.inertia:
            qubo.linear += phase.inertia * barriers * (1 - 2 * centre[offered])
        qubo.start = None if self._start is None else self._start[offered]
        if self.setting.frugal:
            qubo.effort = Effort(P.frugal_reads, P.frugal_sweeps)
        qubo.temperatures = _temperatures(scales, barriers * phase.boosts)
        return qubo

    def observe(self, samples: Ints) -> Floats:
        if len(self._core.offered):
            order = np.argsort(self._current.energies(samples), kind="stable")
            self._samples = samples[order].astype(float)
            count = max(1, min(int(P.elite_share * len(samples)), P.most_elite))
            elite = self._samples[:count]
            mean = self._lagrangian.learn(elite, self._factor, self._phases.current)
            self._history.record(self._core.offered, elite[0], mean)
        self._history.rounds += 1
        self._attempts.advance(self.setting.pace * self._phases.current.pace)
        if self._factor > P.most_penalty_factor:
            if self._lagrangian.at_bound():
                self._lagrangian.restart()
                self._restarts += 1
            self._next_attempt(self._history.rounded())
        return self.bits.decode(self._core.completed(samples))

    def follow(self, point: Floats) -> None:
        """A point that is cheaper than the best one known becomes the centre of the attempt."""
        self._review_samples()
        bits = self.bits.encode(point)
        cost = self.qubo.energies(bits[None])[0]
        if cost >= self._best_cost:
            return
        self._start = bits
        self._history.move_to(bits)
        self._attempts.begin_at_centre()
        self._pricing.discard()
        self._choose_core()
        if len(self._lagrangian.valid(bits[None, self._core.offered].astype(float))):
            self._best_cost = cost

    def centre(self) -> Floats | None:
        if self._history.rounds % P.separation_rounds and self.setting.pace <= 1:
            return None
        mean = self._history.recent
        point = np.where(mean > 1 - P.nearly_whole, 1.0, mean * (mean > P.nearly_whole))
        return self.bits.base + self.bits.matrix @ point

    def meaning(self, qubo: Qubo) -> dict[str, object]:
        labels = [self.bits.labels[bit] for bit in self._core.offered.tolist()]
        return self.bits.meaning(labels, self._core.offered, self._core.fixed)

    def classical_help(self) -> set[str]:
        terms = self._lagrangian
        given = {
            "multipliers from samples": not terms.exact,
            "multipliers from the LP": terms.has_root,
            "choice of bits": self._pricing.needed,
        }
        return {name for name, used in given.items() if used}

    def details(self) -> dict[str, object]:
        return {"attempts": self._attempts.count, "restarts": self._restarts}

    @property
    def _factor(self) -> float:
        """On all penalty weights."""
        depth = self._lagrangian.depth if self._phases.current.ascends else 1.0
        return depth * self._attempts.factor

    def _exact_qubo(self) -> Qubo:
        """The objective and the conflicts' penalties, with no term of an attempt."""
        if not self._history.rounds:
            self._choose_core()
        offered = self._core.offered.tolist()
        self._current = qubo = Qubo(offered, offered)
        if offered:
            qubo.linear, qubo.quadratic = self._core_costs.copy(), self._core_products
            scales = self._lagrangian.scales(offered_only=True)
            self._lagrangian.add_to(qubo, scales, 1.0, self._phases.current)
            qubo.start = None if self._start is None else self._start[offered]
            qubo.effort = exact.effort(len(qubo), self._history.rounds, self.setting.frugal)
            if not self._core_products.nnz:
                qubo.temperatures = exact.temperatures(self._core_costs)
        return qubo

    def _added_costs(self, scales: Floats) -> Floats:
        """What the attempt adds to the cost of every bit, offered or not."""
        bits = np.arange(len(scales))
        return self._attempts.shifted(np.zeros(len(bits)), scales, bits, self._history.recent)

    def _review_samples(self) -> bool:
        """A valid sample ends the attempt. Says whether one was better than all before."""
        valid = self._lagrangian.valid(self._samples)
        self._samples = self._samples[:0]
        if not len(valid):
            return False
        found = self._core.completed(valid)
        costs = self.qubo.energies(found)
        improved = bool(costs.min() < self._best_cost)
        if improved:
            self._best_cost, self._start = costs.min(), found[costs.argmin()]
            self._pricing.note_progress(self._history)
        self._next_attempt(np.flatnonzero(found[0]))
        return improved

    def _next_attempt(self, ones: Ints) -> None:
        self._attempts.begin(ones)
        self._lagrangian.relax(to_root=self._phases.current.ascends)

    def _choose_core(self) -> None:
        width = len(self.qubo)
        core = self._priced() if self._pricing.needed else Core(np.arange(width), np.zeros(width))
        self._core, offered = core, core.offered
        self._core_costs = (self.qubo.linear + self._products @ core.fixed)[offered]
        self._core_products = self.qubo.quadratic[offered][:, offered]
        self._history.restrict(core)
        self._lagrangian.restrict(core, self._history.mobility(offered))

    def _priced(self) -> Core:
        """A bit's reduced cost is the slope of the objective plus `A' multiplier`."""
        terms = self._lagrangian
        slope = self.qubo.linear + self._products @ self._history.recent
        price = slope + terms.equalities.prices() + terms.inequalities.prices()
        scales = self._factor * terms.scales(offered_only=False)
        if self._phases.current.ascends:  # the multipliers have answered to these costs too
            price += self._added_costs(scales)
        return self._pricing.choose(price, scales, self._history)


def _temperatures(scales: Floats, barriers: Floats) -> tuple[float, float]:
    """Hot enough for most bits to flip, and cold enough for most to freeze."""
    light, heavy = np.quantile(scales, [P.tail, 1 - P.tail]).tolist()
    barrier = float(np.quantile(barriers, 1 - P.tail)) if barriers.any() else 0.0
    return max(P.hot * heavy, P.barrier * barrier), P.cold * light
