"""One binary for each edge or arc, and the rows that make the chosen ones cycles."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from tspq.arrays import Floats, Ints
from tspq.errors import InputError
from tspq.formulations.base import Layout, close_block, open_block, rows, total
from tspq.instances.instance import Instance
from tspq.runtime.run import checkpoint


class Links(Layout):
    """The edges (tail before head) or the arcs of an instance, in the order of `variables`."""

    instance: Instance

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
        if wrong.any():
            node = self.instance.ids[wrong.argmax()]
            raise InputError(f"the model holds no tour: {node!r} is not entered and left once")
        parts = self.components(values)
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
    instance: Instance, block: Any, directed: bool, names: Sequence[str] = ()
) -> tuple[Any, Links]:
    """`x[i, j]` is 1 if the tour goes from i to j; on edges, i comes before j in the instance."""
    own = ("arcs", "leave", "enter") if directed else ("edges", "degree")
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
        visited = ids if len(ids) > 1 else ()
        if directed:
            b.leave = rows({i: total(out[i]) == 1 for i in visited})
            b.enter = rows({i: total(into[i]) == 1 for i in visited})
        else:
            b.degree = rows({i: total(into[i] + out[i]) == 2 for i in visited})

        def required(i: Any, j: Any) -> Any:
            ways = [(i, j), (j, i)] if instance.symmetric else [(i, j)]
            passes = len(ways) if len(ids) == 2 else 1
            return total([b.x[way] for way in ways if way in b.x]) == passes

        if instance.fixed:
            fixed = [(ids[i], ids[j]) for i, j in instance.fixed]
            b.required = rows({link: required(*link) for link in fixed})
        checkpoint()
        terms = map(pyo.expr.MonomialTermExpression, zip(links.costs.tolist(), x, strict=True))
        close_block(b, links, total(list(terms)))
    return b, links


def by_node(instance: Instance, ends: Ints, x: list[Any]) -> dict[Any, list[Any]]:
    groups: list[list[Any]] = [[] for _ in instance.ids]
    for at, variable in zip(ends.tolist(), x, strict=True):
        groups[at].append(variable)
    return dict(zip(instance.ids, groups, strict=True))
