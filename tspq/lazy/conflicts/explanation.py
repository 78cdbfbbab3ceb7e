"""What `explain` returns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from tspq.lazy.outcome import FORMAT

USUAL_SECONDS = 60.0  # without a time limit; a search among unbounded integers may never end


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """`status` is `infeasible`, `feasible`, or `unknown` if the time ran out before either showed.

    The `constraints`, the bounds of the variables in `bounds` and the lazy `cuts` have no solution
    together. For an instance, `constraints` are rules in words, which the `stops` cannot keep.
    If `minimal`, dropping any one of them was shown to end the conflict.

    `relaxation` restores a solution. It gives each amount by name: an upper side rises by a
    positive one, and a lower side falls by a negative one. A rule that is simply broken has
    None. If `least`, no smaller total does.
    """

    status: str
    constraints: list[str] = field(default_factory=list)
    bounds: list[str] = field(default_factory=list)
    cuts: list[str] = field(default_factory=list)
    stops: list[Any] = field(default_factory=list)
    minimal: bool = False
    relaxation: Mapping[str, float | None] = field(default_factory=dict)
    least: bool = False
    stopped: str | None = None
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **asdict(self)}

    def __str__(self) -> str:
        if self.status != "infeasible":
            known = self.status == "feasible"
            return "There is a solution." if known else "It is not known whether a solution exists."
        parts = [*self.constraints, *(f"the bounds of {name}" for name in self.bounds)]
        parts += [f"the lazy cut {cut}" for cut in self.cuts]
        if self.stops:
            parts.append(f"the stop{'s' * (len(self.stops) > 1)} {', '.join(map(str, self.stops))}")
        claim = "and each is needed for that" if self.minimal else "but fewer may conflict too"
        lines = [f"These conflict, {claim}:", *(f"  {part}" for part in parts)]
        if self.relaxation:
            lines.append(f"{'The least' if self.least else 'A'} change that restores a solution:")
            for name, amount in self.relaxation.items():
                lines.append(f"  {name}" if amount is None else f"  {name} by {amount:+.7g}")
        return "\n".join(lines)
