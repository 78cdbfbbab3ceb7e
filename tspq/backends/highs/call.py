"""One call of HiGHS, which ends soon after the run does, and leaves the process fit to fork.

Presolve, sub-MIPs and the LPs inside a MIP call no callback, and some steps ignore the time limit
too. So a large model is solved in a worker that can be killed, and that tells of each better
solution and bound as it goes.
"""

import math
import os
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.runtime import worker
from tspq.runtime.run import Run

# Entries, columns and rows together. A worker costs about 10 ms, and a callback some microseconds
# for each pivot. No step on a smaller model is long enough to be worth that.
LARGE = 10_000
_thread = threading.local()


@dataclass(frozen=True)
class Figures:
    """Of a MIP, in the solver's units."""

    value: float = math.inf
    bound: float = -math.inf


News = Figures | Floats | str  # the second is a better solution, and the third a line of the log


@dataclass(frozen=True)
class Reply:
    """What a call leaves in the solver. `basis` has the statuses of the columns and of the rows."""

    status: str
    objective: float
    mip_bound: float
    pivots: int
    point: Floats | None
    row_duals: Floats
    reduced_costs: Floats
    basis: tuple[list[int], list[int]] | None


def call(solver: Any, hear: Callable[[News], bool], run: Run, resumes: bool) -> Reply | None:
    """None if the worker had to be killed. `hear` says whether the call has done enough.

    A call that `resumes` is a simplex from its last basis, which hears a stop by itself.
    """
    if resumes or not is_large(solver):
        return _reply(solver, hear, run, in_worker=False)
    reply = worker.killable(lambda tell: _reply(solver, tell, run, in_worker=True), hear, run)
    if reply is not None and reply.basis is not None:
        _restore(solver, *reply.basis)
    return reply


def is_large(solver: Any) -> bool:
    entries = solver.getNumNz() + solver.getHessianNumNz()
    return bool(entries + solver.getNumCol() + solver.getNumRow() >= LARGE)


def optimise(solver: Any, run: Run) -> str:
    """Run the solver in this process, and give its status."""

    def poll(event: Any) -> None:
        event.interrupt(run.stopped is not None)

    listeners = (solver.cbSimplexInterrupt, solver.cbIpmInterrupt) if is_large(solver) else ()
    for listener in listeners:
        listener.subscribe(poll)
    within, _thread.solving = _is_solving(), True
    try:
        solver.run()
    finally:
        _thread.solving = within
        for listener in listeners:
            listener.clear()
    return str(solver.getModelStatus().name)


def _reply(solver: Any, tell: Callable[[News], bool], run: Run, in_worker: bool) -> Reply:
    figures, enough = Figures(), False

    def poll(event: Any) -> None:
        nonlocal figures, enough
        latest = Figures(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        if latest != figures:
            figures, enough = latest, tell(latest)
        event.interrupt(enough or run.over())

    solver.cbMipInterrupt.subscribe(poll)
    solver.cbMipImprovingSolution.subscribe(lambda e: tell(np.array(e.data_out.mip_solution)))
    solver.cbLogging.subscribe(lambda event: tell(event.message))
    try:
        status = optimise(solver, run)
    finally:
        solver.clearCallbacks()
    info, solution = solver.getInfo(), solver.getSolution()
    return Reply(
        status,
        info.objective_function_value,
        info.mip_dual_bound,
        max(info.simplex_iteration_count, 0),
        np.array(solution.col_value) if solution.value_valid else None,
        np.array(solution.row_dual),
        np.array(solution.col_dual),
        _basis(solver) if in_worker else None,
    )


def _basis(solver: Any) -> tuple[list[int], list[int]] | None:
    basis = solver.getBasis()
    if not basis.valid:
        return None
    return list(map(int, basis.col_status)), list(map(int, basis.row_status))


def _restore(solver: Any, columns: list[int], rows: list[int]) -> None:
    import highspy

    basis = highspy.HighsBasis()
    basis.col_status = list(map(highspy.HighsBasisStatus, columns))
    basis.row_status = list(map(highspy.HighsBasisStatus, rows))
    basis.valid, basis.alien = True, False  # HiGHS's own, so it need not factorise to check it
    solver.setBasis(basis)


def _is_solving() -> bool:
    return getattr(_thread, "solving", False)


def _end_threads() -> None:
    """A forked child would wait for ever for HiGHS's threads, which it lacks.

    They begin again at the next call. Within a callback they are at work, and must stay.
    """
    if (highspy := sys.modules.get("highspy")) is not None and not _is_solving():
        highspy.Highs.resetGlobalScheduler(True)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_end_threads)
