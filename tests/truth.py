"""Answers by enumeration, and random inputs to compare on. Nothing here uses tspq."""

import csv
import math
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from hypothesis import strategies as st

CAPITALS = Path(__file__).parent.parent / "models" / "data" / "capitals.csv"


def listed_optimum(data, name):
    with open(data / "optima.csv") as file:
        rows = {Path(row["file"]).name: row["optimum"] for row in csv.DictReader(file)}
    return float(rows[name])


def legs(tour):
    return list(zip(tour, [*tour[1:], tour[0]], strict=True)) if len(tour) > 1 else []


def length(matrix, tour):
    return math.fsum(matrix[i][j] for i, j in legs(tour))


def shortest(matrix, allowed=lambda tour: True):
    """The cost of the best tour, or infinity."""
    tours = ([0, *rest] for rest in permutations(range(1, len(matrix))))
    return min((length(matrix, tour) for tour in tours if allowed(tour)), default=math.inf)


def held_karp(matrix):
    """The cost of the best tour by dynamic programming, for up to about 16 nodes."""
    matrix = np.asarray(matrix, dtype=float)
    n = len(matrix) - 1
    best = np.full((1 << n, n), np.inf)
    best[1 << np.arange(n), np.arange(n)] = matrix[0, 1:]
    sets = np.arange(1 << n)
    for size in range(2, n + 1):
        layer = sets[np.bitwise_count(sets) == size]
        for last in range(n):
            own = layer[(layer >> last) & 1 == 1]
            best[own, last] = (best[own ^ (1 << last)] + matrix[1:, last + 1]).min(axis=1)
    return float((best[-1] + matrix[1:, 0]).min())


COSTS = {
    "whole": lambda rng, shape: rng.integers(1, 100, shape),
    "tied": lambda rng, shape: rng.integers(1, 4, shape),
    "zero": lambda rng, shape: rng.integers(0, 2, shape),
    "negative": lambda rng, shape: rng.integers(-50, 50, shape),
    "fractional": lambda rng, shape: rng.random(shape),
    "tiny": lambda rng, shape: rng.random(shape) * 1e-9,
    "large": lambda rng, shape: rng.integers(1, 10**10, shape),
    "large and close": lambda rng, shape: 10**10 + rng.integers(0, 20, shape),
    "two levels": lambda rng, shape: (
        10**10 * rng.integers(1, 3, shape) + rng.integers(0, 20, shape)
    ),
    "big-M": lambda rng, shape: rng.integers(1, 30, shape) + 10**8 * (rng.random(shape) < 0.3),
}


def random_matrix(seed, n, kind="whole", symmetric=True, missing=0.0):
    rng = np.random.default_rng(seed)
    matrix = COSTS[kind](rng, (n, n)).astype(float)
    matrix[rng.random((n, n)) < missing] = np.inf
    if symmetric:
        matrix = np.where(np.tri(n, dtype=bool), matrix, matrix.T)
    np.fill_diagonal(matrix, np.inf)
    return matrix


def matrices(smallest=1, largest=7):
    return st.builds(
        random_matrix,
        st.integers(0, 2**32),
        st.sampled_from(range(largest, smallest - 1, -1)),
        st.sampled_from(list(COSTS)),
        st.booleans(),
        st.sampled_from([0.0, 0.2, 0.5]),
    )


def random_model(seed, quadratic=True):
    """Up to four small integers, up to three rows of any kind, and either sense."""
    rng = np.random.default_rng(seed)
    model, n = pyo.ConcreteModel(), int(rng.integers(1, 5))
    lows = rng.choice([0, 0, 0, -1, 2], n).tolist()
    spans = rng.choice([1, 1, 1, 2, 0], n).tolist()
    model.x = pyo.Var(
        range(n), within=pyo.Integers, bounds=lambda _, i: (lows[i], lows[i] + spans[i])
    )
    x = list(model.x.values())
    model.rows = pyo.ConstraintList()
    for _ in range(rng.integers(0, 4)):
        unit = float(rng.choice([1, 0.1, 0.25, 1000]))
        weights = rng.choice([-2, -1, 1, 1, 2], n).tolist()
        body = sum(unit * w * v for w, v in zip(weights, x, strict=True))
        side = unit * (np.dot(weights, lows) + int(rng.integers(-1, 3))).item()
        kinds = [body <= side, body >= side, body == side, (side, body, side + 2 * unit)]
        model.rows.add(kinds[rng.integers(4)])
    goal = 3 + sum(int(rng.integers(1, 9)) * float(rng.choice([-1, 0.5])) * v for v in x)
    for _ in range(rng.integers(0, 3) if quadratic else 0):
        goal += int(rng.integers(-4, 5)) * x[rng.integers(n)] * x[rng.integers(n)]
    model.goal = pyo.Objective(
        expr=goal, sense=pyo.maximize if rng.random() < 0.5 else pyo.minimize
    )
    return model


def assignments(model):
    """Each point of an all-integer model, by Pyomo's arithmetic: values, feasible, objective."""
    variables = list(model.component_data_objects(pyo.Var))
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    goal = next(model.component_data_objects(pyo.Objective, active=True))
    for values in product(*(range(v.lb, v.ub + 1) for v in variables)):
        for variable, value in zip(variables, values, strict=True):
            variable.set_value(value)
        feasible = all(min(row.lslack(), row.uslack()) > -1e-9 for row in rows)
        yield {v.name: v.value for v in variables}, feasible, pyo.value(goal)


def optima(model):
    """The best objective, or None, and every point that reaches it."""
    sense = int(next(model.component_data_objects(pyo.Objective, active=True)).sense)
    feasible = [(values, value) for values, holds, value in assignments(model) if holds]
    best = min((value for _, value in feasible), key=lambda value: sense * value, default=None)
    return best, [values for values, value in feasible if abs(value - best) < 1e-9]
