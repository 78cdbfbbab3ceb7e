"""Gurobi with a callback that adds lazy constraints at each new solution, as in its examples."""

import time
from math import inf
from typing import Any

import gurobipy as gp
from gurobipy import GRB

from benchmarks.general.peer import Refused
from benchmarks.lazy.peers.arrays import Found, LazyModel, Row


def solve(lazy: LazyModel, seconds: float, seed: int) -> Found:
    end = time.perf_counter() + seconds
    settings = {"OutputFlag": 0, "LazyConstraints": 1, "MIPGap": 0, "Threads": 1, "Seed": seed}
    with gp.Env(params=settings) as env, gp.Model(env=env) as model:
        kinds = [GRB.INTEGER if whole else GRB.CONTINUOUS for whole in lazy.whole]
        columns = zip(lazy.lower, lazy.upper, lazy.costs, kinds, strict=True)
        x = [model.addVar(*column) for column in columns]
        for row in lazy.rows:
            for side in _sides(row, x):
                model.addConstr(side)
        errors: list[Exception] = []

        def add_cuts(_: Any, where: int) -> None:
            if where != GRB.Callback.MIPSOL:
                return
            try:
                for cut in lazy.cuts(model.cbGetSolution(x)):
                    for side in _sides(cut, x):
                        model.cbLazy(side)
            except Exception as error:  # which Gurobi would print, and then accept the point
                errors.append(error)
                model.terminate()

        model.Params.TimeLimit = max(end - time.perf_counter(), 0)
        try:
            model.optimize(add_cuts)
        except gp.GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise Refused("past the licence") from None
            raise
        if errors:
            raise errors[0]
        point = model.getAttr("X", x) if model.SolCount else None
        return Found(point, proven=model.Status in (GRB.OPTIMAL, GRB.INFEASIBLE))


def _sides(row: Row, x: list[Any]) -> list[Any]:
    body = gp.LinExpr(row.coefficients, [x[column] for column in row.columns])
    if row.lower == row.upper:
        return [body == row.lower]
    sides = ((row.lower, body >= row.lower), (row.upper, body <= row.upper))
    return [side for limit, side in sides if abs(limit) < inf]
