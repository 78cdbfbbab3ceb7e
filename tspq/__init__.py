"""State a model once in Pyomo, solve it anywhere, and get an answer that has been checked.

The names in `__all__` here and in `tspq.formulations` are the whole public interface. Each is
imported on first use, so that `import tspq` and `tspq --help` load no solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tspq.registration import register_solvers as _register_solvers

if TYPE_CHECKING:
    from tspq import formulations
    from tspq.errors import BackendError, InputError, TspqError
    from tspq.instances.instance import Instance
    from tspq.lazy.driver import solve_model
    from tspq.lazy.outcome import Outcome
    from tspq.lazy.separators import Separator, add_separator
    from tspq.readers import read
    from tspq.routing.result import Result
    from tspq.routing.solve import solve
    from tspq.translate.convert import to_bqm, to_cqm
    from tspq.translate.program import Cut

__all__ = [
    "BackendError",
    "Cut",
    "InputError",
    "Instance",
    "Outcome",
    "Result",
    "Separator",
    "TspqError",
    "add_separator",
    "formulations",
    "read",
    "solve",
    "solve_model",
    "to_bqm",
    "to_cqm",
]

_HOMES = {
    "BackendError": "errors",
    "Cut": "translate.program",
    "InputError": "errors",
    "Instance": "instances.instance",
    "Outcome": "lazy.outcome",
    "Result": "routing.result",
    "Separator": "lazy.separators",
    "TspqError": "errors",
    "add_separator": "lazy.separators",
    "read": "readers",
    "solve": "routing.solve",
    "solve_model": "lazy.driver",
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
