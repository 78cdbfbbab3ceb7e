"""One line of progress on a terminal's standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from tspq.report.text import amount
from tspq.runtime.run import Observer, Progress


def progress_line(progress: Progress, seconds: float) -> str:
    best, bound = progress.best, progress.bound
    parts = [progress.stage]
    if best is not None:
        parts.append(f"best {amount(best)}")
    if progress.broken is not None:
        parts.append(f"{progress.broken:,} row{'s' * (progress.broken > 1)} broken")
    if bound is not None:
        parts.append(f"bound {amount(bound)}")
    if progress.gap is not None:
        parts.append(f"gap {progress.gap:.3%}")
    return "  ".join([*parts, f"{seconds:.1f} s"])


@contextmanager
def live_progress(quiet: bool) -> Iterator[Observer | None]:
    """An observer that keeps the line up to date; None if nobody would see it."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    latest, heard = Progress(), time.perf_counter()

    def observe(progress: Progress) -> None:
        nonlocal latest, heard
        latest, heard = progress, time.perf_counter()

    def render() -> Text:
        line = progress_line(latest, latest.seconds + time.perf_counter() - heard)
        return Text(line, no_wrap=True, overflow="ellipsis")

    console = Console(stderr=True)
    with Live(console=console, get_renderable=render, transient=True, redirect_stdout=False):
        yield observe
