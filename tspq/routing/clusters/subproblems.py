"""Solve many small trips on an executor, within one time limit and one cap on paid use."""

import math
import os
import platform
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, replace
from typing import Any

from tspq.instances.trip import Trip
from tspq.routing.answer import Answer
from tspq.routing.plan import Choices
from tspq.routing.whole import solve_whole
from tspq.runtime.keeping import keeping
from tspq.runtime.run import GRACE, Run
from tspq.translate.reduction import Reduction

SEEDS = 2**30
_USED_OF_CAP = {"max_calls": "calls", "max_seconds": "charged_seconds"}  # option: key of details
_LARGEST_SHARE = 0.8  # of the time that is left, for one subproblem
_POLL = 0.1  # seconds between looks at the clock
_NEXT_TO_NOTHING = 1e-9  # for a cap, which must be positive
_SHORTEST_LIMIT, _SHORTEST_RETRY = 1e-3, 0.01  # seconds
_LINGER = 10.0  # seconds for which a worker keeps a licence in case another subproblem comes


@dataclass(frozen=True)
class Subproblem:
    """`then` hears what comes back through `reduction`, or None if no route was found."""

    reduction: Reduction[Trip, Any]
    share: float  # of the work that is left
    key: tuple[int, ...]  # from which its seed is drawn
    then: Callable[[Any], None]
    brief: bool = False  # whether it is one of thousands, of which any may fail


class Supplier(ABC):
    """A source of subproblems, whose answers build or improve one route through a trip."""

    failed = False  # whether a subproblem that it cannot do without had no route
    waiting = 0  # nodes or pieces that are not yet in their final place

    @abstractmethod
    def supply(self) -> Subproblem | None:
        """The next subproblem; None while there is none to ask."""

    @abstractmethod
    def route(self) -> list[int]:
        """The trip's route as it stands."""

    def details(self) -> dict[str, int]:
        """For the result."""
        return {}


class _Deadline:
    """The end of the whole solve, for a worker that may begin long after it was asked."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._host, self._set_at = seconds, platform.node(), time.time()

    def seconds_left(self) -> float:
        """Another machine's clock may differ, so there the wait is not counted."""
        waited = time.time() - self._set_at if platform.node() == self._host else 0.0
        return self._seconds - max(waited, 0.0)


class Scheduler:
    """`totals` adds up the subproblems' answers, and `used` counts them and their paid use."""

    def __init__(
        self,
        choices: Choices,
        run: Run,
        workers: int,
        cap: dict[str, float] | None,
        brief_options: Mapping[str, object],
    ) -> None:
        self._choices, self._run, self._workers, self._cap = choices, run, workers, cap or {}
        self._brief_options = brief_options
        self._running: dict[Future[Answer], Subproblem] = {}
        self.totals = Answer(status="no_solution", backend=choices.backend_name, seed=choices.seed)
        self.found_by: set[str] = set()
        self.used: dict[str, float] = {"subproblems": 0}
        self.used |= {_USED_OF_CAP[option]: 0 for option in self._cap}

    def work(self, supplier: Supplier, pool: Executor) -> None:
        """Until the supplier has nothing, and nothing is running that could give it more."""
        run, running = self._run, self._running
        while not run.over():
            while len(running) < self._workers and not run.over():
                if (subproblem := supplier.supply()) is None:
                    break
                running[self._submit(subproblem, pool)] = subproblem
            if not running:
                return
            # Without a time limit answers count in the order of asking, so a seed repeats the run.
            awaited = list(running) if run.limit < math.inf else list(running)[:1]
            for future in wait(awaited, _POLL, FIRST_COMPLETED).done:
                self._collect(running.pop(future), future.result())

    def has_stragglers(self) -> bool:
        """After the work: whether a subproblem is still running when its grace is over."""
        return bool(wait(self._running, GRACE).not_done)

    def _submit(self, subproblem: Subproblem, pool: Executor) -> Future[Answer]:
        options = {**(self._brief_options if subproblem.brief else {}), **self._choices.options}
        for option, most in self._cap.items():
            options[option] = max(most - self.used[_USED_OF_CAP[option]], _NEXT_TO_NOTHING)
        seed = self._choices.seed
        if seed is not None:
            seed = hash((seed, *subproblem.key)) % SEEDS
        choices = replace(self._choices, seed=seed, options=options, executor=None)
        trip = subproblem.reduction.smaller
        left = self._run.remaining
        seconds = left * min(self._workers * subproblem.share, _LARGEST_SHARE)
        return pool.submit(_solve, trip, choices, seconds, _Deadline(left), os.getpid())

    def _collect(self, subproblem: Subproblem, answer: Answer) -> None:
        run = self._run
        self.totals = _added(self.totals, answer)
        self.used["subproblems"] += 1
        for option, most in self._cap.items():
            key = _USED_OF_CAP[option]
            self.used[key] += answer.details.get(key, 0)
            if self.used[key] >= most:
                run.stop("cap")
        for warning in () if subproblem.brief and answer.order is None else answer.warnings:
            run.warn(warning)
        if answer.stopped in ("interrupt", "cap", "failure"):
            run.stop(answer.stopped)
        if answer.order is not None:
            assert answer.found_by is not None
            self.found_by.add(answer.found_by)
            subproblem.then(subproblem.reduction.back(answer.order))
        elif not run.over():
            subproblem.then(None)


def _added(totals: Answer, answer: Answer) -> Answer:
    """Efforts add up, sizes are the largest model's, and the method is the latest one's."""
    return replace(
        totals,
        iterations=totals.iterations + answer.iterations,
        cuts=totals.cuts + answer.cuts,
        variables=_larger(totals.variables, answer.variables),
        constraints=_larger(totals.constraints, answer.constraints),
        qubits=_larger(totals.qubits, answer.qubits),
        formulation=answer.formulation,
        strategy=answer.strategy,
        encoding=answer.encoding,
        reduce=answer.reduce,
    )


def _larger(*sizes: int | None) -> int | None:
    return max((size for size in sizes if size is not None), default=None)


def _solve(trip: Trip, choices: Choices, seconds: float, end: _Deadline, asker: int) -> Answer:
    """`asker` is the id of the scheduler's process."""
    with keeping(linger=0.0 if os.getpid() == asker else _LINGER):
        return _solve_in_time(trip, choices, seconds, end.seconds_left())


def _solve_in_time(trip: Trip, choices: Choices, seconds: float, left: float) -> Answer:
    """A share of the time may be too short for a first route. Unless it is paid for, it doubles."""
    deadline = time.monotonic() + left
    while True:
        left = deadline - time.monotonic()
        run = Run(None if seconds == math.inf else max(min(seconds, left), _SHORTEST_LIMIT))
        answer = solve_whole(trip, choices, run)
        paid = "calls" in answer.details
        if answer.order or run.stopped != "time_limit" or seconds >= left or paid:
            return replace(answer, stopped=run.stopped, warnings=run.warnings)
        seconds = max(2 * seconds, _SHORTEST_RETRY)
