"""`tspq model`."""

import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tspq.cli import explaining, shared, telling
from tspq.cli.groups import Script
from tspq.cli.startup import startup_seconds
from tspq.files import atomic
from tspq.modelfiles import in_file_terms
from tspq.report.live import live_progress
from tspq.report.text import model_summary
from tspq.runtime.keeping import keeping
from tspq.runtime.run import Run


def model(
    file: Annotated[
        Path, Argument(metavar="FILE", help="Pyomo .py file (it is run), .lp, .mps, .cqm or .bqm.")
    ],
    *,
    script: Script,
    backend: shared.Backend = "highs",
    strategy: shared.Strategy = "auto",
    encoding: shared.Encoding = None,
    time_limit: shared.TimeLimit = None,
    seed: shared.Seed = None,
    threads: shared.Threads = None,
    option: shared.Settings = None,
    solutions: Annotated[
        int | None, Option(metavar="K", help="List the K best, distinct in their integers.")
    ] = None,
    explain: explaining.Explain = False,
    json: shared.Json = False,
    output: shared.JsonOutput = None,
    quiet: shared.Quiet = False,
) -> None:
    """Solve any model."""
    if output is not None:
        atomic.require_writable(output, [file, *(script.data or ())], [".json"])
    with live_progress(quiet) as progress, redirect_stdout(sys.stderr), keeping():
        run = Run(time_limit, progress, startup_seconds(), threads)
        with run.phase("load"):
            from tspq.lazy.outcome import Outcome, keywords_of
            from tspq.lazy.solve import checked_driver, solve_arrays, solve_without_loading
            from tspq.modelfiles.script import blamed_on
            from tspq.translate.array_model import ArrayModel

        driver = checked_driver(backend, strategy, encoding, seed, shared.settings(option), run)
        loaded = shared.read_in_time(run, file, lambda: script.load(file, in_pyomo=explain))
        why = None
        if loaded is None:
            outcome = Outcome(**keywords_of(driver.info(None, run)))
        elif isinstance(loaded, ArrayModel):
            outcome = in_file_terms(loaded, solve_arrays(loaded, driver, run, solutions))
        else:
            with blamed_on(file):
                outcome, _ = solve_without_loading(loaded, driver, run, solutions=solutions)
                outcome = in_file_terms(loaded, outcome)
                if explain:
                    from tspq.lazy.conflicts.model import explain_model

                    why = explaining.explained(
                        outcome, partial(explain_model, loaded, ()), run, progress
                    )
    stored = explaining.json_of(outcome, why) if json or output else ""
    text = stored if json else explaining.text_of(model_summary(outcome), outcome, why)
    with telling.concluding(outcome, text, quiet):
        if output is not None:
            atomic.write_text(output, stored + "\n")
