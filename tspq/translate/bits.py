"""A program's columns as sums of bits, and the way back."""

import math
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask
from tspq.errors import InputError
from tspq.program.bounds import bounded
from tspq.program.exact import Box, without_big_m
from tspq.program.integers import CODES, Code
from tspq.program.program import Program
from tspq.program.rows import WIDEST_SPREAD, Cut, Rows
from tspq.runtime.options import ByName
from tspq.translate.qubo import Qubo, require_room

_MOST_BITS = 5_000_000
_LONGEST = 100_000  # bits of one variable


class Bits:
    """The substitution `x = base + matrix @ z`, which holds where the bits meet the `rules`.

    A binary is its own bit and keeps its name. A continuous variable takes the multiples of its
    `precision`. A product of two bits is a further bit. `empty` names variables with no value.
    The `provisional` columns reach only as far as the rows so far could ask of them.
    """

    def __init__(
        self, program: Program, integers: ByName[str], precision: ByName[float | None]
    ) -> None:
        own = np.ones(program.width, bool)
        own[program.products[:, 0]] = False
        steps = steps_of(program, own, precision)
        self._steps, self._box = steps, bounded(program, steps)
        box, implied = self._box, bounded(program)
        self.provisional = own & np.isinf(implied.upper - implied.lower)
        for at in np.flatnonzero(own & np.isinf(box.upper - box.lower))[:1]:
            raise InputError(
                f"{program.labels[at]} cannot be written in bits, since neither it nor the "
                "constraints state its bounds; give it bounds"
            )
        lower, upper = np.where(own, box.lower, 0), np.where(own, box.upper, 0)
        first, last = np.ceil(lower / steps - 1e-9), np.floor(upper / steps + 1e-9)
        self.base = np.where(first > last, lower, first * steps) + 0.0
        self.empty = [program.labels[at] for at in np.flatnonzero(lower > upper + 1e-9).tolist()]
        self.labels: list[object] = []
        self._program = program
        self._rules = list[tuple[Cut, str]]()
        self._ands = dict[tuple[int, int], int]()
        self._codes: list[list[int]] = []  # for each column, the weights of its own bits
        self._grids = [
            (at, 10 - math.floor(math.log10(steps[at])))
            for at in np.flatnonzero(own & ~program.integer)
        ]
        self.approximate = bool(self._grids)
        columns = zip(
            program.labels,
            (last - first).tolist(),
            steps.tolist(),
            program.binary.tolist(),
            integers.of(program.labels),
            strict=True,
        )
        sums = [self._write(*column) for column in columns]
        for column, left, right in program.products.tolist():
            sums[column] = self._multiply(
                sums[left], self.base[left], sums[right], self.base[right]
            )
            self.base[column] = self.base[left] * self.base[right]
        weights = np.fromiter(chain.from_iterable(each.values() for each in sums), float)
        parts = (
            weights,
            np.fromiter(chain.from_iterable(sums), np.int32),
            np.cumsum([0, *map(len, sums)], dtype=np.int32),
        )
        self.matrix = sparse.csr_array(parts, shape=(program.width, len(self)))
        self.rules = Rows.of(
            [cut for cut, _ in self._rules], len(self), [name for _, name in self._rules]
        )

    def __len__(self) -> int:
        return len(self.labels)

    def outgrown_by(self, program: Program) -> bool:
        """Whether the program, which now has further rows, could ask for more of a column."""
        box = bounded(program, self._steps)
        wider = (box.lower < self._box.lower) | (box.upper > self._box.upper)
        return bool((wider & self.provisional).any())

    def objective(self) -> Qubo:
        """The minimised objective in bits, its constant included."""
        program, base, lengths = self._program, self.base, np.diff(self.matrix.indptr).astype(float)
        left, right = program.quadratic.nonzero()
        require_room(np.array([lengths[left] @ lengths[right]]), ["the objective"], len(self))
        qubo = Qubo(self.labels)
        slope = program.cost + program.quadratic @ base + program.quadratic.T @ base
        qubo.linear += self.matrix.T @ slope
        qubo.add_form(self.matrix.T @ program.quadratic @ self.matrix)
        qubo.offset = float(program.objective(base[None])[0]) + program.sign * program.constant
        return qubo

    def rows(self, rows: Rows) -> Rows:
        if (rows.spread > WIDEST_SPREAD).any():  # the square of such a row would drown all else
            box = Box(self._box.lower, self._box.upper, self._box.integer)
            rows = without_big_m(rows, box, WIDEST_SPREAD)
        shift, matrix = rows.matrix @ self.base, rows.matrix @ self.matrix
        if self._ands:  # terms meet on one bit, and may cancel but for rounding
            matrix = matrix.multiply(
                abs(matrix) > 1e-14 * (abs(rows.matrix) @ abs(self.matrix))
            ).tocsr()
        # What the shift loses to rounding must not cost a row its last solution.
        doubt = 4e-16 * (abs(rows.matrix) @ np.abs(self.base)) * (shift != np.round(shift))
        return Rows(matrix, rows.lower - shift - doubt, rows.upper - shift + doubt, rows.labels)

    def rows_and_rules(self, rows: Rows) -> Rows:
        return self.rows(rows).joined(self.rules)

    def decode(self, samples: Ints) -> Floats:
        """One point for each sample. Bits beyond our own, such as slack, are ignored."""
        points = self.base + (self.matrix @ samples[:, : len(self)].T.astype(float)).T
        for at, digits in self._grids:
            points[:, at] = points[:, at].round(digits)
        return self._program.complete(points)

    def meaning(self, labels: list[object], offered: Ints, fixed: Floats) -> dict[str, object]:
        """What each of a QUBO's bits adds to the variables, and their values where all are 0.

        Its first bits are our `offered` ones, and our others have their `fixed` values.
        """
        adds, program = sparse.csr_array(self.matrix.T)[offered], self._program
        bits: list[object] = [{"name": str(label), "adds": {}} for label in labels]
        for at, (first, end) in enumerate(pairwise(adds.indptr.tolist())):
            own = program.named(adds.indices[first:end], adds.data[first:end])
            bits[at] = {"name": str(labels[at]), "adds": own}
        point = self.base + self.matrix @ fixed
        return {"point": program.named(np.flatnonzero(point), point[point != 0]), "bits": bits}

    def encode(self, point: Floats) -> Ints:
        """The inverse of `decode`: bits that meet the `rules` and come nearest to the point."""
        values = np.rint((point - self.base) / self._steps).clip(min=0)
        bits = list(chain.from_iterable(map(_digits, values.tolist(), self._codes)))
        for left, right in self._ands:
            bits.append(bits[left] and bits[right])
        return np.array(bits, np.int8)

    def _write(
        self, label: object, span: float, step: float, binary: bool, kind: str
    ) -> dict[int, float]:
        first = len(self)
        if span == 1 and binary:
            self.labels.append(label)
            self._codes.append([1])
            return {first: 1.0}
        if span > (2**52 if kind == "binary" else min(_LONGEST, _MOST_BITS - first)):
            raise InputError(
                f"{label} has {span + 1:,.0f} values, too many for the {kind} encoding of "
                "integers; narrow its bounds"
            )
        code = CODES[kind](int(span)) if span > 1 else Code([1] * int(span), [])
        self._codes.append(code.weights)
        self.labels += [f"{label}#{k}" for k in range(len(code.weights))]
        for k, rule in enumerate(code.rules):
            self._rules.append(
                (replace(rule, columns=first + rule.columns), f"{label}#{kind}[{k}]")
            )
        return {first + k: step * weight for k, weight in enumerate(code.weights) if weight}

    def _multiply(
        self, left: dict[int, float], a: float, right: dict[int, float], b: float
    ) -> dict[int, float]:
        """The terms of `(a + left) * (b + right)` but for the constant."""
        terms = [(bit, b * weight) for bit, weight in left.items()]
        terms += [(bit, a * weight) for bit, weight in right.items()]
        terms += [(self._both(i, j), u * v) for i, u in left.items() for j, v in right.items()]
        total: dict[int, float] = {}
        for bit, weight in terms:
            if weight:
                total[bit] = total.get(bit, 0.0) + weight
        return total

    def _both(self, i: int, j: int) -> int:
        """A bit y with `0 <= i + j - 2 y <= 1`, whose penalty is Rosenberg's."""
        pair = min(i, j), max(i, j)
        if i != j and pair not in self._ands:
            label = "({}*{})".format(*(self.labels[bit] for bit in pair))
            if len(self) >= _MOST_BITS:
                raise InputError(
                    f"products such as {label} need over {_MOST_BITS:,} bits; narrow the bounds"
                )
            self._ands[pair] = len(self)
            rule = Cut(np.array([*pair, len(self)]), np.array([1.0, 1.0, -2.0]), 0, 1)
            self._rules.append((rule, f"#product[{label[1:-1]}]"))
            self.labels.append(label)
        return self._ands.get(pair, i)


def _digits(value: float, weights: list[int]) -> list[bool]:
    """Take the heaviest bits that fit, the first of equals. A weight of 0 is a one-hot zero."""
    digits = [False] * len(weights)
    rest = min(value, max(weights)) if 0 in weights else value
    for at in sorted(range(len(weights)), key=lambda at: -weights[at]):
        digits[at] = weights[at] <= rest if weights[at] else value == 0
        rest -= weights[at] * digits[at]
    return digits


def steps_of(program: Program, own: Mask, precision: ByName[float | None]) -> Floats:
    given = np.array(precision.of(program.labels), dtype=float)
    continuous = own & ~program.integer & (program.lower != program.upper)
    for at in np.flatnonzero(continuous & np.isnan(given))[:1]:
        raise InputError(
            f"{program.labels[at]} is continuous, and a QUBO has only bits; "
            "state its precision, as in the option precision=0.1"
        )
    return np.where(continuous, given, 1.0)
