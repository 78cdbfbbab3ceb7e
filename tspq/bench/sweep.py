"""Run what a suite still lacks, here or on Dask."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from tspq.bench.environment import code_digest
from tspq.bench.isolation import stop_servers
from tspq.bench.job import Job
from tspq.bench.records import Journal, Record, journal_in
from tspq.bench.suite import Suite
from tspq.bench.values import value_of
from tspq.bench.work import blank_record, choices_of, run_job
from tspq.errors import BackendError, InputError
from tspq.runtime import signals
from tspq.runtime.pools import dask_executor
from tspq.runtime.redaction import masked
from tspq.runtime.run import Observer, Progress

_Running = dict[Future[Record], Job]


class Swept(NamedTuple):
    """The suite's records, in its order. Of those that were `reused`, some may be `stale`: made
    by other code than this. `interrupted` says whether Ctrl-C or SIGTERM left some runs undone.
    """

    records: list[Record]
    interrupted: bool
    reused: int
    stale: int


def sweep(
    suite: Suite,
    folder: Path,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Observer | None = None,
    rerun_stale: bool = False,
) -> Swept:
    """With `rerun_stale`, only the records of this very code count."""
    if workers < 1:
        raise InputError("workers must be at least 1")
    for job in {job.method["label"]: job for job in suite.jobs}.values():
        choices_of(job)  # refuses a misspelt name before any run
    interrupted = False
    with journal_in(folder) as journal:
        stale = {key for key, old in journal.records.items() if old.get("code") != code_digest()}
        if rerun_stale:
            journal.records = {k: old for k, old in journal.records.items() if k not in stale}
        missing = [job for job in suite.jobs if job.id not in journal.records]
        reused = [job.id for job in suite.jobs if job.id in journal.records]
        with (
            dask_executor(scheduler if missing else None) as (remote, slots),
            ThreadPoolExecutor(workers) as threads,
        ):
            pool, total, running = remote or threads, len(suite.jobs), _Running()
            try:
                run = partial(run_job, sharers=1 if remote else workers)
                start = partial(pool.submit, run)
                _work(missing, running, start, slots or workers, journal, total, progress)
            except KeyboardInterrupt:
                interrupted = True
                with suppress(KeyboardInterrupt), signals.deferred():
                    _wind_up(running, journal, local=remote is None)
            finally:
                stop_servers()
        done = [(job, journal.records.get(job.id)) for job in suite.jobs]
    # The labels are today's, since they are no part of a run's identity.
    records = [
        record | {"instance": job.instance, "method": masked(job.method)}
        for job, record in done
        if record
    ]
    return Swept(records, interrupted, len(reused), len(stale.intersection(reused)))


def _work(
    jobs: list[Job],
    running: _Running,
    submit: Callable[[Job], Future[Record]],
    slots: int,
    journal: Journal,
    total: int,
    progress: Observer | None,
) -> None:
    pending, start = jobs[::-1], time.monotonic()
    while pending or running:
        while pending and len(running) < slots:
            running[submit(pending[-1])] = pending[-1]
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
            _keep(record, journal)
            if _was_interrupted(record):  # the signal went to a worker, or reached it first
                raise KeyboardInterrupt


def _wind_up(running: _Running, journal: Journal, local: bool) -> None:
    """Stop the local runs, and keep what they have. Dask's workers are not ours to stop."""
    while local and not all(future.done() for future in running):
        stop_servers()
        wait(running, 0.1)
    for future in running:
        if future.done() and not future.cancelled() and future.exception() is None:
            _keep(future.result(), journal)


def _keep(record: Record, journal: Journal) -> None:
    if not _was_interrupted(record):
        journal.add(record)
    elif (value := value_of(record["result"])) is not None:
        journal.add_interrupted(record)
        logging.getLogger("tspq").warning(
            "%r on %r was interrupted at a cost of %s, which is saved in %r",
            record["method"]["label"],
            record["instance"]["label"],
            value,
            str(journal.interrupted_path),
        )


def _was_interrupted(record: Record) -> bool:
    return "interrupt" in (record["status"], (record["result"] or {}).get("stopped"))
