"""The benchmark on lazy models: its families, their checks, its peers and its report."""

import json
import os
import sys
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from itertools import combinations, pairwise, permutations, product

import pyomo.environ as pyo
import pytest

import tspq
from benchmarks.general.check import first_broken, objective_of
from benchmarks.lazy import main, report
from benchmarks.lazy.cases import CASES, Case
from benchmarks.lazy.families import (
    deadlines,
    districting,
    feedback,
    makespan,
    ordering,
    orienteering,
    routing,
    sequencing,
    steiner,
)
from benchmarks.lazy.families.problem import Wrong
from benchmarks.lazy.methods import Trial, attempt
from benchmarks.lazy.peers.arrays import LazyModel
from models import districts, machine_scheduling


def each_value(model):
    variables = list(model.component_data_objects(pyo.Var))
    for point in product(*(range(v.lb, v.ub + 1) for v in variables)):
        for variable, value in zip(variables, point, strict=True):
            variable.value = value
        yield


def each_assignment(model):
    """The last index of `x` says where a thing goes."""
    things, places = sorted({k[:-1] for k in model.x}), sorted({k[-1] for k in model.x})
    for point in product(places, repeat=len(things)):
        place = dict(zip(things, point, strict=True))
        model.x.set_values({k: int(place[k[:-1]] == k[-1]) for k in model.x})
        yield


def each_makespan(model):
    for _ in each_assignment(model):
        for model.makespan.value in range(90, 130):
            yield


def each_successor(model):
    for after in permutations(range(len(model.leave))):
        model.x.set_values({(i, j): int(after[i] == j) for i, j in model.x})
        yield


def each_cycle_or_two(model):
    nodes = set(model.y)
    cycles = [c for n in range(3, 7) for c in permutations(nodes, n) if c[0] == min(c)]
    pairs = [(a, b) for a, b in combinations(cycles, 2) if not {*a} & {*b}]
    for taken in [*zip(cycles), *pairs]:
        edges = {frozenset(edge) for c in taken for edge in pairwise((*c, c[0]))}
        model.x.set_values({edge: int(frozenset(edge) in edges) for edge in model.x})
        model.y.set_values({node: int(any(node in c for c in taken)) for node in nodes})
        yield


def from_example(kind, module, *names):
    return kind(*(getattr(module, name) for name in names))


TINY = {
    "routing": (routing.generate(4, 1, capacity=30), each_value),
    "orienteering": (
        orienteering.Orienteering(orienteering.generate(6, 1).distance, [1, 5, 7, 2, 9, 4], 230),
        each_cycle_or_two,
    ),
    "steiner": (steiner.generate(9, 1), each_value),
    "feedback": (feedback.generate(9, 1), each_value),
    "ordering": (ordering.generate(5, 1), each_value),
    "districts": (districting.generate(3, 1, tolerance=0.1), each_assignment),
    "sequencing": (sequencing.generate(6, 1), each_successor),
    "deadlines": (
        from_example(
            deadlines.Deadlines, machine_scheduling, "COST", "DURATION", "RELEASE", "DEADLINE"
        ),
        each_assignment,
    ),
    "makespan": (makespan.generate(5, 1), each_makespan),
}


def checked(problem, model):
    try:
        return problem.check(model)
    except Wrong:
        return None


@cache
def enumerated(family):
    """Each point with its value by the check, or None."""
    problem, points = TINY[family]
    model = problem.build()
    variables = list(model.component_data_objects(pyo.Var))
    return [([v.value for v in variables], checked(problem, model)) for _ in points(model)]


def optimum(family):
    best = max if family == "orienteering" else min
    return best(value for _, value in enumerated(family) if value is not None)


def holds(cut, point):
    activity = sum(a * point[k] for k, a in zip(cut.columns, cut.coefficients, strict=True))
    return cut.lower <= activity <= cut.upper


@pytest.mark.parametrize("family", TINY)
def test_the_rows_and_the_cuts_exclude_exactly_what_the_check_does(family):
    problem = TINY[family][0]
    model, cuts = problem.build(), {}
    lazy = LazyModel(model, problem.separate)
    for point, value in enumerated(family):
        lazy.load(point)
        if first_broken(model):
            assert value is None
            continue
        found = lazy.cuts(point)
        assert bool(found) == (value is None)
        assert not any(holds(cut, point) for cut in found)
        assert found or pyo.value(objective_of(model)) == value
        cuts |= {repr(cut): cut for cut in found}
    solutions = [point for point, value in enumerated(family) if value is not None]
    assert cuts and solutions
    assert all(holds(cut, point) for cut in cuts.values() for point in solutions)


@pytest.mark.parametrize("method", ["highs", "gurobi", "scip", "textbook"])
def test_an_exact_method_proves_the_optimum_of_brute_force(method):
    if method == "scip":
        pytest.importorskip("pyscipopt")
    for family, (problem, _) in TINY.items():
        case = Case(family, family, lambda problem=problem: problem, optimum(family), proven=True)
        answer = attempt(Trial(case, method, seed=1, seconds=600))
        assert (answer.value, answer.proven) == (case.best_known, True), family


@pytest.mark.skipif(not find_spec("ortools"), reason="needs OR-Tools")
def test_the_second_way_proves_the_optimum_of_brute_force():
    reference = import_module("benchmarks.lazy.reference")
    for family, (problem, _) in TINY.items():
        found = reference.solve(problem, 600)
        assert (found.value, found.proven) == (optimum(family), True), family


def test_the_districts_of_the_example_are_the_best_connected_ones():
    problem = from_example(districting.Districting, districts, "POPULATION", "SEATS", "TOLERANCE")
    model = problem.build()
    values = {checked(problem, model) for _ in each_assignment(model)} - {None}
    assert tspq.solve_model(model).objective == min(values)


def test_gurobi_says_when_a_model_is_past_its_licence():
    case = Case("large", "ordering", lambda: ordering.generate(65, 1), 1, proven=False)
    answer = attempt(Trial(case, "gurobi", seed=1, seconds=5))
    if answer.status != "refused":
        pytest.skip("this licence has no limit")
    assert answer.note == "past the licence"


def run(model, method, value, proven=False, status="solved"):
    given = {"id": f"{model} {method}", "model": model, "method": method, "value": value}
    return given | {"proven": proven, "status": status, "took": 1.0, "note": "broken"}


def test_the_targets_take_the_median_seed_and_the_models_that_gurobi_solves():
    cases = [CASES["eil51"], CASES["eil76"]]
    records = [
        *(run("eil51", "highs", value, value == 1674) for value in (1674, None, 1660)),
        run("eil76", "highs", 2550, proven=True),
        run("eil51", "gurobi", 1674, proven=True),
        run("eil76", "gurobi", None, status="refused"),
        run("eil51", "sa", 1600),
        run("eil76", "sa", None),
    ]
    targets = report.targets(report.columns_of(cases, records))
    assert [(each.measured, each.met) for each in targets] == [
        ("0.84%", True),
        ("0.84% against 0", False),
        ("1 of 2", False),
        ("none", False),
        ("none", False),
    ]


def test_a_run_that_contradicts_the_best_known_value_raises_an_alarm():
    records = [
        run("eil51", "highs", 1674, proven=True),
        run("eil51", "sa", 1600),
        run("eil51", "sa", 1675),
        run("eil51", "highs", 1600, proven=True),
        run("eil51", "scip", None, status="wrong"),
        run("A-n32-k5", "sa", 783),
    ]
    alarms = report.alarms([CASES["eil51"], CASES["A-n32-k5"]], records)
    assert [alarm.split("**")[1] for alarm in alarms] == [
        "BEATS A PROVEN OPTIMUM",
        "FALSE PROOF",
        "WRONG ANSWER",
        "BEATS THE BEST KNOWN VALUE",
    ]


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="cores are pinned")
def test_a_recorded_run_is_not_done_again(tmp_path, monkeypatch, capsys):
    path = tmp_path / "records.jsonl"
    arguments = ["ordering-18", "--seeds=1", "--methods=textbook", f"--records={path}"]
    monkeypatch.setattr(sys, "argv", ["", *arguments])
    monkeypatch.setattr(os, "environ", dict(os.environ))
    for reused in (0, 1):
        main()
        printed = capsys.readouterr().out
        assert "| ordering-18 | 908 | 0, proven in" in printed
        assert f"{reused} of 1 runs were reused" in printed
    assert json.loads(path.read_text())["value"] == 908
