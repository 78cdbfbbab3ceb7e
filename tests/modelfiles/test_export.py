import json
import math
import random
from operator import mul

import dimod
import gurobipy
import highspy
import pyomo.environ as pyo
import pytest
from dimod.serialization import coo
from hypothesis import assume, given
from hypothesis import strategies as st

import tspq
from tests.rich_models import best_of, broken, rich_model, solutions
from tests.truth import CAPITALS
from tspq.files.source import Source
from tspq.modelfiles import read_model
from tspq.modelfiles.export import export
from tspq.modelfiles.lp_reader import read_lp
from tspq.modelfiles.mps_reader import read_mps


def by_highs(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    assert solver.readModel(str(path)).name != "kError"
    solver.run()
    values = zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True)
    return solver.getObjectiveValue(), dict(values)


def by_gurobi(path):
    with (
        gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0}) as env,
        gurobipy.read(str(path), env) as model,
    ):
        model.optimize()
        return model.ObjVal, {v.VarName: v.X for v in model.getVars()}


def load_through_map(path, model, values):
    mapping = json.loads(path.with_name(f"{path.name}.map.json").read_text())
    variables = {v.name: v for v in model.component_data_objects(pyo.Var)}
    for name, sum_ in mapping["variables"].items():
        value = sum_["constant"] + sum(w * values[key] for key, w in sum_["terms"].items())
        variables[name].value = round(value)
    return mapping["objective"]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@given(st.integers(0, 2**32))
def test_solvers_read_the_same_optimum(tmp_path_factory, suffix, seed):
    model, domains = rich_model(seed)
    best, path = (
        best_of(model, solutions(model, domains)),
        tmp_path_factory.getbasetemp() / f"m{suffix}",
    )
    assume(best is not None)
    export(model, path, None, {})
    for value, values in (by_highs(path), by_gurobi(path)):
        load_through_map(path, model, values)
        assert not broken(model)
        assert value == pytest.approx(best, abs=1e-4) and pyo.value(model.goal) == pytest.approx(
            best
        )
    assert tspq.solve_model(read_model(path)).objective == pytest.approx(best, abs=1e-4)
    if suffix == ".lp":
        cqm = dimod.lp.load(str(path))
        assert cqm.check_feasible(values, atol=1e-5)
        assert int(model.goal.sense) * cqm.objective.energy(values) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("suffix", [".cqm", ".bqm", ".qubo"])
@given(st.integers(0, 2**32))
def test_dimod_reads_the_same_optimum(tmp_path_factory, suffix, seed):
    model, domains = rich_model(seed, irrational=False)
    best, path = (
        best_of(model, solutions(model, domains)),
        tmp_path_factory.getbasetemp() / f"m{suffix}",
    )
    assume(best is not None)
    facts = export(model, path, None, {})
    assume(0 < facts.get("qubits", facts.get("variables")) <= 15)
    with open(path, "r" if suffix == ".qubo" else "rb") as file:
        if suffix == ".cqm":
            cqm = dimod.ConstrainedQuadraticModel.from_file(file)
            assume(
                math.prod(cqm.upper_bound(v) - cqm.lower_bound(v) + 1 for v in cqm.variables) < 5000
            )
            lowest = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda s: s.is_feasible).first
        else:
            bqm = (
                coo.load(file, vartype="BINARY") if suffix == ".qubo" else dimod.BQM.from_file(file)
            )
            lowest = dimod.ExactSolver().sample(bqm).first
    goal = load_through_map(path, model, {str(key): int(v) for key, v in lowest.sample.items()})
    assert not broken(model) and pyo.value(model.goal) == pytest.approx(best)
    assert goal["sign"] * (lowest.energy + goal["offset"]) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(("value", "least", "objective"), [(2, 1, 6), (0, 0, 0), (2, 3, None)])
def test_a_model_without_free_variables(command, tmp_path, suffix, value, least, objective):
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.x.fix(value)
    model.goal = pyo.Objective(expr=3 * model.x, sense=pyo.maximize)
    model.row = pyo.Constraint(expr=model.x >= least)
    export(model, path := tmp_path / f"m{suffix}", None, {})
    answer = command("model", path, "--json").json
    assert answer["objective"] == objective
    assert answer["status"] == ("infeasible" if objective is None else "optimal")
    assert objective is None or by_highs(path)[0] == by_gurobi(path)[0] == objective


@pytest.mark.parametrize(("suffix", "reader"), [(".lp", read_lp), (".mps", read_mps)])
@pytest.mark.parametrize("seed", range(10))
def test_numbers_of_any_size_are_written_exactly(tmp_path, suffix, reader, seed):
    rng = random.Random(seed)

    def draw():
        return [rng.choice((-1, 1)) * 10 ** rng.uniform(-15, 18) for _ in range(20)]

    costs, weights, (constant, side, *_) = draw(), [1e-12, 1 / 3, *draw()[2:]], draw()
    bounds = [tuple(sorted(pair)) for pair in zip(draw(), draw(), strict=True)]
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(20), bounds=lambda _, k: bounds[k])
    model.goal = pyo.Objective(expr=sum(map(mul, costs, model.x.values())) + constant)
    model.goal.sense = rng.choice((pyo.minimize, pyo.maximize))
    model.row = pyo.Constraint(expr=sum(map(mul, weights, model.x.values())) <= side)
    facts = export(model, path := tmp_path / f"m{suffix}", None, {})
    assert "may drop or refuse" in facts["warnings"][0]

    parsed = reader(Source.open(path))
    assert [(column.lower, column.upper) for column in parsed.columns[:20]] == bounds
    assert parsed.objective.linear.pop(20, parsed.objective.constant) == constant
    assert parsed.objective.linear == dict(enumerate(costs))
    assert [(parsed.body(k).linear, row.upper) for k, row in enumerate(parsed.rows)] == [
        (dict(enumerate(weights)), side)
    ]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_tiny_row_still_binds_other_solvers(tmp_path, suffix):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(within=pyo.Integers, bounds=(None, 9))
    model.goal = pyo.Objective(expr=model.x, sense=pyo.maximize)
    model.row = pyo.Constraint(expr=2e-14 * model.x <= -7e-14)
    export(model, path := tmp_path / f"m{suffix}", None, {})
    assert by_highs(path)[0] == by_gurobi(path)[0] == -4


def test_a_limit_that_would_read_as_infinite_is_refused(tmp_path):
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.row = pyo.Constraint(expr=1e12 * model.x <= 1e22)
    with pytest.raises(tspq.InputError, match=r"row has the limit 1e\+22"):
        export(model, tmp_path / "m.lp", None, {})


def test_awkward_names_stay_distinct_names(tmp_path):
    model, names = (
        pyo.ConcreteModel(),
        ["e1", "st", "a b", "a_b", "a-b", "free", "inf", "max", "end", "é"],
    )
    for name in names:
        model.add_component(name, pyo.Var(within=pyo.Integers, bounds=(0, 2)))
    model.goal = pyo.Objective(expr=sum(map(model.component, names)), sense=pyo.maximize)
    export(model, path := tmp_path / "m.lp", None, {})
    assert (
        by_highs(path)[0] == by_gurobi(path)[0] == 2 * len(dimod.lp.load(str(path)).variables) == 20
    )


@pytest.mark.parametrize(
    ("formulation", "lazy"), [("dfj", True), ("mtz", False), ("position", False)]
)
def test_a_tour_is_exported_and_missing_cuts_are_said(command, tmp_path, formulation, lazy):
    reply = command(
        "export",
        CAPITALS,
        "--first",
        6,
        "--formulation",
        formulation,
        "-o",
        path := tmp_path / "m.lp",
    )
    assert reply.status == 0
    assert ("cuts are missing" in reply.err) == ("cuts are missing" in path.read_text()) == lazy
    assert lazy or by_highs(path)[0] == pytest.approx(tspq.solve(tspq.read(CAPITALS, first=6)).cost)


def test_a_failed_export_leaves_the_old_file(command, write):
    old = write("old", "m.bqm")
    assert command("export", CAPITALS, "--encoding", "adaptive", "-o", old).status == 2
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]
