"""`tspq export`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from tspq.cli import shared, telling
from tspq.cli.groups import Asking, Modelling, Script


def export(
    file: shared.AnyFile,
    output: Annotated[
        Path, Option("-o", "--output", metavar="OUT", help=".lp, .mps, .cqm, .bqm, .qubo or .qasm.")
    ],
    *,
    method: Modelling,
    asking: Asking,
    script: Script,
    presolve: Annotated[
        bool, Option("--presolve", help="Make the model smaller first; the map leads back.")
    ] = False,
    json: shared.Json = False,
) -> None:
    """Write the model to a file, and beside it a map back to the variables."""
    from tspq.modelfiles.export import export as write
    from tspq.modelfiles.export import require_exportable
    from tspq.routing.describe import standing_model

    require_exportable(output, asking.sources(file))
    if script.applies(file, asking, method):
        model, options, notes = script.load(file), shared.settings(method.option), []
    else:
        instance, asked = asking.load(file)
        choices = method.choices(encoding=None, strategy="resolve")
        if output.suffix.lower() == ".qasm" and method.formulation == "auto":
            choices = replace(choices, formulation="position")
        model, options, warnings = standing_model(asked, choices)
        notes = [*instance.notes, *warnings]
    if presolve:
        options = {**options, "presolve": True}
    facts = write(model, output, method.encoding, options)
    telling.tell(facts | {"warnings": notes + facts["warnings"]}, json)
