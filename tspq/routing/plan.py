"""Settle each `auto`, and refuse what cannot work, before any work is done."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tspq.backends import BACKENDS
from tspq.backends.highs import Highs
from tspq.errors import InputError, require_choice
from tspq.formulations.catalogue import FORMULATIONS
from tspq.instances.instance import Instance
from tspq.lazy.driver import Driver, checked_seed
from tspq.options import Options
from tspq.reductions import REDUCTIONS
from tspq.reductions.task import Reduction
from tspq.routing.tour_backends import TOUR_BACKENDS, TourBackend


@dataclass(frozen=True)
class Plan:
    driver: Driver
    formulation: str
    reduce: str
    reduction: Reduction


def make_plan(
    nodes: int,
    backend: Any,
    formulation: str,
    strategy: str,
    encoding: str | None,
    reduce: str,
    seed: int | None,
    options: Mapping[str, object] | None,
) -> Plan | TourBackend:
    if isinstance(backend, str):
        require_choice("backend", backend, (*BACKENDS, *TOUR_BACKENDS))
    require_choice("formulation", formulation, ("auto", *FORMULATIONS))
    require_choice("reduction", reduce, ("auto", *REDUCTIONS))
    if options and options.get("rounds") == "paper":  # arXiv 2604.20321
        options = {**options, "rounds": math.ceil(nodes / 2)}
    given = Options(options)
    plan: Plan | TourBackend
    if isinstance(backend, str) and backend in TOUR_BACKENDS:
        chosen = {"formulation": formulation, "strategy": strategy, "encoding": encoding}
        for key, value in (chosen | {"reduction": reduce}).items():
            if value not in ("auto", "none", None):
                raise InputError(f"{backend} builds no model, so leave the {key} out or use highs")
        plan = TOUR_BACKENDS[backend](given, checked_seed(seed))
    else:
        driver = Driver(backend, strategy, encoding, seed, given)
        formulation = "dfj" if formulation == "auto" else formulation
        if strategy == "auto" and driver.backend.exact and FORMULATIONS[formulation].lazy:
            driver.settle("branch-and-cut")
        if reduce == "auto":
            fast = formulation == "dfj" and driver.strategy == "branch-and-cut"
            learns = driver.backend.encoding == "adaptive" and FORMULATIONS[formulation].lazy
            reduce = "certified" if fast else "priced" if learns else "none"
        plan = Plan(driver, formulation, reduce, REDUCTIONS[reduce](given, driver.backend))
    given.finish()
    return plan


def standing_model(
    instance: Instance, formulation: str, reduce: str, options: dict[str, object]
) -> Any:
    """A model that no solve will change. The reduction's keys are removed from `options`."""
    require_choice("formulation", formulation, ("auto", *FORMULATIONS))
    if reduce not in ("auto", "none", "caf"):
        raise InputError(f"a model in a file cannot have the reduction {reduce}; use none or caf")
    given = Options(options)
    reduction = REDUCTIONS["none" if reduce == "auto" else reduce](
        given, Highs(Options(), None, None)
    )
    for key in options.keys() - given.rest().keys():
        del options[key]
    return FORMULATIONS["dfj" if formulation == "auto" else formulation].build(
        reduction.apply(instance)
    )
