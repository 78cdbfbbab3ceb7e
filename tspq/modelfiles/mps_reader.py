"""The MPS format, free and fixed, with the extensions of CPLEX and Gurobi."""

import math
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from tspq.errors import InputError
from tspq.files.source import Source, number, quoted
from tspq.modelfiles.mps_columns import Columns, Records
from tspq.modelfiles.mps_records import (
    Piece,
    Section,
    fixed_fields,
    needs_fixed_format,
    split_sections,
)
from tspq.modelfiles.parsed import (
    CONVERSE_INDICATOR,
    Expression,
    Indicator,
    ParsedModel,
    Row,
    SpecialSet,
    linear_terms,
    read_coefficient,
    read_limit,
)


class _Bound(NamedTuple):
    """What a type of bound states of its column."""

    has_value: bool = True
    lower: bool = False
    upper: bool = False
    integer: bool = False
    semicontinuous: bool = False
    binary: bool = False


_BOUNDS = {
    "LO": _Bound(lower=True),
    "UP": _Bound(upper=True),
    "FX": _Bound(lower=True, upper=True),
    "LI": _Bound(lower=True, integer=True),
    "UI": _Bound(upper=True, integer=True),
    "SC": _Bound(upper=True, semicontinuous=True),
    "SI": _Bound(upper=True, integer=True, semicontinuous=True),
    "FR": _Bound(has_value=False, lower=True, upper=True),
    "MI": _Bound(has_value=False, lower=True),
    "PL": _Bound(has_value=False, upper=True),
    "BV": _Bound(has_value=False, binary=True),
}
_ROUNDING = 1e-14  # by which two sums of the same halves may differ
_FORTRAN_NUMBER = re.compile(r"[+-]?[0-9.]+[dD][+-]?[0-9]+")
_SENSE_IN_COMMENT = "*SENSE:Max"  # as PuLP writes it, at the beginning of a line


def read_mps(source: Source) -> ParsedModel:
    """The two formats differ only where a name has a space, which free format cannot read."""
    sections = split_sections(source)
    free = _Reader(source, str.split)
    try:
        return free.read(sections)
    except InputError as free_error:
        if not needs_fixed_format(sections):
            raise
        fixed = _Reader(source, fixed_fields)
        try:
            return fixed.read(sections)
        except InputError as fixed_error:
            raise (fixed_error if fixed.line > free.line else free_error) from None


class _Reader:
    def __init__(self, source: Source, split: Callable[[str], list[str]]) -> None:
        self.source, self.split = source, split
        self.model = ParsedModel()
        self.line = 0
        self.rows: dict[str, Row] = {}
        self.row_numbers: dict[str, int] = {}
        self.senses: dict[str, str] = {}
        self.entries = Columns(self.model, self.row_numbers, self._coefficient_on, self._error_on)
        self.index = self.model.index
        self.sense_given = False
        self.objective_name: Section | None = None
        self.numbers: dict[str, float] = {}  # most numbers come many times
        self.limits: dict[str, float] = {}
        # What RHS, RANGES and BOUNDS state, by the name of a row or column.
        self.sides: dict[str, float] = {}
        self.ranges: dict[str, float] = {}
        self.lowers: dict[str, float] = {}
        self.uppers: dict[str, float] = {}
        # These hold the places of columns, which are quicker to find than their names.
        self.binaries: set[int] = set()
        self.marked_without_bounds: set[int] = set()
        self.first_vectors: dict[str, str] = {}

    def read(self, sections: list[Section]) -> ParsedModel:
        handlers = {
            "NAME": self._name,
            "OBJSENSE": self._sense,
            "OBJSENS": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._rows,
            "LAZYCONS": self._rows,
            "USERCUTS": self._rows,
            "COLUMNS": self._columns,
            "RHS": self._row_values,
            "RANGES": self._row_values,
            "BOUNDS": self._bounds,
            "QUADOBJ": self._triangle,
            "QSECTION": self._triangle,
            "QMATRIX": self._matrix,
            "QCMATRIX": self._matrix,
            "SOS": self._special_sets,
            "INDICATORS": self._indicators,
            "ENDATA": self._end,
        }
        for section in sections:
            self.line = section.line
            handlers[section.keyword](section)
        self._settle_rows()
        self._settle_columns()
        return self.model

    def _records(self, section: Section) -> Iterator[list[str]]:
        for piece in section.pieces():
            yield from self._fields(piece)

    def _fields(self, piece: Piece) -> Iterator[list[str]]:
        for self.line, text in piece.records():
            fields = self.split(text)
            if "$" in text:
                fields = self._without_comment(fields)
            yield fields

    def _without_comment(self, fields: list[str]) -> list[str]:
        """From the third field on, `$` begins a comment unless it begins a known name."""
        for at, each in enumerate(fields[2:], 2):
            if each[0] == "$" and each not in self.rows and each not in self.index:
                return fields[:at]
        return fields

    def _error(self, message: str) -> InputError:
        return self.source.error(message, self.line)

    def _error_on(self, message: str, line: int) -> InputError:
        self.line = int(line)
        return self._error(message)

    def _malformed(self, fields: list[str], wanted: str) -> InputError:
        return self._error(f"expected {wanted}, but found {quoted(' '.join(fields))}")

    def _warn(self, kind: str, message: str) -> None:
        self.model.warnings.add(kind, self.line, message)

    def _row(self, name: str) -> Row:
        if name not in self.rows:
            raise self._error(f"ROWS has no row {quoted(name)}")
        return self.rows[name]

    def _column(self, name: str) -> int:
        if name not in self.index:
            raise self._error(f"COLUMNS has no column {quoted(name)}")
        return self.index[name]

    def _coefficient(self, text: str) -> float:
        if text not in self.numbers:
            self.numbers[text] = read_coefficient(self.source, self._respelt(text), self.line)
        return self.numbers[text]

    def _coefficient_on(self, text: str, line: int) -> float:
        self.line = line
        return self._coefficient(text)

    def _limit(self, text: str) -> float:
        if text not in self.limits:
            self.limits[text] = read_limit(self.source, self._respelt(text), self.line)
        return self.limits[text]

    def _respelt(self, text: str) -> str:
        if not _FORTRAN_NUMBER.fullmatch(text):
            return text
        self._warn("Fortran", f"the D in {quoted(text)} was read as E; Gurobi drops that exponent")
        return text.upper().replace("D", "E")

    def _name(self, section: Section) -> None:
        for fields in self._records(section):
            raise self._malformed(fields, "a section such as ROWS")

    def _argument(self, section: Section) -> str:
        """On the keyword's line or on the next."""
        lines = [" ".join(fields) for fields in self._records(section)]
        return " ".join([section.argument, *lines]).strip()

    def _sense(self, section: Section) -> None:
        sense = self._argument(section)
        if not re.fullmatch(r"(MIN|MAX)(IMI[SZ]E|IMUM)?", sense.upper()):
            raise self._malformed([sense], "MIN or MAX after OBJSENSE")
        if self.sense_given:
            raise self._error("OBJSENSE is given twice")
        self.model.maximise, self.sense_given = sense.upper().startswith("MAX"), True

    def _objective_name(self, section: Section) -> None:
        self.objective_name = Section(section.keyword, self._argument(section), section.line)

    def _rows(self, section: Section) -> None:
        if section.keyword == "USERCUTS":
            self.model.warn_of_user_cuts(section.line)
        for fields in self._records(section):
            if fields[0] == "N" and len(fields) == 6:
                raise self._error("multi-objectives are not supported; keep one")
            if len(fields) != 2 or fields[0].upper() not in ("N", "E", "L", "G"):
                raise self._malformed(fields, "N, E, L or G and the name of a row")
            sense, name = fields
            if name in self.rows:
                raise self._error(f"line {self.rows[name].line} has a row {quoted(name)} already")
            self.row_numbers[name] = len(self.rows)
            self.rows[name], self.senses[name] = Row(name, self.line), sense.upper()

    def _columns(self, section: Section) -> None:
        known, self.entries.integer = len(self.model.columns), False
        for piece in section.pieces():
            if self.split is str.split and not piece.may_have_comments():
                records = Records.of_words(piece)
            else:
                records = Records.of_fields([(self.line, each) for each in self._fields(piece)])
            self.entries.read(records)
        new = enumerate(self.model.columns[known:], known)
        self.marked_without_bounds.update(place for place, column in new if column.integer)

    def _row_values(self, section: Section) -> None:
        """RHS or RANGES. The vector's name may be left out."""
        values = self.sides if section.keyword == "RHS" else self.ranges
        for fields in self._records(section):
            if not 2 <= len(fields) <= 5 or (len(fields) == 2 and fields[0] not in self.rows):
                raise self._malformed(fields, "a name and one or two pairs of row and number")
            vector = fields.pop(0) if len(fields) % 2 else ""
            later = self._is_later_vector(section, vector)
            for name, text in zip(fields[::2], fields[1::2], strict=True):
                self._row(name)
                if self.senses[name] != "N":
                    value = self._limit(text)
                elif section.keyword == "RHS":
                    value = self._coefficient(text)
                else:
                    raise self._error(f"{quoted(name)} is an N row, which can have no range")
                self._state(values, name, value, f"{section.keyword} entry", later)

    def _is_later_vector(self, section: Section, vector: str) -> bool:
        later = self.first_vectors.setdefault(section.keyword, vector) != vector
        if later:
            self._warn(
                f"second vector in {section.keyword}",
                f"{quoted(vector)} is a second vector in {section.keyword}; it fills in what the "
                "first leaves out, as in Gurobi, while CPLEX reads only the first",
            )
        return later

    def _state(
        self, values: dict[str, float], name: str, value: float, what: str, later: bool
    ) -> None:
        if values.setdefault(name, value) != value and not later:
            raise self._error(f"{quoted(name)} has the {what} {values[name]:g} already")

    def _bounds(self, section: Section) -> None:
        for fields in self._records(section):
            kind, vector, name, value = self._bound_fields(fields)
            later = self._is_later_vector(section, vector)
            place = self.index.get(name)
            if place is None:  # Pyomo writes such bounds where all coefficients are 0
                self._warn(
                    "unused",
                    f"{quoted(name)} has a bound but is not in COLUMNS, so the bound limits "
                    "nothing else; is it misspelt?",
                )
                place = len(self.model.columns)
                self.model.add_column(name, self.line)
            column = self.model.columns[place]
            column.line = self.line
            self.marked_without_bounds.discard(place)
            if kind.lower:
                lower = -math.inf if value is None else value
                self._state(self.lowers, name, lower, "lower bound", later)
            if kind.upper:
                upper = math.inf if value is None else value
                self._state(self.uppers, name, upper, "upper bound", later)
            if kind.binary:
                self.binaries.add(place)
            column.integer |= kind.integer
            column.semicontinuous |= kind.semicontinuous

    def _bound_fields(self, fields: list[str]) -> tuple[_Bound, str, str, float | None]:
        """The type, the vector's name, which may be left out, the column and the value."""
        kind, rest = _BOUNDS.get(fields[0].upper()), fields[1:]
        if kind is None:
            raise self._error(f"{quoted(fields[0])} is no type of bound")
        if len(rest) == 2 and rest[0] in self.index:
            unnamed = kind.has_value or rest[1] not in self.index
        else:
            unnamed = len(rest) == 1
        if unnamed:
            rest = ["", *rest]
        if len(rest) != 3 and (kind.has_value or len(rest) != 2):
            wanted = "a column and a number" if kind.has_value else "a column"
            raise self._malformed(fields, f"{fields[0].upper()}, a name, then {wanted}")
        value = self._limit(rest[2]) if len(rest) == 3 else None
        return kind, rest[0], rest[1], value if kind.has_value else None

    def _entries(self, section: Section) -> dict[tuple[int, int], tuple[float, int]]:
        """The value and the line of each entry of a quadratic section.

        SCIP writes each term of a full matrix in two halves, also a square.
        """
        entries: dict[tuple[int, int], tuple[float, int]] = {}
        for fields in self._records(section):
            if len(fields) != 3:
                raise self._malformed(fields, "two columns and a number")
            pair = self._column(fields[0]), self._column(fields[1])
            value = self._coefficient(fields[2])
            if pair in entries:
                if section.keyword not in ("QMATRIX", "QCMATRIX"):
                    raise self._error(f"the entry {quoted(' '.join(fields[:2]))} is given twice")
                if math.isinf(value := value + entries[pair][0]):
                    raise self._error("like terms add up to more than a number can hold")
            entries[pair] = value, self.line
        return entries

    def _triangle(self, section: Section) -> None:
        """One triangle of Q, for the term x'Qx / 2."""
        body = self._quadratic_body(section)
        entries = self._entries(section)
        for (left, right), (value, self.line) in entries.items():
            if left > right and (right, left) in entries:
                self._warn(
                    "both triangles",
                    f"{section.keyword} holds one triangle, but this entry has a mirror image; "
                    "the two were added, as Gurobi does; for a full matrix write QMATRIX",
                )
            body.add_product(left, right, value / 2 if left == right else value)

    def _matrix(self, section: Section) -> None:
        """All of Q, for x'Qx / 2 in QMATRIX and for x'Qx in QCMATRIX."""
        body = self._quadratic_body(section)
        entries = self._entries(section)
        for (left, right), (value, self.line) in entries.items():
            mirrored, _ = entries.get((right, left), (0.0, 0))
            if not math.isclose(mirrored, value, rel_tol=_ROUNDING):
                raise self._error(
                    f"{section.keyword} must be symmetric, but the mirror image of this entry is "
                    f"{mirrored:g}"
                )
            body.add_product(left, right, value / 2 if section.keyword == "QMATRIX" else value)

    def _quadratic_body(self, section: Section) -> Expression:
        body = self.model.objective
        if section.keyword == "QCMATRIX" or section.argument:
            row = self._row(section.argument)
            is_objective = row is self._objective_row()
            if is_objective != (section.keyword == "QSECTION"):
                raise self._error("QSECTION is for the objective, and QCMATRIX for a constraint")
            if not is_objective:
                body = row.rest = row.rest or Expression()
        if body.quadratic:
            raise self._error("the quadratic terms of this row or objective are given twice")
        return body

    def _special_sets(self, section: Section) -> None:
        """`S1 name` or `S1 SOS name priority`, then `column weight` or `name column weight`."""
        group = None
        for fields in self._records(section):
            weighted = len(fields) > 1 and number(fields[-1]) is not None
            member = weighted and fields[-2] in self.index
            if group and member and fields[:-2] in ([], [group.name]):
                group.weights[self.index[fields[-2]]] = self._coefficient(fields[-1])
            elif fields[0] in ("S1", "S2"):
                names = [each for each in fields[1:] if each != "SOS"]
                group = SpecialSet(names[0] if names else "", self.line, int(fields[0][1]))
                self.model.special_sets.append(group)
            else:
                raise self._malformed(fields, "S1 and a name, or a known column and its weight")

    def _indicators(self, section: Section) -> None:
        for fields in self._records(section):
            if fields[0] in ("OI", "FF"):  # CPLEX's "only if" and "if and only if"
                raise self._error(CONVERSE_INDICATOR.format(fields[0]))
            if len(fields) != 4 or fields[0] != "IF" or fields[3] not in ("0", "1"):
                raise self._malformed(fields, "IF, a row, a column, then 0 or 1")
            indicator = Indicator(self._column(fields[2]), int(fields[3]), self.line)
            self._row(fields[1]).indicator = indicator

    def _end(self, section: Section) -> None:
        if not self.rows and not self.index:
            raise self._error("the file has neither rows nor columns")
        for self.line, _ in islice(section.records(), 1):
            self._warn("after the end", "what follows ENDATA was not read")
        if not self.sense_given and (at := _line_beginning(self.source.text, _SENSE_IN_COMMENT)):
            self.line = at
            self.model.maximise = True
            self._warn(
                "sense in a comment",
                "the objective is maximised, as PuLP means by this comment; other readers ignore "
                "it and minimise, so add the line OBJSENSE MAX or OBJSENSE MIN",
            )

    def _objective_row(self) -> Row | None:
        if self.objective_name is None:
            return next((self.rows[name] for name in self.rows if self.senses[name] == "N"), None)
        name = self.objective_name.argument
        if self.senses.get(name) != "N":
            message = f"OBJNAME names {quoted(name)}, which is no N row"
            raise self.source.error(message, self.objective_name.line)
        return self.rows[name]

    def _settle_rows(self) -> None:
        objective, matrix = self._objective_row(), self.entries.matrix()
        for name, row in self.rows.items():
            side, self.line = self.sides.get(name, 0.0), row.line
            if row is objective:
                self.model.objective.linear = linear_terms(matrix, self.row_numbers[name])
                self.model.objective.constant = 0.0 - side
            elif self.senses[name] == "N":
                assert objective is not None
                why = "OBJNAME says, which Gurobi ignores" if self.objective_name else "it is first"
                self._warn(
                    "free row",
                    f"the N row {quoted(name)} was left out; {quoted(objective.name)} is the "
                    f"objective, as {why}",
                )
            else:
                if name in self.ranges and math.isinf(side):
                    raise self._error(f"{quoted(name)} has a range but an infinite RHS entry")
                row.lower, row.upper = _interval(self.senses[name], side, self.ranges.get(name))
                self.model.rows.append(row)
        self.model.matrix = matrix[[self.row_numbers[row.name] for row in self.model.rows]]

    def _settle_columns(self) -> None:
        for place, column in enumerate(self.model.columns):
            name, self.line = column.name, column.line
            column.lower = self.lowers.get(name, 0.0)
            column.upper = self.uppers.get(name, math.inf)
            if place in self.binaries or place in self.marked_without_bounds:
                self.model.make_binary(column)
            elif column.upper < 0 and name not in self.lowers:
                column.lower = -math.inf
                self._warn(
                    "negative upper bound",
                    f"{quoted(name)} has a negative upper bound and no lower one, which was taken "
                    "as -inf, as Gurobi does; other readers keep 0, so state it with MI or LO",
                )


def _line_beginning(text: str, words: str) -> int | None:
    """The number of the first line that begins with these words."""
    if text.startswith(words):
        return 1
    at = text.find(f"\n{words}")
    return None if at < 0 else text.count("\n", 0, at) + 2


def _interval(sense: str, side: float, width: float | None) -> tuple[float, float]:
    """A row's limits. The sign of a range matters only for an equation."""
    if sense == "E":
        other = side + (width or 0.0)
        return min(side, other), max(side, other)
    if sense == "L":
        return (-math.inf if width is None else side - abs(width)), side
    return side, (math.inf if width is None else side + abs(width))
