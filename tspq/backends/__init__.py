"""General: one module for each family of solvers, behind the protocol in `base`."""

from importlib import import_module
from typing import Any

from tspq.backends.base import Backend
from tspq.errors import BackendError, require_choice

BACKENDS = {
    "highs": "highs:Highs",
    "gurobi": "gurobi:Gurobi",
    "sa": "annealers:SimulatedAnnealing",
}


def backend_class(name: str) -> type[Backend]:
    require_choice("backend", name, BACKENDS)
    module, _, member = BACKENDS[name].partition(":")
    return getattr(import_module(f"tspq.backends.{module}"), member)


def survey() -> list[dict[str, Any]]:
    """Each backend, whether it can run here, and its version or the way to enable it."""
    found = []
    for backend in map(backend_class, BACKENDS):
        try:
            available, detail = True, backend.probe()
        except BackendError as error:
            available, detail = False, str(error)
        facts = {"name": backend.name, "summary": backend.summary}
        found.append(facts | {"available": available, "detail": detail})
    return found
