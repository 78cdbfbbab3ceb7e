"""The best few solutions of a search."""

from bisect import insort

from tspq.arrays import Floats, Ints
from tspq.program.program import Program


class Shortlist:
    """Up to `size` solutions that differ in these `columns`, the best first."""

    def __init__(self, program: Program, columns: Ints, size: int) -> None:
        self._program, self.columns, self.size = program, columns, size
        self._entries: list[tuple[float, bytes, Floats]] = []

    @property
    def points(self) -> list[Floats]:
        return [x for _, _, x in self._entries]

    @property
    def full(self) -> bool:
        return len(self._entries) == self.size

    def key(self, x: Floats) -> bytes:
        return (x[self.columns] + 0.0).tobytes()

    def offer(self, x: Floats) -> None:
        """A point that the separators have accepted. It may break a stated row."""
        value, key = float(self._program.objective(x[None])[0]), self.key(x)
        rivals = [own for own, other, _ in self._entries if other == key]
        if self.full:
            rivals.append(self._entries[-1][0])
        if all(value < own for own in rivals) and self._program.feasible(x[None])[0]:
            self._entries = [entry for entry in self._entries if entry[1] != key]
            insort(self._entries, (value, key, x.copy()), key=lambda entry: entry[0])
            del self._entries[self.size :]
