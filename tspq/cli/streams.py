"""Standard output and error on a full disk or a closed pipe, which must cost no result."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast


class Guarded:
    """A stream that notes its first `failure`, and drops all text from then on."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = io.StringIO() if stream is None else stream  # it was closed from the start
        self.failure: OSError | None = None

    def write(self, text: str) -> int:
        try:
            if self.failure is None:
                self._stream.write(text)
        except OSError as error:
            self.failure = error
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self.failure = self.failure or error

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def guarded_streams() -> Iterator[Guarded]:
    """Guard both, and give standard output."""
    output, errors = Guarded(sys.stdout), Guarded(sys.stderr)
    with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, errors)):
        yield output


def flush_or_discard() -> None:
    """Before the exit, at which Python would complain of text that cannot be written."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
