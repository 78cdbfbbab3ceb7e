"""Solve by clusters (Picariello and others, Algorithm 1), with any backend for the parts."""

import math
import secrets
from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

from tspq.errors import InputError
from tspq.instances.rules import Rules
from tspq.instances.trip import Trip
from tspq.reductions.closed_tour import ClosedTour
from tspq.reductions.rules import RulesAsCosts
from tspq.routing.answer import Answer
from tspq.routing.clusters.chains import Chains
from tspq.routing.clusters.hierarchy import SMALL, Hierarchy
from tspq.routing.clusters.scheduler import SEEDS, Scheduler
from tspq.routing.clusters.seams import Seams
from tspq.routing.clusters.subproblems import Supplier
from tspq.routing.clusters.windows import Windows
from tspq.routing.plan import Choices, Plan, make_plan
from tspq.runtime.keeping import keeping
from tspq.runtime.options import Options, count, natural, one_of
from tspq.runtime.pools import executor_for
from tspq.runtime.run import Run
from tspq.runtime.threads import cores

_PASSES = 2  # of mending, by default; under a time limit windows go on while there are new ones
_IN_ONE_PROCESS = 150  # nodes, up to which starting workers takes longer than the work


def needs_clusters(trip: Trip, choices: Choices) -> bool:
    size = choices.cluster_size
    if size is not None and not (isinstance(size, Integral) and size >= 3):
        raise InputError(f"the cluster size must be a whole number of at least 3, not {size!r}")
    return size is not None and len(trip.instance) > size


class ClusterOptions(NamedTuple):
    workers: int
    passes: int | None  # of mending, if the user has chosen
    as_published: bool


def take_cluster_options(choices: Choices) -> tuple[Choices, ClusterOptions]:
    """The choices for one cluster, and the options of the whole."""
    given = Options(choices.options)
    own = ClusterOptions(
        given.take("workers", count, choices.workers),
        given.take("seams", natural, None),
        given.take("clustering", one_of("auto", "paper"), "auto") == "paper",
    )
    return replace(choices, options=given.rest()), own


@keeping()
def solve_clustered(trip: Trip, choices: Choices, run: Run) -> Answer:
    size = int(choices.cluster_size or 0)
    choices, own = take_cluster_options(choices)
    if "target" in choices.options:
        raise InputError("the option target is about a whole tour, so it does not go with clusters")
    with run.phase("load"):
        plan = make_plan(Trip(trip.instance.first(size)), choices)
    backend = plan.driver.backend if isinstance(plan, Plan) else plan
    if choices.seed is None and backend.seeded:
        choices = replace(choices, seed=secrets.randbelow(SEEDS))
    executor, workers, capped = choices.executor, own.workers, backend.paid or bool(backend.cap())
    if capped:  # that work stays here, where a stop reaches it and its calls are counted
        workers, executor = 1, None
    elif not workers:
        small = len(trip.instance) <= _IN_ONE_PROCESS and executor is None
        workers = 1 if small else run.asked_threads or cores()
    scheduler = Scheduler(choices, run, workers, backend)

    rules = RulesAsCosts(trip)
    tour = ClosedTour(replace(rules.smaller, rules=Rules()), by_steps=False, toll=None)
    passes = _passes(rules.smaller, size, own, capped, limited=run.limit < math.inf)
    shares = 1 + int(min(passes, _PASSES))
    clusters: Supplier
    if size <= SMALL and not (tour.smaller.symmetric or own.as_published):
        clusters = Chains(tour, size, run, shares)
    else:
        clusters = Hierarchy(rules.smaller, size, run, shares)
    last: Supplier = clusters

    def abandoned() -> bool:
        return run.stopped == "interrupt" or clusters.failed or scheduler.has_stragglers()

    with run.active(), run.phase("solve"), executor_for(executor, workers, abandoned) as pool:
        scheduler.work(clusters, pool)
        if passes and not clusters.waiting:
            run.report(stage="mending the seams")
            route = clusters.route()
            if size <= SMALL:
                last = Windows(tour, route, size, passes, choices.seed or 0, run)
            else:
                last = Seams(rules.smaller.instance, route, trip.closed, size, int(passes))
            scheduler.work(last, pool)

    scheduler.judge_sampler()
    route = [] if clusters.failed else last.route()
    details = {"cluster_size": size, "seams": passes if passes < math.inf else 0}
    answer = replace(scheduler.totals, details=details | scheduler.details() | last.details())
    if clusters.failed:
        run.warn("no route was found through one of the clusters; lower the cluster size")
        return answer
    if clusters.waiting:
        run.warn(
            f"{clusters.waiting} nodes are in clusters that were left unsolved, "
            "and in no good order"
        )
    order = trip.turned(route)
    found_by = "+".join([*sorted(scheduler.found_by), "clusters"])
    return replace(answer, order=order, status="feasible", found_by=found_by).back_through(rules)


def _passes(trip: Trip, size: int, own: ClusterOptions, capped: bool, limited: bool) -> float:
    """Of mending. Windows are many, so by default no calls under a cap go to them."""
    if size > SMALL and not Seams.suit(trip.instance):
        return 0
    if own.passes is not None:
        return own.passes
    if own.as_published or (size <= SMALL and (capped or trip.rules.forbidden_steps)):
        return 0
    return math.inf if limited and size <= SMALL else _PASSES
