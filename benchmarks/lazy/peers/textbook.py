"""The textbook loop: solve the MIP on HiGHS, add the cuts that its optimum breaks, and repeat."""

import time

import highspy

from benchmarks.lazy.peers.arrays import Found, LazyModel


def solve(lazy: LazyModel, seconds: float, seed: int) -> Found:
    end, solver = time.perf_counter() + seconds, highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("random_seed", seed)
    width = len(lazy.costs)
    solver.addCols(width, lazy.costs, lazy.lower, lazy.upper, 0, [], [], [])
    solver.changeColsIntegrality(width, range(width), lazy.whole)

    rows = lazy.rows
    while (left := end - time.perf_counter()) > 0:
        for row in rows:
            solver.addRow(row.lower, row.upper, len(row.columns), row.columns, row.coefficients)
        solver.setOptionValue("time_limit", left)
        solver.run()
        status = solver.getModelStatus()
        if solver.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return Found(None, proven=status == highspy.HighsModelStatus.kInfeasible)
        point = solver.getSolution().col_value
        if not (rows := lazy.cuts(point)):
            return Found(point, proven=status == highspy.HighsModelStatus.kOptimal)
    return Found(None, proven=False)
