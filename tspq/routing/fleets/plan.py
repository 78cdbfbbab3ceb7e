"""Settle how a fleet is solved, and refuse what cannot apply to one."""

from dataclasses import dataclass

from tspq.errors import InputError
from tspq.formulations.base import MAX_TERMS
from tspq.formulations.fleet_links import is_directed
from tspq.formulations.two_index import name_of, require_plain
from tspq.heuristics.fleet_search import FleetSearch
from tspq.instances.fleets.fleet import Fleet
from tspq.lazy.driver import Driver
from tspq.routing.plan import Choices, require_no_model
from tspq.runtime.options import Options, count, flag


@dataclass(frozen=True)
class FleetPlan:
    """Without a `formulation`, PyVRP works alone. With `heuristic`, it helps an exact backend."""

    driver: Driver | None
    formulation: str | None = None
    heuristic: bool = False
    patience: int | None = None
    alone: str | None = None  # why the driver's backend has no model


def plan_fleet(fleet: Fleet, choices: Choices, given: Options) -> FleetPlan:
    """Refuse what cannot apply to a fleet. The caller is to finish the options."""
    if choices.polish or choices.cluster_size is not None:
        what = "polish" if choices.polish else "a cluster size"
        raise InputError(f"{what} is for tours; leave it out, and for a large fleet use heuristic")
    if choices.tours_only:
        if choices.backend != FleetSearch.name:
            raise InputError(f"{choices.backend} finds only tours; for a fleet use heuristic")
        require_no_model(choices)
        return FleetPlan(None, patience=given.take("patience", count, None))
    own = name_of(fleet)
    if choices.formulation not in ("auto", own):
        raise InputError(f"this fleet takes the formulation {own}, not {choices.formulation}")
    if choices.reduce not in ("auto", "none"):
        raise InputError(f"the reduction {choices.reduce} is not for a fleet; leave it out")
    driver = choices.driver(given)
    heuristic = driver.backend.exact and given.take("heuristic", flag, True)
    may_do_without = heuristic and choices.formulation == "auto"
    if fleet.rules and may_do_without:
        return FleetPlan(driver, alone=f"no formulation can state {', '.join(fleet.rules)}")
    require_plain(fleet)
    nodes = len(fleet.instance)
    if nodes * (nodes - 1) // (1 if is_directed(fleet) else 2) > MAX_TERMS:
        too_large = f"a fleet of {nodes:,} nodes is too large for a model"
        if may_do_without:
            return FleetPlan(driver, alone=too_large)
        raise InputError(f"{too_large}; use heuristic")
    if "branch-and-cut" in driver.backend.strategies and choices.strategy == "auto":
        driver.fix_strategy("branch-and-cut")
    return FleetPlan(driver, own, heuristic)
