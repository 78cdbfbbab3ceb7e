"""`CQMSampler` under the calls that code for Ocean's samplers makes."""

import dimod
import pytest
from dimod.exceptions import SamplerUnknownArgWarning
from dwave.samplers import SimulatedAnnealingSampler

import tspq

BQM = dimod.generators.gnp_random_bqm(6, 0.7, "SPIN", random_state=1)
LOWEST = pytest.approx(dimod.ExactSolver().sample(BQM).first.energy)


@pytest.mark.filterwarnings("error::dimod.exceptions.SamplerUnknownArgWarning")
def test_num_reads_is_the_reads_of_each_call():
    assert tspq.CQMSampler().sample(BQM, num_reads=5, seed=1).first.energy == LOWEST
    tracked = dimod.TrackingComposite(SimulatedAnnealingSampler())
    tspq.CQMSampler(tracked).sample_qubo({(0, 1): 1, (0, 0): -1}, num_reads=5, encoding="slack")
    assert {call["num_reads"] for call in tracked.inputs} == {5}


@pytest.mark.parametrize(("backend", "keyword"), [("highs", "num_reads"), ("sa", "chain_strength")])
def test_a_keyword_that_does_not_apply_is_ignored_with_dimods_warning(backend, keyword):
    sampler = tspq.CQMSampler(backend)
    assert keyword not in sampler.parameters
    with pytest.warns(SamplerUnknownArgWarning, match=keyword):
        assert sampler.sample(BQM, seed=1, **{keyword: 5}).first.energy == LOWEST
    with pytest.warns(SamplerUnknownArgWarning, match=keyword):
        sampler.sample_cqm(dimod.CQM.from_bqm(BQM), **{keyword: 5})


def test_the_least_time_limit_is_leaps(service):
    from dwave.system import LeapHybridCQMSampler

    large = dimod.CQM.from_bqm(dimod.BQM(50_000, "BINARY"))
    del service.solvers["cqm"]["properties"]["num_variables_multiplier"]  # a mock's, not Leap's
    del service.solvers["cqm"]["properties"]["num_biases_multiplier"]
    with LeapHybridCQMSampler(endpoint=service.url) as leap:
        for cqm in (large, dimod.CQM.from_bqm(BQM)):
            assert tspq.CQMSampler().min_time_limit(cqm) == pytest.approx(leap.min_time_limit(cqm))
    assert tspq.CQMSampler().min_time_limit(BQM) == 5


def test_it_leaves_room_for_a_call_of_a_hybrid(service):
    cqm, sampler = (
        dimod.CQM.from_bqm(dimod.BQM({"a": -1}, {}, 0, "BINARY")),
        tspq.CQMSampler("leap-cqm"),
    )
    samples = sampler.sample_cqm(cqm, time_limit=sampler.min_time_limit(cqm))
    assert samples.first.energy == -1 and service.problems
