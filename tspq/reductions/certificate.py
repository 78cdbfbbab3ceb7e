"""What the multipliers of a sparse DFJ model prove about all the arcs of an instance."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Sparse
from tspq.formulations.cuts.written import Written, WrittenLocal
from tspq.formulations.degrees import Links
from tspq.instances.instance import Instance
from tspq.lazy.tree.cutting import Point

_KEPT_UP_TO = 4000  # nodes; the prices of a larger instance are computed anew for each use


class Selection(NamedTuple):
    """Some links, and a lower bound on the tours that use any other."""

    tails: Ints
    heads: Ints
    beyond: float


class Certificate:
    """Every tour costs at least `bound`, plus the positive prices (reduced costs) of its arcs.

    So an arc whose price exceeds the gap is in no better tour: this is reduced-cost fixing, as
    in Dantzig, Fulkerson and Johnson (1954). The price of an arc (i, j) outside the model is

        cost[i, j] - leave[i] - enter[j] - each cut's multiplier times its `pairs` for i and j.

    `deficit` is what the negative ones took off the LP's bound, which rests on `families`.
    """

    def __init__(
        self,
        instance: Instance,
        links: Links,
        point: Point,
        link_prices: Floats,
        cuts: Sequence[Written | WrittenLocal],
    ) -> None:
        """`link_prices` are those of the model's links, and `cuts` the tags of the point's cuts."""
        self._instance, self._links, self._link_prices = instance, links, link_prices
        n = len(instance)
        degree_rows = 2 * n if links.directed else n
        degree_duals = point.duals[:degree_rows]
        cut_duals = point.duals[len(point.duals) - len(cuts) :]
        sets, pair_duals, shift_duals = _terms(cuts, cut_duals, degree_rows)
        potential = degree_duals - sets.T @ shift_duals
        self._leave, self._enter = potential[:n], potential[-n:]
        # The product of these two sums the multipliers times the `pairs` of an arc's ends.
        self._duals_by_tail = (sets[:, :n].T @ pair_duals).tocsr()
        self._sets_by_head = sets[:, degree_rows - n :]
        self._kept = list(self._compute()) if n <= _KEPT_UP_TO else None

        negative = sum(float(block[block < 0].sum()) for _, block in self.prices())
        arcs_per_link = 1 if links.directed else 2
        self.deficit = -negative / arcs_per_link
        self.bound = point.bound - self.deficit
        self.families = [cut.family for cut in cuts]

    def prices(self) -> Iterator[tuple[Ints, Floats]]:
        """Those of the arcs outside the model, a few rows at a time; the others are infinite."""
        return self._compute() if self._kept is None else iter(self._kept)

    def select(self, cutoff: float, most: int) -> Selection:
        """The links that a tour below `cutoff` could use; the `most` cheapest if they are more."""
        links = self._links
        dearest, beyond = cutoff - self.bound, cutoff
        cheap = self._link_prices <= dearest
        tails, heads, prices = links.tails[cheap], links.heads[cheap], self._link_prices[cheap]
        for rows, block in self.prices():
            i, j = np.nonzero((block <= dearest) & (block < np.inf))
            once = (rows[i] < j) | links.directed
            i, j = i[once], j[once]
            tails = np.append(tails, rows[i])
            heads = np.append(heads, j)
            prices = np.append(prices, block[i, j])
            if len(prices) > most:
                tie_break = (heads - tails) % len(self._instance)  # spreads ties over the nodes
                ranked = np.lexsort((tie_break, prices))
                dearest = prices[ranked[most]]
                beyond = min(beyond, self.bound + max(dearest, 0.0))
                kept = ranked[:most]
                tails, heads, prices = tails[kept], heads[kept], prices[kept]
        return Selection(tails, heads, beyond)

    def _compute(self) -> Iterator[tuple[Ints, Floats]]:
        tails, heads = self._links.tails, self._links.heads
        if not self._links.directed:
            tails, heads = np.append(tails, heads), np.append(heads, tails)
        for rows, block in self._instance.blocks():
            first, last = rows[0], rows[-1]
            block -= self._leave[rows, None] + self._enter
            block -= (self._duals_by_tail[first : last + 1] @ self._sets_by_head).toarray()
            in_model = (tails >= first) & (tails <= last)
            block[tails[in_model] - first, heads[in_model]] = np.inf
            yield rows, block


def _terms(
    cuts: Sequence[Written | WrittenLocal], duals: Floats, count: int
) -> tuple[Sparse, Sparse, Floats]:
    """A row for each set of each cut; then the cuts' `pairs` and `shifts`, times their duals."""
    members: list[Ints] = [np.zeros(0, int)]  # so that the rows' starts begin at 0
    pairs, shifts = [np.zeros((0, 0))], [np.zeros(0)]
    for cut, dual in zip(cuts, duals.tolist(), strict=True):
        terms = cut.terms()
        members += terms.sets
        pairs.append(dual * terms.pairs)
        shifts.append(dual * terms.shifts)
    columns = np.concatenate(members)
    starts = np.cumsum([len(nodes) for nodes in members])
    shape = len(members) - 1, count
    sets = sparse.csr_array((np.ones(len(columns)), columns, starts), shape=shape)
    pair_duals = sparse.csr_array(sparse.block_diag(pairs))
    pair_duals.eliminate_zeros()
    return sets, pair_duals, np.concatenate(shifts)
