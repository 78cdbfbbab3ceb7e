"""`Program` to dimod's constrained quadratic model, and the way back."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.program.bounds import bounded
from tspq.program.program import Program
from tspq.program.rows import Rows

_FAINT = 1e-4  # rows with smaller coefficients would pass within dimod's absolute tolerance


class Constrained:
    """`cqm` minimises. `names` are its variables: the columns, but for products that rows can
    hold as quadratic terms.
    """

    def __init__(self, program: Program) -> None:
        import dimod

        self.cqm, self._program = dimod.ConstrainedQuadraticModel(), program
        self._names = names = [str(label) for label in program.labels]
        box, paid = bounded(program), program.quadratic.tocoo()
        # dimod's binaries take no bounds, so one that its bounds fix becomes an integer.
        self._binary = box.binary & (box.lower < box.upper)
        factors = {
            *paid.row.tolist(),
            *paid.col.tolist(),
            *program.products[:, 1:].ravel().tolist(),
        }
        terms = {p: self._term(left, right) for p, left, right in program.products.tolist()}
        self._terms = [
            terms[at] if at in terms and at not in factors else (name,)
            for at, name in enumerate(names)
        ]
        self._columns = [at for at in range(program.width) if at not in terms or at in factors]
        self.names = [names[at] for at in self._columns]
        for at in self._columns:
            kind = "BINARY" if self._binary[at] else "INTEGER" if box.integer[at] else "REAL"
            lower = max(box.lower[at], float(dimod.vartype_info(kind).min))
            upper = min(box.upper[at], float(dimod.vartype_info(kind).max))
            if lower > upper:
                raise InputError(f"no value of {names[at]} meets its bounds and the constraints")
            self.cqm.add_variable(kind, names[at], lower_bound=lower, upper_bound=upper)
        goal: list[Any] = [(names[at], program.cost[at]) for at in self._columns]
        goal += [
            (*self._term(i, j), w) for i, j, w in zip(paid.row, paid.col, paid.data, strict=True)
        ]
        self.cqm.set_objective(goal)
        self.cqm.objective.offset = program.sign * program.constant
        self.add_rows(program.rows)
        for at in sorted(terms.keys() & factors):
            self._add([(*terms[at], 1), (names[at], -1)], "==", 0, f"#product[{names[at]}]")

    def add_rows(self, rows: Rows) -> None:
        """A ranged row becomes two constraints, `name#lower` and `name#upper`."""
        lift = 2.0 ** np.ceil(np.log2(0.5 / rows.largest))
        rows = rows.scaled(np.where(rows.largest < _FAINT, lift, 1))
        starts, columns = rows.matrix.indptr.tolist(), rows.matrix.indices.tolist()
        data = rows.matrix.data.tolist()
        for r, (lower, upper) in enumerate(zip(rows.lower, rows.upper, strict=True)):
            terms = [(*self._terms[columns[k]], data[k]) for k in range(starts[r], starts[r + 1])]
            sides = [("", "==", upper)]
            if lower != upper:
                sides = [("#lower", ">=", lower), ("#upper", "<=", upper)]
            sides = [side for side in sides if np.isfinite(side[2])]
            for suffix, sense, bound in sides:
                self._add(terms, sense, bound, f"{rows.labels[r]}{suffix * (len(sides) > 1)}")

    def points(self, samples: Floats) -> Floats:
        """From values of `names`, one sample in each row."""
        points = np.zeros((len(samples), self._program.width))
        points[:, self._columns] = samples
        return self._program.complete(points)

    def _add(self, terms: Sequence[tuple[Any, ...]], sense: str, bound: float, label: str) -> None:
        # A slash in a constraint's label gives a file that dimod cannot load again.
        label = label.replace("%", "%25").replace("/", "%2F")
        self.cqm.add_constraint_from_iterable(terms, sense, rhs=bound, label=label)

    def _term(self, i: int, j: int) -> tuple[str, ...]:
        names, integer = self._names, self._program.integer
        if not (integer[i] and integer[j]):
            raise InputError(
                f"a CQM cannot multiply a continuous variable, as in {names[i]} * {names[j]}; "
                "make it an integer, or use a QUBO with a precision"
            )
        return (names[i],) if i == j and self._binary[i] else (names[i], names[j])
