"""One binary for each edge or arc, and the rows that make the chosen ones cycles."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from tspq.arrays import Floats, Ints
from tspq.errors import InputError
from tspq.formulations.base import Layout, close_block, open_block, rows, total
from tspq.formulations.cuts.graph import EPSILON, Graph, without_parallels
from tspq.instances.instance import Instance
from tspq.instances.validate import Id
from tspq.runtime.run import checkpoint


class Links(Layout):
    """The edges (tail before head) or the arcs of an instance, in the order of `variables`."""

    instance: Instance
    # If stops are optional: for each node, the binary that is 1 if the tour enters and leaves it.
    visits: Sequence[Any] = ()

    def __init__(self, instance: Instance, directed: bool) -> None:
        self.instance, self.directed = instance, directed
        tails, heads = instance.arcs()
        keep = (tails < heads) | directed
        self.tails, self.heads = tails[keep], heads[keep]
        self.costs = instance.costs(self.tails, self.heads)

    def values(self, order: list[int]) -> Floats:
        """1 for each link on this tour."""
        after = np.empty(len(order), int)
        after[order] = np.roll(order, -1)
        used = after[self.tails] == self.heads
        return (used if self.directed else used | (after[self.heads] == self.tails)).astype(float)

    def degrees(self, values: Floats) -> Floats:
        """For each node, the sum over its links."""
        count = len(self.instance)
        out, into = (np.bincount(ends, values, count) for ends in (self.tails, self.heads))
        return (out + into).astype(float)

    def support(self, values: Floats, to_first: Floats | None = None) -> Graph:
        """The links in use, as edges. `to_first` adds a weight between each node and the first."""
        used = np.flatnonzero(values > EPSILON)
        tails, heads, weights = self.tails[used], self.heads[used], values[used]
        if to_first is not None:
            stops = 1 + np.flatnonzero(to_first[1:] > EPSILON)
            tails, heads = np.append(tails, np.zeros_like(stops)), np.append(heads, stops)
            weights = np.append(weights, to_first[stops])
        ends = tails.astype(np.int64), heads.astype(np.int64)
        return without_parallels(len(self.instance), *ends, weights)

    def components(self, values: Floats) -> list[list[int]]:
        """The parts that the links at 1 connect; a cycle's nodes come in travelling order."""
        used = values > 0.5
        neighbours: list[list[int]] = [[] for _ in self.instance.ids]
        pairs = list(zip(self.tails[used].tolist(), self.heads[used].tolist(), strict=True))
        for tail, head in pairs:
            neighbours[tail].append(head)
        for tail, head in pairs:
            neighbours[head].append(tail)
        parts, seen = [], [False] * len(neighbours)
        for root in range(len(neighbours)):
            part, stack = [], [root]
            while stack:
                node = stack.pop()
                if not seen[node]:
                    seen[node] = True
                    part.append(node)
                    stack += reversed(neighbours[node])
            if part:
                parts.append(part)
        return parts

    def order(self, values: Floats) -> list[int]:
        count = len(self.instance)
        out, into = (np.bincount(ends, values, count) for ends in (self.tails, self.heads))
        wrong = (out + into != 2) | ((out != 1) & self.directed)
        if self.visits:
            wrong &= out + into != 0
        if wrong.any():
            node = self.instance.ids[wrong.argmax()]
            raise InputError(f"the model holds no tour: {node!r} is not entered and left once")
        parts = [part for part in self.components(values) if len(part) > 1 or part == [0]]
        if len(parts) > 1:
            raise InputError(
                f"the model holds {len(parts)} subtours, not one tour; its subtour constraints "
                "are lazy, so solve it with tspq.solve_model"
            )
        return parts[0]


def on_edges(instance: Instance) -> bool:
    """Whether edges can state the tour. With two nodes it uses its one edge twice."""
    return instance.symmetric and len(instance) > 2


def degree_size(instance: Instance, directed: bool) -> tuple[int, int]:
    variables = instance.arc_count if directed else instance.arc_count // 2
    rows_per_node = 2 if directed else 1
    degree_rows = rows_per_node * len(instance) if len(instance) > 1 else 0
    return variables, degree_rows + len(instance.fixed)


def degree_model(
    instance: Instance,
    block: Any,
    directed: bool,
    names: Sequence[str] = (),
    optional: Collection[Id] | None = None,
) -> tuple[Any, Links]:
    """`x[i, j]` is 1 if the tour goes from i to j; on edges, i comes before j in the instance."""
    own = ("arcs", "leave", "enter") if directed else ("edges", "degree")
    if optional is not None:
        names = (*names, "visit", "departs", "departure")
    variables, _ = degree_size(instance, directed)
    b = open_block(instance, block, variables, (*own, "x", "required", *names))
    links, ids = Links(instance, directed), instance.ids
    pairs = [
        (ids[i], ids[j]) for i, j in zip(links.tails.tolist(), links.heads.tolist(), strict=True)
    ]
    with PauseGC():
        b.nodes = pyo.Set(initialize=ids)
        b.add_component(own[0], pyo.Set(dimen=2, initialize=pairs))
        checkpoint()
        b.x = pyo.Var(b.component(own[0]), within=pyo.Binary)
        links.variables = x = list(b.x.values())
        checkpoint()
        out, into = by_node(instance, links.tails, x), by_node(instance, links.heads, x)
        visits = dict.fromkeys(ids if len(ids) > 1 else (), 1)
        if optional is not None:
            _add_visits(b, links, optional)
            visits = dict(zip(ids, links.visits, strict=True))
        if directed:
            b.leave = rows({i: total(out[i]) == visits[i] for i in visits})
            b.enter = rows({i: total(into[i]) == visits[i] for i in visits})
        else:
            b.degree = rows({i: total(into[i] + out[i]) == 2 * visits[i] for i in visits})

        def required(i: Any, j: Any) -> Any:
            ways = [(i, j), (j, i)] if instance.symmetric else [(i, j)]
            uses = total([b.x[way] for way in ways if way in b.x])
            if optional is not None:  # a tour of two stops uses its edge twice
                return uses >= 1
            return uses == (len(ways) if len(ids) == 2 else 1)

        if instance.fixed:
            fixed = [(ids[i], ids[j]) for i, j in instance.fixed]
            b.required = rows({link: required(*link) for link in fixed})
        checkpoint()
        terms = map(pyo.expr.MonomialTermExpression, zip(links.costs.tolist(), x, strict=True))
        close_block(b, links, total(list(terms)))
    return b, links


def _add_visits(b: Any, links: Links, optional: Collection[Id]) -> None:
    """The first node is visited even by a tour that stays there, so its links follow `departs`."""
    first, *stops = links.instance.ids
    b.visit = pyo.Var(b.nodes, within=pyo.Binary)
    b.departs = pyo.Var(within=pyo.Binary)
    b.departure = rows(
        {first: b.departs <= b.visit[first]} | {i: b.visit[i] <= b.departs for i in stops}
    )
    for i in b.nodes:
        if i == first or i not in optional:
            b.visit[i].fix(1)
    links.visits = [b.departs, *(b.visit[i] for i in stops)]
    if not links.directed:
        for at in np.flatnonzero(links.tails == 0).tolist():  # 2 is a trip out and back
            links.variables[at].domain, links.variables[at].bounds = pyo.Integers, (0, 2)


def by_node(instance: Instance, ends: Ints, x: list[Any]) -> dict[Any, list[Any]]:
    groups: list[list[Any]] = [[] for _ in instance.ids]
    for at, variable in zip(ends.tolist(), x, strict=True):
        groups[at].append(variable)
    return dict(zip(instance.ids, groups, strict=True))
