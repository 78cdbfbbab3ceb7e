"""The records as Markdown: a table by model, one by method, the targets, and what went wrong."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import mean, median

from benchmarks.general.methods import cut_off
from benchmarks.general.report import faults, percent
from benchmarks.harness import heading, line
from benchmarks.lazy.cases import CASES, Case
from benchmarks.lazy.methods import EXACT
from tspq.bench.records import Record

_LIBRARY = {"highs": "highspy", "textbook": "highspy", "gurobi": "gurobipy", "scip": "pyscipopt"}
_ROUTING_TARGETS = {"A-n32-k5": 0.02, "A-n45-k7": 0.02, "A-n80-k10": 0.04}


@dataclass(frozen=True)
class Cell:
    """The median run of a method on a model. Without a solution its gap is infinite."""

    run: Record
    gap: float
    solved: int
    seeds: int

    @property
    def refused(self) -> bool:
        return bool(self.run["status"] == "refused")

    def __str__(self) -> str:
        if self.refused:
            return str(self.run["note"])
        if self.run["proven"]:
            text = f"{percent(self.gap)}, proven in {self.run['took']:.1f} s"
        else:
            text = percent(self.gap) if self.gap < math.inf else self.run["status"]
        partly = f"; {self.solved} of {self.seeds} seeds solve"
        return text.replace("_", " ") + (partly if 0 < self.solved < self.seeds else "")


Column = dict[str, Cell]  # of one method, by the name of the model


@dataclass(frozen=True)
class Target:
    text: str
    measured: str
    met: bool


def print_report(cases: list[Case], records: list[Record], reused: int) -> None:
    columns = columns_of(cases, records)
    libraries = dict.fromkeys(_LIBRARY.get(method, "dwave-samplers") for method in columns)
    heading(["Model", "Best known", *columns], libraries)
    for case in cases:
        best = f"{case.best_known}{'' if case.proven else '*'}"
        line([case.name, best, *(column[case.name] for column in columns.values())])
    _table(
        ["Method", "Solved", "Proven", "Median gap", "Mean of the solved", "Worst gap"],
        [[method, *_figures(column)] for method, column in columns.items()],
    )
    _table(
        ["Target", "Measured", "Met"],
        [[each.text, each.measured, "yes" if each.met else "NO"] for each in targets(columns)],
    )
    print()
    for note in (*_conditions(cases, records, reused), *faults(records), *alarms(cases, records)):
        print(f"- {note}")


def gap(case: Case, run: Record) -> float:
    if run["value"] is None:
        return math.inf
    worse_by = case.best_known - run["value"] if case.maximises else run["value"] - case.best_known
    return float(worse_by / case.best_known)


def columns_of(cases: list[Case], records: list[Record]) -> dict[str, Column]:
    runs: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        runs[record["method"]][record["model"]].append(record)
    return {
        method: {case.name: _cell(case, by_model[case.name]) for case in cases}
        for method, by_model in runs.items()
    }


def _cell(case: Case, runs: list[Record]) -> Cell:
    """No solution ranks last. Of an even number of runs, the worse of the middle two counts."""
    ranked = sorted(runs, key=lambda run: (gap(case, run), not run["proven"], run["took"] or 0))
    middle, solved = ranked[len(runs) // 2], sum(run["value"] is not None for run in runs)
    return Cell(middle, gap(case, middle), solved, len(runs))


def targets(columns: dict[str, Column]) -> Iterator[Target]:
    """Those whose methods were run."""
    if highs := columns.get("highs"):
        yield _at_most("highs: worst gap", max(_gaps(highs)), 0.01)
        for peer in ("scip", "textbook"):
            if peer in columns:
                ours, theirs = _proven(highs), _proven(columns[peer])
                text = f"highs: proves as many as {peer}"
                yield Target(text, f"{ours} against {theirs}", ours >= theirs)
        if names := [name for name, cell in columns.get("gurobi", {}).items() if _solved(cell)]:
            our_gap = mean(highs[name].gap for name in names)
            their_gap = mean(columns["gurobi"][name].gap for name in names)
            text = f"highs: mean gap at most gurobi's, on the {len(names)} that gurobi solves"
            measured = f"{percent(our_gap)} against {percent(their_gap)}"
            yield Target(text, measured, our_gap <= their_gap)
    if sa := columns.get("sa"):
        yield _solves_all("sa", sa)
        yield _at_most("sa: median gap", median(_gaps(sa)), 0.01)
        yield _at_most("sa: worst gap", max(_gaps(sa)), 0.05)
        for name, most in _ROUTING_TARGETS.items():
            if name in sa:
                yield _at_most(f"sa: gap on {name}", sa[name].gap, most)
    if capped := columns.get("sa-200"):
        yield _solves_all("sa-200", capped)
        yield _at_most("sa-200: median gap", median(_gaps(capped)), 0.05)


def _at_most(what: str, measured: float, most: float) -> Target:
    return Target(f"{what} at most {most:.0%}", percent(measured), measured <= most)


def _solves_all(method: str, column: Column) -> Target:
    solved = sum(map(_solved, column.values()))
    text = f"{method}: a solution for every model"
    return Target(text, f"{solved} of {len(column)}", solved == len(column))


def _solved(cell: Cell) -> bool:
    return cell.gap < math.inf


def _proven(column: Column) -> int:
    return sum(cell.run["proven"] for cell in column.values())


def _gaps(column: Column) -> list[float]:
    return [cell.gap for cell in column.values() if not cell.refused]


def _figures(column: Column) -> list[object]:
    gaps = _gaps(column)
    solved = [each for each in gaps if each < math.inf]
    of_gaps = median(gaps or [math.inf]), mean(solved or [math.inf]), max(gaps or [math.inf])
    return [f"{len(solved)} of {len(gaps)}", _proven(column), *map(percent, of_gaps)]


def _table(columns: list[str], rows: Sequence[Sequence[object]]) -> None:
    if rows:
        print()
        for cells in (columns, ["---"] * len(columns), *rows):
            line(cells)


def _conditions(cases: list[Case], records: list[Record], reused: int) -> Iterator[str]:
    seconds, seeds = records[0]["seconds"], len({record["seed"] for record in records})
    methods = {record["method"] for record in records}
    yield (
        f"Each run had {seconds:g} s on one core, translation included. A cell is the median over "
        f"the seeds ({seeds}) of the gap to the best known value, which is proven unless starred."
    )
    yield (
        "Each answer passed its family's own check. A model without a solution ranks last, and "
        f"so does a run that was cut off after {cut_off(seconds):g} s."
    )
    if len(cases) < len(CASES):
        yield f"The figures are for {len(cases)} of the benchmark's {len(CASES)} models."
    if methods - set(EXACT):
        yield (
            "descent and random are the controls: the loop of sa with steepest descent or random "
            "bits for its sampler. A name such as sa-200 has a limit of so many rounds."
        )
    yield f"{reused} of {len(records)} runs were reused from the records."
    if compiling := sum(record["compiling"] > 0 for record in records):
        yield f"{compiling} runs spent some of their time on compiling kernels."


def alarms(cases: list[Case], records: list[Record]) -> Iterator[str]:
    """Each run, of any seed, that is wrong or that contradicts the best known value."""
    for case in cases:
        for run in (run for run in records if run["model"] == case.name):
            against = f"{run['id']} has {run['value']}, against {case.best_known}"
            if run["status"] == "wrong":
                yield f"**WRONG ANSWER**: {run['id']}: {run['note']}."
            elif gap(case, run) < 0 and case.proven:
                yield f"**BEATS A PROVEN OPTIMUM**, so the check or the proof is wrong: {against}."
            elif gap(case, run) < 0:
                yield f"**BEATS THE BEST KNOWN VALUE**, so put it in cases.py: {against}."
            elif gap(case, run) > 0 and run["proven"]:
                yield f"**FALSE PROOF**: {against}."
