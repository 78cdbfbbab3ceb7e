"""The records as Markdown: a table by model, a table by group, and what went wrong."""

import math
from collections import defaultdict
from statistics import median

from benchmarks.general.cases import Case
from benchmarks.general.methods import cut_off
from benchmarks.general.runs import MEMORY_MIB
from benchmarks.harness import heading, line
from tspq.bench.records import Record

_OPTIMAL = 1e-6  # a gap; published optima are rounded
_SIMULATORS = {"qpu-sim": "a QPU", "qaoa": "a quantum circuit"}


def print_report(cases: list[Case], methods: list[str], records: list[Record], reused: int) -> None:
    runs: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for record in records:
        runs[record["model"], record["method"]].append(record)

    libraries = ["dimod", "dwave-samplers", *(["ortools"] if "cp-sat" in methods else [])]
    heading(["Model", "Group", "Optimum", *methods], libraries)
    for case in cases:
        cells = [_cell(runs[case.name, method]) for method in methods]
        line([case.name, case.group, f"{case.optimum:.10g}", *cells])

    print()
    columns = ["Group", "Method", "Solved", "Optimal", "Median gap", "Of the solved", "Worst gap"]
    line(columns)
    line(["---"] * len(columns))
    for group in dict.fromkeys(case.group for case in cases):
        for method in methods:
            own = [runs[case.name, method] for case in cases if case.group == group]
            line([group, method, *group_figures([_gap(median_run(each)) for each in own])])

    print()
    for note in (*_conditions(records, reused), *faults(records)):
        print(f"- {note}")


def median_run(runs: list[Record]) -> Record:
    """No solution ranks last. Of an even number of runs, the worse of the middle two counts."""
    return sorted(runs, key=_gap)[len(runs) // 2]


def group_figures(gaps: list[float]) -> list[str]:
    solved = [gap for gap in gaps if gap < math.inf]
    return [
        f"{len(solved)} of {len(gaps)}",
        str(sum(gap <= _OPTIMAL for gap in gaps)),
        percent(median(gaps)),
        percent(median(solved or [math.inf])),
        percent(max(gaps)),
    ]


def _gap(record: Record) -> float:
    return math.inf if record["gap"] is None else record["gap"]


def percent(gap: float) -> str:
    if gap == math.inf:
        return "none"
    if abs(gap) <= _OPTIMAL:
        return "0"
    return f"{gap:.2%}" if abs(gap) >= 1e-4 else f"{gap:.4%}"


def _cell(runs: list[Record]) -> str:
    middle, solved = median_run(runs), sum(run["value"] is not None for run in runs)
    cell = middle["status"].replace("_", " ")
    if middle["value"] is not None:
        cell = f"{middle['value']:.10g} ({percent(middle['gap'])})"
    return f"{cell}; {solved} of {len(runs)} seeds solve" if 0 < solved < len(runs) else cell


def _conditions(records: list[Record], reused: int) -> list[str]:
    seconds, seeds = records[0]["seconds"], len({record["seed"] for record in records})
    notes = [
        f"Each run had {seconds:g} s on one core. A cell is the median over the seeds ({seeds}), "
        "with its gap to the optimum or best known value.",
        "At an optimum of 0, the gap is a share of 1.",
        "In the median gap and the worst gap, a model without a solution ranks last.",
        "Pyomo has checked and costed every answer. A run that passed "
        f"{cut_off(seconds):g} s or {MEMORY_MIB} MiB was cut off, and counts as no solution.",
        "tspq's clock includes the translation from Pyomo. A peer's starts with its own model "
        "built, and includes cqm_to_bqm.",
        f"{reused} of {len(records)} runs were reused from the records.",
    ]
    if stopping := sum(record["stop_at_optimum"] for record in records):
        notes.append(f"{stopping} of {len(records)} runs were told to stop at the optimum.")
    if compiling := sum(record["compiling"] > 0 for record in records):
        notes.append(f"{compiling} runs spent some of their time on compiling kernels.")
    for method in sorted(_SIMULATORS.keys() & {record["method"] for record in records}):
        notes.append(f"{method} is a classical simulator of {_SIMULATORS[method]}.")
    return notes


def faults(records: list[Record]) -> list[str]:
    models: dict[str, list[str]] = defaultdict(list)
    for record in (record for record in records if record["note"]):
        fault = f"{record['method']}, {record['status'].replace('_', ' ')} ({record['note']})"
        models[fault].append(record["model"])
    return [f"{fault}: {', '.join(dict.fromkeys(names))}." for fault, names in models.items()]
