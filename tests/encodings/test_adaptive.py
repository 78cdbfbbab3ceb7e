from itertools import combinations, product

import numpy as np
import pyomo.environ as pyo
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from hypothesis import given, settings
from hypothesis import strategies as st

import tspq
from tests.truth import CAPITALS, COSTS, held_karp, optima, random_matrix, random_model, shortest
from tspq.encodings.adaptive import Adaptive
from tspq.runtime.options import Options
from tspq.translate.compile import Compiled
from tspq.translate.penalties.base import Setting


def to_target(instance, target, rounds, **choices):
    options = {"target": target + 1e-12 * abs(target), "rounds": rounds, "patience": rounds}
    return tspq.solve(instance, "sa", seed=0, options=options, **choices)


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_any_small_model_reaches_its_optimum(seed):
    model = random_model(seed)
    best, _ = optima(model)
    outcome = tspq.solve_model(model, "sa", seed=0, options={"patience": 60})
    assert outcome.objective == (None if best is None else pytest.approx(best))


@pytest.mark.parametrize("seed", range(3))
def test_a_knapsack_with_several_rows_comes_within_two_percent(seed):
    rng, model = np.random.default_rng(seed), pyo.ConcreteModel()
    model.x = pyo.Var(range(25), within=pyo.Binary)

    def weighted():
        return sum(int(rng.integers(1, 100)) * x for x in model.x.values())

    model.worth = pyo.Objective(expr=weighted(), sense=pyo.maximize)
    model.fits = pyo.Constraint(range(3), rule=lambda *_: weighted() <= 400)
    best = tspq.solve_model(model).objective
    assert 0.98 * best <= tspq.solve_model(model, "sa", seed=0).objective <= best


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("symmetric", [True, False])
def test_it_scales_itself_to_any_costs(kind, symmetric):
    matrix = random_matrix(2, 10, kind, symmetric, missing=0.1)
    best = held_karp(matrix)
    assert to_target(tspq.Instance.from_matrix(matrix), best, 1500).cost == pytest.approx(
        best, 1e-9, 0
    )


@pytest.mark.parametrize("formulation", ["dfj-directed", "dfj-full", "mtz", "position"])
def test_it_takes_every_formulation(formulation):
    matrix = random_matrix(3, 6)
    result = to_target(
        tspq.Instance.from_matrix(matrix), shortest(matrix), 1500, formulation=formulation
    )
    assert result.cost == shortest(matrix)


def test_pricing_finds_the_long_edges_between_clusters():
    rng = np.random.default_rng(0)
    points = np.repeat([(0, 0), (500, 0), (0, 500)], 10, axis=0) + 20 * rng.random((30, 2))
    instance = tspq.Instance.from_points(points)
    best = tspq.solve(instance).cost
    result = to_target(instance, 1.01 * best, 2000)
    assert result.cost <= 1.01 * best
    assert result.qubits < result.variables / 2


def test_a_large_clustered_tour_comes_within_two_percent(data):
    """With boosts from the first round there is no tour at all after so many."""
    instance, optimum = tspq.read(data / "tsplib/d198.tsp"), 15780
    options = {"target": 1.02 * optimum, "rounds": 500}
    result = tspq.solve(instance, "sa", seed=1, options=options)
    assert (result.stopped, result.encoding) == ("target", "adaptive")


def test_the_capitals_are_annealed_to_the_optimum():
    instance = tspq.read(CAPITALS)
    best = tspq.solve(instance).cost
    assert to_target(instance, best, 5000).cost == pytest.approx(best)


def test_there_is_no_single_adaptive_qubo():
    with pytest.raises(tspq.InputError, match="changes its QUBO between rounds"):
        tspq.to_bqm(random_model(0), "adaptive")


def binary_model(costs, rows):
    """Minimise the costs of binaries, under rows `(lower, {column: coefficient}, upper)`."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(costs)), within=pyo.Binary)
    model.goal = pyo.Objective(expr=sum(float(cost) * model.x[j] for j, cost in enumerate(costs)))
    model.rows = pyo.ConstraintList()
    for lower, terms, upper in rows:
        model.rows.add((lower, sum(float(a) * model.x[j] for j, a in terms.items()), upper))
    return model


def set_partitioning(seed, items=20, sets=1500):
    """Random sets of two to five items, and each item alone at a high price."""
    rng = np.random.default_rng(seed)
    members = [{item} for item in range(items)]
    members += [set(rng.choice(items, rng.integers(2, 6), replace=False)) for _ in range(sets)]
    costs = [900] * items + [100 * len(each) + rng.integers(200) for each in members[items:]]
    rows = [{j: 1 for j, each in enumerate(members) if item in each} for item in range(items)]
    return binary_model(costs, [(1, terms, 1) for terms in rows])


def knapsacks(seed, items, factors=(1, 1, 1)):
    """Two knapsack rows and a count of the items, each multiplied by its factor."""
    rng = np.random.default_rng(seed)
    first, second = rng.integers(1, 100, (2, items))
    costs = -(first + second + rng.integers(1, 100, items))
    rows = [
        (first, False, 12 * items),
        (second, False, 12 * items),
        (0 * first + 1, True, items // 4),
    ]
    scaled = [
        (factor * side if equal else None, dict(enumerate(factor * weights)), factor * side)
        for factor, (weights, equal, side) in zip(factors, rows, strict=True)
    ]
    return binary_model(costs, scaled)


def encoded(model, **setting):
    program, encoding = Compiled(model).program, Adaptive(Options({}))
    encoding.encode(program, Setting(**setting))
    return program, encoding


def anneal(qubo, seed):
    betas = [1 / temperature for temperature in qubo.temperatures]
    samples = SimulatedAnnealingSampler().sample(
        qubo.to_bqm(), num_reads=8, num_sweeps=50, beta_range=betas, seed=seed
    )
    return samples.record.sample[:, np.argsort(list(samples.variables))]


def rounds(program, encoding, count):
    """Each round's QUBO, and the objective values of its feasible samples."""
    for number in range(count):
        qubo = encoding.current()
        points = encoding.observe(anneal(qubo, number))
        yield qubo, program.objective(points[program.feasible(points)]).tolist()


def test_weights_and_temperatures_stay_bounded_if_no_sample_is_ever_valid():
    rows = [
        (1, {0: 1, 1: 1, 2: 1}, 1),
        (100_003, {0: 100_003, 1: 7, 2: 50_000, 3: 11}, 100_003),
        (None, {0: 900, 1: 1, 3: 450}, 1000),
        (None, {2: 1, 3: 1}, 1),
    ]
    _, encoding = encoded(binary_model([1, 2, 3, 4], rows), pace=3)
    sizes = []
    for _ in range(900):
        qubo = encoding.current()
        sizes.append(max(*qubo.temperatures, *np.abs(qubo.linear), abs(qubo.quadratic).max()))
        encoding.observe(np.ones((2, len(qubo)), np.int8))
    assert encoding.details()["restarts"] > 3
    assert np.isfinite(sizes).all()
    assert max(sizes[600:]) < 10 * max(sizes[:600])
    assert min(sizes[600:]) < 100 * sizes[0]


@pytest.mark.parametrize("factors", [(1000, 1, 1), (1, 0.125, 1), (3, 1e6, 0.1)])
def test_scaling_a_row_changes_no_qubo(factors):
    plain = rounds(*encoded(knapsacks(0, 24)), 12)
    scaled = rounds(*encoded(knapsacks(0, 24, factors)), 12)
    for (one, _), (other, _) in zip(plain, scaled, strict=True):
        assert one.linear == pytest.approx(other.linear)
        assert one.quadratic.toarray() == pytest.approx(other.quadratic.toarray())
        assert one.temperatures == pytest.approx(other.temperatures)


def test_pricing_solves_set_partitioning_on_a_few_of_its_bits():
    model = set_partitioning(0)
    best = tspq.solve_model(model).objective
    options = {"target": 1.01 * best, "rounds": 300}
    outcome = tspq.solve_model(model, "sa", encoding="adaptive", seed=0, options=options)
    assert best <= outcome.objective <= 1.01 * best
    assert outcome.qubits < 300


@pytest.mark.parametrize("model", [set_partitioning(1, 12, 200), knapsacks(1, 200)])
def test_no_qubo_has_more_than_max_bits(model):
    best, found = tspq.solve_model(model).objective, []
    for qubo, values in rounds(*encoded(model, max_bits=40), 100):
        assert len(qubo) <= 40
        found += values
    assert best <= min(found) <= best + 0.03 * abs(best)


def test_a_bit_that_is_not_offered_is_0_or_comes_from_a_sample():
    _, encoding = encoded(knapsacks(2, 200), max_bits=30)
    for _ in range(25):
        nothing = np.zeros((2, len(encoding.current())), np.int8)
        assert not encoding.observe(nothing).any()


@pytest.mark.parametrize("seed", range(5))
def test_conflict_penalties_are_exact(seed):
    rng = np.random.default_rng(seed)
    costs = -rng.integers(1, 1000, 9)
    groups = [pair for pair in combinations(range(9), 2) if rng.random() < 0.3] + [(0, 1, 2, 3)]
    rows = [(None, dict.fromkeys(group, 1), 1) for group in groups]
    program, encoding = encoded(binary_model(costs, rows))
    bits = np.array(list(product((0, 1), repeat=9)))
    energies, points = encoding.current().energies(bits), encoding.bits.decode(bits)
    feasible = program.feasible(points)
    assert energies[feasible] == pytest.approx(program.objective(points[feasible]))
    assert feasible[energies.argmin()]


def test_a_followed_point_is_the_centre_of_the_next_qubo():
    model = set_partitioning(2, 12, 200)
    best = tspq.solve_model(model).objective
    point = np.array([round(x.value) for x in Compiled(model).variables], float)
    program, encoding = encoded(model, max_bits=25)
    encoding.follow(point)
    _, values = next(rounds(program, encoding, 1))
    assert min(values) == best


@pytest.mark.parametrize("integers", ["binary", "unary", "one-hot", "domain-wall"])
def test_encoding_a_point_undoes_decoding(integers):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), within=pyo.Integers, bounds=(-2, 4))
    model.goal = pyo.Objective(expr=model.x[0])
    model.row = pyo.Constraint(expr=model.x[0] * model.x[1] <= 30)
    program, encoding = Compiled(model).program, Adaptive(Options({"integers": integers}))
    encoding.encode(program)
    for left, right in product(range(-2, 5), repeat=2):
        point = np.array([left, right, left * right], float)
        bits = encoding.bits.encode(point)
        assert encoding.bits.decode(bits[None])[0].tolist() == point.tolist()
        assert not encoding.bits.rules.violations(bits.astype(float)).any()


def test_an_exact_qubo_stays_and_is_annealed_ever_longer():
    ring = [(None, {k: 1, (k + 1) % 41: 1}, 1) for k in range(41)]
    qubos, values = zip(*rounds(*encoded(binary_model([-1] * 41, ring)), 5), strict=True)
    sweeps = [qubo.effort.sweeps for qubo in qubos]
    assert sweeps == sorted(sweeps) and sweeps[1] == 2 * sweeps[0]
    assert all((qubo.linear == qubos[0].linear).all() for qubo in qubos)
    assert min(map(min, values)) == -20
