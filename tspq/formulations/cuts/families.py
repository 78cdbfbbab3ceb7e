"""Pack node sets into a family, and write a family as a row."""

from collections.abc import Iterator

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.formulations.cuts.graph import Graph
from tspq.runtime.jit import kernel


def sets_of(family: Ints) -> Iterator[Ints]:
    """The nodes of each set: the handle, then the teeth."""
    at = 1
    for _ in range(family[0]):
        yield family[at + 1 : at + 1 + family[at]]
        at += 1 + family[at]


@kernel
def pack(handle: Mask, tooth: Ints) -> Ints:
    """The same family for the same cut: the handle's smaller side, then teeth by lowest node."""
    count = len(handle)
    inside = teeth = 0
    rank = np.zeros(count + 1, np.int64)  # each tooth's place among the sets; the handle's is 0
    sizes = np.zeros(count + 2, np.int64)
    for v in range(count):
        inside += handle[v]
        if tooth[v]:
            if not rank[tooth[v]]:
                teeth += 1
                rank[tooth[v]] = teeth
            sizes[rank[tooth[v]]] += 1
    smaller_side = 2 * inside < count or (2 * inside == count and handle[0])
    sizes[0] = min(inside, count - inside)

    length = 1
    cursor = np.zeros(teeth + 1, np.int64)  # where each set's next node goes
    for k in range(teeth + 1):
        cursor[k] = length + 1
        length += 1 + sizes[k]
    family = np.zeros(length, np.int64)
    family[0] = teeth + 1
    for k in range(teeth + 1):
        family[cursor[k] - 1] = sizes[k]
    for v in range(count):
        if handle[v] == smaller_side:
            family[cursor[0]] = v
            cursor[0] += 1
        if tooth[v]:
            family[cursor[rank[tooth[v]]]] = v
            cursor[rank[tooth[v]]] += 1
    return family


@kernel
def unpack(family: Ints, count: int) -> tuple[Mask, Ints]:
    """The reverse of `pack`."""
    handle, tooth = np.zeros(count, np.bool_), np.zeros(count, np.int64)
    at = 1
    for k in range(family[0]):
        for v in family[at + 1 : at + 1 + family[at]]:
            if k:
                tooth[v] = k
            else:
                handle[v] = True
        at += 1 + family[at]
    return handle, tooth


@kernel
def row(
    family: Ints, model: Graph, scratch: Floats, width: int
) -> tuple[Ints, Floats, float, Mask]:
    """Columns, coefficients and upper side; and for each set, whether it is in crossing form.

    `model` has column numbers for weights; those from `width` on are edges fixed at 1. As degrees
    are 2, the edges inside S equal |S| less half those crossing, and the shorter form is written.
    `scratch` is zero before and after.
    """
    start, to, column = model
    sets = family[0]
    mark = np.zeros(len(start), np.int64)  # k + 1 for the nodes of the set k in hand
    crossing = np.zeros(sets, np.bool_)
    touched, touches = np.zeros(2 * len(to), np.int64), 0
    upper = -1.0 if sets == 1 else 1 - 1.5 * sets  # minus half the crossings that are needed
    at = 1
    for k in range(sets):
        nodes = family[at + 1 : at + 1 + family[at]]
        at += 1 + family[at]
        for u in nodes:
            mark[u] = k + 1
        balance = 0  # twice the edges inside, less twice those that cross
        for u in nodes:
            for a in range(start[u], start[u + 1]):
                balance += 1 if mark[to[a]] == k + 1 else -2
        crossing[k] = balance > 0
        upper += 0 if crossing[k] else len(nodes)
        for u in nodes:
            for a in range(start[u], start[u + 1]):
                inside = mark[to[a]] == k + 1
                if inside != crossing[k]:  # an edge inside is met from both its ends
                    scratch[int(column[a])] += -0.5 if crossing[k] else 0.5
                    touched[touches] = int(column[a])
                    touches += 1

    columns, coefficients = np.zeros(touches, np.int64), np.zeros(touches, np.float64)
    length = 0
    for e in touched[:touches]:
        if e >= width:
            upper -= scratch[e]
        elif scratch[e]:
            columns[length], coefficients[length] = e, scratch[e]
            length += 1
        scratch[e] = 0.0
    return columns[:length], coefficients[:length], upper, crossing


@kernel
def project(families: Ints, number: Ints, handles: Mask, teeth: Ints, is_comb: Mask) -> None:
    """Fill a row for each of the combs that `families` has end to end, on merged nodes.

    Each node follows one of its members, so the result may be no comb.
    """
    at = 0
    for c in range(len(is_comb)):
        handle, tooth, sets = handles[c], teeth[c], families[at]
        at += 1
        for k in range(sets):
            for place in range(at + 1, at + 1 + families[at]):
                if k:
                    tooth[number[families[place]]] = k
                else:
                    handle[number[families[place]]] = True
            at += 1 + families[at]
        has_part = np.zeros(2 * sets, np.int64)
        for v in range(len(handle)):
            has_part[2 * tooth[v] + handle[v]] = 1
        parts = 0
        for part in range(2, len(has_part)):
            parts += has_part[part]
        is_comb[c] = parts == len(has_part) - 2
