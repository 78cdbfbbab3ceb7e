"""`Result`: what `solve` found."""

from dataclasses import asdict, dataclass, field
from typing import Any

from tspq.instances.validate import Id
from tspq.lazy.outcome import Record

FORMAT = 1
_FIRST = ("status", "cost", "bound", "tour")


@dataclass(frozen=True, kw_only=True)
class Result(Record):
    """`cost` and `bound` hold for the original instance. `tour` does not repeat its start."""

    cost: float | None = None
    tour: list[Id] | None = field(default=None, repr=False)
    instance: str
    nodes: int
    unit: str | None = None
    formulation: str | None = None
    reduce: str | None = None
    found_by: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """What `tspq solve --json` prints."""
        fields = asdict(self)
        return {"format": FORMAT, **{key: fields[key] for key in _FIRST}, **fields}
