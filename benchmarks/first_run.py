"""What a first command loses to compiling: with an empty cache, and after `tspq prepare`."""

import os
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

from benchmarks.harness import heading, line, published

_COMMANDS = {
    "pcb442 on `highs`": ("solve", "tsplib/pcb442.tsp", "highs"),
    "A-n32-k5 on `highs`": ("solve", "vrp/A-n32-k5.vrp", "highs"),
    "p0201 on `highs`": ("model", "miplib/p0201.mps.gz", "highs"),
    "p0201 on `sa`": ("model", "miplib/p0201.mps.gz", "sa"),
}


def _seconds(cache: str, *arguments: str) -> float:
    start = time.perf_counter()
    settings = os.environ | {"NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-m", "tspq", *arguments]
    subprocess.run(command, check=True, capture_output=True, env=settings)
    return time.perf_counter() - start


def main() -> None:
    data = next(iter(published("tsplib"))).parents[1]
    heading(["Command", "First run s", "Second s", "First after `prepare` s"], ["numba"])
    with TemporaryDirectory() as prepared:
        preparing = _seconds(prepared, "prepare")
        for name, (command, file, backend) in _COMMANDS.items():
            arguments = command, str(data / file), f"--backend={backend}", "--seed=0"
            with TemporaryDirectory() as empty:
                times = [_seconds(cache, *arguments) for cache in (empty, empty, prepared)]
            line([name, *(f"{each:.1f}" for each in times)])
    print(f"\n`tspq prepare` takes {preparing:.0f} s.")
