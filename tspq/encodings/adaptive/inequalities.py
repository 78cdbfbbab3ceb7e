"""The multipliers and penalty weights of the inequality rows, stated or lazy."""

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.encodings.adaptive.core import Core
from tspq.encodings.adaptive.parameters import PARAMETERS as P
from tspq.encodings.adaptive.parameters import Phase
from tspq.encodings.adaptive.updates import accelerated, boosted, most_boost
from tspq.program.rows import Rows
from tspq.translate.qubo import Qubo

_STATE = np.dtype(
    [
        ("key", np.int64),  # equal for equal rows
        ("lazy", bool),
        ("limit", float),
        ("resolution", float),  # the least violation
        ("size", float),  # of a typical coefficient
        ("scale", float),  # of a typical bit
        ("multiplier", float),
        ("most_multiplier", float),
        ("speed", float),
        ("side", float),
        ("boost", float),
        ("room", float),  # that the last round's best sample left
        ("idle", int),  # rounds without a multiplier
    ]
)


class Inequalities:
    """With g = a @ z - limit, each row `g <= 0` adds

        multiplier * g + curvature * multiplier / size * g ** 2 + boost * (g + room) ** 2

    The boost's square is centred on the room that the row last had, as slack bits would centre
    it. A long row gets no squares, and a row with neither multiplier nor boost adds nothing.
    """

    _matrix: Sparse  # over the offered bits
    _limit: Floats

    def __init__(
        self, stated: Rows, resolution: Floats, largest_cost: float, pace: float, rigid: bool
    ) -> None:
        self._largest_cost, self._pace, self._rigid = largest_cost, pace, rigid
        self._chunks: list[Sparse] = [sparse.csr_array((0, stated.matrix.shape[1]))]
        self._rows = np.zeros(0, _STATE)
        self._core: Core | None = None
        self._saturated = False
        self.stated = stated.take(self.add(stated, resolution).tolist())
        self._rows["lazy"] = False

    def add(self, rows: Rows, resolution: Floats) -> Ints:
        """Add those of the cuts `matrix @ z <= upper` that are new, and say which they are."""
        matrix = rows.matrix
        matrix.sort_indices()
        state = np.zeros(len(rows), _STATE)
        state["key"], state["lazy"] = _keys(matrix, rows.upper), True
        state["limit"], state["resolution"] = rows.upper, resolution
        state["size"] = state["speed"] = 1
        state["most_multiplier"] = P.most_cost * self._largest_cost / rows.smallest
        new = np.sort(np.unique(state["key"], return_index=True)[1])
        new = new[~np.isin(state["key"][new], self._rows["key"])]
        if not len(new):
            return new
        self._chunks.append(matrix if len(new) == len(rows) else matrix[new])
        self._rows = np.append(self._rows, state[new])
        if self._core is not None:
            matrix, limit = self._core.restrict(self._chunks[-1], rows.upper[new])
            self._matrix = sparse.vstack([self._matrix, matrix], "csr")
            self._limit = np.append(self._limit, limit)
        return new

    def restart(self, multiplier: Floats) -> None:
        """Begin again with these multipliers of the stated rows."""
        rows = self._rows
        rows["multiplier"] = rows["boost"] = rows["side"] = 0
        rows["speed"] = 1
        self.set_stated(multiplier)
        self._saturated = False

    def set_stated(self, multiplier: Floats) -> None:
        self._rows["multiplier"][: len(self.stated)] = multiplier

    def at_bound(self) -> bool:
        return self._saturated

    def relax(self) -> None:
        self._rows["boost"] *= P.boost_kept

    def prices(self) -> Floats:
        """What the multipliers add to the cost of every bit, offered or not."""
        self._forget()
        return self._chunks[0].T @ self._rows["multiplier"]

    def cut_prices(self) -> Floats:
        """The same, of the cuts alone."""
        self._forget()
        return self._chunks[0].T @ (self._rows["multiplier"] * self._rows["lazy"])

    def restrict(self, core: Core, mobility: Floats) -> None:
        """Work on this core from now on. A stated row's size is that of the bits which move:

        size = sum(mobility * a ** 2) / sum(mobility * |a|)
        """
        self._forget()
        self._core, rows = core, self._rows
        self._matrix, self._limit = core.restrict(self._chunks[0], rows["limit"])
        stated = np.flatnonzero(~rows["lazy"])
        sizes = abs(self._matrix[stated])
        total = sizes @ mobility
        self._scaled, sizes, total = stated[total > 0], sizes[total > 0], total[total > 0]
        self._shares = sparse.diags_array(1 / total) @ sizes @ sparse.diags_array(mobility)
        rows["size"][self._scaled] = sizes.power(2) @ mobility / total

    def rescale(self, scales: Floats) -> None:
        """A stated row takes the mean scale of its bits. Cuts come and go, and share one."""
        self._rows["scale"] = np.quantile(scales, 0.5)
        self._rows["scale"][self._scaled] = self._shares @ scales

    def offered_prices(self) -> Floats:
        return self._rows["multiplier"] @ self._matrix

    def add_to(self, qubo: Qubo, phase: Phase) -> Floats:
        """Returns what the squares charge for the flip of each bit."""
        qubo.linear += self.offered_prices()
        rows = self._rows
        most = P.most_curvature * rows["scale"] / rows["resolution"] ** 2
        weight = np.minimum(phase.curvature * rows["multiplier"] / rows["size"], most)
        weight = weight + rows["boost"]
        if self._rigid:  # the stated rows always have their couplers, and cuts never
            least = P.least_curvature * rows["scale"]
            weight = np.where(rows["lazy"], 0, np.maximum(weight, least))
        longest = np.where(rows["lazy"], P.longest_cut, P.longest_row)
        at = np.flatnonzero((np.diff(self._matrix.indptr) <= longest) & (weight > 0))
        if not len(at):
            return np.zeros(len(qubo))
        target = self._limit[at] - rows["room"][at] * rows["boost"][at] / weight[at]
        matrix = self._matrix[at]
        qubo.add_squares(matrix, target, weight[at], ["the inequalities"] * len(at))
        return weight[at] @ matrix.power(2)

    def broken(self, samples: Floats) -> Mask:
        """For each sample, the rows that it breaks."""
        return self._excess(samples) > self._rows["resolution"] / 2

    def learn(self, elite: Floats, mean: Floats, phase: Phase) -> Floats:
        """Take one step, and return the change in the cost of each offered bit.

        With each g cut off at plus or minus the row's size:

            residual    = g(mean) + caution * mean(max(g(sample), 0))
            multiplier <- max(0, multiplier + step * speed * weight * residual)
            weight      = scale / size ** 2 + boost_step * boost
        """
        rows, excess = self._rows, self._excess(elite)
        size = rows["size"]
        self._boost(excess, phase)
        residual = np.clip(self._matrix @ mean - self._limit, -size, size)
        residual += phase.caution * np.maximum(excess, 0).mean(axis=0).clip(0, size)
        residual[(rows["multiplier"] == 0) & (residual < 0)] = 0
        rows["speed"], rows["side"] = accelerated(
            rows["speed"], rows["side"], residual, rows["resolution"]
        )
        weight = rows["scale"] / size**2 + P.boost_step * rows["boost"]
        step = min(phase.step * self._pace, P.most_inequality_step) * weight
        headroom = rows["most_multiplier"] - rows["multiplier"]
        change = np.clip(step * (rows["speed"] * residual), -rows["multiplier"], headroom)
        self._saturated |= bool((change >= headroom).any())
        rows["multiplier"] += change
        rows["idle"] = np.where(rows["multiplier"] > 0, 0, rows["idle"] + 1)
        return change @ self._matrix

    def _boost(self, excess: Floats, phase: Phase) -> None:
        rows = self._rows
        unit = rows["scale"] / rows["size"] ** 2
        broken = (excess > rows["resolution"] / 2).mean(axis=0)
        first = P.first_inequality_boost * unit
        boost = boosted(rows["boost"], broken, first, phase) * phase.boosts
        most = unit * most_boost(rows["resolution"] / rows["size"])
        self._saturated |= bool((boost >= most).any())
        rows["boost"] = np.minimum(boost, most) * (boost > P.least_inequality_boost * unit)
        aim = np.minimum(P.margin_growth * rows["room"] + excess[0], phase.margin * rows["size"])
        rows["room"] = np.where(excess[0] > rows["resolution"] / 2, aim, np.maximum(-excess[0], 0))

    def _excess(self, samples: Floats) -> Floats:
        return (self._matrix @ samples.T).T - self._limit

    def _forget(self) -> None:
        """Join the chunks, without the cuts that have long been idle. They can be found again."""
        keep = np.flatnonzero(~self._rows["lazy"] | (self._rows["idle"] < P.idle_rounds))
        if len(self._chunks) > 1:
            self._chunks = [sparse.vstack(self._chunks, format="csr")]
        if len(keep) < (1 - P.least_forgotten) * len(self._rows):
            self._chunks, self._rows = [self._chunks[0][keep]], self._rows[keep]
            if self._core is not None:
                self._matrix, self._limit = self._matrix[keep], self._limit[keep]


def _keys(matrix: Sparse, limit: Floats) -> list[int]:
    return [
        hash((matrix.indices[first:last].tobytes(), matrix.data[first:last].tobytes(), side))
        for first, last, side in zip(matrix.indptr, matrix.indptr[1:], limit, strict=False)
    ]
