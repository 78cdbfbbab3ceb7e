"""Cutting planes: Ciacco, Di Puglia Pugliese and Guerriero, arXiv 2604.20321"""

from typing import Any

from benchmarks.papers.lab import Lab, berlin
from benchmarks.papers.published import COSTS, REDUCTIONS, VARIABLES

_SIZES = [*range(5, 16), 20, 25, 30, 35, 40, 45]
_LAZY = dict(
    zip(_SIZES, [14, 17, 20, 21, 22, 27, 31, 36, 39, 44, 46, 61, 83, 99, 91, 104, 116], strict=True)
)
LAZY_ROWS = {"none": _LAZY, "caf": _LAZY | {9: 24, 14: 46}}
_COMPLETE = [35, 68, 133, 262, 519, 1032, 2057, 4106, 8203, 16396, 32781, 1048594]
_COMPLETE_ROWS = dict(zip(_SIZES, _COMPLETE, strict=False))
# Mean cost, and the share of runs with a tour. Table 4's costs include those of invalid samples.
_QPU = {
    "dfj-full": {5: (2613.04, 80), 6: (1836.79, 0), 7: (2326.21, 0), 8: (2605.42, 0)},
    "dfj-directed": {
        5: (2314.55, 100),
        6: (2323.20, 100),
        7: (2324.91, 100),
        8: (2573.25, 100),
        9: (3485.67, 40),
        10: (4486.02, 40),
        11: (7338.70, 0),
        12: (7894.96, 0),
    },
}
# Mean cost and iterations.
_HYBRID = {
    12: (4056.68, 4),
    13: (4564.46, 4),
    14: (4965.33, 6),
    15: (4967.30, 5),
    20: (5270.86, 5),
    25: (5460.94, 9),
    30: (6206.03, 11),
}
_CPA = {"formulation": "dfj-directed", "strategy": "resolve"}


def reproduce(lab: Lab) -> None:
    _exact(lab)
    _on_a_qpu(lab)
    _hybrid(lab)


def _exact(lab: Lab) -> None:
    complete = {"formulation": "dfj-full", "reduce": REDUCTIONS}
    lazy = lab.run(
        "cpa", instances=berlin(_SIZES), methods=[_CPA | {"reduce": REDUCTIONS}], time_limit=1000
    )
    sized = lab.run(
        "cilp-sizes", instances=berlin(list(_COMPLETE_ROWS)), methods=[complete | {"task": "info"}]
    )
    solved = lab.run("cilp", instances=berlin(list(range(5, lab.pick(11, 16)))), methods=[complete])
    sizes, costs = [], []
    for n, reduce in ((n, reduce) for n in _SIZES for reduce in REDUCTIONS):
        cpa, cilp, size = (runs.where(first=n, reduce=reduce) for runs in (lazy, solved, sized))
        row: dict[str, Any] = {"n": n, "reduction": reduce}
        what, best = f"at {n} nodes with {reduce},", COSTS[reduce][n]
        sizes.append(
            row
            | {
                "variables": lab.match(
                    cpa.mean("variables"), VARIABLES[reduce][n], f"{what} variables"
                ),
                "CILP rows": lab.match(size.mean("constraints"), _COMPLETE_ROWS[n], f"{what} rows")
                if size.records
                else None,
                "CPA rows": lab.match(
                    cpa.mean("constraints"), LAZY_ROWS[reduce][n], f"{what} CPA rows"
                ),
            }
        )
        costs.append(
            row
            | {
                "CILP cost": lab.match(cilp.mean("cost"), best, f"{what} CILP's cost")
                if cilp.records
                else None,
                "CILP seconds": cilp.mean("seconds.total"),
                "CPA cost": lab.match(cpa.mean("cost"), best, f"{what} CPA's cost"),
                "CPA seconds": cpa.mean("seconds.total"),
            }
        )
    lab.show("Table 2, ours / published", sizes)
    lab.show("Table 3 on HiGHS, ours / published", costs)


def _on_a_qpu(lab: Lab) -> None:
    (backend, where), rows = lab.device("qpu"), []
    options = {"weight": "dimod", "reads": "paper", "rounds": "paper"} | (
        {"annealing_time": 100} if lab.dwave else {}
    )
    for formulation, published in _QPU.items():
        sizes = list(published)[: lab.pick(1 if formulation == "dfj-full" else 2, None)]
        method = _CPA | {
            "backend": backend,
            "formulation": formulation,
            "reduce": "caf",
            "encoding": "slack",
            "options": options,
        }
        runs = lab.run(
            f"qpu-{formulation}", instances=berlin(sizes), methods=[method], seeds=lab.pick(2, 5)
        )
        for n in sizes:
            own, (cost, share) = runs.where(first=n), published[n]
            rows.append(
                {
                    "model": formulation,
                    "n": n,
                    "cost": own.mean("cost"),
                    "published cost": cost,
                    "valid": own.solved,
                    "published valid": f"{share}%",
                    "cuts": own.mean("cuts"),
                    "physical qubits": own.mean("details.physical_qubits"),
                }
            )
    lab.show(f"Table 4, {where}", rows)


def _hybrid(lab: Lab) -> None:
    (backend, where), sizes = lab.device("leap-cqm"), lab.pick([12, 15, 20], list(_HYBRID))
    paid = _CPA | {"options": {"rounds": "paper"}}
    method = {"backend": backend, "reduce": "caf"} | (
        paid if lab.dwave else {"formulation": "dfj-directed", "within": 0}
    )
    runs = lab.run("hybrid", instances=berlin(sizes), methods=[method], seeds=lab.pick(2, 5))
    rows = [
        {
            "n": n,
            "cost": (own := runs.where(first=n)).mean("cost"),
            "published cost": _HYBRID[n][0],
            "iterations": own.mean("iterations"),
            "published iterations": _HYBRID[n][1],
            "seconds": own.mean("seconds.total"),
        }
        for n in sizes
    ]
    lab.show(f"Table 5, {where}", rows)
