"""Find the cuts that a fractional choice of routes violates."""

import math

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.formulations.cuts.capacity import violated_sets
from tspq.formulations.partitioning.rows import RouteCut, RouteRows

_VIOLATED = 0.02  # a cut that is violated by less is not worth a row
_MOST_SETS = 50  # in one round
_TRIPLES_PER_STOP = 4  # in one round, so that they spread over the instance
_CANDIDATES = 2000


def capacity_cuts(
    rows: RouteRows, items: Ints, x: Floats, random: np.random.Generator
) -> list[RouteCut]:
    """Over the orders that must be served, for the largest vehicle."""
    count = len(rows.orders) + 2
    tails, heads, driven = rows.arcs_of(items)
    flows = np.zeros((count, count))
    np.add.at(flows, (tails, heads), driven * x[:, None])
    flows *= rows.is_due[:, None] & rows.is_due
    seeds = np.flatnonzero(rows.is_due)
    found: dict[bytes, tuple[float, int, RouteCut]] = {}
    all_shares = np.pad(rows.fleet.shares[rows.orders], ((1, 1), (0, 0))) * rows.is_due[:, None]
    for shares in all_shares.T if len(seeds) and all_shares.size else ():
        noise = random.random((len(seeds), count))
        grown = violated_sets(flows + flows.T, shares.copy(), seeds, noise)
        for stops in (rows.is_due, *(grown & rows.is_due)):
            need = max(1, math.ceil(math.fsum(shares[stops].tolist())))
            excess = need - stops.sum() + stops @ flows @ stops
            if stops.any() and excess > _VIOLATED:
                found[stops.tobytes()] = -excess, len(found), RouteCut(stops, need)
    ranked = sorted(found.values(), key=lambda each: each[:2])
    return [cut for *_, cut in ranked[:_MOST_SETS]]


def subset_cuts(rows: RouteRows, items: Ints, x: Floats, most: int) -> list[RouteCut]:
    """Each has the least memory with which these routes count in full."""
    count = len(rows.orders) + 2
    visits = np.zeros((len(items), count))
    visits[np.arange(len(items))[:, None], items[:, 1:]] = 1
    visits[:, 0] = 0
    pairs = visits.T @ (visits * x[:, None])
    scored = []
    for first in range(1, count - 1):
        own = visits[visits[:, first] > 0]
        triples = own.T @ (own * x[visits[:, first] > 0, None])
        total = pairs[first][:, None] + pairs[first] + pairs - 2 * triples
        seconds, thirds = np.nonzero(np.triu(total, 1)[first + 1 :] > 1 + _VIOLATED)
        seconds += first + 1
        scored.append(
            np.column_stack([total[seconds, thirds], 0 * seconds + first, seconds, thirds])
        )
    table = np.concatenate(scored)
    ranked = table[np.argsort(-table[:, 0].round(3), kind="stable")[:_CANDIDATES], 1:].astype(int)
    uses, cuts = np.zeros(count, int), list[RouteCut]()
    for triple in ranked:
        if len(cuts) < most and (uses[triple] < _TRIPLES_PER_STOP).all():
            uses[triple] += 1
            stops = np.zeros(count, bool)
            stops[triple] = True
            cuts.append(
                RouteCut(stops, memory=_memory(stops, items[visits[:, triple].sum(1) > 1, 1:]))
            )
    return cuts


def _memory(stops: Mask, routes: Ints) -> Mask:
    memory = stops.copy()
    for route in routes:
        places = np.flatnonzero(stops[route])
        nearest = np.diff(places).argmin()
        memory[route[places[nearest] : places[nearest + 1]]] = True
    return memory
