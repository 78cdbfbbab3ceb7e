"""A sweep's records as one row for each instance and method, or pooled for each method."""

from collections.abc import Iterable, Sequence
from statistics import fmean, median, stdev
from typing import Any

from tspq.bench.intervals import margin, share_interval, time_to_solution
from tspq.bench.records import Record
from tspq.bench.trials import Trial, figure_of, grouped, solves_of, timed_out, trials_of

Row = dict[str, Any]


def mean_of(values: Iterable[float | None]) -> float | None:
    """Of those that are known."""
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def summarise(records: list[Record], figures: Sequence[str] = ()) -> list[Row]:
    """Costs and gaps are over the valid runs. A model's cost is its objective, in its own sense."""
    groups = grouped(trials_of(records), lambda trial: (trial.instance, trial.method))
    return [_row(trials, figures) for trials in groups]


def pooled(records: list[Record]) -> list[Row]:
    """Over all seeds and instances."""
    rows = []
    for trials in grouped(solves_of(records), lambda trial: trial.method):
        instances = grouped(trials, lambda trial: trial.instance)
        times = [_successes(own)["seconds_to_solution"] for own in instances]
        # Instances differ in difficulty, so the time is that of the middle one.
        middle = median(float("inf") if time is None else time for time in times)
        rows.append(
            {"method": trials[0].method, "instances": len(instances)}
            | _counts(trials)
            | _gaps(trials)
            | _successes(trials)
            | {"seconds_to_solution": middle if middle < float("inf") else None}
        )
    return rows


def _row(trials: list[Trial], figures: Sequence[str]) -> Row:
    records, first = [trial.record for trial in trials], trials[0]
    costs = [trial.value for trial in trials if trial.value is not None]
    seconds = [s for record in records if (s := figure_of(record, "seconds.total")) is not None]
    counts, gaps = _counts(trials), _gaps(trials)
    last = {"timed_out": counts.pop("timed_out"), "gap_margin": gaps.pop("gap_margin")}
    return {  # the order of the columns is part of the format
        "instance": first.instance,
        "method": first.method,
        **counts,
        "mean_cost": mean_of(costs),
        "cost_deviation": stdev(costs) if len(costs) > 1 else None,
        "gap_to": ("optimum" if first.proven else "best found") if costs else None,
        **gaps,
        "at_zero_gap": sum(trial.gap == 0 for trial in trials) if costs else None,
        "mean_seconds": mean_of(seconds),
        "seconds_deviation": stdev(seconds) if len(seconds) > 1 else None,
        "peak_mib": max(filter(None, (r.get("peak_mib") for r in records)), default=None),
        **{path: mean_of(figure_of(r, path) for r in records) for path in ("qubits", *figures)},
        **last,
        **_successes(trials),
    }


def _counts(trials: list[Trial]) -> Row:
    """Runs that all timed out say nothing of how often the method is valid."""
    records = [trial.record for trial in trials]
    late = sum(map(timed_out, records))
    valid = sum(trial.value is not None for trial in trials)
    unknown = records[0]["status"] == "described" or late == len(records)
    return {
        "runs": len(records),
        "failed": sum(record["result"] is None for record in records),
        "timed_out": late,
        "proven": sum(record["status"] == "optimal" for record in records),
        "valid_share": None if unknown else valid / len(records),
    }


def _gaps(trials: list[Trial]) -> Row:
    """None unless every valid run has one."""
    every = [trial.gap for trial in trials if trial.value is not None]
    gaps = [] if None in every else [gap for gap in every if gap is not None]
    return {
        "mean_gap_percent": mean_of(gaps),
        "gap_margin": margin(gaps),
        "median_gap_percent": median(gaps) if gaps else None,
    }


def _successes(trials: list[Trial]) -> Row:
    keys = "success_rate", "success_low", "success_high", "seconds_to_solution"
    if trials[0].record["status"] == "described":
        return dict.fromkeys(keys)
    hits = sum(trial.succeeded for trial in trials)
    rate, interval = hits / len(trials), share_interval(hits, len(trials))
    seconds = [trial.seconds for trial in trials if trial.seconds is not None]
    return dict(zip(keys, (rate, *interval, time_to_solution(seconds, rate)), strict=True))
