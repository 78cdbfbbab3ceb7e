"""Solve by clusters (Picariello and others, Algorithm 1), with any backend for the parts."""

import math
import secrets
import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np

from tspq.arrays import Ints
from tspq.errors import InputError
from tspq.instances.instance import Instance
from tspq.instances.trip import Trip
from tspq.options import Options, count
from tspq.pools import cores, executor_for
from tspq.reductions.closing import ruled
from tspq.routing import partition
from tspq.routing.plan import Choices, Plan, make_plan
from tspq.routing.tours import Answer, solve_whole
from tspq.run import Run, checkpoint

_CAPS = {"max_calls": "calls", "max_seconds": "charged_seconds"}


@dataclass(eq=False)
class Part:
    """Nodes to be put in order, from `entry` to `exit`. A large part has `children`."""

    members: Ints
    entry: int | None
    exit: int | None
    closed: bool = False
    groups: list[Ints] = field(default_factory=list)
    children: list["Part"] = field(default_factory=list)

    def order(self) -> list[int]:
        order, pending = [], [self]
        while pending:
            part = pending.pop()
            pending += reversed(part.children)
            if not part.children:
                order += sorted(
                    part.members.tolist(), key=lambda at: (at == part.exit) - (at == part.entry)
                )
        return order


def needs_clusters(trip: Trip, choices: Choices) -> bool:
    size = choices.cluster_size
    if size is not None and not (isinstance(size, Integral) and size >= 3):
        raise InputError(f"the cluster size must be a whole number of at least 3, not {size!r}")
    return size is not None and len(trip.instance) > size


def solve_clustered(trip: Trip, choices: Choices, run: Run) -> Answer:
    given = Options(choices.options)
    workers = given.take("workers", count, choices.workers)
    seed = secrets.randbelow(2**30) if choices.seed is None else choices.seed
    choices = replace(choices, options=given.rest(), seed=seed)
    for key in choices.options.keys() & {"target"}:
        raise InputError(f"the option {key} is about a whole tour, so it does not go with clusters")
    with run.phase("load"):
        plan = make_plan(Trip(trip.instance.take(list(range(choices.cluster_size or 0)))), choices)
    backend = plan.driver.backend if isinstance(plan, Plan) else None
    cap = backend.cap() if backend else None
    small = len(trip.instance) <= 150 and choices.executor is None
    workers = 1 if cap else workers or (1 if small else cores())
    job = _Job(ruled(trip), choices, run, workers, cap)
    root = Part(
        np.arange(len(trip.instance)), None if trip.closed else trip.start, trip.end, trip.closed
    )
    with (
        run.active(),
        run.phase("solve"),
        executor_for(None if cap else choices.executor, workers) as pool,
    ):
        job.work(root, pool)
    how: dict[str, Any] = {
        key: job.last.get(key) for key in ("formulation", "strategy", "encoding", "reduce")
    }
    how |= job.totals | {"backend": choices.backend_name, "seed": seed}
    how["details"] = {"cluster_size": choices.cluster_size, "subproblems": job.solved, **job.paid}
    if job.failed:
        return Answer(None, how | {"status": "no_solution"})
    finders = [*sorted(job.finders), "clusters"]
    if job.waiting:
        run.warn(
            f"{job.waiting} nodes are in the order of their clusters, which were not solved in time"
        )
    return Answer(
        trip.turned(root.order()), how | {"status": "feasible", "found_by": "+".join(finders)}
    )


class _Job:
    def __init__(
        self,
        instance: Instance,
        choices: Choices,
        run: Run,
        workers: int,
        cap: dict[str, float] | None,
    ) -> None:
        self._instance, self._choices, self._run = instance, choices, run
        self._workers, self._cap, self._size = workers, cap, choices.cluster_size or 0
        self.waiting, self.solved, self.failed = len(instance), 0, False
        self.totals, self.last = dict[str, Any](), dict[str, Any]()
        self.paid, self.finders = dict[str, float](), set[str]()

    def work(self, root: Part, pool: Any) -> None:
        ready, running = [root], dict[Future[Any], Part]()
        while (ready or running) and not self.failed and not self._run.over():
            while ready and len(running) < self._workers:
                checkpoint()
                if (trip := self._problem(part := ready.pop())) is None:
                    ready += self._settle(part, None)
                else:
                    deadline = time.time() + self._run.remaining
                    running[
                        pool.submit(
                            _solve_part, trip, self._chosen(part), self._share(trip), deadline
                        )
                    ] = part
            for future in wait(running, 0.1, FIRST_COMPLETED).done:
                ready += self._collect(running.pop(future), *future.result())
            self._run.report(stage=f"clusters: {self.waiting} nodes to go")

    def _problem(self, part: Part) -> Trip | None:
        """Over the part's nodes, or its clusters' medoids. None if there is only one order."""
        instance, members = self._instance, part.members
        part.groups = self._split(part) if len(members) > self._size else list(members[:, None])
        ends = [
            next((k for k, g in enumerate(part.groups) if at in g), None)
            for at in (part.entry, part.exit)
        ]
        if len(part.groups) - part.closed - len(set(ends) - {None}) <= 1:
            return None
        nodes = [int(g[0]) if len(g) == 1 else partition.medoid(instance, g) for g in part.groups]
        own = replace(instance, fixed=()).take(nodes)
        if own.arc_count < len(own) * (len(own) - 1):
            own = Instance.from_matrix(partition.bridged(own.matrix()))
        return Trip(own, part.closed, 0 if part.closed else ends[0], ends[1])

    def _split(self, part: Part) -> list[Ints]:
        # Where the backend takes many nodes, few full clusters make fewer seams than many small.
        n, size = len(part.members), self._size
        wanted = size if size <= 20 else min(size, math.ceil(1.5 * n / size))
        groups = partition.clusters(self._instance, part.members, wanted)
        if any(part.entry in group and part.exit in group for group in groups):
            rest = part.members[part.members != part.exit]
            return [
                *partition.clusters(self._instance, rest, min(wanted, size - 1)),
                np.array([part.exit]),
            ]
        return groups

    def _chosen(self, part: Part) -> Choices:
        choices, options = self._choices, dict(self._choices.options)
        for key, most in (self._cap or {}).items():  # one cap covers all the parts
            options[key] = max(most - self.paid.get(_CAPS[key], 0), 1e-9)
        seed = np.random.SeedSequence(
            [choices.seed or 0, len(part.members), int(part.members.min())]
        )
        return replace(
            choices, seed=int(seed.generate_state(1)[0] >> 2), options=options, executor=None
        )

    def _share(self, trip: Trip) -> float:
        """Seconds for a part, by its nodes. Ordering clusters takes its share on top."""
        share = self._workers * len(trip.instance) / (self.waiting * (1.1 + 3 / self._size))
        return self._run.remaining * min(share, 0.9)

    def _collect(
        self, part: Part, answer: Answer, stopped: str | None, warnings: list[str]
    ) -> list[Part]:
        run, how = self._run, answer.how
        self.last, self.solved = how, self.solved + 1
        for key in ("iterations", "cuts", "variables", "constraints", "qubits"):
            if how.get(key) is not None:
                old = self.totals.get(key, 0)
                self.totals[key] = (
                    old + how[key] if key in ("iterations", "cuts") else max(old, how[key])
                )
        for key, most in (self._cap or {}).items():
            spent = self.paid[_CAPS[key]] = self.paid.get(_CAPS[key], 0) + how["details"].get(
                _CAPS[key], 0
            )
            stopped = stopped or ("cap" if spent >= most else None)
        for warning in warnings:
            if "takes no seed" not in warning:
                run.warn(warning)
        if stopped in ("interrupt", "cap", "failure"):
            run.stop(stopped)
        if answer.order is None and not stopped:
            self.failed = True
            run.warn(
                f"no route was found through a cluster of {len(part.groups)}; lower the cluster "
                "size"
            )
        if answer.order is None:
            return []
        self.finders.add(how["found_by"])
        return self._settle(part, answer.order)

    def _settle(self, part: Part, order: list[int] | None) -> list[Part]:
        """Put the part's groups in this order, or their only one. Returns the new parts."""
        groups = sorted(part.groups, key=lambda g: (part.exit in g) - (part.entry in g))
        groups, part.groups = groups if order is None else [part.groups[k] for k in order], []
        if len(groups) == len(part.members):
            part.members, self.waiting = np.concatenate(groups), self.waiting - len(groups)
            return []
        children = [Part(group, None, None) for group in groups]
        children[0].entry, children[-1].exit = part.entry, part.exit
        for here, there in zip(children, children[1:] + children[: part.closed], strict=False):
            ways = (
                p.members[(p.members != taken) | (len(p.members) == 1)]
                for p, taken in ((here, here.entry), (there, there.exit))
            )
            here.exit, there.entry = partition.crossing(self._instance, *ways)
        part.children = children
        return sorted(children, key=lambda child: len(child.members))


def _solve_part(
    trip: Trip, choices: Choices, seconds: float, deadline: float
) -> tuple[Answer, str | None, list[str]]:
    """A share of the time may be too short for a first route; it then doubles."""
    while True:
        left = deadline - time.time()
        run = Run(None if seconds == math.inf else max(min(seconds, left), 1e-3))
        answer = solve_whole(trip, choices, run)
        if (
            answer.order
            or run.stopped != "time_limit"
            or seconds >= left
            or "calls" in answer.how.get("details", {})
        ):
            return answer, run.stopped, run.warnings
        seconds *= 2
