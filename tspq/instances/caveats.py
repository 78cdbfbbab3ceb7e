"""What a reader guessed or left out, and when that matters."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum


class Scope(Enum):
    """Which requests a caveat concerns."""

    ALL = "all"
    FLEET = "fleet"
    WINDOWS = "windows"


@dataclass(frozen=True)
class Caveat:
    """Within `scope` the text is a warning. Within `binds` it stands for a rule of the file that
    the model lacks, so that nothing can be proven.
    """

    text: str
    scope: Scope = Scope.ALL
    binds: Scope | None = None
    may_allow_more: bool = False  # as a second depot does, so that routes may exist only with it
    column: str | None = None  # the heading that it is about; it lapses if that column is used

    @classmethod
    def unread_rule(cls, text: str) -> "Caveat":
        return cls(text, Scope.ALL, Scope.ALL)


def warnings_within(caveats: Collection[Caveat], scopes: Collection[Scope]) -> list[str]:
    return [caveat.text for caveat in caveats if caveat.scope in scopes]
