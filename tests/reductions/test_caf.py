import numpy as np
import pytest

import tspq
from benchmarks.papers.cutting_planes import LAZY_ROWS
from benchmarks.papers.published import COSTS, VARIABLES

PAPER = ["--distance", "euclidean", "--formulation", "dfj-directed", "--json"]


@pytest.mark.parametrize("n", LAZY_ROWS["caf"])
def test_cutting_plane_tables(command, data, n):
    for reduce, status in (("none", "optimal"), ("caf", "feasible")):
        expected = VARIABLES[reduce][n], LAZY_ROWS[reduce][n], COSTS[reduce][n]
        choices = ["--first", n, "--strategy", "resolve", "--reduce", reduce]
        got = command("solve", data / "tsplib/berlin52.tsp", *choices, *PAPER).json
        assert (got["variables"], got["constraints"], round(got["cost"], 2)) == expected
        assert (got["status"], got["bound"] is None) == (status, reduce == "caf")


def test_arc_filtering_table(command, data):
    for reduce, counts in VARIABLES.items():
        for n, expected in counts.items():
            choices = ["--first", n, "--reduce", reduce]
            got = command("info", data / "tsplib/berlin52.tsp", *choices, *PAPER).json
            assert got["variables"] == expected


def test_a_filter_that_leaves_no_tour_proves_nothing():
    points = np.array([(0, 0), (0, 1), (1, 0)] * 2) + np.repeat([0, 50], 3)[:, None]
    result = tspq.solve(tspq.Instance.from_points(points), reduce="caf", options={"neighbours": 2})
    assert (result.status, result.variables, result.bound) == ("no_solution", 6, None)
    assert "no tour is left after caf" in result.warnings[0]
