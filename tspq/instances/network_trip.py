"""`NetworkTrip`: what is asked of a network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspq.errors import InputError
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.instances.rules import Rules
from tspq.instances.trip import Trip
from tspq.instances.validate import Id


@dataclass(frozen=True)
class NetworkTrip:
    """What is asked of a network. `trip` is over its stops, and has no costs yet."""

    network: Network
    trip: Trip
    closed_roads: Sequence[Sequence[Id]] = ()  # that `network` lacks, of `all_roads`
    all_roads: Network | None = None

    @property
    def rules(self) -> Rules:
        if self.all_roads is None:
            return self.trip.rules
        return replace(self.trip.rules, closed_roads=self.closed_roads)

    def under(self, rules: Rules) -> "NetworkTrip":
        """With these rules in place of its own."""
        if self.all_roads is None:
            return replace(self, trip=replace(self.trip, rules=rules))
        network = _without_closed_roads(self.all_roads, rules)
        trip = replace(self.trip, rules=replace(rules, closed_roads=()))
        return NetworkTrip(network, trip, rules.closed_roads, self.all_roads)

    @classmethod
    def of(
        cls, network: Network, start: Id | None, end: Id | None, open: bool, rules: Rules
    ) -> "NetworkTrip":
        all_roads, closed_roads = None, rules.closed_roads
        if network.stops is None:
            required_ids = list(network.stop_ids)
            if start is not None:
                required_ids.insert(0, network.ids[network.position(start)])
            if end is not None:
                required_ids.append(network.ids[network.position(end)])
            all_roads = network.requiring(required_ids)
            network = _without_closed_roads(all_roads, rules)
            rules = replace(rules, closed_roads=())
        elif start is not None:
            order = np.roll(np.arange(len(network.stops)), -network.stops.position(start)).tolist()
            required = tuple(network.required[k] for k in order)
            network = replace(network, required=required, stops=network.stops.take(order))
        stops = Instance(ids=network.stop_ids, name=f"the required part of {network.name}")
        return cls(network, Trip.of(stops, start, end, open, rules), closed_roads, all_roads)


def _without_closed_roads(network: Network, rules: Rules) -> Network:
    if not rules.closed_roads:
        return network
    if rules.soft:
        raise InputError("a closed road of a network cannot be soft; raise its cost instead")
    tails, heads = ([network.position(road[k]) for road in rules.closed_roads] for k in (0, 1))
    shut = network.arcs_of(tails, heads)
    for (tail, head), arc in zip(rules.closed_roads, shut.tolist(), strict=True):
        if arc < 0:
            raise InputError(f"there is no road from {tail!r} to {head!r} to close")
    return network.keeping(~np.isin(np.arange(len(network.costs)), shut))
