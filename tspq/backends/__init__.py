"""General: one module for each family of solvers, behind the protocol in `base`."""

from importlib import import_module

from tspq.backends.base import Backend
from tspq.errors import require_choice

BACKENDS = {
    "highs": "highs:Highs",
    "gurobi": "gurobi:Gurobi",
    "sa": "annealers:SimulatedAnnealing",
}


def backend_class(name: str) -> type[Backend]:
    require_choice("backend", name, BACKENDS)
    module, _, member = BACKENDS[name].partition(":")
    return getattr(import_module(f"tspq.backends.{module}"), member)
