"""Choose by reduced cost which bits the sampler is offered."""

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.encodings.adaptive.core import Core
from tspq.encodings.adaptive.estimates import is_counting
from tspq.encodings.adaptive.history import History
from tspq.encodings.adaptive.parameters import PARAMETERS as P
from tspq.program.rows import Rows, row_reduce
from tspq.translate.penalties.base import Setting


class Pricing:
    """A counting equality offers the bits in use and its cheapest few; its other bits are 0.

    Bits in no such row are ranked by what a flip would cost, and so are all if the offer must be
    cut down further. Those that do not make it keep their values.
    """

    def __init__(
        self,
        equalities: Rows,
        inequalities: Rows,
        conflicts: Rows,
        products: int,
        setting: Setting,
    ) -> None:
        """The rows are the stated ones, and `products` counts those of the objective."""
        self._setting = setting
        self._counting = equalities.select(is_counting(equalities))
        self._conflicts = conflicts
        self._squared = sparse.vstack([equalities.matrix, conflicts.matrix], "csr").astype(bool)
        self._squared_if_short = inequalities.matrix.astype(bool)
        width = self._squared.shape[1]
        self._counted = np.bincount(self._counting.matrix.indices, minlength=width) > 0

        entries = self._squared.nnz + self._squared_if_short.nnz + products
        couplers = sum(_pairs(np.diff(m.indptr)) for m in (self._squared, self._squared_if_short))
        too_many = couplers > max(P.few_couplers, P.couplers_per_entry * entries)
        self._large = too_many and setting.priced is None
        rows = len(equalities) + len(inequalities) + len(conflicts)
        self._most_couplers = max(P.few_couplers, P.couplers_per_row * rows, products)
        self._most_bits = width if setting.max_bits is None else setting.max_bits
        self.needed = setting.priced is not None or self._large or width > self._most_bits

        usual_spare = P.rigid_spare if setting.rigid else P.spare
        self._spare = usual_spare if setting.priced is None else setting.priced
        self._core: Core | None = None  # the last choice, if it may stay
        self._missed: Ints = np.zeros(0, int)
        self._last_progress = self._settled_until = 0

    def note_progress(self, history: History) -> None:
        self._last_progress = history.rounds

    def discard(self) -> None:
        """Let the next choice be a new one, whatever a new embedding costs."""
        self._core = None

    def choose(self, price: Floats, scales: Floats, history: History) -> Core:
        """`price` is each bit's reduced cost."""
        ranked, beyond = self._ranked(price)
        if self._core is not None and self._stays(self._core, ranked[beyond < 0], history):
            return self._core
        used = P.rigid_used if self._setting.rigid else P.used
        candidate = (history.usage > used) | (history.recent > P.recently_used * used)
        candidate |= ~self._counted
        candidate[ranked[beyond < self._spare]] = True
        offered: Ints = np.flatnonzero(candidate)
        if self._large or len(offered) > self._most_bits:
            offered = self._best_of(candidate, self._flip_costs(price, scales, history))
        fixed = history.current * candidate
        fixed[offered] = 0
        core = Core(offered, fixed)
        complete = len(offered) == candidate.sum()
        self._core = core if self._setting.rigid and complete else None
        return core

    def _ranked(self, price: Floats) -> tuple[Ints, Floats]:
        """The bits of each counting row, cheapest first; and their places beyond its target."""
        matrix = self._counting.matrix
        owner = np.repeat(np.arange(len(self._counting)), np.diff(matrix.indptr))
        rank = np.argsort(np.argsort(price))
        ranked = matrix.indices[np.argsort(owner * len(price) + rank[matrix.indices])]
        return ranked, np.arange(matrix.nnz) - matrix.indptr[owner] - self._counting.upper[owner]

    def _stays(self, core: Core, cheapest: Ints, history: History) -> bool:
        """A new embedding is worth a bit that is missed twice running, or a long standstill."""
        missed_before, self._missed = self._missed, np.setdiff1d(cheapest, core.offered)
        missed_twice = np.isin(self._missed, missed_before).any()
        stale = history.rounds >= self._last_progress + P.stale_rounds
        if not (missed_twice or stale) or history.rounds < self._settled_until:
            return True
        self._last_progress = history.rounds
        self._settled_until = history.rounds + self._setting.settle
        return False

    def _flip_costs(self, price: Floats, scales: Floats, history: History) -> Floats:
        """What the flip of each bit costs, in scales.

        A literal that enters a conflict row pays for the true one, which must leave. And a bit
        that fills a row comes no later than the first of those that could take its place,
        unless the row has so many that they would crowd those out.
        """
        direction = 1 - 2 * history.current
        cost = direction * price
        conflicts = self._conflicts.matrix @ sparse.diags_array(direction)
        entering, leaving = conflicts.maximum(0), -conflicts.minimum(0)
        cost = cost + entering.T @ (leaving @ np.maximum(cost, 0))
        cost = cost / scales
        overfull = leaving.sum(axis=1) > 1
        cost[leaving[overfull].indices] = -np.inf

        counting = self._counting.matrix @ sparse.diags_array(direction)
        rows = sparse.vstack([conflicts, counting], "csr")
        first = row_reduce(np.minimum, cost[rows.indices], rows, np.inf)
        fills = rows.data < 0
        few = row_reduce(np.add, fills.astype(float), rows, 0) <= max(2, self._most_bits // 4)
        fills &= np.repeat(few, np.diff(rows.indptr))
        before = np.nextafter(np.repeat(first, np.diff(rows.indptr)), -np.inf)
        np.minimum.at(cost, rows.indices[fills], before[fills])
        return cost

    def _best_of(self, candidate: Mask, flip_cost: Floats) -> Ints:
        order = np.flatnonzero(candidate)
        order = order[np.argsort(flip_cost[order], kind="stable")]
        if self._large:
            other = ~self._counted[order] & (flip_cost[order] >= 0)
            order = order[~other | (np.cumsum(other) <= P.other_bits)]
        order = order[: self._most_bits]
        while self._large and self._couplers(order) > self._most_couplers:
            order = order[: int(P.shrink * len(order))]
        return np.sort(order)

    def _couplers(self, offered: Ints) -> float:
        """At most so many come from the squares of stated rows."""
        lengths = _lengths(self._squared_if_short, offered)
        pairs = _pairs(_lengths(self._squared, offered)) + _pairs(lengths[lengths <= P.longest_row])
        return min(pairs, _pairs(np.array([len(offered)])))


def _lengths(pattern: Sparse, offered: Ints) -> Floats:
    return pattern @ np.bincount(offered, minlength=pattern.shape[1])


def _pairs(lengths: Floats | Ints) -> float:
    return float(lengths @ (lengths - 1.0)) / 2
