"""A sampler gets the credit that it has earned, and no more."""

from itertools import product

import dimod
import numpy as np
import pyomo.environ as pyo
import pytest

import tspq
from tests.truth import CAPITALS, random_model
from tspq.backends.control import NO_BETTER
from tspq.backends.qaoa.ansatz import Ansatz
from tspq.backends.qaoa.space import RegisterSpace
from tspq.backends.space import Space
from tspq.translate.qubo import Qubo


class Noise:
    def __init__(self, density):
        self.density = density

    def sample(self, bqm, num_reads, seed):
        bits = np.random.default_rng(seed).random((num_reads, bqm.num_variables)) < self.density
        return dimod.SampleSet.from_samples_bqm((bits.astype(np.int8), list(bqm.variables)), bqm)


def warned(found):
    return any(NO_BETTER in warning for warning in found.warnings)


def random_qubo(seed, bits):
    random, qubo = np.random.default_rng(seed), Qubo(range(bits))
    qubo.linear, qubo.offset = random.normal(size=bits), 3.0
    qubo.set_dense(np.triu(random.normal(size=(bits, bits)), 1))
    return qubo


@pytest.mark.parametrize("density", [0.5, 0.2])
def test_the_moments_of_guessing_are_those_of_enumeration(density):
    qubo, states = random_qubo(0, 7), np.array(list(product((0, 1), repeat=7)))
    chances, energies = np.where(states, density, 1 - density).prod(axis=1), qubo.energies(states)
    mean = chances @ energies
    found = Space(qubo).moments(density, np.random.default_rng(0))
    assert found == pytest.approx((mean, chances @ (energies - mean) ** 2))


def test_qaoas_controls_keep_the_registers_and_descent_ends_at_local_optima():
    ansatz = Ansatz(random_qubo(1, 9), [np.arange(3), np.arange(3, 7)])
    space, states = RegisterSpace(ansatz), ansatz.bits_at(np.arange(ansatz.states))
    starts = space.guesses(40, np.random.default_rng(0))
    for start, end in zip(starts, space.descents(starts), strict=True):
        assert start.tolist() in states.tolist() and end.tolist() in states.tolist()
        changed = sum((states != end)[:, axis[axis >= 0]].any(axis=1) for axis in ansatz.axes)
        rivals = ansatz.qubo.energies(np.vstack([start, states[changed == 1]]))
        assert ansatz.qubo.energies(end[None])[0] <= rivals.min() + 1e-9


BUDGETS = [{"max_calls": 1}, {"max_calls": 12}, {"rounds": 40}]


@pytest.mark.parametrize("budget", BUDGETS, ids=str)
@pytest.mark.parametrize("encoding", [None, "moves", "adaptive", "unbalanced"])
def test_noise_is_warned_about_and_annealing_is_not(encoding, budget):
    options = budget | ({"reads": 24, "patience": 3} if encoding == "unbalanced" else {})
    instance, choices = tspq.read(CAPITALS, first=12), {"encoding": encoding, "options": options}
    for seed, noise in enumerate(["random", Noise(0.1), Noise(0.0)]):
        result = tspq.solve(instance, noise, seed=seed, **choices)
        assert warned(result) and result.details["control"]["descent"] == 0
    result = tspq.solve(instance, "sa", seed=1, **choices)
    assert not warned(result) and result.details["control"]["random"] > 0


@pytest.mark.parametrize("seed", range(30))
def test_annealing_is_not_warned_about_on_a_tiny_model(seed):
    options = {"rounds": 1 + seed % 4, "reads": 1 + seed % 3}
    assert not warned(tspq.solve_model(random_model(seed), "sa", seed=seed, options=options))


def test_a_qubo_that_guessing_enumerates_earns_no_credit():
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(6), within=pyo.Binary)
    model.cut = pyo.Objective(expr=sum(2 * x[k] * x[k - 1] - x[k] - x[k - 1] for k in range(1, 6)))
    outcome = tspq.solve_model(model, "sa", seed=1)
    qubos = outcome.details["qubos"]
    assert (outcome.objective, outcome.details["control"]) == (-5, {"random": 0, "descent": 0})
    assert qubos["enumerable"] == qubos["count"] > 0 and qubos["most_bits"] == 6


def test_a_model_that_presolve_solves_has_no_call_and_no_credit():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), within=pyo.Binary)
    model.all = pyo.Constraint(expr=sum(model.x.values()) == 3)
    model.cost = pyo.Objective(expr=model.x[0])
    details = tspq.solve_model(model, "sa").details
    assert (details["calls"], details["control"]) == (0, {"random": 0, "descent": 0})
    assert details["classical_help"] == ["presolve"]


@pytest.mark.parametrize(("backend", "warns"), [("random", True), ("sa", False)])
def test_clusters_pool_the_comparison(backend, warns):
    options = {"max_calls": 40}
    result = tspq.solve(tspq.read(CAPITALS), backend, seed=1, cluster_size=12, options=options)
    assert warned(result) == warns and (result.details["control"]["random"] > 0.7) != warns
    assert result.details["qubos"]["compared"] >= result.details["subproblems"]


def test_compare_puts_the_controls_in_the_first_samplers_loop(command):
    options = "sa:max_calls=4", "sa:sweeps=50", "sa:reads=6", "sa:sampler.randomize_order=true"
    reply = command(
        *("compare", CAPITALS, "--first=9", "--backend=highs", "--backend=sa", "--controls"),
        *("--encoding=moves", "--seed=1", "--json", *(f"--option={each}" for each in options)),
    )
    highs, *samplers = reply.json["results"]
    assert [each["backend"] for each in samplers] == ["sa", "random", "descent"]
    for each in samplers:
        assert (each["encoding"], each["details"]["calls"]) == ("moves", 4)
        assert each["details"]["samples"] == 24 and each["cost"] >= highs["cost"]


def test_a_devices_controls_get_its_qubos_calls_and_reads(command):
    arguments = "compare", CAPITALS, "--first=16", "--encoding=moves", "--controls", "--json"
    options = "--option=max_seconds=0.14", "--option=sweeps=20"
    results = command(*arguments, "--backend=qpu-sim", *options).json["results"]
    for details in (each["details"] for each in results[1:]):
        assert (details["calls"], details["samples"]) == (2, 2 * 234)
        assert details["qubos"]["most_bits"] == 48


def test_controls_need_a_sampler(command):
    reply = command("compare", CAPITALS, "--backend=highs", "--controls")
    assert reply.status == 2 and "add one, such as --backend sa" in reply.err
