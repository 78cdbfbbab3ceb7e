"""Presolve against enumeration and against HiGHS, and each of its steps on a small example."""

import math
import pickle
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import tspq
from tests.rich_models import rich_model, solutions
from tests.truth import listed_optimum, random_matrix
from tests.wild_models import TAME, WILD, WildModel
from tspq.modelfiles import read_model
from tspq.presolve import presolve
from tspq.presolve.structure import choices, permutations
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.runtime.run import Run
from tspq.translate.compile import Compiled

SEEDS = st.integers(0, 2**32)
MANY = settings(max_examples=2 * settings().max_examples)
INF = math.inf
BINARY = 0, 1, True


def rows_of(rows, width):
    """From triples of a lower side, dense weights and an upper side."""
    matrix = np.array([weights for _, weights, _ in rows], float).reshape(len(rows), width)
    lower, upper = (np.array([row[at] for row in rows], float) for at in (0, 2))
    return Rows(sparse.csr_array(matrix), lower, upper, [f"r{k}" for k in range(len(rows))])


def program_of(domains, rows, cost=None, quadratic=None):
    """Each domain is two bounds, and whether the column is integer."""
    width = len(domains)
    lower, upper, integer = np.array(domains, float).T
    return Program(
        np.zeros(width) if cost is None else np.array(cost, float),
        sparse.csr_array((width, width) if quadratic is None else np.triu(quadratic) * 1.0),
        lower,
        upper,
        integer > 0,
        rows_of(rows, width),
        [f"x{k}" for k in range(width)],
    )


def dense(rows):
    return list(zip(rows.lower, rows.matrix.toarray().tolist(), rows.upper, strict=True))


def values(program, points):
    return program.model_objective(program.objective(points))


def holds(rows, points):
    """By plain arithmetic, for numbers near 1."""
    activity = points @ rows.matrix.toarray().T
    return ((activity >= rows.lower - 1e-8) & (activity <= rows.upper + 1e-8)).all(axis=1)


def solves(program, points):
    inside = (points >= program.lower - 1e-8) & (points <= program.upper + 1e-8)
    whole = ~program.integer | (points == np.round(points))
    return (inside & whole).all(axis=1) & holds(program.rows, points)


def random_rows(rng, count, anchor, integer):
    """Rows that hold or nearly hold at `anchor`, big-Ms and conflicts among them."""
    rows = []
    for _ in range(count):
        weights = np.zeros(len(anchor))
        used = rng.permutation(len(anchor))[: rng.choice([1, 2, 2, 2, 3, 4])]
        weights[used] = rng.choice([1, 1, 1, -1, -1, 2, -3, 5, 0.5], len(used))
        weights[used[0]] *= rng.choice([1, 1, 20]) if integer[used[0]] else 1
        unit, level = rng.choice([1, 1, 1, 0.1, 1 / 3, 7]), weights @ anchor
        room = rng.choice([0, 0, 1, 1, 2, 0.5, 6, -1])
        kinds = [(-INF, level + room), (level - room, INF)] * 3
        kinds += [(level, level), (level - 1, level + abs(room))]
        lower, upper = kinds[rng.integers(len(kinds))]
        rows.append((unit * lower, unit * weights, unit * upper))
    return rows


def defined_program(rng):
    """Small integers, further columns that equalities define, and every point that meets those."""
    count, defined = rng.integers(2, 6), rng.integers(0, 4)
    lows, spans = rng.choice([0, 0, 0, 0, -1, 2], count), rng.choice([1, 1, 1, 2, 3, 0], count)
    domains = [(low, low + span, True) for low, span in zip(lows, spans, strict=True)]
    points = np.array(list(product(*(range(low, high + 1) for low, high, _ in domains))), float)
    anchor, rows = rng.integers(len(points)), []
    for later in range(defined - 1, -1, -1):
        weights = rng.choice([0, 0, 1, 1, -1, 2, 3, 0.5], points.shape[1])
        pivot, constant, unit = rng.choice([1, 1, -1, 2, 3]), rng.integers(3), rng.choice([1, 0.1])
        column = np.round((constant - points @ weights) / pivot, 13)
        points = np.column_stack([points, column])
        rows.append((unit * constant, unit * np.r_[weights, pivot, [0] * later], unit * constant))
        low = math.floor(column[anchor]) - rng.choice([0, 1, 9, INF])
        high = math.ceil(column[anchor]) + rng.choice([0, 1, 9, INF])
        domains.append((low, high, column[anchor] % 1 == 0 and rng.random() < 0.4))
    width = len(domains)
    rows += random_rows(rng, rng.integers(0, 5), points[anchor], [each[2] for each in domains])
    quadratic = rng.integers(-2, 3, (width, width)) * (rng.random((width, width)) < 0.3)
    quadratic *= rng.random() < 0.4
    program = program_of(domains, rows, rng.choice([0, 1, -1, 3, -2.5, 0.1], width), quadratic)
    return replace(program, sign=int(rng.choice([1, -1])), constant=2.5), points


def solutions_left(presolved, points):
    """Of the smaller program. Each column tries the values that it has in `points`."""
    columns = [np.unique(np.round(points[:, at], 11)) for at in presolved.kept]
    if math.prod(map(len, columns)) > 20_000:
        grid = np.unique(points[:, presolved.kept], axis=0)
    else:
        grid = np.array(list(product(*columns)), float)
    return grid[solves(presolved.program, grid)]


@MANY
@given(SEEDS, st.booleans())
def test_the_optimum_stays_and_each_solution_leads_back(seed, lazy):
    program, points = defined_program(rng := np.random.default_rng(seed))
    keep, untouched = rng.random(program.width) < 0.15, pickle.dumps(dense(program.rows))
    presolved, right = presolve(program, keep, lazy), points[solves(program, points)]
    smaller, left = presolved.program, solutions_left(presolved, points)
    assert pickle.dumps(dense(program.rows)) == untouched
    assert bool(len(left)) == bool(len(right))
    if not len(right):
        return
    assert not presolved.impossible
    back = presolved.back(left)
    assert solves(program, back).all() and program.feasible(back).all()
    assert values(smaller, left) == pytest.approx(values(program, back))
    assert smaller.objective(left) + presolved.offset == pytest.approx(program.objective(back))
    assert program.objective(back).min() == pytest.approx(program.objective(right).min())
    assert smaller.feasible(presolved.forward(right)).all()
    for stated, now in (
        (program.lower, smaller.lower),
        (program.upper, smaller.upper),
        (program.integer, smaller.integer),
    ):
        assert stated[keep].tolist() == now[keep[presolved.kept]].tolist()


@MANY
@given(SEEDS)
def test_later_cuts_leave_the_same_solutions(seed):
    program, points = defined_program(rng := np.random.default_rng(seed))
    presolved = presolve(program, lazy=True)
    right, left = points[solves(program, points)], solutions_left(presolved, points)
    while len(right):
        assert np.unique(presolved.back(left).round(7), axis=0) == pytest.approx(
            np.unique(right.round(7), axis=0)
        )
        cuts = rows_of(random_rows(rng, 2, rng.choice(right), program.integer), program.width)
        restated = presolved.rows(cuts)
        assert restated.labels == cuts.labels
        right, left = right[holds(cuts, right)], left[~restated.violations(left).any(axis=1)]
        if rng.random() < 0.2:
            break
    assert len(left) == len(right)


def by_highs(program):
    """The best point, or None."""
    if not program.width:
        return np.zeros(0) if program.feasible(np.zeros((1, 0)))[0] else None
    rows = program.rows
    return milp(
        program.cost,
        integrality=program.integer,
        bounds=Bounds(program.lower, program.upper),
        constraints=LinearConstraint(rows.matrix, rows.lower, rows.upper) if len(rows) else None,
        options={"mip_rel_gap": 0},
    ).x


@MANY
@given(SEEDS, st.booleans())
def test_mixed_models_keep_their_optimum(seed, lazy):
    rng = np.random.default_rng(seed)
    integer = rng.random(width := rng.integers(2, 10)) < 0.5
    upper = rng.choice([1, 1, 3, 10], width) + 0.5 * (~integer & (rng.random(width) < 0.2))
    anchor = np.where(integer, rng.integers(0, upper // 1 + 1), rng.integers(0, 2 * upper + 1) / 2)
    rows = random_rows(rng, rng.integers(1, 8), anchor, integer)
    for weights in rng.choice([0, 0, 0, 1, -1, 2], (rng.integers(3), width)):
        rows.append((weights @ anchor, weights, weights @ anchor))
    domains = [(0, *each) for each in zip(upper, integer, strict=True)]
    program = program_of(domains, rows, rng.integers(-4, 5, width))
    presolved = presolve(program, lazy=lazy)
    cuts = rows_of(random_rows(rng, 2 * lazy, anchor, integer), width)
    program, smaller = program.with_rows(cuts), presolved.program.with_rows(presolved.rows(cuts))
    right, found = by_highs(program), by_highs(smaller)
    assert (right is None) == (found is None)
    if right is not None:
        back = presolved.back(found)
        assert not presolved.impossible and max(program.violated(back).values(), default=0) < 1e-4
        assert values(smaller, found[None]) == pytest.approx(program.cost @ right, abs=1e-4)
        assert program.cost @ back == pytest.approx(program.cost @ right, abs=1e-4)


@given(SEEDS)
def test_products_and_special_sets_keep_their_solutions(seed):
    model, domains = rich_model(seed, continuous=True)
    found, compiled = solutions(model, domains), Compiled(model)
    presolved = presolve(compiled.program, lazy=True)
    for point in product(*(own for _, own in domains)):
        x = np.zeros(compiled.program.width)
        for (variable, _), value in zip(domains, point, strict=True):
            if compiled.column(variable) >= 0:
                x[compiled.column(variable)] = value
        z = presolved.forward(compiled.program.complete(x))
        stays = np.allclose(presolved.back(z), x) and not presolved.program.violated(z)
        assert stays == (point in found)
        if stays:
            assert values(presolved.program, z[None]) == pytest.approx(found[point])


def corners(program):
    """Each choice of the small columns, with the ends that the rows leave to the one wide one."""
    small = program.integer & (program.upper - program.lower <= 3)
    small |= program.lower == program.upper
    choices = [
        [low + step for step in range(int(high - low) + 1)] if own else [0.0]
        for low, high, own in zip(program.lower, program.upper, small, strict=True)
    ]
    for point in map(np.array, product(*choices)):
        if small.all():
            yield point
            continue
        (wide,) = np.flatnonzero(~small)
        low, high = Fraction(program.lower[wide]), Fraction(program.upper[wide])
        lost = program.rows.all_remainders()
        for (lower, weights, upper), remainders in zip(dense(program.rows), lost, strict=True):
            rest = sum(Fraction(w) * Fraction(v) for w, v in zip(weights, point, strict=True))
            for side, remainder, sign in zip((lower, upper), remainders, (-1, 1), strict=True):
                if weights[wide] and math.isfinite(side):
                    end = (Fraction(side) + Fraction(remainder) - rest) / Fraction(weights[wide])
                    rising = sign * weights[wide] > 0
                    low, high = (low, min(high, end)) if rising else (max(low, end), high)
        ends = (low, high)
        if program.integer[wide]:  # the outer two may be within the tolerance
            ends = (rounding(end) for end in ends for rounding in (math.floor, math.ceil))
        for end in ends:
            point[wide] = np.clip(float(end), program.lower[wide], program.upper[wide])
            yield point.copy()


def reaches(program, points, best):
    return any(values(program, x[None])[0] == pytest.approx(best, 1e-12, 0) for x in points)


def wild_model(seed, powers, lazy):
    """Half of them begin with an equality. Returns it, its compiled form and its later cuts."""
    wild = WildModel(seed, powers)
    if wild.rng.random() < 0.5:
        first = wild.rows[0]
        first.lower = first.upper = first.lower if first.upper is None else first.upper
    for row in wild.rows:
        row.lazy &= lazy
    model, _ = wild.build()
    compiled = Compiled(model, also=(x := list(model.x.values())))
    cuts = [compiled.cut(row.relation(x)) for row in wild.rows if row.lazy]
    return wild, compiled, Rows.of(cuts, compiled.program.width)


@MANY
@given(SEEDS, st.sampled_from([WILD, TAME]), st.booleans())
def test_numbers_of_any_size(seed, powers, lazy):
    try:
        wild, compiled, cuts = wild_model(seed, powers, lazy)
    except tspq.InputError:  # for digits that a float cannot hold
        reject()
    presolved, best = presolve(compiled.program, lazy=lazy), wild.optimum()
    program = compiled.program.with_rows(cuts)
    smaller = presolved.program.with_rows(presolved.rows(cuts))
    left = [z for z in corners(smaller) if not smaller.violated(z)]
    shortfalls = []
    for z in left:
        compiled.load_solution(x := presolved.back(z))
        point = [v.value for v in compiled.model.x.values()]
        assert all(row.excess(point) <= row.tolerance(point) for row in wild.rows)
        smallest = min(program.cost_sizes, default=0)
        doubt = 1e-9 * program.magnitude(x) + 1e-5 * smallest + 1e-15 * abs(wild.offset)
        value = smaller.model_objective(smaller.exact_objective(z))
        assert abs(value - wild.objective(point)) <= doubt
        shortfalls.append(0 if best is None else wild.sense * (value - best) - doubt)
    # The rounded end of a continuous column may fail the check in the original too.
    passing = [x for x in corners(program) if not program.violated(x)]
    if best is not None and passing and (program.integer.all() or reaches(program, passing, best)):
        assert not presolved.impossible and min(shortfalls) <= 0


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("name", ["p0033", "gt2", "p0548", "egout", "flugpl", "vpm1"])
def test_public_models_keep_their_optimum(data, name, lazy):
    program = Compiled(read_model(data / "miplib" / f"{name}.mps.gz")).program
    presolved = presolve(program, lazy=lazy)
    found = by_highs(presolved.program)
    found = np.where(presolved.program.integer, np.round(found), found)
    best = pytest.approx(listed_optimum(data, f"{name}.mps.gz"), rel=1e-6)
    assert not presolved.unchanged and not program.violated(presolved.back(found))
    assert values(presolved.program, found[None]) == best
    assert values(program, presolved.back(found[None])) == best


def test_a_defined_variable_leaves_its_bounds_as_a_row():
    domains = [(0, 5, True), (0, 5, True), (7, 20, False)]
    presolved = presolve(program_of(domains, [(0, [4, 3, -1], 0)], [0, 1, -1]))
    assert presolved.steps == {"columns_substituted": 1}
    assert dense(presolved.program.rows) == [(7, [4, 3], 20)]
    assert presolved.program.cost.tolist() == [-4, -2]
    assert presolved.back(np.array([2.0, 1.0])).tolist() == [2, 1, 11]


def test_an_integer_is_substituted_only_if_it_stays_whole():
    domains = [(0, 9, True)] * 3
    assert presolve(program_of(domains, [(20, [2, 3, 5], 20)]), lazy=True).program.width == 3
    assert presolve(program_of(domains, [(20, [2, 4, 6], 20)]), lazy=True).program.width == 2


def test_only_without_cuts_is_a_column_moved_to_where_it_is_cheapest():
    program = program_of([BINARY] * 3, [(-INF, [1, 1, 1], 2)], [1, 2, 3])
    assert presolve(program, lazy=True).unchanged
    assert presolve(program).back(np.zeros(0)).tolist() == [0, 0, 0]


def test_a_continuous_factor_is_found_whole():
    program = program_of([(0, 3, True), (0, 3, True), (0, 50, False)], [(0, [4, 3, -1], 0)])
    program = program.widened(["x2*x2"], [-INF], [INF], integer=False, cost=[1])
    program = replace(program, products=np.array([[3, 2, 2]]))
    assert presolve(program, lazy=True).program.integer.all()


def test_a_makespan_is_whole_unless_cuts_may_follow():
    rows = [(2, [-1, 0, 1], INF), (3, [0, -1, 1], INF), (4, [1, 1, 0], INF)]
    program = program_of([(0, 4, True), (0, 4, True), (0, INF, False)], rows, [0, 0, 1])
    assert presolve(program).program.integer.tolist() == [True] * 3
    assert presolve(program, lazy=True).program.integer.tolist() == [True, True, False]


@pytest.mark.parametrize("big", [1e3, 1e9, 1e15, 1e18])
def test_a_big_m_is_cut_down(big):
    program = program_of([(0, 10.5, False), BINARY], [(-INF, [1, -big], 0)], [-1, 1])
    assert dense(presolve(program).program.rows) == [(-INF, [1, -10.5], 0)]


@pytest.mark.parametrize("seed", range(5))
def test_cliques_allow_what_their_conflicts_did(seed):
    rng, rows = np.random.default_rng(seed), []
    signs = rng.choice([1, 1, -1], 9)
    for pair in map(list, combinations(range(9), 2)):
        weights = np.zeros(9)
        weights[pair] = signs[pair]
        rows += [(-INF, weights, 1 - (weights < 0).sum())] * (rng.random() < 0.7)
    program = program_of([BINARY] * 9, rows)
    presolved, points = presolve(program, lazy=True), np.array(list(product((0, 1), repeat=9)))
    assert presolved.steps["cliques"] and len(presolved.program.rows) < len(rows)
    assert (solves(presolved.program, points) == solves(program, points)).all()


def test_a_contradiction_is_named():
    rows = [(-INF, [1, -1, 0], 0), (2, [1, 0, 1], INF), (-INF, [0, 1, 1], 1)]
    assert set(presolve(program_of([BINARY] * 3, rows)).impossible) & {"r0", "r1", "r2"}
    assert presolve(program_of([(2, 1, True)], [])).impossible == ["the bounds of x0"]


def test_a_row_keeps_the_tolerance_of_its_decimals():
    program = program_of([(3, 3, True), (0, 5, True)], [(2, [0.3333333, 1], 2)])
    presolved, x = presolve(program), np.array([[3.0, 1.0]])
    assert program.feasible(x) and presolved.program.feasible(presolved.forward(x))


def test_a_tiny_row_is_not_lost_with_its_columns():
    presolved = presolve(program_of([(0, 5, True)], [(3e-10, [2e-10], 3e-10)]))
    assert presolved.impossible == ["r0"]


def test_a_cut_of_many_digits_is_restated_exactly():
    presolved = presolve(program_of([(1, 1, True), (0, 9, True)], []), lazy=True)
    cut = presolved.rows(rows_of([(-INF, [3, 1e17], 1e17)], 2))
    assert cut.violations(np.array([[0.0], [1.0]])).tolist() == [[0], [3]]


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("lazy", [True, False])
def test_a_tour_model_is_unchanged(symmetric, lazy):
    instance = tspq.Instance.from_matrix(random_matrix(0, 9, symmetric=symmetric))
    program = Compiled(tspq.formulations.dfj(instance)).program
    presolved = presolve(program, lazy=lazy)
    assert presolved.unchanged and presolved.smaller is program and not presolved.steps


def test_a_run_that_is_over_gets_its_program_back():
    program, run = program_of([(1, 1, True)], []), Run()
    run.stop("interrupt")
    with run.active():
        presolved = presolve(program)
    assert presolved.unchanged and not presolve(program).unchanged


def test_a_long_chain_of_stock_stays_sparse():
    periods = 1500
    stock = sparse.eye_array(periods) - sparse.eye_array(periods, k=-1)
    matrix = sparse.hstack([stock, -3 * sparse.eye_array(periods)], format="csr")
    program = program_of([(0, 50, False)] * periods + [(0, 2, True)] * periods, [])
    demand = np.full(periods, -2.0)
    program = replace(program, rows=Rows(matrix, demand, demand, range(periods)))
    presolved = presolve(program, lazy=True)
    assert presolved.program.rows.matrix.nnz < 10 * matrix.nnz
    assert presolved.program.integer.all()
    assert (presolved.program.rows.lower == presolved.program.rows.upper).sum() < periods / 4


def sums_to_one(groups, width, lower=1):
    return [(lower, np.isin(np.arange(width), group), 1) for group in groups]


@given(SEEDS, st.integers(3, 6), st.sampled_from([1, -INF]))
def test_a_permutation_is_found_in_any_order(seed, n, lower):
    rng = np.random.default_rng(seed)
    grid = rng.permutation(n * n + 2)[: n * n].reshape(n, n)
    grid[0, 1] = -1
    rows = sums_to_one(grid, n * n + 2) + sums_to_one(grid.T, n * n + 2, lower)
    rows.append((-INF, rng.integers(2, 9, n * n + 2), 50))
    program = program_of([BINARY] * (n * n + 2), [rows[at] for at in rng.permutation(len(rows))])

    def lines(table):
        return sorted(sorted(line) for line in [*table.tolist(), *table.T.tolist()])

    (found,) = permutations(program)
    assert found.dtype == np.int64 and lines(found) == lines(grid)
    assert choices(program).exact.sum() == (2 * n if lower == 1 else n)


def test_an_assignment_of_more_jobs_than_machines_is_no_permutation():
    grid = np.arange(12).reshape(3, 4)
    program = program_of([BINARY] * 12, sums_to_one(grid, 12) + sums_to_one(grid.T, 12, -INF))
    assert permutations(program) == []
    found = choices(program)
    assert [found.columns(at).tolist() for at in np.flatnonzero(found.exact)] == grid.tolist()


def test_a_column_that_one_side_leaves_no_room_for_is_missing():
    grid = np.arange(9).reshape(3, 3)
    across, down = [[0, 1], *grid[1:]], [[0, 3], *grid.T[1:]]
    (found,) = permutations(program_of([BINARY] * 9, sums_to_one([*across, *grid.T], 9)))
    assert found.tolist() == [[0, 1, -1], [3, 4, 5], [6, 7, 8]]
    assert permutations(program_of([BINARY] * 9, sums_to_one([*across, *down], 9))) == []


def test_each_line_of_a_latin_square_is_a_permutation():
    cube = np.arange(27).reshape(3, 3, 3)
    groups = [line for axis in range(3) for line in np.moveaxis(cube, axis, 2).reshape(9, 3)]
    found = permutations(program_of([BINARY] * 27, sums_to_one(groups, 27)))
    planes = [plane for axis in range(3) for plane in np.moveaxis(cube, axis, 0)]
    assert sorted(sorted(each.flat) for each in found) == sorted(sorted(p.flat) for p in planes)
