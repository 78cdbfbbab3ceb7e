"""The set-partitioning model over a pool of routes (Balinski and Quandt, 1964)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from tspq.arrays import Floats, Sparse
from tspq.errors import InputError
from tspq.formulations.base import Layout, close_block, open_block, rows, total
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.vehicles import Route

NAME = "routes"


@dataclass(frozen=True)
class Pool:
    """Routes that keep to all rules. `cuts` are rows: lower sides, a matrix, upper sides."""

    routes: Sequence[Route]
    costs: Floats
    cuts: tuple[Floats, Sparse, Floats] | None = None


class RouteChoice(Layout):
    """Its variables are those of the routes, and then those of the `optional` orders."""

    def __init__(self, fleet: Fleet, routes: Sequence[Route], optional: list[int]) -> None:
        self.instance, self._routes, self._optional = fleet.instance, routes, optional

    def order(self, values: Floats) -> list[int]:
        raise InputError("the model holds a fleet, not a tour")

    def routes(self, values: Floats) -> list[Route]:
        return list(compress(self._routes, values > 0.5))

    def values_of(self, routes: Sequence[Route]) -> Floats | None:
        """None unless all of them are in the pool."""
        places = {route: at for at, route in enumerate(self._routes)}
        if not all(route in places for route in routes):
            return None
        chosen, served = np.zeros(len(self._routes)), {at for it in routes for at in it.nodes}
        chosen[[places[route] for route in routes]] = 1
        return np.append(chosen, [order not in served for order in self._optional])


def partitioning_model(fleet: Fleet, pool: Pool, prizes: Floats) -> pyo.ConcreteModel:
    """`x[r]` chooses a route, and `skip[i]` leaves out an order at its prize, if that is finite."""
    ids, optional = fleet.instance.ids, [at for at in fleet.orders if prizes[at] < np.inf]
    b = open_block(fleet.instance, None, len(pool.routes), ())
    with PauseGC():
        b.routes = pyo.RangeSet(0, len(pool.routes) - 1)
        b.x = pyo.Var(b.routes, within=pyo.Binary)
        b.skip = pyo.Var([ids[order] for order in optional], within=pyo.Binary)
        x, skip = list(b.x.values()), list(b.skip.values())

        serving: dict[int, list[object]] = {order: [] for order in fleet.orders}
        driving: list[list[object]] = [[] for _ in fleet.types]
        for route, chosen in zip(pool.routes, x, strict=True):
            driving[route.type].append(chosen)
            for order in serving.keys() & route.nodes:
                serving[order].append(chosen)
        for order, skipped in zip(optional, skip, strict=True):
            serving[order].append(skipped)
        b.serve = rows({ids[order]: total(own) == 1 for order, own in serving.items()})
        b.available = rows(
            {
                number: total(own) <= kind.count
                for number, (kind, own) in enumerate(zip(fleet.types, driving, strict=True))
                if kind.count is not None and len(own) > kind.count
            }
        )
        if pool.cuts is not None:
            b.cuts = rows(dict(enumerate(_relations(*pool.cuts, x))))

        layout = RouteChoice(fleet, pool.routes, optional)
        layout.variables = [*x, *skip]
        costs = [*pool.costs.tolist(), *prizes[optional].tolist()]
        close_block(b, layout, _sum(costs, layout.variables), fleet.scopes)
    return b


def _relations(lower: Floats, matrix: Sparse, upper: Floats, x: list[object]) -> list[object]:
    relations, matrix = [], matrix.tocsr()
    for row, (least, most) in enumerate(zip(lower.tolist(), upper.tolist(), strict=True)):
        own = slice(matrix.indptr[row], matrix.indptr[row + 1])
        body = _sum(matrix.data[own].tolist(), [x[at] for at in matrix.indices[own].tolist()])
        relations.append(body >= least if most == np.inf else body <= most)
    return relations


def _sum(weights: Sequence[float], variables: Sequence[object]) -> pyo.expr.LinearExpression:
    terms = map(pyo.expr.MonomialTermExpression, zip(weights, variables, strict=True))
    return total(list(terms))
