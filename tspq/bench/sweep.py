"""Run what a suite still lacks, here or on Dask."""

import time
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from pathlib import Path

from tspq.bench.isolation import dismiss_all
from tspq.bench.job import Job
from tspq.bench.records import Journal, Record, journal_in
from tspq.bench.suite import Suite
from tspq.bench.work import blank_record, choices_of, run_job
from tspq.errors import BackendError, InputError
from tspq.pools import dask_executor
from tspq.run import Observer, Progress


def sweep(
    suite: Suite,
    folder: Path,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Observer | None = None,
) -> tuple[list[Record], bool]:
    """The suite's records, in its order; and whether Ctrl-C left some undone."""
    if workers < 1:
        raise InputError("workers must be at least 1")
    for job in {job.method["label"]: job for job in suite.jobs}.values():
        choices_of(job)  # refuses a misspelt name before any run
    interrupted = False
    with journal_in(folder) as journal:
        missing = [job for job in suite.jobs if job.id not in journal.records]
        with (
            dask_executor(scheduler if missing else None) as (remote, slots),
            ThreadPoolExecutor(workers) as threads,
        ):
            try:
                _work(
                    missing, remote or threads, slots or workers, journal, len(suite.jobs), progress
                )
            except KeyboardInterrupt:
                interrupted = True
            finally:
                dismiss_all()
        done = [(job, journal.records.get(job.id)) for job in suite.jobs]
    # The labels are today's, since they are no part of a run's identity.
    return [
        record | {"instance": job.instance, "method": job.method} for job, record in done if record
    ], interrupted


def _work(
    jobs: list[Job],
    pool: Executor,
    slots: int,
    journal: Journal,
    total: int,
    progress: Observer | None,
) -> None:
    pending, running, start = jobs[::-1], dict[Future[Record], Job](), time.monotonic()
    while pending or running:
        while pending and len(running) < slots:
            running[pool.submit(run_job, pending[-1])] = pending[-1]
            pending.pop()
        if progress is not None:
            stage = f"{total - len(pending) - len(running)} of {total} runs done"
            progress(Progress(stage, seconds=time.monotonic() - start))
        for future in wait(running, 1, FIRST_COMPLETED).done:
            job = running.pop(future)
            try:
                record = future.result()
            except Exception as error:
                # Unless the run itself killed its workers, it stays undone.
                if type(error).__name__ != "KilledWorker":
                    raise BackendError(
                        f"a worker could not take a run ({type(error).__name__}: {error}); run "
                        "the sweep again to resume"
                    ) from None
                record = blank_record(job) | {"error": "every worker that took it died"}
            journal.add(record)
