"""A linear `Program` as the text of an LP or MPS file. Every number reads back as it was."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from tspq.errors import InputError
from tspq.modelfiles.parsed import INFINITY
from tspq.program.program import Program
from tspq.program.rows import Rows, row_reduce

_PLAIN = r"(?!inf|nan)[A-DF-Za-df-z_][\w().,]*"  # no reader takes it for a number
_KEYWORD = (
    r"(min|max|bin|gen|int|semi|bound|sos|free|s\.?t|subj|such|obj|rhs|range)[a-z.]*"
    r"|name|lazycons|q(section|cmatrix)|marker|pwl(obj)?|scenario|g\.c\."
)
_LINE_WIDTH = 200  # older readers stop at 255 characters
_SMALL_ROW = 2.0**-10  # below this, a solver's absolute tolerance of 1e-6 starts to blur a row
_SMALL_ENTRY, _LARGE_ENTRY = 1e-9, 1e15  # HiGHS drops the one and refuses the other


@dataclass(frozen=True)
class Layout:
    """A program as it is written: one side to a row, safe names, and the objective's own sign."""

    program: Program
    columns: list[str]
    rows: list[str]
    costs: list[float]

    @classmethod
    def of(cls, program: Program, constant_as_column: bool) -> "Layout":
        if (constant_as_column and program.constant) or not program.width:
            one = np.ones(1)
            cost = one * program.sign * program.constant
            program = replace(program.widened(["one"], one, one, False, cost), constant=0.0)
        program = replace(program, rows=_scaled_up(_one_sided(program.rows)))
        _require_finite_limits(program)
        costs = (program.sign * program.cost).tolist()
        return cls(program, _safe_names(program.labels), _safe_names(program.rows.labels), costs)

    def warnings(self) -> list[str]:
        sizes = np.abs(self.program.rows.matrix.data)
        extreme = sizes[((sizes > 0) & (sizes <= _SMALL_ENTRY)) | (sizes >= _LARGE_ENTRY)]
        return [
            f"the file holds the coefficient {size:g} exactly, but a solver that reads it may "
            "drop or refuse one of that size"
            for size in extreme[:1]
        ]

    def sides(self) -> Iterator[tuple[str, float]]:
        """Each row's sense, `E`, `L` or `G`, and its right-hand side."""
        rows = self.program.rows
        for lower, upper in zip(rows.lower.tolist(), rows.upper.tolist(), strict=True):
            if lower == upper:
                yield "E", lower
            else:
                yield ("L", upper) if math.isinf(lower) else ("G", lower)

    def bounds(self) -> Iterator[tuple[str, float, float]]:
        lower, upper = self.program.lower.tolist(), self.program.upper.tolist()
        return zip(self.columns, lower, upper, strict=True)


def lp_lines(layout: Layout) -> Iterator[str]:
    program, names = layout.program, layout.columns
    yield "Maximize" if program.sign < 0 else "Minimize"
    # Zero costs too, so that every reader meets the columns in their order.
    yield from _wrapped(["obj:", *map(_term, layout.costs, names)])
    yield "Subject To"
    matrix = program.rows.matrix
    for r, (sense, side) in enumerate(layout.sides()):
        span = slice(matrix.indptr[r], matrix.indptr[r + 1])
        entries = zip(matrix.data[span].tolist(), matrix.indices[span].tolist(), strict=True)
        terms = [_term(value, names[at]) for value, at in entries] or [_term(0.0, names[0])]
        relation = {"E": "=", "L": "<=", "G": ">="}[sense]
        yield from _wrapped([f"{layout.rows[r]}:", *terms, f"{relation} {_number(side)}"])
    yield "Bounds"
    binary = program.integer & (program.lower == 0) & (program.upper == 1)
    for (name, lower, upper), is_binary in zip(layout.bounds(), binary, strict=True):
        if not is_binary:
            limit = "+inf" if upper == math.inf else _number(upper)
            yield f" {_number(lower)} <= {name} <= {limit}"
    for keyword, listed in (("Binary", binary), ("General", program.integer & ~binary)):
        if listed.any():
            yield keyword
            yield from _wrapped(names[at] for at in np.flatnonzero(listed))
    yield "End"


def mps_lines(layout: Layout) -> Iterator[str]:
    """Free format. Both bounds are always stated, since readers differ on the defaults."""
    program, sides = layout.program, list(layout.sides())
    yield "NAME model"
    if program.sign < 0:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", " N  obj")
    yield from (f" {sense}  {name}" for name, (sense, _) in zip(layout.rows, sides, strict=True))
    yield "COLUMNS"
    yield from _mps_columns(layout)
    yield "RHS"
    if program.constant:
        yield _record("", "RHS", "obj", -program.constant)
    for name, (_, side) in zip(layout.rows, sides, strict=True):
        if side:
            yield _record("", "RHS", name, side)
    yield "BOUNDS"
    for name, lower, upper in layout.bounds():
        if lower == upper:
            yield _record("FX", "BOUND", name, lower)
        elif math.isinf(lower) and math.isinf(upper):
            yield _record("FR", "BOUND", name, lower)
        else:
            yield _record("MI" if math.isinf(lower) else "LO", "BOUND", name, lower)
            yield _record("PL" if math.isinf(upper) else "UP", "BOUND", name, upper)
    yield "ENDATA"


def _mps_columns(layout: Layout) -> Iterator[str]:
    matrix, marked = layout.program.rows.matrix.tocsc(), False
    for at, name in enumerate(layout.columns):
        if layout.program.integer[at] != marked:
            marked = not marked
            yield _marker("INTORG" if marked else "INTEND")
        yield _record("", name, "obj", layout.costs[at])
        span = slice(matrix.indptr[at], matrix.indptr[at + 1])
        for r, value in zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True):
            yield _record("", name, layout.rows[r], value)
    if marked:
        yield _marker("INTEND")


def _marker(keyword: str) -> str:
    return f"    MARKER    'MARKER'                 '{keyword}'"


def _record(kind: str, first: str, second: str, value: float) -> str:
    """In the fields of fixed format where they fit. An infinite value is left out."""
    text = _number(value) if math.isfinite(value) else ""
    return f" {kind:2} {first:8}  {second:8}  {text}".rstrip()


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")  # adding 0.0 turns -0.0 into 0.0


def _term(coefficient: float, name: str) -> str:
    return f"{'-' if coefficient < 0 else '+'} {_number(abs(coefficient))} {name}"


def _wrapped(pieces: Iterable[str]) -> Iterator[str]:
    line = ""
    for piece in pieces:
        if line and len(line) + len(piece) >= _LINE_WIDTH:
            yield line
            line = ""
        line += f" {piece}"
    yield line


def _one_sided(rows: Rows) -> Rows:
    """Readers disagree about ranges, so each becomes two rows."""
    ranged = np.isfinite(rows.lower) & np.isfinite(rows.upper) & (rows.lower != rows.upper)
    second = rows.select(ranged)
    rows = replace(rows, lower=np.where(ranged, -np.inf, rows.lower))
    rows = rows.joined(replace(second, upper=np.full(len(second), np.inf)))
    return rows.select(np.isfinite(rows.lower) | np.isfinite(rows.upper))


def _scaled_up(rows: Rows) -> Rows:
    """Multiply each row that has only small numbers by a power of two, which rounds nothing."""
    largest = row_reduce(np.maximum, np.abs(rows.matrix.data), rows.matrix, 0.0)
    side = np.abs(np.where(np.isfinite(rows.lower), rows.lower, rows.upper))
    small = (largest >= np.finfo(float).tiny) & (largest < _SMALL_ROW)
    small &= side / _LARGE_ENTRY < largest  # or the side would grow towards infinity
    _, exponent = np.frexp(largest)
    return rows.scaled(np.ldexp(1.0, np.where(small, -exponent, 0)))


def _require_finite_limits(program: Program) -> None:
    for limited in (program, program.rows):
        for limits in (limited.lower, limited.upper):
            too_large = np.isfinite(limits) & (np.abs(limits) >= INFINITY)
            for at in np.flatnonzero(too_large).tolist():
                raise InputError(
                    f"{limited.labels[at]} has the limit {limits[at]:g}, which LP and MPS files "
                    "take for infinity; scale it down or leave it out"
                )


def _safe_names(labels: Iterable[object]) -> list[str]:
    """Distinct names that HiGHS, Gurobi and dimod all read as names."""
    names: dict[str, None] = {}
    for label in labels:
        name = str(label).replace("[", "(").replace("]", ")").replace("'", "")
        name = re.sub(r"[^\w().,]", "_", name, flags=re.A)[:200]
        if not re.fullmatch(_PLAIN, name, re.I) or re.fullmatch(_KEYWORD, name, re.I):
            name = f"_{name}"
        while name in names:
            name += f"_{len(names)}"
        names[name] = None
    return list(names)
