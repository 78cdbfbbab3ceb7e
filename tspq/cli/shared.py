"""The arguments that several commands take."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from tspq.errors import InputError
from tspq.modelfiles import read_model
from tspq.plain import printable, size_table
from tspq.report.text import as_json, listing

if TYPE_CHECKING:
    from tspq.lazy.outcome import Record

File = Annotated[
    Path, Argument(metavar="FILE", help="TSPLIB file, table of points or cost matrix.")
]
Backend = Annotated[str, Option(metavar="NAME", help="The solver; `tspq backends` lists them.")]
Formulation = Annotated[
    str, Option(metavar="NAME", help="auto, dfj, dfj-directed, dfj-full, mtz or position.")
]
Strategy = Annotated[str, Option(metavar="NAME", help="auto, resolve, dike or branch-and-cut.")]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="For samplers: adaptive, slack or unbalanced.")
]
Reduce = Annotated[str, Option(metavar="NAME", help="auto, none, caf, certified or priced.")]
Distance = Annotated[
    str | None,
    Option(metavar="NAME", help="euclidean (unrounded) or haversine (km), for the file's own."),
]
First = Annotated[int | None, Option(metavar="N", help="Use only the first N nodes.")]
Settings = Annotated[
    list[str] | None,
    Option("--option", metavar="KEY=VALUE", help="A setting of the chosen method; may repeat."),
]
AnyFile = Annotated[
    Path, Argument(metavar="FILE", help="A routing instance, or a .py, .lp or .mps model.")
]
Data = Annotated[
    list[Path] | None, Option(metavar="FILE", help="Data for an abstract model; may repeat.")
]
ModelName = Annotated[str | None, Option(metavar="NAME", help="Which model, if a .py has several.")]
TimeLimit = Annotated[float | None, Option(metavar="S", help="Stop after S seconds.")]
Seed = Annotated[int | None, Option(metavar="N", help="Seed the solver.")]
Quiet = Annotated[bool, Option("--quiet", help="Show no progress and no warnings.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]


def settings(pairs: list[str] | None) -> dict[str, object]:
    parts = [pair.partition("=") for pair in pairs or ()]
    for key in (key for key, equals, _ in parts if not equals):
        raise InputError(f"--option takes KEY=VALUE, not {key!r}")
    return {key.strip(): value.strip() for key, _, value in parts}


def complain(message: str) -> None:
    print(printable(message), file=sys.stderr)


def load_model(file: Path, name: str | None, data: list[Path] | None) -> Any:
    with redirect_stdout(sys.stderr):  # what the file prints is not our answer
        return read_model(file, name, data or ())


def refuse_for_model(**choices: object) -> None:
    for key in (key for key, value in choices.items() if value not in (None, False, "auto")):
        raise InputError(f"--{key} is for a routing instance, and this file is a model")


def tell(facts: dict[str, Any], json: bool) -> None:
    for warning in facts["warnings"]:
        complain(f"warning: {warning}")
    hidden = ("format", "warnings", "parts")
    shown = {key.replace("_", " "): value for key, value in facts.items() if key not in hidden}
    table = f"\n\n{size_table(facts['parts'])}" if facts.get("parts") else ""
    print(as_json(facts) if json else listing(shown) + table)


@contextmanager
def concluding(record: "Record", text: str, quiet: bool) -> Iterator[None]:
    """Around the saving of a result: print it even if that fails, and exit with its status."""
    try:
        yield
    finally:
        for warning in () if quiet and record.stopped != "failure" else record.warnings:
            complain(f"warning: {warning}")
        print(text)
    solved = record.status in ("optimal", "feasible")
    raise Exit({"interrupt": 130, "failure": 3}.get(record.stopped or "", 0 if solved else 1))
