"""The state of a search for the best tour, which may go through any number of models."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.formulations.base import layout_of
from tspq.formulations.catalogue import Formulation
from tspq.formulations.degrees import Links
from tspq.formulations.subtours import Subtours
from tspq.instances.incumbent import Incumbent
from tspq.instances.instance import Instance
from tspq.lazy.driver import Driver
from tspq.lazy.problem import Problem
from tspq.lazy.search.search import Search
from tspq.lazy.separators import BoundArrays
from tspq.reductions.arc_filter import FewerArcs
from tspq.runtime.run import Run
from tspq.runtime.trace import Frame

_VISIBLE = 0.01  # the least value of a link that a frame of the trace shows


class TourSearch(Incumbent):
    """The incumbent of an instance, and the means to improve it.

    `primal_heuristic` is called after each LP of a search.
    """

    def __init__(
        self, instance: Instance, run: Run, formulation: Formulation, driver: Driver
    ) -> None:
        super().__init__(instance, run)
        self.formulation, self.driver = formulation, driver
        self.last_search: Search | None = None
        self.primal_heuristic: Callable[[], None] | None = None


class RestrictedModel:
    """The model of an instance on some of its arcs, compiled and ready for the driver.

    Tours and bounds go to `tours` as they are found, in the name of `found_by`. A bound of this
    model holds for the whole instance only up to `arcs.beyond`.
    """

    def __init__(
        self, tours: TourSearch, arcs: FewerArcs, formulation: Formulation | None = None
    ) -> None:
        self._tours, self._arcs = tours, arcs
        self.found_by = tours.driver.backend.name
        with tours.run.phase("build"):
            model = (formulation or tours.formulation).build(arcs.smaller)
        self._layout = layout_of(model)
        self._problem = Problem(model, tours.run, tours.driver.backend.exact)
        self._passed_on: Floats | None = None  # the last solution that went to `tours`

        self.search = self._problem.search
        self.search.goals.valid_up_to = arcs.beyond
        self.search.callbacks.on_progress = self._pass_on
        self.search.callbacks.replaces_primal = tours.primal_heuristic is not None
        if tours.run.trace is not None and isinstance(self._layout, Links):
            self.search.callbacks.on_separate = self._record_frame
        if tours.last_search is not None:
            self.search.work.iterations = tours.last_search.work.iterations
        tours.last_search = self.search

    @property
    def links(self) -> Links:
        assert isinstance(self._layout, Links)
        return self._layout

    @cached_property
    def columns(self) -> Ints:
        """The program's column of each of the layout's variables."""
        return np.array(list(map(self._problem.compiled.column, self._layout.variables)), int)

    def warm_start(self, families: list[Ints]) -> None:
        """Give a DFJ model the best tour, now and later, and cuts found on another model."""
        (bound,) = self.search.separators
        assert isinstance(bound, BoundArrays) and isinstance(bound.separator, Subtours)
        cuts = bound.separator.adopt(families)
        self.search.add_initial_cuts([bound.translate(cut) for cut in cuts])
        self.search.callbacks.heuristic = self._run_heuristic
        self._take_incumbent()

    def solve(self) -> None:
        self._tours.driver.drive(self.search)

    def _pass_on(self) -> None:
        tours, search = self._tours, self.search
        if search.best is not None and search.best is not self._passed_on:
            self._passed_on = search.best
            values = search.best[self.columns]
            with tours.run.phase("decode"):
                order = self._layout.order(values) if len(tours.instance) > 1 else [0]
                tours.offer(self._arcs.back(order), search.incumbent.found_by or self.found_by)
        if tours.driver.backend.exact:
            # The model's costs may all be whole where the instance's are not.
            bound = tours.cutoff if search.finished else search.bound
            tours.raise_bound(min(bound, self._arcs.beyond))

    def _record_frame(self, x: Floats) -> None:
        run = self._tours.run
        if run.trace is None or not run.trace.wants_frame():
            return
        values = x[self.columns]
        used = np.flatnonzero(values > _VISIBLE)
        tails, heads = self.links.tails[used].tolist(), self.links.heads[used].tolist()
        links = list(zip(tails, heads, values[used].round(2).tolist(), strict=True))
        run.trace.add(Frame(run.elapsed, self.search.work.iterations, len(self.search.cuts), links))

    def _run_heuristic(self, _: Floats) -> None:
        tours = self._tours
        cost_before = tours.cost
        if tours.primal_heuristic is not None:
            tours.primal_heuristic()
        if tours.cost < cost_before:
            self._take_incumbent()

    def _take_incumbent(self) -> None:
        """The best tour becomes the search's solution if the model has its arcs."""
        tours, search = self._tours, self.search
        if tours.order is not None:
            x = np.zeros(search.program.width)
            x[self.columns] = self.links.values(tours.order)
            search.try_solution(x)
            search.incumbent.cutoff = min(search.cutoff, tours.cutoff)
