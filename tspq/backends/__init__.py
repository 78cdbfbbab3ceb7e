"""General: one module or package for each family of solvers, behind the protocol in `base`."""

from importlib import import_module
from typing import Any

from tspq.backends.base import Backend
from tspq.errors import require_choice
from tspq.runtime.options import Options

BACKENDS = {
    "highs": "highs.backend:Highs",
    "gurobi": "gurobi.backend:Gurobi",
    "sa": "annealers:SimulatedAnnealing",
    "tabu": "annealers:Tabu",
    "sqa": "annealers:PathIntegralAnnealing",
    "descent": "annealers:Descent",
    "random": "annealers:Guessing",
    "qpu": "dwave.qpu:Qpu",
    "qpu-sim": "dwave.simulator:SimulatedQpu",
    "leap-bqm": "dwave.leap:LeapBqm",
    "leap-cqm": "dwave.leap:LeapCqm",
    "leap-nl": "dwave.stride:LeapNl",
    "qaoa": "qaoa.backend:Qaoa",
}
ENGINE = "pyomo:"  # before the name of any solver that Pyomo can call


def is_engine(chosen: Any) -> bool:
    """Whether it is such a name, or a solver object of Pyomo's."""
    if isinstance(chosen, str):
        return chosen.startswith(ENGINE)
    methods = (getattr(chosen, name, None) for name in ("solve", "available"))
    return all(map(callable, methods)) and not hasattr(chosen, "sample")


def backend_class(name: str) -> type[Backend]:
    if is_engine(name):
        return import_module("tspq.backends.engine").Engine
    require_choice("backend", name, BACKENDS)
    module, _, member = BACKENDS[name].partition(":")
    return getattr(import_module(f"tspq.backends.{module}"), member)


def make_backend(chosen: Any, options: Options, seed: int | None, encoding: str | None) -> Backend:
    """`chosen` is a name, a dimod sampler, a Pyomo solver, or the class of a nameless backend."""
    if is_engine(chosen):
        from tspq.backends.engine import Engine

        return Engine(chosen, options, seed, encoding)
    if isinstance(chosen, type) and issubclass(chosen, Backend):
        return chosen(options, seed, encoding)
    if callable(getattr(chosen, "sample", None)) and not isinstance(chosen, type):
        from tspq.backends.foreign import Foreign

        return Foreign(chosen, options, seed, encoding)
    return backend_class(chosen)(options, seed, encoding)
