"""Our blocks on small sparse graphs, whose rows a user edits between solves.

The truth is enumeration of all uses of the graph's links. Only building the block uses tspq.
"""

import math
import random
from itertools import combinations, pairwise, permutations

import networkx as nx
import numpy as np
import pyomo.environ as pyo

import tspq

_MOST_POINTS = 20_000
# For each edit of a node: the (out, in) that it allows on arcs, and the degrees on edges.
_ONCE, _ANY = [(1, 1)], range(30)
EDITS = {
    "kept": (_ONCE, [2]),
    "scaled": (_ONCE, [2]),
    "two rows": (_ONCE, [2]),
    "forced": (_ONCE, [2]),
    "optional": ([(0, 0), (1, 1)], [0, 2]),
    "at most": ([(0, 0), (0, 1), (1, 0), (1, 1)], [0, 1, 2]),
    "source": ([(1, 0)], [1]),
    "sink": ([(0, 1)], [1]),
    "hub": ([(2, 2)], [4]),
    "dropped": ([(a, b) for a in _ANY for b in _ANY], _ANY),
}


class EditedBlock:
    skips = False  # whether the block is built with optional stops

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.kind = rng.choice(["dfj", "dfj", "dfj_directed", "cvrp", "cvrp", "vrptw"])
        self.fleet, self.fixed = "dfj" not in self.kind, {}
        self.directed = self.kind in ("dfj_directed", "vrptw") or rng.random() < 0.2
        self.count = count = rng.randint(4, 7 if self.fleet else 8 if self.directed else 10)
        self._draw_graph()
        self.demands = [0, *(rng.randint(0, 9) for _ in range(count - 1))]
        self.capacity = rng.randint(8, 22)
        opens = [rng.randint(0, 40) for _ in range(count - 1)]
        self.windows = [(0, rng.randint(70, 130)), *((t, t + rng.randint(10, 60)) for t in opens)]
        self.prizes = [rng.choice([0, 15, 30, 60]) for _ in range(count)]
        self.edits = ["kept"] * count
        self.model = self._build()
        self._nodes = list(range(int(self.fleet), count))

    def _draw_graph(self):
        """A ring or a few loops, so that there often is a solution, and then further links."""
        rng, count = self.rng, self.count
        order = rng.sample(range(1, count), count - 1)
        cut = rng.randint(1, count - 1) if self.fleet else count
        walk = [0, *order[:cut], 0, *order[cut:], 0]
        backbone = [link for link in pairwise(walk) if link[0] != link[1] and rng.random() < 0.95]
        others = list((permutations if self.directed else combinations)(range(count), 2))
        rng.shuffle(others)
        self.costs, sizes = {}, []
        for i, j in backbone + others:
            link = (i, j) if self.directed else (min(i, j), max(i, j))
            size = 3 if (self.fleet or self.skips) and not self.directed and 0 in link else 2
            if link not in self.costs and math.prod(sizes) * size <= _MOST_POINTS:
                self.costs[link] = rng.randint(1, 25) + 0.5 * (self.directed and i < j)
                sizes.append(size)
        self._points = np.indices(sizes, np.int8).reshape(len(sizes), -1).T

    def _matrix(self):
        matrix = np.full((self.count, self.count), np.inf)
        for (i, j), cost in self.costs.items():
            matrix[i, j] = cost
        return matrix if self.directed else np.minimum(matrix, matrix.T)

    def _build(self):
        loads = {"demands": self.demands, "windows": self.windows} if self.fleet else {}
        terms = {"capacity": self.capacity} if self.fleet else {}
        model = pyo.ConcreteModel()
        model.route = pyo.Block()
        fill = getattr(tspq.formulations, self.kind)
        fill(tspq.Instance.from_matrix(self._matrix(), **loads), model.route, **terms)
        model.y = pyo.Var(range(self.count), within=pyo.Binary)
        model.mine = pyo.Block(range(self.count))
        model.goal = pyo.Objective(expr=model.route.cost)
        return model

    def change(self):
        """Edit the degrees of one, two or all nodes, or fix or free a link."""
        rng, x = self.rng, self.model.route.x
        kind = rng.choice(["one", "one", "path", "all", "all", "restore", "fix"])
        if kind == "fix" and self.fixed:
            x[self.fixed.popitem()[0]].unfix()
        elif kind == "fix" and len(x):
            link = rng.choice(list(x))
            self.fixed[link] = rng.randint(0, 1)
            x[link].fix(self.fixed[link])
        elif kind == "one":
            self._edit(rng.choice(self._nodes), rng.choice(list(EDITS)))
        elif kind == "path":
            for node, edit in zip(rng.sample(self._nodes, 2), ("source", "sink"), strict=True):
                self._edit(node, edit)
        else:
            edit = rng.choice(["optional"] * 3 + ["at most"]) if kind == "all" else "kept"
            for node in self._nodes:
                self._edit(node, edit)
        if self.fleet and rng.random() < 0.8:
            self.model.route.enough.deactivate()

    def _edit(self, node, edit):
        model, route = self.model, self.model.route
        self.edits[node], y = edit, model.y[node]
        model.mine[node].del_component("rows")
        model.mine[node].rows = mine = pyo.ConstraintList()
        rows = [route.leave[node], route.enter[node]] if self.directed else [route.degree[node]]
        for side, row in enumerate(rows):
            (row.activate if edit == "kept" else row.deactivate)()
            body, usual = row.body, 1 if self.directed else 2
            if edit == "scaled":
                mine.add(-3 * body == -3 * usual)
            elif edit in ("two rows", "at most"):
                mine.add((None, body, usual))
                mine.add((usual * (edit == "two rows"), body, None))
            elif edit in ("optional", "forced"):
                mine.add(body == usual * y)
                mine.add(y >= int(edit == "forced"))
            elif edit in ("source", "sink", "hub"):
                on_arcs, on_edges = EDITS[edit]
                wanted = on_arcs[0][side] if self.directed else on_edges[0]
                mine.add((wanted, body, wanted))
        optional = [at for at, each in enumerate(self.edits) if each == "optional"]
        model.goal.expr = route.cost - sum(self.prizes[at] * model.y[at] for at in optional)

    def optimum(self):
        values, allowed = self._screened(self._points)
        for at in np.flatnonzero(allowed)[np.argsort(values[allowed])].tolist():
            if self._meets_lazy_rows(self._points[at]):
                return float(values[at])
        return None

    def value_of_solution(self):
        """The objective at the model's values and the size of its terms, once they are checked."""
        x = self.model.route.x
        point = np.array([x[link].value if link in x else 0 for link in self.costs])
        (value,), (allowed,) = self._screened(point[None])
        assert allowed and self._meets_lazy_rows(point)
        return float(value), 1.0

    def _screened(self, points):
        """Each point's value, and whether it meets the stated rows."""
        tails, heads = np.array(list(self.costs)).T
        out, into = (points @ np.eye(self.count, dtype=np.int8)[ends] for ends in (tails, heads))
        values, allowed = points @ np.array(list(self.costs.values())), np.ones(len(points), bool)
        for node in self._nodes:
            on_arcs, on_edges = EDITS[self.edits[node]]
            degree = out[:, node] + into[:, node]
            if self.directed:
                pairs = 100 * out[:, node].astype(int) + into[:, node]
                allowed &= np.isin(pairs, [100 * a + b for a, b in on_arcs])
            else:
                allowed &= np.isin(degree, list(on_edges))
            values = values - self.prizes[node] * (degree > 0) * (self.edits[node] == "optional")
        for link, value in self.fixed.items():
            allowed &= points[:, list(self.costs).index(link)] == value
        if self.fleet and self.model.route.enough.active:
            vehicles = out[:, 0] / (1 if self.directed else 2)
            allowed &= vehicles >= max(1, math.ceil(sum(self.demands) / self.capacity))
        return values, allowed

    def _meets_lazy_rows(self, point):
        used = [link for link, uses in zip(self.costs, point, strict=True) for _ in range(uses)]
        graph = nx.MultiGraph(used)
        if not self.fleet:
            return not used or nx.is_connected(graph) or nx.is_forest(graph)
        stops = graph.subgraph(set(graph) - {0})
        if any(graph.degree[stop] > 2 for stop in stops) or (stops and not nx.is_forest(stops)):
            return False
        parts = nx.connected_components(stops)
        if any(sum(self.demands[stop] for stop in part) > self.capacity for part in parts):
            return False
        return self.kind == "cvrp" or self._is_in_time(used)

    def _is_in_time(self, used):
        after = {tail: head for tail, head in used if tail}
        if set(after) != {head for _, head in used if head}:
            return False
        for first in (head for tail, head in used if not tail):
            tail, head, now = 0, first, 0
            while head is not None:
                now = max(now + self.costs[tail, head], self.windows[head][0])
                if now > self.windows[head][1]:
                    return False
                tail, head = head, after.get(head)
        return True
