"""What the multipliers of a sparse DFJ model prove about all the arcs of an instance."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Sparse
from tspq.formulations.degrees import Links
from tspq.formulations.subtours import Written
from tspq.instances.instance import Instance
from tspq.lazy.cutting import Point

_KEPT_UP_TO = 4000  # nodes; the prices of a larger instance are computed anew for each use


class Certificate:
    """Every tour costs at least `bound`, plus the positive prices (reduced costs) of its arcs.

    So an arc whose price exceeds the gap is in no better tour. `deficit` is what the negative
    prices of arcs outside the model took off the LP's bound, which rests on `families`.
    """

    def __init__(
        self, instance: Instance, links: Links, point: Point, own: Floats, cuts: Sequence[Written]
    ) -> None:
        """`own` are the prices of the model's links, and `cuts` the tags of the point's cuts."""
        self._instance, self._links, self._own = instance, links, own
        n = len(instance)
        degrees = point.duals[: n * (1 + links.directed)]
        sets, weight, crossing = _sets(
            cuts, point.duals[len(point.duals) - len(cuts) :], len(degrees)
        )
        # A set's row holds the edges inside it; in crossing form, less half its nodes' degrees.
        potential = degrees - sets.T @ (weight * crossing) / 2
        self._leave, self._enter = potential[:n], potential[-n:]
        self._tails = (sets[:, :n].T @ sparse.diags_array(weight)).tocsr()
        self._heads = sets[:, len(degrees) - n :]
        self._kept = list(self._compute()) if n <= _KEPT_UP_TO else None
        negative = sum(float(block[block < 0].sum()) for _, block in self.prices())
        self.deficit = -negative / (2 - links.directed)
        self.bound = point.bound - self.deficit
        self.families = [cut.family for cut in cuts]

    def prices(self) -> Iterator[tuple[Ints, Floats]]:
        """Those of the arcs outside the model, a few rows at a time; the others are infinite."""
        return self._compute() if self._kept is None else iter(self._kept)

    def arcs(self, cutoff: float, most: int) -> tuple[Ints, Ints, float]:
        """At most `most` cheapest links, and a lower bound on the tours that use another."""
        links, room, beyond = self._links, cutoff - self.bound, cutoff
        cheap = self._own <= room
        tails, heads, prices = links.tails[cheap], links.heads[cheap], self._own[cheap]
        for rows, block in self.prices():
            i, j = np.nonzero((block <= room) & (block < np.inf))
            once = (rows[i] < j) | links.directed
            i, j = i[once], j[once]
            tails, heads = np.append(tails, rows[i]), np.append(heads, j)
            prices = np.append(prices, block[i, j])
            if len(prices) > most:
                order = np.lexsort(((heads - tails) % len(self._instance), prices))  # spreads ties
                room = prices[order[most]]
                beyond = min(beyond, self.bound + max(room, 0.0))
                tails = tails[order[:most]]
                heads = heads[order[:most]]
                prices = prices[order[:most]]
        return tails, heads, beyond

    def _compute(self) -> Iterator[tuple[Ints, Floats]]:
        tails, heads = self._links.tails, self._links.heads
        if not self._links.directed:
            tails, heads = np.append(tails, heads), np.append(heads, tails)
        for rows, block in self._instance.blocks():
            block -= self._leave[rows, None] + self._enter
            block -= (self._tails[rows[0] : rows[-1] + 1] @ self._heads).toarray()
            own = (tails >= rows[0]) & (tails <= rows[-1])
            block[tails[own] - rows[0], heads[own]] = np.inf
            yield rows, block


def _sets(cuts: Sequence[Written], duals: Floats, count: int) -> tuple[Sparse, Floats, Floats]:
    """One row for each set of each cut, with the cut's multiplier and the set's form."""
    members, weight = [np.zeros(0, int)], []
    for cut, dual in zip(cuts, duals.tolist(), strict=True):
        at = 1
        for _ in cut.crossing:
            members.append(cut.family[at + 1 : at + 1 + cut.family[at]])
            weight.append(dual)
            at += 1 + len(members[-1])
    nodes, starts = np.concatenate(members), np.cumsum([len(each) for each in members])
    sets = sparse.csr_array((np.ones(len(nodes)), nodes, starts), shape=(len(weight), count))
    return sets, np.array(weight), np.concatenate([np.zeros(0), *(cut.crossing for cut in cuts)])
