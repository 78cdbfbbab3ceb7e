"""A fork server: it imports the libraries once, and forks a child for each call that it is sent.

Calls and replies are pickles on its standard input and output. When its input closes, because
the sweep has been stopped or killed, it stops the child, passes on its last reply, and ends too.

No library does this job (tried with Python 3.11 and loky 3.7). Neither multiprocessing nor loky
may start a process in a worker of Dask, which is daemonic. multiprocessing's fork server also
runs the user's script again in each child, and reaps the child itself, so the peak memory of a
killed run is lost. A new worker of loky imports all libraries again, which takes seconds, and
one that is used again reports the peak of an earlier run.

`runtime.worker` differs too: it forks the solve itself, to share its model, and is deaf to
signals. A run must start from a clean process, and hear SIGTERM so as to save its answer.
"""

import os
import pickle
import select
import signal
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from tspq.runtime.signals import sigterm_as_ctrl_c

_POLL = 0.05  # seconds
_GRACE = 15.0  # seconds in which a stopped child may cancel a paid job and give its answer


def _child(call: bytes, answer: Path) -> None:
    try:
        os.setpgid(0, 0)  # so that its own workers die with it
        with sigterm_as_ctrl_c():
            function, arguments = pickle.loads(call)
            reply = {"value": function(*arguments)}
    except KeyboardInterrupt:
        reply = {"failure": "interrupt"}
    except BaseException as error:
        lines = traceback.format_exception_only(error)
        reply = {
            "failure": "memory_limit" if isinstance(error, MemoryError) else "crashed",
            "error": lines[-1].strip(),
        }
    with suppress(BaseException):
        answer.write_bytes(pickle.dumps(reply))
    os._exit(0)


def _resident_mib(pid: int) -> float:
    """Of the process and those that it has started. Only Linux tells."""
    with suppress(OSError):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20 + _descendants_mib(pid)
    return 0.0


def _descendants_mib(pid: int) -> float:
    """Their private memory alone, since a forked worker shares the rest with its parent."""
    total = 0.0
    with suppress(OSError):
        lists = [path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")]
        for child in " ".join(lists).split():
            lines = Path(f"/proc/{child}/smaps_rollup").read_text().splitlines()
            kib = sum(int(line.split()[1]) for line in lines if line.startswith("Private_"))
            total += kib / 2**10 + _descendants_mib(int(child))
    return total


def _supervise(pid: int, seconds: float, mib: float) -> dict[str, Any]:
    start, failure, pause = time.monotonic(), None, 0.002
    asked_to_stop: float | None = None
    while not (ended := os.wait4(pid, os.WNOHANG))[0]:
        if select.select([sys.stdin], [], [], pause := min(2 * pause, _POLL))[0]:
            asked_to_stop = asked_to_stop or time.monotonic()
            os.kill(pid, signal.SIGTERM)  # each time, as a child that is starting misses it
            time.sleep(pause)
            failure = "interrupt" if time.monotonic() - asked_to_stop > _GRACE else None
        elif time.monotonic() - start > seconds:
            failure = "time_limit"
        elif _resident_mib(pid) > mib:
            failure = "memory_limit"
        if failure:
            os.kill(pid, signal.SIGKILL)
            ended = os.wait4(pid, 0)
            break
    with suppress(OSError):
        os.killpg(pid, signal.SIGKILL)
    peak = ended[2].ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    failure = failure or ("memory_limit" if peak > mib else None)
    code = os.waitstatus_to_exitcode(ended[1])
    cause = f"the process ended with {signal.Signals(-code).name if code < 0 else f'status {code}'}"
    errors = {
        "time_limit": f"killed after {seconds:g} s",
        "memory_limit": f"took more than {mib:g} MiB",
    }
    return {
        "failure": failure,
        "error": errors.get(failure or "", cause),
        "seconds": time.monotonic() - start,
        "peak_mib": peak,
    }


def main() -> None:
    # It must outlive its child, to pass on the reply.
    signal.signal(signal.SIGTERM, lambda *_: None)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not land among the replies
    for module in sys.argv[1:]:
        with suppress(ImportError):
            import_module(module)
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            call, seconds, mib = pickle.load(sys.stdin.buffer)
            with tempfile.TemporaryDirectory(prefix="tspq-") as folder:
                answer = Path(folder, "answer")
                if not (pid := os.fork()):
                    replies.close()
                    tempfile.tempdir = folder
                    _child(call, answer)
                reply = _supervise(pid, seconds, mib)
                if reply["failure"] is None:
                    reply |= (
                        {"error": None, **pickle.loads(answer.read_bytes())}
                        if answer.exists()
                        else {"failure": "crashed"}
                    )
            pickle.dump(reply, replies)
            replies.flush()


if __name__ == "__main__":
    main()
