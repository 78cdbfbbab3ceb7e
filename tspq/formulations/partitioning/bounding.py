"""Raise a fleet's bound by columns and cuts, until few routes are left that could beat its plan.

This is the root of branch-cut-and-price as in Baldacci, Christofides and Mingozzi (2008).
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Protocol

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.formulations.partitioning.kernel import COST
from tspq.formulations.partitioning.model import Pool
from tspq.formulations.partitioning.pricing import RoutePricer
from tspq.formulations.partitioning.rows import RouteCut, RouteRows, cut_coefficients, cut_sides
from tspq.formulations.partitioning.separation import capacity_cuts, subset_cuts
from tspq.instances.fleets.drive import drive
from tspq.instances.fleets.vehicles import Route
from tspq.lazy.columns.columns import Listed
from tspq.lazy.columns.generation import ColumnGeneration
from tspq.runtime.run import Run

_WHOLE = 1e-6
_NEAR_ENOUGH = 0.2  # of the gap; until subset-row cuts come, an LP may stop this far from its end
_SLOW = 0.05  # of the gap; after a round that closes less, subset-row cuts join in
_TAILING = 0.015, 3  # rounds that close less than this share, and how many of them end the cutting
_TRIPLES, _TRIPLES_IN_POOL = 30, 100  # in one round
_NARROW_AGAIN = 0.8  # once the gap has shrunk to this share
_SMALL_POOL = 600  # routes, for which a MIP solver is quicker than further cuts


class Owner(Protocol):
    """Who has the plan. Costs are the whole objective's, prizes included."""

    @property
    def cutoff(self) -> float:
        """No better plan costs more."""

    def hear(self, bound: float) -> None:
        """No plan that beats the present one costs less. The owner may search meanwhile."""

    def offer(self, routes: list[Route]) -> None:
        """An LP's solution that is whole."""


class Bounding:
    """`ceiling` is above the `cutoff` for good."""

    def __init__(
        self, rows: RouteRows, start: Sequence[Route], ceiling: float, owner: Owner, run: Run
    ) -> None:
        self.rows, self._ceiling, self._owner, self._run = rows, ceiling, owner, run
        self._pricer, self._random = RoutePricer(rows, run), np.random.default_rng(0)
        self._usual_cost, guess = _guess(rows)
        self._generation = self._master(rows.items_of(start), guess)
        self._is_rough = True
        self.bound, self.iterations, self.cuts = -math.inf, 0, 0
        self._narrowed_at, self._is_listed = math.inf, False  # the first is a gap

    def _master(self, items: Ints, guess: Floats) -> ColumnGeneration:
        rows = self.rows
        ceiling = self._ceiling - rows.constant
        return ColumnGeneration(
            rows.sides(), rows.columns(items), ceiling, self._usual_cost, guess, self._run
        )

    @property
    def is_closed(self) -> bool:
        return self.bound > self._owner.cutoff

    @property
    def _gap(self) -> float:
        """That a route's reduced cost may fill, by the duals of the present proof."""
        proof = self._generation.proof
        return math.inf if proof is None else self._owner.cutoff - self.rows.constant - proof.bound

    def _hear(self, bound: float) -> bool:
        self.iterations += 1
        self.bound = max(self.bound, bound + self.rows.constant)
        self._owner.hear(self.bound)
        left = self._generation.optimum.value - bound  # for more columns to gain
        return self.is_closed or (self._is_rough and left < _NEAR_ENOUGH * self._gap < math.inf)

    def tighten(self) -> Ints | None:
        """All routes of any better plan. None if the bound has closed, or has stalled first."""
        stalls, value = 0, -math.inf
        while self._converge(self._pricer):
            gain, value = self._generation.optimum.value - value, self._generation.optimum.value
            is_slow = gain < _SLOW * self._gap
            stalls = stalls + 1 if gain < _TAILING[0] * self._gap else 0
            support, x = self._generation.support()
            has_changed = self._pricer.forbid_cycles(support.items)
            cuts = capacity_cuts(self.rows, support.items, x, self._random)
            is_stricter = False
            if self._is_rough and (is_slow or not (cuts or has_changed)):
                self._is_rough, is_stricter, stalls = False, self._pricer.heed_all_rules(), 0
            elif not self._is_rough:
                cuts += subset_cuts(self.rows, support.items, x, _TRIPLES)
                is_last = stalls > _TAILING[1] or not (cuts or has_changed)
                if (items := self.list_routes(at_any_gain=is_last)) is not None or is_last:
                    return items
            if self._run.over() or self._is_listed:
                break
            self._change_cuts(cuts)
            items = self._generation.columns.items
            barred = self._pricer.is_barred(items)
            self._generation.drop_columns(
                barred | self._breaks_a_rule(items) if is_stricter else barred
            )
        return None if self.is_closed else self.list_routes(at_any_gain=True)

    def _breaks_a_rule(self, items: Ints) -> Mask:
        routes = self.rows.routes_of(items)
        return np.array([bool(drive(self.rows.fleet, route).faults) for route in routes], bool)

    def _converge(self, pricer: RoutePricer | Listed) -> bool:
        """Whether there is a gap left, and an LP's solution to cut off."""
        while not self._generation.converge(pricer, self._hear):
            if self._run.over() or not (self._is_rough and self._pricer.relax()):
                return False
        if self.is_closed:
            return False
        support, x = self._generation.support()
        if len(x) and (np.abs(x - 1) < _WHOLE).all():
            self._owner.offer(self.rows.routes_of(support.items))
        return not self.is_closed

    def _change_cuts(self, new: list[RouteCut], listed: Listed | None = None) -> None:
        """Those that are slack go."""
        generation, rows = self._generation, self.rows
        slack = generation.slack_rows()
        slack[: rows.base] = False
        generation.drop_rows(slack)
        kept = [cut for cut, gone in zip(rows.cuts, slack[rows.base :], strict=True) if not gone]
        generation.add_rows(*cut_sides(new), partial(cut_coefficients, new))
        if listed is not None:
            columns = listed.columns.without_rows(slack)
            listed.columns = columns.with_rows(cut_coefficients(new, columns.items))
        rows.cuts, self.cuts = kept + new, self.cuts + len(new)

    def list_routes(self, at_any_gain: bool = False) -> Ints | None:
        """If the gap has shrunk enough since the last try, and they are few enough now."""
        proof, gap = self._generation.proof, self._gap
        if (
            self._is_listed
            or proof is None
            or gap >= self._narrowed_at * (1 if at_any_gain else _NARROW_AGAIN)
        ):
            return None
        self._narrowed_at = gap
        items = self._pricer.narrow(proof.duals, math.nextafter(gap, math.inf))
        return None if items is None else self._tighten_pool(items, proof.duals)

    def _tighten_pool(self, items: Ints, duals: Floats) -> Ints | None:
        """Cuts cost little over a list, and each gain shortens it."""
        rows = self.rows
        rows.lift()
        self._is_listed, self._is_rough = True, False
        listed = Listed(rows.columns(items), min(len(rows.orders), int(rows.counts.sum())))
        first = np.argsort(listed.columns.reduced(duals), kind="stable")[: 4 * len(duals)]
        self._generation = generation = self._master(items[first], duals)
        stalls, value = 0, -math.inf
        while self._converge(listed) and generation.proof is not None:
            gain, value = generation.optimum.value - value, generation.optimum.value
            stalls = stalls + 1 if gain < _TAILING[0] * self._gap else 0
            listed.columns = listed.columns.take(
                listed.columns.reduced(generation.proof.duals) <= self._gap
            )
            if len(listed.columns) <= _SMALL_POOL or stalls > _TAILING[1]:
                break
            support, x = generation.support()
            cuts = capacity_cuts(rows, support.items, x, self._random)
            triples = subset_cuts(rows, support.items, x, _TRIPLES_IN_POOL)
            if not (
                cuts := cuts + [RouteCut(it.stops, memory=np.ones_like(it.stops)) for it in triples]
            ):
                break
            dear = generation.columns.reduced(generation.proof.duals) > self._gap
            self._change_cuts(cuts, listed)
            generation.drop_columns(dear)
        if self.is_closed or self._run.over():
            return None
        return listed.columns.items

    def simple_routes(self) -> Ints:
        """Those of the LP that repeat no stop, and keep to all rules."""
        items = self._generation.columns.items
        stops = np.sort(items[:, 1:], axis=1)
        items = items[~((np.diff(stops, axis=1) == 0) & (stops[:, 1:] > 0)).any(axis=1)]
        return items[~self._breaks_a_rule(items)]

    def pool_of(self, items: Ints) -> Pool:
        """With the cuts that the LP needs."""
        rows, duals = self.rows, self._generation.optimum.duals[self.rows.base :]
        cuts = [cut for cut, dual in zip(rows.cuts, duals, strict=False) if dual]
        lower, upper = cut_sides(cuts)
        return Pool(
            rows.routes_of(items), rows.costs(items), (lower, cut_coefficients(cuts, items), upper)
        )


def _guess(rows: RouteRows) -> tuple[float, Floats]:
    """A usual route's cost, and duals by which each stop pays for its cheapest arcs."""
    costs = np.min(
        [np.where(it.usable, it.steps[:, :, COST], np.inf) for it in rows.graphs], axis=0
    )
    shares = np.nan_to_num((costs.min(axis=0) + costs.min(axis=1))[1:-1] / 2, posinf=0)
    duals = np.where(rows.is_due[1:-1], shares, np.minimum(shares - rows.prizes[1:-1], 0))
    finite = np.abs(costs[np.isfinite(costs)])
    usual = 4 * float(finite.mean()) if finite.any() else 1.0
    return max(usual, rows.prizes.max() / 1e4), np.pad(duals, (0, len(rows.counts)))
