"""What the parts of a solve hand back, before it becomes a `Result`."""

from dataclasses import dataclass, field, replace

from tspq.instances.fleets.vehicles import Route
from tspq.instances.instance import Instance
from tspq.instances.network import Network, places_of
from tspq.instances.validate import Id
from tspq.lazy.outcome import SolveInfo, keywords_of, status_of
from tspq.routing.result import Result
from tspq.runtime.run import Run
from tspq.translate.reduction import Reduction


@dataclass(frozen=True, kw_only=True)
class Answer(SolveInfo):
    """`order` is the route by positions, if one was found. The rest is as in a `Result`."""

    order: list[int] | None = None
    routes: list[Route] | None = None  # in its place, for a fleet
    cost: float | None = None  # only once the route has been checked
    stops: list[Id] | None = None
    legs: list[float] | None = None
    broken_rules: list[str] = field(default_factory=list)
    formulation: str | None = None
    reduce: str | None = None
    found_by: str | None = None

    def back_through(self, reduction: Reduction[object, list[int]]) -> "Answer":
        """This answer to the smaller problem as one to the original."""
        order = None if self.order is None else reduction.back(self.order)
        answer = replace(self, order=order)
        return answer.unproven() if reduction.lossy else answer

    def unproven(self) -> "Answer":
        """Without a proof or a bound."""
        found = self.order is not None or self.routes is not None
        return replace(self, status=status_of(found, proven=False), bound=None)

    def as_result(self, problem: Instance | Network, run: Run) -> Result:
        """At the end of the run. The caller adds the route or the routes, by their ids."""
        info = replace(self, stopped=run.stopped, warnings=run.warnings, seconds=run.seconds())
        return Result(
            **keywords_of(info),
            cost=self.cost,
            stops=self.stops,
            broken_rules=self.broken_rules,
            instance=problem.name,
            nodes=len(places_of(problem)),
            unit=problem.unit,
            reading=problem.reading,
            formulation=self.formulation,
            reduce=self.reduce,
            found_by=self.found_by,
        )
