"""Solve a network by a model of its own arcs, without the closure."""

from dataclasses import replace
from typing import Any

from tspq.errors import InputError
from tspq.formulations import steiner
from tspq.formulations.base import layout_of
from tspq.instances.network import Network
from tspq.instances.network_trip import NetworkTrip
from tspq.instances.shortest_paths import ShortestPaths
from tspq.lazy.driver import UNPROVEN
from tspq.lazy.outcome import keywords_of
from tspq.lazy.problem import Problem
from tspq.routing.answer import Answer
from tspq.routing.plan import Choices
from tspq.runtime.options import Options, count, or_word
from tspq.runtime.run import Run


class NetworkModel:
    """A model of the network itself. The constructor refuses what it cannot do."""

    def __init__(self, asked: NetworkTrip, choices: Choices, given: Options) -> None:
        self.name = name = choices.formulation
        if choices.tours_only:
            raise InputError(f"{choices.backend} builds no model, so leave the formulation out")
        if not asked.trip.closed or asked.trip.rules or choices.polish or choices.cluster_size:
            raise InputError(
                f"{name} states a closed walk, with no rules but closed roads, and takes neither "
                "polish nor clusters; use the formulation auto"
            )
        if choices.reduce not in ("auto", "none"):
            raise InputError(f"{choices.reduce} is for tours; with {name} use none or pmra")
        self.driver = choices.driver(given)
        timed = name == "steiner-time"
        self._horizon = given.take("horizon", or_word(count, "paper"), None) if timed else None
        self._too_short = False  # whether the horizon may cut off the best walk
        self.details: dict[str, int] = {}

    def build(self, network: Network) -> Any:
        if self.name == "steiner-flow":
            return steiner.steiner_flow(network)
        safe = ShortestPaths(network).longest_walk()
        horizon = len(network.costs) if isinstance(self._horizon, str) else self._horizon or safe
        self._too_short = horizon < safe
        self.details = {"horizon": horizon, "safe_horizon": safe}
        return steiner.steiner_time(network, horizon=horizon)

    def solve(self, network: Network, run: Run) -> Answer:
        driver, problem, walk = self.driver, None, None
        with run.active():
            with run.phase("build"):
                model = self.build(network)
            problem = Problem(model, run)
            with run.salvaging(problem.has_solution):
                driver.drive(problem.search)
        info = driver.info(problem.search if problem else None, run)
        if problem is not None and problem.has_solution():
            with run.phase("decode"):
                problem.load_best()
                walk = layout_of(model).read()
        answer = Answer(
            **keywords_of(replace(info, details=info.details | self.details)),
            order=walk,
            formulation=self.name,
            reduce="none",
            found_by=None if walk is None else driver.backend.name,
        )
        if self._too_short:
            run.warn(
                "the horizon may be too short for the best walk; leave the option out to be safe"
            )
            return answer.unproven()
        proven = info.status in ("optimal", "infeasible")
        if driver.backend.exact and not (proven or run.stopped):
            run.warn(UNPROVEN)
        return answer
