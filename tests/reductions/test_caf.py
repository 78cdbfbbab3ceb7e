import numpy as np
import pytest

import tspq

# arXiv 2604.20321, Tables 2 and 3: n, then variables, constraints and cost without and with CAF.
CUTTING_PLANES = [
    (5, (20, 14, 2314.55), (18, 14, 2314.55)),
    (6, (30, 17, 2315.15), (24, 17, 2323.20)),
    (7, (42, 20, 2321.39), (34, 20, 2321.39)),
    (8, (56, 21, 2550.94), (42, 21, 2550.94)),
    (9, (72, 22, 2820.38), (58, 24, 2874.44)),
    (10, (90, 27, 2826.50), (64, 27, 2826.50)),
    (11, (110, 31, 4038.44), (88, 31, 4038.44)),
    (12, (132, 36, 4056.68), (96, 36, 4056.68)),
    (13, (156, 39, 4564.46), (118, 39, 4564.46)),
    (14, (182, 44, 4946.85), (126, 46, 4965.33)),
    (15, (210, 46, 4967.30), (154, 46, 4967.30)),
    (20, (380, 61, 5270.86), (262, 61, 5270.86)),
    (25, (600, 83, 5460.94), (420, 83, 5460.94)),
    (30, (870, 99, 6146.65), (562, 99, 6146.65)),
    (35, (1190, 91, 6557.12), (806, 91, 6557.12)),
    (40, (1560, 104, 6652.63), (1056, 104, 6652.63)),
    (45, (1980, 116, 6887.37), (1358, 116, 6887.37)),
]
# arXiv 2603.23290, Table II: variables with CAF for 5 to 50 nodes.
ARC_FILTERING = """18 24 34 42 58 64 88 96 118 126 154 166 194 208 244 262 294 312 352 376 420 432
474 486 540 562 622 648 708 738 806 838 910 946 1022 1056 1136 1166 1238 1274 1358 1390 1472 1514
1608 1652"""
PAPER = ["--distance", "euclidean", "--formulation", "dfj-directed", "--json"]


@pytest.mark.parametrize(("n", "whole", "filtered"), CUTTING_PLANES)
def test_cutting_plane_tables(command, data, n, whole, filtered):
    for reduce, status, expected in (("none", "optimal", whole), ("caf", "feasible", filtered)):
        choices = ["--first", n, "--strategy", "resolve", "--reduce", reduce]
        got = command("solve", data / "tsplib/berlin52.tsp", *choices, *PAPER).json
        assert (got["variables"], got["constraints"], round(got["cost"], 2)) == expected
        assert (got["status"], got["bound"] is None) == (status, reduce == "caf")


def test_arc_filtering_table(command, data):
    for n, kept in zip(range(5, 51), ARC_FILTERING.split(), strict=True):
        for reduce, expected in (("none", n * (n - 1)), ("caf", int(kept))):
            choices = ["--first", n, "--reduce", reduce]
            got = command("info", data / "tsplib/berlin52.tsp", *choices, *PAPER).json
            assert got["variables"] == expected


def test_a_filter_that_leaves_no_tour_proves_nothing():
    points = np.array([(0, 0), (0, 1), (1, 0)] * 2) + np.repeat([0, 50], 3)[:, None]
    result = tspq.solve(tspq.Instance.from_points(points), reduce="caf", options={"neighbours": 2})
    assert (result.status, result.variables, result.bound) == ("no_solution", 6, None)
    assert "no tour is left after caf" in result.warnings[0]
