"""The errors that tspq expects. Each message names the cause and the cure."""

from collections.abc import Collection
from importlib import import_module
from typing import Any


class TspqError(Exception):
    """Base of every expected error."""


class InputError(TspqError, ValueError):
    """A file, model or option is wrong, or the combination cannot work. Exit status 2."""


class BackendError(TspqError, RuntimeError):
    """The backend is unavailable or failed. Exit status 3."""


def require_choice(kind: str, value: object, choices: Collection[str]) -> None:
    """Refuse `value` unless it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {kind} {value!r}; choose from {', '.join(choices)}")


def extra(module: str, name: str) -> Any:
    """A module that one of our extras installs."""
    try:
        return import_module(module)
    except ImportError:
        raise BackendError(
            f'this needs the extra {name}; run: pip install "tspq[{name}]"'
        ) from None
