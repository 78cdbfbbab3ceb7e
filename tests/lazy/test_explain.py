"""Explanations against brute force. `python -m tests.lazy.test_explain 500` runs many."""

import sys
from itertools import count, islice, product

import numpy as np
import pyomo.environ as pyo
import pytest

import tspq
from tests.truth import CAPITALS
from tspq.modelfiles import read_model

REACH = 12  # of a variable without its bounds; no row's solutions all lie farther out


class Case:
    """Up to two integers with bounds and some binaries, of which one may be fixed."""

    def __init__(self, seed, lazy):
        random, m = np.random.default_rng(seed), pyo.ConcreteModel()
        m.n = pyo.Var(range(random.integers(0, 3)), within=pyo.Integers, bounds=(0, 2))
        m.b = pyo.Var(range(random.integers(2, 5)), within=pyo.Binary)
        self.model, self.variables = m, [*m.n.values(), *m.b.values()]
        if random.random() < 0.3:
            m.b[0].fix(int(random.integers(2)))
        m.cost = pyo.Objective(expr=sum(self.variables))
        m.row, self.rows, self.lazy = pyo.ConstraintList(), {}, {}
        for _ in range(random.integers(2, 7)):
            name, row = self._draw(random, m.row.add)
            self.rows[name] = row
        self.relations = []
        for _ in range(random.integers(2, 6) if lazy else 0):
            name, row = self._draw(random, self._hold)
            self.lazy[name] = row
        if lazy:
            tspq.add_separator(m, lambda _: [r for r in self.relations if not pyo.value(r)])

    def _hold(self, relation):
        self.relations.append(relation)
        return str(relation).replace("  ", " ")

    def _draw(self, random, add):
        weights = random.choice([-2, -1, 0, 0, 1, 1, 2], len(self.variables))
        weights[-1] = weights[-1] or 1
        body = sum(int(w) * v for w, v in zip(weights, self.variables, strict=True) if w)
        side, kind = (
            int(random.integers(-1, 4)),
            random.choice(["<=", ">=", "=="], p=[0.5, 0.3, 0.2]),
        )
        relation = {"<=": body <= side, ">=": body >= side, "==": body == side}[kind]
        lower, upper = -np.inf if kind == "<=" else side, np.inf if kind == ">=" else side
        return str(add(relation)), (weights, lower, upper)

    def points(self, bounds):
        ranges = []
        for v in self.variables:
            own = [v.value] if v.fixed else range(v.lb, v.ub + 1)
            free = range(2) if v.is_binary() else range(-REACH, REACH + 1)
            ranges.append(own if v.name in bounds else free)
        return np.array(list(product(*ranges)))

    def has_solution(self, names):
        points, rows = self.points(names), self.rows | self.lazy
        for weights, lower, upper in (rows[name] for name in names if name in rows):
            points = points[(points @ weights >= lower) & (points @ weights <= upper)]
        return len(points) > 0

    def least_total(self):
        points, total = self.points(()), 0.0
        for weights, lower, upper in self.rows.values():
            total += np.maximum(lower - points @ weights, points @ weights - upper).clip(min=0)
        for values, v in zip(points.T, self.variables, strict=True):
            lower, upper = (v.value, v.value) if v.fixed else v.bounds
            total += np.maximum(lower - values, values - upper).clip(min=0)
        return total.min()


def check(seed, lazy):
    """Returns the explanation, once all that it claims has been confirmed."""
    case = Case(seed, lazy)
    before = [(v.value, v.fixed, v.bounds) for v in case.variables]
    found = tspq.explain(case.model)
    assert [(v.value, v.fixed, v.bounds) for v in case.variables] == before
    everything = {*case.rows, *case.lazy, *(v.name for v in case.variables)}
    assert found.status == ("feasible" if case.has_solution(everything) else "infeasible")
    names = {*found.constraints, *found.bounds, *found.cuts}
    if found.status == "infeasible":
        assert names <= everything and not case.has_solution(names)
        assert not found.minimal or all(case.has_solution(names - {each}) for each in names)
        if found.least and not lazy:
            assert sum(map(abs, found.relaxation.values())) == pytest.approx(case.least_total())
    return found


@pytest.mark.parametrize("lazy", [False, True])
def test_each_explanation_is_a_minimal_conflict(lazy):
    found = [each for seed in range(40) if (each := check(seed, lazy)).status == "infeasible"]
    assert len(found) > 15 and all(each.minimal and each.relaxation for each in found[:5])
    assert any(each.bounds for each in found) and any(each.cuts for each in found) == lazy


def planted(model, parity):
    """Five rows on five of its binaries: a cycle of implications, or one that no integers meet."""
    x = [v for v in model.component_data_objects(pyo.Var) if v.bounds == (0, 1)][3:40:8]
    pairs = [x[k] + x[k - 1] == 1 for k in range(5)]
    chain = [x[k] >= x[k - 1] for k in range(1, 5)] + [x[0] - x[4] >= 1]
    model.planted = pyo.Constraint(range(5), rule=lambda _, k: (pairs if parity else chain)[k])
    return model


@pytest.mark.parametrize("parity", [False, True])
def test_a_conflict_is_found_in_a_real_model(data, parity):
    found = tspq.explain(planted(read_model(data / "miplib/lseu.mps.gz"), parity), time_limit=30)
    assert found.minimal and any("planted" in name for name in found.constraints)
    assert len(found.constraints) <= 8 and sum(map(abs, found.relaxation.values())) == 1


def test_an_integer_conflict_needs_no_bounds():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), within=pyo.Integers, bounds=(0, 9))
    model.odd = pyo.Constraint(expr=2 * model.x[0] + 2 * model.x[1] == 7)
    found = tspq.explain(model)
    assert (found.constraints, found.bounds, found.minimal) == (["odd"], [], True)
    assert abs(found.relaxation["odd"]) == 1


def test_a_set_and_a_product_may_be_part_of_a_conflict():
    model = pyo.ConcreteModel()
    model.x, model.b = pyo.Var(range(3), bounds=(0, 4)), pyo.Var(range(2), within=pyo.Binary)
    model.one = pyo.SOSConstraint(var=model.x, sos=1)
    model.much = pyo.Constraint(expr=sum(model.x.values()) >= 5)
    model.both = pyo.Constraint(expr=model.b[0] * model.b[1] >= 1)
    found = tspq.explain(model)
    assert (found.constraints, len(found.bounds)) == (["much", "one"], 3)
    assert (found.relaxation, found.least) == ({"much": -1}, True)
    model.much.deactivate()
    model.apart = pyo.Constraint(expr=model.b[0] + model.b[1] <= 1)
    assert tspq.explain(model).constraints == ["both", "apart"]


def test_a_budget_on_a_tour_gives_way_by_what_the_shortest_tour_needs():
    instance = tspq.read(CAPITALS, first=8)
    model, shortest = tspq.formulations.dfj(instance), tspq.solve(instance).cost
    model.budget = pyo.Constraint(expr=model.cost <= shortest - 100)
    assert "explain" in tspq.solve_model(model).details["hint"]
    found = tspq.explain(model)
    assert "budget" in found.constraints and found.least
    assert found.relaxation == {"budget": pytest.approx(100)}


def test_a_stop_leaves_a_conflict_that_is_not_called_minimal():
    case = next(c for c in (Case(seed, False) for seed in range(99)) if len(c.rows) > 5)
    case.model.never = pyo.Constraint(expr=case.model.b[1] >= 2)
    found = tspq.explain(case.model, progress=lambda now: now.stage.startswith("explaining"))
    assert (found.status, found.minimal, found.stopped) == ("infeasible", False, "callback")
    assert "never" in found.constraints and "fewer may conflict" in str(found)


def test_the_command_points_to_the_flag_and_names_a_files_rows(command, write):
    text = "min\n x\nst\n low: x + y >= 9\n idle: x - y <= 50\nbounds\n x <= 3\n y <= 4\nend\n"
    path = write(text, "short.lp")
    assert "Add --explain" in command("model", path).out
    reply = command("model", path, "--explain", "--json")
    found = reply.json["explanation"]
    assert (reply.status, found["constraints"], found["bounds"]) == (1, ["low"], ["x", "y"])
    assert sum(map(abs, found["relaxation"].values())) == 2
    assert "the bounds of y" in command("model", path, "--explain", "--backend=sa").out


if __name__ == "__main__":
    for lazy in (False, True):
        checked = (check(seed, lazy) for seed in count())
        conflicts = (each for each in checked if each.status != "feasible")
        found = list(islice(conflicts, int(sys.argv[1]) // 2))
        minimal, least = (sum(getattr(e, key) for e in found) for key in ("minimal", "least"))
        print(f"lazy={lazy}: {len(found)} confirmed, {minimal} minimal, {least} least")
