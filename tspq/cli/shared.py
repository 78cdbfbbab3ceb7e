"""The arguments that several commands take."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Argument, Exit, Option

from tspq.errors import InputError
from tspq.files.plain import printable, size_table
from tspq.report.text import as_json, details, listing
from tspq.runtime import signals
from tspq.runtime.run import Run

if TYPE_CHECKING:
    from tspq.lazy.outcome import SolveInfo

T = TypeVar("T")

File = Annotated[
    Path,
    Argument(metavar="FILE", help="Places, costs, TSPLIB, VRP or a network; - for stdin."),
]
Backend = Annotated[str, Option(metavar="NAME", help="The solver; `tspq backends` lists them.")]
Strategy = Annotated[str, Option(metavar="NAME", help="auto, resolve, dike or branch-and-cut.")]
Encoding = Annotated[
    str | None,
    Option(metavar="NAME", help="For samplers: auto, adaptive, moves, slack or unbalanced."),
]
Settings = Annotated[
    list[str] | None,
    Option("--option", metavar="KEY=VALUE", help="A setting of the chosen method; may repeat."),
]
AnyFile = Annotated[
    Path, Argument(metavar="FILE", help="A routing instance, or a model as for `tspq model`.")
]
TimeLimit = Annotated[float | None, Option(metavar="S", help="Stop after S seconds.")]
Seed = Annotated[int | None, Option(metavar="N", help="Seed the solver.")]
Quiet = Annotated[bool, Option("--quiet", help="Show no progress and no warnings.")]
ClusterSize = Annotated[
    int | None, Option(metavar="N", help="Solve in clusters of at most N nodes.")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Polish = Annotated[bool, Option("--polish", help="Finish with local search.")]
JsonOutput = Annotated[Path | None, Option("-o", "--output", metavar="FILE", help="Save as .json.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]


def settings(pairs: list[str] | None) -> dict[str, object]:
    options: dict[str, object] = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--option takes KEY=VALUE, not {key!r}")
        options[key.strip()] = value.strip()
    return options


def complain(message: str) -> None:
    print(printable(message), file=sys.stderr)


def warn(*warnings: str) -> None:
    for warning in warnings:
        complain(f"warning: {warning}")


def tell(facts: dict[str, Any], json: bool) -> None:
    warn(*facts["warnings"])
    hidden = ("format", "warnings", "parts")
    shown = {
        key.replace("_", " "): details(value) if isinstance(value, dict) else value
        for key, value in facts.items()
        if key not in hidden
    }
    table = f"\n\n{size_table(facts['parts'])}" if facts.get("parts") else ""
    print(as_json(facts) if json else listing(shown) + table)


def read_in_time(run: Run, file: Path, read: Callable[[], T]) -> T | None:
    """What `read` gives, or None if the time limit or a signal came first."""
    run.report(stage="reading")
    with run.active(), run.abruptly(), run.phase("read"):
        content = read()
        run.report(stage="starting")
        return content
    if run.stopped == "time_limit":
        run.warn(f"the time ran out while reading {file}; raise the time limit")
    return None


def save_each(saves: Iterable[Callable[[], object]]) -> None:
    """One file that fails costs no other. The last failure is raised, and the others are said."""
    failure: Exception | None = None
    for save in saves:
        try:
            save()
        except Exception as error:
            if failure is not None:
                complain(f"error: {failure}")
            failure = error
    if failure is not None:
        raise failure


@contextmanager
def concluding(record: "SolveInfo", text: str, quiet: bool) -> Iterator[None]:
    """Around the saving of a result: print it even if that fails, and exit with its status."""
    with signals.deferred():
        try:
            yield
        finally:
            if not quiet or record.stopped == "failure":
                warn(*record.warnings)
            print(text)
    solved = record.status in ("optimal", "feasible")
    raise Exit({"interrupt": 130, "failure": 3}.get(record.stopped or "", 0 if solved else 1))
