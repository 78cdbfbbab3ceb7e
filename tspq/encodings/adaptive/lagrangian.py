"""Sort the rows into their kinds, and give each its first multiplier and weight."""

import numpy as np

from tspq.arrays import Floats, Mask
from tspq.encodings.adaptive import estimates
from tspq.encodings.adaptive.conflicts import Conflicts, is_conflict
from tspq.encodings.adaptive.core import Core
from tspq.encodings.adaptive.dual import Dual
from tspq.encodings.adaptive.equalities import Equalities
from tspq.encodings.adaptive.inequalities import Inequalities
from tspq.encodings.adaptive.parameters import PARAMETERS as P
from tspq.encodings.adaptive.parameters import Phase
from tspq.program.lowest_terms import Reduced
from tspq.program.rows import Rows, row_reduce
from tspq.program.simplify import tightened
from tspq.translate.penalties.base import Setting
from tspq.translate.qubo import Qubo


class Lagrangian:
    """The penalties of all rows. `_unit` is the typical spread of the costs within a row.

    The model has `degree_rows` if it is linear, and counts its bits as a graph's nodes count
    their edges. Samples teach such rows their multipliers quickly. Other linear models get them
    from the dual, and `ascends` says so. It is `exact` while its only rows are conflicts.
    """

    _last: Floats  # the stated rows' multipliers after the last ascent

    def __init__(self, objective: Qubo, stated: Reduced, setting: Setting) -> None:
        stated, resolution = _normalised(stated)
        equal = stated.rows.lower == stated.rows.upper
        equalities = stated.rows.select(equal)
        sides, side_resolution = _sides(stated, resolution, ~equal)
        plain = bool(equal.all() and (resolution == 1).all())
        network = plain and np.bincount(equalities.matrix.indices).max(initial=0) <= 2
        self.degree_rows = bool(network and not objective.couplers)

        self._cost = cost = estimates.expected_costs(objective, stated)
        multiplier, spread = estimates.equality_estimates(equalities, cost)
        # Multipliers alone cannot hold a row against products, so its weight must rival them.
        products = estimates.typical_products(objective)[equalities.matrix.indices]
        spread += P.product_spread * row_reduce(np.maximum, products, equalities.matrix, 0)
        self._unit = estimates.typical(spread) or estimates.typical(np.abs(cost)) or 1.0
        weight = P.first_weight * np.maximum(spread, P.least_spread * self._unit)

        largest, pace = estimates.largest_cost(objective), setting.pace
        exact = is_conflict(sides, side_resolution)
        self.equalities = Equalities(equalities, resolution[equal], weight, largest, pace)
        self.conflicts = Conflicts(sides.select(exact))
        self.inequalities = Inequalities(
            sides.select(~exact), side_resolution[~exact], largest, pace, setting.rigid
        )
        self._kinds = self.equalities, self.conflicts, self.inequalities

        rows = equalities.joined(self.conflicts.rows).joined(self.inequalities.stated)
        self._dual = Dual(rows, P.most_cost * largest / rows.smallest)
        self._root = np.pad(multiplier, (0, len(rows) - len(multiplier)))
        self.ascends, self.depth = False, 1.0
        self.exact = not (len(equalities) or len(self.inequalities.stated))
        # Where an objective's products or the cuts of a tour matter, the stated rows say little.
        uninformative = plain if objective.couplers else network
        informative = setting.priced is None and not (uninformative or self.exact)
        # A few calls cannot teach even degree rows their multipliers, so the dual gives the first.
        hurried = setting.frugal and not (self.exact or objective.couplers)
        self.has_root = informative or hurried
        if self.has_root:
            self.ascends = informative and not objective.couplers
            self._solve_root()
        self.restart()

    def _solve_root(self) -> None:
        """Cool the dual, and find the `depth`: the spread of the least reduced costs, in units.

        Reduced costs near 0 say nothing if many bits are undecided, so that share is a floor.
        """
        cost, typical = self._cost, estimates.typical(np.abs(self._cost)) or 1.0
        for share in P.cooling:
            temperature = share * np.maximum(np.abs(cost), typical)
            self._root = self._dual.ascend(cost, temperature, self._root)
        undecided = 4 * self._dual.variances(cost, temperature, self._root).mean()
        equal, conflict, other = self._by_kind(self._root)
        squared = np.concatenate([equal, np.zeros(len(conflict)), other])
        sizes = np.sort(np.abs(self._dual.reduced_costs(cost, squared)))
        core = P.least_core + P.core_per_row * (len(equal) + len(other))
        spread = max(sizes[min(core, len(sizes) // 2)], undecided * typical)
        self.depth = float(np.clip(spread / self._unit, P.least_depth, 1))

    def ascend(self, added_cost: Floats, scales: Floats) -> None:
        """Fit the stated rows' multipliers to the costs of this round."""
        cost = self._cost + added_cost + self.inequalities.cut_prices()
        self._last = self._dual.ascend(cost, P.smoothing * scales, self._last)
        self.equalities.multiplier, self.conflicts.multiplier, other = self._by_kind(self._last)
        self.inequalities.set_stated(other)

    def _by_kind(self, multiplier: Floats) -> list[Floats]:
        ends = np.cumsum([len(self.equalities.rows), len(self.conflicts.rows)])
        return np.split(multiplier, ends)

    def add_cuts(self, cuts: Reduced) -> None:
        self.exact = False
        cuts, resolution = _normalised(cuts)
        self.inequalities.add(*_sides(cuts, resolution, np.ones(len(resolution), bool)))

    def restrict(self, core: Core, mobility: Floats) -> None:
        self.equalities.restrict(core, mobility)
        self.conflicts.restrict(core)
        self.inequalities.restrict(core, mobility)

    def scales(self, offered_only: bool) -> Floats:
        return self.equalities.scales(P.first_weight * self._unit, offered_only)

    def add_to(self, qubo: Qubo, scales: Floats, factor: float, phase: Phase) -> Floats:
        """Returns what boosts and the inequalities' squares charge for the flip of each bit."""
        if len(self.conflicts.rows):
            prices = self.equalities.offered_prices() + self.inequalities.offered_prices()
            self.conflicts.add_to(qubo, qubo.linear + prices, scales)
        self.inequalities.rescale(scales)
        barriers = self.equalities.add_to(qubo, factor)
        return barriers + self.inequalities.add_to(qubo, phase)

    def learn(self, elite: Floats, factor: float, phase: Phase) -> Floats:
        """Take one step, and return the mean of the samples, projected onto the equalities."""
        mean = self.equalities.learn(elite, factor, phase)
        self.equalities.absorb(self.inequalities.learn(elite, mean, phase))
        return mean

    def valid(self, samples: Floats) -> Floats:
        """The samples that meet every row known."""
        for kind in self._kinds:
            if len(samples):
                samples = samples[~kind.broken(samples).any(axis=1)]
        return samples

    def at_bound(self) -> bool:
        return self.equalities.at_bound() or self.inequalities.at_bound()

    def relax(self, to_root: bool) -> None:
        if to_root:
            self._last = self._root
        self.equalities.relax()
        self.inequalities.relax()

    def restart(self) -> None:
        self._last = self._root
        equal, self.conflicts.multiplier, other = self._by_kind(self._root)
        self.equalities.restart(equal)
        self.inequalities.restart(other)


def _normalised(reduced: Reduced) -> tuple[Reduced, Floats]:
    """The rows with a largest coefficient of 1, and the least violation of each."""
    reduced = tightened(reduced)
    resolution = np.where(reduced.whole, 1 / reduced.rows.largest, P.rough_resolution)
    return reduced.normalised(), resolution


def _sides(reduced: Reduced, resolution: Floats, chosen: Mask) -> tuple[Rows, Floats]:
    """Each side that can fail as a row `matrix @ z <= upper`, and its resolution."""
    rows = reduced.rows
    above = np.flatnonzero(chosen & (rows.upper < reduced.most))
    below = np.flatnonzero(chosen & (rows.lower > reduced.least))
    at = np.concatenate([above, below])
    sides = rows.take(at.tolist())
    sides.matrix.data[sides.matrix.indptr[len(above)] :] *= -1
    limit = np.concatenate([rows.upper[above], -rows.lower[below]])
    return Rows(sides.matrix, np.full(len(at), -np.inf), limit, sides.labels), resolution[at]
