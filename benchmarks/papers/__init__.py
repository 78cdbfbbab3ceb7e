"""Rerun the five papers, and report our figures beside theirs."""

import argparse
import sys
from pathlib import Path

import tspq
from benchmarks.papers import arc_filtering, cutting_planes, encodings, qaoa, steiner, unbalanced
from benchmarks.papers.exhibit import Exhibit
from benchmarks.papers.lab import Lab
from benchmarks.papers.report import write_report
from tspq.errors import TspqError
from tspq.instances.generators import generate
from tspq.runtime import jit
from tspq.runtime.threads import cores

PAPERS = {
    "cutting-planes": cutting_planes,
    "arc-filtering": arc_filtering,
    "steiner": steiner,
    "unbalanced": unbalanced,
    "qaoa": qaoa,
    "encodings": encodings,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", help=f"of {', '.join(PAPERS)}; by default all")
    parser.add_argument("--full", action="store_true", help="the papers' sizes and repeats; hours")
    parser.add_argument(
        "--dwave", action="store_true", help="run hardware rows on your paid account"
    )
    parser.add_argument(
        "--output", type=Path, default=Path("results/papers"), help="a run resumes here"
    )
    parser.add_argument("--workers", type=int, default=cores())
    parser.add_argument("--scheduler", help="a Dask address")
    given = parser.parse_args()
    for name in set(given.papers) - PAPERS.keys():
        parser.error(f"there is no paper {name}")
    _compile()
    faults, exhibits = [], dict[str, list[Exhibit]]()
    for name in given.papers or PAPERS:
        lab = Lab(given.output / name, given.full, given.dwave, given.workers, given.scheduler)
        print(f"\n# {PAPERS[name].__doc__}", flush=True)
        try:
            PAPERS[name].reproduce(lab)
        except TspqError as error:
            lab.faults.append(str(error))
        faults += [f"{name}: {fault}" for fault in lab.faults]
        exhibits[str(PAPERS[name].__doc__)] = lab.exhibits
    given.output.mkdir(parents=True, exist_ok=True)
    write_report(report := given.output / "report.html", exhibits, given.full)
    print(f"\nThe report is {report}.")
    if not faults:
        print("Every figure that its inputs determine matches.")
    sys.exit("\n".join(faults) or None)


def _compile() -> None:
    """Fill numba's cache, since compiling would count against the first runs' time."""
    jit.expect_heavy_use()
    points, few_rounds = generate("points", 16, 0), {"rounds": 20}
    for encoding in ("adaptive", "moves"):
        tspq.solve(points, "sa", encoding=encoding, seed=1, options=few_rounds)
    for backend in ("aco", "tour-sa"):
        tspq.solve(points, backend, seed=1)
    tspq.solve(generate("points", 4, 0), "qaoa", seed=1, options={"iterations": 0})
    tspq.solve(generate("points", 70, 0))
