"""`tspq solve`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tspq.cli import explaining, shared, telling
from tspq.cli.groups import Asking, Method
from tspq.cli.saving import Saving
from tspq.cli.startup import startup_seconds
from tspq.errors import InputError
from tspq.report.live import live_progress
from tspq.report.text import summary
from tspq.runtime.run import Run
from tspq.runtime.trace import Trace

if TYPE_CHECKING:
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
    threads: shared.Threads = None,
    explain: explaining.Explain = False,
    json: shared.Json = False,
    saving: Saving,
    warmstart: Annotated[
        Path | None, Option(metavar="PLAN", help="Start a fleet's search from this plan.")
    ] = None,
    quiet: shared.Quiet = False,
    verbose: Annotated[bool, Option("--verbose", help="Show all figures of the solve.")] = False,
) -> None:
    """Solve a routing instance."""
    saving.require_writable([*asking.sources(file), *filter(None, [warmstart])])
    if scheduler is not None and cluster_size is None:
        raise InputError("--scheduler runs the parts of --cluster-size; give that too")
    with live_progress(quiet) as progress:
        run = Run(time_limit, progress, startup_seconds(), threads)
        with run.phase("load"):
            saving.require_pictures()
            from tspq.routing.solve import solve_request
            from tspq.runtime.pools import dask_executor

        instance, asked = shared.read_in_time(run, file, lambda: asking.load(file)) or (None, None)
        why = None
        if instance is None or asked is None:
            result = _unread(file, backend, run)
        else:
            with run.phase("load"):
                saving.require_formats(asked)
            if any(path.suffix.lower() == ".html" for path in saving.paths):
                run.trace = Trace()
            with dask_executor(scheduler) as (executor, workers):
                choices = method.choices(
                    backend=backend,
                    seed=seed,
                    polish=polish,
                    cluster_size=cluster_size,
                    executor=executor,
                    workers=workers,
                    warmstart=warmstart,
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
        saving.save(result, instance, run.trace)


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
