"""Logic-based Benders with feasibility cuts. The model is models/machine_scheduling.py."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.lazy.families.problem import chosen, require
from models import machine_scheduling

_JOBS_PER_MACHINE = 6
_SLACK = 25  # the most by which a window opens before the planted start, or closes after the end


@dataclass(frozen=True)
class Deadlines:
    """`cost` and `duration` are by job and then by machine."""

    cost: list[list[int]]
    duration: list[list[int]]
    release: list[int]
    deadline: list[int]

    separate = staticmethod(machine_scheduling.no_good_cuts)

    def build(self) -> Any:
        return machine_scheduling.build(self.cost, self.duration, self.release, self.deadline)

    def check(self, model: Any) -> float:
        given = chosen(model.x)
        once = sorted(job for job, _ in given) == list(range(len(self.cost)))
        require(once, "a job is not on exactly one machine")
        for machine in range(len(self.cost[0])):
            jobs = {job for job, k in given if k == machine}
            require(self._has_order(jobs, machine, 0), f"machine {machine} has no schedule")
        return sum(self.cost[job][machine] for job, machine in given)

    def _has_order(self, jobs: set[int], machine: int, now: int) -> bool:
        if any(self.deadline[job] < now for job in jobs):
            return False
        for job in jobs:
            end = max(now, self.release[job]) + self.duration[job][machine]
            if end <= self.deadline[job] and self._has_order(jobs - {job}, machine, end):
                return True
        return not jobs


def generate(jobs: int, seed: int) -> Deadlines:
    """Faster machines cost more. The windows lie around a random schedule, so there is one."""
    random, machines = np.random.default_rng(seed), max(jobs // _JOBS_PER_MACHINE, 2)
    work, speed = random.integers(5, 21, (jobs, 1)), np.linspace(1, 1.5, machines)
    duration = np.ceil(work / speed * random.uniform(0.8, 1.2, (jobs, machines))).astype(int)
    cost = np.ceil(work * speed**2 * random.uniform(0.8, 1.2, (jobs, machines))).astype(int)
    release, deadline, free_at = [], [], [0] * machines
    for job in range(jobs):
        machine = free_at.index(min(free_at))
        release.append(max(free_at[machine] - int(random.integers(_SLACK)), 0))
        free_at[machine] += int(duration[job, machine])
        deadline.append(free_at[machine] + int(random.integers(_SLACK)))
    return Deadlines(cost.tolist(), duration.tolist(), release, deadline)
