"""Our tree and its helpers on separators that see only whole points."""

from contextlib import nullcontext

import pyomo.environ as pyo
import pytest

import tspq
from benchmarks.lazy.cases import FAMILIES
from tests.encodings.test_oracle_walk import SMALL, hidden_rows
from tspq.lazy.primal import local_search, primal
from tspq.lazy.strategies import automatic
from tspq.lazy.tree import mips, rounding
from tspq.runtime import jit


@pytest.fixture
def eager(monkeypatch):
    """The tree, the MIPs and the heuristics all begin at once, even if that needs the compiler."""
    monkeypatch.setattr(jit, "compiled_only", nullcontext)
    monkeypatch.setattr(local_search.LocalSearch, "ready", lambda self, _: self.usable)
    monkeypatch.setattr(automatic, "_OPENING", 1)
    monkeypatch.setattr(mips, "_DELAY", 0)
    monkeypatch.setattr(primal, "_DELAY", 0)


@pytest.mark.parametrize("seed", range(10))
def test_the_tree_with_all_its_helpers_proves_the_enumerated_optimum(eager, seed):
    model, optimum = hidden_rows(seed)
    outcome = tspq.solve_model(model, seed=seed, time_limit=600)
    assert (outcome.status, outcome.objective, outcome.bound) == ("optimal", optimum, optimum)


@pytest.mark.parametrize("family", SMALL)
def test_they_agree_with_plain_rounds_on_each_family(eager, family):
    problem = FAMILIES[family](SMALL[family], 6)
    plain = tspq.solve_model(problem.build(), strategy="resolve", options={"heuristic": False})
    outcome = tspq.solve_model(model := problem.build())
    assert (outcome.status, plain.status) == ("optimal", "optimal")
    assert problem.check(model) == pytest.approx(plain.objective, abs=1e-3)


def test_they_prove_that_lazy_rows_leave_no_solution(eager):
    model, optimum = hidden_rows(1)
    tspq.add_separator(model, lambda m: m.goal.expr <= optimum - 1)
    assert tspq.solve_model(model).status == "infeasible"


def test_the_local_search_gets_the_credit_for_what_it_finds(eager, monkeypatch):
    monkeypatch.setattr(primal.Primal, "_use_lp", lambda *_: 10)
    model = FAMILIES["routing"](14, 1).build()
    outcome = tspq.solve_model(model, strategy="resolve", time_limit=600, options={"rounds": 2})
    assert (outcome.status, outcome.details["found_by"]) == ("feasible", "local search")


def test_cuts_at_rounded_points_save_lps(monkeypatch):
    def solve():
        model = FAMILIES["steiner"](90, 3).build()
        return tspq.solve_model(model, strategy="branch-and-cut", options={"heuristic": False})

    rounded = solve()
    monkeypatch.setattr(rounding, "_THRESHOLDS", ())
    plain = solve()
    assert (rounded.status, rounded.objective) == ("optimal", plain.objective)
    assert rounded.iterations < plain.iterations


def test_an_integer_that_could_fall_for_ever_does_without_the_local_search(eager):
    model, optimum = hidden_rows(2)
    model.bonus = pyo.Var(within=pyo.NonNegativeIntegers)
    model.goal.expr -= model.bonus
    tspq.add_separator(model, lambda m: m.bonus <= 7)
    outcome = tspq.solve_model(model, time_limit=600)
    assert (outcome.status, outcome.objective) == ("optimal", optimum - 7)
