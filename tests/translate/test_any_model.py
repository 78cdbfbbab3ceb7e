"""Properties of the translator over models with every feature."""

import math
from itertools import product

import dimod
import pyomo.environ as pyo
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tspq
from tests.rich_models import STEP, best_of, broken, rich_model, solutions

SEEDS = st.integers(0, 2**32)
MANY = settings(max_examples=4 * settings().max_examples)


@MANY
@given(SEEDS, st.sampled_from(["binary", "unary", "one-hot", "domain-wall"]))
def test_ground_states_are_exactly_the_optima(seed, integers):
    model, domains = rich_model(seed, continuous=True)
    found = solutions(model, domains)
    try:
        qubo = tspq.to_bqm(model, integers=integers, precision=STEP)
    except tspq.InputError as error:
        assume("more digits" not in str(error))
        assert not found and "never hold" in str(error)
        return
    assume(qubo.bqm.num_variables <= 17)
    samples = dimod.ExactSolver().sample(qubo.bqm).lowest(rtol=0, atol=1e-4)
    states = [qubo.decode(sample) for sample in list(samples.samples())[:3000] or [{}]]
    if not found:
        assert not any(state.feasible for state in states)
        return
    best = best_of(model, found)
    assert all(state.feasible and state.objective == pytest.approx(best) for state in states)
    # A variable that is only multiplied by zero has no bits, so one of its values stands for all.
    free = [
        at
        for at, (v, _) in enumerate(domains)
        if any(name.split("#")[0] == v.name for name in qubo.bqm.variables)
    ]
    optima = {tuple(point[at] for at in free) for point, v in found.items() if abs(v - best) < 1e-9}
    assert (
        len(samples) > 3000
        or {tuple(state[domains[at][0].name] for at in free) for state in states} == optima
    )
    if len(samples):
        assert int(model.goal.sense) * samples.first.energy == pytest.approx(best, abs=1e-4)
        qubo.load(samples.first.sample)
        assert not broken(model) and pyo.value(model.goal) == pytest.approx(best)
        assert model.unused.value is None


@MANY
@given(SEEDS)
def test_the_cqm_agrees_with_pyomo(seed):
    model, domains = rich_model(seed)
    found = solutions(model, domains)
    try:
        translation = tspq.to_cqm(model)
    except tspq.InputError:
        assert not found
        return
    cqm = translation.cqm
    ranges = [cqm.upper_bound(v) - cqm.lower_bound(v) + 1 for v in cqm.variables]
    assume(ranges and math.prod(ranges) < 1500)
    reached = set()
    for values in product(
        *(range(int(cqm.lower_bound(v)), int(cqm.upper_bound(v)) + 1) for v in cqm.variables)
    ):
        sample = dict(zip(cqm.variables, values, strict=True))
        decoded = translation.load(sample)
        assert {name for name in decoded.violations if "#" not in name} == broken(model)
        assert decoded.objective == pytest.approx(pyo.value(model.goal))
        if cqm.check_feasible(sample):
            assert decoded.feasible
            assert int(model.goal.sense) * cqm.objective.energy(sample) == pytest.approx(
                decoded.objective
            )
            reached.add(tuple(v.value for v, _ in domains if v.name in sample))
    assert reached == {
        tuple(x for x, (v, _) in zip(point, domains, strict=True) if v.name in cqm.variables)
        for point in found
    }


@pytest.mark.parametrize("backend", ["highs", "gurobi"])
@settings(max_examples=2 * settings().max_examples)
@given(SEEDS)
def test_exact_backends_agree_with_enumeration(backend, seed):
    model, domains = rich_model(seed)
    best = best_of(model, solutions(model, domains))
    outcome = tspq.solve_model(model, backend)
    if best is None:
        assert outcome.status == "infeasible"
    else:
        assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(best))
        assert not broken(model) and pyo.value(model.goal) == pytest.approx(best)


@given(SEEDS)
def test_annealing_reaches_the_optimum(seed):
    model, domains = rich_model(seed, continuous=True)
    best = best_of(model, solutions(model, domains))
    assume(best is not None)
    target = best + 1e-9 * int(model.goal.sense)
    outcome = tspq.solve_model(model, "sa", seed=0, options={"precision": STEP, "target": target})
    assert (outcome.status, outcome.objective) == ("feasible", pytest.approx(best))
    assert not broken(model)
