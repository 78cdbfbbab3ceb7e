"""The protocol of reductions."""

import math

from tspq.backends.base import Backend
from tspq.instances.instance import Instance
from tspq.options import Options
from tspq.reductions.task import Attempt, Task


class Reduction:
    """The reduction that keeps everything. A `lossy` one may lose the optimum."""

    lossy = False

    def __init__(self, options: Options, backend: Backend) -> None:
        pass

    def wants_tours(self, task: Task) -> bool:
        """Whether the heuristic should help."""
        return False

    def apply(self, instance: Instance) -> Instance:
        """The smaller instance. Its nodes are the same, so its tours need no way back."""
        return instance

    def solve(self, task: Task) -> None:
        with task.run.phase("build"):
            smaller = self.apply(task.instance)
        Attempt(task, smaller, -math.inf if self.lossy else math.inf).drive()
