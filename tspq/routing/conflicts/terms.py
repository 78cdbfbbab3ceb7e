"""What is asked of a route or a fleet, as the stops and rules that a conflict may consist of."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tspq.instances.fleet_data import time_text
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.network_trip import NetworkTrip
from tspq.instances.rules import Rules
from tspq.instances.trip import Trip
from tspq.routing.fleets.roads import closure_of, with_true_costs
from tspq.routing.request import Asked

STOP, CAPACITY, VEHICLES, WINDOW = "stop", "capacity", "vehicles", "window"
_ROAD, _CATEGORY, _STEPS, _FIXED = "closed road", "category", "forbidden steps", "fixed edge"


class Term(NamedTuple):
    kind: str
    number: int  # among those of its kind; for a stop and its window, the node
    text: str


class Terms(ABC):
    groups: list[list[Term]]  # in the order in which they are dropped

    @abstractmethod
    def asked(self, terms: list[Term]) -> Asked:
        """With only these."""


def _numbers(terms: list[Term], kind: str) -> list[int]:
    return [term.number for term in terms if term.kind == kind]


class FleetRules(Terms):
    """Where connections are missing, a stop may be the only way to others, so all stops stay."""

    def __init__(self, fleet: Fleet) -> None:
        if (closure := closure_of(fleet)) is not None:  # over the cheapest way to each stop
            fleet = replace(with_true_costs(fleet, closure, closure.approaches), network=None)
        self.fleet, ids = fleet, fleet.instance.ids
        self._all_stay = bool(fleet.instance.missing_arcs)
        stops = [Term(STOP, node, str(ids[node])) for node in range(1, len(ids))]
        limits = []
        if fleet.capacity < math.inf:
            limits.append(Term(CAPACITY, 0, f"the capacity of {fleet.capacity:g}"))
        if fleet.vehicles is not None:
            plural = "s" * (fleet.vehicles > 1)
            limits.append(Term(VEHICLES, 0, f"the limit of {fleet.vehicles} vehicle{plural}"))
        self.groups = [[] if self._all_stay else stops, self._windows(), limits]

    def asked(self, terms: list[Term]) -> Fleet:
        fleet = self.fleet
        nodes = list(range(len(fleet.instance))) if self._all_stay else [0, *_numbers(terms, STOP)]
        windows, limited = fleet.windows, bool(_numbers(terms, CAPACITY))
        if windows is not None:
            kept = np.isin(np.arange(len(fleet.instance)), _numbers(terms, WINDOW))
            earliest, latest = windows.earliest * kept, np.where(kept, windows.latest, np.inf)
            windows = replace(windows, earliest=earliest, latest=latest).take(nodes)
        return replace(
            fleet,
            instance=fleet.instance.take(nodes),
            demands=fleet.demands[nodes] * limited,
            capacity=fleet.capacity if limited else math.inf,
            vehicles=fleet.vehicles if _numbers(terms, VEHICLES) else None,
            windows=windows,
            times=None if fleet.times is None else fleet.times[np.ix_(nodes, nodes)],
        )

    def _windows(self) -> list[Term]:
        windows, terms = self.fleet.windows, []
        for node, name in enumerate(self.fleet.instance.ids if windows is not None else ()):
            assert windows is not None
            opens, closes = float(windows.earliest[node]), float(windows.latest[node])
            sides = [f"from {time_text(opens, windows.clock)}"] * (opens > 0)
            sides += [f"until {time_text(closes, windows.clock)}"] * (closes < math.inf)
            what = f"the window of {name}" if node else f"the hours of the depot {name}"
            if sides:
                terms.append(Term(WINDOW, node, f"{what}, {' '.join(sides)}"))
        return terms


class RouteRules(Terms):
    """A route has to visit every stop, so only its rules are dropped."""

    def __init__(self, asked: Trip | NetworkTrip) -> None:
        self._asked, self.rules = asked, asked.rules
        self._fixed = asked.instance.fixed if isinstance(asked, Trip) else ()
        ids = asked.instance.ids if isinstance(asked, Trip) else ()
        rules = Rules() if self.rules.soft else self.rules
        texts = {
            _ROAD: [f"the closed road from {tail} to {head}" for tail, head in rules.closed_roads],
            _CATEGORY: [f"the category {kind} of {at}" for at, kind in rules.categories.items()],
            _STEPS: [
                f"the forbidden steps {', '.join(map(str, steps))} of {node}"
                for node, steps in rules.forbidden_steps.items()
            ],
            _FIXED: [f"the fixed edge from {ids[i]} to {ids[j]}" for i, j in self._fixed],
        }
        self.groups = [
            [Term(kind, at, text) for at, text in enumerate(own)] for kind, own in texts.items()
        ]

    def asked(self, terms: list[Term]) -> Trip | NetworkTrip:
        categories, steps = [*self.rules.categories.items()], [*self.rules.forbidden_steps.items()]
        roads = list(self.rules.closed_roads)
        rules = Rules(
            closed_roads=[roads[at] for at in _numbers(terms, _ROAD)],
            categories=dict(categories[at] for at in _numbers(terms, _CATEGORY)),
            forbidden_steps=dict(steps[at] for at in _numbers(terms, _STEPS)),
        )
        if isinstance(self._asked, NetworkTrip):
            return self._asked.under(rules)
        instance = self._asked.instance.fixing(self._fixed[at] for at in _numbers(terms, _FIXED))
        return replace(self._asked, instance=instance, rules=rules)
