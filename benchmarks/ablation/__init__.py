"""Does each mechanism earn its place? Switch it off, and compare at an equal number of calls."""

import argparse
import gc
import json
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import numpy as np

import tspq
from benchmarks.ablation.cases import SETS, Case
from benchmarks.ablation.report import Runs, effect, last_gap, typical_gap
from benchmarks.ablation.runs import prepared
from benchmarks.ablation.switches import SWITCHES, Switch
from benchmarks.harness import heading, line
from benchmarks.strategy import knapsack
from tspq.runtime import jit

Variants = dict[str, list[Switch]]  # what is off in each, by name
Records = dict[tuple[str, str], Runs]  # by case and variant
_BASELINE = "baseline"


def main() -> None:
    parser = argparse.ArgumentParser(prog="ablation", description=__doc__)
    parser.add_argument("off", nargs="*", help="mechanisms, by default each; A+B is both at once")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--records", type=Path, help="keep the runs here, and skip those it has")
    given = parser.parse_args()
    if given.seeds < 2:
        parser.error("it takes at least 2 seeds to tell the noise")
    known = {switch.name: switch for switch in SWITCHES}
    for name in sorted({part for each in given.off for part in each.split("+")} - set(known)):
        parser.error(f"{name!r} is none of {', '.join(known)}")
    variants = {name: [known[part] for part in name.split("+")] for name in given.off or known}
    cases = [case for name in given.sets for case in SETS[name]]

    records = _read(given.records)
    _warm_up()
    for case in cases:
        engaged = {name: off for name, off in variants.items() if _engages(off, case)}
        if engaged:
            _measure(case, {_BASELINE: [], **engaged}, given.seeds, records, given.records)
    _report(cases, variants, records)


def _engages(switches: list[Switch], case: Case) -> bool:
    return any(switch.trait in case.traits.split() for switch in switches)


def _read(path: Path | None) -> Records:
    records: Records = defaultdict(dict)
    if path is not None and path.exists():
        for case, variant, seed, curve in map(json.loads, path.read_text().splitlines()):
            records[case, variant][seed] = curve
    return records


def _warm_up() -> None:
    """Load the libraries and the compiled kernels once, for all forks."""
    import_module("scipy.optimize")
    random = np.random.default_rng(0)
    jit.expect_heavy_use()
    tspq.solve(tspq.Instance.from_points(random.random((40, 2))), "sa", options={"rounds": 10})
    tspq.solve_model(knapsack(random, 40, 3), "sa", encoding="moves", options={"rounds": 20})
    jit.finish_compiling()
    gc.freeze()  # or the collector would make each fork copy all this memory


def _measure(
    case: Case, variants: Variants, seeds: int, records: Records, path: Path | None
) -> None:
    wanted = [(name, seed) for name in variants for seed in range(seeds)]
    missing = [(name, seed) for name, seed in wanted if seed not in records[case.name, name]]
    if not missing:
        return
    with prepared(case) as ready:
        for name, seed in missing:
            curve = ready.forked_curve(variants[name], seed, case.calls)
            records[case.name, name][seed] = curve
            if path is not None:
                with path.open("a") as file:
                    print(json.dumps([case.name, name, seed, curve]), file=file)


def _report(cases: list[Case], variants: Variants, records: Records) -> None:
    """A factor above 1 says that the runs are worse without the mechanism."""
    columns = ["off", "runs", "changed", "typical gap", "noise", "last gap", "noise"]
    heading(columns, ["dwave-samplers", "highspy"])
    for name in variants:
        compared = [
            (case.calls, records[case.name, _BASELINE], records[case.name, name])
            for case in cases
            if len(records[case.name, name]) > 1
        ]
        if compared:
            changed = [runs[seed] != usual[seed] for _, usual, runs in compared for seed in runs]
            factors = (*effect(typical_gap, compared), *effect(last_gap, compared))
            line([name, len(changed), sum(changed), *(f"{each:.2f}" for each in factors)])
