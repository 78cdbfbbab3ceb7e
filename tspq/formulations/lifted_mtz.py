"""Miller, Tucker and Zemlin (1960), as lifted by Desrochers and Laporte (1991)."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from tspq.formulations.base import require_instance, rows, total
from tspq.formulations.degrees import degree_model, degree_size
from tspq.instances.instance import Instance
from tspq.runtime.run import checkpoint


def mtz(instance: Instance, block: Any = None) -> Any:
    """On arcs, with `u[i]` for the step at which node i is visited. The first node is step 0.

    Along a used arc `u` rises by one, which no cycle without the first node can keep up.
    """
    require_instance(instance)
    b, _ = degree_model(instance, block, True, ["u", "follows", "earliest", "latest"])
    n = len(instance)
    home, *others = instance.ids
    present = dict(b.x.items())

    def x(i: Any, j: Any) -> Any:
        return present.get((i, j), 0)

    def follows(i: Any, j: Any) -> Any:
        checkpoint()
        return b.u[i] - b.u[j] + (n - 1) * x(i, j) + (n - 3) * x(j, i) <= n - 2

    def earliest(i: Any) -> Any:
        return b.u[i] + x(home, i) - (n - 3) * x(i, home) >= 2

    def latest(i: Any) -> Any:
        return b.u[i] - x(i, home) + (n - 3) * x(home, i) <= n - 2

    b.u = pyo.Var(others, within=pyo.Integers, bounds=(1, n - 1))
    b.follows = rows({arc: follows(*arc) for arc in b.arcs if home not in arc})
    b.earliest = rows({i: earliest(i) for i in others})
    b.latest = rows({i: latest(i) for i in others})
    if instance.barred:
        _bar_steps(b, instance)
    return b


def _bar_steps(b: Any, instance: Instance) -> None:
    """A node comes `before` a barred step or `after` it, or else the toll is paid."""
    n = len(instance)
    pairs = [(instance.ids[at], t) for at, t in instance.barred]
    step = {instance.ids[0]: total([]), **b.u}
    b.before = pyo.Var(pairs, within=pyo.Binary)
    b.after = pyo.Var(pairs, within=pyo.Binary)
    b.early = rows({(i, t): step[i] <= t - 1 + (n - t) * (1 - b.before[i, t]) for i, t in pairs})
    b.late = rows({(i, t): step[i] >= (t + 1) * b.after[i, t] for i, t in pairs})
    if instance.toll is None:
        b.avoid = rows({pair: b.before[pair] + b.after[pair] == 1 for pair in pairs})
    else:
        b.cost.expr += instance.toll * sum(1 - b.before[pair] - b.after[pair] for pair in pairs)


def size(instance: Instance) -> tuple[int, int]:
    arcs, count = degree_size(instance, directed=True)
    others = np.arange(1, len(instance))
    home = np.zeros_like(others)
    at_home = np.isfinite([instance.costs(home, others), instance.costs(others, home)]).sum()
    barred = len(instance.barred)
    count += barred * (3 if instance.toll is None else 2)
    return arcs + len(others) + 2 * barred, count + arcs - int(at_home) + 2 * len(others)
