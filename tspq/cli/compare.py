"""`tspq compare`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from tspq.bench.values import MAXIMIZE, value_of
from tspq.cli import shared, telling
from tspq.cli.groups import Asking, Method, Script
from tspq.files import atomic
from tspq.report.comparison import comparison_chart, comparison_table
from tspq.report.figures import IMAGES
from tspq.report.live import live_progress
from tspq.report.text import as_json
from tspq.runtime import signals


def compare(
    file: shared.AnyFile,
    *,
    backend: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="May repeat; by default highs, sa and, for routes, heuristic."),
    ] = None,
    controls: Annotated[
        bool, Option("--controls", help="Add random bits and descent in the first sampler's place.")
    ] = False,
    method: Method,
    asking: Asking,
    script: Script,
    cluster_size: shared.ClusterSize = None,
    polish: shared.Polish = False,
    time_limit: Annotated[float | None, Option(metavar="S", help="For each backend.")] = None,
    seed: shared.Seed = None,
    json: shared.Json = False,
    output: shared.JsonOutput = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Chart as .png, .svg or .pdf.")
    ] = None,
    quiet: shared.Quiet = False,
) -> None:
    """Solve one instance or model on several backends, side by side."""
    from tspq.bench.compare import compare as run_all
    from tspq.bench.subjects import LoadedModel, Routing, Subject, require_general

    sources = [*asking.sources(file), *(script.data or ())]
    for path, suffixes in ((output, (".json",)), (plot, IMAGES)):
        if path is not None:
            atomic.require_writable(path, sources, suffixes)
    choices = method.choices(seed=seed, polish=polish, cluster_size=cluster_size)
    subject: Subject
    if script.applies(file, asking, method):
        require_general(choices)
        subject, usual = LoadedModel(script.load(file), file), ["highs", "sa"]
    else:
        subject, usual = Routing(asking.load(file)[1]), ["highs", "heuristic", "sa"]
    with live_progress(quiet) as progress:
        found = run_all(subject, backend or usual, choices, time_limit, progress, controls)
    runs = found["results"]
    if not quiet:
        telling.warn(*dict.fromkeys(each for run in runs for each in run.get("warnings", ())))
    saves = []
    if output is not None:
        saves.append(partial(atomic.write_text, output, as_json(found) + "\n"))
    if plot is not None:
        saves.append(partial(comparison_chart, _with_costs(found), plot))
    with signals.deferred():
        print(as_json(found) if json else _table(found))
        telling.save_each(saves)
    failed = all(run["status"] == "failed" for run in runs)
    raise Exit(
        130
        if runs[-1].get("stopped") == "interrupt"
        else 3
        if failed
        else int(found["reference"] is None)
    )


def _table(found: dict[str, Any]) -> str:
    table = comparison_table(_with_costs(found))
    if found["sense"] == MAXIMIZE:
        return f"{table}\nThe cost is the model's objective, which is maximised."
    return table


def _with_costs(found: dict[str, Any]) -> dict[str, Any]:
    """Tables and charts show a model's objective where a tour has its cost."""
    return found | {"results": [run | {"cost": value_of(run)} for run in found["results"]]}
