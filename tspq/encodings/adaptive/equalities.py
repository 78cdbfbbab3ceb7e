"""The multipliers and penalty weights of the equality rows."""

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Mask
from tspq.encodings.adaptive.core import Core
from tspq.encodings.adaptive.parameters import PARAMETERS as P
from tspq.encodings.adaptive.parameters import Phase
from tspq.encodings.adaptive.updates import accelerated, boosted, most_boost
from tspq.program.rows import Rows
from tspq.translate.qubo import Qubo


class Equalities:
    """With the residual g = a @ z - b, each row adds

        multiplier * g + factor * weight * (1 + boost) * g ** 2

    A weight should be as small as will do, since a large one blinds the sampler to the costs.
    `factor` belongs to the attempt. A row's `resolution` is its least violation.
    """

    def __init__(
        self,
        rows: Rows,
        resolution: Floats,
        weight: Floats,
        largest_cost: float,
        pace: float,
    ) -> None:
        self.rows, self._resolution, self._pace = rows, resolution, pace
        self.most_multiplier = self._most_weight = P.most_cost * largest_cost / rows.smallest
        self._most_boost = most_boost(resolution)
        self._first_weight = weight
        self._all_sizes = abs(rows.matrix.T.tocsr())
        self.restart(np.zeros(len(rows)))

    def restart(self, multiplier: Floats) -> None:
        self.multiplier, self.weight = multiplier, self._first_weight
        self._boost, self._side = np.zeros((2, len(self.rows)))
        self._speed = np.ones(len(self.rows))

    def at_bound(self) -> bool:
        return bool(
            (np.abs(self.multiplier) >= self.most_multiplier).any()
            or (self.weight >= self._most_weight).any()
            or (self._boost >= self._most_boost).any()
        )

    def relax(self) -> None:
        self._boost *= P.boost_kept

    def prices(self) -> Floats:
        """What the multipliers add to the cost of every bit, offered or not."""
        return self.rows.matrix.T @ self.multiplier

    def restrict(self, core: Core, mobility: Floats) -> None:
        """Work on this core from now on. `mobility` says how freely each offered bit changes."""
        self._matrix, self._target = core.restrict(self.rows.matrix, self.rows.upper)
        self._transposed = self._matrix.T.tocsr()
        self._sizes, self._squares = abs(self._transposed), self._transposed.power(2)
        self._mobility, self._inverse = mobility, None
        if 0 < len(self.rows) <= P.most_projected:
            normal = (self._matrix @ sparse.diags_array(mobility) @ self._transposed).toarray()
            self._inverse = np.linalg.inv(normal + P.ridge * np.eye(len(normal)))

    def scales(self, default: float, offered_only: bool) -> Floats:
        """For each bit, the mean weight of its rows, or the default if it has none."""
        sizes = self._sizes if offered_only else self._all_sizes
        total = sizes @ np.ones(len(self.rows))
        scales = np.full(len(total), default)
        return np.divide(sizes @ self.weight, total, out=scales, where=total > 0)

    def offered_prices(self) -> Floats:
        return self._transposed @ self.multiplier

    def add_to(self, qubo: Qubo, factor: float) -> Floats:
        """Returns what the boosts charge for the flip of each bit."""
        qubo.linear += self.offered_prices()
        weight = factor * self.weight * (1 + self._boost)
        qubo.add_squares(self._matrix, self._target, weight, self.rows.labels)
        return self._squares @ (self.weight * self._boost)

    def broken(self, samples: Floats) -> Mask:
        """For each sample, the rows that it breaks."""
        residuals = (self._matrix @ samples.T).T - self._target
        return np.abs(residuals) > self._resolution / 2

    def learn(self, elite: Floats, factor: float, phase: Phase) -> Floats:
        """Take one step, and return the mean of the samples, projected onto the rows.

        With g at that mean, and the share of the samples that break the row:

            multiplier <- multiplier + equality_step * speed * factor * weight * g
            weight     <- weight * exp(weight_rate * (share - tolerated))
        """
        mean = elite.mean(axis=0)
        residual = self._matrix @ mean - self._target
        self._speed, self._side = accelerated(self._speed, self._side, residual, self._resolution)
        step = min(P.equality_step * self._pace, P.most_equality_step) * factor * self.weight
        self._move(step * (self._speed * residual))
        self._reweigh(self.broken(elite).mean(axis=0), phase)
        if self._inverse is None:
            return mean
        return mean - self._mobility * (self._transposed @ (self._inverse @ residual))

    def absorb(self, change: Floats) -> None:
        """Cancel the part of a change in the bits' costs that would only unsettle these rows:

        multiplier <- multiplier - inverse(A M A') A M change,     M = diag(mobility)
        """
        if self._inverse is not None:
            self._move(-self._inverse @ (self._matrix @ (self._mobility * change)))

    def _move(self, change: Floats) -> None:
        most = self.most_multiplier
        self.multiplier = np.clip(self.multiplier + change, -most, most)

    def _reweigh(self, broken: Floats, phase: Phase) -> None:
        boost = boosted(self._boost, broken, P.first_boost, phase) * phase.boosts
        self._boost = np.minimum(boost, self._most_boost)
        # A noisy sampler breaks all rows alike, and larger weights would not help it.
        noise = min(P.noise_factor * broken.sum() / max(len(broken), 1), P.most_noise)
        excess = broken - max(P.tolerated, noise)
        weight = self.weight * np.exp(P.weight_rate * self._pace * excess)
        self.weight = np.clip(weight, P.least_weight * self._first_weight, self._most_weight)
