"""Logic-based Benders with optimality cuts: jobs on machines, with setups, done soonest.

The model assigns the jobs and has a continuous makespan. The separator sequences each machine.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

import tspq
from benchmarks.lazy.families.problem import chosen, require

_JOBS_PER_MACHINE = 5
_SPARE_SLOTS = 2
_SHORT = 1e-3  # by which a makespan may fall short of a whole time, within a solver's tolerance


def least_setups(m: Any, jobs: Sequence[int]) -> int:
    """Over all orders of the jobs, by Held and Karp's recursion."""
    setup = {pair: m.setup[pair] for pair in permutations(jobs, 2)}
    ending = {(frozenset([j]), j): 0 for j in jobs}
    for size in range(2, len(jobs) + 1):
        for done in map(frozenset, combinations(jobs, size)):
            for last in done:
                rest = done - {last}
                ending[done, last] = min(ending[rest, j] + setup[j, last] for j in rest)
    return min((ending[frozenset(jobs), j] for j in jobs), default=0)


def makespan_cuts(m: Any) -> Iterator[object]:
    """A job that leaves a machine saves at most its duration and its longest setup there."""
    for k in m.machines:
        jobs = [j for j in m.jobs if m.x[j, k].value > 0.5]
        end = sum(m.duration[j, k] for j in jobs) + least_setups(m, jobs)
        if end > m.makespan.value + _SHORT:
            saves = {j: m.duration[j, k] + max(m.setup[i, j] for i in jobs) for j in jobs}
            yield m.makespan >= end - sum(saves[j] * (1 - m.x[j, k]) for j in jobs)


@dataclass(frozen=True)
class Makespan:
    """`setup[i][j]` passes between the jobs i and j. A machine takes at most `slots` jobs.

    No setup may be longer than a duration. Then a further job never makes a machine end sooner,
    on which the cuts rely.
    """

    duration: list[list[int]]
    setup: list[list[int]]
    slots: int

    separate = staticmethod(makespan_cuts)

    def build(self) -> Any:
        m = pyo.ConcreteModel()
        m.jobs = pyo.RangeSet(0, len(self.duration) - 1)
        m.machines = pyo.RangeSet(0, len(self.duration[0]) - 1)
        m.duration = pyo.Param(m.jobs, m.machines, initialize=lambda _, j, k: self.duration[j][k])
        m.setup = pyo.Param(m.jobs, m.jobs, initialize=lambda _, i, j: self.setup[i][j])
        m.x = pyo.Var(m.jobs, m.machines, within=pyo.Binary)
        m.makespan = pyo.Var(within=pyo.NonNegativeReals)
        m.once = pyo.Constraint(m.jobs, rule=lambda m, j: sum(m.x[j, :]) == 1)
        m.slots = pyo.Constraint(m.machines, rule=lambda m, k: sum(m.x[:, k]) <= self.slots)

        # Every job but a machine's first has at least its shortest setup.
        shortest = [min(m.setup[i, j] for i in m.jobs if i != j) for j in m.jobs]
        m.busy = pyo.Constraint(
            m.machines,
            rule=lambda m, k: (
                sum((m.duration[j, k] + shortest[j]) * m.x[j, k] for j in m.jobs) - max(shortest)
                <= m.makespan
            ),
        )
        m.soonest = pyo.Objective(expr=m.makespan)
        tspq.add_separator(m, makespan_cuts)
        return m

    def check(self, model: Any) -> float:
        """The makespan that the answer claims, which its machines must be able to keep."""
        given, claimed = chosen(model.x), model.makespan.value
        once = sorted(job for job, _ in given) == list(range(len(self.duration)))
        require(once, "a job is not on exactly one machine")
        require(claimed is not None, "the makespan has no value")
        for machine in range(len(self.duration[0])):
            jobs = [job for job, k in given if k == machine]
            require(len(jobs) <= self.slots, f"machine {machine} has {len(jobs)} jobs")
            end = sum(self.duration[job][machine] for job in jobs) + min(
                sum(self.setup[i][j] for i, j in pairwise(order)) for order in permutations(jobs)
            )
            require(end <= claimed + _SHORT, f"machine {machine} ends at {end}, after {claimed}")
        return round(claimed) if abs(claimed - round(claimed)) <= _SHORT else claimed


def generate(jobs: int, seed: int) -> Makespan:
    """Unrelated machines, with the same setups on all."""
    random, machines = np.random.default_rng(seed), max(jobs // _JOBS_PER_MACHINE, 2)
    duration, setup = (
        random.integers(20, 61, (jobs, machines)),
        random.integers(1, 21, (jobs, jobs)),
    )
    np.fill_diagonal(setup, 0)
    return Makespan(duration.tolist(), setup.tolist(), -(-jobs // machines) + _SPARE_SLOTS)
