"""`tspq model`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument

from tspq.cli import shared, telling
from tspq.cli.groups import Script
from tspq.cli.startup import startup_seconds
from tspq.files import atomic
from tspq.modelfiles import in_file_terms
from tspq.report.live import live_progress
from tspq.report.text import as_json, model_summary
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
    option: shared.Settings = None,
    json: shared.Json = False,
    output: shared.JsonOutput = None,
    quiet: shared.Quiet = False,
) -> None:
    """Solve any model."""
    if output is not None:
        atomic.require_writable(output, [file, *(script.data or ())], [".json"])
    with live_progress(quiet) as progress, redirect_stdout(sys.stderr), keeping():
        run = Run(time_limit, progress, startup_seconds())
        with run.phase("load"):
            from tspq.lazy.outcome import Outcome, keywords_of
            from tspq.lazy.solve import checked_driver, solve_without_loading
            from tspq.modelfiles.script import blamed_on

        driver = checked_driver(backend, strategy, encoding, seed, shared.settings(option), run)
        loaded = shared.read_in_time(run, file, lambda: script.load(file))
        if loaded is None:
            outcome = Outcome(**keywords_of(driver.info(None, run)))
        else:
            with blamed_on(file):
                outcome, _ = solve_without_loading(loaded, driver, run)
            outcome = in_file_terms(loaded, outcome)
    with telling.concluding(
        outcome, as_json(outcome.to_dict()) if json else model_summary(outcome), quiet
    ):
        if output is not None:
            atomic.write_text(output, as_json(outcome.to_dict()) + "\n")
