"""Run the trials that have no record yet, each in a new process on one core."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.general.methods import Answer, Trial, attempt
from tspq.bench.environment import code_digest
from tspq.bench.isolation import isolated, stop_servers
from tspq.bench.records import FORMAT, Journal, Record
from tspq.errors import InputError

MEMORY_MIB = 6000
_OFF_THE_CLOCK = 900  # seconds in which to build a model, hand it over and check the answer


def run_all(
    trials: Sequence[Any],
    workers: int,
    path: Path | None,
    run: Callable[[Any], Record] | None = None,
) -> tuple[list[Record], int]:
    """A record for each trial, and how many of them the file held before.

    Another benchmark gives its own trials, each with an `id`, and the function to `run` one.
    """
    cores = free_cores(workers)
    with _journal(path) as journal:
        missing = [trial for trial in trials if trial.id not in journal.records]
        pool = ThreadPoolExecutor(workers, initializer=lambda: pin_to(cores.pop()))
        try:
            futures = [pool.submit(run or _record, trial) for trial in missing]
            for done, future in enumerate(as_completed(futures), 1):
                journal.add(record := future.result())
                said = record["status"] if record["value"] is None else f"{record['value']:.10g}"
                print(f"{done}/{len(missing)} {record['id']}: {said}", file=sys.stderr)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            stop_servers()
        return [journal.records[trial.id] for trial in trials], len(trials) - len(missing)


def free_cores(wanted: int) -> list[int]:
    if not hasattr(os, "sched_getaffinity"):
        raise InputError("this benchmark pins each run to a core, which needs Linux")
    cores = sorted(os.sched_getaffinity(0))
    if wanted > len(cores):
        raise InputError(f"each worker needs its own core, and this process has {len(cores)}")
    return cores


def pin_to(core: int) -> None:
    """Pin the calling thread, and so the processes that it starts."""
    os.sched_setaffinity(0, {core})


@contextmanager
def _journal(path: Path | None) -> Iterator[Journal]:
    with TemporaryDirectory() as folder:
        path = path or Path(folder, "records.jsonl")
        try:
            file = path.open("a+b")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        with file:
            yield Journal(file, path, code_digest())


def in_new_process(
    function: Callable[[Any], Answer], trial: Any, cut_off: float
) -> tuple[Answer, float | None]:
    """The function's answer to the trial, or else how its process ended; and the peak MiB."""
    ending = isolated(function, trial, seconds=cut_off + _OFF_THE_CLOCK, mib=MEMORY_MIB, bare=True)
    if ending.failure == "interrupt":
        raise KeyboardInterrupt
    answer = ending.value
    if ending.failure == "crashed" and "SIGALRM" in (ending.error or ""):
        answer = Answer("time_limit", note=f"cut off after {cut_off:g} s")
    elif ending.failure:
        answer = Answer(ending.failure, note=ending.error)
    return answer, ending.peak_mib


def _record(trial: Trial) -> Record:
    answer, peak_mib = in_new_process(attempt, trial, trial.cut_off)
    return {
        "format": FORMAT,
        "id": trial.id,
        "model": trial.case.name,
        "method": trial.method,
        "seed": trial.seed,
        "seconds": trial.seconds,
        "stop_at_optimum": trial.stop_at_optimum,
        **asdict(answer),
        "peak_mib": peak_mib,
    }
