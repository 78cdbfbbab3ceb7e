"""The multipliers of the inequality rows, stated or lazy."""

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.translate.penalties.adaptive.equalities import Stride
from tspq.translate.qubo import Qubo

_STEP = 0.5  # of a multiplier, as a share of the typical weight of an equality
_CURVE = 0.5  # the weight of a row's square, at most, as a share of its multiplier
_CAP = 0.3  # and as a share of that typical weight
_SHORT_CUT, _SHORT_ROW = 25, 300  # bits, beyond which a square would add too many couplers
_IDLE = 100  # rounds without a multiplier, after which a cut is forgotten


class Inequalities:
    """Each row `a @ z <= limit` adds `multiplier * g` and, if it is short, a small `g ** 2`.

    A multiplier is never negative, and a row whose multiplier is zero adds nothing.
    """

    def __init__(self, width: int, pace: float, rigid: bool) -> None:
        self._pace, self._rigid = pace, rigid
        self._chunks: list[Sparse] = [sparse.csr_array((0, width))]
        self._keys: dict[int, None] = {}
        self._limit, self._grain, self.multiplier = np.zeros((3, 0))
        self._idle, self._lazy = np.zeros(0), np.zeros(0, bool)
        self._stride = Stride(0)
        self._active: Ints | None = None
        self._near: Sparse = self._chunks[0]  # the rows, on the active bits

    def add(self, matrix: Sparse, limit: Floats, grain: Floats, lazy: bool) -> None:
        matrix.sort_indices()
        new = []
        for r, (first, last) in enumerate(zip(matrix.indptr, matrix.indptr[1:], strict=False)):
            key = hash(
                (matrix.indices[first:last].tobytes(), matrix.data[first:last].tobytes(), limit[r])
            )
            if key not in self._keys:
                self._keys[key] = None
                new.append(r)
        if not new:
            return
        matrix, zeros = matrix if len(new) == len(limit) else matrix[new], np.zeros(len(new))
        self._chunks.append(matrix)
        self._limit, self._grain = (
            np.append(self._limit, limit[new]),
            np.append(self._grain, grain[new]),
        )
        self.multiplier, self._idle = (
            np.append(self.multiplier, zeros),
            np.append(self._idle, zeros),
        )
        self._lazy = np.append(self._lazy, np.full(len(new), lazy))
        self._stride.length = np.append(self._stride.length, zeros + 1)
        self._stride.side = np.append(self._stride.side, zeros)
        if self._active is not None:
            self._near = sparse.vstack([self._near, matrix[:, self._active]], format="csr")

    def field(self) -> Floats:
        """What the multipliers add to the cost of every bit, active or not."""
        self._forget()
        return self._chunks[0].T @ self.multiplier

    def restrict(self, active: Ints) -> None:
        self._forget()
        self._active, self._near = active, self._chunks[0][:, active]

    def add_to(self, qubo: Qubo, scale: float) -> None:
        qubo.linear += self._near.T @ self.multiplier
        weight = np.minimum(_CURVE * self.multiplier, _CAP * scale / self._grain**2)
        if self._rigid:  # the stated rows always have their couplers, and cuts never
            weight = np.where(self._lazy, 0, np.maximum(weight, 1e-6 * scale))
        short = np.diff(self._near.indptr) <= np.where(self._lazy, _SHORT_CUT, _SHORT_ROW)
        if len(squared := np.flatnonzero(short & (weight > 0))):
            qubo.add_squares(self._near[squared], self._limit[squared], weight[squared])

    def hold(self, samples: Floats) -> Mask:
        return (self._limit + self._grain / 2 >= (self._near @ samples.T).T).all(axis=1)

    def learn(self, mean: Floats, scale: float) -> Floats:
        """Take one step, and return the change in the cost of each active bit."""
        residual = np.clip(self._near @ mean - self._limit, -1, 1)
        residual[(self.multiplier == 0) & (residual < 0)] = 0
        step = min(_STEP * self._pace, 1.5) * scale * self._stride.along(residual, self._grain)
        change = np.maximum(step, -self.multiplier)
        self.multiplier = self.multiplier + change
        self._idle = np.where(self.multiplier > 0, 0, self._idle + 1)
        return self._near.T @ change

    def _forget(self) -> None:
        """Join the chunks, without the cuts that have long been idle. They can be found again."""
        keep = np.flatnonzero(~self._lazy | (self._idle < _IDLE))
        if len(self._chunks) > 1:
            self._chunks = [sparse.vstack(self._chunks, format="csr")]
        if len(keep) < 0.9 * len(self._limit):
            keys = list(self._keys)
            self._keys = dict.fromkeys(keys[r] for r in keep.tolist())
            self._chunks = [self._chunks[0][keep]]
            self._limit, self._grain = self._limit[keep], self._grain[keep]
            self.multiplier, self._idle = self.multiplier[keep], self._idle[keep]
            self._lazy, self._stride.side = self._lazy[keep], self._stride.side[keep]
            self._stride.length = self._stride.length[keep]
