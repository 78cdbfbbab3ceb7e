"""Every backend against rational enumeration, on numbers from 1e-12 to 1e18."""

import math
import sys
from collections import Counter
from fractions import Fraction

import pytest

import tspq
from tests.wild_models import TAME, WILD, WildModel

EXACT = [
    ("highs", {"strategy": "resolve"}),
    ("highs", {"strategy": "branch-and-cut"}),
    ("gurobi", {"strategy": "resolve"}),
    ("gurobi", {"strategy": "branch-and-cut"}),
]
SAMPLERS = [
    ("sa", {"options": {"rounds": 3}}),
    ("sa", {"encoding": "slack", "options": {"rounds": 3, "reads": 8, "sweeps": 50}}),
    ("sa", {"encoding": "unbalanced", "options": {"rounds": 3, "reads": 8, "sweeps": 50}}),
    ("tabu", {"options": {"rounds": 2, "reads": 1}}),
    ("sqa", {"options": {"rounds": 2, "reads": 2, "sweeps": 20}}),
    ("qpu-sim", {"options": {"rounds": 2, "reads": 2, "sweeps": 20, "embedding_seconds": 1}}),
    ("qaoa", {"time_limit": 1, "options": {"rounds": 2, "iterations": 4}}),
]


def judged(wild, backend, choices):
    """The status, or `refused`, once all that the outcome claims has been checked."""
    model, separate = wild.build()
    if wild.last == "continuous" and "options" in choices:
        low, high = wild.domains[-1]
        choices = choices | {"options": choices["options"] | {"precision": (high - low) / 8}}
    try:
        outcome = tspq.solve_model(model, backend, separate=separate, seed=0, **choices)
    except (tspq.InputError, tspq.BackendError) as error:
        assert "the objective is unbounded" not in str(error)
        return "refused"
    best = wild.optimum()
    if outcome.status == "infeasible":
        assert best is None
    slack = 0
    if outcome.objective is not None:
        point = [v.value for v in model.x.values()]
        for at, (value, (low, high)) in enumerate(zip(point, wild.domains, strict=True)):
            point[at] = low if value is None else value
            assert low <= point[at] <= high
        assert all(row.excess(point) <= row.tolerance(point) for row in wild.rows)
        value = wild.objective(point)
        assert abs(Fraction(outcome.objective) - value) <= math.ulp(value)
        terms = [abs(cost * each) for cost, each in zip(wild.costs, point, strict=True)]
        smallest = min((abs(cost) for cost in wild.costs if cost), default=1)
        slack = Fraction(1.001e-9 * max(sum(terms), smallest) + math.ulp(value))
    if outcome.status == "optimal":
        assert outcome.bound == outcome.objective
        assert best is None or wild.sense * (value - best) <= slack
    elif outcome.bound is not None and best is not None:
        assert wild.sense * (Fraction(outcome.bound) - best) <= 0
    return outcome.status


@pytest.mark.parametrize(("backend", "choices"), EXACT)
def test_exact_backends_claim_nothing_false_on_any_numbers(backend, choices):
    statuses = Counter(judged(WildModel(seed), backend, choices) for seed in range(150))
    assert statuses["optimal"] > 75


@pytest.mark.parametrize(("backend", "choices"), EXACT)
def test_exact_backends_prove_everything_on_ordinary_numbers(backend, choices):
    statuses = {judged(WildModel(seed, TAME), backend, choices) for seed in range(150)}
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize(("backend", "choices"), SAMPLERS)
def test_samplers_return_only_solutions_on_any_numbers(backend, choices):
    statuses = {judged(WildModel(seed), backend, choices) for seed in range(25)}
    assert "feasible" in statuses
    assert statuses <= {"feasible", "no_solution", "refused"}


def survey(count, first=0):
    """Each model on every exact backend and one sampler; every fourth has ordinary numbers."""
    tally = Counter()
    for seed in range(first, first + count):
        powers = TAME if seed % 4 == 3 else WILD
        for backend, choices in [*EXACT, SAMPLERS[seed % len(SAMPLERS)]]:
            try:
                status = judged(WildModel(seed, powers), backend, choices)
            except Exception as error:
                status = "WRONG"
                print(seed, powers, backend, choices, repr(error), flush=True)
            tally[powers, backend, status] += 1
    for key, times in sorted(tally.items()):
        print(*key, times)


if __name__ == "__main__":
    survey(*map(int, sys.argv[1:]))
