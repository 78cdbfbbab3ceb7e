"""The K best against brute force. `python -m tests.lazy.test_next_best 500` runs many."""

import sys
from itertools import permutations

import dimod
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import tspq
from models import knapsack
from tests.truth import CAPITALS, assignments, length, random_matrix, random_model


def ranked(model):
    sense = int(next(model.component_data_objects(pyo.Objective, active=True)).sense)
    found = [(value, values) for values, holds, value in assignments(model) if holds]
    return sorted(found, key=lambda pair: sense * pair[0])


def check(seed, backend="highs"):
    """Every third model has its rows as lazy ones."""
    model, wanted = random_model(seed), 2 + seed % 7
    truth = ranked(model)
    if seed % 3 == 0:
        model.rows.deactivate()
        rows = list(model.rows.values())
        tspq.add_separator(model, lambda _: [row.expr for row in rows if row.slack() < -1e-9])
    outcome = tspq.solve_model(model, backend, solutions=wanted)
    found = [(each.objective, each.values) for each in outcome.solutions]
    assert [value for value, _ in found] == pytest.approx([value for value, _ in truth[:wanted]])
    assert all((pytest.approx(value), values) in truth for value, values in found)
    assert len({str(values) for _, values in found}) == len(found)
    assert outcome.details["solutions"] == {"wanted": wanted, "proven": len(found)}
    return len(found)


@pytest.mark.parametrize("backend", ["highs", "gurobi"])
def test_the_k_best_are_those_of_brute_force(backend):
    assert sum(check(seed, backend) for seed in range(60)) > 80


@pytest.mark.parametrize("backend", ["highs", "gurobi"])
def test_the_ten_best_tours_of_nine_cities(backend):
    matrix = random_matrix(1, 9)
    tours = [(0, *rest) for rest in permutations(range(1, 9)) if rest[0] < rest[-1]]
    model = tspq.formulations.dfj(tspq.Instance.from_matrix(matrix))
    outcome = tspq.solve_model(model, backend, solutions=10)
    truth = sorted(length(matrix, list(tour)) for tour in tours)[:10]
    assert [each.objective for each in outcome.solutions] == truth
    assert pyo.value(model.cost) == outcome.objective == truth[0]


def test_continuous_variables_make_no_further_solution_and_integers_need_no_bounds():
    model = pyo.ConcreteModel()
    model.n, model.off = pyo.Var(within=pyo.Integers), pyo.Var()
    model.above = pyo.Constraint(expr=model.off >= model.n - 2.3)
    model.below = pyo.Constraint(expr=model.off >= 2.3 - model.n)
    model.cost = pyo.Objective(expr=model.off)
    assert [each.values["n"] for each in tspq.solve_model(model, solutions=4).solutions] == [
        2,
        3,
        1,
        4,
    ]
    model.n.domain = pyo.Reals
    assert len(tspq.solve_model(model, solutions=4).solutions) == 1


@pytest.mark.parametrize("encoding", [None, "moves", "adaptive", "slack"])
def test_a_sampler_lists_the_best_that_it_found(encoding):
    model = knapsack.model.clone()
    options = {"rounds": 3 if encoding == "slack" else 80}
    outcome = tspq.solve_model(model, "sa", encoding=encoding, seed=1, solutions=4, options=options)
    values, truth = [each.objective for each in outcome.solutions], ranked(model)
    assert len(values) == 4 and values == sorted(values, reverse=True)
    assert all((each.objective, each.values) in truth for each in outcome.solutions)
    assert outcome.details["solutions"]["proven"] == 0


def test_a_stop_says_how_many_are_proven():
    outcome = tspq.solve_model(
        knapsack.model.clone(), solutions=9, progress=lambda now: now.stage == "solution 4"
    )
    assert (outcome.status, outcome.details["solutions"]["proven"]) == ("optimal", 3)
    assert outcome.warnings == ["only the first 3 solutions are proven"]


@pytest.mark.parametrize("wanted", [0, -1, 1.5, "many"])
def test_a_wrong_count_is_refused(wanted):
    with pytest.raises(tspq.InputError, match="solutions must be a whole number"):
        tspq.solve_model(knapsack.model.clone(), solutions=wanted)


def test_both_of_pyomos_interfaces_load_each_solution():
    model = knapsack.model.clone()
    truth = [value for value, _ in ranked(model)[:3]]
    loader = (
        SolverFactory("tspq.highs").solve(model, solver_options={"solutions": 3}).solution_loader
    )
    results = pyo.SolverFactory("tspq.highs").solve(model, load_solutions=False, solutions=3)
    model.solutions.load_from(results)
    assert pyo.value(model.worth) == truth[0]
    for rank in loader.get_solution_ids():
        loader.solution(rank).load_vars()
        assert pyo.value(model.worth) == truth[rank]
    for rank in reversed(range(3)):
        model.solutions.select(rank)
        assert pyo.value(model.worth) == truth[rank]


def test_the_cqm_sampler_returns_them_as_rows():
    x, cqm = list(dimod.Binaries("abcd")), dimod.CQM()
    cqm.set_objective(dimod.quicksum(w * each for w, each in zip((1, 2, 4, 8), x, strict=True)))
    cqm.add_constraint(dimod.quicksum(x) == 2)
    rows = tspq.CQMSampler("highs").sample_cqm(cqm, solutions=10)
    assert rows.record.energy.tolist() == [3, 5, 6, 9, 10, 12] and rows.record.is_feasible.all()


def test_the_command_lists_them_only_if_asked(command):
    path = CAPITALS.parent.parent / "knapsack.py"
    assert "solutions" not in command("model", path, "--json").json
    listed = command("model", path, "--solutions=3", "--json").json["solutions"]
    assert np.diff([each["objective"] for each in listed]).max() <= 0 and len(listed) == 3
    assert "solution 3" in command("model", path, "--solutions=3").out


if __name__ == "__main__":
    print(sum(map(check, range(int(sys.argv[1])))), "solutions agree")
