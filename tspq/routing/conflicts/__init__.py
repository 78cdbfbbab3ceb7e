"""`explain`: why a model, a route or a fleet has no solution."""

from typing import Any

from pyomo.core.base.block import BlockData

from tspq.errors import InputError
from tspq.lazy.conflicts.explanation import USUAL_SECONDS, Explanation
from tspq.lazy.conflicts.model import explain_model
from tspq.lazy.separators import Rule, Separator, wrapped
from tspq.runtime.run import Observer, Run


def explain(
    model: Any,
    *,
    separate: Separator | Rule | None = None,
    time_limit: float | None = None,
    progress: Observer | None = None,
    **terms: Any,
) -> Explanation:
    """Why a Pyomo model has no solution, by the names of what conflicts. It runs on HiGHS.

    `model` may also be an Instance or a Network. The `terms` are then those of `solve` that say
    what is asked, such as `capacity` and `rules`. The time limit is 60 s unless it is given.
    """
    run = Run(USUAL_SECONDS if time_limit is None else time_limit, progress)
    if isinstance(model, BlockData):
        for term in terms:
            raise InputError(f"explain takes no {term} with a Pyomo model")
        return explain_model(model, wrapped(separate, fractional=False), run)
    if separate is not None:
        raise InputError("separate is for a Pyomo model")

    from tspq.routing.conflicts.stops import explain_request
    from tspq.routing.request import request

    return explain_request(request(model, **terms), run)
