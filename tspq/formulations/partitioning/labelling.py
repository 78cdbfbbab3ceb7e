"""One pass of the labelling kernel over a graph, and what can be read from its labels."""

import math
from dataclasses import dataclass

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.formulations.partitioning import kernel
from tspq.formulations.partitioning.graph import Graph
from tspq.formulations.partitioning.kernel import BITS, COST, Arcs, Completions, Labels, Memory
from tspq.runtime.run import Run

_CELLS = (256, 1), (96, 32)  # of a table of completions at each node, for one value or for two
_STINT = 20_000_000  # of work, which takes about a twentieth of a second when compiled
_FIRST_STINT = 20_000  # and as long in the interpreter
_MOST_LABELS = 4_000_000  # of about 100 bytes each
_HASH_SLOTS = (1021, 1_048_573)  # primes: for a few orders, and for more than a dozen
_FEW = 12
# For one value and for two: in a full search, and in one that keeps a single label in each.
_SLICES = {False: ((256, 1), (64, 16)), True: ((40, 1), (24, 8))}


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

    def completions(self, reach: float = math.inf) -> Completions:
        """For a pass from the other end. This one has kept no main value above `reach`."""
        labels, graph, columns = self.labels, self.graph, self.graph.tightest
        kept = np.flatnonzero(labels.is_kept[: labels.counts[kernel.LABELS]])
        shape = np.array(_CELLS[columns[0] != columns[1]])
        low, scales = _grid(graph, self.arcs, shape)
        a, b = (
            ((labels.values[kept[:, None], columns] - low) * scales)
            .clip(0, shape - 1)
            .astype(int)
            .T
        )
        least = np.full((len(graph.usable), *shape), np.inf)
        cells = (labels.nodes[kept] * shape[0] + a) * shape[1] + b
        np.minimum.at(least.reshape(-1), cells, labels.values[kept, COST])
        least = np.minimum.accumulate(np.minimum.accumulate(least, axis=1), axis=2)
        if reach < math.inf:
            least[:, int(np.clip((reach - low[0]) * scales[0], 0, shape[0] - 1)) :] = -np.inf
        rounding = 1e-9 * np.array([np.abs(graph.span(at)).sum() for at in columns])
        return Completions(least, graph.totals[list(columns)] - low + rounding, scales)


def _grid(graph: Graph, arcs: Arcs, shape: Ints) -> tuple[Floats, Floats]:
    """For the two tightest values: where their cells begin, and how many there are to a unit."""
    low, high = np.array([graph.span(at, backwards=arcs.sink == 0) for at in graph.tightest]).T
    return low, np.divide(shape, high - low, out=np.zeros(2), where=high > low)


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
        completions: Completions | None = None,
        dominance: int = kernel.BY_ALL,
        shrink: float = 0.0,
        most_labels: int = _MOST_LABELS,
    ) -> Pass:
        """Find the routes that cost less than `threshold`, with no more work than the `budget`."""
        labels, status = _first_labels(graph, arcs, memory, dominance, threshold), kernel.PAUSED
        counts = labels.counts
        if completions is None:
            completions = Completions(np.full((len(arcs.limits), 1, 1), -np.inf), *np.zeros((2, 2)))
        while status != kernel.DONE and counts[kernel.WORK] < budget and not self._run.over():
            if status == kernel.FULL:
                if len(labels.values) >= most_labels:
                    break
                labels = _with_more_labels(labels, min(4 * len(labels.values), most_labels))
            elif status == kernel.CROWDED:
                labels = _with_longer_lists(labels)
            pause = counts[kernel.WORK] + (_STINT if kernel.extend.is_compiled else _FIRST_STINT)
            status = kernel.extend(arcs, memory, completions, labels, dominance, shrink, int(pause))
        self.work += int(counts[kernel.WORK])
        return Pass(graph, arcs, labels, complete=status == kernel.DONE)


def _first_labels(
    graph: Graph, arcs: Arcs, memory: Memory, dominance: int, threshold: float
) -> Labels:
    nodes, width = arcs.limits.shape
    size, listed = 8 * nodes * arcs.opens.shape[1] + nodes**2, (nodes, 4 * nodes)
    slots = _HASH_SLOTS[dominance == kernel.BY_SET and nodes > _FEW]
    slices = np.array(_SLICES[dominance == kernel.BY_COST][arcs.main != arcs.second])
    low, scales = _grid(graph, arcs, slices)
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
        listed_seconds=np.empty(listed),
        listed_stops=np.empty(listed, np.int64),
        cheapest=np.empty(listed),
        champions=np.zeros((nodes, *slices), np.int32),
        slices=np.column_stack([low, scales]),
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
    lists = {
        name: getattr(labels, name)
        for name in ("listed", "listed_costs", "listed_seconds", "listed_stops", "cheapest")
    }
    return labels._replace(**{name: np.hstack([old, old]) for name, old in lists.items()})
