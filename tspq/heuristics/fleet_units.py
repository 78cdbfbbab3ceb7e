"""A fleet in PyVRP's terms, which are whole numbers."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.instances.fleets.fleet import TOLERANCE, Fleet

_UNITS = 1e6  # to which a typical cost, a typical leg's time and the capacity are scaled
_MOST_UNITS = 1e9  # to which the last two may be scaled instead, if that makes all values whole
_FARTHEST_DEPOT = 100  # typical legs; more would leave penalties no room to outweigh a trip
_LARGEST_DENOMINATOR = 10**6
_DIVISIBLE = 720_720  # by all up to 16; the capacity, where the demands have no common unit
_BLUR = TOLERANCE / 4  # a value that floats have moved by this share is still whole
_NO_ARC = 10**11
_NO_LIMIT = 2**44  # PyVRP's MAX_VALUE
_LARGEST_COST = 2.0**62  # its costs are 64-bit integers, penalties included
_ARCS_OF_A_DETOUR = 4  # two to a stop and back, and as many again to spare


@dataclass(frozen=True)
class _Loads:
    capacity: int
    demands: Ints


@dataclass(frozen=True)
class _Times:
    """Counted from the opening of the depot."""

    travel: Ints
    service: Ints
    earliest: Ints
    latest: Ints


class WholeFleet:
    """Loads and times that cannot be made whole are rounded to the safe side, which forbids an
    exact fit. With `generous` they are rounded to the other, which may allow a false one.
    """

    def __init__(self, fleet: Fleet, generous: bool) -> None:
        self._fleet = fleet
        costs = fleet.instance.matrix()
        if fleet.times is not None:  # an arc without a time is missing too
            costs = np.where(fleet.times < np.inf, costs, np.inf)
        self._distances = _distances(costs)
        self._loads = None if fleet.capacity == math.inf else _loads(fleet, generous)
        self._times = None if fleet.windows is None else _times(fleet, generous)

    def problem_data(self, pyvrp: Any) -> Any:
        count = len(self._distances)
        stops: list[dict[str, Any]] = [{} for _ in range(count)]
        vehicle: dict[str, Any] = {}
        travel: Ints = np.zeros((count, count), np.int64)
        if (times := self._times) is not None:
            travel, vehicle["tw_late"] = times.travel, times.latest[0]
            for at, stop in enumerate(stops):
                stop.update(tw_early=times.earliest[at], tw_late=times.latest[at])
                stop.update(service_duration=times.service[at])
        if (loads := self._loads) is not None:
            vehicle["capacity"] = [loads.capacity]
            for at in range(1, count):
                stops[at]["delivery"] = [int(loads.demands[at])]
        vehicles = min(self._fleet.vehicles or count, count - 1)
        return pyvrp.ProblemData(
            locations=[pyvrp.Location(0, 0) for _ in range(count)],
            clients=[pyvrp.Client(at, **stops[at]) for at in range(1, count)],
            depots=[pyvrp.Depot(0, **stops[0])],
            vehicle_types=[pyvrp.VehicleType(vehicles, **vehicle)],
            distance_matrices=[self._distances],
            duration_matrices=[travel],
        )

    def deterring_penalty(self) -> float:
        """For a unit of excess load or lateness, at which the least excess outweighs any detour.

        It is less if the most excess would then overflow.
        """
        detour = _ARCS_OF_A_DETOUR * self._distances.max(where=self._distances < _NO_ARC, initial=1)
        most_excess = 1.0
        if self._loads is not None:
            most_excess += self._loads.demands.sum(dtype=float)
        if (times := self._times) is not None:
            parts = times.travel.max(axis=1), times.service, times.earliest
            most_excess += sum(part.sum(dtype=float) for part in parts)
        return min(float(detour), _LARGEST_COST / most_excess)


def _loads(fleet: Fleet, generous: bool) -> _Loads:
    values = np.append(fleet.demands, fleet.capacity)
    scale = _exact_scale(values, fleet.capacity) or _DIVISIBLE / fleet.capacity
    demands = (_down if generous else _up)(scale * fleet.demands)
    return _Loads(round(scale * fleet.capacity), demands)


def _times(fleet: Fleet, generous: bool) -> _Times:
    windows = fleet.windows
    assert windows is not None
    nodes = np.arange(len(fleet.instance))
    travel = fleet.travel(nodes[:, None], nodes[None, :])
    np.fill_diagonal(travel, 0)
    size = _typical(travel) + windows.service.mean()
    values = np.concatenate([windows.service, windows.earliest, windows.latest, travel.ravel()])
    scale = _exact_scale(values, size) or _scale(size)
    longer, sooner = (_down, _up) if generous else (_up, _down)

    # The blur of a clock time goes by its own size, and not by the time since the opening.
    start = windows.earliest[0]
    earliest = longer(scale * (windows.earliest - start).clip(min=0), scale * abs(start))
    latest = sooner(scale * (windows.latest - start), scale * abs(start)).clip(min=earliest)
    too_late = latest.max(where=latest < _NO_LIMIT, initial=0) + 1  # for any stop that has a limit
    return _Times(
        longer(scale * travel).clip(max=too_late), longer(scale * windows.service), earliest, latest
    )


def _distances(costs: Floats) -> Ints:
    """A toll for entering and for leaving a stop lifts negative costs, and ranks routes alike."""
    toll = np.full(len(costs), -min(costs.min(), 0))
    toll[0] = 0
    costs = costs + toll[:, None] + toll
    distances = np.round(_scale(_typical(costs)) * costs).clip(max=_NO_ARC).astype(np.int64)
    np.fill_diagonal(distances, 0)
    return distances


def _typical(legs: Floats) -> float:
    """The median leg, or more if the legs of a far depot would then be too many units."""
    return max(_median(legs), _median(legs[0]) / _FARTHEST_DEPOT) or 1.0


def _median(values: Floats) -> float:
    counted = values[(values > 0) & (values < np.inf)]
    return float(np.median(counted)) if len(counted) else 0.0


def _scale(size: float) -> float:
    """The power of ten that takes `size` nearest to the usual number of units."""
    return 10.0 ** min(round(math.log10(_UNITS / size)), 300)


def _exact_scale(values: Floats, size: float) -> float | None:
    """A scale at which all values are whole, if they have a common denominator that is small."""
    left, denominator = values[np.isfinite(values)], 1
    while denominator * size <= _MOST_UNITS:
        scaled = denominator * left
        left = left[np.abs(scaled - scaled.round()) > _BLUR * np.abs(scaled)]
        if not len(left):
            return denominator * max(_scale(denominator * size), 1.0)
        own = Fraction(left[0]).limit_denominator(_LARGEST_DENOMINATOR).denominator
        if denominator % own == 0:  # so it is no such fraction
            return None
        denominator = math.lcm(denominator, own)
    return None


def _up(values: Floats, offset: float = 0.0) -> Ints:
    """`offset` was taken from the values, and has left its blur in them."""
    return np.ceil(values * (1 - _BLUR) - _BLUR * offset).clip(0, _NO_LIMIT).astype(np.int64)


def _down(values: Floats, offset: float = 0.0) -> Ints:
    return np.floor(values * (1 + _BLUR) + _BLUR * offset).clip(0, _NO_LIMIT).astype(np.int64)
