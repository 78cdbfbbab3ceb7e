"""The separator of a fleet with time windows."""

from tspq.arrays import Floats
from tspq.formulations.capacities import Capacities
from tspq.formulations.late_paths import LatePaths
from tspq.formulations.stated_degrees import stop_degrees
from tspq.lazy.premises import Stated
from tspq.lazy.separators import Separator
from tspq.program.rows import Cut


class TimedRoutes(Separator):
    """The cuts of both capacities and windows, which rest on the same degrees."""

    def __init__(self, loads: Capacities, times: LatePaths) -> None:
        self.variables, self._loads, self._times = loads.variables, loads, times

    def for_model(self, stated: Stated) -> Separator:
        degrees = stop_degrees(self._loads.links, stated)
        return TimedRoutes(self._loads.for_degrees(degrees), self._times.for_degrees(degrees))

    def check(self, values: Floats) -> list[Cut]:
        return self._loads.check(values) + self._times.check(values)

    def tighten(self, values: Floats) -> list[Cut]:
        return self._loads.tighten(values) + self._times.tighten(values)
