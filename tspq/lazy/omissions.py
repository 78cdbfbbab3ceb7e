"""A rule of the user's problem that the model lacks leaves no proof."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

from tspq.lazy.outcome import SolveInfo, status_of

_STORE = "_tspq_omissions"
Info = TypeVar("Info", bound=SolveInfo)


def add_omissions(block: Any, texts: Iterable[str]) -> None:
    """Each text names a rule that the block was to state, and does not."""
    setattr(block, _STORE, (*getattr(block, _STORE, ()), *texts))


def find_omissions(model: Any) -> list[str]:
    blocks = model.block_data_objects(active=True)
    return [text for block in blocks for text in getattr(block, _STORE, ())]


def without_proof(info: Info, solved: bool, omitted: int) -> Info:
    details = {**info.details, "unread_rules": omitted}
    return replace(info, status=status_of(solved, proven=False), bound=None, details=details)
