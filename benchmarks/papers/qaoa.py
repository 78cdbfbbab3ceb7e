"""QAOA: Picariello and others, "Quantum Approaches to Urban Logistics", on our exact simulator"""

from typing import Any

from benchmarks.papers.lab import Lab, ratio

_RULES: dict[str, dict[str, Any]] = {
    "none": {},
    "categories": {"categories": {"0": "A", "1": "A", "2": "B"}},
    "road": {"closed_roads": [[0, 1]]},
    "time": {"forbidden_steps": {"1": [0]}},
}
# The best ratio on its synthetic data, by nodes, rule and shots, where that is not 1.
_BEST = {
    (4, "time", 10): 0.998,
    (5, "none", 10): 0.999,
    (5, "categories", 10): 0.987,
    (5, "road", 10): 0.998,
    (5, "time", 10): 0.996,
    (5, "time", 100): 0.999,
    (6, "none", 500): 0.999,
}
_FIGURES = ["details.ratio_best", "details.ratio_expected", "details.chance_optimal"]


def _paths(sizes: list[int], repeats: int) -> list[dict[str, Any]]:
    shared = {"generate": "matrix", "nodes": sizes, "seed": list(range(repeats)), "open": True}
    return [
        shared | {"label": name, "rules": rules | {"soft": True}} for name, rules in _RULES.items()
    ]


def reproduce(lab: Lab) -> None:
    theirs = {"angles": "random", "weight": "paper", "expectation": "shots", "iterations": 200}
    sizes = lab.pick([3, 5], [3, 4, 5, 6])
    shots = lab.pick([10, 500], [10, 100, 500, 1000, 2000, 5000])
    methods = [{"backend": "qaoa", "options": theirs | {"depth": 1, "shots": shots}}]
    runs = lab.run(
        "shots", instances=_paths(sizes, lab.pick(1, 5)), methods=methods, figures=_FIGURES
    )
    rows = []
    for n, name, count in ((n, name, count) for n in sizes for name in _RULES for count in shots):
        own = runs.where(nodes=n, rules=_RULES[name] | {"soft": True}, shots=count)
        published = _BEST.get((n, name, count), 1.0) if n < 6 or count in (500, 2000) else None
        rows.append(
            {
                "n": n,
                "rule": name,
                "shots": count,
                "best ratio": own.mean("details.ratio_best"),
                "published": published,
                "chance of the optimum": own.mean("details.chance_optimal"),
                "by guessing": own.mean("details.chance_optimal_guessing"),
            }
        )
    lab.show("Tables 2 and 3", rows)

    sizes, depths = lab.pick([4], sizes), lab.pick([1, 3], [1, 2, 3, 4, 6, 8, 10])
    methods = [
        {"backend": "qaoa", "options": theirs | {"depth": depths, "shots": 500}},
        {"backend": "qaoa", "options": {"angles": "ramp", "depth": depths}},
    ]
    runs = lab.run(
        "depth", instances=_paths(sizes, lab.pick(1, 5)), methods=methods, figures=_FIGURES
    )
    rows = []
    for n, name, depth in ((n, name, depth) for n in sizes for name in _RULES for depth in depths):
        own = runs.where(nodes=n, rules=_RULES[name] | {"soft": True}, depth=depth)
        figures = {
            f"{what}, {way}": own.where(angles=angles).mean(f"details.{key}")
            for way, angles in (("their way", "random"), ("our default", "ramp"))
            for what, key in (
                ("expected ratio", "ratio_expected"),
                ("chance of the optimum", "chance_optimal"),
            )
        }
        rows.append({"n": n, "rule": name, "depth": depth} | figures)
    lab.show(
        "Figure 4. Published: the expected ratio rises with depth, less so at 5 and 6 nodes", rows
    )
    _clusters(lab)


def _clusters(lab: Lab) -> None:
    sizes = lab.pick([20, 40], [20, 40, 80, 130])
    simulated = lab.pick([3, 5], [3, 4, 5, 6])
    exact = lab.pick([12], list(range(7, 21)))
    methods = [
        {"backend": ["aco", "tour-sa"]},
        {"backend": "qaoa", "cluster_size": simulated, "options": {"workers": 1}},
        {"backend": "highs", "cluster_size": exact, "options": {"workers": 1}},
    ]
    instances = [{"generate": "matrix", "nodes": sizes, "seed": list(range(lab.pick(1, 5)))}]
    runs = lab.run("clusters", instances=instances, methods=methods, time_limit=1000)
    columns: dict[str, dict[str, Any]] = {name: {"backend": name} for name in ("aco", "tour-sa")}
    columns |= {
        f"{'qaoa' if size in simulated else 'exact'} {size}": {"cluster_size": size}
        for size in simulated + exact
    }
    costs, times = [], []
    for n in sizes:
        own = {name: runs.where(nodes=n, **keys) for name, keys in columns.items()}
        costs.append(
            {"n": n}
            | {
                name: ratio(each.mean("cost"), own["aco"].mean("cost"))
                for name, each in own.items()
            }
        )
        times.append({"n": n} | {name: each.mean("seconds.total") for name, each in own.items()})
    lab.show(
        "Figure 7: cost over that of ACO, by cluster size. Published: about level with SA, and "
        "better with larger clusters",
        costs,
    )
    lab.show(
        "Figure 8: seconds. Published: linear in n for clusters, and cubic for ACO and SA", times
    )
