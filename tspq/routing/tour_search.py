"""The state of a search for the best tour, which may go through any number of models."""

from collections.abc import Sequence

import numpy as np

from tspq.arrays import Floats
from tspq.formulations.catalogue import Formulation
from tspq.formulations.cuts.written import Family
from tspq.formulations.degrees import Links
from tspq.formulations.subtours import Subtours
from tspq.heuristics.primal import PrimalHeuristic
from tspq.instances.incumbent import Incumbent
from tspq.instances.instance import Instance
from tspq.lazy.driver import Driver
from tspq.lazy.search.search import Search
from tspq.lazy.separators import BoundArrays
from tspq.reductions.arc_filter import FewerArcs
from tspq.routing.model_search import ModelSearch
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
        self.primal_heuristic: PrimalHeuristic | None = None


class RestrictedModel(ModelSearch):
    """The model of an instance on some of its arcs.

    A bound of this model holds for the whole instance only up to `arcs.beyond`.
    """

    def __init__(
        self, tours: TourSearch, arcs: FewerArcs, formulation: Formulation | None = None
    ) -> None:
        self._tours, self._arcs = tours, arcs
        with tours.run.phase("build"):
            model = (formulation or tours.formulation).build(arcs.smaller)
        super().__init__(model, tours, tours.driver)
        self.search.goals.valid_up_to = arcs.beyond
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

    def warm_start(self, families: Sequence[Family]) -> None:
        """Give a DFJ model the best tour, now and later, and cuts found on another model."""
        (bound,) = self.search.separators
        assert isinstance(bound, BoundArrays) and isinstance(bound.separator, Subtours)
        cuts = bound.separator.adopt(families)
        self.search.add_initial_cuts([bound.translate(cut) for cut in cuts])
        self.follow(self._tours.primal_heuristic)

    def _incumbent_values(self) -> Floats | None:
        return None if self._tours.order is None else self.links.values(self._tours.order)

    def take_incumbent(self) -> None:
        """The best tour's cost counts even if the model lacks one of its arcs."""
        super().take_incumbent()
        self.search.incumbent.cutoff = min(self.search.cutoff, self._tours.cutoff)

    def _offer(self, values: Floats, found_by: str) -> None:
        order = self._layout.order(values) if len(self._tours.instance) > 1 else [0]
        self._tours.offer(self._arcs.back(order), found_by)

    def _pass_bound(self) -> None:
        # The model's costs may all be whole where the instance's are not.
        bound = self._tours.cutoff if self.search.finished else self.search.bound
        self._tours.raise_bound(min(bound, self._arcs.beyond))

    def _record_frame(self, x: Floats) -> None:
        run, search = self._tours.run, self.search
        if run.trace is None or not run.trace.wants_frame():
            return
        values = x[self.columns]
        used = np.flatnonzero(values > _VISIBLE)
        tails, heads = self.links.tails[used].tolist(), self.links.heads[used].tolist()
        links = list(zip(tails, heads, values[used].round(2).tolist(), strict=True))
        run.trace.add(Frame(run.elapsed, search.work.iterations, len(search.cuts), links))
