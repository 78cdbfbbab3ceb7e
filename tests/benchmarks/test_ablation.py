"""The benchmark that switches mechanisms off: its switches and its regression."""

import math
from random import Random

import pytest

from benchmarks.ablation.cases import SETS
from benchmarks.ablation.report import Record, effects, last_gap, typical_gap
from benchmarks.ablation.switches import SWITCHES, VITAL


@pytest.mark.parametrize("switch", SWITCHES, ids=lambda switch: switch.name)
def test_a_switch_finds_its_mechanism_and_has_a_case(switch):
    with switch.off():
        pass
    assert any(switch.trait in case.traits.split() for cases in SETS.values() for case in cases)


def test_the_vital_mechanisms_have_switches():
    assert VITAL.issubset(switch.name for switch in SWITCHES)


def test_a_run_without_a_solution_has_a_gap_of_one():
    record = Record("case", calls=4, seed=0, drawn=[], off=[], curve=[(3, 0.25)])
    assert math.exp(typical_gap(record)) == pytest.approx(0.5, abs=0.002)
    assert math.exp(last_gap(record)) == pytest.approx(0.25, abs=0.002)


def planted(runs):
    """The gap triples without `useful`, whatever the case's own gap."""
    random, drawn = Random(0), ["idle", "useful"]
    for seed in range(runs):
        case, gap = random.choice([("easy", 0.05), ("hard", 0.2)])
        off = [name for name in drawn if random.random() < 0.5]
        gap *= random.lognormvariate(0, 0.2) * (3 if "useful" in off else 1)
        yield Record(case, 1, seed, drawn, off, [(1, gap)])


def test_the_regression_finds_a_planted_effect():
    found = effects(last_gap, list(planted(400)))
    assert found["useful"].factor == pytest.approx(3, rel=0.06)
    assert found["idle"].factor == pytest.approx(1, rel=0.06)
    assert found["idle"].noise == pytest.approx(math.exp(2 * 0.2 / math.sqrt(100)), abs=0.01)


def test_too_few_runs_give_no_effects():
    assert effects(last_gap, list(planted(3))) == {}
