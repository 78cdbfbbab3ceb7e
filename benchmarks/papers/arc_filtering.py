"""Arc filtering: arXiv 2603.23290"""

from statistics import fmean

from benchmarks.papers.exhibit import Exhibit, Panel, Series, Verdict, effect
from benchmarks.papers.lab import REPEATS, Lab, berlin
from benchmarks.papers.published import COSTS, OPTIMA, REDUCTIONS, VARIABLES
from benchmarks.papers.runs import gap, interval
from tspq.bench.summary import Row

# From 5 nodes on.
_SECONDS = {
    "none": [0, 0, 0.01, 0.01, 0.04, 0.09, 0.21, 0.5, 1.25, 3.26, 8.2, 20.04],
    "caf": [0.08, 0, 0.01, 0.02, 0.02, 0.08, 0.16, 0.3, 0.81, 1.65, 4.7, 12.04],
}
_HYBRID = {
    "none": COSTS["none"] | {12: 4621.30, 13: 6542.86, 14: 6446.66, 15: 9304.35},
    "caf": COSTS["caf"] | {11: 4041.13, 12: 4382.38, 13: 5063.10, 14: 5904.61, 15: 9221.91},
}
_COMPLETE = {"formulation": "dfj-full", "reduce": REDUCTIONS}
_HARD = 12  # nodes, from which the paper's hybrid solver gains from the filter


def reproduce(lab: Lab) -> None:
    _sizes(lab)
    _exact(lab)
    _hybrid(lab)


def _sizes(lab: Lab) -> None:
    sizes, methods = list(VARIABLES["caf"]), [_COMPLETE | {"task": "info"}]
    runs = lab.run("sizes", instances=berlin(sizes), methods=methods, figures=["variables"])
    ours = {
        reduce: [runs.where(first=n, reduce=reduce).mean("variables") for n in sizes]
        for reduce in REDUCTIONS
    }
    rows: list[Row] = [
        {"n": n}
        | {
            f"{reduce}, ours / published": lab.match(
                ours[reduce][k], VARIABLES[reduce][n], f"variables at {n} with {reduce}"
            )
            for reduce in REDUCTIONS
        }
        for k, n in enumerate(sizes)
    ]
    series = [Series(reduce, sizes, ours[reduce]) for reduce in REDUCTIONS]
    series += [
        Series(f"{reduce}, published", sizes, list(VARIABLES[reduce].values()), dashed=True)
        for reduce in REDUCTIONS
    ]
    lab.show(
        Exhibit(
            title="Table II and Figure 1, variables",
            published="CAF removes about 30% of the variables.",
            found="Every count is the same." if lab.all_match else "Some counts differ.",
            verdict=Verdict.of(lab.all_match),
            method="The first n nodes of berlin52, with unrounded distances.",
            rows=rows,
            sources=[runs],
            panels=[Panel("Figure 1", "nodes", "variables", series)],
        )
    )


def _exact(lab: Lab) -> None:
    sizes = list(range(5, lab.pick(14, 17)))
    runs = lab.run("exact", instances=berlin(sizes), methods=[_COMPLETE], time_limit=300)
    rows = []
    for n, reduce in ((n, reduce) for n in sizes for reduce in REDUCTIONS):
        own, what = runs.where(first=n, reduce=reduce), f"the cost at {n} with {reduce}"
        rows.append(
            {
                "n": n,
                "reduction": reduce,
                "cost, ours / published": lab.match(own.mean("cost"), COSTS[reduce][n], what),
                "seconds": own.mean("seconds.total"),
                "published seconds": _SECONDS[reduce][n - 5],
            }
        )
    whole, less = (sum(runs.where(reduce=each).figures("seconds.total")) for each in REDUCTIONS)
    lab.show(
        Exhibit(
            title="Table III, the complete model on an exact solver",
            published="CAF loses the optimum at 6, 9 and 14 nodes, and saves up to half the time.",
            found=f"The costs {'are the same' if lab.all_match else 'differ'}. "
            + effect(less < whole, f"all sizes take {less:.1f} s with CAF, {whole:.1f} s without"),
            verdict=Verdict.of(lab.all_match),
            method="HiGHS in the place of Gurobi, up to 16 nodes; the paper goes on to 21.",
            rows=rows,
            sources=[runs],
        )
    )


def _hybrid(lab: Lab) -> None:
    device, sizes = lab.device("leap-cqm"), lab.pick([13, 14], list(range(5, 16)))
    seconds = 10 if lab.dwave else lab.pick(6, 10)
    options = {"call_seconds": seconds, "rounds": 1}
    method = _COMPLETE | {"backend": device.backend, "options": options}
    runs = lab.run("hybrid", instances=berlin(sizes), methods=[method], seeds=REPEATS)
    rows, hard = [], {reduce: list[float]() for reduce in REDUCTIONS}
    for n, reduce in ((n, reduce) for n in sizes for reduce in REDUCTIONS):
        own = runs.where(first=n, reduce=reduce)
        gaps = own.gaps(OPTIMA[n])
        hard[reduce] += gaps if n >= _HARD else []
        rows.append(
            {
                "n": n,
                "reduction": reduce,
                "cost": own.interval("cost"),
                "published cost": _HYBRID[reduce][n],
                "gap %": interval(gaps),
                "published gap %": round(gap(_HYBRID[reduce][n], OPTIMA[n])),
                "valid": own.valid,
                "published valid": "2 of 5" if n == 15 else "5 of 5",
                "seconds": own.mean("seconds.total"),
            }
        )
    appears = _narrows_the_gap(*hard.values())
    without, filtered = (
        f"{len(own)} tours with a mean gap of {fmean(own):.1f}%" if own else "no tour"
        for own in hard.values()
    )
    lab.show(
        Exhibit(
            title="Table IV, the complete model on a hybrid solver",
            published=f"From {_HARD} nodes on, CAF narrows the gap: at 13 from 43% to 11%.",
            found=effect(appears, f"there CAF gives {filtered}, and no filter {without}"),
            verdict=lab.on_hardware(appears),
            method=f"One call of {seconds} s for each run: {device.words}.",
            rows=rows,
            sources=[runs],
        )
    )


def _narrows_the_gap(whole: list[float], filtered: list[float]) -> bool:
    """From the gaps of the runs that have a tour. More tours alone are not the paper's effect,
    and a smaller gap over fewer tours proves nothing."""
    if not whole:
        return bool(filtered)
    return len(filtered) >= len(whole) and fmean(filtered) < fmean(whole)
