"""Tune the unbalanced weights with COBYLA, as in arXiv 2305.18757."""

from collections.abc import Callable

import numpy as np

from tspq.arrays import Floats

START = (1.0, 1.0, 0.1)


def tuned_weights(score: Callable[[Floats], float], evaluations: int) -> Floats:
    """The best of the weights tried. `score` samples with them, and is lower for better ones."""
    from scipy.optimize import minimize

    tried: list[tuple[float, Floats]] = []

    def objective(weights: Floats) -> float:
        if len(tried) < evaluations:
            tried.append((score(np.abs(weights)), np.abs(weights)))
        return tried[-1][0]

    limits = {"maxiter": max(evaluations, len(START) + 2), "rhobeg": 0.4}
    minimize(objective, np.array(START), method="COBYLA", options=limits)
    return min(tried, key=lambda pair: pair[0])[1]
