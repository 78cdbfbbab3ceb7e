"""A table of from, to and cost: the roads of a network, or the cells of a matrix."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from tspq.files.source import quoted
from tspq.instances.instance import Instance, require_matrix_room
from tspq.instances.network import Network
from tspq.readers.tables.cells import Sheet, node_ids
from tspq.readers.tables.columns import TableLayout
from tspq.readers.tables.costs import Costs, stand_in_notes, unit_named
from tspq.readers.tables.headings import all_words
from tspq.readers.tables.matrices.matrix import matrix_instance
from tspq.readers.tables.stated_columns import ROADS

Edge = tuple[str, str, float]
_COMPARED = 500  # nodes up to which we look for detours that pay


def read_edges(sheet: Sheet, layout: TableLayout) -> Instance | Network:
    hints = sheet.source.hints
    costs = Costs(sheet, unit_named(all_words(layout.heading("cost"))[-1]))
    edges = _edges(sheet, layout, costs)
    names = list(dict.fromkeys(name for edge in edges for name in edge[:2]))
    how = "from {} to {} at {}".format(*map(layout.title, ROADS))
    if hints.kind == "pairs":
        return _pairs(sheet, edges, names, costs.unit, how)

    edges = [edge for edge in edges if edge[2] < math.inf]
    ids = dict(zip(names, node_ids(names)[0], strict=True))
    with sheet.source.blamed():
        network = Network.from_edges(
            ((ids[a], ids[b], c) for a, b, c in edges), directed=hints.directed, nodes=ids.values()
        )
    sheet.notes += stand_in_notes(np.array([cost for *_, cost in edges]))
    given = {} if network.directed else {(a, b): cost for a, b, cost in edges}
    if uneven := next((e for e, cost in given.items() if given.get(e[::-1], cost) != cost), None):
        sheet.notes.append(
            f"{uneven[0]!r} and {uneven[1]!r} have a different cost each way, and the lower counts "
            "for both; is --directed missing?"
        )
    if not (hints.network or hints.kind) and _is_complete_with_detours(network):
        sheet.notes.append(
            "every pair has a cost, and a way through a third stop is sometimes cheaper, so the "
            "route may pass a stop again; for a tour that visits each once, give --kind pairs"
        )
    facts = ["one-way" if network.directed else "two-way", *[f"in {costs.unit}"] * bool(costs.unit)]
    return replace(network, unit=costs.unit, reading=f"roads {how}; {', '.join(facts)}")


def _edges(sheet: Sheet, layout: TableLayout, costs: Costs) -> list[Edge]:
    edges, any_sign = [], sheet.source.hints.kind == "pairs"
    for row in layout.rows:
        tail, head, text = (row.cells[layout.columns[role]] for role in ROADS)
        if not (tail and head):
            message = "an end of this road is missing; correct or remove the row"
            raise sheet.source.error(message, row.line)
        cost = costs.value(text, row.line) if text or tail == head else None
        if cost is None or (cost < 0 and not any_sign):
            raise sheet.source.error(
                f"the cost is {quoted(text) if text else 'missing'}; write a number that is not "
                f"negative, or for no road {f'give --missing={text}' if text else 'a dash'}",
                row.line,
            )
        edges.append((tail, head, cost))
    return edges


def _pairs(
    sheet: Sheet, edges: list[Edge], names: list[str], unit: str | None, how: str
) -> Instance:
    """A pair that is listed one way counts both ways, unless the user says otherwise."""
    require_matrix_room(len(names))
    at, matrix = {name: k for k, name in enumerate(names)}, np.full((len(names),) * 2, np.nan)
    for tail, head, cost in edges:
        matrix[at[tail], at[head]] = np.fmin(matrix[at[tail], at[head]], cost)
    if not sheet.source.hints.directed:
        matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    return matrix_instance(sheet, matrix, names, unit, f"pairs {how}")


def _is_complete_with_detours(network: Network) -> bool:
    size = len(network)
    if size > _COMPARED or len(network.costs) < size * (size - 1):
        return False
    shortest = sparse.csgraph.floyd_warshall(network.graph)[network.tails, network.heads]
    return bool((shortest < network.costs * (1 - 1e-9)).any())
