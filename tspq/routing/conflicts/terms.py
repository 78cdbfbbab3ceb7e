"""What is asked of a route or a fleet, as the stops and rules that a conflict may consist of."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

from tspq.instances.fleet_data import time_text
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.network_trip import NetworkTrip
from tspq.instances.rules import Rules
from tspq.instances.trip import Trip
from tspq.lazy.conflicts.parts import numbers
from tspq.routing.fleets.roads import closure_of, with_true_costs
from tspq.routing.request import Asked

STOP, CAPACITY, VEHICLES, WINDOW = "stop", "capacity", "vehicles", "window"
_HOURS, _SKILLS, _SHIFT, _RANGE = "hours", "skills", "a longest shift", "a longest distance"
_OF_VEHICLES = {
    _HOURS: "the vehicles' hours",
    _SKILLS: "the skills that stops need",
    _SHIFT: "the longest shift",
    _RANGE: "the longest distance",
}
_LIFTED: dict[str, dict[str, object]] = {
    VEHICLES: {"count": None},
    _HOURS: {"earliest": 0.0, "latest": math.inf},
    _SHIFT: {"max_duration": math.inf},
    _RANGE: {"max_distance": math.inf},
}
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


class FleetRules(Terms):
    """Where connections are missing, a stop may be the only way to others, so all stops stay."""

    def __init__(self, fleet: Fleet) -> None:
        if (closure := closure_of(fleet)) is not None:  # over the cheapest way to each stop
            fleet = replace(with_true_costs(fleet, closure, closure.approaches), network=None)
        self.fleet, ids = replace(fleet, roster=()), fleet.instance.ids
        self._all_stay = bool(fleet.instance.missing_arcs)
        stops = [Term(STOP, node, str(ids[node])) for node in fleet.orders]
        limits = []
        if fleet.kinds:
            only = (
                f"capacity of {fleet.capacities.item():g}" if fleet.capacities.size == 1 else None
            )
            limits.append(Term(CAPACITY, 0, f"the {only or 'capacities'}"))
        if fleet.vehicles is not None:
            plural = "s" * (fleet.vehicles > 1)
            limits.append(Term(VEHICLES, 0, f"the limit of {fleet.vehicles} vehicle{plural}"))
        limits += [
            Term(kind, 0, text) for kind, text in _OF_VEHICLES.items() if kind in self._kinds
        ]
        self.groups = [[] if self._all_stay else stops, self._windows(), limits]

    @property
    def _kinds(self) -> set[str]:
        """Those of `_OF_VEHICLES` that this fleet has."""
        fleet = self.fleet
        has_hours = any(kind.earliest or kind.latest < math.inf for kind in fleet.types)
        return {*fleet.rules, *[_HOURS] * has_hours}

    def asked(self, terms: list[Term]) -> Fleet:
        fleet, kinds = self.fleet, {term.kind for term in terms}
        if (windows := fleet.windows) is not None:
            dropped = set(range(len(fleet.instance))) - set(numbers(terms, WINDOW))
            fleet = replace(fleet, windows=windows.having(dict.fromkeys(dropped, ((0, math.inf),))))
        if CAPACITY not in kinds:
            fleet = replace(fleet.with_types(capacity=()), kinds=(), demands=fleet.demands[:, :0])
        if _SKILLS not in kinds:
            fleet = replace(fleet.with_types(serves=None), skills=None)
        for kind, lifted in _LIFTED.items():
            fleet = fleet if kind in kinds else fleet.with_types(**lifted)
        return fleet.take(fleet.nodes_for(fleet.orders if self._all_stay else numbers(terms, STOP)))

    def _windows(self) -> list[Term]:
        windows, terms = self.fleet.windows, []
        for node, name in enumerate(self.fleet.instance.ids if windows is not None else ()):
            assert windows is not None
            opens, closes = float(windows.earliest[node]), float(windows.latest[node])
            sides = [f"from {time_text(opens, windows.clock)}"] * (opens > 0)
            sides += [f"until {time_text(closes, windows.clock)}"] * (closes < math.inf)
            what = (
                f"the window of {name}"
                if node >= self.fleet.depots
                else f"the hours of the depot {name}"
            )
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
            closed_roads=[roads[at] for at in numbers(terms, _ROAD)],
            categories=dict(categories[at] for at in numbers(terms, _CATEGORY)),
            forbidden_steps=dict(steps[at] for at in numbers(terms, _STEPS)),
        )
        if isinstance(self._asked, NetworkTrip):
            return self._asked.under(rules)
        instance = self._asked.instance.fixing(self._fixed[at] for at in numbers(terms, _FIXED))
        return replace(self._asked, instance=instance, rules=rules)
