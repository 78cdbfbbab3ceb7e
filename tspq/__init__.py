"""State a model once in Pyomo, solve it anywhere, and get an answer that has been checked.

The names in `__all__` here and in `tspq.formulations` are the whole public interface. Each is
imported on first use, so that `import tspq` and `tspq --help` load no solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tspq.plugins.registration import register_solvers as _register_solvers

if TYPE_CHECKING:
    from tspq import formulations
    from tspq.errors import BackendError, InputError, TspqError
    from tspq.instances.instance import Instance
    from tspq.instances.network import Network
    from tspq.instances.rules import Rules
    from tspq.lazy.outcome import Outcome
    from tspq.lazy.separators import Separator, add_separator
    from tspq.lazy.solve import solve_model
    from tspq.lazy.user_heuristics import add_heuristic
    from tspq.modelfiles.circuits import to_circuit
    from tspq.plugins.cqm_sampler import CQMSampler
    from tspq.program.rows import Cut
    from tspq.readers import read
    from tspq.report.route_plot import plot
    from tspq.routing.conflicts import explain
    from tspq.routing.result import Result
    from tspq.routing.solve import solve
    from tspq.translate.convert import to_bqm, to_cqm

__all__ = [
    "BackendError",
    "CQMSampler",
    "Cut",
    "InputError",
    "Instance",
    "Network",
    "Outcome",
    "Result",
    "Rules",
    "Separator",
    "TspqError",
    "add_heuristic",
    "add_separator",
    "explain",
    "formulations",
    "plot",
    "read",
    "solve",
    "solve_model",
    "to_bqm",
    "to_circuit",
    "to_cqm",
]

_HOMES = {
    "BackendError": "errors",
    "CQMSampler": "plugins.cqm_sampler",
    "Cut": "program.rows",
    "explain": "routing.conflicts",
    "InputError": "errors",
    "Instance": "instances.instance",
    "Outcome": "lazy.outcome",
    "Result": "routing.result",
    "Separator": "lazy.separators",
    "TspqError": "errors",
    "add_heuristic": "lazy.user_heuristics",
    "add_separator": "lazy.separators",
    "read": "readers",
    "plot": "report.route_plot",
    "to_circuit": "modelfiles.circuits",
    "Rules": "instances.rules",
    "Network": "instances.network",
    "solve": "routing.solve",
    "solve_model": "lazy.solve",
    "to_bqm": "translate.convert",
    "to_cqm": "translate.convert",
}


def __getattr__(name: str) -> Any:
    if name == "formulations":
        return import_module("tspq.formulations")
    if name == "__version__":
        return import_module("importlib.metadata").version("tspq")
    if name in _HOMES:
        return getattr(import_module(f"tspq.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'tspq' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


_register_solvers()
