import dimod
import numpy as np
import pyomo.environ as pyo
import pytest
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver

import tspq
from tests.truth import CAPITALS, held_karp, legs
from tspq.backends import annealers
from tspq.backends.dwave.simulator import SimulatedQpu
from tspq.runtime.options import Options
from tspq.runtime.run import Run
from tspq.translate.qubo import Qubo


class Recording(dimod.Sampler):
    """Simulated annealing that keeps what it was asked and what it answered."""

    parameters = {"num_reads": [], "seed": []}  # noqa: RUF012
    properties = {}  # noqa: RUF012

    def __init__(self):
        self.calls = []

    def sample(self, bqm, num_reads, seed):
        samples = SimulatedAnnealingSampler().sample(
            bqm, num_reads=num_reads, num_sweeps=50, seed=seed
        )
        self.calls.append((bqm, num_reads, samples))
        return samples


@pytest.mark.parametrize("backend", ["sa", "tabu", "sqa", "qpu-sim", SteepestDescentSolver()])
def test_each_sampler_solves_ten_cities_and_repeats_itself(backend):
    instance = tspq.read(CAPITALS, first=10)
    options, encoding = {"rounds": 60}, "adaptive"
    if backend == "qpu-sim":  # whose cap has both encodings take turns
        options, encoding = options | {"reads": 20}, "adaptive+moves"
    result, again = (tspq.solve(instance, backend, seed=3, options=options) for _ in range(2))
    assert result.cost == pytest.approx(held_karp(instance.matrix()))
    assert (result.status, result.encoding, result.reduce) == ("feasible", encoding, "priced")
    assert (result.tour, result.cuts, result.details) == (again.tour, again.cuts, again.details)
    assert 0 < result.details["valid_share"] < 1
    assert {"build", "convert", "overhead", "anneal", "readout", "decode"} <= result.seconds.keys()


def test_the_tour_is_a_sample_that_the_sampler_returned():
    sampler = Recording()
    result = tspq.solve(
        tspq.read(CAPITALS, first=9), sampler, reduce="none", options={"rounds": 40}, seed=0
    )
    ids = tspq.read(CAPITALS, first=9).ids
    used = {frozenset(leg) for leg in legs(result.tour)}
    bits = [
        int(frozenset((ids[i], ids[j])) in used)
        for i, j in zip(*np.triu_indices(9, 1), strict=True)
    ]
    returned = [
        [sample[k] for k in range(36)] for _, _, each in sampler.calls for sample in each.samples()
    ]
    assert bits in returned
    assert result.found_by == "Recording"


def test_a_sampler_that_returns_only_a_wrong_answer():
    class Stubborn:
        def sample(self, bqm):
            return dimod.SampleSet.from_samples_bqm(dict(enumerate([1, 0, 0, 1])), bqm)

    model = pyo.ConcreteModel()
    model.v = pyo.Var(range(4), within=pyo.Binary)
    model.total = pyo.Constraint(expr=pyo.sum_product([3, 5, 7, 11], model.v, index=range(4)) == 15)
    outcome = tspq.solve_model(model, Stubborn(), encoding="adaptive", options={"presolve": False})
    assert (outcome.status, outcome.violations) == ("no_solution", {"total": 1})


def test_the_cutting_plane_papers_settings():
    sampler, instance = Recording(), tspq.read(CAPITALS, first=9)
    options = {"weight": "dimod", "reads": "paper", "rounds": "paper", "patience": 99}
    result = tspq.solve(
        instance, sampler, formulation="dfj-directed", encoding="slack", options=options, seed=0
    )
    assert (result.iterations, result.stopped) == (5, "round_limit")
    reads = [count for _, count, _ in sampler.calls]
    assert reads[0] == 1000 < reads[-1] <= 1000 + 100 * result.cuts
    cqm = tspq.to_cqm(tspq.formulations.dfj_directed(instance)).cqm
    theirs = dimod.cqm_to_bqm(cqm)[0].relabel_variables(
        {v: k for k, v in enumerate(cqm.variables)}, False
    )
    assert sampler.calls[0][0].is_almost_equal(theirs, places=5)


def test_cobyla_tunes_the_unbalanced_weights_once():
    sampler, options = Recording(), {"tune": 12, "reads": 50, "rounds": 6}
    result = tspq.solve(
        tspq.read(CAPITALS, first=9), sampler, encoding="unbalanced", options=options, seed=0
    )
    assert len(sampler.calls) == result.iterations + 12
    assert len({bqm.offset for bqm, _, _ in sampler.calls}) > 8
    assert result.details["weights"].keys() == {"l0", "l1", "l2"}


@pytest.mark.parametrize("topology", ["zephyr", "pegasus"])
def test_the_simulator_says_what_it_is_and_what_the_model_needs(topology):
    options = {"topology": topology, "noise": 0.01, "rounds": 15}
    result = tspq.solve(tspq.read(CAPITALS, first=8), "qpu-sim", options=options, seed=0)
    details = result.details
    assert "classical simulator" in result.warnings[0]
    assert (
        details["physical_qubits"] == round(details["mean_chain"] * result.qubits) > result.qubits
    )
    assert 0 <= details["chain_break_share"] < 1
    assert details["embeddings"] < result.iterations


def test_the_simulator_fills_the_devices_ranges_and_adds_noise():
    model = dimod.BQM({0: 100, 1: -10}, {(0, 1): -80}, 0, "SPIN")
    exact = SimulatedQpu(Options(), 0, None).programmed(model, 0)
    assert (exact.linear[0], exact.quadratic[0, 1]) == (2.5, -2)
    noisy = SimulatedQpu(Options({"noise": 0.01}), 0, None).programmed(model, 0)
    assert 0 < abs(noisy.linear[0] - 2.5) < 0.05


@pytest.mark.parametrize(
    ("n", "qubits", "couplers"),
    [
        (6, 15, 60),
        (8, 28, 168),
        (10, 45, 360),
        (11, 55, 495),
        (12, 66, 660),
        (13, 78, 858),
        (14, 91, 1092),
        (15, 105, 1365),
    ],
)
def test_table_one_of_the_unbalanced_paper(command, n, qubits, couplers):
    facts = command("info", CAPITALS, "--first", n, "--encoding", "unbalanced", "--json").json
    assert (facts["qubits"], facts["couplers"]) == (qubits, couplers)


@pytest.mark.parametrize("seed", range(30))
def test_the_usual_temperatures_are_the_librarys(seed):
    random = np.random.default_rng(seed)
    size = 1 + seed % 8
    bqm = dimod.BQM(random.integers(-3, 4, (size, size)) * 0.5, "BINARY")
    bqm.add_linear(0, 100)
    theirs = SimulatedAnnealingSampler().sample(bqm, num_sweeps=1).info["beta_range"]
    assert annealers.usual_beta_range(Qubo.from_bqm(bqm)) == pytest.approx(theirs)


@pytest.mark.parametrize("over", [False, True])
def test_a_large_call_goes_in_batches_until_the_run_is_over(monkeypatch, over):
    qubo = Qubo.from_bqm(dimod.generators.gnp_random_bqm(40, 1, "BINARY", random_state=1))
    qubo.temperatures = 1e3, 1e3  # so that each seed ends elsewhere
    monkeypatch.setattr(annealers, "_AT_ONCE", 3 * qubo.couplers)
    monkeypatch.setattr(run := Run(None), "over", lambda: over)
    sampler = annealers.SimulatedAnnealing(Options({"sweeps": 2}), 1, "slack")
    bits = sampler.sample(qubo, 10, 1, run)
    assert len(bits) == (1 if over else 10)
    assert not np.array_equal(bits[:3], bits[3:6])


def test_sa_takes_a_schedule_of_the_users():
    schedule = {"beta_schedule_type": "custom", "beta_schedule": [0.1, 1, 10]}
    options = {"sweeps": 3, "rounds": 2} | {f"sampler.{key}": v for key, v in schedule.items()}
    result = tspq.solve(tspq.read(CAPITALS, first=6), "sa", seed=1, options=options)
    assert result.details["samples"] > 0
