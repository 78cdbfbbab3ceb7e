"""The arguments that several commands take."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tspq.errors import InputError
from tspq.report.text import printable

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
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]


def settings(pairs: list[str] | None) -> dict[str, object]:
    parts = [pair.partition("=") for pair in pairs or ()]
    for key in (key for key, equals, _ in parts if not equals):
        raise InputError(f"--option takes KEY=VALUE, not {key!r}")
    return {key.strip(): value.strip() for key, _, value in parts}


def complain(message: str) -> None:
    print(printable(message), file=sys.stderr)
