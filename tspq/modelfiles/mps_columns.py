"""The COLUMNS section of an MPS file. It has most of the lines, so it is read by whole arrays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.errors import InputError
from tspq.files.source import quoted
from tspq.modelfiles.mps_records import Piece
from tspq.modelfiles.parsed import ParsedModel, plain_numbers

Words = NDArray[Any]  # of strings, as Python's objects
_LINE_END = "\0"  # a word that no text file holds
_MARKER, _BEGIN, _END = "'MARKER'", "'INTORG'", "'INTEND'"


@dataclass(frozen=True)
class Records:
    """Record k stands on `lines[k]`, and has `counts[k]` of the `words`, from `starts[k]` on."""

    words: Words
    starts: Ints
    counts: Ints
    lines: Ints

    @classmethod
    def of_fields(cls, records: list[tuple[int, list[str]]]) -> "Records":
        counts = np.array([len(fields) for _, fields in records], int)
        words = np.fromiter(chain.from_iterable(fields for _, fields in records), object)
        lines = np.array([line for line, _ in records], int)
        return cls(words, np.cumsum(counts) - counts, counts, lines)

    @classmethod
    def of_words(cls, piece: Piece) -> "Records":
        """For free format without comments."""
        split = f"{piece.text}\n".replace("\n", f" {_LINE_END} ").split()
        words = np.fromiter(split, object, len(split))
        ends = np.flatnonzero(words == np.array(_LINE_END, object))
        counts = np.diff(ends, prepend=-1) - 1
        filled = np.flatnonzero(counts)
        return cls(words, (ends - counts)[filled], counts[filled], piece.line + filled)

    def __len__(self) -> int:
        return len(self.starts)

    def select(self, keep: Mask) -> "Records":
        return Records(self.words, self.starts[keep], self.counts[keep], self.lines[keep])

    def field(self, place: int) -> Words:
        return self.words[self.starts + place]

    def text(self, record: int) -> str:
        return " ".join(self.words[self.starts[record] :][: self.counts[record]])


class Columns:
    """Adds the columns to `model`, and gathers their entries. `rows` numbers the rows by name.

    `coefficient(text, line)` reads one number that is not plain, and `error` blames a line.
    """

    def __init__(
        self,
        model: ParsedModel,
        rows: Mapping[str, int],
        coefficient: Callable[[str, int], float],
        error: Callable[[str, int], InputError],
    ) -> None:
        self._model, self._rows = model, rows
        self._coefficient, self._error = coefficient, error
        self.integer = False  # whether the next record stands between the markers
        self._parts: list[tuple[Ints, Ints, Floats, Ints]] = []  # rows, columns, values and lines

    def read(self, records: Records) -> None:
        for k in np.flatnonzero((records.counts != 3) & (records.counts != 5))[:1]:
            wanted = "a column and one or two pairs of row and number"
            raise self._malformed(records.text(k), wanted, records.lines[k])
        records, integer = self._without_markers(records)
        if not len(records):
            return
        columns = self._columns(records, integer)
        pairs = records.counts // 2
        record = np.repeat(np.arange(len(records)), pairs)  # of each entry
        is_second = np.diff(record, prepend=-1) == 0
        places, lines = records.starts[record] + 1 + 2 * is_second, records.lines[record]
        rows = self._row_numbers(records.words[places].tolist(), lines)
        values = self._values(records.words[places + 1].tolist(), lines)
        stated = values != 0  # SCIP adds an entry of 0 for each variable of a quadratic term
        self._parts.append(
            (rows[stated], columns[record[stated]], values[stated], lines[stated].astype(np.int32))
        )

    def matrix(self) -> Sparse:
        """With a row for each of `rows`, the objective's among them."""
        shape = len(self._rows), len(self._model.columns)
        if not self._parts:
            return sparse.csr_array(shape)
        rows, columns, values, lines = map(np.concatenate, zip(*self._parts, strict=True))
        self._parts.clear()
        matrix = sparse.csr_array((values, (rows, columns)), shape)
        if matrix.nnz < len(values):  # SciPy has added up two entries
            _, firsts = np.unique(rows * np.int64(shape[1]) + columns, return_index=True)
            k = np.setdiff1d(np.arange(len(values)), firsts)[0]
            column, row = self._model.columns[columns[k]].name, list(self._rows)[rows[k]]
            message = f"{quoted(column)} has two entries in the row {quoted(row)}"
            raise self._error(message, lines[k])
        return matrix

    def _malformed(self, found: str, wanted: str, line: int) -> InputError:
        return self._error(f"expected {wanted}, but found {quoted(found)}", line)

    def _without_markers(self, records: Records) -> tuple[Records, Mask]:
        """The other records, and for each whether it stands between the markers."""
        is_marker = (records.counts == 3) & (records.field(1) == _MARKER)
        markers = records.select(is_marker)
        kinds = markers.field(2)
        for k in np.flatnonzero((kinds != _BEGIN) & (kinds != _END))[:1]:
            raise self._malformed(kinds[k], f"the marker {_BEGIN} or {_END}", markers.lines[k])
        states = np.append(self.integer, kinds == _BEGIN)
        self.integer = bool(states[-1])
        return records.select(~is_marker), states[np.cumsum(is_marker)][~is_marker]

    def _columns(self, records: Records, integer: Mask) -> Ints:
        """The column of each record."""
        model, names = self._model, records.field(0)
        last = model.columns[-1] if model.columns else None
        goes_on = last is not None and (last.name, last.integer) == (names[0], integer[0])
        begins = np.append(not goes_on, (names[1:] != names[:-1]) | (integer[1:] != integer[:-1]))
        columns = len(model.columns) - 1 + np.cumsum(begins, dtype=np.int32)
        new = (each[begins].tolist() for each in (names, records.lines, integer))
        for name, line, whole in zip(*new, strict=True):
            if name in model.index:
                began = model.columns[model.index[name]].line
                raise self._error(
                    f"the column {quoted(name)} began on line {began}; its entries "
                    "must stand together, and no other column may have its name",
                    line,
                )
            model.add_column(name, line, whole)
        return columns

    def _row_numbers(self, names: list[str], lines: Ints) -> Ints:
        try:
            return np.fromiter(map(self._rows.__getitem__, names), np.int32, len(names))
        except KeyError as error:
            (name,) = error.args
            raise self._error(f"ROWS has no row {quoted(name)}", lines[names.index(name)]) from None

    def _values(self, texts: list[str], lines: Ints) -> Floats:
        values = plain_numbers(texts)
        if values is None:
            return np.array(list(map(self._coefficient, texts, lines.tolist())))
        return values
