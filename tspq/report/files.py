"""A result in each of its file formats."""

from collections.abc import Callable
from pathlib import Path

from tspq import atomic
from tspq.instances.instance import Instance
from tspq.plain import printable
from tspq.readers.tour import tour_numbers
from tspq.report.text import as_json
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
    atomic.require_writable(path, source, _WRITERS)


def write_result(path: Path, result: Result, instance: Instance) -> bool:
    """False if the format needs a tour and there is none; an older file then stays."""
    content = _WRITERS[path.suffix.lower()](result, instance)
    if content is not None:
        atomic.write_text(path, content)
    return content is not None
