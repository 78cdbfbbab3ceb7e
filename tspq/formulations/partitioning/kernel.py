"""The labelling algorithm: extend partial routes, least used first, and drop the dominated.

A label has a row of `values`: its reduced cost, then any times, and then resources that add up.
Less is better in each. Its `bits` are the stops that it remembers (an ng-set; Baldacci, Mingozzi
and Roberti, 2011), and then the subset-row cuts of which it has visited one stop (Jepsen and
others, 2008). It pays for the cuts of a stop on leaving it, so that a label from the other end
may meet it there without either paying twice.
"""

from typing import NamedTuple

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.runtime.jit import inlined, lean_kernel

BITS = 63  # in a word, whose sign stays clear
COST, READY, DURATION, LAST_BEGIN = range(4)  # the last is kept with its sign turned
BY_COST, BY_ALL, BY_SET = range(3)  # what dominance compares
DONE, PAUSED, FULL, CROWDED = range(4)  # the last two ask for more labels, or more at one node
LABELS, WAITING, WORK = range(3)  # the places of the counts
_PRIME = 67  # the powers of two in a word all leave different remainders
_PLACE = np.zeros(_PRIME, np.int64)
_PLACE[[(1 << place) % _PRIME for place in range(BITS)]] = range(BITS)


class Arcs(NamedTuple):
    """Those from node i are `starts[i]` to `starts[i + 1]`. Routes lead from `source` to `sink`."""

    starts: Ints
    heads: Ints
    steps: Floats  # what each arc adds to each value
    used: Mask  # set for those that some label takes
    opens: Floats  # for each node, its windows in order; NaN once there are no more
    closes: Floats
    limits: Floats  # for each node, of each value
    source: int
    sink: int
    times: int  # how many values are times: none, READY alone, or all three
    main: int  # the value that limits routes the most, by which labels wait their turn
    second: int  # the next, or the same


class Memory(NamedTuple):
    keeps: Ints  # for each node, the bits that stay set on coming to it
    members: Ints  # for each node, the bits of its cuts
    penalties: Floats  # of each bit of a cut
    stop_words: int  # how many of the words are for stops


class Completions(NamedTuple):
    """From node i on, a route costs at least `least[i, a, b]`.

    Each of a and b is `(offset - value) * scale`, for the label's main and its second value.
    """

    least: Floats
    offsets: Floats
    scales: Floats


class Labels(NamedTuple):
    values: Floats
    bits: Ints
    nodes: Ints
    parents: Ints
    is_kept: Mask
    heap: Ints
    keys: Floats  # beside the heap
    same_hash: Ints  # for each kept label, the one before it
    last_of_hash: Ints
    sizes: Ints  # of each node's list of kept labels
    listed: Ints
    listed_costs: Floats
    listed_seconds: Floats
    listed_stops: Ints  # the words of its stops, laid over each other
    cheapest: Floats  # of the list so far
    champions: Ints  # for each node and each slice of two values, the cheapest label yet
    slices: Floats  # for each of the two, where they begin and how many there are to a unit
    counts: Ints
    threshold: Floats  # one number: no route is wanted that costs as much


@lean_kernel
def extend(
    arcs: Arcs,
    memory: Memory,
    completions: Completions,
    labels: Labels,
    dominance: int,
    shrink: float,
    pause: int,
) -> int:
    """Each route lowers the threshold to `shrink` times its cost, unless that is 0.

    The last label is scratch.
    """
    values, bits, counts = labels.values, labels.bits, labels.counts
    leaving = len(values) - 1
    while counts[WAITING]:
        label = labels.heap[0]
        tail = labels.nodes[label]
        if counts[WORK] > pause:
            return PAUSED
        if counts[LABELS] + len(arcs.limits) * arcs.opens.shape[1] >= leaving:
            return FULL
        if labels.sizes[tail] == labels.listed.shape[1]:
            return CROWDED
        _pop(labels)
        if _is_outdone(arcs, memory, labels, label, dominance):
            continue
        _keep(arcs, memory, labels, label, dominance)
        cost = values[label, COST]
        for word in range(bits.shape[1]):
            cost += _penalty(memory, word, bits[label, word] & memory.members[tail, word])
            bits[leaving, word] = bits[label, word] ^ memory.members[tail, word]
        counts[WORK] += 4 * (arcs.starts[tail + 1] - arcs.starts[tail])
        for arc in range(arcs.starts[tail], arcs.starts[tail + 1]):
            head = arcs.heads[arc]
            if bits[label, head // BITS] >> (head % BITS) & 1:
                continue
            for window in range(arcs.opens.shape[1]):
                new = counts[LABELS]
                values[new, COST] = cost + arcs.steps[arc, COST]
                if not _advance(arcs, values, label, new, arc, window):
                    continue
                if _promises(arcs, completions, labels, new, head):
                    arcs.used[arc] = True
                    labels.nodes[new], labels.parents[new] = head, label
                    for word in range(bits.shape[1]):
                        bits[new, word] = bits[leaving, word] & memory.keeps[head, word]
                    bits[new, head // BITS] |= 1 << (head % BITS)
                    if head == arcs.sink:
                        counts[LABELS] += 1
                        if shrink:
                            labels.threshold[0] = min(
                                labels.threshold[0], shrink * values[new, COST]
                            )
                    elif not _is_outdone(arcs, memory, labels, new, dominance):
                        counts[LABELS] += 1
                        _push(labels, new, values[new, arcs.main])
                if arcs.times <= READY:  # a later window has nothing to offer
                    break
    return DONE


@inlined
def _advance(arcs: Arcs, values: Floats, label: int, new: int, arc: int, window: int) -> bool:
    """Whether the new label keeps to all limits."""
    head = arcs.heads[arc]
    for column in range(1, values.shape[1]):
        values[new, column] = values[label, column] + arcs.steps[arc, column]
    if arcs.times:
        closes = arcs.closes[head, window]
        values[new, READY] = max(values[new, READY], arcs.opens[head, window])
        if not values[new, READY] <= closes:
            return False
        if arcs.times > READY:
            values[new, LAST_BEGIN] = max(values[new, LAST_BEGIN], values[new, DURATION] - closes)
            waited = values[new, READY] + values[new, LAST_BEGIN]
            values[new, DURATION] = max(values[new, DURATION], waited)
    fits = True
    for column in range(1, values.shape[1]):
        fits &= values[new, column] <= arcs.limits[head, column]
    return fits


@inlined
def _promises(arcs: Arcs, completions: Completions, labels: Labels, new: int, head: int) -> bool:
    room = labels.threshold[0] - labels.values[new, COST]
    if head == arcs.sink:
        return room > 0
    least, offsets, scales = completions.least, completions.offsets, completions.scales
    a = min(max((offsets[0] - labels.values[new, arcs.main]) * scales[0], 0), least.shape[1] - 1)
    b = min(max((offsets[1] - labels.values[new, arcs.second]) * scales[1], 0), least.shape[2] - 1)
    return least[head, int(a), int(b)] < room


@inlined
def _penalty(memory: Memory, word: int, cuts: int) -> float:
    total = 0.0
    while cuts:
        lowest = cuts & -cuts
        total += memory.penalties[word * BITS + _PLACE[lowest % _PRIME]]
        cuts ^= lowest
    return total


@inlined
def _is_outdone(arcs: Arcs, memory: Memory, labels: Labels, label: int, dominance: int) -> bool:
    """By a kept label, or by the champion of its slice, which may still be waiting."""
    if dominance == BY_SET:
        return _is_dominated(arcs, memory, labels, label, dominance)
    node, cost = labels.nodes[label], labels.values[label, COST]
    a = _slice(labels, label, arcs.main, 0)
    b = _slice(labels, label, arcs.second, 1)
    champion = labels.champions[node, a, b]
    is_cheaper = champion == 0 or cost < labels.values[champion, COST]
    has_rival = not is_cheaper and champion != label
    if has_rival and (dominance == BY_COST or _dominates(memory, labels, champion, label)):
        return True
    if _is_dominated(arcs, memory, labels, label, dominance):
        return True
    if is_cheaper:
        labels.champions[node, a, b] = label
    return False


@inlined
def _slice(labels: Labels, label: int, column: int, axis: int) -> int:
    place = (labels.values[label, column] - labels.slices[axis, 0]) * labels.slices[axis, 1]
    return int(min(max(place, 0), labels.champions.shape[axis + 1] - 1))


@inlined
def _overlaid_stops(memory: Memory, labels: Labels, label: int, dominance: int) -> int:
    overlaid = 0
    for word in range(memory.stop_words if dominance == BY_ALL else 0):
        overlaid |= labels.bits[label, word]
    return overlaid


@inlined
def _is_dominated(arcs: Arcs, memory: Memory, labels: Labels, label: int, dominance: int) -> bool:
    node, cost = labels.nodes[label], labels.values[label, COST]
    if dominance == BY_SET:
        other = labels.last_of_hash[_hash(memory, labels, label)]
        while other and not _has_same_stops_for_less(memory, labels, other, label):
            other = labels.same_hash[other]
        labels.counts[WORK] += 50
        return other > 0
    place, second = labels.sizes[node] - 1, labels.values[label, arcs.second]
    found, forgotten = False, ~_overlaid_stops(memory, labels, label, dominance)
    while place >= 0 and not found and labels.cheapest[node, place] <= cost:
        # One test of all three, which seldom holds, is much quicker than three in a row.
        is_less = (labels.listed_costs[node, place] <= cost) & (
            labels.listed_seconds[node, place] <= second
        )
        if is_less & (labels.listed_stops[node, place] & forgotten == 0):
            other = labels.listed[node, place]
            found = dominance == BY_COST or _dominates(memory, labels, other, label)
        place -= 1
    labels.counts[WORK] += labels.sizes[node] - place
    return found


@inlined
def _uses_no_more(values: Floats, other: int, label: int) -> bool:
    less = True
    for column in range(1, values.shape[1]):
        less &= values[other, column] <= values[label, column]
    return less


@inlined
def _dominates(memory: Memory, labels: Labels, other: int, label: int) -> bool:
    bits, values = labels.bits, labels.values
    for word in range(memory.stop_words):
        if bits[other, word] & ~bits[label, word]:
            return False
    if not _uses_no_more(values, other, label):
        return False
    lead = values[label, COST] - values[other, COST]
    for word in range(memory.stop_words, bits.shape[1]):
        cuts = bits[other, word] & ~bits[label, word]
        while cuts and lead >= 0:
            lowest = cuts & -cuts
            lead -= memory.penalties[word * BITS + _PLACE[lowest % _PRIME]]
            cuts ^= lowest
    return lead >= 0


@inlined
def _has_same_stops_for_less(memory: Memory, labels: Labels, other: int, label: int) -> bool:
    """The true cost is among the resources here, and the reduced one does not count."""
    same = labels.nodes[other] == labels.nodes[label]
    for word in range(memory.stop_words):
        same &= labels.bits[other, word] == labels.bits[label, word]
    return same and _uses_no_more(labels.values, other, label)


@inlined
def _hash(memory: Memory, labels: Labels, label: int) -> int:
    size, mixed = len(labels.last_of_hash), 0 + labels.nodes[label]
    for word in range(memory.stop_words):
        mixed = (mixed * 8191 + labels.bits[label, word] % size) % size
    return mixed


@inlined
def _keep(arcs: Arcs, memory: Memory, labels: Labels, label: int, dominance: int) -> None:
    labels.is_kept[label] = True
    if dominance == BY_SET:
        slot = _hash(memory, labels, label)
        labels.same_hash[label], labels.last_of_hash[slot] = labels.last_of_hash[slot], label
        return
    node, cost = labels.nodes[label], labels.values[label, COST]
    place = labels.sizes[node]
    labels.listed[node, place], labels.listed_costs[node, place] = label, cost
    labels.listed_seconds[node, place] = labels.values[label, arcs.second]
    labels.listed_stops[node, place] = _overlaid_stops(memory, labels, label, dominance)
    labels.cheapest[node, place] = min(cost, labels.cheapest[node, place - 1]) if place else cost
    labels.sizes[node] += 1


@inlined
def _comes_first(labels: Labels, key: float, label: int, place: int) -> bool:
    """Of equals the cheaper, which may dominate the other."""
    if key != labels.keys[place]:
        return key < labels.keys[place]
    return labels.values[label, COST] < labels.values[labels.heap[place], COST]


@inlined
def _push(labels: Labels, label: int, key: float) -> None:
    place = labels.counts[WAITING]
    labels.counts[WAITING] += 1
    while place and _comes_first(labels, key, label, (place - 1) // 2):
        parent = (place - 1) // 2
        labels.heap[place], labels.keys[place] = labels.heap[parent], labels.keys[parent]
        place = parent
    labels.heap[place], labels.keys[place] = label, key


@inlined
def _pop(labels: Labels) -> None:
    heap, keys = labels.heap, labels.keys
    labels.counts[WAITING] -= 1
    labels.counts[WORK] += 100
    size, place = labels.counts[WAITING], 0
    label, key = heap[size], keys[size]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and _comes_first(labels, keys[child + 1], heap[child + 1], child):
            child += 1
        if _comes_first(labels, key, label, child):
            break
        heap[place], keys[place] = heap[child], keys[child]
        place = child
    heap[place], keys[place] = label, key
