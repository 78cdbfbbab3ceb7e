"""SCIP with a constraint handler that stands for the lazy rows."""

import time
from math import inf
from typing import Any

from pyscipopt import SCIP_RESULT, Conshdlr, ExprCons, Model, quicksum

from benchmarks.lazy.peers.arrays import Found, LazyModel, Row

# After the handlers of integrality and of every kind of linear row, so that the separator sees
# only integer points that meet the stated rows.
_PRIORITY = -5_000_000


def solve(lazy: LazyModel, seconds: float, seed: int) -> Found:
    end, model = time.perf_counter() + seconds, Model()
    model.hideOutput()
    x = [
        model.addVar(vtype="I" if whole else "C", lb=_finite(lower), ub=_finite(upper), obj=cost)
        for whole, lower, upper, cost in zip(
            lazy.whole, lazy.lower, lazy.upper, lazy.costs, strict=True
        )
    ]
    for row in lazy.rows:
        model.addCons(_constraint(row, x))
    handler = _LazyRows(lazy, x)
    model.includeConshdlr(handler, "lazy", "", enfopriority=_PRIORITY, chckpriority=_PRIORITY)
    model.addPyCons(model.createCons(handler, "lazy", separate=False, propagate=False))

    # These reason from the rows that SCIP can see, as if there were no others.
    model.setParam("misc/allowstrongdualreds", False)
    model.setParam("misc/allowweakdualreds", False)
    model.setParam("misc/usesymmetry", 0)
    model.setParam("randomization/randomseedshift", seed)
    model.setParam("limits/time", max(end - time.perf_counter(), 0))
    model.optimize()
    point = handler.values(model.getBestSol()) if model.getNSols() else None
    return Found(point, proven=model.getStatus() in ("optimal", "infeasible"))


class _LazyRows(Conshdlr):
    """SCIP gives the methods their names and their arguments."""

    def __init__(self, lazy: LazyModel, x: list[Any]) -> None:
        self._lazy, self._x = lazy, x

    def values(self, solution: Any) -> list[float]:
        """Of a solution, or with None of the present node."""
        return [self.model.getSolVal(solution, variable) for variable in self._x]

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        accepted = self._lazy.accepts(self.values(solution))
        return {"result": SCIP_RESULT.FEASIBLE if accepted else SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, constraints: Any, useful: int, infeasible: bool) -> dict[str, Any]:
        if infeasible:  # as another handler has found
            return {"result": SCIP_RESULT.INFEASIBLE}
        cuts = self._lazy.cuts(self.values(None))
        for cut in cuts:
            self.model.addCons(_constraint(cut, self._x))
        return {"result": SCIP_RESULT.CONSADDED if cuts else SCIP_RESULT.FEASIBLE}

    def consenfops(
        self, constraints: Any, useful: int, infeasible: bool, too_costly: bool
    ) -> dict[str, Any]:
        return self.consenfolp(constraints, useful, infeasible)

    def conslock(self, constraint: Any, kind: Any, down: int, up: int) -> None:
        """A cut may limit any variable from either side."""
        for variable in self._x:
            if not constraint.isOriginal():
                variable = self.model.getTransformedVar(variable)
            self.model.addVarLocksType(variable, kind, down + up, down + up)


def _constraint(row: Row, x: list[Any]) -> Any:
    terms = zip(row.columns, row.coefficients, strict=True)
    body = quicksum(coefficient * x[column] for column, coefficient in terms)
    return ExprCons(body, _finite(row.lower), _finite(row.upper))


def _finite(limit: float) -> float | None:
    return limit if abs(limit) < inf else None
