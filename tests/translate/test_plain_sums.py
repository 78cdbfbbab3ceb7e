"""The quick reader of cuts against Pyomo's own evaluation, and the quick load of a candidate."""

import numpy as np
import pyomo.environ as pyo
import pytest

from tspq.translate.compile import Compiled
from tspq.translate.plain_sums import plain_cut


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(6), within=pyo.Integers, bounds=(-5, 5))
    m.fixed = pyo.Var(initialize=2)
    m.fixed.fix()
    m.p = pyo.Param(initialize=3, mutable=True)
    m.goal = pyo.Objective(expr=sum(m.x.values()))
    return m


def random_sum(random, x, depth):
    kind = random.integers(5 if depth else 2)
    if kind == 0:
        return x[random.integers(len(x))]
    if kind == 1:
        return random.integers(1, 9) / 2 * x[random.integers(len(x))] + int(random.integers(-4, 5))
    left, right = (random_sum(random, x, depth - 1) for _ in range(2))
    return [left + right, left - right, random.integers(-3, 0) * (left + 2 * right)][kind - 2]


def test_a_cut_has_the_room_that_pyomo_computes(m):
    random, compiled, quick = np.random.default_rng(0), Compiled(m), 0
    columns = {id(x): compiled.column(x) for x in m.x.values()}
    for _ in range(300):
        left, right = random_sum(random, m.x, 3), random_sum(random, m.x, 1)
        relation = [left <= right, left >= right, left <= 2.5, left >= 1][random.integers(4)]
        quick += plain_cut(relation, columns) is not None
        cut, point = compiled.cut(relation), 1.0 * random.integers(-5, 6, 6)
        compiled.load(point)
        activity = cut.coefficients @ point[cut.columns]
        room = pyo.value(relation.args[1] - relation.args[0])
        assert min(activity - cut.lower, cut.upper - activity) == pytest.approx(room)
    assert quick > 150


def test_anything_but_plain_sums_is_left_to_the_visitor(m):
    x, columns = m.x, {id(x): k for k, x in m.x.items()}
    for relation in [
        x[0] + m.fixed <= 1,
        m.p * x[0] <= 1,
        x[0] * x[1] <= 1,
        x[0] + x[1] == 1,
        x[0] + x[1] < 1,
        1e9 * x[0] + x[1] <= 1,
        x[0] + 0.1 <= x[1] + 0.3,
        x[0] <= float("nan"),
    ]:
        assert plain_cut(relation, columns) is None


def test_a_load_undoes_what_a_separator_has_overwritten(m):
    compiled, point = Compiled(m), np.arange(6.0)
    compiled.load(point + 0.5, exact=False)
    compiled.load(point)
    m.x[1].value, m.x[2].value = 5, None
    compiled.load(point)
    assert [(x.value, type(x.value)) for x in m.x.values()] == [(k, int) for k in range(6)]
