"""`dfj` with optional stops on small sparse graphs, whose rows a user edits between solves."""

import random

import numpy as np
import pyomo.environ as pyo

import tspq
from tests.fuzz.edited_blocks import EditedBlock

# For each edit, what it says of a sum of links, which is `usual` at a node that is passed once.
# A node has one such sum on edges, and two on arcs: side 0 leaves it, and side 1 enters it.
EDITS = {
    "kept": lambda links, visit, usual, side: [links == usual * visit],
    "scaled": lambda links, visit, usual, side: [-3 * links == -3 * usual * visit],
    "two rows": lambda links, visit, usual, side: [links <= usual * visit, links >= usual * visit],
    "at most": lambda links, visit, usual, side: [links <= usual * visit],
    "at least": lambda links, visit, usual, side: [links >= usual * visit],
    "untied": lambda links, visit, usual, side: [links == usual],
    "source": lambda links, visit, usual, side: [links == usual * visit - (usual - 1 + side)],
    "sink": lambda links, visit, usual, side: [links == usual * visit - (1 - side)],
    "hub": lambda links, visit, usual, side: [links == 2 * usual * visit],
    "dropped": lambda links, visit, usual, side: [],
}


class EditedVisits(EditedBlock):
    skips, fleet = True, False

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.kind = rng.choice(["dfj", "dfj", "dfj_directed"])
        self.directed = self.kind == "dfj_directed" or rng.random() < 0.2
        self.count = count = rng.randint(4, 8 if self.directed else 9)
        self._draw_graph()
        self.prizes = [0, *(rng.choice([0, 15, 30, 60]) for _ in range(count - 1))]
        self.budget = rng.randint(10, 150)
        self.edits, self.fixed, self.rooted = ["kept"] * count, {}, True
        self.fixed_visits = {stop: 1 for stop in range(1, count) if rng.random() < 0.15}
        self.model = self._build()

    def _build(self):
        model, stops = pyo.ConcreteModel(), range(1, self.count)
        model.route = route = pyo.Block()
        optional = [stop for stop in stops if stop not in self.fixed_visits]
        fill = getattr(tspq.formulations, self.kind)
        fill(tspq.Instance.from_matrix(self._matrix()), route, optional=optional)
        self._visits = [route.departs, *(route.visit[stop] for stop in stops)]
        model.mine = pyo.Block(range(self.count))
        model.budget = pyo.Constraint(expr=route.cost <= self.budget)
        model.goal = pyo.Objective(expr=route.cost - np.dot(self.prizes, self._visits))
        return model

    def change(self):
        """Edit degrees, fix or free a link or a visit, or switch the rows `departure`."""
        rng, route = self.rng, self.model.route
        kind = rng.choice(["one", "first", "path", "all", "link", "visit", "visit", "departure"])
        if kind == "link":
            self._fix_or_free(route.x, list(route.x), self.fixed)
        elif kind == "visit":
            self._fix_or_free(self._visits, range(self.count), self.fixed_visits)
        elif kind == "departure":
            self.rooted = not self.rooted
            (route.departure.activate if self.rooted else route.departure.deactivate)()
        elif kind == "path":
            self._edit(0, "source")
            self._edit(rng.randrange(1, self.count), "sink")
        elif kind == "all":
            edit = rng.choice(["kept", "kept", "scaled", "two rows", "at most"])
            for node in range(self.count):
                self._edit(node, edit)
        else:
            node = 0 if kind == "first" else rng.randrange(self.count)
            self._edit(node, rng.choice(list(EDITS)))

    def _fix_or_free(self, variables, keys, fixed):
        if fixed and self.rng.random() < 0.6:
            variables[fixed.popitem()[0]].unfix()
        else:
            key = self.rng.choice(keys)
            fixed[key] = self.rng.randint(0, 1)
            variables[key].fix(fixed[key])

    def _edit(self, node, edit):
        route, own = self.model.route, self.model.mine[node]
        self.edits[node] = edit
        own.del_component("rows")
        own.rows = pyo.ConstraintList()
        rows = [route.leave[node], route.enter[node]] if self.directed else [route.degree[node]]
        for side, row in enumerate(rows):
            (row.activate if edit == "kept" else row.deactivate)()
            ends = [side] if self.directed else [0, 1]
            links = [route.x[link] for link in route.x for end in ends if link[end] == node]
            total = pyo.expr.LinearExpression(links or [0])
            if edit != "kept":
                for relation in EDITS[edit](total, self._visits[node], len(ends), side):
                    own.rows.add(relation)

    def value_of_solution(self):
        x = self.model.route.x
        point = np.array([x[link].value for link in self.costs])
        visits = [round(visit.value) for visit in self._visits]
        (cost,), (allowed,) = self._of_links(point[None])
        assert allowed and self._meets_lazy_rows(point)
        assert all(self._allows(point[None], *each) for each in enumerate(visits))
        assert not self.rooted or max(visits) == visits[0]
        return float(cost - np.dot(self.prizes, visits)), 1.0

    def _screened(self, points):
        """With the best visits that each point allows, for either value of `departs`."""
        costs, allowed = self._of_links(points)
        best = np.full(len(points), -np.inf)
        for departs in (0, 1):
            prizes = np.where(self._allows(points, 0, departs), 0, -np.inf)
            for stop in range(1, self.count):
                visited = self._allows(points, stop, 1) & bool(departs or not self.rooted)
                skipped = np.where(self._allows(points, stop, 0), 0, -np.inf)
                prizes += np.where(visited, self.prizes[stop], skipped)
            best = np.maximum(best, prizes)
        return costs - best, allowed & (best > -np.inf)

    def _of_links(self, points):
        """Each point's cost, and whether it keeps to the budget and the fixed links."""
        costs = points @ np.array(list(self.costs.values()))
        allowed = costs <= self.budget
        for link, value in self.fixed.items():
            allowed &= points[:, list(self.costs).index(link)] == value
        return costs, allowed

    def _allows(self, points, node, visit):
        """Whether the node's own rows hold at each point, with this value of its visit."""
        out, into = (points[:, [link[end] == node for link in self.costs]].sum(1) for end in (0, 1))
        allowed = np.full(len(points), self.fixed_visits.get(node, visit) == visit)
        sums, usual = ([out, into], 1) if self.directed else ([out + into], 2)
        for side, links in enumerate(sums):
            for holds in EDITS[self.edits[node]](links, visit, usual, side):
                allowed &= holds
        return allowed
