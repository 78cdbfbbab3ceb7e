"""Solve many small trips on an executor, within one time limit and one cap on calls."""

import math
import os
import platform
import time
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, replace
from typing import Any

from tspq.backends.base import Solver
from tspq.backends.budget import CAP_REACHED, CHARGED, ESTIMATED
from tspq.backends.control import NO_BETTER, pooled
from tspq.instances.trip import Trip
from tspq.routing.answer import Answer
from tspq.routing.clusters.subproblems import Subproblem, Supplier
from tspq.routing.plan import Choices
from tspq.routing.whole import solve_whole
from tspq.runtime.keeping import keeping
from tspq.runtime.run import GRACE, Run

SEEDS = 2**30
_LEAST_CALLS = 4  # for one subproblem; with fewer it seldom has a route
_DOUBTED = 0.25  # of the subproblems, above which a doubt of the sampler holds for the whole
_LARGEST_SHARE = 0.8  # of the time that is left, for one subproblem
_POLL = 0.1  # seconds between looks at the clock
_SPENT = ("calls", CHARGED, ESTIMATED)  # the keys of details that add up
_SHORTEST_LIMIT, _SHORTEST_RETRY = 1e-3, 0.01  # seconds
_LINGER = 10.0  # seconds for which a worker keeps a licence in case another subproblem comes


@dataclass(frozen=True)
class _Try:
    """What a subproblem gets. A try is `last` if it has all the time that is left."""

    subproblem: Subproblem
    seconds: float = 0.0
    calls: float = _LEAST_CALLS
    last: bool = False


class _Deadline:
    """The end of the whole solve, for a worker that may begin long after it was asked."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._host, self._set_at = seconds, platform.node(), time.time()

    def seconds_left(self) -> float:
        """Another machine's clock may differ, so there the wait is not counted."""
        waited = time.time() - self._set_at if platform.node() == self._host else 0.0
        return self._seconds - max(waited, 0.0)


class Scheduler:
    """Each subproblem gets its share of the time and of the calls, and twice as much again if
    that was too little for a route. `totals` adds up their answers.
    """

    def __init__(self, choices: Choices, run: Run, workers: int, backend: Solver) -> None:
        self._choices, self._run, self._workers, self._backend = choices, run, workers, backend
        self._running: dict[Future[Answer], _Try] = {}
        self._again: list[_Try] = []
        self.totals = Answer(status="no_solution", backend=choices.backend_name, seed=choices.seed)
        self.found_by: set[str] = set()
        self._used = Counter[str](subproblems=0)
        self._account: dict[str, Any] = {}  # how a sampler compared with guessing
        self._doubts = Counter[str]()  # how many subproblems were warned of that

    def details(self) -> dict[str, Any]:
        return dict(self._used) | self._account

    def judge_sampler(self) -> None:
        """Among thousands of tiny subproblems, a few leave any sampler level with guessing."""
        for warning, count in self._doubts.items():
            if count > _DOUBTED * self._used["subproblems"]:
                self._run.warn(warning)

    def work(self, supplier: Supplier, pool: Executor) -> None:
        """Until the supplier has nothing, and nothing is running that could give it more."""
        run, running = self._run, self._running
        while not run.over():
            while len(running) < self._workers and not run.over():
                if self._again:
                    asked = self._allotted(self._again.pop())
                elif (subproblem := supplier.supply()) is not None:
                    asked = self._allotted(_Try(subproblem))
                else:
                    break
                running[self._submit(asked, pool)] = asked
            if not running:
                return
            # Without a time limit answers count in the order of asking, so a seed repeats the run.
            awaited = list(running) if run.limit < math.inf else list(running)[:1]
            for future in wait(awaited, _POLL, FIRST_COMPLETED).done:
                self._collect(running.pop(future), future.result())

    def has_stragglers(self) -> bool:
        """After the work: whether a subproblem is still running when its grace is over."""
        return bool(wait(self._running, GRACE).not_done)

    def _left(self) -> dict[str, float]:
        """Of the whole solve's cap."""
        used = {"max_calls": self._used["calls"]}
        used["max_seconds"] = self._used[CHARGED] + self._used[ESTIMATED]
        return {option: most - used[option] for option, most in self._backend.cap().items()}

    def _allotted(self, least: _Try) -> _Try:
        share, left = least.subproblem.share, self._run.remaining
        seconds = max(left * min(self._workers * share, _LARGEST_SHARE), least.seconds)
        calls = self._left().get("max_calls", math.inf)
        if calls < math.inf:
            planned = round(share * (self._backend.affordable_calls() - self._used["calls"]))
            calls = min(calls, max(planned, least.calls))
        return _Try(least.subproblem, seconds, calls, last=seconds >= left)

    def _submit(self, asked: _Try, pool: Executor) -> Future[Answer]:
        subproblem, given, seed = asked.subproblem, self._choices.options, self._choices.seed
        brief = self._backend.brief_options(given) if subproblem.brief else {}
        options = {**brief, **given, **self._left()}
        if asked.calls < math.inf:
            options["max_calls"] = asked.calls
        if seed is not None:
            seed = hash((seed, *subproblem.key)) % SEEDS
        choices = replace(self._choices, seed=seed, options=options, executor=None)
        trip, end = subproblem.reduction.smaller, _Deadline(self._run.remaining)
        return pool.submit(_solve, trip, choices, asked.seconds, end, os.getpid())

    def _collect(self, asked: _Try, answer: Answer) -> None:
        run, subproblem = self._run, asked.subproblem
        self._book(answer)
        if answer.stopped == "cap" and not run.stopped and answer.details["calls"] == asked.calls:
            if answer.order is None and not subproblem.brief:
                self._again.append(replace(asked, calls=2 * asked.calls))
                return
            warnings = [each for each in answer.warnings if not each.startswith(CAP_REACHED)]
            answer = replace(answer, warnings=warnings, stopped=None)  # it was only its share
        unfinished = answer.order is None and answer.stopped == "time_limit"
        if unfinished and not (asked.last or self._backend.paid or run.over()):
            self._again.append(replace(asked, seconds=max(2 * asked.seconds, _SHORTEST_RETRY)))
            return
        self._used["subproblems"] += 1
        for warning in () if subproblem.brief and answer.order is None else answer.warnings:
            if NO_BETTER in warning:
                self._doubts[warning] += 1
            else:
                run.warn(warning)
        if answer.stopped in ("interrupt", "cap", "failure"):
            run.stop(answer.stopped)
        if answer.order is not None:
            assert answer.found_by is not None
            self.found_by.add(answer.found_by)
            subproblem.then(subproblem.reduction.back(answer.order))
        elif not run.over():
            subproblem.then(None)

    def _book(self, answer: Answer) -> None:
        self.totals = _added(self.totals, answer)
        self._used.update({key: answer.details[key] for key in _SPENT if key in answer.details})
        self._account = pooled(self._account, answer.details)
        if any(left <= 0 for left in self._left().values()):
            self._run.stop("cap")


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
    limit = max(min(seconds, end.seconds_left()), _SHORTEST_LIMIT)
    run = Run(None if limit == math.inf else limit)
    with keeping(linger=0.0 if os.getpid() == asker else _LINGER):
        answer = solve_whole(trip, choices, run)
    return replace(answer, stopped=run.stopped, warnings=run.warnings)
