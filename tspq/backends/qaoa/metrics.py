"""How good a QAOA state is: beside guessing, and by the paper's approximation ratios."""

from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.qaoa.ansatz import Ansatz
from tspq.program.rows import Rows, row_reduce
from tspq.translate.qubo import Qubo

_MOST = 300_000_000  # numbers held while the valid states are listed
_CHUNK = 20_000
_ENUMERATED = 20  # bits


def valid_places(ansatz: Ansatz, rows: Rows) -> Ints | None:
    """The states that meet these rows over bits, found axis by axis. None if they are too many."""
    matrix = np.zeros((len(rows), len(ansatz.qubo) + 1))
    matrix[:, : rows.matrix.shape[1]] = rows.matrix.toarray()
    steps = [matrix[:, axis].T for axis in ansatz.axes]
    least, most = (sum(pick(step, axis=0) for step in steps) for pick in (np.min, np.max))
    margin = 1e-9 * row_reduce(np.maximum, np.abs(rows.matrix.data), rows.matrix, 1)
    places, sums = np.zeros(1, np.int64), np.zeros((1, len(rows)))
    for step in steps:
        if 4 * len(places) * len(step) * (len(rows) + 1) > _MOST:
            return None
        least, most, found = least - step.min(axis=0), most - step.max(axis=0), []
        for digit, added in enumerate(step):
            after = sums + added
            alive = (
                (after + least <= rows.upper + margin) & (after + most >= rows.lower - margin)
            ).all(axis=1)
            found.append((places[alive] * len(step) + digit, after[alive]))
        places, sums = (np.concatenate(parts) for parts in zip(*found, strict=True))
    return places


def chances(
    ansatz: Ansatz, places: Ints, objective: Qubo, state: Any | None
) -> tuple[dict[str, float], float]:
    """Of a valid and of an optimal state; and the optimum."""
    chunks = np.array_split(places, len(places) // _CHUNK + 1)
    costs = np.concatenate(
        [objective.energies(ansatz.bits_at(c)[:, : len(objective)]) for c in chunks]
    )
    best = float(costs.min(initial=np.inf))
    kinds = {"valid": places, "optimal": places[costs <= best + 1e-9 * abs(best)]}
    details = {}
    for kind, own in kinds.items():
        if state is not None:
            details[f"chance_{kind}"] = float((np.abs(state[own]) ** 2).sum())
        details[f"chance_{kind}_guessing"] = len(own) / ansatz.states
    return details, best


def ratios(cost: Qubo, final: Ints, samples: Ints, best: float) -> dict[str, float]:
    """Equations 28 and 29, whose worst cost is that of any bit string. `samples` are all shots."""
    worst = _worst(cost)
    if worst is None or not worst > best:
        return {}
    details = {
        "ratio_expected": cost.energies(final).mean(),
        "ratio_best": cost.energies(samples).min(),
    }
    return {key: float((value - worst) / (best - worst)) for key, value in details.items()}


def _worst(cost: Qubo) -> float | None:
    n, pairs = len(cost), cost.quadratic
    shares: Floats = cost.linear + (pairs.sum(axis=0) + pairs.sum(axis=1)) / 2
    if (pairs.data >= 0).all() and (shares >= 0).all():  # then clearing any bits only loses
        return float(cost.energies(np.ones((1, n), np.int8))[0])
    if n > _ENUMERATED:
        return None
    chunks = np.array_split(np.arange(2**n), 2**n // _CHUNK + 1)
    return float(max(cost.energies(chunk[:, None] >> np.arange(n) & 1).max() for chunk in chunks))
