"""`Fleet`: what is asked when vehicles share the stops of an instance."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.instances.caveats import Scope
from tspq.instances.fleet_data import Windows, taken
from tspq.instances.fleets.vehicles import Vehicle, VehicleType
from tspq.instances.instance import Instance
from tspq.instances.network import Network

TOLERANCE = 1e-12  # of a capacity or a latest time, so that 0.1 + 0.2 fits into 0.3
FROM_DEPOT = -1  # in place of a pickup


@dataclass(frozen=True, eq=False, kw_only=True)
class Fleet:
    """The first nodes of `instance` are the depots. Each other is an order or a pickup.

    An order is served once. Its load comes from the depot at which its trip began, or from its
    pickup, which a vehicle visits whenever it fetches something there.

    An arc takes its `times`, or else `pace` times its cost. On a `network`, the instance has its
    true costs only after the closure.
    """

    instance: Instance
    types: tuple[VehicleType, ...]
    demands: Floats  # a column for each of `kinds`
    kinds: tuple[str, ...] = ()  # of load; none unless there is a capacity
    depots: int = 1
    roster: tuple[Vehicle, ...] = ()  # in the user's order; empty if the vehicles are not listed
    pickups: Ints  # for each node
    skills: tuple[frozenset[str], ...] | None = None  # that each node needs
    prizes: Floats | None = None  # an order that has one may be left out, at that cost
    priorities: Floats | None = None  # if any order may be left out; the highest is served first
    windows: Windows | None = None
    pace: float | None = 1.0  # None where the costs are taken for travel times as they stand
    times: Floats | None = None
    network: Network | None = None
    lengths: Instance | None = None  # the stops' own costs, where `times` have taken their place

    @property
    def partial(self) -> bool:
        return self.priorities is not None

    @property
    def scopes(self) -> set[Scope]:
        return scopes_of(self.windows is not None)

    @cached_property
    def is_order(self) -> Mask:
        found = np.arange(len(self.instance)) >= self.depots
        found[self.pickups[self.pickups != FROM_DEPOT]] = False
        return found

    @cached_property
    def orders(self) -> list[int]:
        return np.flatnonzero(self.is_order).tolist()

    @cached_property
    def is_due(self) -> Mask:
        """The orders that have no prize."""
        return self.is_order if self.prizes is None else self.is_order & (self.prizes == 0)

    @cached_property
    def allowed(self) -> Mask:
        """For each type, the nodes that it may visit."""
        allowed = np.ones((len(self.types), len(self.instance)), bool)
        for row, kind in zip(allowed, self.types, strict=True):
            if self.skills is not None:
                row &= [needs <= kind.skills for needs in self.skills]
            if kind.serves is not None:
                row &= [node in kind.serves for node in self.instance.ids]
        allowed[:, : self.depots] = True
        return allowed

    @cached_property
    def capacities(self) -> Floats:
        """A row for each type."""
        table = np.array([kind.capacity for kind in self.types], float)
        return table.reshape(len(self.types), len(self.kinds))

    @cached_property
    def room(self) -> Floats:
        """The capacities with their tolerance."""
        return self.capacities * (1 + TOLERANCE)

    @cached_property
    def shares(self) -> Floats:
        """Each demand as a part of the largest capacity for its kind; infinite if there is none."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.demands > 0, self.demands / self.room.max(axis=0), 0.0)

    @property
    def vehicles(self) -> int | None:
        """None for as many as are needed."""
        counts = [kind.count for kind in self.types]
        return None if None in counts else sum(filter(None, counts))

    @property
    def fewest_vehicles(self) -> int:
        """That the total demand allows."""
        fewest = min(int(self.is_due.sum()), 1)
        if any(kind.reloads for kind in self.types):
            return fewest
        shares = self.shares[self.is_due & (self.pickups == FROM_DEPOT)]
        return max(fewest, math.ceil(shares[np.isfinite(shares).all(axis=1)].sum(0).max(initial=0)))

    @cached_property
    def whole(self) -> bool:
        """Whether the cost of any plan is a whole number."""
        prices = [price for kind in self.types for price in (kind.fixed_cost, kind.unit_cost)]
        prices += [] if self.prizes is None else self.prizes.tolist()
        return self.instance.whole and all(float(price).is_integer() for price in prices)

    @cached_property
    def rules(self) -> tuple[str, ...]:
        """By name, what it asks beyond equal vehicles that make one trip from one depot."""
        types, windows = self.types, self.windows
        asked = {
            "vehicles of several types": len(types) > 1,
            "several depots": self.depots > 1,
            "several kinds of load": len(self.kinds) > 1,
            "a longest shift": any(kind.max_duration < math.inf for kind in types),
            "a longest distance": any(kind.max_distance < math.inf for kind in types),
            "skills": not self.allowed.all(),
            "reloads": any(kind.reloads for kind in types),
            "pickups": (self.pickups != FROM_DEPOT).any(),
            "several windows for a stop": windows is not None and windows.several,
            "release times": windows is not None and windows.release is not None,
            "optional stops": self.partial or self.prizes is not None,
        }
        return tuple(name for name, holds in asked.items() if holds)

    def travel(self, tails: Ints, heads: Ints) -> Floats:
        """The time that each arc takes, infinite where it is missing. The arrays are broadcast."""
        costs = self.instance.costs(tails, heads)
        if self.times is None:
            return (self.pace or 1.0) * costs
        return np.where(costs < np.inf, self.times[tails, heads], np.inf)

    def with_types(self, **changes: Any) -> "Fleet":
        return replace(self, types=tuple(replace(kind, **changes) for kind in self.types))

    def nodes_for(self, orders: Iterable[int]) -> list[int]:
        """The depots, these orders and their pickups."""
        own = list(orders)
        return sorted({*range(self.depots), *own, *self.pickups[own].tolist()} - {FROM_DEPOT})

    def take(self, nodes: list[int]) -> "Fleet":
        """Only these nodes, as `nodes_for` gives them, and without the roads."""
        if len(nodes) == len(self.instance):
            return replace(self, network=None)
        place = np.full(len(self.instance) + 1, FROM_DEPOT)  # the last entry is that of FROM_DEPOT
        place[nodes] = np.arange(len(nodes))
        return replace(
            self,
            instance=self.instance.take(nodes),
            demands=self.demands[nodes],
            pickups=place[self.pickups[nodes]],
            skills=taken(self.skills, nodes),
            prizes=taken(self.prizes, nodes),
            priorities=taken(self.priorities, nodes),
            windows=None if self.windows is None else self.windows.take(nodes),
            times=None if self.times is None else self.times[np.ix_(nodes, nodes)],
            network=None,
            lengths=None,
        )


def scopes_of(timed: bool) -> set[Scope]:
    return set(Scope) if timed else set(Scope) - {Scope.WINDOWS}
