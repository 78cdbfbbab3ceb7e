"""Run the separation routines, from the cheapest to the dearest, and choose among their cuts."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tspq.arrays import Floats, Ints, Mask
from tspq.formulations.cuts import partitions
from tspq.formulations.cuts.combs import choose_teeth, tighten
from tspq.formulations.cuts.families import pack, project
from tspq.formulations.cuts.flows import components, light_cuts
from tspq.formulations.cuts.graph import Graph, adjacency, arc_tails, shrink, size
from tspq.formulations.cuts.local import local_searches, separate
from tspq.formulations.cuts.partitions import Partition
from tspq.formulations.cuts.written import Family
from tspq.runtime import jit
from tspq.runtime.run import current
from tspq.runtime.threads import one_blas_thread, together

_SUBTOUR, _COMB = 1e-4, 0.01  # the least violations that count
_NEAR = 0.4  # blossoms with less slack than this are worth tightening
_WITHIN = 0.8  # and so are earlier combs with less than this
_RECENT, _RECENT_LOCAL = 400, 60  # combs and local cuts that are remembered for tightening again
_NODES_PER_CUT, _SPARE = 8, 20  # a search returns a cut for so many nodes, and so many more
_ALIKE = 0.9  # the cosine from which two cuts count as nearly parallel
_MANY, _MANY_PER_NODE = 10, 0.05  # subtours, beyond which other cuts are not yet worth seeking
_AT_ONCE = 2**20  # handles times nodes, whose teeth are chosen in one array
_SHARES = 5  # of the chunks for each further thread, so that all end at about the same time
# Larger chunks give stronger local cuts at a higher price, so they grow as a proof takes longer.
_FIRST_CHUNK, _LAST_CHUNK, _SEARCHES_PER_NODE = 16, 30, 6


class _Comb(NamedTuple):
    slack: float
    handle: Mask
    tooth: Ints


class _Local(NamedTuple):
    slack: float
    cut: Partition


class Finder:
    """Finds violated cuts on graphs of `count` nodes."""

    _searches = 0  # for local cuts. Like `_recent_local`, it is missing in older pickles.

    def __init__(self, count: int) -> None:
        self._count = count
        self._random = np.random.default_rng(0)
        self._recent: dict[bytes, Ints] = {}

    @cached_property
    def _recent_local(self) -> list[Partition]:
        return []

    def find(self, graph: Graph) -> list[Family]:
        """Subtours, and the other cuts as well once there are few of them."""
        subtours: list[Family] = [*self.subtours(graph)]
        if len(subtours) > _MANY + self._count * _MANY_PER_NODE:
            return subtours
        return subtours + self.beyond_subtours(graph)

    def subtours(self, graph: Graph) -> list[Ints]:
        """Minimum cuts, and the components if there are several. None is missed."""
        number, small = shrink(graph, every_pair=True)
        sides = [side[number] for side in light_cuts(small, 2 - _SUBTOUR) if not side.all()]
        root, _ = components(graph)
        if root.any():
            sides += [root == first for first in np.unique(root)]
        no_teeth = np.zeros(self._count, np.int64)
        return [pack(side, no_teeth) for side in sides]

    def beyond_subtours(self, graph: Graph) -> list[Family]:
        """The most violated combs and local cuts, without those that nearly repeat another."""
        number, small = shrink(graph)
        enough = max(self._count // _NODES_PER_CUT, 1)
        combs, locals_ = self._search(number, small)
        slacks = np.array([comb.slack for comb in combs] + [local.slack for local in locals_])
        chosen: list[Family] = []
        for k in _unlike(_crossings(small, combs, locals_), slacks)[: enough + _SPARE]:
            if k < len(combs):
                chosen.append(pack(combs[k].handle[number], combs[k].tooth[number]))
            else:
                cut = locals_[k - len(combs)].cut
                chosen.append(cut._replace(part=cut.part[number]))
        self.remember(chosen)
        return chosen

    def remember(self, families: Sequence[Family]) -> None:
        """Keep the latest combs and local cuts, since they are often nearly violated again."""
        for family in families:
            if isinstance(family, Partition):
                self._recent_local.append(family)
            elif family[0] > 1:
                self._recent.pop(family.tobytes(), None)
                self._recent[family.tobytes()] = family
        for key in list(self._recent)[:-_RECENT]:
            del self._recent[key]
        del self._recent_local[:-_RECENT_LOCAL]

    def _search(self, number: Ints, small: Graph) -> tuple[list[_Comb], list[_Local]]:
        """Other threads begin on new local cuts, while this one seeks the rest.

        The cuts do not depend on the number of threads.
        """
        combs: list[_Comb] = []

        def combs_and_recent_cuts() -> list[Partition]:
            combs.extend(_from_blossoms(small))
            combs.extend(_from_families(small, list(self._recent.values()), number))
            member = np.zeros(size(small), np.int64)
            member[number] = np.arange(self._count)
            return [cut._replace(part=cut.part[member]) for cut in self._recent_local]

        most = min(_FIRST_CHUNK + self._searches // _SEARCHES_PER_NODE, _LAST_CHUNK)
        self._searches += 1
        threads = current().threads if separate.is_compiled else 1  # only this one may wait for it
        searches = local_searches(small, most, self._random, 1 + _SHARES * (threads - 1))
        cuts = chain.from_iterable(together([combs_and_recent_cuts, *searches], threads))
        tightened = [
            _Local(partitions.tighten(small, cut.part, cut.distance) - cut.least, cut)
            for cut in cuts
        ]
        return combs, [each for each in tightened if each.slack < -_COMB]


def _from_blossoms(graph: Graph) -> list[_Comb]:
    return [comb for handles, teeth in blossoms(graph) for comb in _violated(graph, handles, teeth)]


def _from_families(graph: Graph, families: list[Ints], number: Ints) -> list[_Comb]:
    shape = len(families), size(graph)
    handles, teeth = np.zeros(shape, bool), np.zeros(shape, np.int64)
    is_comb = np.zeros(len(families), bool)
    project(np.concatenate([np.zeros(0, np.int64), *families]), number, handles, teeth, is_comb)
    return _violated(graph, handles[is_comb], teeth[is_comb])


def _violated(graph: Graph, handles: Mask, teeth: Ints) -> list[_Comb]:
    """Of these combs, once they are tightened."""
    slacks = np.zeros(len(handles))
    tighten(graph, handles, teeth, _WITHIN, slacks)
    kept = slacks < -_COMB
    return list(map(_Comb, slacks[kept].tolist(), handles[kept], teeth[kept]))


def exercise() -> list[Family]:
    """Compile the kernels of the search, on the smallest point that violates a comb.

    It begins with those that a proof needs last, so that the two seldom compile the same one.
    """
    jit.expect_heavy_use()
    tails, heads = np.array([[0, 1, 2, 3, 4, 5, 0, 1, 2], [1, 2, 0, 4, 5, 3, 3, 4, 5]], np.int64)
    graph = adjacency(6, tails, heads, np.repeat([0.5, 1.0], [6, 3]))
    (search,) = local_searches(graph, _FIRST_CHUNK, np.random.default_rng(0), count=1)
    for cut in search():
        partitions.tighten(graph, cut.part, cut.distance)
        partitions.row(cut, tails, heads, len(tails))
    _from_families(graph, [], np.arange(6))
    _from_blossoms(graph)
    return Finder(6).find(graph)


def _crossings(graph: Graph, combs: list[_Comb], locals_: list[_Local]) -> NDArray[np.float32]:
    """A row for each cut, with its coefficients for the graph's edges."""
    tails, to = arc_tails(graph), graph[1]
    tails, heads = tails[tails < to], to[tails < to]
    rows = np.zeros((len(combs) + len(locals_), len(tails)), np.float32)
    if combs:
        handles = np.array([comb.handle for comb in combs])
        teeth = np.array([comb.tooth for comb in combs], np.int32)
        at_tail, at_head = teeth[:, tails], teeth[:, heads]
        rows[: len(combs)] = handles[:, tails] != handles[:, heads]
        rows[: len(combs)] += (at_tail != at_head) * (np.sign(at_tail) + np.sign(at_head))
    for row, (_, cut) in zip(rows[len(combs) :], locals_, strict=True):
        row[:] = cut.distance[cut.part[tails], cut.part[heads]]
    return rows


def _unlike(rows: NDArray[np.float32], slacks: Floats) -> list[int]:
    """The deepest first. Rows that are nearly parallel slow the LP and add nothing."""
    with one_blas_thread("numpy"):
        products = (rows @ rows.T).astype(float)  # of small whole numbers, so exact
    squares = products.diagonal()
    alike = products**2 > _ALIKE**2 * np.outer(squares, squares)
    chosen, is_barred = [], np.zeros(len(rows), bool)
    depths = (-slacks / np.sqrt(squares + 1)).round(4)  # of those alike, the shorter goes first
    for k in np.lexsort((squares, -depths)).tolist():
        if not is_barred[k]:
            chosen.append(k)
            is_barred |= alike[k]
    return chosen


def blossoms(graph: Graph) -> Iterator[tuple[Mask, Ints]]:
    """Batches of handles and of teeth, with a row for each blossom that has little slack.

    The most violated one has a light cut under min(x, 1 - x) for its handle. See Letchford,
    Reinelt and Theis, "Odd minimum cut sets and b-matchings revisited" (2008).
    """
    start, to, weight = graph
    doubt = start, to, np.maximum(np.minimum(weight, 1 - weight), 0)
    sides, step = light_cuts(doubt, 1 + _NEAR / 2), max(1, _AT_ONCE // size(graph))
    for first in range(0, len(sides), step):
        handles = sides[first : first + step]
        teeth, slacks = np.zeros(handles.shape, np.int64), np.zeros(len(handles))
        choose_teeth(graph, handles, teeth, slacks)
        distinct: dict[bytes, int] = {}
        for k in np.flatnonzero(slacks < _NEAR).tolist():
            distinct.setdefault(handles[k].tobytes(), k)
        kept = list(distinct.values())
        yield handles[kept], teeth[kept]
