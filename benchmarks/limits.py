"""How soon the whole command ends after its time limit, after a signal, or on a hostile file."""

import argparse
import json
import resource
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from benchmarks import limit_inputs as inputs
from benchmarks.harness import heading, line

_COMMAND = Path(sysconfig.get_path("scripts"), "tspq")
_ALLOWANCE = 1.5  # seconds past a time limit or a signal
_REFUSAL = 3.0  # seconds in which a file past a stated limit is refused
_ADDRESS_SPACE = 4 * 10**9  # bytes
_PATIENCE = 45.0  # seconds, after which a command is killed
_FILES: dict[str, Callable[[Path], None]] = {
    "facilities.lp": inputs.facility_location,
    "cover.mps": inputs.set_cover,
    "packing.lp": inputs.long_lp,
    "sos2.lp": inputs.special_set,
    "steiner.stp": inputs.steiner_graph,
    "places.csv": inputs.many_places,
    "grid.csv": inputs.street_grid,
    "waypoints.gpx.gz": inputs.packed_waypoints,
    "nested.kml.gz": inputs.packed_nesting,
    "wide.xlsx": inputs.wide_workbook,
    "line.lp.gz": inputs.packed_line,
}


@dataclass(frozen=True)
class Case:
    """After so many `seconds` comes the `signal`, or else the time limit."""

    words: str  # the subcommand, one of the files, and options
    seconds: float = 0.0  # none for a file that is to be refused
    signal: "signal.Signals | None" = None
    capped: bool = False  # in its memory

    @property
    def arguments(self) -> list[str]:
        limited = self.seconds and self.signal is None
        return self.words.split() + ([f"--time-limit={self.seconds:g}"] if limited else [])

    @property
    def allowed(self) -> float:
        return self.seconds + _ALLOWANCE if self.seconds else _REFUSAL


_CASES = (
    Case("model facilities.lp --backend=sa", 2),
    Case("model facilities.lp --backend=sa", 5),
    Case("model facilities.lp --backend=sa", 4, signal.SIGTERM),
    Case("model facilities.lp --backend=sa --encoding=moves", 5),
    Case("model facilities.lp --backend=sa --encoding=slack", 4),
    Case("model facilities.lp --backend=sa --encoding=unbalanced", 5, signal.SIGINT),
    Case("model facilities.lp --backend=tabu", 4),
    Case("model cover.mps", 5),
    Case("model cover.mps", 3, signal.SIGTERM),
    Case("model cover.mps", 20),
    Case("solve places.csv", 3),
    Case("solve grid.csv --roads=grid.osm", 3),
    Case("solve steiner.stp --formulation=steiner-time", 10),
    Case("solve steiner.stp --formulation=steiner-time", 8, signal.SIGINT),
    Case("model packing.lp", 5, signal.SIGINT),
    Case("model packing.lp --strategy=branch-and-cut", 5, signal.SIGINT),
    Case("model sos2.lp", 10, capped=True),
    Case("solve waypoints.gpx.gz", capped=True),
    Case("solve nested.kml.gz", capped=True),
    Case("solve wide.xlsx", capped=True),
    Case("model line.lp.gz", capped=True),
)


def _measure(case: Case, folder: Path) -> list[object]:
    def prepare() -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # which a background job would ignore
        if case.capped:
            resource.setrlimit(resource.RLIMIT_AS, (_ADDRESS_SPACE, _ADDRESS_SPACE))

    words, pipe = [str(_COMMAND), *case.arguments, "--seed=1", "--json"], subprocess.PIPE
    start = time.perf_counter()
    with subprocess.Popen(
        words, cwd=folder, stdout=pipe, stderr=pipe, text=True, preexec_fn=prepare
    ) as process:
        if case.signal is not None:
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=case.seconds)
            process.send_signal(case.signal)
        try:
            out, err = process.communicate(timeout=_PATIENCE)
        except subprocess.TimeoutExpired:
            process.kill()
            out, err = "", "killed"
    wall = time.perf_counter() - start

    reported, ending = "", err.strip().rpartition("\n")[2][:70]
    if out:
        result = json.loads(out)
        reported = f"{result['seconds']['total']:.1f}"
        ending = ", ".join(filter(None, (result["status"], result["stopped"])))
    expected = (130,) if case.signal else (0, 1) if case.seconds else (2,)
    met = wall <= case.allowed and process.returncode in expected and "Traceback" not in err
    sent = f", {case.signal.name} at {case.seconds:g} s" if case.signal else ""
    name = f"`{' '.join(case.arguments)}`{sent}"
    return [name, f"{case.allowed:g}", f"{wall:.1f}", reported, ending, "yes" if met else "NO"]


def _compile_kernels(folder: Path) -> None:
    """The allowance holds once they are in the cache."""
    if not (small := folder / "small.mps").exists():
        inputs.set_cover(small, rows=200, columns=2_000, each=5)
    words = ["model", str(small), "--backend=sa", "--encoding=moves", "--option=rounds=300"]
    subprocess.run([_COMMAND, *words], stdout=subprocess.DEVNULL, check=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only the cases that have one of these")
    parser.add_argument("--folder", type=Path, help="keep the inputs here, for another run")
    given = parser.parse_args(sys.argv[1:])
    cases = [case for case in _CASES if any(word in case.words for word in given.words or [""])]
    with tempfile.TemporaryDirectory() as temporary:
        (folder := given.folder or Path(temporary)).mkdir(parents=True, exist_ok=True)
        for name in {case.arguments[1] for case in cases}:
            if not (folder / name).exists():
                _FILES[name](folder / name)
        if any("--backend" in case.words for case in cases):
            _compile_kernels(folder)
        heading(["Command", "Allowed s", "Wall s", "Reported s", "Ending", "Met"], ["highspy"])
        for case in cases:
            line(_measure(case, folder))
