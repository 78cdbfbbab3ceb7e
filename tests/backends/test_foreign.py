"""Users' own samplers, whose `parameters` need not list what they take."""

import dimod
import pyomo.environ as pyo
import pytest
from dwave.samplers import SimulatedAnnealingSampler

import tspq


class Annealing(dimod.Sampler):
    parameters = properties = {}  # noqa: RUF012

    def __init__(self):
        self.calls = []

    def sample(self, bqm, **keywords):
        self.calls.append(keywords)
        return SimulatedAnnealingSampler().sample(bqm, **keywords)


class AsOpenJij(Annealing):
    parameters = {"beta_min": ["parameters"]}  # noqa: RUF012

    def sample(self, bqm, beta_min=None, num_sweeps=10, num_reads=None, seed=None):
        return super().sample(bqm, num_sweeps=num_sweeps, num_reads=num_reads, seed=seed)


class Unlisted(Annealing):
    parameters = None


def solve(sampler, seed=1, **options):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(6), within=pyo.Binary)
    model.room = pyo.Constraint(expr=sum((k + 2) * model.x[k] for k in range(6)) <= 11)
    model.cost = pyo.Objective(expr=-sum((k * k % 7 + 1) * model.x[k] for k in range(6)))
    options |= {"rounds": 3}
    return tspq.solve_model(model, sampler, encoding="slack", seed=seed, options=options)


@pytest.mark.parametrize("kind", [AsOpenJij, Annealing, Unlisted])
@pytest.mark.parametrize("wrapped", [lambda own: own, dimod.TrackingComposite], ids=["", "child"])
def test_reads_and_a_seed_are_passed_on(kind, wrapped):
    first, second = kind(), kind()
    if kind is Unlisted and wrapped is dimod.TrackingComposite:  # which copies the parameters
        first.parameters = second.parameters = {}
    for sampler in (first, second):
        assert solve(wrapped(sampler), reads=50).warnings == []
    assert {call["num_reads"] for call in first.calls} == {50}
    assert first.calls == second.calls and first.calls[0]["seed"] is not None


@pytest.mark.parametrize("kind", [AsOpenJij, Unlisted])
def test_its_own_keywords_can_be_set(kind):
    solve(sampler := kind(), **{"sampler.num_reads": "7", "sampler.num_sweeps": 20})
    assert {(call["num_reads"], call["num_sweeps"]) for call in sampler.calls} == {(7, 20)}


def test_a_misspelt_keyword_is_still_refused():
    with pytest.raises(tspq.InputError, match=r"sampler.num_sweep; it takes: .*num_sweeps"):
        solve(AsOpenJij(), **{"sampler.num_sweep": 20})


def test_nothing_is_guessed_that_the_user_did_not_set():
    solve(sampler := Unlisted(), seed=None)
    assert sampler.calls and not any(sampler.calls)


class Forwarding:
    def sample(self, bqm, **keywords):
        return (lambda model: dimod.ExactSolver().sample(model))(bqm, **keywords)


@pytest.mark.filterwarnings("error::dimod.exceptions.SamplerUnknownArgWarning")
@pytest.mark.parametrize("kind", [dimod.ExactSolver, Forwarding])
def test_a_sampler_that_takes_neither_still_solves_and_reads_are_not_lost_in_silence(kind):
    quiet, asked = solve(kind()), solve(kind(), reads=50)
    assert (quiet.status, quiet.warnings, asked.objective) == ("feasible", [], quiet.objective)
    assert "the option reads does not reach it" in asked.warnings[0]
