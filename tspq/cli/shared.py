"""What several commands take: their arguments, and a file within the time limit."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

from typer import Argument, Option

from tspq.errors import InputError
from tspq.runtime.run import Run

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
Threads = Annotated[int | None, Option(metavar="N", help="Work on N cores.")]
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
