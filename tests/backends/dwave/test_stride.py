"""`leap-nl`: each translation is evaluated locally, and solves go through the fake service."""

from itertools import permutations, product

import numpy as np
import pyomo.environ as pyo
import pytest

import tspq
from tests.conftest import EXAMPLES
from tests.rich_models import rich_model
from tests.truth import CAPITALS, random_matrix
from tspq.heuristics.base import finite_costs
from tspq.heuristics.list_tour import list_model
from tspq.translate.compile import Compiled
from tspq.translate.nonlinear import Nonlinear

KNAPSACK = "models/knapsack.py"


def test_a_program_means_the_same_at_every_point():
    stated_ones = 0
    for seed in range(2 * EXAMPLES):
        model, domains = rich_model(seed)
        compiled = Compiled(model)
        program = compiled.program
        if not program.width or any(v.is_continuous() for v in compiled.variables):
            continue
        stated, stated_ones = Nonlinear(program), stated_ones + 1
        stated.model.lock()
        values = {id(variable): own for variable, own in domains}
        for point in product(*(values[id(variable)] for variable in compiled.variables)):
            x = program.complete(np.append(point, np.zeros(program.width - len(point))))
            feasible = program.feasible(x[None])[0]
            try:
                stated.set_state(x)
            except ValueError:  # outside the bounds that the rows imply
                assert not feasible, seed
                continue
            if (stated.point(0) == x).all():
                assert stated.model.feasible(0) == feasible, seed
                assert stated.model.objective.state(0) == pytest.approx(
                    program.objective(x[None])[0]
                )
            else:
                assert not feasible, seed
    assert stated_ones > EXAMPLES / 2


def test_a_list_costs_what_its_tour_does():
    matrix = random_matrix(3, 5)
    model, order = list_model(finite_costs(tspq.Instance.from_matrix(matrix)))
    model.states.resize(1)
    for tour in permutations(range(5)):
        order.set_state(0, tour)
        assert model.objective.state(0) == sum(matrix[tour[k - 1]][tour[k]] for k in range(5))


@pytest.mark.parametrize(
    "asked",
    [
        {},
        {"start": "Amsterdam", "end": "Athens"},
        {"rules": {"closed_roads": [["Amsterdam", "Brussels"], ["Brussels", "Amsterdam"]]}},
    ],
)
def test_a_tour_is_one_call_on_a_list(service, asked):
    instance = tspq.read(CAPITALS, first=8)
    result = tspq.solve(instance, "leap-nl", **asked)
    assert (result.status, result.cuts, len(service.problems)) == ("feasible", 0, 1)
    assert result.cost == pytest.approx(tspq.solve(instance, **asked).cost)
    assert result.details["charged_seconds"] == service.charged == 5


def test_a_named_formulation_brings_its_cuts(service):
    instance = tspq.Instance.from_points([(0, 0), (0, 1), (1, 0), (9, 0), (9, 1), (8, 0)])
    result = tspq.solve(instance, "leap-nl", formulation="dfj")
    assert result.cuts and result.constraints == 6 + result.cuts
    assert result.status == "feasible" and sorted(result.tour) == sorted(instance.ids)


def test_a_knapsack(service, command):
    found = command("model", KNAPSACK, "--backend", "leap-nl", "--json").json
    assert found["objective"] == command("model", KNAPSACK, "--json").json["objective"]
    assert (found["status"], found["details"]["charged_seconds"]) == ("feasible", service.charged)


def test_what_it_cannot_take_costs_nothing(service):
    model = pyo.ConcreteModel()
    model.z = pyo.Var(bounds=(0, 1))
    model.goal = pyo.Objective(expr=model.z)
    with pytest.raises(tspq.InputError, match="no continuous variables, and z is one"):
        tspq.solve_model(model, "leap-nl")
    service.solvers["nl"]["properties"]["maximum_number_of_nodes"] = 3
    with pytest.raises(tspq.BackendError, match="nodes, and leap-nl takes 3"):
        tspq.solve(tspq.read(CAPITALS, first=5), "leap-nl")
    assert (service.uploads, service.problems) == ({}, [])
