"""Gurobi's reader and writer as the independent truth, and damaged copies of what it writes."""

import gzip
import lzma
import math
import os
import random
import re
from collections import Counter

import gurobipy
import pytest

from tspq import InputError
from tspq.files.source import Hints, Source
from tspq.modelfiles.builder import build_model
from tspq.modelfiles.lp_reader import read_lp
from tspq.modelfiles.mps_reader import read_mps

READERS = {".lp": read_lp, ".mps": read_mps}
MODELS = int(os.environ.get("TSPQ_EXAMPLES", 40))


@pytest.fixture(scope="module")
def env():
    with gurobipy.Env(params={"OutputFlag": 0}) as env:
        yield env


def ours(parsed):
    names = [column.name for column in parsed.columns]

    def terms(body):
        found = {(names[at],): value for at, value in body.linear.items()}
        found |= {tuple(sorted((names[i], names[j]))): v for (i, j), v in body.quadratic.items()}
        return {key: value for key, value in (found | {(): body.constant}).items() if value}

    return {
        "maximise": parsed.maximise,
        "objective": terms(parsed.objective),
        "columns": {c.name: (c.lower, c.upper, c.integer) for c in parsed.columns},
        "rows": {
            row.name: (row.lower, terms(parsed.body(k)), row.upper)
            for k, row in enumerate(parsed.rows)
        },
        "sets": [(s.level, {names[at] for at in s.weights}) for s in parsed.special_sets],
    }


def gurobis(model):
    variables = model.getVars()
    names = model.getAttr("VarName", variables)

    def terms(body):
        found = Counter()
        if isinstance(body, gurobipy.QuadExpr):
            for k in range(body.size()):
                pair = names[body.getVar1(k).index], names[body.getVar2(k).index]
                found[tuple(sorted(pair))] += body.getCoeff(k)
            body = body.getLinExpr()
        for k in range(body.size()):
            found[names[body.getVar(k).index],] += body.getCoeff(k)
        found[()] = body.getConstant()
        return {key: value for key, value in found.items() if value}

    def row(body, sense, side):
        return -math.inf if sense == "<" else side, terms(body), math.inf if sense == ">" else side

    columns = {v.VarName: (v.LB, v.UB, v.VType != "C") for v in variables}
    rows = {c.ConstrName: row(model.getRow(c), c.Sense, c.RHS) for c in model.getConstrs()}
    rows |= {c.QCName: row(model.getQCRow(c), c.QCSense, c.QCRHS) for c in model.getQConstrs()}
    for name, (side, body, _) in rows.items():
        if slack := columns.pop(f"MPS_Rg{name}", None):  # Gurobi's form of a range
            sign = body.pop((f"MPS_Rg{name}",))
            lower, upper = sorted(side - sign * bound for bound in slack[:2])
            rows[name] = lower, body, upper
    sets = map(model.getSOS, model.getSOSs())
    return {
        "maximise": model.ModelSense < 0,
        "objective": terms(model.getObjective()),
        "columns": columns,
        "rows": rows,
        "sets": [(level, {v.VarName for v in members}) for level, members, _ in sets],
    }


@pytest.mark.parametrize(
    ("folder", "suffix", "unpack"),
    [("miplib", ".mps", gzip.decompress), ("qoblib", ".lp", lzma.decompress)],
)
def test_public_collections_read_as_in_gurobi(data, env, tmp_path, folder, suffix, unpack):
    paths = sorted((data / folder).glob(f"*{suffix}.*"))
    assert paths
    for path in paths:
        (plain := tmp_path / path.stem).write_bytes(unpack(path.read_bytes()))
        parsed = READERS[suffix](Source.open(path))
        with gurobipy.read(str(plain), env) as model:
            assert ours(parsed) == gurobis(model), path.name
        assert parsed.warnings.messages(path.name) == []


def test_a_published_optimum(command, data):
    answer = command("model", data / "miplib" / "p0201.mps.gz", "--json").json
    assert (answer["status"], answer["objective"]) == ("optimal", 7615)


@pytest.mark.parametrize("sense", "ELG")
@pytest.mark.parametrize("width", [-4, 0, 2.5])
def test_ranges_read_as_in_gurobi(env, write, sense, width):
    content = f"NAME\nROWS\n N z\n {sense} c\nCOLUMNS\n x c 1\nRHS\n R c 3\nRANGES\n R c {width}\n"
    path = write(content + "ENDATA\n", "m.mps")
    with gurobipy.read(str(path), env) as model:
        assert ours(read_mps(Source.open(path))) == gurobis(model)


def write_random_model(env, rng, path):
    def number():
        return rng.choice((-1, 1)) * rng.choice((1, 2, 0.125, 37.5, 1e-7, 3e9))

    def body(quadratic):
        linear = gurobipy.quicksum(number() * v for v in rng.sample(x, 3))
        products = (number() * rng.choice(x) * rng.choice(x) for _ in range(2 * quadratic))
        return linear + gurobipy.quicksum(products)

    with gurobipy.Model(env=env) as model:
        x = []
        for k in range(5):
            name = rng.choice(("x{}", "flow[{},a-b]", "e{}", "y({})", "n#{}.z")).format(k)
            lower, upper = sorted((number(), number()))
            lower, upper = rng.choice((lower, 0, -math.inf)), rng.choice((abs(upper), math.inf))
            kind = rng.choice("CIB")
            limits = (0, 1) if kind == "B" else (lower, upper)
            x.append(model.addVar(*limits, vtype=kind, name=name))
        model.setObjective(body(rng.random() < 0.5) + number(), rng.choice((-1, 1)))
        for k in range(3):
            row = model.addLConstr(body(False), rng.choice("<>="), number(), f"row[{k}]")
            row.Lazy = rng.choice((0, 0, 1, 3))
        if rng.random() < 0.5:
            model.addQConstr(body(True), rng.choice("<>="), number(), "curved")
            model.addSOS(1, rng.sample(x, 2))
        model.write(str(path))


@pytest.mark.parametrize("suffix", READERS)
def test_what_gurobi_writes_reads_as_in_gurobi(env, tmp_path, suffix):
    for seed in range(MODELS):
        write_random_model(env, random.Random(seed), path := tmp_path / f"m{suffix}")
        parsed = READERS[suffix](Source.open(path))
        found = ours(parsed)
        if found["columns"].pop("Constant", None):  # how Gurobi writes the offset
            found["objective"][()] = found["objective"].pop(("Constant",))
        with gurobipy.read(str(path), env) as model:
            assert found == gurobis(model), seed
        assert parsed.warnings.messages(path.name) == [], seed


NOISE = (
    "+ - * ^ / [ ] : :: <= >= = -> 0 2 1,5 1e999 1e308 -1e30 nan inf free End Bounds Binary semi "
    "SOS S1 S2:: max st RHS RANGES BOUNDS ROWS QUADOBJ QCMATRIX OBJNAME OBJSENSE INDICATORS N UP "
    "FR BV SC 'MARKER' $ \\ é \u0663 \u00b2"
)


def damaged(text, rng):
    pieces = re.split(r"(\s+)", text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        noise = rng.choice(NOISE.split())
        choices = ("", "\n", noise, f"\n{noise}\n", pieces[at] + noise, pieces[at][:-1])
        pieces[at] = rng.choice((*choices, rng.choice(pieces)))
    return "".join(pieces)


@pytest.mark.parametrize("suffix", READERS)
def test_a_damaged_file_is_read_or_refused_with_its_line(env, tmp_path, suffix):
    refused = 0
    for seed in range(MODELS):
        rng = random.Random(seed)
        write_random_model(env, rng, path := tmp_path / f"m{suffix}")
        for _ in range(25):
            source = Source.of("m", damaged(path.read_text(), rng).encode(), Hints())
            try:
                build_model(READERS[suffix](source), source)
            except InputError as error:
                place = re.fullmatch(r"m, line (\d+): .{10,250}", str(error))
                assert place and int(place[1]) <= source.text.count("\n") + 1, error
                refused += 1
    assert refused > 10 * MODELS
