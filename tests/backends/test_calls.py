"""The cap on calls, the record of them, and the states that samplers may start from."""

import json

import dimod
import numpy as np
import pyomo.environ as pyo
import pytest
from dwave.samplers import SimulatedAnnealingSampler

import tspq
from models import knapsack
from tests.truth import CAPITALS, held_karp, optima, random_matrix, random_model


class Spy(SimulatedAnnealingSampler):
    def __init__(self):
        super().__init__()
        self.calls = []

    def sample(self, bqm, **given):
        samples = super().sample(bqm, **given)
        self.calls.append((bqm.copy(), given, samples))
        return samples


def capitals(count):
    return tspq.read(CAPITALS, first=count)


@pytest.mark.parametrize("cap", [1, 7])
@pytest.mark.parametrize(
    ("encoding", "options"),
    [
        (None, {}),
        ("moves", {}),
        ("adaptive", {}),
        ("slack", {"reads": 5}),
        ("unbalanced", {"tune": 30, "reads": 5}),
    ],
)
def test_no_encoding_passes_the_cap(encoding, options, cap):
    spy, options = Spy(), options | {"max_calls": cap}
    outcome = tspq.solve_model(
        knapsack.model.clone(), spy, encoding=encoding, seed=1, options=options
    )
    assert outcome.details["calls"] == len(spy.calls) == cap
    assert outcome.stopped == "cap"


@pytest.mark.parametrize("backend", ["sa", "tabu", "sqa", "descent", "random", "qpu-sim", "qaoa"])
def test_every_sampler_counts_its_calls_and_keeps_the_cap(backend):
    options = {"max_calls": 3, "reads": 10}
    details = tspq.solve(capitals(5), backend, seed=1, options=options).details
    assert 0 < details["calls"] <= 3 and details["control"].keys() == {"random", "descent"}


def test_qaoa_keeps_its_last_call_for_the_tuned_angles():
    details = tspq.solve(capitals(5), "qaoa", seed=1, options={"max_calls": 20}).details
    assert (details["calls"], details["evaluations"]) == (20, 19)


@pytest.mark.parametrize("cap", [3, 40])
def test_clusters_share_one_cap(cap):
    spy, instance = Spy(), capitals(36)
    result = tspq.solve(instance, spy, seed=1, cluster_size=10, options={"max_calls": cap})
    assert result.details["calls"] == result.details["qubos"]["count"] == len(spy.calls) <= cap
    assert any("left unsolved" in warning for warning in result.warnings) == (cap == 3)
    assert sorted(result.tour) == sorted(instance.ids)


@pytest.mark.parametrize("seed", range(3))
def test_twenty_calls_find_a_tour_near_the_shortest(seed):
    matrix = random_matrix(seed, 13)
    result = tspq.solve(tspq.Instance.from_matrix(matrix), "sa", seed=1, options={"max_calls": 20})
    assert result.cost <= 1.05 * held_karp(matrix)
    assert {"multipliers from the LP", "choice of moves"} <= {*result.details["classical_help"]}


@pytest.mark.parametrize("seed", range(25))
def test_a_few_calls_give_the_optimum_of_a_small_model(seed):
    best, _ = optima(random_model(seed))
    outcome = tspq.solve_model(random_model(seed), "sa", seed=1, options={"max_calls": 15})
    assert outcome.objective == (None if best is None else pytest.approx(best))


def test_a_seed_repeats_a_capped_solve():
    first, second = (tspq.solve(capitals(20), "sa", seed=2, options={"max_calls": 8}) for _ in "ab")
    assert (first.tour, first.details) == (second.tour, second.details)


def test_a_model_without_constraints_goes_to_the_sampler_as_it_is():
    random, model, spy = np.random.default_rng(0), pyo.ConcreteModel(), Spy()
    weights = np.triu(random.integers(-9, 10, (12, 12)))
    weights[0], weights[0, 0] = 0, 5  # presolve would fix this one
    model.x = x = pyo.Var(range(12), within=pyo.Binary)
    model.energy = pyo.Objective(expr=sum(w * x[i] * x[j] for (i, j), w in np.ndenumerate(weights)))
    outcome = tspq.solve_model(model, spy, seed=1)
    stated = dimod.BQM(weights, "BINARY")
    assert outcome.objective == dimod.ExactSolver().sample(stated).first.energy
    assert outcome.details["classical_help"] == [] and len(spy.calls) < 20
    tries = random.integers(2, size=(50, 12)), range(12)
    assert all((bqm.energies(tries) == stated.energies(tries)).all() for bqm, _, _ in spy.calls)


@pytest.mark.parametrize("encoding", ["adaptive", "slack"])
def test_a_warm_start_is_the_first_reads_state(encoding):
    model, spy = knapsack.model.clone(), Spy()
    tspq.solve_model(model)
    best = [round(each.value) for each in model.component_data_objects(pyo.Var)]
    options = {"rounds": 1, "presolve": False, "reads": 4}
    tspq.solve_model(model, spy, encoding=encoding, warmstart=True, options=options)
    states, _ = spy.calls[0][1]["initial_states"]
    assert states[0, : len(best)].tolist() == best and len(spy.calls[0][2]) == 4


@pytest.mark.parametrize("encoding", [None, "moves", "adaptive", "slack"])
def test_the_record_has_each_call_and_leads_to_the_answer(encoding, tmp_path):
    spy, model = Spy(), knapsack.model.clone()
    options = {"record": tmp_path / "calls", "max_calls": 6, "reads": 30, "presolve": False}
    outcome = tspq.solve_model(model, spy, encoding=encoding, seed=1, options=options)
    files, values = sorted((tmp_path / "calls").glob("*.bqm")), set()
    for file, (bqm, _, samples) in zip(files, spy.calls, strict=True):
        assert dimod.BQM.from_file(file.read_bytes()) == bqm
        saved = json.loads(file.with_suffix(".samples.json").read_text())
        saved = dimod.SampleSet.from_serializable(saved)
        assert saved.record.energy == pytest.approx(samples.record.energy, abs=1e-9)
        about = json.loads(file.with_suffix(".bits.json").read_text())
        assert len(about["bits"]) == bqm.num_variables
        for sample in saved.samples():
            for x in model.component_data_objects(pyo.Var):
                adds = [
                    bit["adds"].get(x.name, 0) * sample[k] for k, bit in enumerate(about["bits"])
                ]
                x.set_value(about["point"].get(x.name, 0) + sum(adds), skip_validation=True)
            values.add(pyo.value(next(model.component_data_objects(pyo.Objective))))
    assert outcome.objective in values


def test_a_second_record_overwrites_nothing(tmp_path, command):
    arguments = "solve", CAPITALS, "--first=6", "--backend=sa", "--option=max_calls=2"
    command(*arguments, f"--option=record={tmp_path}")
    before = {path: path.read_bytes() for path in tmp_path.glob("0*")}
    command(*arguments, f"--option=record={tmp_path}")
    assert len(before) == 6 and len(list(tmp_path.glob("0*"))) == 12
    assert all(path.read_bytes() == content for path, content in before.items())


def test_a_record_that_cannot_be_written_is_refused_before_any_call(write):
    spy = Spy()
    with pytest.raises(tspq.InputError, match="cannot record in the folder"):
        tspq.solve(capitals(5), spy, options={"record": write("taken.txt", "a file")})
    assert not spy.calls
