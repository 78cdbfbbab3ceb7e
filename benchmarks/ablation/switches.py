"""Each mechanism, and how to switch it off from outside."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

from tspq.encodings import portfolio, turns
from tspq.encodings.adaptive import equalities, estimates, exact, inequalities
from tspq.encodings.adaptive import lagrangian as terms
from tspq.encodings.adaptive.attempts import Attempts
from tspq.encodings.adaptive.history import History
from tspq.encodings.adaptive.loop import Adaptive
from tspq.encodings.adaptive.parameters import PARAMETERS
from tspq.encodings.adaptive.phases import Phases
from tspq.encodings.adaptive.pricing import Pricing
from tspq.lazy.primal import neighbourhoods, primal
from tspq.lazy.primal.diving import Diving
from tspq.lazy.primal.local_search import LocalSearch
from tspq.lazy.tree import rounding

Off = Callable[[], AbstractContextManager[Any]]


@dataclass(frozen=True)
class Switch:
    """The mechanism can engage in the cases that have this `trait`."""

    name: str
    trait: str
    off: Off


def _set(owner: object, **values: object) -> Off:
    """Replace attributes, each of which must exist."""
    return partial(patch.multiple, owner, **values)


def _wrap(owner: object, name: str, wrapper: Callable[..., Any]) -> Off:
    """`wrapper` gets the original function before its arguments."""

    def off() -> AbstractContextManager[Any]:
        original = getattr(owner, name)
        return patch.object(owner, name, lambda *given, **named: wrapper(original, *given, **named))

    return off


def _parameters(of: Any = PARAMETERS, **values: Any) -> Off:
    """Change the fields of a frozen record in place."""
    return lambda: patch.dict(vars(of), vars(replace(of, **values)))


def _nothing(*_: object) -> None:
    return None


def _no_boost(boost: Any, *_: object) -> Any:
    return 0 * boost


def _penalty_phase_alone(begin: Any, self: Phases, *_: object) -> None:
    begin(self, PARAMETERS.penalty_phase)


def _depth_alone(solve_root: Any, self: Any) -> None:
    estimated = self._root
    solve_root(self)
    self._root = estimated


def _stay(relax: Any, self: Any, **_: object) -> None:
    relax(self, to_root=False)


def _spreads_alone(estimate: Any, *arguments: Any) -> Any:
    multipliers, spreads = estimate(*arguments)
    return 0 * multipliers, spreads


def _plain_mean(learn: Any, self: Any, elite: Any, *arguments: Any) -> Any:
    learn(self, elite, *arguments)
    return elite.mean(axis=0)


def _no_room(boost: Any, self: Any, *arguments: Any) -> None:
    boost(self, *arguments)
    self._rows["room"] = 0


def _no_pull(shifted: Any, self: Any, costs: Any, scales: Any, bits: Any, centre: Any) -> Any:
    return shifted(self, costs, scales, bits, np.full(len(centre), 0.5))


def _own_flip_costs(self: Any, price: Any, scales: Any, history: Any) -> Any:
    return (1 - 2 * history.current) * price / scales


def _adaptive_alone(encode: Any, self: Any, *arguments: Any) -> None:
    encode(self, *arguments)
    self._members = self._members[-1:]


def _never_behind(take_turns: Any, self: Any) -> None:
    for member in self._members:
        member.behind = False
    take_turns(self)


def _dives_alone(use_lp: Any, self: Any, x: Any) -> float:
    """The local search keeps its turns."""
    if self._main.best is None:
        return use_lp(self, x)
    return primal._SUBPROBLEM if self._local.usable else math.inf


def _steady_share(turn: Any, self: Any, *arguments: Any) -> None:
    self._idle = 0
    turn(self, *arguments)


_P = PARAMETERS
SWITCHES = [
    Switch("dual-phase", "dual", _wrap(Phases, "__init__", _penalty_phase_alone)),
    Switch("multiplier-phase", "large-tour", _wrap(Phases, "__init__", _penalty_phase_alone)),
    Switch("device-phase", "device", _wrap(Phases, "__init__", _penalty_phase_alone)),
    Switch("turns", "long", _set(Phases, advance=_nothing)),
    Switch("root-dual", "dual", _wrap(terms.Lagrangian, "_solve_root", _depth_alone)),
    Switch("return-to-root", "dual", _wrap(terms.Lagrangian, "relax", _stay)),
    Switch("depth", "shallow", _parameters(least_depth=1.0)),
    Switch("first-multipliers", "equal", _wrap(estimates, "equality_estimates", _spreads_alone)),
    Switch("product-spread", "products", _parameters(product_spread=0.0)),
    Switch("expected-costs", "products", _set(estimates, expected_costs=lambda q, _: q.linear)),
    Switch("acceleration", "steps", _parameters(acceleration=1.0)),
    Switch("projection", "tour", _wrap(equalities.Equalities, "learn", _plain_mean)),
    Switch("absorption", "tour", _set(equalities.Equalities, absorb=_nothing)),
    Switch("mobility", "any", _set(History, mobility=lambda _, bits: np.ones(len(bits)))),
    Switch("learned-weights", "equal", _parameters(weight_rate=0.0)),
    Switch("noise-factor", "equal", _parameters(noise_factor=0.0)),
    Switch("curvature", "any", _parameters(most_curvature=0.0)),
    Switch("caution", "any", _parameters(_P.penalty_phase, caution=0.0)),
    Switch("margin", "unequal", _parameters(_P.dual_phase, margin=0.0)),
    Switch("inertia", "dual", _parameters(_P.dual_phase, inertia=0.0)),
    Switch("equality-boosts", "dual-equal", _set(equalities, boosted=_no_boost)),
    Switch("inequality-boosts", "unequal", _set(inequalities, boosted=_no_boost)),
    Switch("boost-room", "unequal", _wrap(inequalities.Inequalities, "_boost", _no_room)),
    Switch("boost-step", "any", _parameters(boost_step=0.0)),
    Switch("boost-relaxing", "dual", _parameters(boost_kept=1.0)),
    Switch("exact-conflicts", "conflicts", _set(terms, is_conflict=lambda _, r: r < 0)),
    Switch("long-anneals", "exact", _set(exact, effort=_nothing)),
    Switch("exact-temperatures", "exact", _set(exact, temperatures=_nothing)),
    Switch("proximal-term", "any", _wrap(Attempts, "shifted", _no_pull)),
    Switch("perturbation", "any", _parameters(perturbation=0.0)),
    Switch("penalty-growth", "any", _parameters(penalty_growth=0.0)),
    Switch("barrier-temperature", "dual", _parameters(barrier=0.0)),
    Switch("cuts-at-the-mean", "tour", _set(Adaptive, centre=_nothing)),
    Switch("forgetting", "tour", _parameters(idle_rounds=10**9)),
    Switch("restarts", "long", _set(terms.Lagrangian, at_bound=_nothing)),
    Switch("bits-in-use", "priced", _parameters(used=1.0)),
    Switch("flips-in-rows", "large", _set(Pricing, _flip_costs=_own_flip_costs)),
    Switch("work-weights", "both", _set(turns, _BIT_WORK=0, _COUPLER_WORK=0, _FLIP_WORK=0)),
    Switch("handing-over", "both", _wrap(portfolio.Portfolio, "_take_turns", _never_behind)),
    Switch("adaptive", "both", _set(portfolio, _suits_adaptive=_nothing)),
    Switch("moves", "both", _wrap(portfolio.Portfolio, "encode", _adaptive_alone)),
    Switch("diving", "primal", _set(primal.Primal, _dive=_nothing)),
    Switch("local-search", "lazy", _set(LocalSearch, ready=lambda *_: False)),
    Switch("rounding", "lazy", _set(rounding, _THRESHOLDS=())),
    Switch("mending", "lazy", _set(Diving, _mend=_nothing)),
    Switch("sub-problems", "primal", _wrap(primal.Primal, "_use_lp", _dives_alone)),
    Switch("near-neighbourhoods", "primal", _set(neighbourhoods, _BY_RELAXATION=1.0)),
    Switch("rins-neighbourhoods", "primal", _set(neighbourhoods, _BY_RELAXATION=0.0)),
    Switch("adapting-size", "primal", _set(primal, _GROWTH=1.0, _SHRINKING=1.0)),
    Switch("shrinking-share", "proof", _wrap(primal.Primal, "turn", _steady_share)),
    Switch("handing-cuts", "lazy", _set(primal.Primal, new_cuts=lambda _: [])),
]
# Some case fails without each of these, which would hide the others. They are measured if named.
VITAL = {
    "absorption",
    "adaptive",
    "barrier-temperature",
    "boost-relaxing",
    "cuts-at-the-mean",
    "device-phase",
    "diving",
    "dual-phase",
    "exact-conflicts",
    "exact-temperatures",
    "flips-in-rows",
    "inequality-boosts",
    "long-anneals",
    "moves",
    "multiplier-phase",
    "penalty-growth",
}
