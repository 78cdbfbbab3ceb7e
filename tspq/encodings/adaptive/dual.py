"""Multipliers without samples: ascent on the Lagrangian dual, smoothed by a temperature."""

import numpy as np
from scipy import sparse

from tspq.arrays import Floats
from tspq.encodings.adaptive.parameters import PARAMETERS as P
from tspq.program.rows import Rows
from tspq.runtime.run import checkpoint
from tspq.runtime.threads import one_blas_thread


class Dual:
    """Without squares, a sampler would set each bit by itself, with the chance

        p = 1 / (1 + exp(reduced_cost / temperature)),    reduced_cost = cost + A' multiplier

    The multipliers at which p meets the rows are those that maximise

        -limit @ multiplier - sum(temperature * log(1 + exp(-reduced_cost / temperature)))

    They weigh and price the bits, and never set one.
    """

    def __init__(self, rows: Rows, most: Floats) -> None:
        """The rows are equalities or `matrix @ z <= upper`. No multiplier exceeds its `most`."""
        self._matrix, self._limit = rows.matrix, rows.upper
        self._transposed = sparse.csr_array(rows.matrix.T)
        self._squares = rows.matrix.power(2)
        self._least, self._most = np.where(rows.lower == rows.upper, -most, 0), most
        affordable = P.ascent_entries // max(rows.matrix.nnz, 1)
        self._steps = min(P.ascent_steps, max(affordable, P.least_ascent_steps))

    def reduced_costs(self, cost: Floats, multiplier: Floats) -> Floats:
        return cost + self._transposed @ multiplier

    def variances(self, cost: Floats, temperature: Floats, multiplier: Floats) -> Floats:
        """`p * (1 - p)` of each bit."""
        chance, _ = _logistic(self.reduced_costs(cost, multiplier) / temperature)
        return chance * (1 - chance)

    def ascend(self, cost: Floats, temperature: Floats, start: Floats) -> Floats:
        """A few steps of L-BFGS, with each row scaled to a curvature of about 1."""
        from scipy.optimize import Bounds, minimize

        unit = float(temperature.mean())
        variances = self.variances(cost, temperature, start)
        curvature = self._squares @ (variances / temperature)
        curvature += P.least_variance * (self._squares @ (1 / temperature)) / self._lengths()
        stretch = np.sqrt(unit / curvature)

        def loss(scaled: Floats) -> tuple[float, Floats]:
            checkpoint()
            multiplier = stretch * scaled
            chance, softplus = _logistic(self.reduced_costs(cost, multiplier) / temperature)
            value = self._limit @ multiplier + temperature @ softplus
            return value / unit, stretch * (self._limit - self._matrix @ chance) / unit

        bounds = Bounds(self._least / stretch, self._most / stretch)
        options = {"maxfun": self._steps, "ftol": 0, "gtol": P.ascent_tolerance}
        with one_blas_thread("scipy"):
            found = minimize(
                loss, start / stretch, jac=True, method="L-BFGS-B", bounds=bounds, options=options
            )
        return np.clip(stretch * found.x, self._least, self._most)

    def _lengths(self) -> Floats:
        return np.diff(self._matrix.indptr).astype(float)


def _logistic(x: Floats) -> tuple[Floats, Floats]:
    """`1 / (1 + exp(x))` and `log(1 + exp(-x))`, without overflow."""
    small = np.exp(-np.minimum(np.abs(x), P.most_exponent))
    return np.where(x > 0, small, 1) / (1 + small), np.log1p(small) - np.minimum(x, 0)
