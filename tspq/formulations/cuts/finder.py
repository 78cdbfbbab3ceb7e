"""Run the separation routines, from the cheapest to the dearest, until there are enough cuts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tspq.arrays import Ints, Mask
from tspq.formulations.cuts.combs import blossom, tighten
from tspq.formulations.cuts.families import pack, projected
from tspq.formulations.cuts.flows import components, light_cuts
from tspq.formulations.cuts.graph import Graph, adjacency, arc_tails, pair_up, shrink, size
from tspq.runtime import jit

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
        for starts in self._starts(number, small):
            for handle, tooth in starts:
                slack = tighten(small, handle, tooth, _WITHIN)
                if slack < -_COMB:
                    found[pack(handle, tooth).tobytes()] = Comb(slack, handle, tooth)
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

    def _starts(self, number: Ints, small: Graph) -> Iterator[Iterator[tuple[Mask, Ints]]]:
        """Batches of combs on the shrunk graph to tighten, the cheapest routine first."""
        yield blossoms(small, np.arange(size(small)))
        recent = (projected(family, number, size(small)) for family in self._recent.values())
        yield ((handle, tooth) for handle, tooth, is_comb in recent if is_comb)
        for turn in range(min(1 + self._count // _NODES_PER_TURN, _TURNS)):
            merged: Ints = np.arange(size(small))
            smaller = small
            for _ in range(_LEVELS):
                # A blossom on merged nodes is a comb with large teeth.
                forced = self._random.random(size(smaller)) * _MERGE_SOME
                step, smaller = pair_up(smaller, forced, _HEAVY if turn % 2 else 1.0)
                merged, smaller = shrink(smaller, step[merged])
                yield blossoms(smaller, merged)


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


def blossoms(graph: Graph, number: Ints) -> Iterator[tuple[Mask, Ints]]:
    """The most violated blossom has a light cut under min(x, 1 - x) for its handle.

    See Letchford, Reinelt and Theis, "Odd minimum cut sets and b-matchings revisited" (2008).
    """
    start, to, weight = graph
    tooth, seen = np.zeros(size(graph), np.int64), set()
    doubt = start, to, np.maximum(np.minimum(weight, 1 - weight), 0)
    for handle in light_cuts(doubt, 1 + _NEAR / 2):
        slack = blossom(graph, handle, tooth)
        if slack < _NEAR and handle.tobytes() not in seen:
            seen.add(handle.tobytes())
            yield handle[number], tooth[number]
