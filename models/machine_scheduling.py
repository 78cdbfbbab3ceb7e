"""Give jobs to machines at the least cost, so that each runs between its release and its deadline.

This is logic-based Benders decomposition. The model only assigns the jobs. The separator tries to
schedule each machine, by any method that it likes, and forbids a set of jobs that does not fit.
"""

from collections.abc import Iterator, Sequence

import pyomo.environ as pyo

import tspq

COST = [[3, 8], [2, 6], [4, 9], [3, 5], [5, 7], [2, 9], [4, 6]]  # of each job on each machine
DURATION = [[5, 3], [4, 3], [6, 4], [3, 2], [5, 4], [4, 2], [3, 2]]
RELEASE = [0, 1, 2, 6, 8, 9, 14]
DEADLINE = [8, 7, 12, 12, 16, 15, 22]


def build(
    cost: Sequence[Sequence[int]],
    duration: Sequence[Sequence[int]],
    release: Sequence[int],
    deadline: Sequence[int],
) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.jobs = pyo.RangeSet(0, len(cost) - 1)
    m.machines = pyo.RangeSet(0, len(cost[0]) - 1)
    m.duration = pyo.Param(m.jobs, m.machines, initialize=lambda _, j, k: duration[j][k])
    m.release = pyo.Param(m.jobs, initialize=lambda _, j: release[j])
    m.deadline = pyo.Param(m.jobs, initialize=lambda _, j: deadline[j])
    m.x = pyo.Var(m.jobs, m.machines, within=pyo.Binary)

    horizon = max(deadline) - min(release)
    m.once = pyo.Constraint(m.jobs, rule=lambda m, j: sum(m.x[j, :]) == 1)
    m.busy = pyo.Constraint(
        m.machines, rule=lambda m, k: sum(duration[j][k] * m.x[j, k] for j in m.jobs) <= horizon
    )
    m.cost = pyo.Objective(expr=sum(cost[j][k] * m.x[j, k] for j, k in m.x))
    tspq.add_separator(m, no_good_cuts)
    return m


def fits(m: pyo.ConcreteModel, jobs: Sequence[int], machine: int) -> bool:
    """Whether the machine can do these jobs in time, in some order."""
    times = {j: (m.release[j], m.duration[j, machine], m.deadline[j]) for j in jobs}
    free_at = {frozenset(jobs): 0}  # for each set of jobs still to do, the earliest time
    for _ in jobs:
        following: dict[frozenset[int], int] = {}
        for left, now in free_at.items():
            end = {j: max(now, times[j][0]) + times[j][1] for j in left}
            if all(end[j] <= times[j][2] for j in left):
                for j in left:
                    rest = left - {j}
                    following[rest] = min(end[j], following.get(rest, end[j]))
        free_at = following
    return bool(free_at)


def no_good_cuts(m: pyo.ConcreteModel) -> Iterator[object]:
    """Of jobs that do not fit, one must go. The fewer that a cut names, the more it excludes."""
    for machine in m.machines:
        jobs = [j for j in m.jobs if m.x[j, machine].value > 0.5]
        if fits(m, jobs, machine):
            continue
        for spared in list(jobs):
            others = [j for j in jobs if j != spared]
            if not fits(m, others, machine):
                jobs = others
        yield sum(m.x[j, machine] for j in jobs) <= len(jobs) - 1


model = build(COST, DURATION, RELEASE, DEADLINE)

if __name__ == "__main__":
    outcome = tspq.solve_model(model)
    given = [[j for j in model.jobs if model.x[j, k].value] for k in model.machines]
    print(outcome.status, outcome.objective, given)
