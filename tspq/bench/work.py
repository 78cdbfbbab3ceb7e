"""One run of a sweep, from the job to its record."""

import os
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from tspq.backends import backend_class
from tspq.bench.curves import Improvements
from tspq.bench.environment import environment
from tspq.bench.isolation import isolated
from tspq.bench.job import Job
from tspq.bench.records import FORMAT
from tspq.bench.stand_ins import STAND_INS
from tspq.bench.subjects import LoadedModel, Routing, Subject
from tspq.bench.suite import ASKING, READING, SOLVING
from tspq.bench.values import value_at_gap, value_of
from tspq.bench.workspace import workspace
from tspq.errors import TspqError
from tspq.instances.generators import generate
from tspq.modelfiles import model_format, read_model
from tspq.readers import read
from tspq.routing.plan import Choices
from tspq.routing.request import request
from tspq.runtime import jit
from tspq.runtime.redaction import masked, redacted, secrets_in
from tspq.runtime.run import Run
from tspq.runtime.threads import share_cores

_GRACE = 30  # seconds past one and a half times its limit, after which a run is killed


def choices_of(job: Job) -> Choices:
    backend = job.method.get("backend", "highs")
    if isinstance(backend, str):
        backend = STAND_INS.get(backend, backend)
    return Choices(
        backend, seed=job.seed, **{key: job.method[key] for key in SOLVING if key in job.method}
    )


def run_job(job: Job, sharers: int = 1) -> dict[str, Any]:
    """This is what a worker is sent. So many `sharers` run jobs on its machine at a time."""
    started = datetime.now(UTC).isoformat(timespec="seconds")
    seconds = job.time_limit and 1.5 * job.time_limit + _GRACE
    ending = isolated(_solve, job, sharers, seconds=seconds, mib=job.memory_limit)
    found = {"status": ending.failure, "error": ending.error} if ending.failure else ending.value
    if error := found.get("error"):
        found["error"] = redacted(error, secrets_in(job.method))
    return (
        blank_record(job)
        | found
        | {
            "started": started,
            "wall_seconds": ending.seconds,
            "peak_mib": ending.peak_mib,
            **environment(),
        }
    )


def blank_record(job: Job) -> dict[str, Any]:
    keys = "id", "instance", "method", "seed", "time_limit", "memory_limit"
    settings = masked({key: getattr(job, key) for key in keys})
    digests = {key: each.digest for key, each in job.files.items()}
    return {
        "format": FORMAT,
        **settings,
        "sha256": digests,
        "status": "crashed",
        "error": None,
        "optimum": job.instance.get("optimum"),
        "sense": None,
        "result": None,
    }


def _solve(job: Job, sharers: int) -> dict[str, Any]:
    share_cores(sharers)
    try:
        with workspace(job, partial(_subject, job.instance)) as subject:
            return _carry_out(job, subject)
    except TspqError as error:
        return {"status": "failed", "error": str(error)}


def _carry_out(job: Job, subject: Subject) -> dict[str, Any]:
    choices, optimum = choices_of(job), job.instance.get("optimum")
    if job.method.get("task") == "info":
        return {"status": "described", "result": subject.describe(choices)}
    if "within" in job.method and _samples(choices):
        if optimum is None:
            optimum = _proven_optimum(subject)
        if optimum is not None:
            target = value_at_gap(optimum, job.method["within"] / 100, subject.sense)
            choices = replace(choices, options={**choices.options, "target": target})
    improvements, before = Improvements(), _cpu_seconds()
    result = subject.solve(choices, Run(job.time_limit, improvements))
    cpu_seconds = _cpu_seconds() - before
    if result.stopped != "interrupt":
        jit.finish_compiling()  # or else every short run would begin the same kernel again
    return {
        "status": result.status,
        "optimum": optimum,
        "sense": subject.sense,
        "result": result.to_dict(),
        "curve": improvements.points,
        "cpu_seconds": round(cpu_seconds, 3),
    }


def _cpu_seconds() -> float:
    """Of this process, and of its children that have ended."""
    return sum(os.times()[:4])


def _proven_optimum(subject: Subject) -> float | None:
    try:
        proof = subject.solve(Choices(), Run(_GRACE / 2))
    except TspqError:  # a sampler may take what HiGHS does not, and else will say so itself
        return None
    if proof.stopped == "interrupt":
        raise KeyboardInterrupt
    return value_of(proof.to_dict()) if proof.status == "optimal" else None


def _samples(choices: Choices) -> bool:
    name = choices.backend
    return not (choices.tours_only or (isinstance(name, str) and backend_class(name).exact))


def _subject(spec: dict[str, Any], paths: dict[str, Path]) -> Subject:
    if "file" in spec and model_format(paths["file"]):
        data = [path for key, path in paths.items() if key.startswith("data.")]
        return LoadedModel(read_model(paths["file"], spec.get("model_name"), data), paths["file"])
    reading = {key: spec[key] for key in READING if key in spec}
    asking = {key: spec[key] for key in ASKING if key in spec}
    asking["rules"] = paths.get("rules", spec.get("rules"))
    asking["times"], asking["fleet"] = paths.get("times"), paths.get("fleet")
    if "times" in paths and "weight" in reading:
        asking["weight"] = reading["weight"] if "roads" in paths else reading.pop("weight")
    if "file" in spec:
        problem = read(paths["file"], roads=paths.get("roads"), **reading)
        return Routing(request(problem, **asking))
    generated = generate(spec["generate"], spec.get("nodes", 10), spec.get("seed", 0))
    return Routing(request(generated, **reading, **asking))
