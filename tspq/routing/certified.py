"""Solve on few edges, and prove that no better tour needs any other."""

from tspq.backends.base import Backend
from tspq.backends.highs.backend import Highs
from tspq.errors import BackendError
from tspq.formulations.catalogue import FORMULATIONS
from tspq.formulations.cuts import finder
from tspq.formulations.degrees import on_edges
from tspq.heuristics.primal import PrimalHeuristic
from tspq.reductions.arc_filter import ArcFilter, FewerArcs
from tspq.reductions.certificate import Certificate
from tspq.routing.pricing import certify, with_incumbent
from tspq.routing.tour_search import RestrictedModel, TourSearch
from tspq.runtime import jit
from tspq.runtime.options import Options, flag

_WIDE = 25  # links for each node in the first model to be solved
_WIDENING = 4  # times as many links in each further model
_SMALL = 20  # nodes, up to which the tree on all edges is done sooner than any preparation


class Certified(ArcFilter):
    """The LP of the whole instance says which edges a better tour could use.

    If they are many, the cheapest go first: a better tour among those rules out more.
    """

    def __init__(self, options: Options, backend: Backend) -> None:
        self._heuristic = options.take("heuristic", flag, True)

    def solve(self, tours: TourSearch) -> None:
        instance, run, backend = tours.instance, tours.run, tours.driver.backend
        n = len(instance)
        small = n <= _SMALL and tours.driver.strategy == "branch-and-cut" and tours.formulation.lazy
        if self._heuristic and not small:
            jit.expect_later(finder.exercise)
            tours.primal_heuristic = PrimalHeuristic(tours, backend.seed or 0)
        if small or n < 4 or instance.arc_count < n:
            RestrictedModel(tours, self.reduce(instance)).solve()
            return
        width = backend.capacity(_WIDE * n)
        if width < 2 * n:
            raise BackendError(
                f"the licence of {backend.name} takes {width} variables, too few for {n} nodes; "
                "use the highs backend"
            )
        with run.phase("solve"):
            certificate = certify(tours)
        # The LP was HiGHS's. Another backend that the user chose still gets to solve a model.
        if certificate is None or (tours.proven and isinstance(backend, Highs)):
            return
        while not run.over():
            cost_before, width_before = tours.cost, width
            if _solve_within(tours, certificate, width):
                return
            width = backend.capacity(_WIDENING * width)
            if width == width_before and tours.cost == cost_before:
                run.warn(
                    f"a proof needs more than the {width} variables that the licence of "
                    f"{backend.name} takes; the highs backend has no such limit"
                )
                run.stop("licence_limit")


def _solve_within(tours: TourSearch, certificate: Certificate, width: int) -> bool:
    """Solve a model of at most `width` variables. True if a wider one would not help."""
    backend, formulation = tours.driver.backend, tours.formulation
    with tours.run.phase("build"):
        arcs = _cheapest_arcs(tours, certificate, width)
    model = RestrictedModel(tours, arcs)
    if backend.exact and formulation.lazy:
        families = certificate.families if formulation is FORMULATIONS["dfj"] else []
        stated_rows = len(model.search.program.rows)
        spare_rows = backend.capacity(stated_rows + len(families)) - stated_rows
        model.warm_start(families[: max(spare_rows, 0)])
    model.solve()
    return tours.proven or arcs.beyond >= tours.cutoff or not model.search.finished


def _cheapest_arcs(tours: TourSearch, certificate: Certificate, width: int) -> FewerArcs:
    instance = tours.instance

    def cheapest(links: int) -> FewerArcs:
        chosen = certificate.select(tours.cutoff, links)
        return FewerArcs(with_incumbent(tours, chosen.tails, chosen.heads), chosen.beyond)

    variables_per_link = 2 if tours.formulation.directed and on_edges(instance) else 1
    links = width // variables_per_link - len(instance.fixed)
    arcs = cheapest(links)
    variables, _ = tours.formulation.size(arcs.smaller)
    if variables > width:  # the best tour's own arcs came on top
        return cheapest(max(links - len(instance), 1))
    return arcs
