"""What an instance and a network share: nodes that users name by their ids."""

from functools import cached_property
from typing import Self

from tspq.errors import InputError
from tspq.instances.validate import Id


class Nodes:
    ids: tuple[Id, ...]
    name: str

    def __len__(self) -> int:
        return len(self.ids)

    def __deepcopy__(self, memo: object) -> Self:
        return self  # Pyomo's clone copies all that a block holds

    def position(self, node: object) -> int:
        """Where `node` stands in `ids`. The text "3" finds the id 3."""
        at = self._positions.get(str(node))
        if at is None:
            examples = ", ".join(map(repr, self.ids[:3]))
            raise InputError(f"{self.name} has no node {node!r}; its nodes begin {examples}")
        return at

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {str(node): at for at, node in enumerate(self.ids)}
