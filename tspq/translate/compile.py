"""Walk a Pyomo model once into a `Program`, and keep the way back."""

import math
from collections.abc import Container, Iterable, Sequence
from functools import cached_property
from itertools import chain, compress, count
from operator import attrgetter, ne
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    RangedExpression,
    identify_variables,
)
from scipy import sparse

from tspq.arrays import Floats, Sparse
from tspq.errors import InputError
from tspq.program.exact import Exact, remainder
from tspq.program.program import Program
from tspq.program.rows import Cut, PreciseCut, Rows
from tspq.translate.domains import domains
from tspq.translate.memory import Memory, Row
from tspq.translate.names import names_of
from tspq.translate.plain_sums import plain_cut
from tspq.translate.polynomials import Monomial, Polynomial, Walker
from tspq.translate.quadratic_sums import QuadraticSum
from tspq.translate.sos import SpecialSet, members, with_special_sets
from tspq.translate.support import active_objective, require_supported
from tspq.translate.wide_rows import exact_row, may_lose_digits

NAMES = "_tspq_names"  # a model read from a file keeps the file's names here, by id of component
_VALUE = attrgetter("value")


def as_relation(cut: Cut, variables: Sequence[Any]) -> tuple[float | None, Any, float | None]:
    """A cut whose columns count in `variables`, as a Pyomo constraint takes it."""
    terms = zip(cut.coefficients.tolist(), cut.columns.tolist(), strict=True)
    body = pyo.expr.LinearExpression([weight * variables[at] for weight, at in terms] or [0])
    lower, upper = (side if math.isfinite(side) else None for side in (cut.lower, cut.upper))
    return lower, body, upper


class Compiled:
    """A model's `program`, and the Pyomo `variables` of its first columns.

    These are the unfixed variables of the active objective and constraints, and those of `also`,
    which cuts may mention later. Columns for products and special ordered sets follow; the
    `plain` program lacks the sets. The constraints `without` count as inactive. What the
    `memory` holds is not translated again.
    """

    def __init__(
        self,
        model: Any,
        also: Iterable[Any] = (),
        without: Iterable[Any] = (),
        memory: Memory | None = None,
    ) -> None:
        require_supported(model)
        self.model = model  # components lose their names when it is collected
        self._walker, self._names = Walker(), getattr(model, NAMES, {})
        self._memory = Memory() if memory is None else memory
        with PauseGC():
            objective = active_objective(model)
            self._gathered, goal = self._goal(objective)
            active = model.component_data_objects(pyo.Constraint, active=True)
            left_out = set(map(id, without))
            constraints = [c for c in active if id(c) not in left_out]
            sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
            rows = list(map(self._stated_row, constraints))
            extra = [*also, *(v for s in sets for v in members(s))]
            self._choose_columns([goal, *(row[0] for row in rows)], extra)
            self._products: list[tuple[int, int, int]] = []
            cuts = list(map(self._stated_cut, constraints, rows))
            self.plain = self._assemble(objective, goal, cuts, constraints)
            self.special_sets = {self._label(each): self._special_set(each) for each in sets}
            self.program = with_special_sets(self.plain, self.special_sets)
        if memory is None:  # these take more room than the program
            self._memory = Memory()
        self._integer = self.program.integer[: len(self.variables)].tolist()
        self.constraints = constraints  # of the program's first rows
        self.has_loaded = False  # whether `load` has set any values
        self._loaded_exactly = False  # whether the last one was exact

    def column(self, variable: Any) -> int:
        """The column of a Pyomo variable, or -1 if it has none."""
        return self._column.get(id(variable), -1)

    def cut(self, relation: Any) -> Cut:
        """A Pyomo relation such as `x + y <= 1` as one sparse row."""
        if (plain := plain_cut(relation, self._column)) is not None:
            return plain
        if isinstance(relation, bool | np.bool_):  # what Python makes of `sum([]) >= 1`
            return self._cut(Polynomial(0, {}, {}), 0.0 if relation else 1.0, math.inf)
        if not isinstance(
            relation, EqualityExpression | InequalityExpression | RangedExpression | tuple
        ):
            raise InputError(f"a separator must yield constraints such as x <= 1, not {relation}")
        holder = pyo.Constraint(expr=relation)
        holder.construct()
        form, lower, upper = self._row(holder, "a separator's cut")
        if form.products:
            raise InputError(f"a cut must be linear, and {str(relation)[:60]} is not")
        for key in form.linear.keys() - self._column.keys():
            raise InputError(f"a cut uses {self._walker.seen[key]}, which is not part of the model")
        return self._cut(form, lower, upper)

    def load(self, x: Floats, exact: bool = True) -> None:
        """Set the variables that have columns. With `exact`, integers get Python ints.

        From one candidate to the next, few values change. The others are found by reading them,
        which is several times faster than setting, and notices what a separator has overwritten.
        """
        variables, values = self.variables, x[: len(self.variables)].tolist()
        changed: Iterable[int] = range(len(variables))
        if exact and self._loaded_exactly:
            changed = compress(changed, map(ne, map(_VALUE, variables), values))
        for at in changed:
            value = round(values[at]) if exact and self._integer[at] else values[at]
            variables[at].set_value(value, skip_validation=True)
        self.has_loaded, self._loaded_exactly = True, exact

    def solution(self, x: Floats) -> list[tuple[Any, float]]:
        """Each unfixed variable that matters, with its value at `x`."""
        idle = [pair for pair in self._others if not pair[0].fixed]
        return [*zip(self.variables, self._numbers(x), strict=True), *idle]

    def load_solution(self, x: Floats) -> None:
        for variable, value in self.solution(x):
            variable.set_value(value, skip_validation=True)

    def values(self, x: Floats) -> dict[str, float]:
        """By name. The fixed variables are among them."""
        numbers = self._numbers(x) + [value for _, value in self._others]
        return dict(zip(self.names, numbers, strict=True))

    def _numbers(self, x: Floats) -> list[float]:
        values = zip(x.tolist(), self._integer, strict=False)
        return [int(value) if whole and value.is_integer() else value for value, whole in values]

    @cached_property
    def names(self) -> list[str]:
        """Of the variables of `values`."""
        memory = self._memory
        memory.names = memory.names or names_of(map(self._label, self.variables))
        return memory.names + names_of(self._label(v) for v, _ in self._others)

    @cached_property
    def _others(self) -> list[tuple[Any, float]]:
        """Fixed variables, and those that are multiplied by zero, which Pyomo wants a value for."""
        owned = (each.values() for each in self.model.component_objects(pyo.Var))
        rest = [*{id(v): v for own in owned for v in own if id(v) not in self._column}.values()]
        mentioned: Container[int] = self._names
        if not mentioned and not all(v.fixed for v in rest):
            in_rows = chain.from_iterable(map(self._mentioned, self.constraints))
            mentioned = {*in_rows, *self._gathered.mentioned()}
        idle = [v for v in rest if not v.fixed and id(v) in mentioned]
        lower, upper, integer = domains(idle)
        nearest = zip(np.clip(0, lower, upper).tolist(), integer, strict=True)
        values = [int(value) if whole else value for value, whole in nearest]
        fixed = [(v, v.value) for v in rest if v.fixed and v.value is not None]
        return fixed + list(zip(idle, values, strict=True))

    def _mentioned(self, constraint: Any) -> list[int]:
        known = self._memory.mentioned
        if constraint not in known:
            known[constraint] = list(map(id, identify_variables(constraint.expr)))
        return known[constraint]

    def _goal(self, objective: Any) -> tuple[QuadraticSum, Polynomial]:
        memory = self._memory
        if memory.goal is not None and memory.goal[0] is objective:
            return memory.goal[1:]
        gathered = self._walker.gather(0 if objective is None else objective.expr)
        goal = self._walker.walk(gathered.rest, objective)
        linear = not (goal.products or len(gathered.weights))
        memory.goal = (objective, gathered, goal) if linear else None
        return gathered, goal

    def _stated_row(self, constraint: Any) -> Row:
        if (row := self._memory.rows.get(constraint)) is None:
            row = self._row(constraint, constraint)
            if not row[0].products:
                self._memory.rows[constraint] = row
        return row

    def _stated_cut(self, constraint: Any, row: Row) -> Cut:
        if (cut := self._memory.cuts.get(constraint)) is None:
            cut = self._cut(*row)
            if not row[0].products:
                self._memory.cuts[constraint] = cut
        return cut

    def _choose_columns(self, forms: list[Polynomial], extra: list[Any]) -> None:
        """The variables of these forms, and the unfixed ones of `extra`."""
        memory, free = self._memory, {id(v): v for v in extra if not v.fixed}
        used = set(self._gathered.paired()).union(
            *(f.linear for f in forms), *(p for f in forms for p in f.products)
        )
        memory.seen |= self._walker.seen
        self.variables = [
            v for key, v in (memory.seen | free).items() if key in used or key in free
        ]
        self._column: dict[Any, int] = dict(zip(map(id, self.variables), count(), strict=False))
        memory.set_columns(self.variables)
        if not free.keys() <= used:  # nobody follows the changes of those
            memory.domains = None

    def _label(self, component: Any) -> object:
        return self._names.get(id(component), component)

    def _special_set(self, constraint: Any) -> SpecialSet:
        ordered = members(constraint)
        return SpecialSet(constraint.level, ordered, list(map(self.column, ordered)))

    def _row(self, constraint: Any, owner: object) -> Row:
        try:
            lower, body, upper = constraint.to_bounded_expression(True)
        except (ValueError, TypeError):
            raise InputError(
                f"{owner} has a bound that is not a number; give every parameter in it a value, "
                "and write a range between variables as two constraints"
            ) from None
        form = self._walker.walk(body, owner)
        if may_lose_digits(form, lower, upper):
            return exact_row(self._walker, body, lower, upper, owner)
        return (
            form,
            -math.inf if lower is None else float(lower - form.constant),
            math.inf if upper is None else float(upper - form.constant),
        )

    def _cut(self, form: Polynomial, lower: Exact, upper: Exact) -> Cut:
        terms = form.linear
        columns = np.fromiter(map(self._column.__getitem__, terms), np.int32, len(terms))
        weights = np.fromiter(terms.values(), float, len(terms))
        if form.products:
            more = [self._product(self._ordered(factors)) for factors in form.products]
            columns, place = np.unique(np.append(columns, more), return_inverse=True)
            weights = np.bincount(place, np.append(weights, list(form.products.values()))).astype(
                float
            )
        if isinstance(lower, float) and isinstance(upper, float):
            return Cut(columns, weights, lower, upper)
        lost = remainder(lower), remainder(upper)
        return PreciseCut(columns, weights, float(lower), float(upper), lost=lost)

    def _ordered(self, factors: Monomial) -> Monomial:
        """Binaries last, so that as many products as possible have a binary factor."""
        seen, plain = self._walker.seen, self._walker.plain(factors)
        return tuple(sorted(plain, key=lambda key: (seen[key].is_binary(), self._column[key])))

    def _product(self, factors: Monomial) -> int:
        """The column that holds this product. Those of its first factors are made on the way."""
        column = self._column[factors[0]]
        for key in factors[1:]:
            pair = column, self._column[key]
            if pair not in self._column:
                self._column[pair] = len(self.variables) + len(self._products)
                self._products.append((self._column[pair], *pair))
            column = self._column[pair]
        return column

    def _pair(self, factors: Monomial) -> tuple[int, int]:
        if len(factors) > 2:
            factors = self._ordered(factors)
        return self._product(factors[:-1] or factors), self._column[factors[-1]]

    def _quadratic(self, goal: Polynomial, gathered: QuadraticSum) -> Sparse:
        """The objective's products as an upper triangle. Longer ones get their columns here."""
        pairs = np.array(list(map(self._pair, goal.products)), np.int32).reshape(-1, 2)
        column = np.array([self._column.get(key, -1) for key in gathered.keys.tolist()], np.int32)
        left = np.append(pairs[:, 0], column[gathered.left])
        right = np.append(pairs[:, 1], column[gathered.right])
        weights = np.append(np.fromiter(goal.products.values(), float), gathered.weights)
        width = len(self.variables) + len(self._products)
        upper = np.minimum(left, right), np.maximum(left, right)
        quadratic = sparse.csr_array((weights, upper), shape=(width, width))
        quadratic.eliminate_zeros()
        return quadratic

    def _assemble(
        self, objective: Any, goal: Polynomial, cuts: list[Cut], owners: list[Any]
    ) -> Program:
        sign = -1 if objective is not None and objective.sense == pyo.maximize else 1
        quadratic = sign * self._quadratic(goal, self._gathered)
        products, width = len(self._products), len(self.variables) + len(self._products)
        cost, terms = np.zeros(width), self._cut(goal._replace(products={}), 0.0, 0.0)
        cost[terms.columns] = sign * terms.coefficients
        lower, upper, integer = self._memory.domains = self._memory.domains or domains(
            self.variables
        )
        integer = np.append(integer, np.zeros(products, bool))
        labels = list(map(self._label, self.variables)) if self._names else list(self.variables)
        for column, left, right in self._products:
            integer[column] = integer[left] and integer[right]
            labels.append(f"{labels[left]}*{labels[right]}")
        return Program(
            cost,
            quadratic,
            np.append(lower, np.full(products, -np.inf)),
            np.append(upper, np.full(products, np.inf)),
            integer,
            Rows.of(cuts, width, list(map(self._label, owners))),
            labels,
            sign,
            float(goal.constant),
            np.array(self._products, int).reshape(-1, 3),
        )
