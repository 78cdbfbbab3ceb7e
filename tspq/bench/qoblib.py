"""A sweep under the column names of a submission to QOBLIB (Koch and others, 2025)."""

from collections.abc import Iterable

from tspq.bench.records import Record
from tspq.bench.summary import Row, mean_of
from tspq.bench.trials import Trial, figure_of, grouped, solves_of
from tspq.bench.values import MAXIMIZE, MINIMIZE, best_of


def submission(records: list[Record]) -> list[Row]:
    """One row for each instance and method. Times are means over the runs, in seconds."""
    return list(
        map(_row, grouped(solves_of(records), lambda trial: (trial.instance, trial.method)))
    )


def _row(trials: list[Trial]) -> Row:
    first, records = trials[0], [trial.record for trial in trials]
    values = [trial.value for trial in trials if trial.value is not None]
    best = best_of(values, first.sense)
    # QOBLIB counts a run as a success if it comes near the method's own best.
    own = Trial(first.record, best, False, first.sense)
    gaps = _known(map(own.gap_of, values))
    bounds = _known(figure_of(record, "bound") for record in records)
    sizes = _known(figure_of(record, "variables") for record in records)
    hardware = first.record.get("hardware") or {}
    return {
        "Problem": first.instance,
        "Best Objective Value": best,
        "Optimality Bound": best_of(bounds, MINIMIZE if first.sense == MAXIMIZE else MAXIMIZE),
        "# Decision Variables": max(sizes, default=None),
        "Workflow": f"tspq, {first.method}",
        "# Runs": len(trials),
        "# Feasible Runs": len(values),
        "# Successful Runs": sum(gap <= first.threshold for gap in gaps),
        "Success Threshold": first.threshold / 100,
        "Hardware Specifications": ", ".join(f"{key}: {each}" for key, each in hardware.items()),
        "Total Runtime": mean_of(trial.seconds for trial in trials),
        "CPU Runtime": mean_of(record.get("cpu_seconds") for record in records),
        "QPU Runtime": mean_of(map(_qpu_seconds, records)),
        "Remarks": "a classical simulator" if any(map(_simulated, records)) else None,
    }


def _qpu_seconds(record: Record) -> float | None:
    """A Qiskit device reports only what it charges."""
    access = figure_of(record, "seconds.qpu_access")
    return figure_of(record, "details.charged_seconds") if access is None else access


def _simulated(record: Record) -> bool:
    return bool(figure_of(record, "details.simulator"))


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]
