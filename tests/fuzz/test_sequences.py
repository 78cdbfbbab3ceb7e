"""Sequences of solves, with changes between them, against brute force.

`python -m tests.fuzz.test_sequences 20000` runs many.
"""

import math
import sys
from collections import Counter

import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import tspq
from tests.fuzz.edited_blocks import EditedBlock
from tests.fuzz.edited_visits import EditedVisits
from tests.fuzz.open_models import OpenModel
from tspq.backends.base import Unbounded

KINDS = [OpenModel, EditedBlock, EditedVisits]
SOLVES = 4  # in a sequence
EXACT = [
    ("highs", {}),
    ("highs", {"strategy": "resolve"}),
    ("highs", {"strategy": "branch-and-cut"}),
    ("gurobi", {}),
    ("gurobi", {"strategy": "resolve"}),
]
SAMPLERS = [
    ("sa", {"options": {"rounds": 4}}),
    ("sa", {"encoding": "slack", "options": {"rounds": 3, "reads": 8, "sweeps": 50}}),
]
_ENDLESS = 5  # seconds; branching on a free integer need not end


def afresh(model, backend, keep, choices):
    return tspq.solve_model(model, backend, seed=0, keep_cuts=keep, time_limit=_ENDLESS, **choices)


class Again:
    """Keeps one Pyomo solver for each backend, which reuses what it can of its last solve."""

    def __init__(self):
        self._solvers = {}

    def __call__(self, model, backend, keep, choices):
        solver = self._solvers.setdefault(backend, SolverFactory(f"tspq.{backend}"))
        options = {key: value for key, value in choices.items() if key != "options"}
        options |= {"seed": 0, "keep_cuts": keep, **choices.get("options", {})}
        quiet = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}
        results = solver.solve(model, solver_options=options, time_limit=_ENDLESS, **quiet)
        outcome = results.extra_info.outcome
        if outcome.stopped == "unbounded":
            raise Unbounded
        if outcome.objective is not None:
            results.solution_loader.load_vars()
        return outcome


def judged(case, backend, choices, solve=afresh):
    """The status, `unbounded` or `refused`, once all that the outcome claims has been checked."""
    best, keep = case.optimum(), case.rng.random() < 0.7
    try:
        outcome = solve(case.model, backend, keep, choices)
    except tspq.TspqError as error:
        if "the objective is unbounded" not in str(error):
            return "refused"
        assert best is not None and math.isinf(best)
        return "unbounded"
    assert outcome.status != "infeasible" or best is None
    sense, slack = int(case.model.goal.sense), 0
    if outcome.objective is not None:
        value, size = case.value_of_solution()
        slack = 1.001e-9 * size
        assert best is not None and abs(outcome.objective - value) <= slack
    if outcome.status == "optimal":
        assert sense * (outcome.objective - best) <= slack
    elif outcome.bound is not None and best is not None:
        assert sense * (outcome.bound - best) <= slack
    return outcome.status


def sequence(kind, seed, methods):
    """Yields each solve's method and status. The methods take turns at random.

    With an odd seed, the solves go through Pyomo's solver objects.
    """
    case, solve = kind(seed), Again() if seed % 2 else afresh
    for step in range(SOLVES):
        for _ in range(case.rng.randint(1 if step else 0, 2)):
            case.change()
        backend, choices = case.rng.choice(methods)
        yield backend, judged(case, backend, choices, solve)


def statuses(kind, count, methods):
    return Counter(status for seed in range(count) for _, status in sequence(kind, seed, methods))


@pytest.mark.parametrize("kind", KINDS)
def test_exact_backends_claim_nothing_false_and_prove_most(kind):
    found = statuses(kind, 100, EXACT)
    assert found["optimal"] > 170 and found["infeasible"] > 20
    assert found["feasible"] + found["no_solution"] < 10


@pytest.mark.parametrize("kind", KINDS)
def test_samplers_return_only_solutions(kind):
    found = statuses(kind, 20, SAMPLERS)
    assert found["feasible"] > 15 and not found["optimal"] + found["infeasible"]


@pytest.mark.parametrize("seed", [11940, 12830, 12924])
def test_gurobis_own_false_optima_are_caught(seed):
    solves = list(sequence(OpenModel, seed, 2 * EXACT + SAMPLERS))
    assert {status for backend, status in solves if backend == "gurobi"} <= {"optimal", "unbounded"}


def survey(count, first=0):
    """So many sequences, of each kind in turn."""
    tally = Counter()
    for seed in range(first, first + count):
        kind = KINDS[seed % len(KINDS)]
        try:
            for backend, status in sequence(kind, seed, 2 * EXACT + SAMPLERS):
                tally[kind.__name__, backend, status] += 1
        except Exception as error:
            tally[kind.__name__, "", "WRONG"] += 1
            print(seed, kind.__name__, repr(error), flush=True)
    for key, times in sorted(tally.items()):
        print(*key, times)


if __name__ == "__main__":
    survey(*map(int, sys.argv[1:]))
