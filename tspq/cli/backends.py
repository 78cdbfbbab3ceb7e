"""`tspq backends`."""

from typing import Any

from tspq.cli import shared
from tspq.errors import BackendError
from tspq.report.text import as_json, listing


def backends(json: shared.Json = False) -> None:
    """List what is available here, and how to enable the rest."""
    from tspq.backends import BACKENDS, backend_class
    from tspq.heuristics import TOUR_BACKENDS

    found = list(map(_probed, [*map(backend_class, BACKENDS), *TOUR_BACKENDS.values()]))
    if json:
        print(as_json({"format": 1, "backends": found}))
        return
    lines = {}
    for each in found:
        state = "available" if each["available"] else "unavailable"
        lines[each["name"]] = f"{state}: {each['summary']} ({each['detail']})"
    print(listing(lines))


def _probed(solver: Any) -> dict[str, Any]:
    """`detail` is its version, or the way to enable it."""
    about = {"name": solver.name, "summary": solver.summary}
    try:
        return about | {"available": True, "detail": solver.probe()}
    except BackendError as error:
        return about | {"available": False, "detail": str(error)}
