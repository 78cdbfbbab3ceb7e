"""Unbalanced penalization: Montanez-Barrera and others, arXiv 2305.18757, on generated points"""

from typing import Any

from benchmarks.papers.lab import Lab, Runs, ratio, reading

_SIZES = [6, 8, 10, 11, 12, 13, 14, 15]
# Qubits, then couplers.
_TABLE = {
    "degree": ([15, 28, 45, 55, 66, 78, 91, 105], [60, 168, 360, 495, 660, 858, 1092, 1365]),
    "unbalanced": ([15, 28, 45, 55, 66, 78, 91, 105], [60, 168, 360, 498, 678, 858, 1092, 1575]),
    "slack": ([17, 33, 50, 57, 68, 81, 93, 108], [67, 223, 415, 502, 676, 1155, 1108, 1662]),
}
_WEIGHTS = {"l0": 0.88, "l1": 0.46, "l2": 0.54}
_FIGURES = ["details.valid_share", "details.valid_mean", "details.couplers"]


def _points(sizes: list[int]) -> list[dict[str, Any]]:
    return [{"generate": "points", "nodes": sizes}]


def _methods(backend: str, reads: int, rounds: int) -> list[dict[str, Any]]:
    kinds = {
        "degree": ("unbalanced", _WEIGHTS, 1),
        "unbalanced": ("unbalanced", _WEIGHTS, rounds),
        "slack": ("slack", {"weight": 0.88}, rounds),
    }
    return [
        {
            "label": label,
            "backend": backend,
            "strategy": "dike",
            "encoding": encoding,
            "options": options | reading(backend, reads) | {"rounds": most},
        }
        for label, (encoding, options, most) in kinds.items()
    ]


def reproduce(lab: Lab) -> None:
    large = lab.pick([12, 18, 27], list(range(6, 46, 3)))
    best = lab.run(
        "optima", instances=_points(sorted({*_SIZES, *large})), methods=[{"label": "exact"}]
    )

    def over_optimum(runs: Runs, n: int, label: str, path: str = "cost") -> float | None:
        return ratio(runs.where(nodes=n, label=label).mean(path), best.where(nodes=n).mean("cost"))

    runs, rows = lab.run("sizes", instances=_points(_SIZES), methods=_methods("sa", 100, 3)), []
    for label, (qubits, couplers) in _TABLE.items():
        for k, n in enumerate(_SIZES):
            ours = [
                runs.where(nodes=n, label=label).mean(path)
                for path in ("qubits", "details.couplers")
            ]
            if label == "degree":  # the others depend on the subtours of their points
                lab.match(ours[0], qubits[k], f"the qubits at {n}")
                lab.match(ours[1], couplers[k], f"the couplers at {n}")
            rows.append(
                {
                    "encoding": label,
                    "n": n,
                    "qubits": ours[0],
                    "published qubits": qubits[k],
                    "couplers": ours[1],
                    "published couplers": couplers[k],
                }
            )
    lab.show("Table I", rows)

    (backend, where), sizes = lab.device("qpu"), lab.pick([6, 8], _SIZES)
    runs = lab.run(
        "qpu",
        instances=_points(sizes),
        methods=_methods(backend, lab.pick(200, 5000), 3),
        figures=_FIGURES,
    )
    rows = [
        {
            "n": n,
            "encoding": label,
            "share valid": runs.where(nodes=n, label=label).mean("details.valid_share"),
            "mean over optimum": over_optimum(runs, n, label, "details.valid_mean"),
            "best over optimum": over_optimum(runs, n, label),
        }
        for n in sizes
        for label in _TABLE
    ]
    lab.show(
        f"Figures 3 to 5, {where}. Published: all are optimal up to 8 cities; slack has no tour "
        "past 12, and unbalanced has tours up to 15",
        rows,
    )

    backend, where = lab.device("leap-bqm")
    methods = [
        *_methods(backend, 50, 10)[1:],
        {"label": "adaptive on sa", "backend": "sa", "within": 0},
    ]
    methods += [_methods(other, 20, 10)[1] | {"label": other} for other in ("sa", "tabu")]
    runs = lab.run(
        "hybrid",
        instances=_points(large),
        methods=methods,
        seeds=lab.pick(1, 10),
        time_limit=lab.pick(4, 60),
    )
    for title, labels in (
        (
            f"Figure 6, {where}: cost over the optimum. Published: slack falls behind past 18 "
            "cities and has no tour past 27; unbalanced has tours up to 45",
            ("slack", "unbalanced", "adaptive on sa"),
        ),
        (
            f"Figure 7, unbalanced {where} and on local samplers. Published: the hybrid solver "
            "does best",
            ("unbalanced", "sa", "tabu"),
        ),
    ):
        lab.show(
            title,
            [
                {"n": n} | {label: over_optimum(runs, n, label) or "no tour" for label in labels}
                for n in large
            ],
        )
