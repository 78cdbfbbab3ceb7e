"""Figures 7 and 8: Cl-QAOA beside ant colonies and annealing on tours."""

import numpy as np

from benchmarks.papers.exhibit import Exhibit, Panel, Series, Verdict, effect
from benchmarks.papers.lab import REPEATS, Lab, Spec
from benchmarks.papers.qaoa.data import DATA, ROADS, SIMULATED, THEIR_WAY, instance
from benchmarks.papers.runs import Runs, interval, mean
from tspq.bench.intervals import margin

_SIMULATED_UP_TO = 6  # nodes in a cluster; the paper solves larger ones exactly
_OURS = 5  # the size of our default's clusters
_LEVEL = 1.1  # times the cost of tour-sa, up to which a method is level with it
_LINEAR = 1.25  # the power of the nodes, below which growth counts as no worse than linear
_MOST_STOPS = 110  # in the place of 130, which the feed does not have


def reproduce(lab: Lab) -> None:
    clusters = lab.pick([3, 5, 12], list(range(3, 21)))
    sizes = {
        "synthetic": lab.pick([20, 40], [20, 40, 80, 130]),
        "roads": lab.pick([20, 40, 80], [20, 40, 80, _MOST_STOPS]),
    }
    methods: list[Spec] = [{"backend": name, "label": name} for name in ("aco", "tour-sa")]
    for size in clusters:
        options: Spec = {"workers": 1, "clustering": "paper"}
        simulated = size <= _SIMULATED_UP_TO
        if simulated:
            options |= THEIR_WAY | {"depth": 1, "shots": 2000 if size == 6 else 500}
        backend = "qaoa" if simulated else "highs"
        methods.append(
            {"label": f"paper {size}", "backend": backend, "cluster_size": size, "options": options}
        )
    methods.append(
        {"label": "ours", "backend": "qaoa", "cluster_size": _OURS, "options": {"workers": 1}}
    )
    instances = [
        instance(lab, data, n, run) for data in DATA for n in sizes[data] for run in range(REPEATS)
    ]
    # With no time limit our default makes two passes of windows.
    runs = lab.run("clusters", True, instances=instances, methods=methods, time_limit=None)
    if runs:
        _costs(lab, runs, sizes, clusters)
        _times(lab, runs, sizes["roads"])


def _over_aco(runs: Runs, label: str) -> list[float]:
    """Run by run."""
    ants, own = (
        {r["instance"]["run"]: (r["result"] or {}).get("cost") for r in runs.where(label=k).records}
        for k in ("aco", label)
    )
    return [cost / ants[run] for run, cost in own.items() if cost is not None]


def _costs(lab: Lab, runs: Runs, sizes: dict[str, list[int]], clusters: list[int]) -> None:
    published = [f"paper {size}" for size in clusters]
    rows, panels, level, ours = [], [], list[bool](), list[bool]()
    on_roads = []
    for data, n in [(kind, n) for kind in DATA for n in sizes[kind]]:
        ratios = {
            k: _over_aco(runs.where(data=data, n=n), k) for k in ("tour-sa", "ours", *published)
        }
        means = {label: mean(own) or np.inf for label, own in ratios.items()}
        rows.append({"data": data, "n": n} | {k: interval(own) for k, own in ratios.items()})
        if data == "synthetic":
            level.append(min(means[label] for label in published) <= _LEVEL * means["tour-sa"])
            ours.append(means["ours"] <= means["tour-sa"])
        else:
            on_roads.append(means["ours"] / means["tour-sa"])
        own = [ratios[label] for label in published]
        series = [
            Series("as published", clusters, list(map(mean, own)), list(map(margin, own))),
            Series("our default", [_OURS], [means["ours"]], [margin(ratios["ours"])]),
            Series("tour-sa", clusters, [means["tour-sa"]] * len(clusters), dashed=True),
        ]
        panels.append(Panel(f"{data}, {n} nodes", "cluster size", "cost over aco's", series))
    lab.show(
        Exhibit(
            title="Figure 7, the cost by clusters",
            published="On the synthetic data clusters are about level with annealing, and larger "
            "clusters do better.",
            found=effect(
                all(level),
                f"as published, some cluster size is within 10% of tour-sa at {sum(level)} of "
                f"{len(level)} sizes",
            )
            + f" Our default, with clusters of {_OURS}, is ahead of tour-sa at {sum(ours)}."
            + f" On roads it costs {min(on_roads):.2f} to {max(on_roads):.2f} times as much.",
            verdict=Verdict.of(all(level), beats=all(ours)),
            method=f"Costs over that of aco. Clusters of up to {_SIMULATED_UP_TO} go to QAOA with "
            f"the paper's settings, and larger ones to HiGHS. {SIMULATED} {ROADS}",
            rows=rows,
            sources=[runs],
            panels=panels,
        )
    )


def _times(lab: Lab, sweep: Runs, sizes: list[int]) -> None:
    runs, labels = sweep.where(data="roads"), ["aco", "tour-sa", "paper 3", "paper 5", "ours"]
    seconds = {
        label: [runs.where(n=n, label=label).mean("seconds.total") or np.nan for n in sizes]
        for label in labels
    }
    power = {k: np.polyfit(np.log(sizes), np.log(own), 1)[0] for k, own in seconds.items()}
    appears = power["paper 5"] < _LINEAR < power["aco"]
    powers = ", ".join(f"{value:z.1f} for {label}" for label, value in power.items())
    series = [Series(label, sizes, own) for label, own in seconds.items()]
    lab.show(
        Exhibit(
            title="Figure 8, the time by clusters",
            published="The time by clusters is linear in the nodes, and the baselines' is cubic.",
            found=effect(appears, f"the time grows as the nodes to the power {powers}"),
            verdict=Verdict.of(appears),
            method="Seconds, with a start-up that flattens the growth. Clusters of 3 with two "
            f"fixed ends leave no choice, so they need no QAOA. {SIMULATED} {ROADS}",
            rows=[
                {"n": n} | {k: runs.where(n=n, label=k).interval("seconds.total") for k in labels}
                for n in sizes
            ],
            sources=[sweep],
            panels=[Panel("Figure 8", "nodes", "seconds", series, logarithmic="xy")],
        )
    )
