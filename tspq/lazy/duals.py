"""The duals and reduced costs of a solved LP or convex QP, lazy rows included."""

from contextlib import closing
from dataclasses import dataclass

from tspq.arrays import Floats
from tspq.backends.base import Backend, NumericalTrouble, Unbounded
from tspq.lazy.search.search import Search
from tspq.program.convexity import gradient, is_continuous, is_convex_qp
from tspq.program.rows import Rows
from tspq.runtime.run import Run

_AGREEMENT = 1e-6  # of two optima, relative to the objective's terms


@dataclass(frozen=True)
class Duals:
    """By how much the model's objective changes with the side of a row, or a column's bound."""

    stated: Floats
    lazy: Floats  # of the search's kept cuts
    reduced_costs: Floats


def duals_of(search: Search, backend: Backend) -> Duals | None:
    """None if there are none. It solves once more, with the stated rows and the cuts as they are.

    The search may have worked on restated rows, or dropped some. Any optimal multipliers fit any
    optimal point, so it is enough that the two optima agree.
    """
    program, best = search.program, search.best
    if best is None or not (backend.exact and search.finished and is_continuous(program)):
        return None
    if not (program.linear or is_convex_qp(program)):
        return None
    whole = program.with_rows(Rows.of(search.cuts.kept or [], program.width))
    multipliers = 0.0 * whole.rows.matrix.sum(axis=1)
    if program.width:
        try:
            with closing(backend.open(whole, Run())) as session:
                bound = session.solve(None).bound
                size = max(program.magnitude(best), program.gap.smallest)
                if not abs(search.value - bound) <= _AGREEMENT * size:
                    return None
                multipliers = session.multipliers()
        except (NumericalTrouble, Unbounded):
            return None
    reduced = gradient(program, best) - whole.rows.matrix.T @ multipliers
    multipliers, stated = program.sign * multipliers + 0.0, len(program.rows)
    return Duals(multipliers[:stated], multipliers[stated:], program.sign * reduced + 0.0)
