"""The `tspq` command. Each subcommand imports what it needs when it runs."""

import gc
import io
import os
import sys
import threading
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from tspq.cli import backends, bench, check, compare, export, generate, info, model, prepare, solve
from tspq.cli.groups import grouped
from tspq.cli.startup import prepare_process
from tspq.cli.streams import flush_or_discard, guarded_streams
from tspq.cli.telling import complain
from tspq.errors import BackendError, TspqError
from tspq.runtime.redaction import redacted, secrets_on_command_line
from tspq.runtime.signals import sigterm_as_ctrl_c

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    solve.solve,
    model.model,
    export.export,
    info.info,
    check.check,
    compare.compare,
    generate.generate,
    bench.bench,
    backends.backends,
    prepare.prepare,
):
    app.command()(grouped(command))


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Find the best tour with an exact solver or an annealer, from one Pyomo model."""
    if version:
        from importlib import metadata

        print(f"tspq {metadata.version('tspq')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())
        raise typer.Exit(2)


def run(arguments: Sequence[str] | None = None) -> int:
    """The exit status of one command line."""
    with guarded_streams() as output:
        status = _dispatch(arguments)
        output.flush()
        if output.failure is None or isinstance(output.failure, BrokenPipeError):
            return status
        complain(f"error: cannot write to standard output: {output.failure.strerror}")
        return 2


def _dispatch(arguments: Sequence[str] | None) -> int:
    secrets = secrets_on_command_line(sys.argv[1:] if arguments is None else arguments)
    try:
        with sigterm_as_ctrl_c():
            return app(arguments, prog_name="tspq", standalone_mode=False) or 0
    except TspqError as error:
        complain(f"error: {redacted(str(error), secrets)}")
        return 3 if isinstance(error, BackendError) else 2
    except MemoryError:
        complain("error: out of memory; use a reduction or fewer nodes")
        return 3
    except BrokenPipeError:
        return 0
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except Exception as error:
        # Typer's usage errors have no public class.
        if getattr(error, "exit_code", None) != 2 or not hasattr(error, "format_message"):
            raise
        complain(f"error: {redacted(error.format_message(), secrets)} (see --help)")
        return 2


def main() -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the terminal lacks
    prepare_process()
    status = run()
    flush_or_discard()
    if _has_abandoned_work():
        os._exit(status)  # Python would wait for an upload that a stop has abandoned
    gc.freeze()  # so that the exit does not search all modules for garbage
    sys.exit(status)


def _has_abandoned_work() -> bool:
    """Whether D-Wave's client, which a solve has closed, still has threads at work."""
    pooled = (thread.name.startswith("ThreadPoolExecutor") for thread in threading.enumerate())
    return "dwave.cloud" in sys.modules and any(pooled)
