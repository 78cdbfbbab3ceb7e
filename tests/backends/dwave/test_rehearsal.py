"""The simulator beside `qpu` on the fake service, and the schedules of both."""

import json

import pytest

import tspq
from tests.truth import CAPITALS

PAUSE = [[0, 0], [10, 0.5], [60, 0.5], [70, 1]]
REVERSE = [[0, 1], [8, 0.4], [16, 1]]


def solve(backend, **options):
    instance = tspq.read(CAPITALS, first=6)
    return tspq.solve(instance, backend, encoding="moves", seed=1, options=options)


def sent(service, key):
    return [problem["params"].get(key) for problem in service.problems]


@pytest.mark.parametrize(
    "options",
    [
        {"max_seconds": 0.3},
        {"max_calls": 3, "reads": 50},
        {"max_calls": 2, "anneal_schedule": PAUSE},
    ],
    ids=str,
)
def test_the_simulator_makes_the_calls_that_the_device_would_charge_for(service, options):
    real, rehearsed = solve("qpu", **options), solve("qpu-sim", sweeps=20, **options)
    assert real.stopped == rehearsed.stopped == "cap"
    assert rehearsed.details["calls"] == real.details["calls"] == len(service.problems)
    assert rehearsed.details["samples"] == pytest.approx(real.details["samples"], rel=0.05)
    assert rehearsed.details["estimated_access_seconds"] == pytest.approx(service.charged, rel=0.02)
    assert "charged_seconds" not in rehearsed.details


def test_the_simulator_has_the_default_cap():
    details = solve("qpu-sim", sweeps=2, patience=1000).details
    assert 70 < details["calls"] < 80 and 4.9 < details["estimated_access_seconds"] <= 5


@pytest.mark.parametrize(("backend", "key"), [("qpu", "paid"), ("qpu-sim", "on_a_qpu")])
def test_info_estimates_the_access_time_without_an_account(command, backend, key):
    quote = command("info", CAPITALS, "--first=6", f"--backend={backend}", "--json").json
    assert quote[key]["first_call_seconds"] == pytest.approx(2 * 0.0336, rel=0.01)
    assert (quote[key]["most_calls"], quote[key]["most_charged_seconds"]) == (74, 5)


def test_every_second_call_anneals_in_reverse_from_the_current_point(service):
    assert solve("qpu", max_calls=4, annealing_time=30).details["reverse_anneals"] == 2
    assert sent(service, "annealing_time") == [None, 30, None, 30]
    for schedule, state in zip(
        sent(service, "anneal_schedule")[::2], sent(service, "initial_state")[::2], strict=True
    ):
        assert schedule[0] == [0, 1] and set(state) == {-1, 3}  # no move made; 3 is an idle qubit


@pytest.mark.parametrize(
    ("options", "schedule", "starts"),
    [
        ({"reverse": False}, None, False),
        ({"anneal_schedule": json.dumps(PAUSE)}, PAUSE, False),
        ({"anneal_schedule": REVERSE}, REVERSE, True),
    ],
)
def test_the_users_schedule_holds_for_every_call(service, options, schedule, starts):
    assert solve("qpu", max_calls=2, **options).details["calls"] == 2
    assert sent(service, "anneal_schedule") == [schedule] * 2
    assert [state is not None for state in sent(service, "initial_state")] == [starts] * 2


def test_a_shallow_reverse_anneal_on_the_simulator_stays_near_its_start():
    shallow = solve("qpu-sim", max_calls=1, anneal_schedule=[[0, 1], [1, 1]], sweeps=1, reads=20)
    assert shallow.details["chain_break_share"] < 0.01
    assert solve("qpu-sim", max_calls=1, reverse=False, sweeps=1).details["chain_break_share"] > 0.1


@pytest.mark.parametrize(
    "schedule", ["fast", [], [[0, 0]], [[0, 0], [5, 0.5]], [[0, 0], [0, 1]], [[0, 0, 0], [1, 1, 1]]]
)
def test_a_malformed_schedule_is_refused(schedule):
    with pytest.raises(tspq.InputError, match="anneal_schedule must be pairs"):
        solve("qpu-sim", anneal_schedule=schedule)


def test_a_schedule_that_the_device_refuses_is_never_sent(service):
    with pytest.raises(tspq.InputError, match="this solver refuses the anneal_schedule"):
        solve("qpu", anneal_schedule=[[0, 0], [5000, 1]])
    assert not service.problems
