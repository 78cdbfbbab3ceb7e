"""Unbalanced penalization (Montanez-Barrera and others, arXiv 2305.18757): no slack bits."""

from collections.abc import Callable

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.program.lowest_terms import Reduced
from tspq.runtime.options import Options, count, flag, non_negative, positive
from tspq.translate.penalties.base import Encoding
from tspq.translate.penalties.tuning import tuned_weights
from tspq.translate.qubo import Qubo

PAPER_WEIGHTS = {"l0": 0.88, "l1": 0.46, "l2": 0.54}
# The paper tuned its weights on points in [-1, 1] x [-1, 1], which are this far apart on average.
_PAPER_MEAN_COST = 1.043


class Unbalanced(Encoding):
    """`l0 * h ** 2` for an equality, and `-l1 * h + l2 * h ** 2` for each side of an inequality.

    h is the room left in the row. This is a heuristic: the ground state may break a row or miss
    the optimum. Given weights are used as they are. Otherwise the paper's are scaled to the
    model's costs, and after a round in which no sample met all rows, those that the best one
    broke get twice their penalty.
    """

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._factor = options.take_by_name("weight", positive, 1.0)
        self.by_row = [self._factor]
        self._given = {key: options.take(key, non_negative, None) for key in PAPER_WEIGHTS}
        self._automatic = all(given is None for given in self._given.values())
        self._escalating = options.take("escalate", flag, self._automatic)
        self._evaluations = options.take("tune", count, 0)

    def calibrate(self) -> None:
        sizes = np.abs(np.concatenate([self.qubo.linear, self.qubo.quadratic.data]))
        self._unit = float(sizes[sizes > 0].mean()) / _PAPER_MEAN_COST if sizes.any() else 1.0
        self._weights = [
            self._unit * PAPER_WEIGHTS[key] if given is None else given
            for key, given in self._given.items()
        ]
        self._groups: list[tuple[Reduced, Floats]] = []
        self._untuned = self._evaluations

    def penalise(self, reduced: Reduced) -> None:
        if self._automatic:  # the paper's rows have coefficients of 1
            reduced = reduced.normalised()
        self._groups.append((reduced, np.array(self._factor.of(reduced.rows.labels), float)))
        self._add(*self._groups[-1])

    def tune(self, draw: Callable[[Qubo], Ints]) -> None:
        """Once there is an inequality: minimise the mean cost of the samples that meet all rows."""
        if not self._untuned or all((g.rows.lower == g.rows.upper).all() for g, _ in self._groups):
            return
        costs = self.bits.objective()
        worst = np.abs(costs.linear).sum() + np.abs(costs.quadratic.data).sum() + costs.offset

        def score(weights: Floats) -> float:
            self._reweigh(weights)
            samples = draw(self.qubo)
            valid = samples[~np.hstack(self._broken(samples)).any(axis=1)]
            return (costs.energies(valid).mean() if len(valid) else worst) / self._unit

        self._reweigh(tuned_weights(score, self._untuned))
        self._untuned = 0

    def observe(self, samples: Ints) -> Floats:
        if self._escalating and np.hstack(broken := self._broken(samples)).any(axis=1).all():
            best = self.qubo.energies(samples).argmin()
            for (group, factor), rows in zip(self._groups, broken, strict=True):
                self._add(group, factor * rows[best])
                factor[rows[best]] *= 2
        return super().observe(samples)

    def details(self) -> dict[str, object]:
        return {"weights": dict(zip(PAPER_WEIGHTS, self._weights, strict=True))}

    def _broken(self, samples: Ints) -> list[Mask]:
        z = samples[:, : len(self.bits)].astype(float)
        return [group.rows.violations(z) > 0 for group, _ in self._groups]

    def _reweigh(self, weights: Floats) -> None:
        self._weights, self.qubo = (self._unit * weights).tolist(), self.bits.objective()
        for group in self._groups:
            self._add(*group)

    def _add(self, reduced: Reduced, factor: Floats) -> None:
        l0, l1, l2 = self._weights
        rows = reduced.rows
        equal = rows.lower == rows.upper
        for kind, target, slope, curve in (
            (equal, rows.upper, 0.0, l0),
            (~equal & (rows.upper < reduced.most), rows.upper, l1, l2),
            (~equal & (rows.lower > reduced.least), rows.lower, -l1, l2),
        ):
            if len(chosen := np.flatnonzero(kind & (factor > 0))):
                part = rows.take(chosen.tolist())
                self.qubo.add_squares(
                    part.matrix, target[chosen], curve * factor[chosen], part.labels
                )
                self.qubo.add_residuals(part.matrix, target[chosen], slope * factor[chosen])
