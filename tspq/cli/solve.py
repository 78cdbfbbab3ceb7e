"""`tspq solve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from tspq.cli import shared
from tspq.report.text import as_json, summary


def solve(
    file: shared.File,
    backend: shared.Backend = "highs",
    formulation: shared.Formulation = "auto",
    strategy: shared.Strategy = "auto",
    encoding: shared.Encoding = None,
    reduce: shared.Reduce = "auto",
    distance: shared.Distance = None,
    first: shared.First = None,
    start: Annotated[str | None, Option(metavar="ID", help="The node to start from.")] = None,
    polish: Annotated[bool, Option("--polish", help="Finish with local search.")] = False,
    time_limit: shared.TimeLimit = None,
    seed: shared.Seed = None,
    option: shared.Settings = None,
    json: shared.Json = False,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Save as .json or .tour.")
    ] = None,
    quiet: shared.Quiet = False,
) -> None:
    """Solve a routing instance."""
    from tspq.readers import read

    instance = read(file, first=first, distance=distance)

    from tspq.report.files import require_writable, write_result
    from tspq.report.live import live_progress
    from tspq.routing.solve import solve as solve_instance

    if output is not None:
        require_writable(output, file)
    with live_progress(quiet) as progress:
        result = solve_instance(
            instance,
            backend,
            formulation=formulation,
            strategy=strategy,
            encoding=encoding,
            reduce=reduce,
            start=start,
            polish=polish,
            time_limit=time_limit,
            seed=seed,
            options=shared.settings(option),
            progress=progress,
        )
    with shared.concluding(result, as_json(result.to_dict()) if json else summary(result), quiet):
        if output is not None and not write_result(output, result, instance):
            shared.complain(f"warning: there is no tour, so {output} was not written")
