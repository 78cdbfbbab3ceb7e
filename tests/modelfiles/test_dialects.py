"""Small LP and MPS files whose optimum can be seen at a glance, and files that must be refused."""

import json

import pytest

import tspq
from tspq.modelfiles import file_warnings, read_model


def lp(objective="x", rows="c: x <= 10", more=""):
    """The rows begin on line 4."""
    return f"Maximize\n obj: {objective}\nSubject To\n {rows}\n{more}\nEnd\n"


def mps(head="", rows=" L c", columns=" x obj -1 c 1", sides=" R c 10", more=""):
    """By default min -x with x <= 10; rows on line 5, columns on 7, sides on 9, more on 10."""
    return f"NAME t\n{head}\nROWS\n N obj\n{rows}\nCOLUMNS\n{columns}\nRHS\n{sides}\n{more}\nENDATA"


UP = " x obj 1 c 1"
TWO = " x obj -1 c 1\n y obj -1 c 1"
MARKED = " M 'MARKER' 'INTORG'\n x obj -1 c 1\n M 'MARKER' 'INTEND'"
SMALL_INTEGERS = "BOUNDS\n UI B x 2\n UI B y 3\n"
FIXED = """NAME          with spaces
ROWS
 N  my cost
 L  row 1
COLUMNS
    col 1     my cost            -1.   row 1               2.
RHS
              row 1               9.
BOUNDS
 UI           col 1               7.
ENDATA
"""

READ = [
    (lp("x + y + z", "x + z <= 5\n y <= 1", "SOS\n s: S2:: y:1 x:2 z:3"), pytest.approx(6), None),
    (lp("y + z", "y + x <= 3\n z <= 2", "SOS\n s: S2:: y:1 x:2 z:3"), 3, None),
    (lp("x + 5 b", "c: b = 1 -> x <= 3\n x <= 7", "Binary\n b"), pytest.approx(8), None),
    (lp("x", "x <= 3", "Bounds\n 4 <= x <= 9\nSemi-Continuous\n x"), 0, None),
    (mps(more="BOUNDS\n SC B x 4"), -4, None),
    (lp("x + y", "x + y <= 9", "Bounds\n x <= 5\nBinary\n x y"), 2, "line 6: 'x' is binary"),
    (lp("- x", more="Bounds\n x free\nBinary\n x"), 0, "'x' is binary"),
    (lp("- x", more="Binary\n x\nBounds\n x = 1"), -1, None),
    (lp(rows="c: x + 3 <= 5"), 2, "line 4: the constant 3"),
    (lp(rows="c: 1 + x - 4 + x =< 5"), 4, "the constant -3"),
    (lp("2 + x + 3 + x"), 25, None),
    (lp("3x+2y", "c:x+y<=4"), 12, "as CPLEX does"),
    (lp("3x[1]", "c: x[1] <= 4"), 12, "as CPLEX does"),
    (lp(more="SOS\n s: S1:: x:1 z:2\nBinary\n z"), 10, "'z' is listed under SOS"),
    (lp(rows="bound:\n x <= 3\nmax:\n x <= 2"), 2, None),
    (lp(more="Bounds\n x-y <= 1"), 10, "'x-y' is listed under Bounds"),
    (lp("a-b", "a-b <= 4.5", "General\n a-b"), 4, None),
    (lp("x[a-1,2]", "c[1]: 2 x[a-1,2] < 3"), 1.5, None),
    (lp("2e1 x - - 2 * e1", "c : x + e1\n <=\n 1"), 20, None),
    (lp("bin + end", "bin + end <= 3\n max: end <= 1"), 3, None),
    (lp(more="Bounds\n x <= 3\n 4 >= x >= -infinity"), 4, None),
    (lp(more="Bounds\n x <= -2"), None, "keeps its lower bound of 0"),
    (lp(more="Bounds\n 2 <= unused <= 1"), None, None),
    (lp(more="Bounds\n 0.2 <= unused <= 0.8\nGeneral\n unused"), None, None),
    (lp(rows="c: x <= 1\n empty: >= 1"), None, None),
    (lp(rows="c: x <= 1\n c: x <= 1e30"), 1, None),
    (lp(more="General\n X"), 10, "'X' is listed under General"),
    (lp(more="Lazy Constraints\n x <= 4\nSemi-Continuous"), 4, None),
    (lp(more="User Cuts\n x <= 4"), 4, "user cuts"),
    (lp("6 x - [ 2 x^2 ]/2", more="General\n x"), 9, None),
    (lp("4 x + [ - 2 x ^ 2 ]", more="General\n x"), 2, "lacks / 2"),
    (lp("x + y", "x + y <= 9", "Bounds\n x <= 2\n y <= 3\nSOS\n s : S1 :: x : 1\n y:2"), 3, None),
    ("\\* title *\\\nmax x\nst x <= 2.5\ngen x\nend", 2, None),
    (mps("OBJSENSE MAXIMIZE", columns=UP), 10, None),
    (mps("OBJSENSE\nmax", columns=UP), 10, None),
    (mps(columns=UP, more="OBJSENSE\n    MAXIMIZE"), 10, None),
    (mps("*SENSE:Maximize", columns=UP), 10, "line 2: the objective is maximised"),
    (mps("*SENSE:Maximize\nOBJSENSE MIN", columns=UP), 0, None),
    (mps(more="BOUNDS\n UP B x -2"), 2, "line 11: 'x' has a negative upper bound"),
    (mps(more="BOUNDS\n UI B x -2.5"), 3, "negative upper bound"),
    (mps(more="BOUNDS\n UP B x -2\n LO B x 0"), None, None),
    (mps(more="BOUNDS\n UP B x 5\n BV B x"), -1, "'x' is binary"),
    (mps(sides=" c 10", more="BOUNDS\n MI x\n UP x 3"), -3, None),
    (mps(columns=MARKED), -1, None),
    (mps(columns=MARKED, more="BOUNDS\n LO B x 2"), -10, None),
    (mps(sides=" R c 10 obj 3"), -13, None),
    (mps(sides=" R c 10 $ a remark"), -10, None),
    (mps(sides=" R c 2D1"), -20, "read as E"),
    (mps(sides=" R c 10\n S c 20"), -10, "second vector"),
    (mps(columns=UP, more="RANGES\n R c -4"), 6, None),
    (mps(rows=" G c", more="RANGES\n R c -4"), -14, None),
    (mps(rows=" E c", more="RANGES\n R c 4"), -14, None),
    (mps(rows=" E c", columns=UP, more="RANGES\n R c -4"), 6, None),
    (mps(rows=" L c\n N other", columns=" x obj -1 c 1\n x other -2"), -10, "was left out"),
    (mps("OBJNAME other", " L c\n N other", " x obj -1 c 1\n x other -2"), -20, "OBJNAME"),
    (mps(columns=TWO, more=SMALL_INTEGERS + "QUADOBJ\n x y -1\n x x -2"), -15, None),
    (mps(columns=TWO, more=SMALL_INTEGERS + "QUADOBJ\n x y -1\n y x -1"), -17, "mirror image"),
    (mps(columns=TWO, more=SMALL_INTEGERS + "QMATRIX\n x y -1\n y x -1"), -11, None),
    (mps(columns=TWO, more=SMALL_INTEGERS + "QCMATRIX c\n x y 1\n y x 1"), -4, None),
    (mps(columns=TWO, more=SMALL_INTEGERS + "SOS\n S1 SOS s 1\n x 1\n y 2"), -3, None),
    (mps() + "\nQUADOBJ\n x x 1", -10, "what follows ENDATA"),
    ("NAME\nROWS\n N obj\nCOLUMNS\nRHS\n R obj -6\nENDATA", 6, None),
    (mps(more="BOUNDS\n UP B z 1"), -10, "'z' has a bound but is not in COLUMNS"),
    (FIXED, -4, None),
]

REFUSED = [
    (lp(rows="c: x <= 1,5"), 4, "decimal point"),
    (lp("1,5 x"), 2, "decimal point"),
    (lp("1.2.3 x"), 2, "but found '.3'"),
    (lp("x y"), 2, "but found 'y'"),
    (lp("x +"), 2, "expected a variable"),
    (lp("\u2212x"), 2, "expected a variable"),
    (lp("1e999 x"), 2, "not a finite number"),
    (lp("1e308 x + 1e308 x"), 2, "like terms"),
    (lp("1e-999 x"), 2, "too small"),
    (lp("x + nan"), 2, "finite number"),
    (lp("x * y"), 2, "within [ ]"),
    (lp("[ x ^ 3 ] / 2"), 2, "expected 2"),
    (lp(rows="c: x <= y"), 4, "expected a number"),
    (lp(rows="c: x <= 2 y\n + z <= 3"), 4, "right-hand side is one number"),
    (lp(rows="c: 1 <= x >= 3"), 4, "same way"),
    (lp(rows="c: 1 <= x"), 4, "expected +, -, <="),
    (lp(rows="c: x\n d: x <= 1"), 5, "but found 'd'"),
    (lp(rows="c: x >= 1e25"), 4, "counts as infinity"),
    (lp(rows="c: b = 1 -> x <= 3"), 4, "the indicator 'b' is not binary"),
    (lp(more="Bounds\n 1 <= x >= 3"), 6, "same way"),
    (lp(more="Bounds\n 2 x <= 3"), 6, "but found 'x'"),
    (lp(more="Bonds\n x <= 3"), 6, "after 'Bonds'"),
    (lp(more="General\n x <= 3"), 6, "expected a variable"),
    (lp("x + bin", more="General\n bin\n x"), 6, "rename the variable"),
    (lp(more="Minimize\n x"), 5, "second objective"),
    (lp(more="General Constraints\n g: x = ABS ( y )"), 5, "not supported"),
    (lp(more="SOS\n s: S1:: x y"), 6, "expected a set"),
    (lp() + "Binary\n x", 7, "after End"),
    (mps(columns=" x obj -1 d 1"), 7, "ROWS has no row 'd'"),
    (mps(columns=" x obj -1 c 1,5"), 7, "'1,5' is not a finite number"),
    (mps(columns=" x obj -1 c"), 7, "pairs of row and number"),
    (mps(columns=" x c 1 c 2"), 7, "two entries"),
    (mps(columns=" x c 1\n y c 1\n x obj 1"), 9, "must stand together"),
    (mps(columns=" M 'MARKER' 'SOSORG'"), 7, "'INTORG' or 'INTEND'"),
    (mps("OBJSENSE BEST"), 2, "MIN or MAX"),
    (mps("OBJNAME c"), 2, "no N row"),
    (mps(rows=" X c"), 5, "N, E, L or G"),
    (mps(rows=" L c\n G c"), 6, "line 5 has a row 'c'"),
    (mps(sides=" R d 1"), 9, "no row 'd'"),
    (mps(sides=" R c 1_0"), 9, "not a finite number"),
    (mps(sides=" R c 1 c 2"), 9, "RHS entry 1 already"),
    (mps(more="RANGES\n R obj 1"), 11, "can have no range"),
    (mps(more="QUADOBJ\n x z 1"), 11, "no column 'z'"),
    (mps(more="BOUNDS\n UP B x"), 11, "a column and a number"),
    (mps(more="BOUNDS\n XX B x 1"), 11, "no type of bound"),
    (mps(more="BOUNDS\n UP B x 1\n UP B x 2"), 12, "upper bound 1 already"),
    (mps(more="BONDS\n UP B x 1"), 10, "no section"),
    (mps(more="GENCONS"), 10, "not supported"),
    (mps(more="INDICATORS\n IF c x 1"), 11, "indicator"),
    (mps(columns=TWO, more="QMATRIX\n x y 1"), 12, "symmetric"),
    (FIXED.replace("9.", "9,"), 8, "'9,' is not a finite number"),
]


def file_name(content):
    return "m.mps" if content.startswith("NAME") else "m.lp"


@pytest.mark.parametrize(("content", "objective", "warning"), READ, ids=range(len(READ)))
def test_a_file_means_what_it_says(write, content, objective, warning):
    model = read_model(write(content, file_name(content)))
    outcome = tspq.solve_model(model)
    assert outcome.status == ("infeasible" if objective is None else "optimal")
    assert outcome.objective == objective
    assert [warning in each for each in file_warnings(model)] == ([True] if warning else [])


@pytest.mark.parametrize(("content", "line", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_a_refusal_names_file_line_and_cause(write, content, line, cause):
    path = write(content, file_name(content))
    with pytest.raises(tspq.InputError) as refusal:
        read_model(path)
    assert str(refusal.value).startswith(f"{path}, line {line}: ")
    assert cause in str(refusal.value)


def test_a_guess_reaches_every_output(command, write, tmp_path):
    path = write(lp(rows="c: x + 3 <= 5\n d: x + 1 <= 9"), "m.lp")
    saved, exported = tmp_path / "answer.json", tmp_path / "out.mps"
    for arguments in (("model", "-o", saved), ("info",), ("export", "-o", exported)):
        reply = command(*arguments, path, "--json")
        (warning,) = reply.json["warnings"]
        assert warning.startswith(f"{path}, line 4: ") and warning.endswith("(1 more like it)")
        assert f"warning: {warning}" in reply.err
    assert warning in exported.read_text()
    for each in (saved, tmp_path / "out.mps.map.json"):
        assert json.loads(each.read_text())["warnings"] == [warning]


def test_rows_without_a_name_of_their_own_get_one(command, write):
    content = lp("x + y", "x + y <= 1\n c: x + z <= 1\n c: y + z <= 1", "Binary\n x y z")
    facts = command("info", write(content, "m.lp"), "--encoding", "slack", "--json").json
    assert {"HiGHS_R0", "c", "c#3"} <= facts["parts"].keys()
