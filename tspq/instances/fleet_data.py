"""What a file or a caller says of an instance's stops beyond their places."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tspq.arrays import Floats, Mask
from tspq.errors import InputError
from tspq.instances.validate import LARGEST


@dataclass(frozen=True, eq=False)
class Windows:
    """Service at a node begins from `earliest` to `latest`, and then takes `service`.

    The depot's window bounds the leaving and the return. With `clock`, times are minutes after
    midnight.
    """

    earliest: Floats
    latest: Floats
    service: Floats
    clock: bool = False
    daily: bool = False  # the times are a table's times of day, without dates
    no_earliest: Mask | None = None  # among a table's clock times, the empty cells
    day_start: float = 0.0  # no service begins earlier unless its route needs that

    def take(self, nodes: list[int]) -> "Windows":
        return replace(
            self,
            earliest=self.earliest[nodes],
            latest=self.latest[nodes],
            service=self.service[nodes],
            no_earliest=None if self.no_earliest is None else self.no_earliest[nodes],
        )


def time_text(time: float, clock: bool) -> str:
    if not clock or time == math.inf:
        return f"{time:.7g}"
    return "{:02d}:{:02d}".format(*divmod(round(time), 60))


@dataclass(frozen=True, eq=False)
class FleetData:
    """A table's columns count only if asked for, so a fault in them waits until then."""

    demands: Floats | None = None
    windows: Windows | None = None
    capacity: float | None = None
    vehicles: int | None = None
    stated: bool = False  # the file is a fleet's: its depot is first, and its costs are times too
    demand_fault: str | None = None
    window_fault: str | None = None
    headings: Mapping[str, str] = field(default_factory=dict)  # of a table's columns, by role
    guessed: frozenset[str] = frozenset()  # the roles that neither a heading nor the user named
    limits_routes: bool = False  # the windows only stand for the file's limit on a route
    limits_distance: bool = False  # by the depot's deadline, so times must stay the distances

    @property
    def has_demands(self) -> bool:
        return self.demands is not None or self.demand_fault is not None

    @property
    def has_windows(self) -> bool:
        return self.windows is not None or self.window_fault is not None

    def take(self, nodes: list[int]) -> "FleetData":
        return replace(
            self,
            demands=None if self.demands is None else self.demands[nodes],
            windows=None if self.windows is None else self.windows.take(nodes),
        )

    @classmethod
    def of(cls, count: int, demands: Any, windows: Any, service: Any) -> "FleetData | None":
        """From a caller's lists. None within a window leaves that side open."""
        if demands is None and windows is None and service is None:
            return None
        loads = None if demands is None else _amounts(demands, "demands", (count,))
        if windows is None and service is None:
            return cls(loads)
        sides = np.full((count, 2), np.nan)
        if windows is not None:
            sides = _amounts(windows, "windows", (count, 2), open_ended=True)
        earliest, latest = np.where(np.isnan(sides), (0, np.inf), sides).T
        stays = np.zeros(count) if service is None else _amounts(service, "service", (count,))
        return cls(loads, Windows(earliest, latest, stays))


def _amounts(given: Any, name: str, shape: tuple[int, ...], open_ended: bool = False) -> Floats:
    try:
        array = np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        array = np.zeros(0)
    if array.shape != shape:
        each = "a pair of times" if len(shape) > 1 else "a number"
        raise InputError(f"{name} must have {each} for each of the {shape[0]} nodes")
    valid = (array >= 0) & (array <= LARGEST)
    if open_ended:
        valid |= np.isnan(array)
        valid[:, 1] |= array[:, 1] == np.inf
    if not valid.all():
        at = tuple(np.argwhere(~valid)[0])
        raise InputError(f"{name}[{at[0]}] has {array[at]:g}; give a finite number of at least 0")
    return array
