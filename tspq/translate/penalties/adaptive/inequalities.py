"""The multipliers of the inequality rows, stated or lazy."""

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.translate.penalties.adaptive.equalities import stride
from tspq.translate.penalties.adaptive.temper import Temper
from tspq.translate.qubo import Qubo

_CAP = 0.3  # on the weight that a multiplier gives a square, in typical weights of equalities
_SHORT_CUT, _SHORT_ROW = 25, 300  # bits, beyond which a square would add too many couplers
_IDLE = 100  # rounds without a multiplier, after which a cut is forgotten
_NUMBERS = "limit", "grain", "multiplier", "idle", "length", "side", "grip", "room"
_STATE = np.dtype([*((name, float) for name in _NUMBERS), ("lazy", bool), ("key", np.int64)])


class Inequalities:
    """Each row `a @ z <= limit` adds `multiplier * g` and, if it is short, a small `g ** 2`.

    A multiplier is never negative, and a row whose multiplier is zero adds nothing. A `grip`
    adds a further square, centred on the `room` that the row last had, as slack bits would be.
    """

    def __init__(self, width: int, pace: float, rigid: bool) -> None:
        self._pace, self._rigid = pace, rigid
        self._chunks: list[Sparse] = [sparse.csr_array((0, width))]
        self._rows = np.zeros(0, _STATE)
        self._active: Ints | None = None
        self._near: Sparse = self._chunks[0]  # the rows, on the active bits

    def add(self, matrix: Sparse, limit: Floats, grain: Floats, lazy: bool) -> None:
        matrix.sort_indices()
        rows = np.zeros(len(limit), _STATE)
        rows["limit"], rows["grain"], rows["lazy"], rows["length"] = limit, grain, lazy, 1
        rows["key"] = [
            hash((matrix.indices[first:last].tobytes(), matrix.data[first:last].tobytes(), side))
            for first, last, side in zip(matrix.indptr, matrix.indptr[1:], limit, strict=False)
        ]
        new = np.sort(np.unique(rows["key"], return_index=True)[1])
        new = new[~np.isin(rows["key"][new], self._rows["key"])]
        if not len(new):
            return
        self._chunks.append(matrix if len(new) == len(limit) else matrix[new])
        self._rows = np.append(self._rows, rows[new])
        if self._active is not None:
            self._near = sparse.vstack([self._near, self._chunks[-1][:, self._active]], "csr")

    def field(self) -> Floats:
        """What the multipliers add to the cost of every bit, active or not."""
        self._forget()
        return self._chunks[0].T @ self._rows["multiplier"]

    def restrict(self, active: Ints) -> None:
        self._forget()
        self._active, self._near = active, self._chunks[0][:, active]

    def add_to(self, qubo: Qubo, scale: float, temper: Temper) -> Floats:
        """Returns how much the squares resist the flip of each bit."""
        rows = self._rows
        qubo.linear += rows["multiplier"] @ self._near
        weight = np.minimum(temper.curve * rows["multiplier"], _CAP * scale / rows["grain"] ** 2)
        weight = weight + rows["grip"]
        if self._rigid:  # the stated rows always have their couplers, and cuts never
            weight = np.where(rows["lazy"], 0, np.maximum(weight, 1e-6 * scale))
        short = np.diff(self._near.indptr) <= np.where(rows["lazy"], _SHORT_CUT, _SHORT_ROW)
        if not len(at := np.flatnonzero(short & (weight > 0))):
            return np.zeros(len(qubo))
        target = rows["limit"][at] - rows["room"][at] * rows["grip"][at] / weight[at]
        near = self._near[at]
        qubo.add_squares(near, target, weight[at], ["the inequalities"] * len(at))
        return weight[at] @ near.power(2)

    def hold(self, samples: Floats) -> Mask:
        return (self._excess(samples) <= self._rows["grain"] / 2).all(axis=1)

    def learn(self, samples: Floats, mean: Floats, scale: float, temper: Temper) -> Floats:
        """Take one step, and return the change in the cost of each active bit."""
        rows, excess = self._rows, self._excess(samples)
        grip = temper.tighten(rows["grip"], (excess > rows["grain"] / 2).mean(axis=0), 0.1 * scale)
        rows["grip"] = np.minimum(grip, 1e3 * scale / rows["grain"] ** 2) * (grip > 0.01 * scale)
        rows["room"] = np.maximum(-excess[0], 0)
        residual = np.clip(self._near @ mean - rows["limit"], -1, 1)
        residual += temper.caution * np.maximum(excess, 0).mean(axis=0).clip(0, 1)
        residual[(rows["multiplier"] == 0) & (residual < 0)] = 0
        step = min(temper.step * self._pace, 1.5) * (scale + 0.2 * rows["grip"])
        step *= stride(rows, residual, rows["grain"])
        change = np.maximum(step, -rows["multiplier"])
        rows["multiplier"] += change
        rows["idle"] = np.where(rows["multiplier"] > 0, 0, rows["idle"] + 1)
        return change @ self._near

    def relax(self) -> None:
        self._rows["grip"] *= 0.5

    def _excess(self, samples: Floats) -> Floats:
        return (self._near @ samples.T).T - self._rows["limit"]

    def _forget(self) -> None:
        """Join the chunks, without the cuts that have long been idle. They can be found again."""
        keep = np.flatnonzero(~self._rows["lazy"] | (self._rows["idle"] < _IDLE))
        if len(self._chunks) > 1:
            self._chunks = [sparse.vstack(self._chunks, format="csr")]
        if len(keep) < 0.9 * len(self._rows):
            self._chunks, self._rows = [self._chunks[0][keep]], self._rows[keep]
