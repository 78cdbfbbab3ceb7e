import math
from itertools import permutations

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector

import tspq
from tests.translate.test_convert import binaries
from tests.truth import CAPITALS, random_matrix, shortest
from tspq.backends.qaoa import simulator
from tspq.backends.qaoa.simulator import Simulator
from tspq.instances.generators import generate
from tspq.routing.describe import standing_model
from tspq.routing.plan import Choices
from tspq.routing.request import request

RULES = [
    {},
    {"closed_roads": [[1, 2]]},
    {"categories": {0: "A", 1: "A", 2: "B"}},
    {"forbidden_steps": {1: [1]}},
    {"closed_roads": [[1, 2]], "forbidden_steps": {1: [1]}, "soft": True},
]


def overlap_error(translation, circuit, angles):
    ansatz = translation.backend.ansatz(translation.backend.encoder.qubo)
    ours = Simulator(ansatz)
    energy = ours.prepare(angles)
    bits = ansatz.bits_at(np.arange(ansatz.states))
    assert energy == pytest.approx(np.abs(ours.state) ** 2 @ ansatz.qubo.energies(bits))
    theirs, full = Statevector(circuit).data, np.zeros(2**circuit.num_qubits, complex)
    full[bits @ (1 << np.arange(bits.shape[1]))] = ours.state
    return np.abs(full * np.vdot(full, theirs) - theirs).max()


@pytest.mark.parametrize("rules", RULES, ids=["none", "road", "kinds", "steps", "soft"])
@pytest.mark.parametrize("depth", [1, 2, 3])
@pytest.mark.parametrize("registers", [3, 4])
def test_the_simulator_equals_qiskit(monkeypatch, registers, depth, rules):
    monkeypatch.setattr(simulator, "_BLOCK", 4**depth)  # so that each kernel has its turn
    monkeypatch.setattr(simulator, "_THREADED", 100)
    trip = request(generate("matrix", registers + 1, depth), rules=rules)
    model, _, _ = standing_model(trip, Choices(formulation="position"))
    angles = np.random.default_rng(depth).uniform(-3, 3, 2 * depth)
    translation = tspq.to_circuit(model, angles=angles)
    assert overlap_error(translation, translation.circuit, angles) < 1e-9


def knapsack():
    return binaries(
        lambda a, b, c, d: 3 * a + 4 * b + 2 * c + 3 * d,
        lambda a, b, c, d: a + b == 1,
        lambda a, b, c, d: a + 2 * b + c + d <= 3,
        sense=-1,
    )


def test_the_exported_circuit_is_the_same_with_x_mixers(tmp_path):
    from tspq.modelfiles.export import export

    angles = np.array([0.3, 0.7, -1.1, 0.4])
    facts = export(knapsack(), path := tmp_path / "c.qasm", None, {"angles": angles})
    circuit = qasm3.loads(path.read_text()).remove_final_measurements(inplace=False)
    assert facts["two_qubit_gates"] == circuit.count_ops()["cx"] and facts["registers"] == 1
    assert overlap_error(tspq.to_circuit(knapsack(), angles=angles), circuit, angles) < 1e-9


def test_any_small_model_on_the_simulator_and_on_a_primitive():
    assert tspq.solve_model(knapsack(), "qaoa", seed=0).objective == 8
    options = {"sampler": StatevectorSampler(seed=1), "iterations": 6, "depth": 1, "shots": 200}
    outcome = tspq.solve_model(knapsack(), "qaoa", options=options)
    assert (outcome.status, outcome.objective) == ("feasible", 8)
    assert (
        outcome.details["sampler"] == "StatevectorSampler"
        and outcome.details["two_qubit_gates"] > 0
    )


@pytest.mark.parametrize("n", [6, 7])
@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_is_far_likelier_than_a_guess(n, seed):
    instance = generate("matrix", n, seed)
    result = tspq.solve(instance, "qaoa", seed=seed)
    figures, states = result.details, (n - 1) ** (n - 1)
    assert result.cost == pytest.approx(shortest(instance.matrix()))
    assert figures["chance_valid_guessing"] == math.factorial(n - 1) / states
    assert figures["chance_optimal_guessing"] == 1 / states
    assert figures["chance_optimal"] >= 20 / states
    assert figures["ratio_expected"] < figures["ratio_best"] == pytest.approx(1)


def test_the_papers_ratio_by_enumeration():
    matrix = random_matrix(0, 3, symmetric=False)
    options = {"angles": [0, 0], "iterations": 0, "weight": "paper", "shots": 200_000}
    result = tspq.solve(
        tspq.Instance.from_matrix(matrix), "qaoa", open=True, seed=0, options=options
    )
    np.fill_diagonal(matrix, 0)
    grids = (np.arange(512)[:, None] >> np.arange(9) & 1).reshape(-1, 3, 3)  # node, step
    costs = np.einsum("kit,ij,kjt->k", grids[:, :, :2], matrix, grids[:, :, 1:])
    costs = costs + 3 * matrix.max() * ((grids.sum(axis=2) - 1) ** 2).sum(axis=1)
    inside = costs[(grids.sum(axis=1) == 1).all(axis=1)]
    assert result.details["ratio_expected"] == pytest.approx(
        (inside.mean() - costs.max()) / (inside.min() - costs.max()), abs=1e-3
    )
    assert result.cost == min(matrix[a, b] + matrix[b, c] for a, b, c in permutations(range(3)))


@pytest.mark.parametrize("first", [12, 40])
def test_a_state_too_large_is_refused(command, first):
    reply = command("solve", CAPITALS, "--first", first, "--backend", "qaoa")
    assert reply.status == 2 and "--cluster-size" in reply.err


def test_skipping_a_far_city_does_not_pay():
    instance = tspq.Instance.from_points([(0, 0), (0, 1), (1, 0), (500, 500)])
    figures = tspq.solve(instance, "qaoa", start=0, end=1, seed=0).details
    assert figures["chance_valid"] > figures["chance_valid_guessing"]


def test_the_papers_settings_tune_as_long_as_scipys_defaults_do():
    from scipy.optimize import minimize

    from tspq.backends.qaoa.backend import Qaoa
    from tspq.backends.qaoa.tuning import tuned_angles
    from tspq.runtime.options import Options
    from tspq.runtime.run import Run

    def energy(angles):
        return float(np.sin(3 * angles[0]) + (angles[1] - 2) ** 2)

    start = np.array([1.0, 5.0])
    backend = Qaoa(Options({"angles": "random", "iterations": 200}), 1, None)
    _, spent = tuned_angles(energy, start, 1.0, 200, backend._steps, Run())
    assert spent == minimize(energy, start, method="COBYLA", options={"maxiter": 200}).nfev > 25
    with pytest.raises(tspq.InputError, match="rhobeg"):
        Qaoa(Options({"rhobeg": 0.1, "tol": 0.2}), 1, None)
