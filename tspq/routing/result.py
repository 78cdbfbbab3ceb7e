"""`Result`: what `solve` found."""

from dataclasses import dataclass, field

from tspq.instances.validate import Id
from tspq.lazy.outcome import Record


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
    _FIRST = ("status", "cost", "bound", "tour")
