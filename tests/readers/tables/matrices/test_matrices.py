"""Matrices and lists of pairs as people export them."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tspq

FULL = np.array([[0, 3, 4, 2], [3, 0, 4, 6], [4, 4, 0, 5], [2, 6, 5, 0]], float)
NUMBERED, NAMED = (0, 1, 2, 3), tuple("ABCD")


def read(write, rows, **options):
    return tspq.read(write(rows.replace("/", "\n").replace("N|A", "N/A")), **options)


def costs_of(instance):
    return np.where(np.eye(len(instance)), 0, instance.matrix()).tolist()


@pytest.mark.parametrize(
    ("rows", "ids"),
    [
        ("0,,,/3,0,,/4,4,0,/2,6,5,0", NUMBERED),
        ("0,3,4,2/0,0,4,6/0,0,0,5/0,0,0,0", NUMBERED),
        (",A,B,C,D/A,,3,4,2/B,,,4,6/C,,,,5/D,,,,", NAMED),
        ("3,,/4,4,/2,6,5", NUMBERED),
        (",A,B,C/B,3,,/C,4,4,/D,2,6,5", NAMED),
        (",B,C,D/A,3,4,2/B,,4,6/C,,,5", NAMED),
    ],
)
def test_a_triangle_in_a_square_counts_both_ways(write, rows, ids):
    instance = read(write, rows)
    assert (costs_of(instance), instance.ids) == (FULL.tolist(), ids)
    assert "triangle" in instance.reading and "--kind matrix" in instance.notes[0]
    assert tspq.solve(instance).cost == 14


def test_a_triangle_can_be_taken_as_it_stands(write):
    assert tspq.solve(read(write, "0,3,4,2/0,0,4,6/0,0,0,5/0,0,0,0", kind="matrix")).cost == 2


@pytest.mark.parametrize(
    ("rows", "ids"),
    [
        ("NA,3,4,2/3,NA,4,6/4,4,NA,5/2,6,5,NA", NUMBERED),
        ("X,3,4,2/3,X,4,6/4,4,X,5/2,6,5,X", NUMBERED),
        (",A,B,C,D/A,\u2014,3,4,2/B,3,\u2013,4,6/C,4,4,-,5/D,2,6,5,***", NAMED),
        ('"","V1","V2","V3","V4"/"1",0,3,4,2/"2",3,0,4,6/"3",4,4,0,5/"4",2,6,5,0', (1, 2, 3, 4)),
        ('"V1" "V2" "V3" "V4"/"1" 0 3 4 2/"2" 3 0 4 6/"3" 4 4 0 5/"4" 2 6 5 0', (1, 2, 3, 4)),
        (",V1,V2,V3,V4/A,0,3,4,2/B,3,0,4,6/C,4,4,0,5/D,2,6,5,0", NAMED),
        (",0,1,2,3/A,0,3,4,2/B,3,0,4,6/C,4,4,0,5/D,2,6,5,0", NAMED),
        (",A,B,C,D/0,0,3,4,2/1,3,0,4,6/2,4,4,0,5/3,2,6,5,0", NAMED),
        ("id,city,A,B,C,D/1,A,0,3,4,2/2,B,3,0,4,6/3,C,4,4,0,5/4,D,2,6,5,0", NAMED),
        ("city,state,A,B,C,D/A,NY,0,3,4,2/B,NY,3,0,4,6/C,VT,4,4,0,5/D,VT,2,6,5,0", NAMED),
        ("city,id,A,B,C,D/A,17,0,3,4,2/B,12,3,0,4,6/C,5,4,4,0,5/D,9,2,6,5,0", NAMED),
        ("D,C,B,A,/2,4,3,0,A/6,4,0,3,B/5,0,4,4,C/0,5,6,2,D", NAMED),
        (",A,B,C,D,Remarks/A,0,3,4,2,ok/B,3,0,4,6,/C,4,4,0,5,/D,2,6,5,0,late", NAMED),
        ("4/0 3 4 2/3 0 4 6/4 4 0 5/2 6 5 0", NUMBERED),
        ("4,,,/0,3,4,2/3,0,4,6/4,4,0,5/2,6,5,0", NUMBERED),
        ("4/A 0 3 4 2/B 3 0 4 6/C 4 4 0 5/D 2 6 5 0", NAMED),
        ("0/3,0/4,4,0/2,6,5,0", NUMBERED),
        ("3/4,4/2,6,5", NUMBERED),
        ("4/3/4 4/2 6 5", NUMBERED),
        ("0;3;4;2/0;4;6/0;5/0", NUMBERED),
        ("3 4 2/4 6/5", NUMBERED),
        ("A/B,3/C,4,4/D,2,6,5", NAMED),
        (",A,B,C,D/A,0/B,3,0/C,4,4,0/D,2,6,5,0", NAMED),
        ("[[0,3,4,2],[3,0,4,6],[4,4,0,5],[2,6,5,0]]", NUMBERED),
        (json.dumps({"names": NAMED, "distances": FULL.tolist()}), NAMED),
        (json.dumps(dict(zip(NAMED, FULL.tolist(), strict=True))), NAMED),
    ],
)
def test_one_matrix_in_many_forms(write, rows, ids):
    instance = read(write, rows)
    assert (costs_of(instance), instance.ids, instance.notes) == (FULL.tolist(), ids, ())


def test_totals_are_no_node(write):
    rows = ",A,B,C,Total/A,0,3,4,7/B,3,0,5,8/C,4,5,0,9/Total,7,8,9,24"
    instance = read(write, rows)
    assert instance.ids == tuple("ABC") and "line 5 is no row" in instance.notes[0]


@pytest.mark.parametrize("mark", ["NaN", "null", "∞", "N|A", "NA", "x", "Inf", ""])
def test_marks_for_no_road(write, mark):
    assert read(write, f"0,3,{mark}/3,0,4/5,4,0").matrix()[0].tolist() == [np.inf, 3, np.inf]


@pytest.mark.parametrize(
    ("there", "back", "unit", "total"),
    [
        ("13 km", "500 m", "km", 13.5),
        ("1:30", "0:45:30", "min", 135.5),
        ("1 h 5 min", "20 mins", "min", 85),
        ("€12.50", "3 €", "€", 15.5),
    ],
)
def test_cells_with_units(write, there, back, unit, total):
    result = tspq.solve(read(write, f",a,b/a,0,{there}/b,{back},0"))
    assert (result.cost, result.unit) == (total, unit)


def test_units_of_two_kinds_are_refused(write):
    with pytest.raises(tspq.InputError, match=r"line 3: '5 min' does not go with .* km"):
        read(write, ",a,b/a,0,3 km/b,5 min,0")


def test_thousands_marks(write):
    rows = ";A;B;C;D/A;0;1.510;680;1.050/B;1.510;0;1.120;1.420/C;680;1.120;0;1.240/"
    rows += "D;1.050;1.420;1.240;0"
    result = tspq.solve(read(write, rows))
    assert result.cost == 4270 and "--decimal point" in result.warnings[0]
    assert tspq.solve(read(write, rows, decimal="point")).cost == pytest.approx(4.92)
    with pytest.raises(tspq.InputError, match=r"line 2: '1.511' may have .* --decimal comma"):
        read(write, rows := ";A;B/A;0;1.511/B;682;0")
    assert tspq.solve(read(write, rows, decimal="comma")).cost == 2193


@pytest.mark.parametrize("stand_in", [-1, 0, 9999, 1000000])
def test_a_stand_in_for_no_road_is_a_cost_and_a_warning(command, write, stand_in):
    path = write("0,5,?,5\n5,0,5,?\n?,5,0,7\n5,?,7,0\n".replace("?", str(stand_in)))
    reply = command("solve", path, "--json")
    assert reply.json["cost"] == min(22, 10 + 2 * stand_in)
    assert f"give --missing={stand_in}" in reply.err
    reply = command("solve", path, "--json", f"--missing={stand_in}")
    assert (reply.json["cost"], reply.err) == (22, "")


def test_two_stops_at_one_place_are_no_doubt(write):
    assert read(write, "0,0,4,2/0,0,4,2/4,4,0,5/2,2,5,0").notes == ()


def test_a_zero_in_the_corner_is_ambiguous(write):
    rows = "0,1,2,3,4/1,0,3,4,2/2,3,0,4,6/3,4,4,0,5/4,2,6,5,0"
    assert "--labels both" in read(write, rows).notes[0]
    chosen = read(write, rows, labels="both")
    assert (costs_of(chosen), chosen.ids, chosen.notes) == (FULL.tolist(), (1, 2, 3, 4), ())
    assert (len(plain := read(write, rows, labels="none")), plain.notes) == (5, ())


def test_a_routers_reply(write):
    reply = {"code": "Ok", "durations": [[0, 3], [5, 0]], "distances": [[0, 30], [None, 0]]}
    result = tspq.solve(tspq.read(path := write(json.dumps(reply))))
    assert (result.cost, result.unit) == (8, "s") and "--weight distances" in result.warnings[0]
    assert tspq.solve(tspq.read(path, weight="distances")).status == "infeasible"
    assert tspq.solve(tspq.read(write("[[0,3],[5,0]]"))).cost == 8
    assert tspq.solve(tspq.read(write('{"a": {"b": 3}, "b": {"a": 5}}'))).cost == 8


@pytest.mark.parametrize(
    "header",
    ["from,to,km", "from,to,distance_km", "city1,city2,distance", "InputID,TargetID,Distance"],
)
def test_pairs_are_roads_unless_a_tour_is_asked_for(write, header):
    rows = f"{header}/h,a,1/h,b,1/h,c,1/a,b,10/a,c,10/b,c,10"
    walk = tspq.solve(read(write, rows))
    assert walk.cost == 6 and "--kind pairs" in walk.warnings[0]
    assert tspq.solve(read(write, rows, kind="pairs")).cost == 22


@given(
    seed=st.integers(0, 1000),
    delimiter=st.sampled_from(",;\t "),
    decimal=st.sampled_from(".,"),
    labelled=st.booleans(),
    gap=st.sampled_from(["", "NA", "-", "∞"]),
)
def test_long_rows_mean_what_short_ones_do(write, seed, delimiter, decimal, labelled, gap):
    random, size = np.random.default_rng(seed), 90
    matrix = random.integers(100_000, 999_999, (size, size)) / 100
    matrix[random.random((size, size)) < 0.01] = np.inf
    np.fill_diagonal(matrix, np.inf)
    gap, decimal = gap or "-" * (delimiter == " "), "." if delimiter in ", " else decimal
    rows = [
        [gap if cost == np.inf else f"{cost:.2f}".replace(".", decimal) for cost in row]
        for row in matrix.tolist()
    ]
    names = [f"a{delimiter}{k}" for k in range(size)]
    if labelled:
        quoted = [f'"{name}"' for name in names]
        rows = [['""', *quoted], *([name, *row] for name, row in zip(quoted, rows, strict=True))]
    instance = tspq.read(write("".join(delimiter.join(row) + "\n" for row in rows)))
    assert (instance.matrix() == matrix).all()
    assert list(instance.ids) == (names if labelled else list(range(size)))
