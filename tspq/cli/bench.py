"""`tspq bench`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from tspq.cli import shared, telling
from tspq.report.live import live_progress
from tspq.report.text import as_json
from tspq.runtime import signals


def bench(
    suite: Annotated[Path, Argument(metavar="SUITE", help="A TOML file.")],
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="FOLDER", help="By default SUITE-results, beside it."),
    ] = None,
    workers: Annotated[int, Option(metavar="N", help="Local runs at a time.")] = 1,
    scheduler: shared.Scheduler = None,
    rerun_stale: Annotated[
        bool, Option("--rerun-stale", help="Repeat the runs whose records other code has made.")
    ] = False,
    qoblib: Annotated[bool, Option("--qoblib", help="Also write QOBLIB's columns.")] = False,
    json: shared.Json = False,
    quiet: shared.Quiet = False,
) -> None:
    """Run a sweep, or what it still lacks, and summarise it."""
    from tspq.bench.output import markdown, write_summary
    from tspq.bench.suite import Suite
    from tspq.bench.summary import pooled, summarise
    from tspq.bench.sweep import sweep

    planned, folder = Suite.read(suite), output or suite.with_name(f"{suite.stem}-results")
    with live_progress(quiet) as progress:
        records, interrupted, reused, stale = sweep(
            planned, folder, workers, scheduler, progress, rerun_stale
        )
    with signals.deferred():
        write_summary(records, planned, folder, qoblib)
    rows, methods = summarise(records, planned.figures), pooled(records)
    if reused and not quiet:
        telling.complain(f"{reused} of {len(records)} records were reused")
    if stale and not quiet:
        telling.warn(f"other code made {stale} of them; --rerun-stale runs those again")
    faults = (
        f"{r['method']['label']} on {r['instance']['label']}: {r['status']}: {r['error']}"
        for r in records
        if r["error"]
    )
    if not quiet:
        telling.warn(*dict.fromkeys(faults))
    facts = {"format": 1, "folder": str(folder), "runs": len(planned.jobs), "done": len(records)}
    facts |= {"reused": reused, "stale": stale}
    if json:
        print(as_json(facts | {"summary": rows, "pooled": methods}))
    else:
        print(markdown(rows))
        if any(row["instances"] > 1 for row in methods):
            print(markdown(methods))
        print(f"{len(records)} of {len(planned.jobs)} runs are in {folder}")
    raise Exit(130 if interrupted else 0 if any(record["result"] for record in records) else 1)
