"""The separator of the DFJ formulations."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.formulations.cuts import partitions
from tspq.formulations.cuts.families import pack, row, unpack
from tspq.formulations.cuts.finder import Finder
from tspq.formulations.cuts.graph import EPSILON, Graph, adjacency
from tspq.formulations.cuts.partitions import Partition
from tspq.formulations.cuts.written import Family, Written, WrittenLocal
from tspq.formulations.degrees import Links
from tspq.formulations.stated_degrees import Degrees, each_link, require_nonnegative, require_whole
from tspq.formulations.stray_cycles import StrayCycles
from tspq.lazy.premises import Stated
from tspq.lazy.separators import Separator
from tspq.program.rows import Cut
from tspq.runtime import jit

_INTERPRETED = 45  # nodes up to which loading numba takes longer than doing without it


class Subtours(Separator):
    """Subtours at integer points; minimum cuts, combs and local cuts at fractional ones.

    On arcs, the cuts are those of an undirected graph in which node i is left at i and entered
    at n + i, and an edge fixed at 1 joins the two.
    """

    def __init__(self, links: Links) -> None:
        self.links, self.variables = links, links.variables
        # Users' pickles of a model hold these attributes, and those of Finder and Links, by name.
        self._nodes = n = len(links.instance)
        split = np.arange(n if links.directed else 0)  # the nodes that stand twice in the graph
        self._count = n + len(split)
        self._tails = np.append(links.tails, split).astype(np.int64)
        self._heads = np.append(links.heads, split).astype(np.int64) + len(split)
        self._finder, self._undirected = Finder(self._count), Finder(n)

    def for_model(self, stated: Stated) -> Separator:
        """Crossing forms and combs hold only for whole links and degrees of 2."""
        links = self.links
        if not links.variables:
            return self
        require_nonnegative(links, stated)
        degrees = Degrees.of(links, stated)
        if degrees.regular.all():
            return self if stated.whole().all() else _Relaxed(links)
        require_whole(links, stated)
        return StrayCycles(links, degrees, stated.implies(each_link(links), upper=1))

    def check(self, values: Floats) -> Iterator[Cut]:
        """One row for each cycle, the shortest first."""
        links = self.links
        parts = links.components(values)
        if len(parts) < 2:
            return
        for part in sorted(parts, key=len):
            inside = np.zeros(self._nodes, bool)
            inside[part] = True
            columns = np.flatnonzero(inside[links.tails] & inside[links.heads])
            nodes = np.flatnonzero(np.tile(inside, 1 + links.directed))
            tag = Written(np.append([1, len(nodes)], nodes), np.zeros(1, bool))
            yield Cut(columns, np.ones(len(columns)), upper=len(part) - 1, tag=tag)

    def tighten(self, values: Floats) -> list[Cut]:
        if self._nodes < 4:
            return []
        small = self._count <= _INTERPRETED  # then branching is also cheaper than combs
        if not small:
            jit.expect_heavy_use()
        graph = self.links.support(values)
        if not self.links.directed:
            return self.rows(self._finder.subtours(graph) if small else self._finder.find(graph))
        # Cuts that ignore direction are cheaper to find, so they go first.
        cuts = self._subtours(graph)
        if cuts or small:
            return cuts
        families = [self._doubled(family) for family in self._undirected.beyond_subtours(graph)]
        used = np.append(np.flatnonzero(values > EPSILON), len(values) + np.arange(self._nodes))
        weights = np.append(values, np.ones(self._nodes))[used]
        split = adjacency(self._count, self._tails[used], self._heads[used], weights)
        return self.rows(families + self._finder.beyond_subtours(split))

    def rows(self, families: Sequence[Family]) -> list[Cut]:
        """The cuts of these families, which may come from a model on other edges."""
        return [
            self._local_row(family) if isinstance(family, Partition) else self._row(family)
            for family in families
        ]

    def adopt(self, families: Sequence[Family]) -> list[Cut]:
        """Like `rows`, and the combs and local cuts become starting points for new ones."""
        self._finder.remember(families)
        return self.rows(families)

    def _row(self, family: Ints) -> Cut:
        columns, weights, upper, crossing = row(family, *self._model, len(self.variables))
        return Cut(columns, weights, upper=upper, tag=Written(family, crossing))

    def _local_row(self, family: Partition) -> Cut:
        edges = self._tails, self._heads, len(self.variables)
        columns, weights, upper, multiples = partitions.row(family, *edges)
        return Cut(columns, weights, upper=upper, tag=WrittenLocal(family, multiples))

    @cached_property
    def _model(self) -> tuple[Graph, Floats]:
        numbers = np.arange(len(self._tails), dtype=float)
        return adjacency(self._count, self._tails, self._heads, numbers), np.zeros(len(numbers))

    def _subtours(self, graph: Graph) -> list[Cut]:
        """The broken subtour constraints, from a graph in which each node stands once."""
        families = self._undirected.subtours(graph)
        return self.rows(list(map(self._doubled, families)) if self.links.directed else families)

    def _doubled(self, family: Family) -> Family:
        """The same sets in the graph where each node stands twice."""
        if isinstance(family, Partition):
            return family._replace(part=np.tile(family.part, 2))
        handle, tooth = unpack(family, self._nodes)
        return pack(np.tile(handle, 2), np.tile(tooth, 2))


class _Relaxed(Subtours):
    """Links that may be fractional meet every subtour constraint, and need meet no comb."""

    def check(self, values: Floats) -> Iterator[Cut]:
        return iter(self.tighten(values))

    def tighten(self, values: Floats) -> list[Cut]:
        return self._subtours(self.links.support(values)) if self._nodes > 2 else []
