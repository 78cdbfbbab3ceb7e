"""Result files. A path is tried before the solve, and a file appears whole or not at all."""

import os
from collections.abc import Callable
from pathlib import Path

from tspq.errors import InputError
from tspq.instances.instance import Instance
from tspq.readers.tour import tour_numbers
from tspq.report.text import as_json, printable
from tspq.routing.result import Result


def _json(result: Result, instance: Instance) -> str:
    return as_json(result.to_dict()) + "\n"


def _tour(result: Result, instance: Instance) -> str | None:
    if result.tour is None:
        return None
    numbers = tour_numbers(instance)
    lines = [
        f"NAME : {printable(result.instance)}",
        f"COMMENT : cost {result.cost}, {result.status}",
        "TYPE : TOUR",
        f"DIMENSION : {len(result.tour)}",
        "TOUR_SECTION",
        *(str(numbers[instance.position(node)]) for node in result.tour),
        "-1",
        "EOF",
    ]
    return "\n".join(lines) + "\n"


_WRITERS: dict[str, Callable[[Result, Instance], str | None]] = {".json": _json, ".tour": _tour}


def require_writable(path: Path, source: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"cannot tell the format of {path}; end it in {' or '.join(_WRITERS)}")
    try:
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError(f"{path} is the input file; write the result elsewhere")
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError(f"cannot write {path}: it is not a writable file")
        _draft(path).touch()
        _draft(path).unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_result(path: Path, result: Result, instance: Instance) -> bool:
    """False if the format needs a tour and there is none; an older file then stays."""
    content = _WRITERS[path.suffix.lower()](result, instance)
    if content is None:
        return False
    try:
        _draft(path).write_text(content, encoding="utf-8")
        _draft(path).replace(path.resolve())
    except OSError as error:
        _draft(path).unlink(missing_ok=True)
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return True


def _draft(path: Path) -> Path:
    return path.resolve().with_name(f".tspq-{os.getpid()}.part")
