"""Special ordered sets, against enumeration."""

import random
from itertools import product

import pyomo.environ as pyo
import pytest

import tspq
from tests.rich_models import is_special
from tspq.modelfiles import read_model
from tspq.translate.compile import Compiled


@pytest.fixture(params=[0, 16], ids=["as if large", "small"])
def either_form(request, monkeypatch):
    monkeypatch.setattr("tspq.translate.sos.SMALL_SET", request.param)


@pytest.mark.parametrize("level", [1, 2])
@pytest.mark.parametrize("seed", range(12))
def test_the_rows_allow_just_the_points_of_the_set(seed, level, either_form):
    rng, model = random.Random(seed), pyo.ConcreteModel()
    ranges = [rng.choice([(0, 1), (-1, 1)]) for _ in range(1 + seed % 6)]
    model.x = pyo.Var(range(len(ranges)), within=pyo.Integers, bounds=lambda _, k: ranges[k])
    weights = rng.sample(range(1, 50), len(ranges))
    model.set = pyo.SOSConstraint(rule=lambda m: (list(m.x.values()), weights), sos=level)
    if seed >= 8:
        model.x[1].fix(seed % 2)
    compiled = Compiled(model)
    program, ordered = compiled.program, sorted(model.x, key=weights.__getitem__)
    for point in product(*(range(int(v.lb), int(v.ub) + 1) for v in compiled.variables)):
        x = 0.0 * program.cost
        x[: len(point)] = point
        compiled.load(x)
        allowed = is_special([model.x[k].value for k in ordered], level)
        assert program.feasible(program.complete(x)[None])[0] == allowed
    assert tspq.solve_model(model).status == "optimal"


@pytest.mark.parametrize("seed", range(18))
def test_sets_that_overlap_and_have_fixed_members_keep_their_optimum(seed, either_form):
    rng, model = random.Random(seed), pyo.ConcreteModel()
    model.x = pyo.Var(range(6), within=pyo.Integers, bounds=(-1, 1))
    gains = [rng.choice([-1, 1]) * rng.randint(1, 30) for _ in range(6)]
    model.gain = pyo.Objective(expr=sum(g * model.x[k] for k, g in enumerate(gains)), sense=-1)
    sets = [(level, rng.sample(range(6), 4)) for level in (2, rng.choice([1, 2]))]
    for number, (level, own) in enumerate(sets):
        listed = [model.x[k] for k in own]
        model.add_component(f"s{number}", pyo.SOSConstraint(rule=lambda _, v=listed: v, sos=level))
    fixed = {k: rng.choice([0, 1, 1]) for k in rng.sample(range(6), seed % 3)}
    for k, value in fixed.items():
        model.x[k].fix(value)
    values = [
        sum(g * v for g, v in zip(gains, point, strict=True))
        for point in product(*([fixed[k]] if k in fixed else (-1, 0, 1) for k in range(6)))
        if all(is_special([point[k] for k in own], level) for level, own in sets)
    ]
    outcome = tspq.solve_model(model)
    assert outcome.status == ("optimal" if values else "infeasible")
    assert outcome.objective == max(values, default=None)


def as_lp(level, names):
    bounds = "".join(f" {name} <= 1\n" for name in names)
    members = " ".join(f"{name}:{k}" for k, name in enumerate(names))
    return f"Maximize\n {' + '.join(names)}\nBounds\n{bounds}SOS\n s: S{level}:: {members}\nEnd\n"


def as_mps(level, names):
    columns = "".join(f" {name} obj -1\n" for name in names)
    bounds = "".join(f" BV B {name}\n" for name in names)
    members = "".join(f" {name} {k}\n" for k, name in enumerate(names))
    return f"ROWS\n N obj\nCOLUMNS\n{columns}BOUNDS\n{bounds}SOS\n S{level} s\n{members}ENDATA\n"


@pytest.mark.parametrize("level", [1, 2])
@pytest.mark.parametrize(("name", "text"), [("m.lp", as_lp), ("m.mps", as_mps)])
def test_a_large_set_has_a_few_coefficients_for_each_member(write, name, text, level):
    model = read_model(write(text(level, [f"x{k}" for k in range(2000)]), name))
    assert 2000 <= Compiled(model).program.rows.matrix.nnz <= 4 * 2000


def test_a_curve_of_many_pieces():
    heights, model = [(k * 7) % 11 + abs(k - 13) for k in range(24)], pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 23)), pyo.Var(bounds=(0, 30))
    model.curve = pyo.Piecewise(
        model.y,
        model.x,
        pw_pts=list(range(24)),
        f_rule=heights,
        pw_constr_type="EQ",
        warning_tol=-1.0,
    )
    model.at = pyo.Constraint(expr=model.x == 9.25)
    model.height = pyo.Objective(expr=model.y)
    outcome = tspq.solve_model(model)
    assert outcome.objective == pytest.approx(0.75 * heights[9] + 0.25 * heights[10])
