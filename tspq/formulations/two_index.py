"""The two-index formulations of a fleet (Laporte, Nobert and Desrochers, 1985)."""

from dataclasses import replace
from typing import Any

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from tspq.errors import InputError
from tspq.formulations.base import close_block, layout_of, open_block, require_instance, rows, total
from tspq.formulations.capacities import Capacities
from tspq.formulations.degrees import by_node
from tspq.formulations.fleet_links import FleetLinks, is_directed
from tspq.formulations.late_paths import LatePaths
from tspq.formulations.timed_routes import TimedRoutes
from tspq.instances.fleet_data import FleetData
from tspq.instances.fleets.asking import FleetTerms, fleet_of
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.reach import Reach
from tspq.instances.instance import Instance
from tspq.instances.validate import Id
from tspq.lazy.omissions import add_omissions
from tspq.lazy.separators import add_separator
from tspq.runtime.run import checkpoint


def cvrp(
    instance: Instance,
    block: Any = None,
    *,
    capacity: float | None = None,
    vehicles: int | None = None,
    start: Id | None = None,
) -> Any:
    """Two edges meet each stop, and lazily: stops S that need k vehicles hold at most |S| - k.

    An edge at the depot is 2 if a vehicle serves one stop alone. An asymmetric instance gets arcs.
    Time windows are ignored. The keywords are those of `tspq.solve`.
    """
    require_instance(instance)
    data = instance.fleet or FleetData()
    loads = replace(data, windows=None, window_fault=None)
    fleet = fleet_of(replace(instance, fleet=loads), start, FleetTerms(capacity, vehicles))
    require_plain(fleet)
    model = fleet_model(fleet, Reach.of(fleet), block)
    if data.limits_routes:
        add_omissions(model, ["cvrp has no limit on a route's length; use vrptw"])
    return model


def vrptw(
    instance: Instance,
    block: Any = None,
    *,
    capacity: float | None = None,
    vehicles: int | None = None,
    start: Id | None = None,
    speed: float | None = None,
) -> Any:
    """`cvrp` on the arcs that the windows allow, and lazily: no path that comes late."""
    require_instance(instance)
    fleet = fleet_of(instance, start, FleetTerms(capacity, vehicles, True, speed))
    require_plain(fleet)
    return fleet_model(fleet, Reach.of(fleet), block)


def name_of(fleet: Fleet) -> str:
    return "cvrp" if fleet.windows is None else "vrptw"


def require_plain(fleet: Fleet) -> None:
    if fleet.rules:
        raise InputError(
            f"the formulation {name_of(fleet)} cannot state {', '.join(fleet.rules)}; solve this "
            "fleet with the default formulation and backend"
        )


def routes(model: Any) -> list[list[Id]]:
    """For each vehicle of a solved model or block: the depot, then its stops."""
    layout = layout_of(model)
    if not isinstance(layout, FleetLinks):
        raise InputError("the model holds a tour, not a fleet; use tspq.formulations.tour")
    ids = layout.instance.ids
    return [[ids[at] for at in route] for route in layout.routes(layout.whole_values())]


def fleet_model(fleet: Fleet, reach: Reach, block: Any = None) -> Any:
    """`x[i, j]` counts the trips from i to j. On edges, i is the depot or else comes before j."""
    instance, links = fleet.instance, FleetLinks(fleet, reach)
    own = ("arcs", "leave", "enter") if links.directed else ("edges", "degree")
    b = open_block(
        instance, block, len(links.costs), (*own, "x", "vehicles", "enough", "available")
    )
    ids, depot, stops = instance.ids, instance.ids[0], instance.ids[1:]
    ends = zip(links.tails.tolist(), links.heads.tolist(), strict=True)
    with PauseGC():
        b.nodes = pyo.Set(initialize=ids)
        b.add_component(own[0], pyo.Set(dimen=2, initialize=[(ids[i], ids[j]) for i, j in ends]))
        checkpoint()
        b.x = pyo.Var(b.component(own[0]), within=pyo.Binary)
        links.variables = x = list(b.x.values())
        checkpoint()
        out, into = by_node(instance, links.tails, x), by_node(instance, links.heads, x)
        if links.directed:
            b.leave = rows({i: total(out[i]) == 1 for i in stops})
            b.enter = rows({i: total(into[i]) == 1 for i in stops})
        else:
            for edge in out[depot]:
                edge.domain, edge.bounds = pyo.Integers, (0, 2)
            b.degree = rows({i: total(into[i] + out[i]) == 2 for i in stops})

        b.vehicles = pyo.Expression(expr=total(out[depot]) / (1 if links.directed else 2))
        b.enough = pyo.Constraint(expr=b.vehicles >= fleet.fewest_vehicles)
        if fleet.vehicles is not None:
            b.available = pyo.Constraint(expr=b.vehicles <= fleet.vehicles)
        checkpoint()
        terms = map(pyo.expr.MonomialTermExpression, zip(links.costs.tolist(), x, strict=True))
        close_block(b, links, total(list(terms)), fleet.scopes)
    loads = Capacities(links, fleet.shares.sum(axis=1))
    if fleet.windows is None:
        add_separator(b, loads)
    else:
        add_separator(b, TimedRoutes(loads, LatePaths(links, links.paths, reach)))
    return b


def size(fleet: Fleet, reach: Reach) -> tuple[int, int]:
    """Variables and constraints."""
    arcs, stops = int(reach.usable.sum()), len(fleet.instance) - 1
    fleet_rows = 1 + (fleet.vehicles is not None)
    if is_directed(fleet):
        return arcs, 2 * stops + fleet_rows
    return arcs // 2, stops + fleet_rows
