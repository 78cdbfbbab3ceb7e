"""Figures 4 to 6: what more layers bring, and what they cost."""

import math
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks.papers.exhibit import Exhibit, Panel, Series, Verdict, effect
from benchmarks.papers.lab import REPEATS, Lab
from benchmarks.papers.qaoa.data import CASES, DATA, ROADS, SIMULATED, THEIR_WAY, path
from benchmarks.papers.runs import Runs, mean
from tspq.bench.intervals import margin

_DEEPEST = {3: 10, 4: 10, 5: 4, 6: 3}
_RATIO = "details.ratio_expected"
_TARGET = 0.95  # of that ratio, at the critical depth
_NEARER_SQUARE = 1.5  # the power of the depth, above which growth counts as quadratic
_WAYS = {"random": "their way", "ramp": "our default"}


class Saturation(NamedTuple):
    """The paper's model of the ratio at depth p: 1 - shortfall * exp(-rate * p)."""

    shortfall: float
    rate: float

    @classmethod
    def fitted(cls, depths: list[int], ratios: list[float]) -> "Saturation":
        slope, intercept = np.polyfit(depths, np.log(np.maximum(1 - np.array(ratios), 1e-12)), 1)
        return cls(math.exp(intercept), -float(slope))

    def at(self, depth: float) -> float:
        return 1 - self.shortfall * math.exp(-self.rate * depth)

    def critical_depth(self, depths: list[int], ratios: list[float]) -> int | None:
        """The least that was seen to reach the target, or else the model's; None for never."""
        for depth, ratio in zip(depths, ratios, strict=True):
            if ratio >= _TARGET:
                return depth
        needed = math.log(self.shortfall / (1 - _TARGET))
        return max(math.ceil(needed / self.rate), depths[-1] + 1) if self.rate > 0 else None


def reproduce(lab: Lab) -> None:
    cases = lab.pick([case for case in CASES if case[1] == "none"], CASES)
    full = {n: list(range(1, deepest + 1)) for n, deepest in _DEEPEST.items()}
    depths = lab.pick({3: [1, 2, 4, 6], 4: [1, 2, 4, 6], 5: [1, 2, 3]}, full)
    sweeps = {}
    for n, own in depths.items():
        shared = {"depth": own, "rounds": 1, "shots": 2000 if n == 6 else 500}
        methods = [
            {"backend": "qaoa", "options": THEIR_WAY | shared},
            {"backend": "qaoa", "options": shared | {"angles": "ramp"}},
        ]
        instances = [path(lab, *case, n, run) for case in cases for run in range(REPEATS)]
        sweeps[n] = lab.run(f"depth-{n}", True, instances=instances, methods=methods)
    if all(sweeps.values()):
        _quality(lab, sweeps, depths)
        _time(lab, sweeps[4], depths[4])
        _critical_depth(lab, sweeps, depths)


def _series(label: str, runs: Runs, depths: list[int], path: str) -> Series:
    figures = [runs.where(depth=depth).figures(path) for depth in depths]
    return Series(label, depths, list(map(mean, figures)), list(map(margin, figures)))


def _quality(lab: Lab, sweeps: dict[int, Runs], depths: dict[int, list[int]]) -> None:
    rows, gains = [], {}
    for n, runs in sweeps.items():
        for data, depth in ((data, depth) for data in DATA for depth in depths[n]):
            own = {way: runs.where(data=data, depth=depth, angles=k) for k, way in _WAYS.items()}
            rows.append(
                {"n": n, "data": data, "depth": depth}
                | {f"ratio, {way}": each.interval(_RATIO) for way, each in own.items()}
                | {f"optimal shots, {k}": v.mean("details.chance_optimal") for k, v in own.items()}
                | {"optimal guesses": own["their way"].mean("details.chance_optimal_guessing")}
            )
        ends = depths[n][0], depths[n][-1]
        first, last = (fmean(runs.where(angles="random", depth=p).figures(_RATIO)) for p in ends)
        gains[n] = last - first
    ahead = all(
        fmean(runs.where(angles="ramp", depth=depth).figures(_RATIO))
        > fmean(runs.where(angles="random", depth=depth).figures(_RATIO))
        for n, runs in sweeps.items()
        for depth in depths[n]
    )
    panels = [
        Panel(
            f"Figure 4, {data}, {way}",
            "depth",
            "expected ratio",
            [
                _series(f"{n} nodes", runs.where(data=data, angles=angles), depths[n], _RATIO)
                for n, runs in sweeps.items()
            ],
        )
        for angles, way in _WAYS.items()
        for data in DATA
    ]
    appears = gains[3] > 0 and gains[4] > 0
    changes = ", ".join(f"{gain:+z.3f} at {n} nodes" for n, gain in gains.items())
    lab.show(
        Exhibit(
            title="Figure 4, depth",
            published="The expected ratio rises with depth, clearly at 3 and 4 nodes.",
            found=effect(appears, f"from the least depth to the greatest it changes by {changes}")
            + f" Our default has the higher ratio {'at every' if ahead else 'not at every'} depth.",
            verdict=Verdict.of(appears, beats=ahead),
            method=f"{SIMULATED} Our default scales the costs and starts from a ramp. {ROADS}",
            rows=rows,
            sources=list(sweeps.values()),
            panels=panels,
        )
    )


def _time(lab: Lab, sweep: Runs, depths: list[int]) -> None:
    runs = sweep.where(data="roads", angles="random")
    total = [fmean(runs.where(depth=depth).figures("seconds.solve")) for depth in depths]
    steps = [fmean(runs.where(depth=depth).figures("details.evaluations")) for depth in depths]
    single = [seconds / (count + 1) for seconds, count in zip(total, steps, strict=True)]
    panels = []
    for title, seconds, degree in (("(a), a whole run", total, 2), ("(b), one step", single, 1)):
        fit = np.polyval(np.polyfit(depths, seconds, degree), depths).tolist()
        series = [
            Series("ours", depths, seconds),
            Series(f"degree {degree}", depths, fit, None, True),
        ]
        panels.append(Panel(f"Figure 5{title}", "depth", "seconds", series))
    exponents = [np.polyfit(np.log(depths), np.log(each), 1)[0] for each in (total, single, steps)]
    appears = exponents[0] > _NEARER_SQUARE
    lab.show(
        Exhibit(
            title="Figure 5, time against depth",
            published="One circuit's time and the steps of tuning both grow with the depth, so a "
            "whole run's time grows as its square.",
            found=effect(
                appears,
                "a whole run grows as the depth to the power {:z.1f}, one step to {:z.1f} and the "
                "steps to {:z.1f}".format(*exponents),
            ),
            verdict=Verdict.of(appears),
            method=f"At 4 nodes. {SIMULATED} A step's time is mostly COBYLA's own. {ROADS}",
            rows=[
                {"depth": depth, "seconds": a, "evaluations": b, "seconds for each": c}
                for depth, a, b, c in zip(depths, total, steps, single, strict=True)
            ],
            sources=[sweep],
            panels=panels,
        )
    )


def _critical_depth(lab: Lab, sweeps: dict[int, Runs], depths: dict[int, list[int]]) -> None:
    rows, panels, critical = [], [], dict[str, list[int | None]]()
    for angles, way in _WAYS.items():
        series = []
        for n, runs in sweeps.items():
            figures = [runs.where(angles=angles, depth=p).figures(_RATIO) for p in depths[n]]
            medians = [float(np.median(each)) for each in figures]
            fit = Saturation.fitted(depths[n], medians)
            series.append(Series(f"{n} nodes", depths[n], medians))
            series.append(Series("fitted", depths[n], list(map(fit.at, depths[n])), dashed=True))
            critical.setdefault(way, []).append(depth := fit.critical_depth(depths[n], medians))
            rows.append({"way": way, "n": n, **fit._asdict(), "critical depth": depth or "never"})
        panels.append(Panel(f"Figure 6(a), {way}", "depth", "median expected ratio", series))
    series = [Series(way, list(sweeps), own) for way, own in critical.items()]
    panels.append(Panel("Figure 6(b)", "nodes", "critical depth", series))
    appears = _below_exponential(critical["their way"])
    theirs, ours = (np.array([p or math.inf for p in own]) for own in critical.values())
    listed = {way: ", ".join(str(p or "never") for p in own) for way, own in critical.items()}
    lab.show(
        Exhibit(
            title="Figure 6, the critical depth",
            published=f"The depth for a ratio of {_TARGET} grows less than exponentially.",
            found=effect(appears, f"from {min(sweeps)} nodes on it is {listed['their way']}")
            + f" By our default it is {listed['our default']}.",
            verdict=Verdict.of(
                appears, beats=bool((ours <= theirs).all() and (ours < theirs).any())
            ),
            method="Least squares on the logarithm of the median shortfall. So few sizes cannot "
            "settle a law of growth, and the ratio nears 1 with the size even under guessing.",
            rows=rows,
            sources=list(sweeps.values()),
            panels=panels,
        )
    )


def _below_exponential(depths: list[int | None]) -> bool:
    """Whether each is reached, and the last factor of growth is no more than the first or 1."""
    known = [depth for depth in depths if depth is not None]
    return len(known) == len(depths) and known[-1] / known[-2] <= max(known[1] / known[0], 1)
