"""Plain text for a terminal."""

import json
import textwrap
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from tspq.files.plain import printable, rounded
from tspq.report.headline import headline, is_priced

if TYPE_CHECKING:
    from tspq.lazy.outcome import Outcome, SolveInfo
    from tspq.routing.result import Result

_MEANING = {
    "optimal": "proven",
    "feasible": "not proven optimal",
    "infeasible": "proven to have no {}",
    "no_solution": "no {} was found",
    "invalid": "it was checked, and has faults",
}
_STOPPED = {
    "time_limit": "stopped at the time limit",
    "round_limit": "stopped at the round limit",
    "licence_limit": "stopped at the licence's limit",
    "target": "stopped at the target",
    "gap": "stopped at the gap that was asked for",
    "cutoff": "none is as good as the cutoff",
    "cap": "stopped at the cap on calls or paid time",
    "callback": "stopped by the progress callback",
    "failure": "the backend failed",
    "interrupt": "interrupted",
}
_TECHNICAL = ("method", "model", "sampler", "help", "details", "time")
_VERBOSE = ("status", "cost", "bound", "vehicles", *_TECHNICAL)
_OWN_ROW = ("control", "qubos", "hint")  # the details that are told in other words
_WIDEST_KEY = 30  # a vehicle's name may be longer
_SHOWN = 200  # nodes of a tour, or values of a model


def as_json(content: Mapping[str, Any]) -> str:
    return json.dumps(content, allow_nan=False)


def amount(value: float, unit: str | None = None, digits: int = 10) -> str:
    text = str(value) if isinstance(value, int) else f"{value:.{digits}g}"
    return f"{text} {unit}" if unit else text


def listing(rows: Mapping[str, object] | Iterable[tuple[str, object]]) -> str:
    """One line for each entry that has a value."""
    pairs = rows.items() if isinstance(rows, Mapping) else rows
    shown = [(printable(key), printable(value)) for key, value in pairs if value is not None]
    width = min(max((len(key) for key, _ in shown), default=0), _WIDEST_KEY) + 2
    wrapper = textwrap.TextWrapper(
        100, subsequent_indent=" " * width, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(wrapper.fill(f"{key}  ".ljust(width) + value) for key, value in shown)


def summary(result: "Result", verbose: bool = False) -> str:
    rows = result_rows(result)
    if not verbose:
        rows = {key: value for key, value in rows.items() if key not in _VERBOSE}
        rows["instance"], rows["read"] = rows.pop("instance"), rows.pop("read")
        rows["method"] = _brief_method(result)
    pairs: list[tuple[str, object]] = list(rows.items())
    place = list(rows).index("vehicles") + 1 if "vehicles" in rows else 0
    pairs[place:place] = _plan_rows(result)
    return printable(headline(result) + _why_stopped(result)) + "\n" + listing(pairs)


def plan_listing(result: "Result") -> str:
    return listing(_plan_rows(result))


def _plan_rows(result: "Result") -> list[tuple[str, str]]:
    if result.routes is None:
        return []
    from tspq.report.fleet_text import plan_rows

    return plan_rows(result, _SHOWN)


def _brief_method(result: "Result") -> str:
    """What ran and what it cost, and all that is needed to run it again."""
    simulated = result.details.get("simulator") or result.backend == "sqa"
    facts = [result.backend + " (a classical simulator)" * bool(simulated), result.formulation]
    if result.found_by not in (None, result.backend) and result.status != "optimal":
        facts.append(f"found by {result.found_by}")
    if result.seed is not None:
        facts.append(f"seed {result.seed}")
    size, noun = (result.qubits, "qubits") if result.qubits else (result.variables, "variables")
    if size is not None:
        facts.append(f"{size:,} {noun}")
    if "charged_seconds" in result.details:
        facts.append(f"{result.details['charged_seconds']:.4g} s charged")
    if "estimated_access_seconds" in result.details:
        facts.append(f"about {result.details['estimated_access_seconds']:.2g} s on a real QPU")
    return f"{', '.join(filter(None, facts))}; {result.status} after {_time(result.seconds)}"


def _why_stopped(record: "SolveInfo") -> str:
    return f"; {_STOPPED.get(record.stopped, record.stopped)}" if record.stopped else ""


def result_rows(result: "Result") -> dict[str, object]:
    unit = None if is_priced(result) else result.unit
    answer: dict[str, object] = {"cost": None if result.cost is None else amount(result.cost, unit)}
    about = {"instance": f"{result.instance}, {result.nodes} nodes", "read": result.reading}
    if result.details.get("unread_rules"):
        about["no proof"] = "the file seems to state a rule that was not read; see the warnings"
    if result.routes is not None or result.formulation in ("cvrp", "vrptw", "routes"):
        answer["vehicles"] = None if result.routes is None else len(result.routes)
        return about | _rows(result, "solution", answer, unit)
    if result.stops is not None and result.walk is None:  # `tour` is a walk through a network
        answer["stops"] = _route(result.stops, result.closed)
        kind = "walk"
    else:
        kind = "tour" if result.closed else "path"
    answer[kind] = _route(result.tour, result.closed)
    answer["breaks"] = "; ".join(result.broken_rules) or None
    return about | _rows(result, "tour", answer, result.unit)


def model_summary(outcome: "Outcome") -> str:
    broken = [f"{name} by {amount(off)}" for name, off in outcome.violations.items()]
    answer = {
        "objective": None if outcome.objective is None else amount(outcome.objective),
        "values": _values(outcome.values) or None,
        "nearest": "the nearest sample breaks " + ", ".join(broken[:_SHOWN]) if broken else None,
    }
    for rank, each in enumerate(outcome.solutions[1:], 2):
        answer[f"solution {rank}"] = f"{amount(each.objective)} at {_values(each.values)}"
    return listing(_rows(outcome, "solution", answer, None))


def _values(values: Mapping[str, float]) -> str:
    named = [f"{name}={amount(value)}" for name, value in values.items() if value]
    zeros = len(values) - len(named)
    return "  ".join([*_shortened(named), *[f"({zeros} at 0)"] * (zeros > 0)])


def _rows(
    record: "SolveInfo", noun: str, answer: Mapping[str, object], unit: str | None
) -> dict[str, object]:
    choices = ("backend", "formulation", "strategy", "encoding", "reduce", "seed", "found_by")
    sizes = ("variables", "constraints", "qubits", "iterations", "cuts")
    bound = None
    if record.status != "optimal" and record.bound is not None:
        gap = "" if record.gap is None else f" (gap {record.gap:.2%})"
        bound = amount(record.bound, unit) + gap
    (value_name, value), *rest = answer.items()  # the bound stands below the cost or objective
    return {
        "status": f"{record.status} ({_MEANING[record.status].format(noun)}{_why_stopped(record)})",
        value_name: value,
        "bound": bound,
        **dict(rest),
        "method": _pairs(record, choices),
        "model": _pairs(record, sizes) if record.variables is not None else None,
        "sampler": _contribution(record.details),
        "help": ", ".join(record.details.get("classical_help", ())) or None,
        "details": details({k: v for k, v in record.details.items() if k not in _OWN_ROW}) or None,
        "time": _time(record.seconds),
    }


def _contribution(figures: Mapping[str, Any]) -> str | None:
    if not (qubos := figures.get("qubos", {})).get("count"):
        return None
    least, most, shares = qubos["least_bits"], qubos["most_bits"], figures["control"]
    bits = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    calls = f"{figures['calls']:,} call{'s' * (figures['calls'] != 1)} with {bits} bits"
    if qubos["enumerable"] == qubos["count"]:
        return f"{calls}, which guessing enumerates"
    return (
        f"{calls}; of {qubos['compared']:,} compared, it beat random bits in "
        f"{shares['random']:.0%} and descent in {shares['descent']:.0%}"
    )


def _pairs(record: "SolveInfo", keys: tuple[str, ...]) -> str:
    values = {key.replace("_", " "): getattr(record, key, None) for key in keys}
    return ", ".join(f"{key} {value}" for key, value in values.items() if value is not None)


def details(figures: Mapping[str, Any]) -> str:
    shown = {
        key: rounded(v, 4) if isinstance(v, float) else v
        for key, v in figures.items()
        if not isinstance(v, list)
    }
    return ", ".join(
        f"{key.replace('_', ' ')} {details(v) if isinstance(v, dict) else v}"
        for key, v in shown.items()
    )


def _route(tour: list[Any] | None, closed: bool) -> str | None:
    if not tour:
        return None
    shown = _shortened(list(map(str, tour)))
    return " > ".join([*shown, shown[0]] if closed else shown)


def _shortened(words: list[str]) -> list[str]:
    if len(words) <= _SHOWN:
        return words
    return [*words[:_SHOWN], f"... {len(words) - _SHOWN} more (see --json or -o)"]


def _time(seconds: dict[str, float]) -> str:
    compiling = f", and {seconds['compile']:.2f} s of compiling" if "compile" in seconds else ""
    return f"{seconds['total']:.2f} s{compiling}"
