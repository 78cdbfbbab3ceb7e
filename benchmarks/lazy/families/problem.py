"""What every family offers, and the little that their checks and generators share."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, Protocol

_WHOLE = 1e-5  # the widest tolerance for integers among the solvers, which is Gurobi's


class Problem(Protocol):
    def build(self) -> Any:
        """A new Pyomo model, with `separate` attached."""

    def separate(self, model: Any, /) -> Iterator[object]:
        """The cuts that the integer point in the model breaks."""

    def check(self, model: Any, /) -> float:
        """The value of the answer in the model's variables, or else `Wrong`.

        It is worked out from the data, with no use of the rows, the objective or the separator.
        """


class Wrong(Exception):
    """An answer is no solution."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Wrong(otherwise)


def chosen(variable: Any, most: int = 1) -> list[Any]:
    """The indices of a Pyomo variable, each as often as its value says."""
    indices = []
    for index, value in variable.extract_values().items():
        whole = value is not None and abs(value - round(value)) <= _WHOLE
        require(whole and 0 <= round(value) <= most, f"{variable[index].name} is {value}")
        indices += [index] * round(value)
    return indices


def reached(start: Hashable, edges: Sequence[tuple[Any, Any]]) -> set[Any]:
    """The nodes that these undirected edges join to `start`."""
    nodes = {start}
    while leaving := [edge for edge in edges if (edge[0] in nodes) != (edge[1] in nodes)]:
        nodes.update(*leaving)
    return nodes


def rounded_distances(points: Iterable[Sequence[float]]) -> list[list[int]]:
    """To the nearest whole number, as TSPLIB's EUC_2D has them."""
    points = list(points)
    return [[int(math.dist(a, b) + 0.5) for b in points] for a in points]
