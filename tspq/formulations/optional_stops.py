"""The separator of a DFJ block whose tour may skip stops.

Its variables are the links x, and then the visits y. A set S of stops has x(S) links within it
and y(S) visits. The cuts are those of Fischetti, Salazar and Toth, "Solving the orienteering
problem through branch-and-cut" (1998). None depends on the direction of an arc.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.formulations.cuts.families import pack, row, sets_of
from tspq.formulations.cuts.finder import blossoms
from tspq.formulations.cuts.flows import light_cuts
from tspq.formulations.cuts.graph import Graph, adjacency, arc_tails
from tspq.formulations.degrees import Links
from tspq.formulations.stated_degrees import (
    Degrees,
    Visits,
    each_link,
    each_visit,
    require_nonnegative,
    require_whole,
)
from tspq.formulations.stray_cycles import StrayCycles
from tspq.lazy.premises import Stated
from tspq.lazy.separators import Separator
from tspq.program.rows import Cut
from tspq.runtime import jit

_INTERPRETED = 30  # nodes up to which loading numba takes longer than doing without it
_SUBTOUR, _BLOSSOM = 1e-4, 0.01  # the least violations that count
_MANY = 15  # subtours, beyond which blossoms are not yet worth seeking


class OptionalStops(Separator):
    """Generalised subtour constraints, x(S) <= y(S) - y(v) for each v in S, and blossoms.

    Where S is the two ends of an edge, the constraint says that the edge is used no more than
    either end is visited.
    """

    def __init__(self, links: Links) -> None:
        self.links, self.variables = links, [*links.variables, *links.visits]

    def for_model(self, stated: Stated) -> Separator:
        """The cuts rest on the rows that tie each node's links to its visit."""
        links = self.links
        require_nonnegative(links, stated)
        visits, whole = Visits.of(links, stated), stated.whole()
        if visits.exact.all() and visits.departing:
            return self if whole.all() else _Relaxed(links)
        require_whole(links, stated)
        degrees = Degrees.of(links, stated)
        certain = visits.linked & stated.implies(each_visit(links), lower=1)
        degrees = replace(
            degrees, simple=degrees.simple | visits.capped, visited=degrees.visited | certain
        )
        strays = StrayCycles(links, degrees, stated.implies(each_link(links), upper=1))
        through_first = degrees.visited[0] or (visits.departing and visits.linked[0])
        return _Edited(strays, bool(through_first and visits.capped[1:].all() and whole.all()))

    def check(self, values: Floats) -> Iterator[Cut]:
        """One row for each cycle that misses the first node, the shortest first."""
        x, _ = self._split(values)
        for part in sorted(self.links.components(x)[1:], key=len):
            if len(part) > 1:
                yield self._subtour(self._mask(part), part[0])

    def tighten(self, values: Floats) -> list[Cut]:
        x, y = self._split(values)
        graph = self.links.support(x)
        cuts = self._subtours(graph, y)
        if len(cuts) <= _MANY:
            cuts += [cut for cut in self._blossoms(graph) if cut.violation(values) > _BLOSSOM]
        return cuts

    def _subtours(self, graph: Graph, y: Floats) -> list[Cut]:
        """Less than 2 y(v) crosses a set that breaks its constraint. The Gomory-Hu tree holds a
        minimum cut between the first node and each v, so if any set does, one is found.
        """
        if len(y) > _INTERPRETED:
            jit.expect_heavy_use()
        tails, (_, heads, weights) = arc_tails(graph), graph
        overused = (tails > 0) & (heads > 0) & (weights > y[tails] + _SUBTOUR)
        edges = zip(tails[overused].tolist(), heads[overused].tolist(), strict=True)
        cuts = [self._subtour(self._mask([tail, head]), head) for tail, head in edges]

        in_use, sides = _in_use(graph), light_cuts(graph, 2 - _SUBTOUR)
        sets = (sides != sides[:, :1]) & in_use
        sets = sets[sets.sum(axis=1) > 2]
        crossing = (sets[:, tails] & ~sets[:, heads]) @ weights
        most_visited = np.where(sets, y, -1).argmax(axis=1)
        violations = y[most_visited] - crossing / 2
        for k in np.argsort(-violations, kind="stable").tolist():
            if violations[k] > _SUBTOUR:
                cuts.append(self._subtour(self._written(sets[k], in_use), most_visited[k]))
        return cuts

    def _blossoms(self, graph: Graph) -> Iterator[Cut]:
        """For a handle H and k edges T that leave it, with k odd and at least 3:

        x(H) + x(T) <= y(H) + (k - 1) / 2
        """
        in_use = _in_use(graph)
        found = (pair for batch in blossoms(graph) for pair in zip(*batch, strict=True))
        for handle, tooth in found:
            family = pack(self._written(handle, in_use), tooth)
            yield self._cut(family, np.flatnonzero(tooth), upper=(tooth.max() - 1) / 2)

    def _written(self, side: Mask, in_use: Mask) -> Mask:
        """Either side of a cut states it. Unused nodes join the larger, so the row is short."""
        return min(side & in_use, ~side & in_use, key=np.count_nonzero)

    def _subtour(self, side: Mask, stop: int) -> Cut:
        """`side` parts the stop from the first node."""
        return self._cut(pack(side, np.zeros(len(side), np.int64)), np.array([stop]), upper=0)

    def _cut(self, family: Ints, nodes: Ints, upper: float) -> Cut:
        """The visits of `nodes`, less half of what crosses each set, are at most `upper`.

        Where `row` writes the links within a set instead, that half is y(S) - x(S).
        """
        columns, weights, _, crossing = row(family, *self._model, len(self.links.variables))
        of_visits = self._mask(nodes).astype(float)
        for members, crosses in zip(sets_of(family), crossing, strict=True):
            if not crosses:
                of_visits[members] -= 1
        return self._joined(columns, weights, of_visits, upper)

    def _joined(self, columns: Ints, weights: Floats, of_visits: Floats, upper: float) -> Cut:
        nodes = np.flatnonzero(of_visits)
        columns = np.append(columns, len(self.links.variables) + nodes)
        return Cut(columns, np.append(weights, of_visits[nodes]), upper=float(upper))

    @cached_property
    def _model(self) -> tuple[Graph, Floats]:
        links = self.links
        ends = links.tails.astype(np.int64), links.heads.astype(np.int64)
        numbers = np.arange(len(links.variables), dtype=float)
        return adjacency(len(links.instance), *ends, numbers), np.zeros(len(numbers))

    def _split(self, values: Floats) -> tuple[Floats, Floats]:
        count = len(self.links.variables)
        return values[:count], values[count:]

    def _mask(self, nodes: Ints | list[int]) -> Mask:
        mask = np.zeros(len(self.links.instance), bool)
        mask[nodes] = True
        return mask


class _Relaxed(OptionalStops):
    """Fractional variables meet every generalised subtour constraint, and need meet no blossom."""

    def check(self, values: Floats) -> Iterator[Cut]:
        return iter(self.tighten(values))

    def tighten(self, values: Floats) -> list[Cut]:
        x, y = self._split(values)
        return self._subtours(self.links.support(x), y)


class _Edited(OptionalStops):
    """With edited degrees, `strays` say what a solution is.

    If it is `rooted`, it has the first node whenever it has any, and at most 2 y(v) links at each
    stop v. Then the generalised subtour constraints still hold, when written on the stops' side.
    """

    def __init__(self, strays: StrayCycles, rooted: bool) -> None:
        super().__init__(strays.links)
        self._strays, self._rooted = strays, rooted

    def check(self, values: Floats) -> Iterator[Cut]:
        return self._strays.check(self._split(values)[0])

    def tighten(self, values: Floats) -> list[Cut]:
        """What a stop lacks of 2 y(v) counts as a link to the first node."""
        x, y = self._split(values)
        if not self._rooted:
            return self._strays.tighten(x)
        return self._subtours(self.links.support(x, to_first=2 * y - self.links.degrees(x)), y)

    def _written(self, side: Mask, in_use: Mask) -> Mask:
        return side

    def _subtour(self, side: Mask, stop: int) -> Cut:
        within = np.flatnonzero(side[self.links.tails] & side[self.links.heads])
        of_visits = self._mask([stop]).astype(float) - side
        return self._joined(within, np.ones(len(within)), of_visits, upper=0)


def _in_use(graph: Graph) -> Mask:
    """The nodes that have a link, and the first, which must never change sides."""
    in_use = np.diff(graph[0]) > 0
    in_use[0] = True
    return in_use
