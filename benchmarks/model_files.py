"""`tspq info` on large MPS files, beside a process that reads them with highspy."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from benchmarks.harness import heading, line

SHAPES = (  # rows, columns and non-zeros
    (5_000, 25_000, 500_000),
    (20_000, 100_000, 2_000_000),
    (80_000, 400_000, 8_000_000),
    (2_000, 10_000, 2_000_000),
    (200_000, 400_000, 2_000_000),
)
_RUNS = 3
_PEER = (
    "import sys, time, highspy; solver = highspy.Highs(); solver.silent(); "
    "start = time.perf_counter(); solver.readModel(sys.argv[1]); print(time.perf_counter() - start)"
)


def _write(path: Path, rows: int, columns: int, entries: int) -> None:
    """A covering model of binaries, with whole coefficients."""
    rng = np.random.default_rng(0)
    places = rng.integers(0, rows, entries), rng.integers(0, columns, entries)
    matrix = sparse.csc_array((rng.integers(1, 100, entries).astype(float), places))
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = rows, columns
    lp.col_cost_ = rng.integers(1, 100, columns).astype(float)
    lp.col_lower_, lp.col_upper_ = np.zeros(columns), np.ones(columns)
    lp.row_lower_, lp.row_upper_ = np.ones(rows), np.full(rows, np.inf)
    lp.integrality_ = [highspy.HighsVarType.kInteger] * columns
    stored = lp.a_matrix_
    stored.start_, stored.index_, stored.value_ = matrix.indptr, matrix.indices, matrix.data
    solver = highspy.Highs()
    solver.silent()
    solver.passModel(lp)
    solver.writeModel(str(path))


def _process(*arguments: str) -> tuple[float, float, str]:
    """Its seconds, its peak in MiB, and what it printed."""
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        printed = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024, printed


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks model_files", description=__doc__)
    parser.add_argument("--runs", type=int, default=_RUNS, help="the fastest counts")
    runs = parser.parse_args().runs
    columns = ["Rows", "Columns", "Non-zeros", "`tspq info` s", "MiB", "highspy s", "Ratio"]
    heading(columns, ["highspy"])
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as writer:
        path = Path(folder, "model.mps")
        for shape in SHAPES:
            writer.submit(_write, path, *shape).result()  # a child's peak counts its parent's
            ours, peer = [], []
            for _ in range(runs):
                ours.append(_process("-m", "tspq", "info", str(path))[:2])
                peer.append(float(_process("-c", _PEER, str(path))[2]))
            (seconds, mib), theirs = min(ours), min(peer)
            sizes = [f"{each:,}" for each in shape]
            line(
                [*sizes, f"{seconds:.1f}", f"{mib:.0f}", f"{theirs:.1f}", f"{seconds / theirs:.1f}"]
            )
