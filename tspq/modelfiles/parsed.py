"""What an LP or MPS file states, and the rules that the two formats share."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from tspq.arrays import Floats, Sparse
from tspq.files.source import Source, number, quoted

INFINITY = 1e20  # Gurobi and CPLEX take a bound or right-hand side of this size for none
CONVERSE_INDICATOR = (
    "an indicator that follows from its row ({}) is not supported, since it needs a strict "
    "inequality; state the opposite row for the binary's other value"
)
_INFINITE = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE | re.ASCII)
_SAMPLE = 1000  # numbers that show whether the others are likely to repeat
_NOT_IN_A_NUMBER = re.compile(r"[^0-9.eE+-]")
_NONZERO = re.compile(r"[+-]?[0.]*[1-9]")


@dataclass(slots=True)
class Column:
    """`line` is where its bounds or its type were last stated."""

    name: str
    line: int
    lower: float = 0.0
    upper: float = math.inf
    integer: bool = False
    semicontinuous: bool = False

    def has_no_value(self) -> bool:
        if self.integer and math.isfinite(self.lower):
            return math.ceil(self.lower) > self.upper
        return self.lower > self.upper


@dataclass(slots=True)
class Expression:
    """Coefficients by the index of a column, and by a pair of indices, the smaller first."""

    linear: dict[int, float] = field(default_factory=dict)
    quadratic: dict[tuple[int, int], float] = field(default_factory=dict)
    constant: float = 0.0

    def add_product(self, left: int, right: int, coefficient: float) -> None:
        pair = min(left, right), max(left, right)
        self.quadratic[pair] = self.quadratic.get(pair, 0.0) + coefficient


@dataclass(frozen=True)
class Indicator:
    """Its row holds only where this binary column has this value."""

    column: int
    value: int
    line: int


@dataclass(slots=True)
class Row:
    """`lower <= body <= upper`. The name is empty if the file gives none.

    The body's linear terms are in the model's matrix. `rest` has any products or constant.
    """

    name: str
    line: int
    lower: float = -math.inf
    upper: float = math.inf
    rest: Expression | None = None
    indicator: Indicator | None = None


@dataclass
class SpecialSet:
    """A special ordered set of type `level`, with the weight of each of its columns."""

    name: str
    line: int
    level: int
    weights: dict[int, float] = field(default_factory=dict)


class Warnings:
    """The first warning of each kind with a count of the rest, since a file may have thousands."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[int, str]] = {}
        self._counts: Counter[str] = Counter()

    def add(self, kind: str, line: int, message: str) -> None:
        self._first.setdefault(kind, (line, message))
        self._counts[kind] += 1

    def messages(self, path: str) -> list[str]:
        messages = []
        for kind, (line, message) in sorted(self._first.items(), key=lambda item: item[1]):
            others = self._counts[kind] - 1
            suffix = f" ({others:,} more like it)" if others else ""
            messages.append(f"{path}, line {line}: {message}{suffix}")
        return messages


@dataclass
class ParsedModel:
    maximise: bool = False
    objective: Expression = field(default_factory=Expression)
    columns: list[Column] = field(default_factory=list)
    index: dict[str, int] = field(default_factory=dict)  # of each column, by its name
    rows: list[Row] = field(default_factory=list)
    matrix: Sparse = None  # a row for each of `rows`, with its terms in the file's order and no 0
    special_sets: list[SpecialSet] = field(default_factory=list)
    warnings: Warnings = field(default_factory=Warnings)

    def add_column(self, name: str, line: int, integer: bool = False) -> None:
        self.index[name] = len(self.columns)
        self.columns.append(Column(name, line, 0.0, math.inf, integer))

    def body(self, row: int) -> Expression:
        rest = self.rows[row].rest or Expression()
        return Expression(linear_terms(self.matrix, row), rest.quadratic, rest.constant)

    def make_binary(self, column: Column) -> None:
        """Once its bounds are known. They count only as far as they lie within 0 and 1."""
        if column.lower < 0 or 1 < column.upper < math.inf:
            self.warnings.add(
                "binary bounds",
                column.line,
                f"{quoted(column.name)} is binary, so its bounds {column.lower:g} and "
                f"{column.upper:g} were cut to lie within 0 and 1, as Gurobi does",
            )
        column.lower, column.upper = max(column.lower, 0.0), min(column.upper, 1.0)
        column.integer = True

    def warn_of_user_cuts(self, line: int) -> None:
        message = "user cuts were read as constraints; CPLEX does not have to enforce them"
        self.warnings.add("user cuts", line, message)


def linear_terms(matrix: Sparse, row: int) -> dict[int, float]:
    own = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return dict(zip(matrix.indices[own].tolist(), matrix.data[own].tolist(), strict=True))


def spells_infinity(text: str) -> bool:
    return _INFINITE.fullmatch(text) is not None


def read_coefficient(source: Source, text: str, line: int) -> float:
    value = number(text)
    if value is None:
        cure = "; write a decimal point and no thousands marks" if "," in text else ""
        raise source.error(f"{quoted(text)} is not a finite number{cure}", line)
    if value == 0 and _NONZERO.match(text):
        raise source.error(f"{quoted(text)} is too small to tell from 0; scale the model", line)
    return value


def plain_numbers(texts: list[str]) -> Floats | None:
    """Many coefficients at once. None if `read_coefficient` might refuse one of them."""
    if 2 * len(set(texts[:_SAMPLE])) > min(len(texts), _SAMPLE):
        return _each_number(texts)
    place: dict[str, int] = defaultdict(count().__next__)  # numbers each text when first seen
    places = np.fromiter(map(place.__getitem__, texts), np.intp, len(texts))
    distinct = _each_number(list(place))
    return None if distinct is None else distinct[places]


def _each_number(texts: list[str]) -> Floats | None:
    if _NOT_IN_A_NUMBER.search("".join(texts)):
        return None
    try:
        values = np.fromiter(map(float, texts), float, len(texts))
    except ValueError:
        return None
    zeros = {texts[at] for at in np.flatnonzero(values == 0).tolist()}
    return values if np.isfinite(values).all() and not any(map(_NONZERO.match, zeros)) else None


def read_limit(source: Source, text: str, line: int) -> float:
    """A bound or a right-hand side, which may be infinite."""
    value = float(text) if spells_infinity(text) else read_coefficient(source, text, line)
    return value if abs(value) < INFINITY else math.copysign(math.inf, value)
