"""A progress callback may end a solve, and hears how far it is from a first solution."""

import numpy as np
import pytest

import tspq
from models import knapsack
from tests.truth import CAPITALS


@pytest.mark.parametrize("backend", ["highs", "gurobi", "sa", "heuristic", "pyomo:scip_direct"])
def test_true_ends_the_solve_with_its_best_answer(backend):
    instance = tspq.read(CAPITALS, first=25)
    result = tspq.solve(instance, backend, seed=1, progress=lambda now: now.best is not None)
    assert result.stopped == "callback" and sorted(result.tour) == sorted(instance.ids)


@pytest.mark.parametrize(("answer", "stopped"), [(np.True_, "callback"), (7, None), ("yes", None)])
def test_no_other_answer_does(answer, stopped):
    assert tspq.solve_model(knapsack.model.clone(), progress=lambda _: answer).stopped == stopped


@pytest.mark.parametrize("encoding", ["adaptive", "moves"])
def test_the_broken_rows_fall_until_there_is_a_solution(encoding):
    seen, model = [], tspq.formulations.dfj(tspq.read(CAPITALS, first=30))
    options = {"rounds": 60}
    tspq.solve_model(model, "sa", encoding=encoding, seed=1, options=options, progress=seen.append)
    broken = [now.broken for now in seen if now.broken is not None]
    assert broken == sorted(broken, reverse=True) and broken[-1] > 0
    assert encoding == "adaptive" or broken[0] == 30  # moves begins with no edge at any city
    assert seen[-1].best is not None and all(now.broken is None for now in seen if now.best)
