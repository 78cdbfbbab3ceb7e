"""Plain text for a terminal."""

import json
import textwrap
import unicodedata
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tspq.routing.result import Result

_MEANING = {
    "optimal": "proven",
    "feasible": "not proven optimal",
    "infeasible": "proven to have no tour",
    "no_solution": "no tour was found",
}
_STOPPED = {
    "time_limit": "stopped at the time limit",
    "round_limit": "stopped at the round limit",
    "licence_limit": "stopped at the licence's limit",
    "target": "stopped at the target",
    "cap": "stopped at the cap on paid time",
    "failure": "the backend failed",
    "interrupt": "interrupted",
}
_SHOWN = 200  # nodes of a tour


def printable(text: object) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") else char
        for char in str(text)
    )


def as_json(content: Mapping[str, Any]) -> str:
    return json.dumps(content, allow_nan=False)


def amount(value: float, unit: str | None = None) -> str:
    text = str(value) if isinstance(value, int) else f"{value:.10g}"
    return f"{text} {unit}" if unit else text


def listing(rows: Mapping[str, object]) -> str:
    """One line for each entry that has a value."""
    shown = {key: printable(value) for key, value in rows.items() if value is not None}
    width = max(map(len, shown)) + 2
    wrapper = textwrap.TextWrapper(
        100, subsequent_indent=" " * width, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(wrapper.fill(key.ljust(width) + value) for key, value in shown.items())


def summary(result: "Result") -> str:
    stopped = f"; {_STOPPED.get(result.stopped, result.stopped)}" if result.stopped else ""
    choices = ("backend", "formulation", "strategy", "encoding", "reduce", "seed", "found_by")
    sizes = ("variables", "constraints", "qubits", "iterations", "cuts")
    bound = result.bound if result.status != "optimal" else None
    return listing(
        {
            "instance": f"{result.instance}, {result.nodes} nodes",
            "status": f"{result.status} ({_MEANING[result.status]}{stopped})",
            "cost": None if result.cost is None else amount(result.cost, result.unit),
            "bound": None if bound is None else amount(bound, result.unit),
            "tour": _route(result.tour) if result.tour else None,
            "method": _pairs(result, choices),
            "model": _pairs(result, sizes) if result.variables is not None else None,
            "details": _details(result.details) or None,
            "time": f"{result.seconds['total']:.2f} s",
        }
    )


def _pairs(result: "Result", keys: tuple[str, ...]) -> str:
    values = {key.replace("_", " "): getattr(result, key) for key in keys}
    return ", ".join(f"{key} {value}" for key, value in values.items() if value is not None)


def _details(details: Mapping[str, Any]) -> str:
    shown = {key: f"{v:.4g}" if isinstance(v, float) else v for key, v in details.items()}
    return ", ".join(
        f"{key.replace('_', ' ')} {_details(v) if isinstance(v, dict) else v}"
        for key, v in shown.items()
    )


def _route(tour: list[Any]) -> str:
    rest = [f"... {len(tour) - _SHOWN} more (see --json or -o)"] if len(tour) > _SHOWN else []
    return " > ".join(map(str, [*tour[:_SHOWN], *rest, tour[0]]))
