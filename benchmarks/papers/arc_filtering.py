"""Arc filtering: arXiv 2603.23290"""

from typing import Any

from benchmarks.papers.lab import Lab, berlin
from benchmarks.papers.published import COSTS, REDUCTIONS, VARIABLES

_SECONDS = {
    "none": [0, 0, 0.01, 0.01, 0.04, 0.09, 0.21, 0.5, 1.25, 3.26, 8.2, 20.04],
    "caf": [0.08, 0, 0.01, 0.02, 0.02, 0.08, 0.16, 0.3, 0.81, 1.65, 4.7, 12.04],
}
_HYBRID = {
    "none": COSTS["none"] | {12: 4621.30, 13: 6542.86, 14: 6446.66, 15: 9304.35},
    "caf": COSTS["caf"] | {11: 4041.13, 12: 4382.38, 13: 5063.10, 14: 5904.61, 15: 9221.91},
}
_COMPLETE = {"formulation": "dfj-full", "reduce": REDUCTIONS}


def reproduce(lab: Lab) -> None:
    sizes = list(VARIABLES["caf"])
    runs = lab.run("sizes", instances=berlin(sizes), methods=[_COMPLETE | {"task": "info"}])
    rows: list[dict[str, Any]] = [
        {"n": n}
        | {
            reduce: lab.match(
                runs.where(first=n, reduce=reduce).mean("variables"),
                VARIABLES[reduce][n],
                f"variables at {n} with {reduce}",
            )
            for reduce in REDUCTIONS
        }
        for n in sizes
    ]
    lab.show("Table II, variables: ours / published", rows)

    sizes = list(range(5, lab.pick(12, 17)))
    runs = lab.run("exact", instances=berlin(sizes), methods=[_COMPLETE], time_limit=300)
    rows = [
        {
            "n": n,
            "reduction": reduce,
            "cost": lab.match(
                (own := runs.where(first=n, reduce=reduce)).mean("cost"),
                COSTS[reduce][n],
                f"the cost at {n} with {reduce}",
            ),
            "seconds": own.mean("seconds.total"),
            "published seconds": _SECONDS[reduce][n - 5],
        }
        for n in sizes
        for reduce in REDUCTIONS
    ]
    lab.show("Table III on HiGHS, ours / published", rows)

    (backend, where), sizes = lab.device("leap-cqm"), lab.pick([5, 7, 8], list(range(5, 16)))
    method = (
        _COMPLETE
        | {"backend": backend}
        | (
            {"options": {"call_seconds": 10}}
            if lab.dwave
            else {"within": 0, "time_limit": lab.pick(5, 10)}
        )
    )
    runs = lab.run("hybrid", instances=berlin(sizes), methods=[method], seeds=lab.pick(2, 5))
    rows = [
        {
            "n": n,
            "reduction": reduce,
            "cost": (own := runs.where(first=n, reduce=reduce)).mean("cost"),
            "published cost": _HYBRID[reduce][n],
            "valid": own.solved,
            "published valid": "40%" if n == 15 else "100%",
        }
        for n in sizes
        for reduce in REDUCTIONS
    ]
    lab.show(f"Table IV, {where}", rows)
