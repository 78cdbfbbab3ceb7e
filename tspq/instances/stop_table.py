"""The user's own columns, kept so that a result can hand them back."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class StopTable:
    """A row of text for each node. `roles` has the columns that were read, such as `name`."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    roles: Mapping[str, int]

    def take(self, nodes: list[int]) -> "StopTable":
        return replace(self, rows=[self.rows[at] for at in nodes])


def columns_option(**headings: str) -> str:
    """The option that gives these roles to these headings, as it can be pasted into a shell."""
    return "--columns " + shlex.quote(",".join(f"{role}={it}" for role, it in headings.items()))
