"""A solve on a QUBO sampler: presolve, then Benders for what is still continuous, then rounds."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

import numpy as np

from tspq.arrays import Mask
from tspq.backends.base import Batch
from tspq.backends.sampling import Sampler
from tspq.encodings.moves.encoding import Moves, fluid_columns
from tspq.encodings.portfolio import Portfolio, is_degree_model, is_qubo
from tspq.lazy.sampled.benders import Benders
from tspq.lazy.search.search import Search
from tspq.lazy.search.subsearch import Subsearch
from tspq.lazy.strategies.base import Strategy
from tspq.presolve import presolve
from tspq.program.program import Program
from tspq.program.rows import family
from tspq.runtime.options import Options, flag, positive
from tspq.runtime.run import Stopped
from tspq.translate.penalties.base import Encoding

_NAMED = 3  # constraints in a warning


class SampledSolve:
    """Each step is a search over a smaller program, whose points the one before it checks."""

    def __init__(self, sampler: Sampler, options: Options) -> None:
        self._sampler = sampler
        self._presolve = options.take("presolve", flag, None)
        self._precision = options.take_by_name("precision", positive, None)
        self._integers = options.take_by_name("integers", str, None)

    def __call__(self, search: Search, strategy: Strategy) -> None:
        with suppress(Stopped), self.reduced(search, bool(search.separators)) as inner:
            if inner is None:
                return
            if inner.program.width > len(inner.program.recourse.estimates):
                strategy(inner)
            else:
                _try_the_only_point(inner)
        if doubt := self._sampler.control.warning(self._sampler.name):
            search.run.warn(doubt)
        if search.best is None and search.work.iterations and search.run.stopped != "interrupt":
            search.run.warn(self._advice(search))

    @contextmanager
    def reduced(self, search: Search, lazy: bool) -> Iterator[Search | None]:
        """The search whose program the sampler gets; None if some row can never hold."""
        for option in (self._precision, self._integers):
            option.require_among(search.program.labels, "variable in use")
        with ExitStack() as steps:
            if self._wants_presolve(search.program, lazy):
                with search.run.phase("convert"):
                    keep = self._kept(search.program)
                    presolved = presolve(search.program, keep, lazy or search.wants_runners_up)
                if presolved.impossible:
                    search.run.warn(f"{_listed(presolved.impossible)} can never hold")
                    nearest_zero = search.program.rounded(np.zeros((1, search.program.width)))
                    search.misses.keep_nearest(nearest_zero)
                    yield None
                    return
                if not presolved.unchanged:
                    self._sampler.classical_help.add("presolve")
                    search = steps.enter_context(closing(Subsearch(search, presolved)))
            continuous = self._without_grid(search.program)
            if lazy and isinstance(self._sampler.encoder, Portfolio | Moves):
                continuous &= ~fluid_columns(search.program)
            if continuous.any():
                self._sampler.classical_help.add("LP for continuous variables")
                in_bits = isinstance(self._sampler.encoder, Encoding)
                benders = Benders(search.program, continuous, in_bits, lazy, search.run)
                search = steps.enter_context(closing(Subsearch(search, benders)))
            yield search

    def _wants_presolve(self, program: Program, lazy: bool) -> bool:
        """A fixed encoding is studied as it is, so it gets presolve only where it needs it."""
        sampler, encoder = self._sampler, self._sampler.encoder
        if self._presolve is not None:
            return self._presolve
        if is_qubo(program) and not lazy:
            return False
        if isinstance(encoder, Encoding) and any(option.named for option in encoder.by_row):
            return False  # the named rows must stay
        if encoder.learns and sampler.setting.priced is None and not sampler.one_hot:
            return True
        return bool(self._without_grid(program).any())

    def _kept(self, program: Program) -> Mask:
        """The columns whose encoding the user has chosen."""
        named = [each is not None for each in self._integers.without_default().of(program.labels)]
        named_grid = self._precision.without_default().of(program.labels)
        named |= np.array([each is not None for each in named_grid], bool)
        return named | (~program.integer & self._has_grid(program))

    def _has_grid(self, program: Program) -> Mask:
        """A column that only cuts will use, and that lacks a bound, cannot have one."""
        asked = np.array([step is not None for step in self._precision.of(program.labels)], bool)
        return asked & (program.used | np.isfinite(program.upper - program.lower))

    def _without_grid(self, program: Program) -> Mask:
        """The continuous columns that have no precision, and their products."""
        free = ~program.integer & (program.lower != program.upper) & ~self._has_grid(program)
        for column, left, right in program.products.tolist():
            free[column] = free[left] or free[right]
        return free

    def _advice(self, search: Search) -> str:
        """Which constraints resisted, and what to try."""
        program, nearest, cures = search.program, search.misses.nearest, []
        if nearest is not None and (broken := program.rows.violations(nearest)).any():
            rows = np.flatnonzero(broken).tolist()
            counts = Counter(family(program.rows.labels[row]) for row in rows)
            parts = [f"{count} of {name}" for name, count in counts.most_common()]
            cause = f"the nearest sample broke these rows: {_listed(parts)}"
        elif len(search.cuts):
            cause = "each sample that met the stated rows broke a lazy one"
        else:
            cause = "no sample met every row"
        if self._sampler.chosen_encoding:
            cures.append("the default encoding")
        if self._has_grid(program)[~program.integer].any():
            cures.append("no precision, so that an LP sets the continuous variables")
        cures.append("more time" if search.run.stopped else "a time limit or a larger patience")
        if not is_degree_model(program):  # such as a tour, which takes no start
            cures.append("a warm start")
        return f"{cause}; try {', '.join(cures)}, or highs, which can tell if there is a solution"


def _try_the_only_point(search: Search) -> None:
    """With no discrete choice left, there is nothing to sample."""
    point = search.program.lower[None]
    for candidate in search.candidates(Batch(point)):
        search.record_cuts(search.try_solution(candidate.point))
    if search.best is not None:
        search.work.details["found_by"] = "LP" if search.program.width else "presolve"


def _listed(names: list[object] | list[str]) -> str:
    return ", ".join(map(str, names[:_NAMED])) + ", ..." * (len(names) > _NAMED)
