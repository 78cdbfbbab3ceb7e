"""The moves encoding: its QUBOs against the merit, and its solves against brute force."""

from itertools import combinations, permutations, product

import dimod
import numpy as np
import pyomo.environ as pyo
import pytest
from dwave.samplers import SimulatedAnnealingSampler

import tspq
from tests.truth import CAPITALS, held_karp
from tspq.encodings import portfolio, turns
from tspq.encodings.moves import Moves
from tspq.encodings.moves.arrays import LOWER, UPPER, WEIGHT_ABOVE, WEIGHT_BELOW
from tspq.encodings.moves.merit import BREACH
from tspq.encodings.moves.parameters import PARAMETERS
from tspq.runtime.options import Options
from tspq.translate.compile import Compiled
from tspq.translate.penalties.base import Setting


class Watched:
    """Simulated annealing that notes the size of each QUBO. A mute one returns only zeros."""

    def __init__(self, mute=False):
        self.sizes, self._mute = [], mute
        self.parameters = {"num_reads": [], "seed": [], "beta_range": []}

    def sample(self, bqm, **arguments):
        self.sizes.append(bqm.num_variables)
        if self._mute:
            return dimod.SampleSet.from_samples_bqm(dict.fromkeys(bqm.variables, 0), bqm)
        return SimulatedAnnealingSampler().sample(bqm, num_sweeps=30, **arguments)


def integer_model(seed, size=7):
    """Rows of each kind that one point meets, and a quadratic objective."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    tops = rng.choice([1, 1, 3], size).tolist()
    m.x = pyo.Var(range(size), within=pyo.Integers, bounds=lambda _, k: (0, tops[k]))
    anchor = np.array([rng.integers(top + 1) for top in tops])
    matrix = rng.integers(-4, 9, (4, size)) * (rng.random((4, size)) < 0.6)
    matrix[:, 0] |= 1
    sides = matrix @ anchor
    lower, upper = sides - np.array([0, np.inf, 2, 1]), sides + np.array([0, 1, np.inf, 2])
    x = np.array(list(m.x.values()))
    m.rows = pyo.Constraint(range(4), rule=lambda _, r: (lower[r], matrix[r] @ x, upper[r]))
    costs = rng.integers(-9, 10, size)
    squares = rng.integers(-2, 3, (size, size)) * (rng.random((size, size)) < 0.2)
    m.goal = pyo.Objective(expr=costs @ x + x @ squares @ x)
    points = np.array(list(product(*(range(top + 1) for top in tops))))
    points = points[((points @ matrix.T >= lower) & (points @ matrix.T <= upper)).all(axis=1)]
    return m, (points @ costs + ((points @ squares) * points).sum(axis=1)).min()


def assignment_model(flows, distances):
    m, places = pyo.ConcreteModel(), range(len(flows))
    m.x = pyo.Var(places, places, within=pyo.Binary)
    m.placed = pyo.Constraint(places, rule=lambda m, i: sum(m.x[i, :]) == 1)
    m.filled = pyo.Constraint(places, rule=lambda m, k: sum(m.x[:, k]) == 1)
    m.goal = pyo.Objective(
        expr=sum(
            int(flows[i, j] * distances[a, b]) * m.x[i, a] * m.x[j, b]
            for i, j in permutations(places, 2)
            for a, b in permutations(places, 2)
        )
    )
    return m


def cover_model(size):
    rng, m = np.random.default_rng(0), pyo.ConcreteModel()
    m.x = pyo.Var(range(size), within=pyo.Binary)
    sets = [rng.permutation(size)[:5].tolist() for _ in range(size // 2)]
    m.covered = pyo.Constraint(
        range(len(sets)), rule=lambda m, r: sum(m.x[k] for k in sets[r]) >= 1
    )
    m.goal = pyo.Objective(expr=sum(int(rng.integers(1, 20)) * x for x in m.x.values()))
    return m


def merit(moves, x):
    point = moves.walk.point
    activity, table = point.table.matrix @ x, point.state.rows
    below, above = table[:, LOWER] - activity, activity - table[:, UPPER]
    penalties = table[:, WEIGHT_BELOW] @ np.where(below > 0, below + BREACH, 0)
    penalties += table[:, WEIGHT_ABOVE] @ np.where(above > 0, above + BREACH, 0)
    return point.program.objective(x[None])[0] + penalties


@pytest.mark.parametrize("seed", range(6))
def test_a_qubo_is_exact_for_one_move_and_never_too_hopeful_for_two(seed):
    moves, rng = Moves(Options()), np.random.default_rng(seed)
    moves.encode(Compiled(integer_model(seed)[0]).program, Setting(seed=seed))
    exact_pairs = 0
    for _ in range(8):
        qubo, pool, x = moves.current(), moves.walk.offers.pool, moves.walk.point.state.x.copy()
        changes = np.zeros((len(qubo), len(x)))
        for bit, move in enumerate(moves.walk.offers.offered):
            own = slice(pool.start[move], pool.start[move + 1])
            changes[bit, pool.columns[own]] = pool.values[own] - x[pool.columns[own]]
        alone = np.array([merit(moves, x + change) - merit(moves, x) for change in changes])
        assert qubo.linear + moves.walk._bonus == pytest.approx(alone, abs=1e-6)
        couplers = qubo.quadratic.toarray()
        for i, j in combinations(range(len(qubo)), 2):
            if (changes[i] * changes[j]).any():  # they share a variable
                both = qubo.linear[i] + qubo.linear[j] + couplers[i, j]
                assert both > min(qubo.linear[i], qubo.linear[j])
                continue
            extra = (
                merit(moves, x + changes[i] + changes[j]) - merit(moves, x) - alone[[i, j]].sum()
            )
            assert couplers[i, j] >= extra - 1e-6
            exact_pairs += couplers[i, j] == pytest.approx(extra, abs=1e-6)
        moves.observe((rng.random((4, len(qubo))) < 0.1).astype(np.int8))
    assert exact_pairs


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_the_optimum_of_small_integer_models(seed):
    model, optimum = integer_model(seed)
    options = {"target": optimum, "patience": 1000, "presolve": False}
    outcome = tspq.solve_model(model, "sa", encoding="moves", seed=seed, options=options)
    assert (outcome.status, outcome.encoding, outcome.objective) == ("feasible", "moves", optimum)


@pytest.mark.parametrize("seed", range(3))
def test_the_default_for_a_quadratic_assignment_is_moves(seed):
    flows, distances = np.random.default_rng(seed).integers(0, 20, (2, 7, 7))
    np.fill_diagonal(flows, 0)
    optimum = min((flows * distances[np.ix_(p, p)]).sum() for p in permutations(range(7)))
    model = assignment_model(flows, distances)
    outcome = tspq.solve_model(model, "sa", seed=seed, options={"target": optimum})
    assert (outcome.encoding, outcome.objective) == ("moves", optimum)


def test_it_follows_lazy_rows():
    instance = tspq.read(CAPITALS, first=12)
    optimum = held_karp(instance.matrix())
    options = {"target": optimum + 1e-6}
    result = tspq.solve(instance, backend="sa", encoding="moves", seed=0, options=options)
    assert (result.encoding, result.cost) == ("moves", pytest.approx(optimum))


@pytest.mark.parametrize("encoding", ["moves", None])
@pytest.mark.parametrize("max_bits", [1, 10, 40])
def test_no_qubo_passes_max_bits(encoding, max_bits):
    sampler, options = Watched(), {"max_bits": max_bits, "rounds": 130}
    outcome = tspq.solve_model(
        cover_model(120), sampler, encoding=encoding, seed=0, options=options
    )
    assert (outcome.status, max(sampler.sizes)) == ("feasible", max_bits)


def test_a_fixed_encoding_beyond_max_bits_is_refused():
    with pytest.raises(tspq.InputError, match="max_bits is 5; use the default encoding"):
        tspq.solve_model(cover_model(20), "sa", encoding="slack", options={"max_bits": 5})


def test_the_size_of_a_qubo_does_not_go_by_the_model():
    sampler = Watched()
    tspq.solve_model(cover_model(2000), sampler, encoding="moves", seed=0, options={"rounds": 3})
    assert sampler.sizes == [PARAMETERS.usual.bits] * 3


@pytest.mark.parametrize("model", [cover_model(30), assignment_model(*np.ones((2, 4, 4)))])
def test_only_samples_move_the_point(model):
    outcome = tspq.solve_model(model, Watched(mute=True), encoding="moves", options={"rounds": 20})
    assert outcome.status == "no_solution"


def test_a_seed_repeats_the_default():
    first, second = (
        tspq.solve_model(cover_model(60), "sa", seed=3, options={"rounds": 300}) for _ in range(2)
    )
    assert first.encoding == "adaptive+moves"
    assert (first.values, first.details) == (second.values, second.details)


def test_weights_stay_bounded_where_no_point_is_feasible():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), within=pyo.Binary)
    m.odd = pyo.Constraint(range(3), rule=lambda m, k: m.x[k] + m.x[(k + 1) % 3] == 1)
    m.goal = pyo.Objective(expr=m.x[0])
    moves = Moves(Options())
    moves.encode(Compiled(m).program)
    for _ in range(300):
        moves.observe(np.zeros((1, len(moves.current())), np.int8))
    weights = moves.walk.point.state.rows[:, [WEIGHT_BELOW, WEIGHT_ABOVE]]
    assert 1 < weights.max() <= PARAMETERS.most_weight * 1.001


def test_integers_need_no_bounds_unless_the_cost_falls_along_them():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), within=pyo.NonNegativeIntegers)
    m.row = pyo.Constraint(expr=7 * m.x[0] - 3 * m.x[1] == 100_001)
    m.goal = pyo.Objective(expr=m.x[0] + m.x[1])
    best = min(
        a + (7 * a - 100_001) // 3 for a in range(14_286, 14_300) if (7 * a - 100_001) % 3 == 0
    )
    assert tspq.solve_model(m, "sa", seed=0, options={"presolve": False}).objective == best
    m.goal.sense = pyo.maximize
    with pytest.raises(tspq.InputError, match=r"x\[0\].*give it bounds"):
        tspq.solve_model(m, "sa")


def test_a_simulated_device_is_embedded_once():
    model = cover_model(150)
    optimum = tspq.solve_model(model).objective
    options = {"rounds": 40, "max_bits": 16}
    outcome = tspq.solve_model(model, "qpu-sim", seed=0, options=options)
    assert (outcome.encoding, outcome.details["embeddings"]) == ("moves", 1)
    assert optimum <= outcome.objective <= 1.2 * optimum


def test_a_single_qubo_cannot_be_moves():
    with pytest.raises(tspq.InputError, match="changes its QUBO between rounds"):
        tspq.to_bqm(cover_model(10), encoding="moves")
    with pytest.raises(tspq.InputError, match="one QUBO"):
        tspq.solve_model(cover_model(10), "qaoa", encoding="moves")


def test_a_tour_that_a_device_cannot_hold_goes_to_moves(monkeypatch):
    monkeypatch.setattr(portfolio, "_DEVICE_COUPLERS", 5)
    instance = tspq.read(CAPITALS, first=8)
    optimum = held_karp(instance.matrix())
    options = {"target": optimum + 1e-6, "max_bits": 16}
    result = tspq.solve(instance, "qpu-sim", seed=0, options=options)
    assert (result.encoding, result.cost) == ("moves", pytest.approx(optimum))


def test_a_hybrid_service_gets_the_whole_model_in_each_call():
    sampler = Watched()
    sampler.properties = {"category": "hybrid"}
    outcome = tspq.solve_model(cover_model(120), sampler, seed=0, options={"rounds": 3})
    assert outcome.encoding == "adaptive"
    assert min(sampler.sizes) > PARAMETERS.usual.bits


def test_moves_gets_turns_on_a_tour_once_adaptive_has_stalled(monkeypatch):
    monkeypatch.setattr(portfolio, "_STALLED", 5)
    monkeypatch.setattr(turns, "_TURN", 5)
    instance = tspq.read(CAPITALS, first=12)
    result = tspq.solve(instance, "sa", seed=1, options={"rounds": 60})
    assert result.encoding == "adaptive+moves"
    assert result.cost == pytest.approx(held_karp(instance.matrix()))
