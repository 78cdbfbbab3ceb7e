"""Does each mechanism earn its place? Switch off a random few in each run, and regress the gaps."""

import argparse
import gc
import json
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from random import Random

import numpy as np

import tspq
from benchmarks.ablation.cases import SETS, Case
from benchmarks.ablation.report import Record, effects, last_gap, typical_gap
from benchmarks.ablation.runs import prepared
from benchmarks.ablation.switches import SWITCHES, VITAL, Switch
from benchmarks.harness import heading, line
from benchmarks.strategy import knapsack
from tspq.runtime import jit

Mechanisms = dict[str, list[Switch]]  # by name; A+B has two switches
# Even chances tell most about a mechanism, but a run without many of them seldom finds anything.
_CHANCE_AMONG_FEW, _CHANCE_AMONG_MANY = 0.5, 0.3
_FEW = 4


def main() -> None:
    parser = argparse.ArgumentParser(prog="ablation", description=__doc__)
    parser.add_argument(
        "off", nargs="*", help="mechanisms, by default all but the vital ones; A+B counts as one"
    )
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--seeds", type=int, default=20, help="the runs of each case")
    parser.add_argument("--first-seed", type=int, default=0, help="to confirm on other seeds")
    parser.add_argument("--records", type=Path, help="keep the runs here, and skip those it has")
    parser.add_argument("--each-case", action="store_true", help="add a table for each case")
    given = parser.parse_args()
    known = {switch.name: switch for switch in SWITCHES}
    for name in sorted({part for each in given.off for part in each.split("+")} - set(known)):
        parser.error(f"{name!r} is none of {', '.join(known)}")
    names = given.off or [name for name in known if name not in VITAL]
    mechanisms = {name: [known[part] for part in name.split("+")] for name in names}
    seeds = range(given.first_seed, given.first_seed + given.seeds)

    _warm_up()
    by_case: dict[str, list[Record]] = {}
    for case in [case for name in given.sets for case in SETS[name]]:
        if engaged := {name: off for name, off in mechanisms.items() if _engages(off, case)}:
            by_case[case.name] = _measure(case, engaged, seeds, given.records)
    _report("All cases", [record for records in by_case.values() for record in records])
    if given.each_case:
        for name, records in by_case.items():
            _report(name, records)


def _engages(switches: list[Switch], case: Case) -> bool:
    return any(switch.trait in case.traits.split() for switch in switches)


def _warm_up() -> None:
    """Load the libraries and the compiled kernels once, for all forks."""
    import_module("scipy.optimize")
    random = np.random.default_rng(0)
    jit.expect_heavy_use()
    tspq.solve(tspq.Instance.from_points(random.random((40, 2))), "sa", options={"rounds": 10})
    tspq.solve_model(knapsack(random, 40, 3), "sa", encoding="moves", options={"rounds": 20})
    jit.finish_compiling()
    gc.freeze()  # or the collector would make each fork copy all this memory


def _measure(case: Case, mechanisms: Mechanisms, seeds: range, path: Path | None) -> list[Record]:
    drawn = sorted(mechanisms)
    kept = [each for each in _read(path) if each.case == case.name and each.drawn == drawn]
    records = [record for record in kept if record.seed in seeds]
    missing = sorted(set(seeds) - {record.seed for record in records})
    if not missing:
        return records
    chance = _CHANCE_AMONG_FEW if len(drawn) <= _FEW else _CHANCE_AMONG_MANY
    with prepared(case) as ready:
        for seed in missing:
            random = Random(f"{case.name} {seed}")
            off = [name for name in drawn if random.random() < chance]
            switches = [switch for name in off for switch in mechanisms[name]]
            curve = ready.forked_curve(switches, seed, case.calls)
            records.append(Record(case.name, case.calls, seed, drawn, off, curve))
            if path is not None:
                with path.open("a") as file:
                    print(json.dumps(asdict(records[-1])), file=file)
    return records


def _read(path: Path | None) -> list[Record]:
    if path is None or not path.exists():
        return []
    return [Record(**json.loads(text)) for text in path.read_text().splitlines()]


def _report(title: str, records: list[Record]) -> None:
    """A factor above 1 says that the runs are worse without the mechanism."""
    print(f"\n{title}\n")
    typical, last = effects(typical_gap, records), effects(last_gap, records)
    if not typical:
        print("The runs are too few to tell the mechanisms apart; raise --seeds.")
        return
    heading(["Switched off", "Runs", "Typical gap", "Last gap"], ["dwave-samplers", "highspy"])
    for name in sorted(typical, key=typical.__getitem__, reverse=True):
        line([name, sum(name in record.drawn for record in records), typical[name], last[name]])
