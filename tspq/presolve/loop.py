"""Run the steps until none finds anything, or the work or time allowed for them is spent."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tspq.arrays import Mask
from tspq.presolve.affine import AffineMap
from tspq.presolve.cliques import merge_conflicts
from tspq.presolve.coefficients import tighten_coefficients
from tspq.presolve.dual import fix_unlocked_columns
from tspq.presolve.fixed import remove_fixed_columns
from tspq.presolve.integrality import infer_integrality
from tspq.presolve.presolved import Presolved
from tspq.presolve.propagation import bound_by_singleton_rows, propagate_bounds
from tspq.presolve.redundancy import drop_redundant_rows, empty_domains, impossible_rows
from tspq.presolve.state import Change, State
from tspq.presolve.substitution import substitute_defined_columns
from tspq.program.program import Program
from tspq.runtime.run import current


@dataclass(frozen=True)
class Step:
    """`name` says what its changes count. One that `repeats` advances along a chain each time."""

    name: str
    find: Callable[[State], Change | None]
    repeats: bool = False


_TIDYING = (
    Step("bounds_tightened", bound_by_singleton_rows),
    Step("rows_dropped", drop_redundant_rows),
    Step("columns_fixed", remove_fixed_columns),
)
# Substitution precedes propagation, since each bound that a column has gained would become a row.
_ROUND = (
    *_TIDYING,
    Step("columns_substituted", substitute_defined_columns, repeats=True),
    Step("bounds_tightened", propagate_bounds),
    Step("rows_tightened", tighten_coefficients),
    Step("bounds_tightened", fix_unlocked_columns),
    Step("columns_made_integer", infer_integrality, repeats=True),
)
_CLIQUES = Step("cliques", merge_conflicts)

_MOST_ROUNDS = 30  # bounds can creep for ever, and late rounds find little
_GROWTH, _SPARE_ENTRIES = 2, 100_000  # fill-in may double a large model, and a small one may grow
# Work is counted in entries, and each change costs a pass over all of them.
_PASS_OVERHEAD = 5_000  # entries that take as long as the fixed cost of a pass
_MOST_PASSES, _SPARE_WORK = 30, 1_500_000  # so a small model gets about 300 passes
_SHARE_OF_TIME = 0.25  # of what the run has left


def presolve(program: Program, keep: Mask | None = None, lazy: bool = False) -> Presolved:
    """The columns of `keep` stay, with their bounds and types. With `lazy`, cuts may follow.

    Inside a run, it takes a share of the time that is left and returns what it has by then.
    """
    keep = np.zeros(program.width, bool) if keep is None else np.asarray(keep, bool)
    entries = program.rows.matrix.nnz + program.quadratic.nnz
    most_entries = _GROWTH * entries + _SPARE_ENTRIES
    start = State(_canonical(program), keep, lazy, most_entries, _timer())
    loop = _Loop(start)
    with np.errstate(invalid="ignore", over="ignore"):  # differences of infinite bounds
        impossible = empty_domains(start) or loop.run()
    smaller = program if loop.state is start else loop.state.program
    return Presolved(program, smaller, loop.mapping, lazy, dict(+loop.counts), impossible)


class _Loop:
    def __init__(self, state: State) -> None:
        self.state = state
        self.mapping: AffineMap | None = None
        self.counts = Counter[str]()
        self._work_left = _MOST_PASSES * _work(state.program) + _SPARE_WORK
        self._out_of_time = state.out_of_time

    def run(self) -> list[object]:
        """Stops at the first rows that can never hold, and returns their labels."""
        for _ in range(_MOST_ROUNDS):
            if self._out_of_time():
                return []
            if impossible := impossible_rows(self.state):
                return impossible
            before = self.state
            for step in _ROUND:
                while self._apply(step) and step.repeats and self._work_left > 0:
                    pass
            if self.state is before or self._work_left <= 0:
                break
        if self.state is not before:  # the last round was cut short, and may have left litter
            for step in _TIDYING:
                self._apply(step)
        self._apply(_CLIQUES)
        return [] if self._out_of_time() else impossible_rows(self.state)

    def _apply(self, step: Step) -> bool:
        change = None if self._out_of_time() else step.find(self.state)
        if change is None:
            return False
        keep, mapping = self.state.keep, self.mapping
        if change.mapping is not None:
            if mapping and mapping.entries_after(change.mapping) > self.state.most_entries:
                return False
            keep = keep[change.mapping.kept]
            self.mapping = mapping.then(change.mapping) if mapping else change.mapping
        self.state = replace(self.state, program=change.program, keep=keep)
        self.counts[step.name] += change.count
        self._work_left -= _work(change.program)
        return True


def _timer() -> Callable[[], bool]:
    """Tells whether presolve has had its share of the run's time."""
    run = current()
    reserved = (1 - _SHARE_OF_TIME) * run.remaining
    return lambda: not run.remaining or run.remaining < reserved


def _work(program: Program) -> int:
    return int(program.rows.matrix.nnz + program.quadratic.nnz + _PASS_OVERHEAD)


def _canonical(program: Program) -> Program:
    """With no stored zeros and each row's entries in order. SciPy would sort the caller's."""
    matrix = program.rows.matrix
    if matrix.data.all() and matrix.has_sorted_indices:
        return program
    matrix = matrix.sorted_indices()
    matrix.eliminate_zeros()
    return replace(program, rows=replace(program.rows, matrix=matrix))
