"""A sweep as a TOML file describes it."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from tspq.bench.job import FILE_LISTS, Attachment, Job
from tspq.bench.trials import grouped
from tspq.errors import InputError, require_choice
from tspq.files.source import Source
from tspq.modelfiles import model_format
from tspq.runtime.options import Options, count, positive
from tspq.runtime.redaction import is_secret, masked

FILES = ("file", "roads", "rules", "times", "fleet")
_OF_TABLES = ("columns", "codepage", "kind", "labels", "decimal", "missing")
READING = ("first", "distance", *_OF_TABLES, "directed", "required", "weight", "busiest")
ASKING = ("start", "end", "open", "capacity", "vehicles", "windows", "speed", "partial")
SOLVING = ("formulation", "strategy", "encoding", "reduce", "polish", "cluster_size", "options")
_FOR_ROUTES = ("roads", "rules", "times", "fleet", *READING, *ASKING, "generate", "nodes", "seed")
_FOR_SCRIPTS = (*FILE_LISTS, "model_name")
_INSTANCE = ("file", *_FOR_ROUTES, *_FOR_SCRIPTS, "optimum", "label")
_METHOD = ("backend", *SOLVING, "task", "within", "time_limit", "label")
_SUITE = (
    "name",
    "instances",
    "methods",
    "backends",
    "options",
    "seeds",
    "time_limit",
    "memory_limit",
    "figures",
)
_LISTS = ("required", "angles", "needs")  # whose value is a list, and so is not swept
_NUMBERS: dict[str, tuple[type, ...]] = dict.fromkeys(
    ("nodes", "seed", "first", "busiest", "cluster_size", "vehicles"), (int,)
) | dict.fromkeys(("optimum", "within", "capacity", "speed"), (int, float))
_MOST_RUNS = 1_000_000
TSPLIB = "http://comopt.ifi.uni-heidelberg.de/software/TSPLIB95/"


@dataclass(frozen=True)
class Suite:
    """`figures` are further keys of a result to summarise, such as `details.couplers`."""

    name: str
    jobs: list[Job]
    figures: list[str]

    @classmethod
    def read(cls, path: Path) -> "Suite":
        content = (source := Source.open_text(path)).toml()
        with source.blamed():
            return cls.of({"name": path.stem} | content, path.parent)

    @classmethod
    def of(cls, content: Mapping[str, Any], folder: Path) -> "Suite":
        _require_keys(content, _SUITE, "a suite")
        limits = Options(content)
        seeds = content.get("seeds", 1)
        if not isinstance(seeds, list):
            seeds = range(1, limits.take("seeds", count, 1) + 1)
        elif not seeds or not all(type(seed) is int and 0 <= seed < 2**31 for seed in seeds):
            raise InputError("seeds must be a count, or a list of whole numbers from 0")
        instances = _swept(_tables(content, "instances", "file"), _INSTANCE, "an instance")
        tables = _tables(content, "methods", "backend") + _tables(content, "backends", "backend")
        for table in (content, *tables):
            if not isinstance(table.get("options", {}), Mapping):
                raise InputError("options must be a table, such as { reads = 8 }")
        shared = content.get("options", {})
        methods = _swept(
            [table | {"options": shared | table.get("options", {})} for table in tables],
            _METHOD,
            "a method",
        )
        if not 0 < len(instances) * len(methods) * len(seeds) <= _MOST_RUNS:
            raise InputError(
                f"a suite needs instances and methods, and has at most {_MOST_RUNS:,} runs"
            )
        cache: dict[str, Attachment] = {}
        attached = [(spec, _attachments(spec, folder, cache)) for spec in instances]
        usual, memory = (limits.take(key, positive, None) for key in ("time_limit", "memory_limit"))
        for method in methods:
            require_choice("task", method.get("task", "solve"), ("solve", "info"))
        jobs = (
            Job(
                spec,
                method,
                seed,
                Options(method).take("time_limit", positive, usual),
                memory,
                files,
            )
            for (spec, files), method, seed in product(attached, methods, seeds)
        )
        figures = content.get("figures", [])
        if not (isinstance(figures, list) and all(isinstance(each, str) for each in figures)):
            raise InputError('figures must be a list such as ["details.couplers"]')
        return cls(
            str(content.get("name", "suite")), list({job.id: job for job in jobs}.values()), figures
        )


def _require_keys(table: Mapping[str, Any], known: tuple[str, ...], what: str) -> None:
    for key in (key for key in table if key not in known):
        raise InputError(f"{what} has no key {key!r}; its keys are {', '.join(known)}")


def _tables(content: Mapping[str, Any], key: str, short: str) -> list[dict[str, Any]]:
    entries = content.get(key, [])
    if not isinstance(entries, list) or not all(isinstance(each, str | dict) for each in entries):
        raise InputError(f"{key} must be a list of names, or tables [[{key}]]")
    return [{short: each} if isinstance(each, str) else each for each in entries]


def _swept(tables: list[dict[str, Any]], known: tuple[str, ...], what: str) -> list[dict[str, Any]]:
    specs = []
    for table in tables:
        _require_keys(table, known, what)
        try:
            json.dumps(table, allow_nan=False)
        except (TypeError, ValueError):
            raise InputError(
                f"{what} may hold only text, finite numbers, lists and tables"
            ) from None
        for spec, varied in _combinations(table):
            _require_kinds(spec)
            specs.append(spec | {"label": _label(spec, varied)})
            if len(specs) > _MOST_RUNS:
                raise InputError(f"a suite has at most {_MOST_RUNS:,} runs")
    return _told_apart(specs)


def _require_kinds(spec: Mapping[str, Any]) -> None:
    """Python would take the text "false" for true, and a run would crash on the others."""
    for key in spec.keys() & {"polish", "open", "directed", "windows", "partial"}:
        if not isinstance(spec[key], bool):
            raise InputError(f"{key} must be true or false, not {spec[key]!r}")
    if not isinstance(spec.get("model_name", ""), str):
        raise InputError(f"model_name must be a name, not {spec['model_name']!r}")
    for key, kinds in _NUMBERS.items():
        if key in spec and type(spec[key]) not in kinds:
            wanted = "a number" if float in kinds else "a whole number"
            raise InputError(f"{key} must be {wanted}, not {spec[key]!r}")


def _combinations(table: dict[str, Any]) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Each choice of one value from every list; and what was chosen."""
    flat = {("options", key): v for key, v in table.get("options", {}).items()}
    flat = {("", key): v for key, v in table.items() if key != "options"} | flat
    lists = {key: v for key, v in flat.items() if isinstance(v, list) and key[1] not in _LISTS}
    for values in product(*lists.values()):
        chosen = flat | dict(zip(lists, values, strict=True))
        spec, options = (
            {key: v for (own, key), v in chosen.items() if own == part} for part in ("", "options")
        )
        yield (
            spec | ({"options": options} if options else {}),
            {key[1]: chosen[key] for key in lists},
        )


def _label(spec: dict[str, Any], varied: dict[str, Any]) -> str:
    """A given label with what varies under it, or else all that is set."""
    head = (
        spec.get("label")
        or spec.get("backend")
        or spec.get("generate")
        or Path(str(spec.get("file", "highs"))).name
    )
    shown = varied if "label" in spec else {**spec, **spec.get("options", {})}
    hidden = {"options", "optimum", "label", "needs"} | (
        {"backend", "generate", "file"} if "label" not in spec else set()
    )
    hidden |= set(filter(is_secret, shown))
    settings = (f"{key}={value}" for key, value in masked(shown).items() if key not in hidden)
    return " ".join([str(head), *settings])


def _told_apart(specs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A summary has one row for a label, so those that share one add what differs among them."""
    for group in grouped(specs, lambda spec: spec["label"]):
        settings = [masked({**spec, **spec.get("options", {}), "options": None}) for spec in group]
        keys = dict.fromkeys(key for own in settings for key in own)
        differing = [
            key for key in keys if any(s.get(key) != settings[0].get(key) for s in settings)
        ]
        for spec, own in zip(group, settings, strict=True):
            spec["label"] += "".join(f" {key}={own[key]}" for key in differing if key in own)
    return specs


def _attachments(
    spec: dict[str, Any], folder: Path, cache: dict[str, Attachment]
) -> dict[str, Attachment]:
    if ("file" in spec) == ("generate" in spec):
        raise InputError(f"the instance {spec['label']} needs either file or generate")
    names = {key: spec[key] for key in FILES if isinstance(spec.get(key), str)}
    for key in spec.keys() & {"file", "roads", "times", "fleet"} - names.keys():
        raise InputError(f"{key} must be a path, not {spec[key]!r}")
    for key in (key for key in FILE_LISTS if key in spec):
        listed = spec[key] if isinstance(spec[key], list) else [spec[key]]
        if not all(isinstance(name, str) for name in listed):
            raise InputError(f"{key} must be a path or a list of paths, not {spec[key]!r}")
        names |= {f"{key}.{number}": name for number, name in enumerate(listed)}
    for name in set(names.values()) - cache.keys():
        cache[name] = _attachment(name, folder)
    files = {key: cache[name] for key, name in names.items()}
    _require_fitting_keys(spec, model_format(files["file"].path) if "file" in files else None)
    return files


def _attachment(name: str, folder: Path) -> Attachment:
    if "$TSPQ_DATA" in name and not os.environ.get("TSPQ_DATA"):
        raise InputError(
            f"{name} needs TSPQ_DATA: a folder whose tsplib/ holds the files from {TSPLIB}"
        )
    path = folder / name.replace("$TSPQ_DATA", os.path.abspath(os.environ.get("TSPQ_DATA", "")))
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    return Attachment(path.parent.resolve() / path.name, content)  # a link's name tells the format


def _require_fitting_keys(spec: dict[str, Any], kind_of_model: str | None) -> None:
    for key in spec:
        if key in _FOR_ROUTES and kind_of_model is not None:
            raise InputError(f"{key} is for a routing instance, and {spec['file']} is a model")
        if key in _FOR_SCRIPTS and kind_of_model != "py":
            raise InputError(f"{key} is for a .py model, and the instance {spec['label']} is none")
