"""One instance being solved: the best tour and bound so far, over any number of models."""

import math
from typing import Any

from tspq.formulations.base import layout_of
from tspq.formulations.catalogue import Formulation
from tspq.instances.instance import Instance
from tspq.instances.tours import tour_cost
from tspq.lazy.driver import Driver
from tspq.lazy.problem import Problem
from tspq.lazy.search import Search
from tspq.options import Options
from tspq.run import Run


class Task:
    """Every tour enters through `offer`, which checks and costs it on the original instance."""

    def __init__(
        self, instance: Instance, formulation: Formulation, driver: Driver, run: Run
    ) -> None:
        self.instance, self.formulation, self.driver, self.run = instance, formulation, driver, run
        self.order: list[int] | None = None
        self.cost = math.inf
        self.found_by: str | None = None
        self.bound: float | None = None
        self.proven = False
        self.search: Search | None = None  # of the last model

    def offer(self, order: list[int], found_by: str) -> None:
        cost = tour_cost(self.instance, order)
        if cost < self.cost:
            self.order, self.cost, self.found_by = order, cost, found_by
            self.run.report(best=cost)

    def prepare(self, smaller: Instance) -> tuple[Any, Problem]:
        """Build and translate the model of an instance that has the same nodes."""
        with self.run.phase("build"):
            model = self.formulation.build(smaller)
        problem = Problem(model, self.run, self.driver.backend.exact)
        self.search = problem.search
        return model, problem

    def drive(self, model: Any, problem: Problem) -> None:
        try:
            self.driver.drive(problem.search)
        finally:
            if problem.search.best is not None:
                with self.run.phase("decode"):
                    problem.load_best()
                    self.offer(layout_of(model).read(), self.driver.backend.name)


class Reduction:
    """The reduction that keeps everything. A `lossy` one may lose the optimum."""

    lossy = False

    def __init__(self, options: Options) -> None:
        pass

    def apply(self, instance: Instance) -> Instance:
        """The smaller instance. Its nodes are the same, so its tours need no way back."""
        return instance

    def solve(self, task: Task) -> None:
        with task.run.phase("build"):
            smaller = self.apply(task.instance)
        model, problem = task.prepare(smaller)
        try:
            task.drive(model, problem)
        finally:
            if task.driver.backend.exact and not self.lossy:
                task.bound, task.proven = problem.search.proven_bound(), problem.search.finished
