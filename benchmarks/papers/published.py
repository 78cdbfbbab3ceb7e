"""Figures that the two papers on berlin52 share, by the number of nodes."""

# The optimum on all arcs, and after CAF where that differs.
OPTIMA = {
    5: 2314.55,
    6: 2315.15,
    7: 2321.39,
    8: 2550.94,
    9: 2820.38,
    10: 2826.50,
    11: 4038.44,
    12: 4056.68,
    13: 4564.46,
    14: 4946.85,
    15: 4967.30,
    16: 4990.46,
    20: 5270.86,
    25: 5460.94,
    30: 6146.65,
    35: 6557.12,
    40: 6652.63,
    45: 6887.37,
}
COSTS = {"none": OPTIMA, "caf": OPTIMA | {6: 2323.20, 9: 2874.44, 14: 4965.33}}
_FILTERED = """18 24 34 42 58 64 88 96 118 126 154 166 194 208 244 262 294 312 352 376 420 432 474
486 540 562 622 648 708 738 806 838 910 946 1022 1056 1136 1166 1238 1274 1358 1390 1472 1514 1608
1652"""
VARIABLES = {
    "none": {n: n * (n - 1) for n in range(5, 51)},
    "caf": dict(enumerate(map(int, _FILTERED.split()), 5)),
}
REDUCTIONS = ["none", "caf"]
