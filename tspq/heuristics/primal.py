"""The heuristic's part in a proof: the first tour, and better ones as the proof takes longer."""

from tspq.arrays import Ints
from tspq.heuristics.evolution.search import INTERPRETED, MOST_TOURS, Evolution
from tspq.instances.incumbent import Incumbent

_NODES_PER_TOUR, _FEWEST, _MOST_AT_FIRST = 12, 8, 40  # in the first population
_GROWTH = 1.5  # of the population from one search to the next, and of the wait after one in vain
_WAIT = 4.0  # LP solves for each tour of the next search; one takes about as long as a tour does
_FIRST_SHARE, _LATER_SHARE = 0.5, 0.3  # of the time that is left, at most, for one search


class PrimalHeuristic:
    """Work is counted in LP solves, so without a time limit a seed repeats the proof.

    The constructor makes the first search.
    """

    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        self._incumbent, run = incumbent, incumbent.run
        run.report(stage="heuristic")
        with run.phase("solve"):
            self._evolution = evolution = Evolution(incumbent, seed)
            self._tours = min(max(evolution.size // _NODES_PER_TOUR, _FEWEST), _MOST_AT_FIRST)
            fitting = evolution.tours_within(_FIRST_SHARE * run.remaining)
            evolution.search(1 if evolution.size <= INTERPRETED else min(self._tours, fitting))
        self._lp_solves, self._wait = 0, _WAIT

    def near_arcs(self) -> tuple[Ints, Ints]:
        return self._evolution.near_arcs()

    def __call__(self) -> None:
        """After each LP."""
        incumbent, run = self._incumbent, self._incumbent.run
        self._lp_solves += 1
        tours = min(round(_GROWTH * self._tours), MOST_TOURS)
        if self._lp_solves < self._wait * tours:
            return
        self._lp_solves, before = 0, incumbent.cost
        if tours <= self._evolution.tours_within(_LATER_SHARE * run.remaining):
            self._tours = tours
            with run.phase("solve"):
                self._evolution.search(tours)
            self._wait = _WAIT if incumbent.cost < before else _GROWTH * self._wait
