"""Run the separation routines, from the cheapest to the dearest, until there are enough cuts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tspq.arrays import Ints, Mask
from tspq.formulations.cuts.combs import choose_teeth, tighten
from tspq.formulations.cuts.families import pack, project
from tspq.formulations.cuts.flows import components, light_cuts
from tspq.formulations.cuts.graph import Graph, adjacency, arc_tails, pair_up, shrink, size
from tspq.runtime import jit
from tspq.runtime.threads import one_blas_thread

_SUBTOUR, _COMB = 1e-4, 0.01  # the least violations that count
_NEAR = 0.4  # blossoms with less slack than this are worth tightening
_WITHIN = 0.8  # and so are earlier combs with less than this
_RECENT = 400  # combs remembered for tightening again
_TURNS, _NODES_PER_TURN = 16, 30  # of random shrinking, at most; one for so many nodes
_LEVELS = 3  # of each turn
_HEAVY = 0.6  # every other turn also merges pairs that are joined by only this weight
_NODES_PER_COMB = 8  # the search ends once it has a comb for so many nodes
_SPARE = 20  # combs beyond those that are still returned
_ALIKE = 0.9  # the cosine from which two combs count as nearly parallel
_MANY, _MANY_PER_NODE = 10, 0.05  # subtours, beyond which combs are not yet worth seeking
_AT_ONCE = 2**20  # handles times nodes, whose teeth are chosen in one array
_MERGE_ALL = 0.5  # as `forced`, merges every pair joined by weight 1, which loses no subtour
_MERGE_SOME = 0.85  # as the range of a random `forced`, merges about a third of those pairs


class Comb(NamedTuple):
    slack: float
    handle: Mask
    tooth: Ints


class Finder:
    """Finds violated families on graphs of `count` nodes."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._random = np.random.default_rng(0)
        self._recent: dict[bytes, Ints] = {}

    def find(self, graph: Graph) -> list[Ints]:
        """Subtours, and combs as well once there are few of them."""
        subtours = self.subtours(graph)
        if len(subtours) > _MANY + self._count * _MANY_PER_NODE:
            return subtours
        return subtours + self.combs(graph)

    def subtours(self, graph: Graph) -> list[Ints]:
        """The components, or if there is only one, minimum cuts. None is missed."""
        root, _ = components(graph)
        no_teeth = np.zeros(self._count, np.int64)
        if root.any():
            return [pack(root == first, no_teeth) for first in np.unique(root)]
        number, small = shrink(graph, np.arange(self._count), forced=_MERGE_ALL)
        return [
            pack(side[number], no_teeth)
            for side in light_cuts(small, 2 - _SUBTOUR)
            if not side.all()
        ]

    def combs(self, graph: Graph) -> list[Ints]:
        """The most violated combs that were found, without those that nearly repeat another."""
        number, small = shrink(graph, np.arange(self._count))
        found: dict[bytes, Comb] = {}
        enough = max(self._count // _NODES_PER_COMB, 1)
        for batch in self._searches(number, small):
            found.update((pack(comb.handle, comb.tooth).tobytes(), comb) for comb in batch)
            if len(found) >= enough:
                break
        combs = _unlike(small, list(found.values()))[: enough + _SPARE]
        chosen = [pack(comb.handle[number], comb.tooth[number]) for comb in combs]
        self.remember(chosen)
        return chosen

    def remember(self, families: list[Ints]) -> None:
        """Keep the latest combs, since they are often nearly violated again."""
        for family in families:
            if family[0] > 1:
                self._recent.pop(family.tobytes(), None)
                self._recent[family.tobytes()] = family
        for key in list(self._recent)[:-_RECENT]:
            del self._recent[key]

    def _searches(self, number: Ints, small: Graph) -> Iterator[list[Comb]]:
        """Batches of violated combs on the shrunk graph, the cheapest routine first."""
        yield _from_blossoms(small, small, np.arange(size(small)))
        yield _from_families(small, list(self._recent.values()), number)
        for turn in range(min(1 + self._count // _NODES_PER_TURN, _TURNS)):
            merged: Ints = np.arange(size(small))
            smaller = small
            for _ in range(_LEVELS):
                # A blossom on merged nodes is a comb with large teeth.
                forced = self._random.random(size(smaller)) * _MERGE_SOME
                step, smaller = pair_up(smaller, forced, _HEAVY if turn % 2 else 1.0)
                merged, smaller = shrink(smaller, step[merged])
                yield _from_blossoms(small, smaller, merged)


def _from_blossoms(graph: Graph, smaller: Graph, number: Ints) -> list[Comb]:
    """`number` maps the nodes of `graph` to those of the `smaller` one."""
    return [
        comb
        for handles, teeth in blossoms(smaller)
        for comb in _violated(graph, handles.take(number, axis=1), teeth.take(number, axis=1))
    ]


def _from_families(graph: Graph, families: list[Ints], number: Ints) -> list[Comb]:
    shape = len(families), size(graph)
    handles, teeth = np.zeros(shape, bool), np.zeros(shape, np.int64)
    is_comb = np.zeros(len(families), bool)
    project(np.concatenate([np.zeros(0, np.int64), *families]), number, handles, teeth, is_comb)
    return _violated(graph, handles[is_comb], teeth[is_comb])


def _violated(graph: Graph, handles: Mask, teeth: Ints) -> list[Comb]:
    """Of these combs, once they are tightened."""
    slacks = np.zeros(len(handles))
    tighten(graph, handles, teeth, _WITHIN, slacks)
    kept = slacks < -_COMB
    return list(map(Comb, slacks[kept].tolist(), handles[kept], teeth[kept]))


def exercise() -> list[Ints]:
    """Compile the kernels of the search, on the smallest point that violates a comb."""
    jit.expect_heavy_use()
    tails, heads = np.array([[0, 1, 2, 3, 4, 5, 0, 1, 2], [1, 2, 0, 4, 5, 3, 3, 4, 5]], np.int64)
    return Finder(6).find(adjacency(6, tails, heads, np.repeat([0.5, 1.0], [6, 3])))


def _unlike(graph: Graph, combs: list[Comb]) -> list[Comb]:
    """The most violated first. Rows that are nearly parallel slow the LP and add nothing."""
    if len(combs) < 2:
        return combs
    tails, to = arc_tails(graph), graph[1]
    tails, heads = tails[tails < to], to[tails < to]
    handles = np.array([comb.handle for comb in combs])
    teeth = np.array([comb.tooth for comb in combs], np.int32)
    at_tail, at_head = teeth[:, tails], teeth[:, heads]
    crossings = (handles[:, tails] != handles[:, heads]).astype(np.float32)
    crossings += (at_tail != at_head) * (np.sign(at_tail) + np.sign(at_head))
    with one_blas_thread("numpy"):
        products = (crossings @ crossings.T).astype(float)  # of small whole numbers, so exact
    squares = products.diagonal()
    alike = products**2 > _ALIKE**2 * np.outer(squares, squares)
    slacks = np.array([comb.slack for comb in combs]).round(4)
    chosen, is_barred = [], np.zeros(len(combs), bool)
    for k in np.lexsort((squares, slacks)).tolist():
        if not is_barred[k]:
            chosen.append(combs[k])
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
