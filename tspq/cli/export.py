"""`tspq export`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from tspq.cli import shared
from tspq.modelfiles import model_format


def export(
    file: shared.AnyFile,
    output: Annotated[
        Path, Option("-o", "--output", metavar="OUT", help=".lp, .mps, .cqm, .bqm or .qubo.")
    ],
    data: shared.Data = None,
    model_name: shared.ModelName = None,
    formulation: shared.Formulation = "auto",
    encoding: shared.Encoding = None,
    reduce: shared.Reduce = "auto",
    distance: shared.Distance = None,
    first: shared.First = None,
    option: shared.Settings = None,
    json: shared.Json = False,
) -> None:
    """Write the model to a file, and beside it a map back to the variables."""
    from tspq.modelfiles.export import export as write
    from tspq.modelfiles.export import require_exportable
    from tspq.readers import read
    from tspq.routing.plan import standing_model

    require_exportable(output, file)
    options = shared.settings(option)
    if model_format(file) or data or model_name:
        shared.refuse_for_model(
            formulation=formulation, reduce=reduce, distance=distance, first=first
        )
        model, notes = shared.load_model(file, model_name, data), []
    else:
        instance = read(file, first=first, distance=distance)
        model, notes = standing_model(instance, formulation, reduce, options), list(instance.notes)
    facts = write(model, output, encoding, options)
    shared.tell(facts | {"warnings": notes + facts["warnings"]}, json)
