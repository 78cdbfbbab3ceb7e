"""Settle how a fleet is solved, and refuse what cannot apply to one."""

import math
from dataclasses import dataclass, replace

from tspq.errors import InputError
from tspq.formulations.base import MAX_TERMS
from tspq.formulations.fleet_links import is_directed
from tspq.formulations.partitioning.model import NAME as ROUTES
from tspq.formulations.partitioning.objective import has_too_many_priorities
from tspq.formulations.two_index import name_of, require_plain
from tspq.heuristics.fleet_search import FleetSearch
from tspq.instances.fleets.fleet import Fleet
from tspq.lazy.driver import Driver
from tspq.routing.plan import Choices, require_no_model
from tspq.runtime.options import Options, count, flag

_UNPRICED = ("pickups", "reloads", "release times")  # the rules that labels know nothing of
_MOST_PRICED = 250  # orders, for `auto`; beyond that the time is better spent on the plan
_MOST_ASKED = 1000  # orders, if the formulation was asked for; its matrices grow with the square
_ARCS_PER_SECOND = 3000  # of a time limit, over all types, in which pricing is likely to converge
_POOL_PER_ORDER = 4  # routes


@dataclass(frozen=True)
class FleetPlan:
    """Without a `formulation`, PyVRP works alone. With `heuristic`, it helps an exact backend."""

    driver: Driver | None
    formulation: str | None = None
    heuristic: bool = False
    patience: int | None = None
    unbounded: str | None = None  # why an exact backend gives no bound
    pool: int | None = None  # the size of one that PyVRP fills, in place of pricing
    may_use_routes: bool = False  # if the two-index model's bound proves weak
    is_brief: bool = False  # whether it ends after the heuristic's first search


def plan_fleet(
    fleet: Fleet, choices: Choices, given: Options, limit: float = math.inf
) -> FleetPlan:
    """Refuse what cannot apply to a fleet. The caller is to finish the options."""
    if choices.polish or choices.cluster_size is not None:
        what = "polish" if choices.polish else "a cluster size"
        raise InputError(f"{what} is for tours; leave it out, and for a large fleet use heuristic")
    if choices.tours_only:
        if choices.backend != FleetSearch.name:
            raise InputError(f"{choices.backend} finds only tours; for a fleet use heuristic")
        require_no_model(choices)
        return FleetPlan(None, patience=given.take("patience", count, None))
    own, asked = name_of(fleet), choices.formulation
    if asked not in ("auto", own, ROUTES):
        raise InputError(f"this fleet takes the formulation {own} or {ROUTES}, not {asked}")
    if choices.reduce not in ("auto", "none"):
        raise InputError(f"the reduction {choices.reduce} is not for a fleet; leave it out")
    driver = choices.driver(given)
    plan = FleetPlan(driver, heuristic=driver.backend.exact and given.take("heuristic", flag, True))
    if asked == ROUTES or (asked == "auto" and fleet.rules):
        return _over_routes(fleet, plan, given, limit if asked == "auto" else None)
    require_plain(fleet)
    nodes = len(fleet.instance)
    if nodes * (nodes - 1) // (1 if is_directed(fleet) else 2) > MAX_TERMS:
        too_large = f"a fleet of {nodes:,} nodes is too large for a model"
        if plan.heuristic and asked == "auto":
            return replace(plan, unbounded=too_large)
        raise InputError(f"{too_large}; use heuristic")
    has_tree = "branch-and-cut" in driver.backend.strategies and choices.strategy == "auto"
    if has_tree:
        driver.fix_strategy("branch-and-cut")
    is_open = asked == "auto" and has_tree and not driver.backend.lazy
    return replace(plan, formulation=own, may_use_routes=is_open and not _unpriced(fleet, limit))


def _over_routes(fleet: Fleet, plan: FleetPlan, given: Options, limit: float | None) -> FleetPlan:
    """There is no `limit` to heed if the formulation was asked for."""
    assert plan.driver is not None
    exact, why = plan.driver.backend.exact, _unpriced(fleet, limit)
    if exact and why is None:
        return replace(plan, formulation=ROUTES)
    if exact and not plan.heuristic:
        raise InputError(f"{why}, so only the heuristic can find routes; leave out heuristic=false")
    if exact and limit is not None:
        return replace(plan, unbounded=why)
    size = given.take("pool", count, usual_pool(fleet))
    return replace(plan, formulation=ROUTES, unbounded=why if exact else None, pool=size)


def usual_pool(fleet: Fleet) -> int:
    return _POOL_PER_ORDER * len(fleet.orders)


def _unpriced(fleet: Fleet, limit: float | None) -> str | None:
    """Why its routes are not to be priced, if that is so."""
    orders = len(fleet.orders)
    if rules := [rule for rule in fleet.rules if rule in _UNPRICED]:
        return f"routes are not priced with {' and '.join(rules)}"
    if has_too_many_priorities(fleet):
        return "routes are not priced with so many different priorities"
    if orders > _MOST_ASKED:
        return f"routes are not priced for more than {_MOST_ASKED} orders"
    if limit is not None and orders > _MOST_PRICED:
        return (
            f"for more than {_MOST_PRICED} orders, routes are priced only with --formulation routes"
        )
    if limit is not None and orders**2 * len(fleet.types) > _ARCS_PER_SECOND * limit:
        return "the time limit is too short to price routes"
    return None
