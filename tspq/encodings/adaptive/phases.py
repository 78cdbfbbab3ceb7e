"""Which phase has its turn."""

from tspq.encodings.adaptive.parameters import Phase


class Phases:
    """A phase lasts until it has brought no better solution for its number of rounds."""

    def __init__(self, *turns: Phase) -> None:
        self._turns, self._idle = list(turns), 0

    @property
    def current(self) -> Phase:
        return self._turns[0]

    def advance(self, improved: bool) -> bool:
        """Count a round, and say whether a turn has ended."""
        self._idle = 0 if improved else self._idle + 1
        if self._idle < self.current.rounds:
            return False
        self._turns.reverse()
        self._idle = 0
        return True
