import csv
import io
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tspq
from tests.truth import matrices

BOX = [[0, 0], [0.3, 0.2], [0.3, 0], [0, 0.2]]


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ("x,y\n0,0\n.3,.2\n.3,0\n0,.2\n", (0, 1, 2, 3)),
        ("0,0\n.3,.2\n.3,0\n0,.2", (0, 1, 2, 3)),
        ("1 0 0\n2  .3 .2\n3 .3 0\n4 0 .2\n", (1, 2, 3, 4)),
        ("name x y\na 0,0 0,0\nb 0,3 0,2\nc 0,3 0,0\nd 0,0 0,2\n", tuple("abcd")),
        ("0,0 0,0\n0,3 0,2\n0,3 0,0\n0,0 0,2\n", (0, 1, 2, 3)),
        ("a,0,0\nb,.3,.2\nc,.3,0\nd,0,.2\n", tuple("abcd")),
        ("Stops\n\nY;Name;X\n0;a;0\n0,2;b;0,3\n;;\n0;c;0,3\n0,2;d;0\n", tuple("abcd")),
        ("id\tx\ty\r\n7\t0\t0\r\n8\t.3\t.2\r\n9\t.3\t0\r\n5\t0\t.2\r\n", (7, 8, 9, 5)),
        (
            'name,x,y\n"a, b",0,0\né,.3,.2\né,.3,0\n,0,.2'.encode("cp1252"),
            ("a, b", "é", "é (2)", "unnamed (1)"),
        ),
    ],
)
def test_points(write, content, ids):
    instance = tspq.read(write(content))
    assert (instance.points.tolist(), instance.ids, instance.distance) == (BOX, ids, "euclidean")


def test_latitude_and_longitude_give_kilometres(write):
    instance = tspq.read(write("lng,people,city,lat\n0,5,Here,0\n90,6,There,0\n"))
    assert (instance.ids, instance.unit) == (("Here", "There"), "km")
    assert instance.matrix()[0, 1] == pytest.approx(math.pi / 2 * 6371.0088)


@pytest.mark.parametrize("labels", ["none", "both", "numbers", "top", "left"])
@given(matrix=matrices(2, 6), delimiter=st.sampled_from(",;\t"))
def test_a_matrix_survives_the_trip(write, labels, matrix, delimiter):
    n = len(matrix)
    sides = (matrix[np.triu_indices(n, 1)], matrix[np.tril_indices(n, -1)])
    is_triangle = any(set(side) in ({0}, {np.inf}) for side in sides)
    names = list(range(1, n + 1)) if labels == "numbers" else [f"stop {k}" for k in range(n)]
    rows = [["" if math.isinf(cost) else repr(cost) for cost in row] for row in matrix.tolist()]
    for k, row in enumerate(rows):
        row[k] = "0"
        row[:0] = [] if labels in ("none", "top") else [names[k]]
    header = {"none": [], "left": [], "top": [names]}.get(labels, [["", *names]])
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(header + rows)
    instance = tspq.read(write(text.getvalue()), kind="matrix" if is_triangle else None)
    assert (instance.matrix() == matrix).all()
    assert list(instance.ids) == (list(range(n)) if labels == "none" else names)


@pytest.mark.parametrize(
    ("content", "ids", "first_row"),
    [
        (",5,1,5\n5,,5,\n1,5,,5\n5,,5,\n", (0, 1, 2, 3), [np.inf, 5, 1, 5]),
        (",0,1,2\n0,,4,5\n1,4,,6\n2,5,6,\n", (0, 1, 2), [np.inf, 4, 5]),
        ("from,C,b,a\na,1,2,0\nb,3,0,4\nc,0,5,6\n", ("a", "b", "c"), [np.inf, 2, 1]),
        (",x,y\nx,0,3\ny,5,0\n", ("x", "y"), [np.inf, 3]),
    ],
)
def test_matrices_that_look_like_something_else(write, content, ids, first_row):
    instance = tspq.read(write(content))
    assert (instance.ids, instance.matrix()[0].tolist()) == (ids, first_row)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lat,lon\n1,2\n95,2\n", "line 3: the latitude 95 is past 90"),
        ("x,y\n1,2\n3\n", "line 3: the y is missing"),
        ("x,y\n1,NaN\n", "line 2: the y is 'NaN'"),
        ("name,x,y\na,0,0\nb,0,0\nParis, Texas,1,2\n", "line 4: this row has 4 cells"),
        ("x,y,x\n1,2,3\n", "could each be the x.*--columns"),
        ("x,y\n", "no points"),
        ("0,1,2,3\n1,0,2\n1,2,0,3\n1,2,3,0\n", "line 2: this row has 3 costs"),
        (",a,b\na,0,far\nb,1,0\n", "line 2: 'far' is not a cost"),
        (",a,b\na,0,1\nc,1,0\n", "line 3: no column is headed 'c'"),
        ("east,north\n1,2\n3,4\n5,6\n", "line 1: .* names no coordinates"),
    ],
)
def test_faults_are_located(write, content, message):
    with pytest.raises(tspq.InputError, match=f"input.csv.*{message}"):
        tspq.read(write(content))


@given(
    st.lists(st.sampled_from([*',,,;\n\n\n\t "x-.', "0", "1", "2", "y", "lat", "lon"]), max_size=25)
)
def test_any_text_gives_an_instance_or_a_message(write, pieces):
    try:
        assert len(tspq.read(write("".join(pieces)))) >= 1
    except tspq.InputError as error:
        assert "input.csv" in str(error)
