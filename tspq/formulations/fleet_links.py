"""A fleet's edges or arcs, and the way between their values and routes."""

from itertools import pairwise

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.formulations.degrees import Links
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.reach import Reach

Routes = list[list[int]]  # for each vehicle the depot, which is 0, and then its stops


class FleetLinks(Links):
    """The links that a solution could use."""

    def __init__(self, fleet: Fleet, reach: Reach) -> None:
        self.instance, self.directed = fleet.instance, is_directed(fleet)
        self.tails, self.heads = np.nonzero(
            reach.usable if self.directed else np.triu(reach.usable)
        )
        (vehicle,) = fleet.types
        self.costs = vehicle.unit_cost * fleet.instance.costs(self.tails, self.heads)
        self.costs[self.tails == 0] += vehicle.fixed_cost / (1 if self.directed else 2)

    def order(self, values: Floats) -> list[int]:
        raise InputError("the model holds a fleet, not a tour; use tspq.formulations.routes")

    def values_of(self, routes: Routes) -> Floats:
        """How often these routes use each link."""
        uses = np.zeros((len(self.instance),) * 2)
        for route in routes:
            for tail, head in pairwise([*route, 0]):
                uses[tail, head] += 1
        return (uses if self.directed else uses + uses.T)[self.tails, self.heads]

    def paths(self, values: Floats) -> Routes:
        """What the links of a whole point join to the depot, if each stop has its degree."""
        onward: list[list[int]] = [[] for _ in self.instance.ids]
        used = np.repeat(np.arange(len(values)), np.round(values).astype(int).clip(min=0))
        for tail, head in zip(self.tails[used].tolist(), self.heads[used].tolist(), strict=True):
            onward[tail].append(head)
            if not self.directed:
                onward[head].append(tail)
        found = []
        while onward[0]:
            route = [0]
            while len(route) == 1 or (route[-1] and onward[route[-1]]):
                route.append(onward[route[-1]].pop(0))
                if not self.directed:
                    onward[route[-1]].remove(route[-2])
            found.append(route[:-1])
        return found

    def routes(self, values: Floats) -> Routes:
        count = len(self.instance)
        out, into = (np.bincount(ends, values, count) for ends in (self.tails, self.heads))
        wrong = np.flatnonzero(((out + into != 2) | ((out != 1) & self.directed))[1:]) + 1
        for at in wrong[:1].tolist():
            node = self.instance.ids[at]
            raise InputError(f"the model holds no routes: {node!r} is not entered and left once")
        found = self.paths(values)
        if sum(map(len, found)) - len(found) < count - 1:
            raise InputError(
                "the model holds a subtour without the depot; the constraints against that are "
                "lazy, so solve it with tspq.solve_model"
            )
        return found


def is_directed(fleet: Fleet) -> bool:
    return fleet.windows is not None or not fleet.instance.symmetric
