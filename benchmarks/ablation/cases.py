"""The models on which mechanisms are switched off, and how many calls each run gets."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np
import pyomo.environ as pyo

import tspq
from benchmarks.general.cases import quadratic_assignment
from benchmarks.harness import published
from tspq.modelfiles import read_model


@dataclass(frozen=True)
class Case:
    """`file` is a folder of the data and a stem. `traits` say which mechanisms can engage."""

    file: str
    calls: int
    traits: str
    backend: str = "sa"
    encoding: str | None = None
    options: Mapping[str, object] = field(default_factory=dict)
    limited: bool = False  # whether it is told of a time limit, which it never reaches

    @property
    def name(self) -> str:
        options = [f"{key}={value}" for key, value in self.options.items()]
        limit = ["limited"] if self.limited else []
        return " ".join(
            [self.file, self.encoding or self.backend, *options, *limit, str(self.calls)]
        )

    @property
    def on_highs(self) -> bool:
        return self.backend == "highs"

    @property
    def to_proof(self) -> bool:
        """Its gap counts as 1 until the proof."""
        return "proof" in self.traits.split()

    def load(self) -> tuple[Any, float]:
        """A tour to sample or a Pyomo model, and its optimum."""
        folder, stem = self.file.split("/")
        files = {path.name.partition(".")[0]: (path, z) for path, z in published(folder).items()}
        path, optimum = files[stem]
        if folder == "qaplib":
            return quadratic_assignment(path), optimum
        if folder == "vrp":
            fleet: Any = tspq.read(path)
            return routing(fleet.matrix(), fleet.fleet.demands, fleet.fleet.capacity), optimum
        if folder == "tsplib":
            instance: Any = tspq.read(path)
            return (tour(instance.matrix()) if self.on_highs else instance), optimum
        return read_model(path), optimum


def tour(costs: Any) -> Any:
    """Subtours are cut off at whole points alone."""
    model = _degree_model(costs, depot=False)
    _add_capacity_cuts(model, np.ones(len(costs)), len(costs))
    return model


def routing(costs: Any, demands: Any, capacity: float) -> Any:
    """The model of models/capacitated_routing.py."""
    model = _degree_model(costs, depot=True)
    _add_capacity_cuts(model, demands, capacity)
    return model


def _degree_model(costs: Any, depot: bool) -> Any:
    """Node 0 has any degree if it is a depot, and its edges may then be used twice."""
    model, edges = pyo.ConcreteModel(), list(combinations(range(len(costs)), 2))
    model.x = x = pyo.Var(
        edges, within=pyo.Integers, bounds=lambda _, i, j: (0, 2 if depot and i == 0 else 1)
    )
    model.degree = pyo.Constraint(
        range(depot, len(costs)), rule=lambda _, k: sum(x[e] for e in edges if k in e) == 2
    )
    model.length = pyo.Objective(expr=sum(float(costs[e]) * x[e] for e in edges))
    return model


def _add_capacity_cuts(model: Any, demands: Any, capacity: float) -> None:
    def cuts(_: Any) -> Any:
        used = nx.Graph([edge for edge, x in model.x.items() if edge[0] and x.value > 0.5])
        for group in map(sorted, nx.connected_components(used)):
            most = len(group) - math.ceil(demands[group].sum() / capacity)
            if used.subgraph(group).number_of_edges() > most:
                yield sum(model.x[edge] for edge in combinations(group, 2)) <= most

    tspq.add_separator(model, cuts)


_FEW_READS = {"reads": 8}  # the least that a solve takes by itself; a call costs a third less


def _short(file: str, calls: int, traits: str) -> Case:
    return Case(file, calls, traits, encoding="adaptive", options=_FEW_READS)


def _capped(file: str, calls: int, bits: int) -> Case:
    options = {**_FEW_READS, "max_bits": bits}
    return Case(file, calls, "large", encoding="adaptive", options=options)


def _both(file: str, calls: int) -> Case:
    return Case(file, calls, "both", options=_FEW_READS)


def _tree(file: str, calls: int, traits: str) -> Case:
    return Case(file, calls, traits, "highs", limited="proof" not in traits)


_TOUR = "any tour equal steps priced"
SETS = {
    "short": [
        _short("tsplib/att48", 80, _TOUR),
        _short("tsplib/bayg29", 80, _TOUR),
        _short("tsplib/ftv33", 100, _TOUR),
        _short("miplib/lseu", 120, "any dual unequal shallow conflicts"),
        _short("miplib/mod008", 60, "dual unequal shallow priced large"),
        _short("miplib/p0033", 70, "any dual unequal conflicts"),
        _short("miplib/stein45", 70, "any unequal"),
        _short("miplib/misc03", 130, "dual dual-equal"),
        _short("miplib2017/n2seq36f", 30, "dual shallow conflicts priced large"),
        _short("qoblib/labs012", 60, "products steps"),
        _short("qaplib/tai12a", 60, "products equal steps"),
        Case("qoblib/brock400-1", 10, "exact", encoding="adaptive"),
        Case("qoblib/R_1000_005_1", 14, "exact", encoding="adaptive"),
        Case("qoblib/C125-9", 10, "exact conflicts", encoding="adaptive"),
        Case("qoblib/es60fst02", 10, "exact conflicts", encoding="adaptive"),
    ],
    "tours": [
        _short("tsplib/ry48p", 200, _TOUR),
        _short("tsplib/st70", 220, _TOUR),
        _short("tsplib/pr76", 220, _TOUR),
        _short("tsplib/kroA100", 220, _TOUR),
    ],
    "large-tours": [
        Case("tsplib/d198", 700, "large-tour", encoding="adaptive"),
        Case("tsplib/kroA200", 700, "large-tour", encoding="adaptive"),
        Case("tsplib/lin318", 700, "large-tour", encoding="adaptive"),
    ],
    "device": [Case("tsplib/berlin52", 110, "device", "qpu-sim")],
    "long": [
        _short("miplib/p0033", 230, "any dual unequal conflicts long"),
        _short("miplib/lseu", 280, "any dual unequal shallow conflicts long"),
        _short("miplib/mod008", 100, "any dual unequal shallow priced large"),
        _short("miplib/air03", 40, "any dual dual-equal equal shallow priced large"),
        _short("miplib/cap6000", 35, "any dual unequal shallow conflicts priced large"),
        _short("miplib/l152lav", 150, "any dual dual-equal equal shallow priced large"),
        _short("miplib2017/n2seq36f", 40, "any dual shallow conflicts priced large"),
        _short("qaplib/nug20", 60, "any products equal steps"),
    ],
    "capped": [
        _capped("qoblib/C125-9", 60, 30),
        _capped("qoblib/es60fst02", 60, 40),
        _capped("miplib/mod008", 60, 30),
        _capped("miplib2017/n2seq36f", 50, 150),
    ],
    "both": [
        _both("miplib/lseu", 300),
        _both("miplib/harp2", 250),
        _both("miplib/p0201", 250),
        _both("miplib/cap6000", 200),
        _both("miplib2017/n2seq36f", 200),
    ],
    "primal": [
        _tree("vrp/P-n16-k8", 600, "primal lazy"),
        _tree("vrp/E-n22-k4", 600, "primal lazy"),
        _tree("vrp/A-n32-k5", 500, "primal lazy"),
        _tree("vrp/A-n45-k7", 1500, "primal lazy"),
        _tree("vrp/E-n22-k4", 3000, "proof"),
        _tree("tsplib/att48", 200, "primal lazy"),
        _tree("miplib/lseu", 800, "primal"),
        _tree("miplib/gt2", 1000, "primal"),
        _tree("miplib/mod008", 500, "primal"),
        _tree("miplib/bell5", 600, "primal"),
    ],
}
