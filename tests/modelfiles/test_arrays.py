"""A linear file is solved from arrays. Its Pyomo model and HiGHS's reader are the references."""

import random

import highspy
import numpy as np
import pytest
from scipy import sparse

from tspq.errors import InputError
from tspq.modelfiles import mps_records, read_model
from tspq.translate.array_model import ArrayModel
from tspq.translate.compile import Compiled


def write_by_highs(path, seed):
    """With rows and columns that are empty, free, ranged and fixed."""
    rng = random.Random(seed)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    width = rng.randint(3, 30)
    for column in range(width):
        lower = rng.choice((0, -3, 0.5, -np.inf))
        solver.addCol(rng.choice((0, 1, -2.5)), lower, rng.choice((1, 7.5, np.inf)), 0, [], [])
        solver.changeColIntegrality(column, highspy.HighsVarType(rng.randint(0, 1)))
    for _ in range(rng.randint(1, 12)):
        columns = rng.sample(range(width), rng.randint(1, 3))
        weights = [rng.choice((1, -1, 0.125, 3e9)) for _ in columns]
        sides = rng.choice(((1, 1), (-np.inf, 4), (-2, np.inf), (-2, 4)))
        solver.addRow(*sides, len(columns), columns, weights)
    solver.changeObjectiveSense(
        rng.choice((highspy.ObjSense.kMinimize, highspy.ObjSense.kMaximize))
    )
    solver.writeModel(str(path))


def parts(program):
    rows = program.rows
    arrays = program.cost, program.lower, program.upper, program.integer, rows.lower, rows.upper
    matrix = rows.matrix.indptr, rows.matrix.indices, rows.matrix.data
    named = list(program.labels), list(rows.labels), program.sign, program.constant
    return [each.tolist() for each in (*arrays, *matrix)], named


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_the_program_is_that_of_the_pyomo_model(tmp_path, suffix):
    for seed in range(40):
        write_by_highs(path := tmp_path / f"m{suffix}", seed)
        arrays, compiled = read_model(path, in_pyomo=False), Compiled(read_model(path))
        assert isinstance(arrays, ArrayModel)
        assert parts(arrays.program) == parts(compiled.program), seed
        x = np.arange(arrays.program.width, dtype=float)
        assert list(arrays.values(x).items()) == list(compiled.values(x).items()), seed


def test_so_it_is_for_miplib(data):
    for name in ("p0033", "p0201", "lseu", "egout", "flugpl", "bell5", "misc03"):
        path = data / "miplib" / f"{name}.mps.gz"
        arrays = read_model(path, in_pyomo=False)
        assert parts(arrays.program) == parts(Compiled(read_model(path)).program), name


@pytest.mark.parametrize("piece", [1, 50, 400])
def test_the_matrix_is_highss_wherever_the_text_is_cut(tmp_path, monkeypatch, piece):
    monkeypatch.setattr(mps_records, "_PIECE", piece)
    for seed in range(10):
        write_by_highs(path := tmp_path / "m.mps", seed)
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.readModel(str(path))
        lp = solver.getLp()
        stored = lp.a_matrix_
        theirs = sparse.csc_array((stored.value_, stored.index_, stored.start_)).toarray()
        program = read_model(path, in_pyomo=False).program
        columns = [lp.col_names_.index(name) for name in program.labels]
        assert program.rows.matrix.toarray().tolist() == theirs[:, columns].tolist()
        whole = [lp.integrality_[at].name == "kInteger" for at in columns]
        assert program.integer.tolist() == whole


@pytest.mark.parametrize("piece", [1, 30, 10_000])
@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("y c 2", "'y' has two entries in the row 'c'"),
        ("x c 2", "the column 'x' began on line 6"),
        ("z d 1", "ROWS has no row 'd'"),
        ("z c 1e-999", "too small to tell from 0"),
        ("z c 1_0", "not a finite number"),
        ("z c", "expected a column and one or two pairs"),
    ],
)
def test_a_fault_has_its_line_wherever_the_text_is_cut(write, monkeypatch, piece, entry, cause):
    monkeypatch.setattr(mps_records, "_PIECE", piece)
    columns = f" x z 1 c 1\n\n* note\n y z 1\n y c 1\n {entry}\n"
    path = write(f"NAME\nROWS\n N z\n L c\nCOLUMNS\n{columns}ENDATA\n", "m.mps")
    with pytest.raises(InputError, match=f"line 11: .*{cause}"):
        read_model(path, in_pyomo=False)


def test_a_model_with_more_than_linear_rows_is_built_in_pyomo(write, command):
    content = "max\n x + y\nst\n c: x + y + [ x * y ] <= 2\nbinary\n x y\nend\n"
    path = write(content, "m.lp")
    assert not isinstance(read_model(path, in_pyomo=False), ArrayModel)
    assert command("model", path, "--json").json["objective"] == 1
