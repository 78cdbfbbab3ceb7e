"""dimod's `cqm_to_bqm`, and simulated annealing from dwave-samplers.

The penalty is dimod's default. After each third of the time without a solution it is raised
tenfold, as one would by hand. An independent set gets its textbook QUBO, which needs no slack bits.
Anneals of several lengths share the time, and every read counts, whatever its energy.
"""

import time
import warnings
from functools import partial
from typing import Any

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from scipy import sparse

from benchmarks.general.peer import Budget, Refused, Search, in_whole_numbers
from tspq.arrays import Floats
from tspq.program.program import Program

_LENGTHS = (1_000, 10_000, 100_000)  # sweeps of a read; the first is the sampler's default
_PROBE = 10  # sweeps of a first read, which tells their speed
_STAGES = 3
_DEFAULT_PENALTY = 10  # dimod's, times the objective's largest bias
_CONFLICT_PENALTY = 2  # times the largest worth of a node
_MOST_READS = 200  # in one call, between two looks at the clock and the target


def prepare(program: Program) -> Search:
    if len(program.products):
        raise Refused("products in rows")
    program = in_whole_numbers(program)
    return partial(_search, program, None if is_independent_set(program) else _cqm(program))


def is_independent_set(program: Program) -> bool:
    rows = program.rows
    pairs = (np.diff(rows.matrix.indptr) == 2).all() and (rows.matrix.data == 1).all()
    conflicts = (rows.upper == 1).all() and (rows.lower <= 0).all()
    free_bits = (program.lower == 0).all() and (program.upper == 1).all()
    return bool(pairs and conflicts and free_bits and program.linear)


def _cqm(program: Program) -> Any:
    """Over each column's excess above its lower bound, since `cqm_to_bqm` wants bounds of 0."""
    lower, span = program.lower, program.upper - program.lower
    free = np.flatnonzero(span)
    cqm = dimod.ConstrainedQuadraticModel()
    goal = cqm.objective
    pairs = program.quadratic
    cost = program.cost + pairs @ lower + pairs.T @ lower + (span == 1) * pairs.diagonal()
    for at, column in enumerate(free.tolist()):
        if span[column] == 1:
            cqm.add_variable("BINARY", at)
        else:
            cqm.add_variable("INTEGER", at, upper_bound=span[column])
        goal.add_linear(at, cost[column])
    pairs = pairs[free][:, free].tocoo()
    kept = (pairs.row != pairs.col) | (span[free][pairs.row] > 1)
    goal.add_quadratic_from(
        zip(*(part[kept].tolist() for part in (pairs.row, pairs.col, pairs.data)), strict=True)
    )

    rows = program.rows
    matrix, taken = rows.matrix[:, free], rows.matrix @ lower
    for row, (least, most) in enumerate(zip(rows.lower - taken, rows.upper - taken, strict=True)):
        own = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = list(zip(matrix.indices[own].tolist(), matrix.data[own].tolist(), strict=True))
        sides = {"==": most} if least == most else {">=": least, "<=": most}
        for sense, side in sides.items():
            if np.isfinite(side):
                cqm.add_constraint_from_iterable(terms, sense, rhs=side)
    return cqm


class _Annealer:
    """One BQM, and the way from its bits back to the program's columns."""

    def __init__(self, program: Program, cqm: Any, penalty: float | None) -> None:
        self._lower = program.lower
        if cqm is None:
            self._bqm = _conflict_qubo(program)
        else:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Did not add constraint")  # as it always holds
                self._bqm, _ = dimod.cqm_to_bqm(cqm, penalty)
        self._labels = [label for label in self._bqm.variables if not isinstance(label, str)]
        # Slack bits have text for a label, and an integer's bits a tuple of variable and weight.
        bits = [label[:2] if isinstance(label, tuple) else (label, 1) for label in self._labels]
        variables, weights = np.array(bits, int).reshape(-1, 2).T
        columns = np.flatnonzero(program.upper - program.lower)[variables]
        self._weights = sparse.csr_array(
            (weights, (np.arange(len(bits)), columns)), shape=(len(bits), program.width)
        )
        self._beta_range = None  # the sampler's default, worked out once
        self.sweep_seconds: float | None = None

    def points(self, reads: int, sweeps: int, seed: int, deadline: float) -> Floats:
        samples = SimulatedAnnealingSampler().sample(
            self._bqm,
            beta_range=self._beta_range,
            num_reads=reads,
            num_sweeps=sweeps,
            seed=seed,
            interrupt_function=lambda: time.perf_counter() > deadline,
        )
        self._beta_range = samples.info["beta_range"]
        self.sweep_seconds = 1e-9 * samples.info["timing"]["sampling_ns"] / (len(samples) * sweeps)
        places = [samples.variables.index(label) for label in self._labels]
        return self._lower + samples.record.sample[:, places] @ self._weights


def _conflict_qubo(program: Program) -> Any:
    ends = program.rows.matrix.indices.reshape(-1, 2)
    penalties = np.full(len(ends), _CONFLICT_PENALTY * np.abs(program.cost).max())
    return dimod.BQM.from_numpy_vectors(program.cost, (*ends.T, penalties), 0, "BINARY")


class _Incumbent:
    def __init__(self, program: Program) -> None:
        self._program, self.value = program, np.inf
        self.point: Floats | None = None

    def offer(self, points: Floats) -> None:
        points = points[self._program.feasible(points)]
        values = self._program.objective(points)
        if len(values) and values.min() < self.value:
            self.value, self.point = values.min(), points[values.argmin()]


def _search(program: Program, cqm: Any, budget: Budget) -> Floats | None:
    start = time.perf_counter()
    deadline, share = start + budget.seconds, budget.seconds / (_STAGES * len(_LENGTHS))
    random, best = np.random.default_rng(budget.seed), _Incumbent(program)
    annealer = _Annealer(program, cqm, None)
    converting = time.perf_counter() - start

    def anneal(reads: int, sweeps: int) -> None:
        best.offer(annealer.points(reads, sweeps, int(random.integers(2**31 - 1)), deadline))

    for turn in range(_STAGES * len(_LENGTHS)):
        stage, length = divmod(turn, len(_LENGTHS))
        worth_converting = deadline - time.perf_counter() > 2 * converting
        if stage and not length and best.point is None and worth_converting:
            annealer = _Annealer(program, cqm, 10**stage * _default_penalty(program))
        while (now := time.perf_counter()) < (until := start + (turn + 1) * share):
            if best.value <= budget.target:
                return best.point
            if annealer.sweep_seconds is None:
                anneal(1, _PROBE)
                continue
            sweeps = min(_LENGTHS[length], int((deadline - now) / annealer.sweep_seconds))
            if sweeps < _PROBE:
                return best.point
            reads = int((until - now) / (sweeps * annealer.sweep_seconds))
            anneal(min(max(reads, 1), _MOST_READS), sweeps)
    return best.point


def _default_penalty(program: Program) -> float:
    """About what dimod chooses: an integer's largest bit weighs about half its span."""
    biases = np.abs(program.cost) * np.ceil((program.upper - program.lower) / 2)
    return _DEFAULT_PENALTY * max(biases.max(), abs(program.quadratic).max()) or 1.0
