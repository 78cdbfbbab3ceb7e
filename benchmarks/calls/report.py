"""Median gaps by the number of calls, as tables and as a plot."""

import math
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.harness import line
from tspq.backends.control import NO_BETTER
from tspq.bench.records import Record
from tspq.report.figures import ACCENT, INK, figure_to

Gaps = dict[tuple[str, str, int], float]  # by model, method and calls; infinite for no solution
_TITLES = {"tours": "Tours", "fleets": "Fleets", "general": "MIPLIB 3", "miplib2017": "MIPLIB 2017"}
_STYLES = {"sa": (INK, "o", "-"), "descent": (ACCENT, "s", "--"), "random": ("#59636e", "^", ":")}
_NONE = 1000.0  # per cent, at which "no solution" is drawn
_LINEAR = 0.1  # per cent, below which the scale is not logarithmic


def median_gaps(records: list[Record]) -> Gaps:
    runs = defaultdict(list)
    for each in records:
        gap = math.inf if each["gap"] is None else each["gap"]
        runs[each["model"], each["method"], each["calls"]].append(gap)
    return {key: median(gaps) for key, gaps in runs.items()}


def print_tables(records: list[Record]) -> None:
    gaps, methods = median_gaps(records), _distinct(records, "method")
    calls = sorted(_distinct(records, "calls"))
    print(f"The median gap of {' / '.join(methods)}. A dash is no solution in most seeds.\n")
    line(["Model", *(f"{count} calls" for count in calls)])
    line(["---"] * (1 + len(calls)))
    for group in _distinct(records, "group"):
        models = _models(records, group)
        rows = {model: [model] for model in models} | {f"Median of {group}": models}
        for name, own in rows.items():
            medians = [[_median(gaps, own, method, count) for method in methods] for count in calls]
            line([name, *(" / ".join(map(_shown, cell)) for cell in medians)])
    print()
    for method in methods:
        runs = [each for each in records if each["method"] == method]
        warned = sum(any(NO_BETTER in said for said in each["warnings"]) for each in runs)
        print(f"{method} was called no better than guessing in {warned} of {len(runs)} runs.")


def plot(records: list[Record], path: Path) -> None:
    gaps, groups = median_gaps(records), _distinct(records, "group")
    calls = sorted(_distinct(records, "calls"))
    with figure_to(path, 3.3 * len(groups), 3.2) as figure:
        panels = figure.subplots(1, len(groups), sharey=True, squeeze=False)[0]
        for panel, group in zip(panels, groups, strict=True):
            models = _models(records, group)
            for method in _distinct(records, "method"):
                heights = [min(100 * _median(gaps, models, method, n), _NONE) for n in calls]
                colour, marker, dashes = _STYLES.get(method, (None, "x", "-"))
                panel.plot(calls, heights, color=colour, marker=marker, ls=dashes, label=method)
            _label(panel, f"{_TITLES[group]}, {len(models)} files", calls)
        panels[0].set_ylabel("median gap to the optimum")
        panels[0].legend(frameon=False)


def _label(panel: Any, title: str, calls: list[int]) -> None:
    panel.set(title=title, xlabel="calls of the sampler", xscale="log")
    panel.set_yscale("symlog", linthresh=_LINEAR, linscale=0.5)
    panel.set_ylim(-_LINEAR / 3, 2 * _NONE)
    panel.set_xticks(calls, map(str, calls))
    panel.set_yticks([0, 0.1, 1, 10, 100, _NONE], ["0", "0.1%", "1%", "10%", "100%", "no solution"])
    panel.minorticks_off()
    panel.grid(alpha=0.3)
    panel.spines[["top", "right"]].set_visible(False)


def _median(gaps: Gaps, models: list[str], method: str, calls: int) -> float:
    return median(gaps[model, method, calls] for model in models)


def _shown(gap: float) -> str:
    if gap == math.inf:
        return "-"
    return "0" if gap == 0 else f"{gap:.0%}" if gap >= 0.1 else f"{100 * gap:.2g}%"


def _distinct(records: list[Record], key: str) -> list[Any]:
    return list(dict.fromkeys(each[key] for each in records))


def _models(records: list[Record], group: str) -> list[str]:
    return _distinct([each for each in records if each["group"] == group], "model")
