"""What a call to a QPU asks for, and what it costs."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from tspq.errors import InputError
from tspq.runtime.options import Options, flag, positive

Schedule = list[list[float]]  # pairs of microseconds and the share s of the anneal that is done
MOST_CALLS, MOST_SECONDS = 200, 5.0  # the usual cap
USUAL_ANNEAL = 20.0  # microseconds
# Back to where tunnelling sets in, a pause, and forward again. No device has tuned this.
_REVERSE: Schedule = [[0.0, 1.0], [5.0, 0.45], [15.0, 0.45], [20.0, 1.0]]


class Chip(NamedTuple):
    """A typical one of its topology, with D-Wave's published times in seconds."""

    size: int
    programming: float  # of each call
    readout: float  # of each read, with the delay before the next

    def price(self, reads: int, settings: Mapping[str, Any]) -> float:
        return self.programming + reads * (schedule_of(settings)[-1][0] / 1e6 + self.readout)

    def reads_in_programming_time(self, settings: Mapping[str, Any]) -> int:
        return int(self.programming / (self.price(1, settings) - self.programming))


CHIPS = {
    "zephyr": Chip(12, programming=0.0336, readout=123e-6),  # Advantage2
    "pegasus": Chip(16, programming=0.0151, readout=245e-6),  # Advantage
}


class Anneals:
    """The parameters of each call. Of those that have a state to start from, every second one is
    a reverse anneal, since only a forward anneal can get far from that state.
    """

    def __init__(self, options: Options) -> None:
        self.microseconds = options.take("annealing_time", positive, None)
        self._schedule = options.take("anneal_schedule", _schedule, None)
        self._reverses, self._starts = options.take("reverse", flag, True), 0
        if self.microseconds is not None and self._schedule is not None:
            raise InputError("anneal_schedule states the annealing_time too, so give only one")

    @property
    def usual(self) -> dict[str, Any]:
        if self._schedule is not None:
            return {"anneal_schedule": self._schedule}
        return {} if self.microseconds is None else {"annealing_time": self.microseconds}

    def next(self, has_start: bool) -> dict[str, Any]:
        self._starts += has_start
        if self._schedule is None and self._reverses and has_start and self._starts % 2:
            return {"anneal_schedule": _REVERSE}
        return self.usual


def schedule_of(settings: Mapping[str, Any]) -> Schedule:
    forward = [[0.0, 0.0], [settings.get("annealing_time", USUAL_ANNEAL), 1.0]]
    return list(settings.get("anneal_schedule", forward))


def is_reverse(settings: Mapping[str, Any]) -> bool:
    return schedule_of(settings)[0][1] == 1


def _schedule(value: Any) -> Schedule:
    with suppress(TypeError, ValueError):
        points = np.array(json.loads(value) if isinstance(value, str) else value, float)
        times, shares = points.reshape(len(points), 2).T
        in_order = len(times) > 1 and times[0] == 0 and (np.diff(times) > 0).all()
        in_range = times.max() < math.inf and ((shares >= 0) & (shares <= 1)).all()
        if in_order and in_range and shares[0] in (0, 1) and shares[-1] == 1:
            return points.tolist()
    raise ValueError(
        "pairs of rising microseconds and s, from [0, 0] or [0, 1] to an s of 1, "
        "such as [[0, 0], [10, 0.5], [60, 0.5], [70, 1]]"
    )
