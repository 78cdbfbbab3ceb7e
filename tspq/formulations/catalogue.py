"""The formulations by name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tspq.formulations import complete, lazy_dfj, lifted_mtz, steps
from tspq.instances.instance import Instance


@dataclass(frozen=True)
class Formulation:
    build: Callable[[Instance], Any]
    size: Callable[[Instance], tuple[int, int]]  # variables and constraints, without building
    directed: bool = True  # on arcs even if the instance is symmetric
    lazy: bool = False
    steps: bool = False  # whether it knows the step of each node


FORMULATIONS = {
    "dfj": Formulation(lazy_dfj.dfj, lazy_dfj.size, directed=False, lazy=True),
    "dfj-directed": Formulation(lazy_dfj.dfj_directed, lazy_dfj.directed_size, lazy=True),
    "dfj-full": Formulation(complete.dfj_full, complete.size),
    "mtz": Formulation(lifted_mtz.mtz, lifted_mtz.size, steps=True),
    "position": Formulation(steps.position, steps.size, steps=True),
}
ON_NETWORKS = ("steiner-time", "steiner-flow")
FOR_FLEETS = ("cvrp", "vrptw", "routes")
