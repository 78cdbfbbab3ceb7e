"""Settle each `auto`, and refuse what cannot work, before any work is done."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from tspq.backends import BACKENDS, is_engine
from tspq.backends.base import Backend
from tspq.errors import InputError, require_choice
from tspq.formulations.catalogue import FOR_FLEETS, FORMULATIONS, ON_NETWORKS
from tspq.heuristics import TOUR_BACKENDS
from tspq.heuristics.base import TourBackend
from tspq.heuristics.list_tour import ListTour
from tspq.instances.trip import Trip
from tspq.lazy.driver import Driver, checked_seed
from tspq.reductions.arc_filter import ArcFilter
from tspq.reductions.caf import Caf
from tspq.reductions.priced import Priced
from tspq.routing.certified import Certified
from tspq.runtime.options import Options

REDUCTIONS: dict[str, Callable[[Options, Backend], ArcFilter]] = {
    "none": ArcFilter,
    "caf": Caf,
    "certified": Certified,
    "priced": Priced,
}


@dataclass(frozen=True)
class Choices:
    """How the user wants it solved."""

    backend: Any = "highs"
    formulation: str = "auto"
    strategy: str = "auto"
    encoding: str | None = None
    reduce: str = "auto"
    seed: int | None = None
    options: Mapping[str, object] = field(default_factory=dict, repr=False)  # may hold a secret
    polish: bool = False
    cluster_size: int | None = None
    executor: Any = None
    workers: int = 0  # of the executor, if that is known
    warmstart: Any = field(default=None, repr=False)  # a fleet's plan: a Result, or a file's path

    def __post_init__(self) -> None:
        if isinstance(self.backend, str) and not is_engine(self.backend):
            require_choice("backend", self.backend, (*BACKENDS, *TOUR_BACKENDS))
        formulations = ("auto", *FORMULATIONS, *ON_NETWORKS, *FOR_FLEETS)
        require_choice("formulation", self.formulation, formulations)
        require_choice("reduction", self.reduce, ("auto", *REDUCTIONS, "pmra"))

    @property
    def tours_only(self) -> bool:
        return isinstance(self.backend, str) and self.backend in TOUR_BACKENDS

    @property
    def backend_name(self) -> str:
        if isinstance(self.backend, type) and issubclass(self.backend, Backend):
            return self.backend.name
        return self.backend if isinstance(self.backend, str) else type(self.backend).__name__

    def options_for(self, trip: Trip) -> Options:
        """With `rounds=paper` as the number of arXiv 2604.20321, which goes by the nodes."""
        paper = self.options.get("rounds") == "paper"
        rounds = {"rounds": math.ceil(len(trip.instance) / 2)} if paper else {}
        return Options({**self.options, **rounds})

    def driver(self, given: Options) -> Driver:
        return Driver(self.backend, self.strategy, self.encoding, self.seed, given)


@dataclass(frozen=True)
class Plan:
    """A solve by a model, with every `auto` decided."""

    driver: Driver
    formulation: str
    reduce: str
    arc_filter: ArcFilter


def make_plan(trip: Trip, choices: Choices, given: Options | None = None) -> Plan | TourBackend:
    """With `given`, the caller is to finish the options."""
    for name in (choices.formulation, choices.reduce):
        if name in (*ON_NETWORKS, "pmra"):
            raise InputError(f"{name} is for a network with required nodes; leave it out here")
        if name in FOR_FLEETS:
            raise InputError(f"{name} is for a fleet; give a capacity, vehicles or windows too")
    options = given or choices.options_for(trip)
    plan: Plan | TourBackend
    if choices.tours_only:
        plan = _tour_backend(trip, choices, options)
    elif takes_a_list(trip, choices):
        plan = ListTour(options, checked_seed(choices.seed))
    else:
        plan = _model_plan(trip, choices, options)
    if given is None:
        options.finish()
    return plan


def require_no_model(choices: Choices) -> None:
    for key in ("formulation", "strategy", "encoding", "reduce"):
        if getattr(choices, key) not in ("auto", "none", None):
            what = key.replace("reduce", "reduction")
            raise InputError(
                f"{choices.backend} builds no model, so leave the {what} out or use highs"
            )


def takes_a_list(trip: Trip, choices: Choices) -> bool:
    """Whether it is a tour on leap-nl, and nothing asks for one of the Pyomo models."""
    plain = choices.formulation == choices.strategy == "auto" and choices.encoding is None
    plain &= choices.reduce in ("auto", "none") and not any(trip.rules.forbidden_steps.values())
    return plain and choices.backend_name == "leap-nl"


def _tour_backend(trip: Trip, choices: Choices, given: Options) -> TourBackend:
    require_no_model(choices)
    if any(trip.rules.forbidden_steps.values()):
        raise InputError(f"{choices.backend} cannot keep to forbidden steps; use highs or sa")
    return TOUR_BACKENDS[choices.backend](given, checked_seed(choices.seed))


def _model_plan(trip: Trip, choices: Choices, given: Options) -> Plan:
    driver = choices.driver(given)
    backend, name, reduce = driver.backend, choices.formulation, choices.reduce
    steps = any(trip.rules.forbidden_steps.values())
    if name == "auto":
        if steps and backend.exact:
            name = "mtz"
        elif steps or backend.one_hot:
            name = "position"
        else:
            name = "dfj"
    formulation = FORMULATIONS[name]
    if steps and not formulation.steps:
        raise InputError(
            f"{name} cannot state forbidden steps; use the formulation mtz or position"
        )
    if steps and reduce == "certified":
        raise InputError("certified knows nothing of forbidden steps; use the reduction none")
    if choices.strategy == "auto" and "branch-and-cut" in backend.strategies and formulation.lazy:
        driver.fix_strategy("branch-and-cut")
    if reduce == "auto":
        if name == "dfj" and driver.strategy == "branch-and-cut":
            reduce = "certified"
        elif backend.encoding == "adaptive" and formulation.lazy:
            reduce = "priced"
        else:
            reduce = "none"
    return Plan(driver, name, reduce, REDUCTIONS[reduce](given, backend))
