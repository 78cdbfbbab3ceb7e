"""Steiner TSP: Ciacco, Guerriero and Osaba, GECCO 2025 companion"""

import math
from statistics import fmean
from typing import NamedTuple

from benchmarks.papers import steiner_graphs as graphs
from benchmarks.papers.exhibit import Exhibit, Verdict, effect
from benchmarks.papers.lab import REPEATS, Device, Lab, Spec
from benchmarks.papers.runs import Runs, gap, interval, mean
from benchmarks.papers.steiner_graphs import PAPER_COSTS, QUBITS, SIZES
from tspq.bench.summary import Row

_REDUCTIONS = ["none", "pmra"]
_TIMED = {"formulation": "steiner-time", "reduce": _REDUCTIONS, "options": {"horizon": "paper"}}
_SECONDS = {  # from 4 nodes on
    "none": ".004 .007 .02 .052 .027 .531 .109 2.512 2.027 7.905 1.139 1.192 8.203 9.378 9.6 9.461",
    "pmra": "0 0 .01 .03 .01 .1 .05 1.71 1.68 4.24 .62 .56 6.03 1.58 6.79 9.5",
}
_GENERATED = "The paper's graphs were not at hand; ours have as many nodes and arcs."
_SPREAD_COSTS = 1, 50  # with these a detour through an optional node can pay
_ENERGY = "details.lowest_energy"
_EXACT_SECONDS = 10  # the paper's limit
_SLOW_ANNEALS = 7  # nodes, from which ten runs of 1000 reads would take over an hour


class Sampled(NamedTuple):
    """One of Tables 4 to 6. Its mean energies are from 4 nodes on; None is no solution."""

    title: str
    solver: str
    quick_sizes: list[int]
    energies: dict[str, list[float | None]]


_SAMPLED = [
    Sampled(
        "Table 4, simulated annealing",
        "sa",
        [4, 5],
        {"none": [2151.13, 5870.31, None, None], "pmra": [2065.22, 2837.97, None, None]},
    ),
    Sampled("Table 5, on a QPU", "qpu", [4], {"none": [2864.14, None], "pmra": [1591.52, 3484.61]}),
    Sampled(
        "Table 6, on a hybrid solver",
        "leap-bqm",
        [4, 5, 6],
        {
            "none": [1508.31, 3646.18, 7589.27, 15901.22, 29374.55, 57309.63],
            "pmra": [529.95, 2140.54, 2685.72, 7791.49, 12740.63, 28061.95],
        },
    ),
]


def reproduce(lab: Lab) -> None:
    best = lab.run("closure", instances=[_instance(lab, n) for n in SIZES], methods=[{}])
    _exact(lab, best)
    _qubits(lab)
    for table in _SAMPLED:
        _sampled(lab, table, best)
    _losses(lab)


def _instance(lab: Lab, n: int, seed: int = 0, costs: tuple[int, int] = PAPER_COSTS) -> Spec:
    network = graphs.graph(n, seed, costs)
    return {
        "file": lab.write(f"{n}-{seed}-{costs[0]}.csv", graphs.as_table(network)),
        "directed": True,
        "required": list(map(str, network.required)),
        "tags": {"n": n, "graph": seed, "least": costs[0]},
    }


def _exact(lab: Lab, best: Runs) -> None:
    sizes = lab.pick([4, 6, 8, 10, 12], SIZES)
    instances = [_instance(lab, n) for n in sizes]
    runs = lab.run(
        "exact",
        instances=instances,
        methods=[_TIMED],
        time_limit=_EXACT_SECONDS,
        seeds=lab.pick(1, 10),
    )
    rows = []
    for n, reduce in ((n, reduce) for n in sizes for reduce in _REDUCTIONS):
        own = runs.where(n=n, reduce=reduce)
        rows.append(
            {
                "n": n,
                "reduction": reduce,
                "cost": own.mean("cost"),
                "optimum": best.where(n=n).mean("cost"),
                "walks": own.valid,
                "at the limit": sum(each == _EXACT_SECONDS for each in _seconds(own)),
                "seconds": interval(_seconds(own)),
                "published seconds": float(_SECONDS[reduce].split()[n - 4]),
                "seconds by closure": best.where(n=n).mean("seconds.total"),
            }
        )
    whole, less = (mean(_seconds(runs.where(reduce=each))) or 0 for each in _REDUCTIONS)
    proven = sum(record["status"] == "optimal" for record in best.records)
    longest = max(best.figures("seconds.total"), default=math.nan)
    lab.show(
        Exhibit(
            title="Table 2, on an exact solver",
            published="PMRA saves time. In 10 s the model is solved up to 15 nodes without it, "
            "and up to 18 with it.",
            found=effect(less < whole, f"a run takes {less:.1f} s with PMRA, {whole:.1f} s without")
            + f" Our default, the closure, proves {proven} of {len(SIZES)} sizes, each within "
            f"{longest:.2f} s.",
            verdict=Verdict.of(less < whole, beats=proven == len(SIZES)),
            method=f"HiGHS in the place of Gurobi, with the paper's horizon. A run that passes "
            f"the limit counts as {_EXACT_SECONDS} s; the longest took "
            f"{max(runs.figures('seconds.total'), default=math.nan):.0f} s. {_GENERATED}",
            rows=rows,
            sources=[runs, best],
        )
    )


def _seconds(runs: Runs) -> list[float]:
    """HiGHS can end well past its limit, and by how much says nothing of the time to a proof."""
    return [min(each, _EXACT_SECONDS) for each in runs.figures("seconds.total")]


def _qubits(lab: Lab) -> None:
    rows, savings, misses = [], [], []
    for n in SIZES:
        whole, less = (graphs.qubits(n, reduce) for reduce in _REDUCTIONS)
        if n <= 5:  # there the paper's graphs are complete, so they determine the count
            lab.match(whole, QUBITS["none"][n], f"the qubits at {n} nodes")
        savings.append(100 * (1 - less / whole))
        misses.append(abs(gap(whole, QUBITS["none"][n])))
        rows.append(
            {
                "n": n,
                "arcs": graphs.published_arcs(n, "none"),
                "qubits": whole,
                "published qubits": QUBITS["none"][n],
                "after PMRA": less,
                "published after": QUBITS["pmra"][n],
                "saving %": round(savings[-1]),
                "published saving %": round(100 * (1 - QUBITS["pmra"][n] / QUBITS["none"][n])),
            }
        )
    appears = fmean(savings) > 40
    lab.show(
        Exhibit(
            title="Table 3, qubits",
            published="PMRA saves 42% to 57% of the qubits, and 48% on average.",
            found=effect(appears, f"it saves {fmean(savings):.0f}% on average")
            + f" Without it our counts are within {max(misses):.1f}% of the published.",
            verdict=Verdict.of(appears and lab.all_match),
            method="The arcs are the square root of the published qubits, rounded down. "
            "These counts are made anew each time.",
            rows=rows,
            sources=[],
        )
    )


def _sampled(lab: Lab, table: Sampled, best: Runs) -> None:
    classical = table.solver == "sa"
    device = Device("sa", "sa") if classical else lab.device(table.solver)
    sizes = lab.pick(table.quick_sizes, SIZES[: len(table.energies["none"])])
    options: Spec = {"horizon": "paper", "weight": "dimod", "rounds": 1}
    options |= device.reading(reads := lab.pick(100, 1000))
    if table.solver == "leap-bqm":
        options["call_seconds"] = 3 if lab.dwave else lab.pick(0.5, 3)
    theirs = _TIMED | {"backend": device.backend, "encoding": "slack", "options": options}
    sources = []
    for n in sizes:
        seeds = lab.pick(REPEATS, 10 if classical and n < _SLOW_ANNEALS else REPEATS)
        ours = [{"backend": "sa", "label": "default"}] if classical else []
        sources.append(
            lab.run(
                f"{table.solver}-{n}",
                instances=[_instance(lab, n)],
                methods=[theirs, *ours],
                seeds=seeds,
            )
        )
    rows, optimal = [], []
    for n, runs in zip(sizes, sources, strict=True):
        optimum = best.where(n=n).mean("cost") or math.nan
        default = runs.where(label="default").gaps(optimum)
        optimal += [each == 0 for each in default]
        for reduce in _REDUCTIONS:
            own = runs.where(reduce=reduce)
            rows.append(
                {
                    "n": n,
                    "reduction": reduce,
                    "energy": own.interval(_ENERGY),
                    "published energy": table.energies[reduce][n - 4] or "none",
                    "cost of the walks": own.interval("cost"),
                    "optimum": optimum,
                    "walks": own.valid,
                    "samples": own.mean("details.samples"),
                    "seconds": own.mean("seconds.total"),
                    "gap % by our default": interval(default),
                }
            )
    appears, found = _effect_of_pmra(sources, fixed_time="call_seconds" in options)
    verdict = lab.on_hardware(appears)
    if classical:
        found += f" Our default on sa is optimal in {sum(optimal)} of {len(optimal)} runs."
        verdict = Verdict.of(appears, beats=bool(optimal) and all(optimal))
    cut = (
        f" At {_SLOW_ANNEALS} nodes, five runs stand for ten, which take over an hour, and the "
        "time limit can end a run before its last read."
    )
    lab.show(
        Exhibit(
            title=table.title,
            published="PMRA lowers the energy of the best sample, and the time.",
            found=found,
            verdict=verdict,
            method=f"One submission{f' of {reads} reads' if 'reads' in options else ''}, on "
            f"{device.words}. An energy is no cost: the paper counts any sample as a solution, "
            f"and we only checked walks. {_GENERATED}{cut if classical and lab.full else ''}",
            rows=rows,
            sources=[*sources, best],
        )
    )


def _effect_of_pmra(sizes: list[Runs], fixed_time: bool) -> tuple[bool, str]:
    """Whether it wins at most sizes, and the evidence. A solver that is given its seconds
    shows no effect on the time."""
    lower, faster, alone, compared = 0, 0, 0, 0
    for runs in sizes:
        whole, less = (runs.where(reduce=reduce) for reduce in _REDUCTIONS)
        if whole.figures(_ENERGY) and less.figures(_ENERGY):
            compared += 1
            lower += _is_less(less, whole, _ENERGY)
            faster += _is_less(less, whole, "seconds.total")
        elif less.figures(_ENERGY):
            alone += 1
    evidence = f"PMRA lowers the energy at {lower} of {compared} sizes"
    if not fixed_time:
        evidence += f", and the time at {faster}"
    if alone:
        evidence += f"; at {alone} more, only the reduced model gives a sample"
    appears = 2 * (lower + alone) > len(sizes)
    return appears, effect(appears, evidence)


def _is_less(runs: Runs, than: Runs, path: str) -> bool:
    return fmean(runs.figures(path)) < fmean(than.figures(path)) - 1e-6


def _losses(lab: Lab) -> None:
    sizes, seeds = [8, 12, 16], range(lab.pick(10, 50))
    kinds = PAPER_COSTS, _SPREAD_COSTS
    instances = [_instance(lab, n, seed, costs) for costs in kinds for n in sizes for seed in seeds]
    runs = lab.run("losses", instances=instances, methods=[{"reduce": _REDUCTIONS}])
    rows: list[Row] = []
    for costs, n in ((costs, n) for costs in kinds for n in sizes):
        detours, losses, pairs = 0, list[float](), runs.where(n=n, least=costs[0])
        for seed in seeds if pairs else ():
            whole, less = (pairs.where(graph=seed, reduce=reduce) for reduce in _REDUCTIONS)
            result = whole.records[0]["result"]
            detours += len(set(result["tour"])) > len(result["stops"])
            losses += less.gaps(result["cost"]) or [math.inf]
        rows.append(
            {
                "costs": f"{costs[0]} to {costs[1]}",
                "n": n,
                "graphs": len(seeds),
                "optimal walks through an optional node": detours,
                "optima lost": sum(loss > 0 for loss in losses),
                "worst loss %": max(losses, default=None),
            }
        )
    lost, used = (
        [sum(row[key] for row in half) for half in (rows[: len(sizes)], rows[len(sizes) :])]
        for key in ("optima lost", "optimal walks through an optional node")
    )
    lab.show(
        Exhibit(
            title="Table 2, whether PMRA keeps the optimum",
            published="The costs are the same with and without PMRA.",
            found=f"With its costs, {used[0]} of {len(sizes) * len(seeds)} optimal walks use an "
            f"optional node, and PMRA loses {lost[0]} optima. With costs from 1 to 50, "
            f"{used[1]} do, and it loses {lost[1]}.",
            verdict=Verdict.of(lost[0] <= 0.1 * len(sizes) * len(seeds)),
            method=f"Exact solves of the closure. {_GENERATED}",
            rows=rows,
            sources=[runs],
        )
    )
