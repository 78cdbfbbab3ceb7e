"""The fleets' formulations in a user's model, their cuts, and their moves."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import tspq
from tests.fleet_truth import random_case
from tspq.formulations import cvrp, routes, vrptw
from tspq.formulations.base import layout_of
from tspq.formulations.two_index import fleet_model
from tspq.instances.fleets.reach import Reach
from tspq.lazy.separators import find_separators
from tspq.routing.request import request


def solvable(count, **shape):
    cases = (random_case(seed, **shape) for seed in range(10 * count))
    return [case for case, _ in zip((c for c in cases if c.solutions), range(count), strict=False)]


@pytest.mark.parametrize("backend", ["highs", "gurobi", "sa"])
@pytest.mark.parametrize("timed", [False, True])
def test_a_fleet_fills_a_block_beside_the_users_rows(backend, timed):
    for case in solvable(3, nodes=6, windows=timed):
        case = replace(case, costs=case.times.astype(float))
        model = pyo.ConcreteModel()
        model.vans = pyo.Block()
        (vrptw if timed else cvrp)(case.instance(), model.vans, capacity=case.capacity)
        model.many = pyo.Constraint(expr=model.vans.vehicles >= 4)
        model.goal = pyo.Objective(expr=model.vans.cost + 3 * model.vans.vehicles)
        plans = replace(case, vehicles=None).solutions
        best = min(cost + 3 * len(plan) for cost, plan in plans if len(plan) >= 4)
        options = {"target": best} if backend == "sa" else {}
        assert tspq.solve_model(model.clone(), backend, seed=0, options=options).objective == best
        tspq.solve_model(model)
        found = routes(model.vans)
        assert sum(case.route_cost(route[1:]) + 3 for route in found) == best


def test_routes_and_tours_are_not_confused():
    instance = tspq.Instance.from_points([(0, 0), (9, 0), (9, 1), (8, 1)], demands=[0, 1, 1, 1])
    model = cvrp(instance, capacity=3)
    with pytest.raises(tspq.InputError, match="solve it first"):
        routes(model)
    model.x.set_values({edge: int(0 not in edge) for edge in model.x})
    with pytest.raises(tspq.InputError, match="subtour without the depot"):
        routes(model)
    with pytest.raises(tspq.InputError, match=r"use tspq\.formulations\.routes"):
        tspq.formulations.tour(model)
    with pytest.raises(tspq.InputError, match=r"use tspq\.formulations\.tour"):
        routes(tspq.formulations.dfj(instance))


def built(case):
    fleet = request(case.instance(), **case.terms())
    return fleet, (reach := Reach.of(fleet)), fleet_model(fleet, reach)


def test_no_cut_removes_a_solution():
    random, count = np.random.default_rng(0), 0
    for case in solvable(25, nodes=7):
        _, _, model = built(case)
        links = layout_of(model)
        plans = [[[0, *route] for route in plan] for _, plan in case.solutions[:1500]]
        solutions = np.array([links.values_of(plan) for plan in plans])
        assert (solutions @ links.costs == [cost for cost, _ in case.solutions[:1500]]).all()
        tours = [links.values_of([[0, *random.permutation(range(1, 7))]]) for _ in range(12)]
        for weights in random.dirichlet(np.full(12, 0.15), 8):
            for _, separator in find_separators(model, ()):
                for cut in separator.tighten(weights @ tours):
                    assert (solutions[:, cut.columns] @ cut.coefficients <= cut.upper).all()
                    count += 1
    assert count > 100
