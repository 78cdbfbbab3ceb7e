"""The small trips into which a large one is divided, and where they come from."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tspq.instances.trip import Trip
from tspq.translate.reduction import Reduction


@dataclass(frozen=True)
class Subproblem:
    """`then` hears what comes back through `reduction`, or None if no route was found."""

    reduction: Reduction[Trip, Any]
    share: float  # of the work that is left
    key: tuple[int, ...]  # from which its seed is drawn
    then: Callable[[Any], None]
    brief: bool = False  # whether it is one of thousands, of which any may fail


class Supplier(ABC):
    """A source of subproblems, whose answers build or improve one route through a trip."""

    failed = False  # whether a subproblem that it cannot do without had no route
    waiting = 0  # nodes or pieces that are not yet in their final place

    @abstractmethod
    def supply(self) -> Subproblem | None:
        """The next subproblem; None while there is none to ask."""

    @abstractmethod
    def route(self) -> list[int]:
        """The trip's route as it stands."""

    def details(self) -> dict[str, int]:
        """For the result."""
        return {}
