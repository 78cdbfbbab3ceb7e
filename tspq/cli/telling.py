"""How commands tell their results and warnings, and with what status they end."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from typer import Exit

from tspq.files.plain import printable, size_table
from tspq.report.text import as_json, details, listing
from tspq.runtime import signals

if TYPE_CHECKING:
    from tspq.lazy.outcome import SolveInfo


def complain(message: str) -> None:
    print(printable(message), file=sys.stderr)


def warn(*warnings: str) -> None:
    for warning in warnings:
        complain(f"warning: {warning}")


def tell(facts: dict[str, Any], json: bool) -> None:
    warn(*facts["warnings"])
    hidden = ("format", "warnings", "parts")
    shown = {
        key.replace("_", " "): details(value) if isinstance(value, dict) else value
        for key, value in facts.items()
        if key not in hidden
    }
    table = f"\n\n{size_table(facts['parts'])}" if facts.get("parts") else ""
    print(as_json(facts) if json else listing(shown) + table)


def save_each(saves: Iterable[Callable[[], object]]) -> None:
    """One file that fails costs no other. The last failure is raised, and the others are said."""
    failure: Exception | None = None
    for save in saves:
        try:
            save()
        except Exception as error:
            if failure is not None:
                complain(f"error: {failure}")
            failure = error
    if failure is not None:
        raise failure


@contextmanager
def concluding(record: "SolveInfo", text: str, quiet: bool) -> Iterator[None]:
    """Around the saving of a result: print it even if that fails, and exit with its status."""
    with signals.deferred():
        try:
            yield
        finally:
            if not quiet or record.stopped == "failure":
                warn(*record.warnings)
            print(text)
    solved = record.status in ("optimal", "feasible")
    raise Exit({"interrupt": 130, "failure": 3}.get(record.stopped or "", 0 if solved else 1))
