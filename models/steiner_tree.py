"""Join some nodes of a graph, the terminals, by the cheapest edges.

The model states no constraint at all. Every set of nodes that holds some terminals but not all
needs an edge that leaves it, and the separator finds the sets that lack one.
"""

from collections.abc import Iterator, Mapping, Sequence

import networkx as nx
import pyomo.environ as pyo

import tspq

COST = {
    (0, 1): 4,
    (0, 3): 7,
    (0, 4): 9,
    (1, 2): 6,
    (1, 4): 3,
    (2, 4): 8,
    (2, 5): 5,
    (3, 4): 4,
    (3, 6): 6,
    (4, 5): 7,
    (4, 7): 2,
    (5, 8): 8,
    (6, 7): 5,
    (7, 8): 4,
}
TERMINALS = [0, 2, 6, 8]


def build(cost: Mapping[tuple[int, int], int], terminals: Sequence[int]) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.terminals = pyo.Set(initialize=terminals)
    m.x = pyo.Var(list(cost), within=pyo.Binary)
    m.cost = pyo.Objective(expr=sum(cost[edge] * m.x[edge] for edge in cost))
    tspq.add_separator(m, cut_sets)
    return m


def cut_sets(m: pyo.ConcreteModel) -> Iterator[object]:
    """An edge must leave each part of the chosen graph that holds only some terminals."""
    terminals = set(m.terminals)
    chosen = nx.Graph([edge for edge, x in m.x.items() if x.value > 0.5])
    chosen.add_nodes_from(terminals)
    for part in nx.connected_components(chosen):
        if part & terminals and terminals - part:
            yield sum(x for (i, j), x in m.x.items() if (i in part) != (j in part)) >= 1


model = build(COST, TERMINALS)

if __name__ == "__main__":
    outcome = tspq.solve_model(model)
    print(outcome.status, outcome.objective, [edge for edge in COST if model.x[edge].value])
