"""`SolveInfo`: how a solve went. `Outcome` adds what `solve_model` found."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, ClassVar

from tspq.runtime.run import relative_gap

FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class SolveInfo:
    """How a solve went. `status` is `optimal`, `feasible`, `infeasible` or `no_solution`.

    `stopped` is what cut the solve short, such as `time_limit` or `interrupt`.
    `details` holds the backend's own figures, whose keys differ from one backend to the next.
    """

    status: str
    bound: float | None = None
    variables: int | None = None
    constraints: int | None = None
    iterations: int = 0
    cuts: int = 0
    qubits: int | None = None
    backend: str
    strategy: str | None = None
    encoding: str | None = None
    seed: int | None = None
    stopped: str | None = None
    warnings: list[str] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    _FIRST: ClassVar[tuple[str, ...]] = ("status", "objective", "bound")

    @property
    def gap(self) -> float | None:
        return None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        content = asdict(self)
        first = {key: content[key] for key in self._FIRST}
        return {"format": FORMAT, **first, **content, "gap": self.gap}


def status_of(solved: bool, proven: bool) -> str:
    if solved:
        return "optimal" if proven else "feasible"
    return "infeasible" if proven else "no_solution"


def keywords_of(info: SolveInfo) -> dict[str, Any]:
    """To construct a record that extends this one: `Outcome(**keywords_of(info), ...)`."""
    return {each.name: getattr(info, each.name) for each in fields(SolveInfo)}


@dataclass(frozen=True)
class Solution:
    objective: float
    values: dict[str, float] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Outcome(SolveInfo):
    """`objective` and `bound` are in the model's own sense, and `values` go by variable name.

    Without a solution, `violations` names the rows that the nearest candidate broke.
    `solutions` begins with the best one, and has more if more were asked for.
    """

    objective: float | None = None
    values: dict[str, float] = field(default_factory=dict, repr=False)
    violations: dict[str, float] = field(default_factory=dict)
    solutions: Sequence[Solution] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. It has the `solutions` only if they were asked for."""
        content = SolveInfo.to_dict(replace(self, solutions=()))
        del content["solutions"]
        if "solutions" in self.details:
            content["solutions"] = list(map(asdict, self.solutions))
        return content

    @property
    def gap(self) -> float | None:
        """How far the bound lies from the objective, as a share of that."""
        return relative_gap(self.objective, self.bound)
