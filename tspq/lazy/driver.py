"""Pair a backend with a strategy, run them on a search, and say how it went."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from tspq.backends import make_backend
from tspq.backends.base import Backend, Batch
from tspq.backends.limits import REASONS, Limits
from tspq.backends.sampling import Sampler
from tspq.errors import InputError, require_choice
from tspq.lazy.outcome import SolveInfo, status_of
from tspq.lazy.proof.proof import Proof
from tspq.lazy.sampled.solve import SampledSolve
from tspq.lazy.search.search import Search
from tspq.lazy.strategies.automatic import Automatic
from tspq.lazy.strategies.base import Strategy
from tspq.lazy.strategies.branch_and_cut import BranchAndCut
from tspq.lazy.strategies.rounds import AllCuts, Dike, Resolve
from tspq.program.exact import float_below
from tspq.runtime.options import Options
from tspq.runtime.run import Run

STRATEGIES: dict[str, Callable[[Backend, Options], Strategy]] = {
    "resolve": Resolve,
    "dike": Dike,
    "all-cuts": AllCuts,
    "branch-and-cut": BranchAndCut,
}
UNPROVEN = (
    "the solver ended without a proof that holds: either an option limits it, or the costs have "
    "more digits than its tolerances resolve"
)


class Driver:
    """A backend and a strategy that are known to go together."""

    def __init__(
        self, backend: Any, strategy: str, encoding: str | None, seed: int | None, options: Options
    ) -> None:
        require_choice("strategy", strategy, ("auto", *STRATEGIES))
        self.backend = make_backend(backend, options, checked_seed(seed), encoding)
        offered = self.backend.strategies
        if strategy not in ("auto", *offered):
            raise InputError(
                f"{self.backend.name} has no strategy {strategy}; use {' or '.join(offered)}"
            )
        self._strategies = {name: STRATEGIES[name](self.backend, options) for name in offered}
        sampler = self.backend if isinstance(self.backend, Sampler) else None
        self.sampled = None if sampler is None else SampledSolve(sampler, options)
        # An exact solver without lazy constraints has a choice that only the model can decide.
        self._automatic = None
        tree, resolve = self._strategies.get("branch-and-cut"), self._strategies.get("resolve")
        if strategy == "auto" and isinstance(tree, BranchAndCut) and not self.backend.lazy:
            assert isinstance(resolve, Resolve)
            self._automatic = Automatic(tree, resolve)
        self.strategy = offered[0] if strategy == "auto" else strategy

    def fix_strategy(self, strategy: str) -> None:
        """Decide an `auto` that would otherwise go by the model."""
        self.strategy = strategy
        self._automatic = None

    def drive(self, search: Search) -> None:
        """Search until there is a proof, the strategy gives up, or the run is over."""
        program, run = search.program, search.run
        if self.backend.limits != Limits():
            search.goals.limits = self.backend.limits
        if self._automatic is not None:
            self._automatic.choose(search)
            self.strategy = self._automatic.name
        if (program.lower > program.upper).any():
            search.raise_bound(np.inf)
        elif not program.width:  # solvers refuse an empty model, and it has just one candidate
            for candidate in search.candidates(Batch(np.zeros((1, 0)), np.inf)):
                search.try_solution(candidate.point)
        elif self.backend.exact:
            solve = self._automatic or self._strategies[self.strategy]
            find_point = self._strategies["resolve"]
            our_tree = self.strategy == "branch-and-cut" and not self.backend.lazy
            try:
                with run.phase("solve"):
                    Proof(search, self.backend, solve, find_point, any_costs=our_tree).run()
            finally:
                self.strategy = self._automatic.name if self._automatic else self.strategy
            if search.finished and run.stopped in REASONS:  # the proof came in the same call
                run.stopped = None
        elif self.sampled is not None:
            with run.phase("solve"):
                self.sampled(search, self._strategies[self.strategy])
        else:
            with run.phase("solve"):
                self._strategies[self.strategy](search)

    def info(self, search: Search | None, run: Run) -> SolveInfo:
        """How `search` went. None stands for one that never began."""
        backend = self.backend
        info = SolveInfo(
            status="no_solution",
            backend=backend.name,
            strategy=self.strategy,
            encoding=backend.encoding,
            seed=backend.seed,
            stopped=run.stopped,
            warnings=run.warnings,
            seconds=run.seconds(),
        )
        account = backend.account() if isinstance(backend, Sampler) else {}
        if search is None:
            return replace(info, details=account)
        details = search.work.details | account
        qubits = details.pop("qubits", None)
        encoding = details.pop("encoding", backend.encoding)
        if search.work.nodes:
            details["tree_nodes"] = search.work.nodes
        proven = backend.exact and search.finished
        bound = None
        if proven:
            bound = search.incumbent.model_objective()
        elif backend.exact:
            bound = _model_bound(search)
        return replace(
            info,
            status=status_of(search.best is not None, proven),
            encoding=encoding,
            bound=bound,
            variables=search.program.width,
            constraints=len(search.program.rows) + len(search.cuts),
            iterations=search.work.iterations,
            cuts=len(search.cuts),
            qubits=qubits,
            details=details,
        )


def _model_bound(search: Search) -> float | None:
    """In the model's own sense, and rounded to the safe side."""
    program, bound = search.program, search.proven_bound()
    if bound is None:
        return None
    least = min(Fraction(bound), search.incumbent.exact_value())
    least += program.sign * Fraction(program.constant)
    return program.sign * float_below(least) + 0.0  # adding zero turns -0.0 into 0.0


def checked_seed(seed: int | None) -> int | None:
    if seed is not None and not (isinstance(seed, Integral) and 0 <= seed < 2**31):
        raise InputError(f"the seed must be a whole number from 0 to {2**31 - 1}, not {seed!r}")
    return None if seed is None else int(seed)
