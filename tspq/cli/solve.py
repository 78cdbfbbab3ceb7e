"""`tspq solve`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tspq.cli import explaining, shared, telling
from tspq.cli.groups import Asking, Method
from tspq.cli.startup import startup_seconds
from tspq.errors import InputError
from tspq.files import atomic
from tspq.report.live import live_progress
from tspq.report.text import as_json, summary
from tspq.runtime.run import Run
from tspq.runtime.trace import Trace

if TYPE_CHECKING:
    from tspq.instances.instance import Instance
    from tspq.instances.network import Network
    from tspq.routing.result import Result


def solve(
    file: shared.File,
    *,
    backend: shared.Backend = "highs",
    method: Method,
    asking: Asking,
    cluster_size: shared.ClusterSize = None,
    scheduler: shared.Scheduler = None,
    polish: shared.Polish = False,
    time_limit: shared.TimeLimit = None,
    seed: shared.Seed = None,
    explain: explaining.Explain = False,
    json: shared.Json = False,
    output: Annotated[
        list[Path] | None,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Save as .json, .csv, .xlsx, .geojson, .gpx, .kml, .tour, .sol or a picture; "
            "may repeat.",
        ),
    ] = None,
    plot: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Draw as .png, .svg or .pdf, or report as .html; may repeat."),
    ] = None,
    quiet: shared.Quiet = False,
    verbose: Annotated[bool, Option("--verbose", help="Show all figures of the solve.")] = False,
) -> None:
    """Solve a routing instance."""
    outputs, plots = output or [], plot or []
    for path in (*outputs, *plots):
        atomic.require_writable(path, asking.sources(file))
    if scheduler is not None and cluster_size is None:
        raise InputError("--scheduler runs the parts of --cluster-size; give that too")
    with live_progress(quiet) as progress:
        run = Run(time_limit, progress, startup_seconds())
        with run.phase("load"):
            from tspq.instances.fleets.fleet import Fleet
            from tspq.report import files, pictures
            from tspq.routing.solve import solve_request
            from tspq.runtime.pools import dask_executor

        for path in plots:
            atomic.require_suffix(path, pictures.PICTURES)
        plots += [path for path in outputs if path.suffix.lower() in pictures.PICTURES]
        instance, asked = shared.read_in_time(run, file, lambda: asking.load(file)) or (None, None)
        why = None
        if instance is None or asked is None:
            result = _unread(file, backend, run)
        else:
            for path in outputs:
                files.require_format(path, instance, fleet=isinstance(asked, Fleet))
            if any(path.suffix.lower() == ".html" for path in plots):
                run.trace = Trace()
            with dask_executor(scheduler) as (executor, workers):
                choices = method.choices(
                    backend=backend,
                    seed=seed,
                    polish=polish,
                    cluster_size=cluster_size,
                    executor=executor,
                    workers=workers,
                )
                result = solve_request(asked, choices, run)
            if explain:
                from tspq.routing.conflicts.stops import explain_request

                why = explaining.explained(result, partial(explain_request, asked), run, progress)
    if json:
        text = explaining.json_of(result, why)
    else:
        text = explaining.text_of(summary(result, verbose), result, why)
    with telling.concluding(result, text, quiet):
        paths = [path for path in outputs if path not in plots] + plots
        telling.save_each(partial(_save, path, result, instance, run.trace) for path in paths)


def _unread(file: Path, backend: str, run: Run) -> "Result":
    from tspq.routing.result import Result

    return Result(
        status="no_solution",
        backend=backend,
        instance=file.name,
        nodes=0,
        stopped=run.stopped,
        warnings=run.warnings,
        seconds=run.seconds(),
    )


def _save(
    path: Path, result: "Result", problem: "Instance | Network | None", trace: Trace | None
) -> None:
    """There is no `problem` if the run ended while it was being read."""
    from tspq.report import files, pictures

    suffix = path.suffix.lower()
    if suffix == ".json":
        atomic.write_text(path, as_json(result.to_dict()) + "\n")
    elif problem is not None and suffix in pictures.PICTURES:
        telling.warn(*pictures.write_picture(path, result, problem, trace))
    elif problem is None or not files.write_result(path, result, problem):
        telling.warn(f"there is no tour, so {path} was not written")
