import math

import numpy as np
import pytest

import tspq
from tspq.instances.check import InvalidTour, tour_cost


@pytest.mark.parametrize(
    ("distance", "a", "b", "cost"),
    [
        ("EUC_2D", (0, 0), (4.5, 0), 5),
        ("EUC_3D", (0, 0, 0), (1, 2, 2), 3),
        ("CEIL_2D", (0, 0), (1, 1), 2),
        ("MAN_2D", (0, 0), (1.3, -1.3), 3),
        ("MAN_3D", (0, 0, 0), (1, 2, 3), 6),
        ("MAX_2D", (0, 0), (1.6, -1), 2),
        ("MAX_3D", (0, 0, 0), (1, 2, -3), 3),
        ("GEO", (0, 0), (0, 0.30), 56),
        ("GEOM", (0, 0), (0, 1), 111324),
        ("ATT", (0, 0), (10, 0), 4),
        ("XRAY1", (350, 0, 0), (10, 5, 6), 2000),
        ("XRAY2", (0, 0, 0), (1, 3, 1), 200),
        ("haversine", (90, 0), (0, 17), math.pi / 2 * 6371.0088),
    ],
)
def test_distances(distance, a, b, cost):
    matrix = tspq.Instance.from_points([a, b], distance=distance).matrix()
    assert matrix[0, 1] == matrix[1, 0] == pytest.approx(cost, rel=1e-12)


def test_haversine_on_other_coordinates():
    minutes = tspq.Instance.from_points([(0, 0), (0.30, 0)], distance="GEO")
    plane = tspq.Instance.from_points([(100, 60), (100, 60.5)])
    for instance in (minutes, plane):
        half_degree = instance.with_distance("haversine").matrix()[0, 1]
        assert half_degree == pytest.approx(math.radians(0.5) * 6371.0088)


def test_the_callers_array_is_neither_changed_nor_shared():
    matrix = np.ones((3, 3))
    instance = tspq.Instance.from_matrix(matrix)
    assert (matrix == 1).all()
    matrix[0, 1] = 9
    assert tour_cost(instance, [0, 1, 2]) == 3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tspq.Instance.from_matrix([[0, 1], [1]]), "all of one length"),
        (lambda: tspq.Instance.from_matrix([[0, 1, 2], [1, 0, 2]]), "make it square"),
        (lambda: tspq.Instance.from_matrix([[0, -math.inf], [1, 0]]), "is -inf"),
        (lambda: tspq.Instance.from_matrix([]), "at least one node"),
        (lambda: tspq.Instance.from_matrix([[0, 1], [1, 0]], ["a", "a"]), "'a' is used 2 times"),
        (lambda: tspq.Instance.from_points([(0, math.nan)], ["a"]), "node 'a'.*finite"),
        (lambda: tspq.Instance.from_points([(91, 0)], distance="haversine"), "latitude 91"),
        (lambda: tspq.Instance.from_points([(0, 0)]).first(2), "from 1 to 1"),
        (lambda: tspq.Instance.from_matrix([[0]]).with_distance("euclidean"), "no coordinates"),
    ],
)
def test_wrong_input(make, message):
    with pytest.raises(tspq.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ([0, 1, 2], "misses node 'd'"),
        ([0, 1, 1, 2, 3], "'b' more than once"),
        ([0, 3, 2, 1], "no arc from 'b' to 'a'"),
        ([0, 1, 3, 2], "lacks the fixed edge from 'c' to 'd'"),
    ],
)
def test_what_is_not_a_tour(order, message):
    matrix = np.ones((4, 4))
    matrix[1, 0] = np.nan
    with pytest.raises(InvalidTour, match=message):
        tour_cost(tspq.Instance.from_matrix(matrix, "abcd").fixing([(2, 3)]), order)
