"""The flag `--explain` of `tspq solve` and `tspq model`."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tspq.files.plain import printable
from tspq.report.text import as_json
from tspq.runtime.run import Observer, Run

if TYPE_CHECKING:
    from tspq.lazy.conflicts.explanation import Explanation
    from tspq.lazy.outcome import SolveInfo

Explain = Annotated[bool, Option("--explain", help="If there is no solution, say what conflicts.")]
_HINT = "Add --explain to see what conflicts, and the least change that would help."


def explained(
    record: "SolveInfo",
    explain: Callable[[Run], "Explanation"],
    run: Run,
    progress: Observer | None,
) -> "Explanation | None":
    """Within what the solve has left of the time limit. None if there is a solution."""
    from tspq.lazy.conflicts.explanation import USUAL_SECONDS, Explanation

    if record.status in ("optimal", "feasible") or run.stopped == "interrupt":
        return None
    run.stopped = None if run.stopped != "time_limit" else run.stopped
    if run.over():
        return Explanation(status="unknown", stopped="time_limit")
    found = explain(Run(USUAL_SECONDS if run.limit == math.inf else run.remaining, progress))
    record.warnings.extend(each for each in found.warnings if each not in record.warnings)
    return found


def json_of(record: "SolveInfo", explanation: "Explanation | None") -> str:
    added = {} if explanation is None else {"explanation": explanation.to_dict()}
    return as_json(record.to_dict() | added)


def text_of(summary: str, record: "SolveInfo", explanation: "Explanation | None") -> str:
    if explanation is not None:
        return "\n".join([summary, "", *map(printable, str(explanation).split("\n"))])
    return f"{summary}\n{_HINT}" if record.status == "infeasible" else summary
