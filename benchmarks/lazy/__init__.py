"""Other people's lazy models on HiGHS and a sampler, beside peers that call the same separator."""

import argparse
import os
import sys
from importlib.util import find_spec
from pathlib import Path

from benchmarks.general.runs import run_all
from benchmarks.harness import heading, line
from benchmarks.lazy.cases import FAMILIES, Case, select
from benchmarks.lazy.methods import METHODS, Trial
from benchmarks.lazy.report import print_report
from benchmarks.lazy.runs import record
from tspq.errors import InputError, TspqError


def main() -> None:
    # Each run has one core, on which further threads would only wait for each other.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    given = _arguments()
    try:
        cases = select(given.names)
        for case in cases:
            case.problem()  # a missing file is said now, and not after an hour
        if given.references:
            _print_references(cases, given.seconds)
        else:
            _compare(cases, given)
    except TspqError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks lazy", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", help=f"models such as eil51, or the families {', '.join(FAMILIES)}")
    add("--seconds", type=float, default=20.0, help="for each run")
    add("--seeds", type=int, default=3, help="runs of each method on each model")
    add("--methods", type=_methods, default=METHODS, help=f"some of {','.join(METHODS)}")
    add("--workers", type=int, default=1, help="runs at a time, each pinned to its own core")
    add("--records", type=Path, metavar="FILE", help="append each run, and reuse those it holds")
    add("--references", action="store_true", help="only solve each model in its second way")
    given = parser.parse_intermixed_args()
    if not (0 < given.seconds < float("inf") and given.seeds > 0 and given.workers > 0):
        parser.error("--seconds, --seeds and --workers must be positive")
    return given


def _methods(text: str) -> list[str]:
    methods = list(dict.fromkeys(text.split(",")))
    for method in methods:
        if method not in METHODS:
            raise argparse.ArgumentTypeError(f"{method!r} is none of {', '.join(METHODS)}")
    return methods


def _compare(cases: list[Case], given: argparse.Namespace) -> None:
    if "scip" in given.methods:
        _require("pyscipopt", "the method scip")
    trials = [
        Trial(case, method, seed, given.seconds)
        for seed in range(1, given.seeds + 1)
        for case in cases
        for method in given.methods
    ]
    records, reused = run_all(trials, given.workers, given.records, record)
    print_report(cases, records, reused)


def _print_references(cases: list[Case], seconds: float) -> None:
    _require("ortools", "--references")
    from benchmarks.lazy import reference

    heading(["Model", "Best known", "Second way", "Its bound", "Proven"], ["ortools", "highspy"])
    for case in cases:
        found = reference.solve(case.problem(), seconds)
        value = "none" if found.value is None else found.value
        line(
            [case.name, case.best_known, value, f"{found.bound:g}", "yes" if found.proven else "no"]
        )


def _require(module: str, user: str) -> None:
    if find_spec(module) is None:
        raise InputError(f"{user} needs {module}; run: pip install -e '.[bench]'")
