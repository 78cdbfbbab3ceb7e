"""Solve the LP of a whole instance by adding edges to a sparse Pyomo model. HiGHS does this."""

import math
from itertools import count

import numpy as np

from tspq.arrays import Ints
from tspq.backends.highs.backend import Highs
from tspq.formulations.catalogue import FORMULATIONS
from tspq.formulations.cuts.moats import remote_sets
from tspq.formulations.degrees import Links
from tspq.instances.instance import Instance
from tspq.lazy.strategies.branch_and_cut import cutting_planes
from tspq.lazy.tree.cutting import ROOT, Effort
from tspq.reductions.arc_filter import FewerArcs
from tspq.reductions.certificate import Certificate
from tspq.reductions.neighbours import cheapest_out, nearest
from tspq.routing.tour_search import RestrictedModel, TourSearch
from tspq.runtime.options import Options

_NEIGHBOURS = 5  # of each node, in the first model and at each pricing
_MORE_NEIGHBOURS = 4  # times as many, when those hold no tour
_WINDOW = 6  # rounds over which progress is judged, since local cuts gain by fits and starts
_ROUNDS = 30  # of cuts on the first model, whose edges are only a guess; later ones get more
_LARGE = 300  # nodes, beyond which the tree grows so dear that cutting should go on for longer
_USUAL_GAP = 0.01  # a wider one, as on a grid, is no reason to give up on cuts sooner
_FEW = 6  # links for each node, so few that another LP would not pay
_RESERVE = 3  # passes over the costs to keep time for: cuts that are not priced prove nothing
_SMALL_DEFICIT = 0.05  # of the gap; pricing it away would not pay for another LP
_ENTERING_PARTS = 50  # an edge enters if its price is below the gap divided by this
_ROUNDING = 1e-14  # of a sum, relative to the size of its terms


def certify(tours: TourSearch) -> Certificate | None:
    """Column generation: solve the LP on a few edges, price the others, and let the cheap enter.

    Every round's certificate holds for the whole instance, so it may stop at any time.
    None if the LP is infeasible, or the run ends before the first bound.
    """
    instance, run = tours.instance, tours.run
    neighbours, certificate = _NEIGHBOURS, None
    began = run.elapsed
    core = with_incumbent(tours, *nearest(instance, neighbours))
    if tours.primal_heuristic is not None:  # more edges at first save whole rounds of pricing
        core = _widened(tours, core, *tours.primal_heuristic.near_arcs())
    reserve = _RESERVE * (run.elapsed - began)
    share = ROOT.share * min(1, _LARGE / len(instance))
    tours.raise_bound(_degree_bound(core))
    for number in count(1):
        run.report(stage=f"pricing, round {number}")
        effort = Effort(_WINDOW, share, _ROUNDS * (1 + number // 2), reserve, _USUAL_GAP)
        latest, exhausted = _relax(tours, core, certificate, effort)
        if latest is None:
            if run.over():
                break
            if core.arc_count == instance.arc_count:
                tours.raise_bound(math.inf)
                return None
            neighbours *= _MORE_NEIGHBOURS  # there is no tour yet, and these edges hold none
            core = _widened(tours, core, *nearest(instance, neighbours))
            continue
        certificate = latest
        tours.raise_bound(certificate.bound)
        if tours.proven or run.over():
            break
        gap = tours.cutoff - certificate.bound
        if gap == math.inf:  # without a tour, only negative prices matter
            gap = 0.0
        if exhausted and certificate.deficit <= _SMALL_DEFICIT * gap:
            break
        if certificate.select(tours.cutoff, _FEW * len(instance)).beyond >= tours.cutoff:
            break
        entering = cheapest_out(certificate.prices(), _NEIGHBOURS, gap / _ENTERING_PARTS)
        core = _widened(tours, core, *entering)
    return certificate


def _relax(
    tours: TourSearch, core: Instance, earlier: Certificate | None, effort: Effort
) -> tuple[Certificate | None, bool]:
    """The certificate of one model, and whether cutting on it came to its natural end."""
    chosen = tours.driver.backend
    highs = chosen if isinstance(chosen, Highs) else Highs(Options(), None, None)
    model = RestrictedModel(tours, FewerArcs(core, beyond=-math.inf), FORMULATIONS["dfj"])
    model.found_by = highs.name
    model.warm_start(earlier.families if earlier else _first_families(model.links))
    cutting = cutting_planes(highs, model.search)
    iterations_before = model.search.work.iterations
    point = cutting.refine(effort)
    if point is None:
        return None, False
    tags = [cutting.pool.cuts[number].tag for number in point.cuts.tolist()]
    link_prices = point.reduced[model.columns]
    certificate = Certificate(tours.instance, model.links, point, link_prices, tags)
    return certificate, model.search.work.iterations - iterations_before < effort.rounds


def _first_families(links: Links) -> list[Ints]:
    if links.directed:
        return []
    costs = links.instance.costs(links.tails, links.heads)
    return remote_sets(len(links.instance), links.tails, links.heads, costs)


def with_incumbent(tours: TourSearch, tails: Ints, heads: Ints) -> Instance:
    """The instance on these arcs and those of the best tour."""
    order = np.array(tours.order or [], dtype=int)
    return tours.instance.keeping(np.append(tails, order), np.append(heads, np.roll(order, -1)))


def _widened(tours: TourSearch, core: Instance, tails: Ints, heads: Ints) -> Instance:
    old_tails, old_heads = core.arcs()
    return with_incumbent(tours, np.append(old_tails, tails), np.append(old_heads, heads))


def _degree_bound(core: Instance) -> float:
    """Each node pays at least for its cheapest arc out, or for half its two cheapest edges."""
    tails, heads = core.arcs()
    costs = core.costs(tails, heads)
    per_node = 2 if core.symmetric else 1
    by_tail_then_cost = np.lexsort((costs, tails))
    rank_at_tail = np.arange(len(tails)) - np.searchsorted(tails, tails)
    paid = costs[by_tail_then_cost][rank_at_tail < per_node] / per_node
    return float(paid.sum() - _ROUNDING * np.abs(paid).sum())
