"""A fleet's costs, loads and times in PyVRP's terms, which are whole numbers.

Loads and times that cannot be made whole are rounded to the safe side, which forbids an exact fit.
With `generous` they are rounded to the other, which may allow a false one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.instances.fleet_data import Span
from tspq.instances.fleets.fleet import TOLERANCE, Fleet

NO_LIMIT = 2**44  # PyVRP's MAX_VALUE
_UNITS = 1e6  # to which a typical cost, a typical leg's time and the capacity are scaled
_MOST_UNITS = 1e9  # to which the last two may be scaled instead, if that makes all values whole
_FEWEST_UNITS = 1e4  # of a typical distance, where vehicles' rates multiply it
_LARGEST_RATE = 1000
_FARTHEST_DEPOT = 100  # typical legs; more would leave penalties no room to outweigh a trip
_LARGEST_DENOMINATOR = 10**6
_DIVISIBLE = 720_720  # by all up to 16; the capacity, where the demands have no common unit
_BLUR = TOLERANCE / 4  # a value that floats have moved by this share is still whole
_NO_ARC = 10**5  # typical legs
_LONGEST_WAY = 1000  # typical legs' times, unless a limit is later still
_ARCS_OF_A_DETOUR = 4  # two to a stop and back, and as many again to spare
_BARRED = 10**5  # the load by which a stop overloads a vehicle that may not serve it


@dataclass(frozen=True)
class WholeCosts:
    """A type pays its `fixed` cost, and its `rate` for each unit of the `distances`."""

    distances: Ints
    rates: Ints
    fixed: Ints
    ranges: Ints  # the longest distance of each type
    prizes: Ints
    no_arc: int

    @classmethod
    def of(cls, fleet: Fleet, generous: bool) -> "WholeCosts":
        """A toll for entering and leaving a stop lifts negative costs, and ranks routes alike."""
        costs = fleet.instance.matrix()
        if fleet.times is not None:  # an arc without a time is missing too
            costs = np.where(fleet.times < np.inf, costs, np.inf)
        tolls = np.full(len(costs), -min(costs.min(), 0))
        tolls[: fleet.depots] = 0
        costs = (costs + tolls[:, None] + tolls).clip(min=0)

        unit_costs = np.array([kind.unit_cost for kind in fleet.types])
        rates = _rates(unit_costs)
        top_rate = max(int(rates.max()), 1)
        units = max(_UNITS / top_rate, _FEWEST_UNITS)
        scale, no_arc = _scale(_typical(costs), units), round(_NO_ARC * units)
        ranges = scale * np.array([kind.max_distance for kind in fleet.types])
        rounded = np.round if np.isinf(ranges).all() else _down if generous else _up
        distances = rounded(scale * costs).clip(max=no_arc).astype(np.int64)
        np.fill_diagonal(distances, 0)

        worth = scale * top_rate / (unit_costs.max() or 1)  # of the fleet's own unit of cost
        prizes = 2 * tolls * unit_costs.max() + (0 if fleet.prizes is None else fleet.prizes)
        fixed = np.array([kind.fixed_cost for kind in fleet.types])
        return cls(distances, rates, _up(worth * fixed), _down(ranges), _up(worth * prizes), no_arc)

    @property
    def detour(self) -> float:
        """More than it costs to serve any one stop."""
        longest = self.distances.max(where=self.distances < self.no_arc, initial=1)
        by_road = _ARCS_OF_A_DETOUR * float(longest) * max(self.rates.max(), 1)
        return by_road + 2 * float(self.fixed.max())


def _rates(unit_costs: Floats) -> Ints:
    """In the same ratios, which are exact if small numbers can state them."""
    if not (largest := unit_costs.max()):
        return np.zeros(len(unit_costs), np.int64)
    ratios = [Fraction(each / largest).limit_denominator(_LARGEST_RATE) for each in unit_costs]
    top = min(math.lcm(*(ratio.denominator for ratio in ratios)), _LARGEST_RATE)
    return np.round(top * unit_costs / largest).astype(np.int64)


@dataclass(frozen=True)
class WholeLoads:
    """A column for each kind of load, and further ones that keep vehicles from barred stops."""

    capacities: Ints  # a row for each type
    demands: Ints  # a row for each node

    @classmethod
    def of(cls, fleet: Fleet, generous: bool) -> "WholeLoads":
        capacities, demands = _barriers(fleet)
        for own, limits in zip(fleet.demands.T, fleet.capacities.T, strict=True):
            size = limits.max(where=limits < np.inf, initial=0) or own.max() or 1.0
            scale = _exact_scale(np.append(own, limits), size) or _DIVISIBLE / size
            demands.append((_down if generous else _up)(scale * own))
            capacities.append((_up if generous else _down)(scale * limits))
        return cls(
            np.array(capacities, np.int64).reshape(-1, len(fleet.types)).T,
            np.array(demands, np.int64).reshape(-1, len(fleet.instance)).T,
        )


def _barriers(fleet: Fleet) -> tuple[list[Ints], list[Ints]]:
    """Skills as loads for which some types have no room. A matrix for each type would be large.

    There is one for each class of types, or else one for each class of stops, whichever are fewer.
    """
    barred = ~fleet.allowed
    fetched = np.flatnonzero(fleet.pickups >= 0)
    barred[:, fetched] |= barred[:, fleet.pickups[fetched]]
    by_types = [
        ((barred == row).all(axis=1), row) for row in np.unique(barred, axis=0) if row.any()
    ]
    by_stops = [
        (row, (row == barred.T).all(axis=1)) for row in np.unique(barred.T, axis=0) if row.any()
    ]
    classes = min(by_types, by_stops, key=len)
    return [NO_LIMIT * ~types for types, _ in classes], [_BARRED * stops for _, stops in classes]


class WholeTimes:
    """Counted from the opening of the first depot to open."""

    def __init__(self, fleet: Fleet, generous: bool) -> None:
        windows, nodes = fleet.windows, np.arange(len(fleet.instance))
        assert windows is not None
        travel = fleet.travel(nodes[:, None], nodes[None, :])
        np.fill_diagonal(travel, 0)
        size = _typical(travel) + windows.service.mean()
        hours = np.array([(each.earliest, each.latest, each.max_duration) for each in fleet.types])
        release = np.zeros(len(nodes)) if windows.release is None else windows.release
        sides = np.array([span for node in nodes.tolist() for span in windows.of(node)])
        values = [windows.service, release, sides.ravel(), hours.ravel(), travel.ravel()]
        self._scale = scale = _exact_scale(np.concatenate(values), size) or _scale(size)
        self._longer, self._sooner = (_down, _up) if generous else (_up, _down)
        self._start = windows.earliest[: fleet.depots].min()

        limits = np.append(sides[:, 1], hours[:, 1]) - self._start
        limits = np.append(limits, hours[:, 2])
        too_long = max(limits.max(where=limits < np.inf, initial=0), _LONGEST_WAY * size)
        self.travel = self._longer(scale * travel).clip(max=_up(scale * too_long) + 1)
        self.service = self._longer(scale * windows.service)
        self.shifts = self._sooner(scale * hours[:, 2])
        self.release = self._moments(release, self._longer)

    def window(self, span: Span) -> tuple[int, int]:
        opens = int(self._moments(np.array(span[0]), self._longer))
        return opens, max(opens, int(self._moments(np.array(span[1]), self._sooner)))

    def _moments(self, times: Floats, rounded: Callable[[Floats, float], Ints]) -> Ints:
        # The blur of a clock time goes by its own size, and not by the time since the opening.
        since = (times - self._start).clip(min=0)
        return rounded(self._scale * since, self._scale * abs(self._start))


def _typical(legs: Floats) -> float:
    """The median leg, or more if the legs of a far depot would then be too many units."""
    return max(_median(legs), _median(legs[0]) / _FARTHEST_DEPOT) or 1.0


def _median(values: Floats) -> float:
    counted = values[(values > 0) & (values < np.inf)]
    return float(np.median(counted)) if len(counted) else 0.0


def _scale(size: float, units: float = _UNITS) -> float:
    """The power of ten that takes `size` nearest to so many units."""
    return 10.0 ** min(round(math.log10(units / size)), 300)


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
    return np.ceil(values * (1 - _BLUR) - _BLUR * offset).clip(0, NO_LIMIT).astype(np.int64)


def _down(values: Floats, offset: float = 0.0) -> Ints:
    return np.floor(values * (1 + _BLUR) + _BLUR * offset).clip(0, NO_LIMIT).astype(np.int64)
