"""Files in the forms that CBC, JuMP, PuLP, SCIP, GLPK and CPLEX write, read as they are meant."""

import pytest

from tests.modelfiles.test_dialects import lp

CBC = """\\Problem name:

Minimize
OBJROW: - z - v
Subject To
R0:  z + v + w <= 10
Bounds
z <= 5
 z Free
v <= -2
 v Free
End
"""
PULP = """*SENSE:Maximize
NAME          MODEL
ROWS
 N  OBJ
 L  _C1
COLUMNS
    a         _C1        2.000000000000e+00
    a         OBJ        3.000000000000e+00
RHS
    RHS       _C1        8.000000000000e+00
BOUNDS
ENDATA
"""
# max 2x + y with x + 2x² + 3xy <= 20
SCIP = """NAME          model
OBJSENSE
  MAX
ROWS
 N  Obj
 L  q
COLUMNS
    INTSTART      'MARKER'     'INTORG'
    x             q     1  Obj   2
    x             q     0
    y             q     0  Obj   1
    INTEND        'MARKER'     'INTEND'
RHS
    RHS           q     20
BOUNDS
 UP Bound         x     4
 UP Bound         y     4
QCMATRIX q
    x             x     1
    x             x     1
    x             y     {cross}
    y             x     {cross}{more}
ENDATA
"""


@pytest.fixture
def solved(command, write):
    def solved(content):
        name = "m.mps" if "ENDATA" in content else "m.lp"
        answer = command("model", write(content, name), "--json").json
        assert answer["status"] == "optimal"
        return answer["objective"], answer["warnings"]

    return solved


@pytest.mark.parametrize(
    ("content", "objective"),
    [
        (lp("z", "z + w <= 10", "Bounds\n z <= 5\n z Free"), 5),
        (CBC, -3),
        (lp("z - 2 w", "z - w <= 0\n w >= -9", "Bounds\n z free\n 1 <= w <= 5\n w free"), 9),
    ],
)
def test_a_free_variable_keeps_its_upper_bound_and_that_is_said(solved, content, objective):
    value, (warning,) = solved(content)
    assert value == objective and "CPLEX and HiGHS drop it" in warning


@pytest.mark.parametrize(
    ("objective", "rows", "more", "optimum"),
    [
        ("x + y", "c: 1 <= x + y <= 7.5", "", 7.5),
        ("- x - y", "c: 1 <= 1 x + 2 y <= 7.5", "", -0.5),
        ("x", "c: -2 <= -1 x <= 3\n -1 <= x - y\n <= 9", "", 2),
        ("- x", "9 >= 2 x >= 3", "", -1.5),
        ("x", "c: -inf <= x <= 4\n d: -1 <=  <= 2", "", 4),
        ("x", "c: 1 <= [ 1 x ^ 2 ] <= 10", "Bounds\n x <= 9\nGeneral\n x", 3),
        ("9 b - x", "c: b = 1 -> 2 <= 1 x <= 3", "Bounds\n x <= 9\nBinary\n b", 7),
        ("x", "0 <= 5\n x <= 3", "", 3),
        ("x", "c: x <= 3", "Bounds\n 4 <= x <= 9\nSemicontinuous\nx", 0),
    ],
)
def test_ranged_rows_and_sections_as_jump_writes_them(solved, objective, rows, more, optimum):
    assert solved(lp(objective, rows, more)) == (pytest.approx(optimum), [])


def test_a_sense_in_a_comment_counts_and_is_said(solved):
    value, (warning,) = solved(PULP)
    assert value == 12 and "as PuLP means" in warning
    assert solved(PULP.replace("Maximize", "Minimize")) == (0, [])


@pytest.mark.parametrize(
    "halves",
    [{"cross": 1.5, "more": ""}, {"cross": 0.75, "more": "\n y x 0.75\n x y 0.75"}],
    ids=["of a square", "of a product"],
)
def test_quadratic_entries_in_halves_are_added(solved, halves):
    points = [(x, y) for x in range(5) for y in range(5) if x + 2 * x * x + 3 * x * y <= 20]
    assert solved(SCIP.format(**halves)) == (max(2 * x + y for x, y in points), [])


@pytest.mark.parametrize(
    ("comment", "said"),
    [
        ("\\* constant term = -4 *\\", "line 5: the objective's constant -4"),
        ("\\   [bounddisjunction] <s>: bounddisjunction(<x> <= 0, <x> >= 20);", "constraint 's'"),
    ],
    ids=["GLPK", "SCIP"],
)
def test_what_a_writer_left_in_a_comment_is_said(solved, comment, said):
    value, (warning,) = solved(lp(more=comment))
    assert value == 10 and said in warning


@pytest.mark.parametrize(
    ("name", "content", "form"),
    [
        ("m.lp", lp(rows="i: b = 1 <-> x + y =< 3", more="Binary\n b"), "<->"),
        ("m.lp", lp(rows="i: b = 1 <- x + y =< 3", more="Binary\n b"), "<-"),
        ("m.mps", PULP.replace("ENDATA", "INDICATORS\n FF _C1 a 1\nENDATA"), "FF"),
        ("m.mps", PULP.replace("ENDATA", "INDICATORS\n OI _C1 a 1\nENDATA"), "OI"),
    ],
    ids=range(4),
)
def test_an_indicator_that_follows_from_its_row_is_refused(command, write, name, content, form):
    reply = command("model", write(content, name))
    assert reply.status == 2 and "an indicator that follows from its row" in reply.err
    assert form in reply.err


def test_less_than_a_negative_number_is_no_arrow(solved):
    assert solved(lp("x", "c: x <-3", "Bounds\n x free")) == (-3, [])


@pytest.mark.parametrize("arguments", [["model"], ["info", "--backend", "sa"]], ids=str)
def test_a_guess_is_said_even_if_the_command_fails(command, write, arguments):
    unbounded = write(PULP.replace(" L  _C1", " G  _C1"), "m.mps")
    reply = command(*arguments, unbounded)
    assert reply.status == 2 and "error: " in reply.err
    assert reply.err.count("as PuLP means") == 1
