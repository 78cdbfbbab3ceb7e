"""The gap after so many calls of annealing, and of both controls in its place."""

import argparse
from pathlib import Path

from benchmarks.calls.report import plot, print_tables
from benchmarks.calls.runs import GROUPS, METHODS, PLOTTED, Trial, models_of, record
from benchmarks.general.runs import run_all

_CALLS = [10, 20, 50, 200, 1000]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks calls", description=__doc__)
    add = parser.add_argument
    add("--groups", nargs="+", choices=GROUPS, default=PLOTTED)
    add("--calls", nargs="+", type=int, default=_CALLS, help="the values of max_calls")
    add("--methods", nargs="+", default=METHODS, help="backends")
    add("--seeds", type=int, default=5)
    add("--records", type=Path, metavar="FILE", help="append each run, and reuse those it holds")
    add("--plot", type=Path, metavar="FILE", default=Path("results/calls.svg"))
    given = parser.parse_args()
    trials = [
        Trial(group, model, method, calls, seed)
        for seed in range(1, given.seeds + 1)
        for group in given.groups
        for model in models_of(group)
        for method in given.methods
        for calls in given.calls
    ]
    records, _ = run_all(trials, 1, given.records, record)
    print_tables(records)
    given.plot.parent.mkdir(parents=True, exist_ok=True)
    plot(records, given.plot)
    print(f"\nThe plot is in {given.plot}.")
