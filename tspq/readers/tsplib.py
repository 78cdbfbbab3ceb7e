"""TSPLIB's TSP and ATSP files, and the vehicle routing files that extend them."""

import re
from dataclasses import replace

import numpy as np

from tspq.arrays import Floats
from tspq.files.source import Source
from tspq.instances.caveats import Caveat
from tspq.instances.distances import METRICS
from tspq.instances.instance import UNROUNDED, Instance
from tspq.readers import vrplib
from tspq.readers.tsplib_syntax import Document, Section

_HEADING = re.compile(
    r"^[ \t]*((TYPE|DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*:|[A-Z_]+_SECTION\b[ \t:]*$)", re.I | re.M
)
# Upper or not, and with the diagonal or not. A triangle by columns is the other one by rows.
_TRIANGLES = {
    f"{side}{'_DIAG' * diagonal}_{order}": ((side == "UPPER") == (order == "ROW"), diagonal)
    for side in ("UPPER", "LOWER")
    for diagonal in (False, True)
    for order in ("ROW", "COL")
}
_SECTIONS = {
    f"{name}_SECTION"
    for name in ("NODE_COORD", "DISPLAY_DATA", "EDGE_WEIGHT", "EDGE_DATA", "FIXED_EDGES", "TOUR")
}


def recognises(source: Source) -> bool:
    return _HEADING.search(source.text, 0, 100_000) is not None


def read(source: Source) -> Instance:
    document = Document(source)
    kind = document.word("TYPE") or ("VRP" if vrplib.SECTIONS & set(document.sections) else "TSP")
    if kind not in ("TSP", "ATSP", *vrplib.TYPES):
        cure = "its rules are not supported, so give one such as TSP, ATSP, CVRP or VRPTW"
        if kind == "TOUR":
            cure = "give it to tspq check after the instance"
        raise source.error(f"this is a {kind} file; {cure}", document.lines["TYPE"])
    known = _SECTIONS | vrplib.SECTIONS if kind in vrplib.TYPES else _SECTIONS
    for name in sorted(document.sections.keys() - known):
        message = f"{name} has no meaning in a {kind} as tspq reads it; remove it to do without"
        raise source.error(message, document.sections[name].line)
    instance = _costed(document, for_fleet=kind in vrplib.TYPES)
    fixed = document.sections.get("FIXED_EDGES_SECTION")
    if kind == "ATSP" and (fixed or "EDGE_DATA_SECTION" in document.sections):
        instance = replace(instance, symmetric=False)
    if edges := document.sections.get("EDGE_DATA_SECTION"):
        adjacent = document.word("EDGE_DATA_FORMAT") == "ADJ_LIST"
        pairs = np.array(_pairs(source, instance, edges, adjacent), dtype=np.int64).reshape(-1, 2)
        instance = instance.keeping(pairs[:, 0], pairs[:, 1])
    if fixed:
        instance = instance.fixing(_pairs(source, instance, fixed, adjacent=False))
    notes = instance.notes
    if kind == "TSP" and not instance.symmetric:
        notes += ("the file says TYPE: TSP, but its matrix is asymmetric and is solved as such",)
    instance = replace(instance, name=document.entries.get("NAME") or source.stem, notes=notes)
    if kind in vrplib.TYPES:
        instance = vrplib.with_fleet(document, instance)
    elif document.entries.get("VEHICLES") == "1":  # which a tour has
        document.read.add("VEHICLES")
    unread = (Caveat.unread_rule(f"the entry {key} is ignored") for key in document.unread())
    return replace(instance, caveats=(*instance.caveats, *unread))


def _costed(document: Document, for_fleet: bool) -> Instance:
    source, sections = document.source, document.sections
    metric, scale = document.word("EDGE_WEIGHT_TYPE"), document.scale()
    if metric == "EXPLICIT" or (metric is None and "EDGE_WEIGHT_SECTION" in sections):
        matrix = _matrix(document)
        shown = sections.get("DISPLAY_DATA_SECTION") or sections.get("NODE_COORD_SECTION")
        ids, points = _points(document, shown) if shown else (list(range(1, len(matrix) + 1)), None)
        order = np.argsort(ids)  # the matrix goes by node number
        with source.blamed():
            instance = Instance.from_matrix(matrix, sorted(ids))
        return instance if points is None else replace(instance, points=points[order])
    notes = []
    if metric is None and for_fleet:
        metric = "euclidean"
        notes.append("there is no EDGE_WEIGHT_TYPE, so distances are straight lines, unrounded")
    metric = "euclidean" if metric == "EXACT_2D" else metric
    if metric == "EUC_2D" and scale == 1 and (kind := document.word("TYPE")) in vrplib.CONVENTIONS:
        metric = vrplib.CONVENTIONS[kind]
        how = "cut to one decimal" if metric == "solomon" else "unrounded"
        note = f"distances are {how}, as in the published costs of {kind} files"
        notes.append(f"{note}; {UNROUNDED}" if metric == "solomon" else note)
    if metric not in METRICS:
        known = ", ".join(name for name in METRICS if name.isupper())
        raise source.error(
            f"EDGE_WEIGHT_TYPE is {metric or 'missing'}; it must be EXPLICIT or one of {known}",
            document.lines.get("EDGE_WEIGHT_TYPE"),
        )
    ids, points = _points(document, section := _section(document, "NODE_COORD_SECTION"))
    if scale != 1:
        notes.append(f"as in LKH-3, coordinates, costs and times are multiplied by SCALE {scale:g}")
    elif for_fleet and metric == "EUC_2D" and section.has_decimals:
        notes.append(
            "the coordinates have decimals, and such files' published costs are often exact, but "
            f"EUC_2D rounds distances to whole numbers; {UNROUNDED}"
        )
    with source.blamed():
        instance = Instance.from_points(points * scale, ids, distance=metric)
    return replace(instance, notes=tuple(notes))


def _section(document: Document, name: str) -> Section:
    if name not in document.sections:
        raise document.source.error(f"there is no {name}; is the file cut short?")
    return document.sections[name]


def _points(document: Document, section: Section) -> tuple[list[int], Floats]:
    source, rows = document.source, section.rows
    width = len(rows[0][1]) if rows and len(rows[0][1]) in (3, 4) else 3
    lines: dict[int, int] = {}
    for line, values in rows:
        if len(values) != width or not values[0].is_integer():
            raise source.error(f"expected a node number and {width - 1} coordinates", line)
        if lines.setdefault(int(values[0]), line) != line:
            raise source.error(
                f"node {int(values[0])} is on line {lines[int(values[0])]} too", line
            )
    if len(rows) != (document.dimension() or len(rows) or 1):
        raise source.error(
            f"DIMENSION is {document.dimension() or 'missing'}, but {section.name} lists "
            f"{len(rows)} nodes; correct it, or fetch the file again if it is cut short",
            section.line,
        )
    return list(lines), np.array([values[1:] for _, values in rows])


def _matrix(document: Document) -> Floats:
    source, section = document.source, _section(document, "EDGE_WEIGHT_SECTION")
    n, layout = document.dimension(), document.word("EDGE_WEIGHT_FORMAT")
    if n is None:
        raise source.error("DIMENSION is missing; add a line such as DIMENSION: 17")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise source.error(
            f"EDGE_WEIGHT_FORMAT is {layout or 'missing'}; it must be FULL_MATRIX or one of "
            + ", ".join(_TRIANGLES),
            document.lines.get("EDGE_WEIGHT_FORMAT"),
        )
    values = section.numbers()
    upper, diagonal = _TRIANGLES.get(layout, (False, False))
    expected = n * n if layout == "FULL_MATRIX" else n * (n - 1) // 2 + n * diagonal
    if len(values) != expected:
        raise source.error(
            f"a {layout} of DIMENSION {n} has {expected} numbers, but there are {len(values)}; "
            "correct the header, or fetch the file again if it is cut short",
            section.line,
        )
    if layout == "FULL_MATRIX":
        return values.reshape(n, n)
    lower = np.tri(n, k=diagonal - 1, dtype=bool)
    matrix = np.zeros((n, n))
    matrix[lower.T if upper else lower] = values
    return matrix + matrix.T


def _pairs(
    source: Source, instance: Instance, section: Section, adjacent: bool
) -> list[tuple[int, int]]:
    """Edges as `i j` pairs, or as lists `i j k ... -1` of a node and its neighbours."""
    known: dict[object, int] = {node: at for at, node in enumerate(instance.ids)}
    pairs, tail, line = [], None, section.line
    for line, value in section.numbered():
        if value == -1 and (adjacent or tail is None):
            tail = None
        elif value not in known:
            raise source.error(f"{section.name} names node {value:g}, which does not exist", line)
        elif tail is None:
            tail = known[value]
        elif tail == known[value]:
            raise source.error(f"the edge from node {value:g} to itself is in no tour", line)
        else:
            pairs.append((tail, known[value]))
            tail = tail if adjacent else None
    if tail is not None:
        raise source.error(f"{section.name} ends within an edge; is the file cut short?", line)
    return pairs
