"""When one encoding of the portfolio gives way to the other. No turn goes by the clock, so that a
seed repeats a solve.
"""

from abc import ABC, abstractmethod

from tspq.translate.qubo import Qubo

# One unit of work is a round of moves.
_TURN = 100
_BACK_OFF = 4  # with lazy rows, moves' turn grows so much while adaptive finds nothing better
_BIT_WORK, _COUPLER_WORK = 1 / 150, 1 / 5000  # in an adaptive round
_FLIP_WORK = 1 / 400_000  # of trying one, in a long anneal

_PATIENCE = 0.25  # of the calls, for which an encoding goes on without a better solution
_LAST = 0.2  # of the calls, which moves gets in any case


class Turns(ABC):
    """In each method, `in_bits` says whether the encoding at work is adaptive."""

    @abstractmethod
    def is_over(self, in_bits: bool) -> bool: ...

    @abstractmethod
    def begin(self, in_bits: bool, behind: bool) -> None:
        """An encoding is `behind` if the other has found the best solution since its last turn."""

    @abstractmethod
    def count(self, qubo: Qubo, in_bits: bool) -> None:
        """A round."""

    def improved(self) -> None:  # noqa: B027 (equal work takes no notice)
        """The last round has found a better solution, or has come nearer to a first one."""


class ByWork(Turns):
    """Where calls are plenty, both get equal work, and moves begins.

    But with `lazy` rows adaptive shows many samples to the separator, and mostly in vain.
    """

    def __init__(self, lazy: bool) -> None:
        self._lazy, self._moves_turn = lazy, _TURN
        self._left: float = 2 * _TURN if lazy else _TURN

    def is_over(self, in_bits: bool) -> bool:
        return self._left <= 0

    def begin(self, in_bits: bool, behind: bool) -> None:
        self._left = _TURN
        if self._lazy and not in_bits:
            self._left = self._moves_turn = _TURN if behind else _BACK_OFF * self._moves_turn

    def count(self, qubo: Qubo, in_bits: bool) -> None:
        self._left -= 1
        if in_bits:
            self._left -= _BIT_WORK * len(qubo) + _COUPLER_WORK * qubo.quadratic.nnz
            if qubo.effort:
                self._left -= _FLIP_WORK * len(qubo) * qubo.effort.reads * qubo.effort.sweeps


class ByCalls(Turns):
    """Where calls are few, adaptive begins, since one of its QUBOs sets every variable. Moves
    has the last calls, since it can mend a point that is nearly a solution.
    """

    def __init__(self, calls: float) -> None:
        self._patience, self._last = _PATIENCE * calls, _LAST * calls
        self._left, self._idle = calls, 0

    def is_over(self, in_bits: bool) -> bool:
        if in_bits:
            return self._idle >= self._patience or (self._idle > 0 and self._left <= self._last)
        return self._idle >= self._patience and self._left >= self._last + self._patience

    def begin(self, in_bits: bool, behind: bool) -> None:
        self._idle = 0

    def count(self, qubo: Qubo, in_bits: bool) -> None:
        self._left -= 1
        self._idle += 1

    def improved(self) -> None:
        self._idle = 0
