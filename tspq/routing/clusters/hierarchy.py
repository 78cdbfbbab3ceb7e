"""The tree of clusters: each is split until it is small, and its parts are put in order."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from tspq.arrays import Ints
from tspq.instances.distances import bridged
from tspq.instances.instance import Instance
from tspq.instances.trip import Trip
from tspq.routing.clusters import partition
from tspq.routing.clusters.subproblems import Subproblem, Supplier
from tspq.runtime.run import Run, checkpoint

SMALL = 20  # cluster sizes up to which a cluster is split as in the paper
_SPARE_CLUSTERS = 1.5  # times the fewest that could hold the nodes, since they come out uneven
# Ordering clusters takes time on top of ordering nodes: this factor, plus the next over the size.
_OVERHEAD, _OVERHEAD_OF_LEVELS = 1.1, 3


@dataclass(eq=False)
class Cluster:
    """Nodes to be put in order, from `entry` to `exit`. A large cluster gets `children`."""

    members: Ints
    entry: int | None = None
    exit: int | None = None
    closed: bool = False
    children: list["Cluster"] = field(default_factory=list)

    def order(self) -> list[int]:
        """The route so far. A cluster that is still unsolved has only its ends in place."""
        order, pending = [], [self]
        while pending:
            cluster = pending.pop()
            pending += reversed(cluster.children)
            if not cluster.children:
                order += sorted(cluster.members.tolist(), key=lambda at: cluster.rank([at]))
        return order

    def rank(self, group: Ints | list[int]) -> int:
        """Sorts the group with the entry first, and that with the exit last."""
        return (self.exit in group) - (self.entry in group)


class Contraction:
    """A cluster as a trip through one medoid for each of its `groups`."""

    lossy = True

    def __init__(self, instance: Instance, cluster: Cluster, groups: list[Ints]) -> None:
        self._instance, self._closed, self.groups = instance, cluster.closed, groups
        self._first = _group_of(cluster.entry, groups)
        self._last = _group_of(cluster.exit, groups)

    @property
    def has_choice(self) -> bool:
        """Whether the groups can be put in more than one order."""
        placed = self._closed + len({self._first, self._last} - {None})
        return len(self.groups) - placed > 1

    @cached_property
    def smaller(self) -> Trip:
        medoids = [
            int(group[0]) if len(group) == 1 else partition.medoid(self._instance, group)
            for group in self.groups
        ]
        instance = replace(self._instance, fixed=()).take(medoids)
        if instance.missing_arcs:
            instance = Instance.from_matrix(bridged(instance.matrix()))
        return Trip(instance, self._closed, 0 if self._closed else self._first, self._last)

    def back(self, order: list[int]) -> list[Ints]:
        """The groups in this order."""
        return [self.groups[k] for k in order]


class Hierarchy(Supplier):
    """Supplies the subproblems that order a trip. It takes one of so many `shares` of the time."""

    def __init__(self, trip: Trip, size: int, run: Run, shares: int) -> None:
        instance, entry = trip.instance, None if trip.closed else trip.start
        self._instance, self._size, self._run = instance, size, run
        self._root = Cluster(np.arange(len(instance)), entry, trip.end, trip.closed)
        self._ready = [self._root]
        self._later_work = (shares - 1) * len(instance)
        self.waiting = len(instance)

    def route(self) -> list[int]:
        return self._root.order()

    def supply(self) -> Subproblem | None:
        while self._ready and not self.failed:
            checkpoint()
            self._run.report(stage=f"clusters: {self.waiting} nodes to go")
            cluster = self._ready.pop()
            contraction = Contraction(self._instance, cluster, self._split(cluster))
            if not contraction.has_choice:
                self._arrange(cluster, sorted(contraction.groups, key=cluster.rank))
                continue
            overhead = _OVERHEAD + _OVERHEAD_OF_LEVELS / self._size
            share = len(contraction.groups) / (self.waiting * overhead + self._later_work)
            key = len(cluster.members), int(cluster.members.min())
            return Subproblem(contraction, share, key, partial(self._arrange, cluster))
        return None

    def _split(self, cluster: Cluster) -> list[Ints]:
        """At most `size` groups, with the entry and the exit in different ones."""
        members, size = cluster.members, self._size
        if len(members) <= size:
            return list(members[:, None])
        wanted = size
        if size > SMALL:  # few full clusters make fewer seams than many small ones
            wanted = min(size, math.ceil(_SPARE_CLUSTERS * len(members) / size))
        groups = partition.clusters(self._instance, members, wanted)
        if any(cluster.entry in group and cluster.exit in group for group in groups):
            rest = members[members != cluster.exit]
            groups = partition.clusters(self._instance, rest, min(wanted, size - 1))
            groups.append(np.array([cluster.exit]))
        return groups

    def _arrange(self, cluster: Cluster, groups: list[Ints] | None) -> None:
        """Put the cluster's groups in this order, and join each to the next by its cheapest arc."""
        if groups is None:
            self.failed = True
            return
        if len(groups) == len(cluster.members):
            cluster.members = np.concatenate(groups)
            self.waiting -= len(groups)
            return
        children = [Cluster(group) for group in groups]
        children[0].entry, children[-1].exit = cluster.entry, cluster.exit
        for here, there in pairwise([*children, children[0]] if cluster.closed else children):
            exits = _other_than(here.entry, here.members)
            entries = _other_than(there.exit, there.members)
            here.exit, there.entry = partition.crossing(self._instance, exits, entries)
        cluster.children = children
        self._ready += sorted(children, key=lambda child: len(child.members))


def _group_of(node: int | None, groups: list[Ints]) -> int | None:
    return next((k for k, group in enumerate(groups) if node in group), None)


def _other_than(taken: int | None, members: Ints) -> Ints:
    """A path's two ends differ, unless it has one node."""
    return members if len(members) == 1 else members[members != taken]
