"""A quick start for the command's own process. A program that imports tspq gets none of this."""

import gc
import os
import sys
import time
from contextlib import suppress

# New objects between two collections. Imports make many that all stay, and at Python's 700 the
# collector takes a sixth of their time.
_COLLECTING = 50_000
_own_process = False


def prepare_process() -> None:
    global _own_process
    _own_process = True
    gc.set_threshold(_COLLECTING)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our products are small; idle threads spin
    if len(sys.argv) > 2 and {"-h", "--help"}.isdisjoint(sys.argv):
        _spare_scipy_stats()
        _log_pyomo_to_stderr()


def startup_seconds() -> float:
    """What Python and the first imports have taken, before a command could start its clock."""
    return time.thread_time() if _own_process else 0.0


def _log_pyomo_to_stderr() -> None:
    """Pyomo logs to standard output, which is the result's alone."""
    from pyomo.common.log import pyomo_handler

    pyomo_handler.setStream(sys.stderr)


def _spare_scipy_stats() -> None:
    """Pyomo loads `scipy.stats` as soon as anyone loads SciPy, which takes longer than all else.

    SciPy loads its parts on first use anyway. The hook is Pyomo's private one, so it may go.
    """
    from pyomo.common import dependencies

    with suppress(AttributeError):
        dependencies.scipy_available._callback = None
