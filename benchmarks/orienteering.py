"""Time to a proof on OPLib's files, by `dfj` with optional stops, a budget and the scores."""

import argparse
import sys
import time
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

import tspq
from benchmarks.harness import heading, line, published
from benchmarks.lazy.families.orienteering import Orienteering, read


def build(problem: Orienteering) -> Any:
    model = tspq.formulations.dfj(tspq.Instance.from_matrix(problem.distance), optional=True)
    model.budget = pyo.Constraint(expr=model.cost <= problem.budget)
    score = pyo.sum_product(problem.score, model.visit)
    model.score = pyo.Objective(expr=score, sense=pyo.maximize)
    return model


def checked_score(problem: Orienteering, tour: list[Any]) -> int:
    length = sum(problem.distance[i][j] for i, j in pairwise([*tour, 0]))
    if tour[0] != 0 or len(set(tour)) < len(tour) or length > problem.budget:
        sys.exit(f"{tour} is no tour from node 0 within {problem.budget}")
    return sum(problem.score[node] for node in tour)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=60, help="seconds")
    limit, known = parser.parse_args().limit, published("oplib")
    heading(["file", "status", "score", "bound", "OPLib's score", "CPU seconds"], ["highspy"])
    for path, listed in known.items():
        problem, start = read(path), time.process_time()
        model = build(problem)
        outcome = tspq.solve_model(model, time_limit=limit)
        seconds = time.process_time() - start
        score = None
        if outcome.objective is not None:
            score = checked_score(problem, tspq.formulations.tour(model))
        if score != outcome.objective or (outcome.bound is not None and outcome.bound < listed):
            sys.exit(f"{path.name}: {outcome} contradicts its tour, or OPLib's score")
        line([path.stem, outcome.status, score, outcome.bound, f"{listed:g}", f"{seconds:.1f}"])
