"""Clusters for directed costs: chains of cheap arcs, joined from the bottom up.

Two nodes belong together if one is cheap to reach from the other, whatever the way back costs, so
the linkage takes arcs one way at a time. It says only which pieces form a cluster. The backend puts
them in order, and the path that it returns is one piece of the next level.
"""

from functools import partial

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.instances.instance import Instance
from tspq.reductions.closed_tour import ClosedTour
from tspq.routing.clusters.subproblems import Subproblem, Supplier
from tspq.routing.clusters.windows import Pieces, links
from tspq.runtime.run import Run, checkpoint

_ARCS = 5  # of each piece, the cheapest, that the linkage looks at
_JOINED = 0.5  # of the pieces, at one level, so that dear arcs wait for the cheap ones of the next


class Chains(Supplier):
    """Supplies the subproblems that order a tour. It takes one of so many `shares` of the time."""

    def __init__(self, tour: ClosedTour, size: int, run: Run, shares: int) -> None:
        self._tour, self._instance = tour, tour.smaller
        self._size, self._run, self._shares = size, run, shares
        self._pieces = {int(piece[0]): piece for piece in _along_fixed_edges(tour.smaller)}
        self._clusters: list[list[int]] = []  # of this level, by the keys of their pieces
        self._running = 0
        self._count_waiting()

    def route(self) -> list[int]:
        return self._tour.back_from_any_node(np.concatenate(list(self._pieces.values())).tolist())

    def supply(self) -> Subproblem | None:
        checkpoint()
        if self.failed or not self.waiting or (self._running and not self._clusters):
            return None
        self._run.report(stage=f"clusters: {self.waiting} pieces to go")
        if not self._clusters:
            self._clusters = self._next_level()
        keys = self._clusters.pop()
        self._running += 1
        whole = len(keys) == len(self._pieces)
        reduction = Pieces(self._instance, [self._pieces[key] for key in keys], closed=whole)
        share = (len(keys) - 1) / (self.waiting * self._shares)
        return Subproblem(reduction, share, tuple(keys), partial(self._join, keys))

    def _next_level(self) -> list[list[int]]:
        keys = sorted(self._pieces)
        if len(keys) <= self._size:
            return [keys]
        costs = links(self._instance, [self._pieces[key] for key in keys])
        return [[keys[k] for k in cluster] for cluster in linked(costs, self._size)]

    def _join(self, keys: list[int], pieces: list[Ints] | None) -> None:
        self._running -= 1
        if pieces is None:
            self.failed = True
            return
        for key in keys[1:]:
            del self._pieces[key]
        self._pieces[keys[0]] = np.concatenate(pieces)
        self._count_waiting()

    def _count_waiting(self) -> None:
        self.waiting = len(self._pieces) if len(self._pieces) > 1 else 0


def linked(costs: Floats, size: int) -> list[list[int]]:
    """Clusters of 2 to `size` members, each sorted. The cheapest arcs join the ends of chains."""
    count = len(costs)
    heads = np.argsort(costs + np.diag(np.full(count, np.inf)), axis=1, kind="stable")[:, :_ARCS]
    tails, heads = np.repeat(np.arange(count), heads.shape[1]), heads.ravel()
    chain_of = [[member] for member in range(count)]
    left = int(_JOINED * count)
    for arc in np.argsort(costs[tails, heads], kind="stable").tolist():
        before, after = chain_of[tails[arc]], chain_of[heads[arc]]
        at_ends = before[-1] == tails[arc] and after[0] == heads[arc]
        if left and at_ends and before is not after and len(before) + len(after) <= size:
            before += after
            for member in after:
                chain_of[member] = before
            left -= 1
    return [sorted(chain) for k, chain in enumerate(chain_of) if chain[0] == k and len(chain) > 1]


def _along_fixed_edges(instance: Instance) -> list[Ints]:
    """Every node once: the paths of fixed edges, and the others alone."""
    following = dict(instance.fixed)
    entered, taken, pieces = set(following.values()), set(), []
    for node in sorted(range(len(instance)), key=entered.__contains__):
        piece = []
        while node not in taken:
            taken.add(node)
            piece.append(node)
            node = following.get(node, node)
        if piece:
            pieces.append(np.array(piece))
    return pieces
