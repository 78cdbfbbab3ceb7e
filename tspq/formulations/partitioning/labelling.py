"""One pass of the labelling kernel over a graph, and what can be read from its labels."""

import math
from dataclasses import dataclass

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.formulations.partitioning import kernel
from tspq.formulations.partitioning.graph import Graph
from tspq.formulations.partitioning.kernel import BITS, COST, Arcs, Completions, Labels, Memory
from tspq.runtime.run import Run

_BUCKETS = 256  # of a table of completions
_STINT = 20_000_000  # of work, which takes about a twentieth of a second when compiled
_FIRST_STINT = 20_000  # and as long in the interpreter
_MOST_LABELS = 4_000_000  # of about 100 bytes each
_HASH_SLOTS = (1021, 1_048_573)  # primes: for a few orders, and for more than a dozen
_FEW = 12
_SLICES = (256, 40)  # for a full search, and for one that keeps a single label in each
NO_COMPLETIONS = Completions(np.zeros((0, 1, 1)), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))


def memory_of(neighbours: Mask, members: Mask, remembered: Mask, penalties: Floats) -> Memory:
    """A row for each node: the stops that it keeps in mind, its cuts, and those it keeps."""
    stops = _packed(neighbours)
    keeps = np.hstack([stops, _packed(remembered)])
    padded = np.zeros(keeps.shape[1] * BITS)
    padded[stops.shape[1] * BITS :][: len(penalties)] = penalties
    return Memory(keeps, np.hstack([0 * stops, _packed(members)]), padded, stops.shape[1])


def _packed(flags: Mask) -> Ints:
    words = -(-flags.shape[1] // BITS)
    padded = np.zeros((len(flags), words * BITS), np.int64)
    padded[:, : flags.shape[1]] = flags
    return padded.reshape(len(flags), words, BITS) @ (1 << np.arange(BITS))


@dataclass(frozen=True)
class Pass:
    """Unless it is `complete`, it has only the routes that it found before it gave up."""

    graph: Graph
    arcs: Arcs
    labels: Labels
    complete: bool

    @property
    def ends(self) -> Ints:
        """The labels of whole routes, the cheapest first."""
        labels = self.labels
        ends = np.flatnonzero(labels.nodes[: labels.counts[kernel.LABELS]] == self.arcs.sink)
        return ends[np.argsort(labels.values[ends, COST], kind="stable")]

    @property
    def least(self) -> float:
        """No route costs less."""
        if not self.complete:
            return -math.inf
        return float(self.labels.values[self.ends, COST].min(initial=self.labels.threshold[0]))

    def stops(self, ends: Ints) -> Ints:
        """A row for each of these routes, from its start on and filled up with zeros."""
        steps, labels = [], self.labels.parents[ends]
        while labels.any():
            steps.append(np.where(labels > 0, self.labels.nodes[labels], 0))
            labels = self.labels.parents[labels]
        found = np.array(steps, np.int32).reshape(len(steps), len(ends)).T
        if self.arcs.sink == 0:
            return found
        places = (found > 0).sum(axis=1, keepdims=True) - 1 - np.arange(len(steps))
        return np.where(places >= 0, np.take_along_axis(found, places.clip(min=0), 1), 0)

    def used(self) -> Mask:
        """The arcs of the graph on which some label could still beat the threshold."""
        arcs, found = self.arcs, np.zeros(self.graph.usable.shape, bool)
        tails = np.repeat(np.arange(len(found)), np.diff(arcs.starts))
        found[tails[arcs.used], arcs.heads[arcs.used]] = True
        return found if arcs.sink else found.T

    def completions(self, columns: list[int] | None = None) -> Completions:
        """For a pass from the other end, whose values are these `columns` if they are others."""
        labels, totals = self.labels, self.graph.totals
        kept = np.flatnonzero(labels.is_kept[: labels.counts[kernel.LABELS]])
        limited = np.flatnonzero(totals < np.inf)
        least = np.full((len(limited), len(self.graph.usable), _BUCKETS), np.inf)
        offsets, scales = np.zeros((2, len(limited)))
        for table, column in enumerate(limited.tolist()):
            values = labels.values[kept, column]
            low, span = values.min(), float(np.ptp(values)) or 1.0
            scales[table] = (_BUCKETS - 1) / span
            offsets[table] = totals[column] - low + 1e-9 * (span + abs(low))  # for rounding
            buckets = ((values - low) * scales[table]).astype(int)
            cells = labels.nodes[kept] * _BUCKETS + buckets
            np.minimum.at(least[table].reshape(-1), cells, labels.values[kept, COST])
        named = limited if columns is None else np.array(columns, np.int64)
        return Completions(np.minimum.accumulate(least, axis=2), named, offsets, scales)


class Labeller:
    """`work` counts all of its passes, in steps of a few nanoseconds."""

    def __init__(self, run: Run) -> None:
        self._run, self.work = run, 0

    def run(
        self,
        graph: Graph,
        arcs: Arcs,
        memory: Memory,
        threshold: float,
        budget: float,
        *,
        completions: Completions = NO_COMPLETIONS,
        dominance: int = kernel.BY_ALL,
        order: int = 1,
        shrink: float = 0.0,
        most_labels: int = _MOST_LABELS,
    ) -> Pass:
        """Find the routes that cost less than `threshold`, with no more work than the `budget`."""
        labels, status = _first_labels(arcs, memory, dominance, order, threshold), kernel.PAUSED
        counts = labels.counts
        while status != kernel.DONE and counts[kernel.WORK] < budget and not self._run.over():
            if status == kernel.FULL:
                if len(labels.values) >= most_labels:
                    break
                labels = _with_more_labels(labels, min(4 * len(labels.values), most_labels))
            elif status == kernel.CROWDED:
                labels = _with_longer_lists(labels)
            pause = counts[kernel.WORK] + (_STINT if kernel.extend.is_compiled else _FIRST_STINT)
            status = kernel.extend(
                arcs, memory, completions, labels, dominance, order, shrink, int(pause)
            )
        self.work += int(counts[kernel.WORK])
        return Pass(graph, arcs, labels, complete=status == kernel.DONE)


def _first_labels(
    arcs: Arcs, memory: Memory, dominance: int, order: int, threshold: float
) -> Labels:
    nodes, width = arcs.limits.shape
    size, listed = 8 * nodes * arcs.opens.shape[1] + nodes**2, (nodes, 4 * nodes)
    slots = _HASH_SLOTS[dominance == kernel.BY_SET and nodes > _FEW]
    slices = _SLICES[dominance == kernel.BY_COST]
    low = arcs.opens[arcs.source, 0] if arcs.times and order == kernel.READY else 0.0
    span = float(arcs.limits[arcs.sink, order] - low)
    labels = Labels(
        values=np.zeros((size, width)),
        bits=np.zeros((size, memory.keeps.shape[1]), np.int64),
        nodes=np.zeros(size, np.int64),
        parents=np.zeros(size, np.int32),
        is_kept=np.zeros(size, bool),
        heap=np.zeros(size, np.int32),
        keys=np.zeros(size),
        same_hash=np.zeros(size, np.int32),
        last_of_hash=np.zeros(slots, np.int32),
        sizes=np.zeros(nodes, np.int64),
        listed=np.empty(listed, np.int32),
        listed_costs=np.empty(listed),
        cheapest=np.empty(listed),
        champions=np.zeros((nodes, slices), np.int32),
        slices=np.array([low, slices / span if span > 0 else 0.0]),
        counts=np.array([1, 1, 0]),
        threshold=np.array([float(threshold)]),
    )
    labels.nodes[0] = arcs.source
    if arcs.times:
        labels.values[0, kernel.READY] = arcs.opens[arcs.source, 0]
        labels.counts[kernel.WAITING] = arcs.opens[arcs.source, 0] <= arcs.closes[arcs.source, 0]
    if arcs.times > kernel.READY:
        labels.values[0, kernel.LAST_BEGIN] = -arcs.closes[arcs.source, 0]
    return labels


def _with_more_labels(labels: Labels, size: int) -> Labels:
    grown = {}
    for name in ("values", "bits", "nodes", "parents", "is_kept", "heap", "keys", "same_hash"):
        old = getattr(labels, name)
        grown[name] = np.zeros((size, *old.shape[1:]), old.dtype)
        grown[name][: len(old)] = old
    return labels._replace(**grown)


def _with_longer_lists(labels: Labels) -> Labels:
    lists = {name: getattr(labels, name) for name in ("listed", "listed_costs", "cheapest")}
    return labels._replace(**{name: np.hstack([old, old]) for name, old in lists.items()})
