"""The Steiner TSP on the network itself. The walk starts at the first required node."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.formulations.base import Layout, close_block, open_block, rows, total
from tspq.instances.check import walk_cost
from tspq.instances.network import Network
from tspq.instances.shortest_paths import ShortestPaths
from tspq.runtime.run import checkpoint


def steiner_time(network: Network, block: Any = None, horizon: int | None = None) -> Any:
    """`y[i, j, t]` is 1 if the arc is used in period t (Ciacco, Guerriero and Osaba, 2025).

    The paper's `horizon` is the number of arcs, which is mostly far too many and sometimes too
    few. The default is enough for an optimal walk.
    """
    roads = _Roads(network)
    last = max(1, ShortestPaths(network).longest_walk() if horizon is None else horizon)
    names = ("arcs", "periods", "y", "depart", "wait", "balance", "visit", "move")
    b = open_block(network, block, len(roads.arcs) * last, names)
    b.arcs, b.periods = pyo.Set(dimen=2, initialize=roads.arcs), pyo.RangeSet(last)
    b.y = pyo.Var(b.arcs, b.periods, within=pyo.Binary)

    def used(arcs: Sequence[Any], periods: Any) -> Any:
        checkpoint()
        return total([b.y[(*arc, t)] for arc in arcs for t in periods])

    if roads.others:
        b.depart = pyo.Constraint(expr=used(roads.out[roads.depot], [1]) == 1)
    out, into, always = roads.out, roads.into, b.periods
    b.wait = rows({(i, j): b.y[i, j, 1] == 0 for i, j in roads.arcs if i != roads.depot})
    b.balance = rows({i: used(out[i], always) == used(into[i], always) for i in roads.nodes})
    b.visit = rows({i: used(out[i], always) >= 1 for i in roads.others})
    steps = [(i, t) for i in roads.nodes if i != roads.depot for t in range(1, last)]
    b.move = rows({(i, t): used(into[i], [t]) == used(out[i], [t + 1]) for i, t in steps})
    return roads.close(b, list(b.y.values()), last)


def steiner_flow(network: Network, block: Any = None) -> Any:
    """`x[i, j]` counts the passes of an arc, and `f[i, j]` is the load carried on it: the depot
    sends one unit to each required node (Letchford, Nasiri and Theis, 2013).
    """
    roads = _Roads(network)
    load = len(roads.others)
    b = open_block(
        network,
        block,
        2 * len(roads.arcs),
        ("arcs", "x", "f", "balance", "visit", "deliver", "carry"),
    )
    b.arcs = pyo.Set(dimen=2, initialize=roads.arcs)
    # An optimal walk needs an edge at most once each way, but a one-way road once for each leg.
    b.x = pyo.Var(b.arcs, within=pyo.Integers, bounds=(0, load + 1 if network.directed else 1))
    b.f = pyo.Var(b.arcs, within=pyo.Integers, bounds=(0, load))

    def gain(flow: Any, i: Any) -> Any:
        checkpoint()
        inflow = total([flow[arc] for arc in roads.into[i]])
        outflow = total([flow[arc] for arc in roads.out[i]])
        return inflow - outflow

    wanted = set(roads.others)
    b.balance = rows({i: gain(b.x, i) == 0 for i in roads.nodes})
    b.visit = rows({i: total([b.x[arc] for arc in roads.out[i]]) >= 1 for i in roads.others})
    b.deliver = rows({i: gain(b.f, i) == int(i in wanted) for i in roads.nodes if i != roads.depot})
    b.carry = rows({arc: b.f[arc] <= load * b.x[arc] for arc in roads.arcs})
    return roads.close(b, list(b.x.values()), 1)


class _Roads(Layout):
    """The arcs by id. Each has so many `variables` in a row, whose sum is its number of passes."""

    instance: Network

    def __init__(self, network: Network) -> None:
        if not isinstance(network, Network):
            raise InputError(f"expected a Network, not {type(network).__name__}")
        self.instance, ids = network, network.ids
        self.arcs = [
            (ids[i], ids[j])
            for i, j in zip(network.tails.tolist(), network.heads.tolist(), strict=True)
        ]
        self.depot, *self.others = (ids[at] for at in dict.fromkeys(network.required))
        self.out: dict[Any, list[Any]] = defaultdict(list)
        self.into: dict[Any, list[Any]] = defaultdict(list)
        for arc in self.arcs:
            self.out[arc[0]].append(arc)
            self.into[arc[1]].append(arc)
        self.nodes = [i for i in ids if self.out[i] or self.into[i]]

    def close(self, block: Any, variables: list[Any], each: int) -> Any:
        self.variables, self._each = variables, each
        costs = np.repeat(self.instance.costs, each).tolist()
        close_block(block, self, total([c * v for c, v in zip(costs, variables, strict=True)]))
        return block

    def order(self, values: Floats) -> list[int]:
        """Join all loops that hang together with the depot into one walk (Hierholzer)."""
        network = self.instance
        passes = values.reshape(-1, self._each).sum(axis=1).astype(int)
        arcs = np.repeat(np.arange(len(self.arcs)), passes)
        onward = defaultdict(list)
        for tail, head in zip(
            network.tails[arcs].tolist(), network.heads[arcs].tolist(), strict=True
        ):
            onward[tail].append(head)
        stack, walk = [network.required[0]], []
        while stack:
            if onward[stack[-1]]:
                stack.append(onward[stack[-1]].pop())
            else:
                walk.append(stack.pop())
        walk = walk[:0:-1] or walk  # it came out backwards, with the depot at both ends
        try:
            walk_cost(network, walk)
        except ValueError as error:
            raise InputError(f"the model holds no walk: {error}") from None
        return walk
