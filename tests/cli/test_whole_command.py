"""The time limit and signals cover reading, and a failed output costs no other."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import pytest

from tests.truth import CAPITALS
from tspq.cli.groups import Asking, Script
from tspq.files import atomic

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs SIGALRM and /dev/full")
LP = "Maximize\n obj: x\nSubject To\n c: x <= 4\nEnd\n"


@pytest.fixture(params=["solve", "model"])
def start(request, write):
    if request.param == "solve":
        return "solve", CAPITALS, "--first", 6
    return "model", write(LP, "x.lp")


@pytest.fixture
def while_reading(monkeypatch):
    def arm(action):
        def delayed(load):
            return lambda *given, **named: (action(), load(*given, **named))[1]

        for group in (Asking, Script):
            monkeypatch.setattr(group, "load", delayed(group.load))

    return arm


@pytest.mark.parametrize(("subcommand", "name"), [("solve", "stops.csv"), ("model", "x.mps")])
def test_the_limit_ends_a_reading_that_never_would(command, while_reading, write, subcommand, name):
    while_reading(threading.Event().wait)
    out = (file := write("", name)).with_name("out.json")
    reply = command(subcommand, file, "--time-limit", 0.01, "--json", "-o", out)
    assert (reply.status, reply.json["status"]) == (1, "no_solution")
    assert reply.json["stopped"] == "time_limit" and json.loads(out.read_text()) == reply.json
    assert f"the time ran out while reading {file}" in reply.err


def test_the_limit_ends_a_script_that_catches_every_error(command, write):
    endless = "while True:\n try:\n  sum(range(99))\n except Exception:\n  pass\n"
    reply = command("model", write(endless, "x.py"), "--time-limit", 0.01)
    assert reply.status == 1 and "stopped at the time limit" in reply.out


def test_an_older_route_stays_if_the_reading_was_cut_short(command, while_reading, write):
    while_reading(threading.Event().wait)
    route = write("yesterday's", "route.csv")
    reply = command("solve", CAPITALS, "--time-limit", 0.01, "-o", route)
    assert (reply.status, route.read_text()) == (1, "yesterday's")
    assert "route.csv was not written" in reply.err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_reading(command, start, while_reading, number):
    while_reading(lambda: signal.raise_signal(number))
    reply = command(*start, "--json")
    assert (reply.status, reply.json["status"]) == (130, "no_solution")
    assert reply.json["stopped"] == "interrupt"


@pytest.mark.parametrize(("limit", "stopped"), [(1000, None), (70, "time_limit")])
def test_reading_counts_and_is_reported(command, start, while_reading, monkeypatch, limit, stopped):
    clock = SimpleNamespace(now=0.0, monotonic=time.monotonic)
    clock.perf_counter = lambda: clock.now
    monkeypatch.setattr("tspq.runtime.run.time", clock)
    while_reading(lambda: setattr(clock, "now", 80.0))
    result = command(*start, "--time-limit", limit, "--json").json
    assert (result["seconds"]["read"], result["seconds"]["total"]) == (80, 80)
    assert result["stopped"] == stopped


def test_what_pyomo_logs_stays_out_of_the_json(write):
    script = (
        "import pyomo.environ as pyo\n"
        "model = pyo.ConcreteModel()\n"
        "model.x = pyo.Var(bounds=(0, 3))\n"
        "model.x = pyo.Var(bounds=(0, 4))\n"
        "model.goal = pyo.Objective(expr=-model.x)\n"
    )
    words = [sys.executable, "-m", "tspq", "model", write(script, "x.py"), "--json"]
    done = subprocess.run(words, capture_output=True, text=True)
    assert json.loads(done.stdout)["objective"] == -4 and "Implicitly replacing" in done.stderr


def test_standard_output_on_a_full_disk_gets_a_message(write, tmp_path):
    out = tmp_path / "out.json"
    words = [sys.executable, "-m", "tspq", "model", write(LP, "x.lp"), "-o", out]
    with open("/dev/full", "w") as full:
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, json.loads(out.read_text())["objective"]) == (2, 4)
    assert done.stderr == "error: cannot write to standard output: No space left on device\n"


@pytest.fixture
def full():
    """A stream on a full disk, which fails at once."""
    with open("/dev/full", "wb", buffering=0) as disk:
        yield SimpleNamespace(
            write=lambda text: disk.write(text.encode()), flush=disk.flush, isatty=disk.isatty
        )


def test_a_comparison_is_saved_though_it_cannot_be_printed(command, full, monkeypatch, write):
    out = (file := write(LP, "x.lp")).with_name("out.json")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        reply = command("compare", file, "--backend", "highs", "-o", out)
    assert (reply.status, json.loads(out.read_text())["reference"]) == (2, 4)
    assert "cannot write to standard output" in reply.err


def test_a_warning_that_cannot_be_said_costs_no_result(command, full, monkeypatch, write):
    script = write(
        "print('hello')\n" + CAPITALS.parents[1].joinpath("knapsack.py").read_text(), "x.py"
    )
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", full)
        reply = command("model", script, "--json")
    assert (reply.status, reply.json["status"]) == (0, "optimal")


@pytest.mark.parametrize(
    ("words", "failing"),
    [
        (("solve", "-o", "a.csv", "-o", "b.json"), ["a.csv"]),
        (("solve", "-o", "a.csv", "-o", "b.tour", "--plot", "c.html"), ["a.csv", "b.tour"]),
        (("compare", "--backend=highs", "-o", "a.json", "--plot", "b.svg"), ["a.json"]),
    ],
)
def test_an_output_that_fails_costs_no_later_one(command, monkeypatch, tmp_path, words, failing):
    """Paths are tried before the solve, so here their folder goes only afterwards."""
    replacing = atomic.replacing
    monkeypatch.setattr(
        atomic, "replacing", lambda path: replacing("gone" / path if path.name in failing else path)
    )
    monkeypatch.chdir(tmp_path)
    reply = command(words[0], CAPITALS, "--first", 6, *words[1:])
    assert (reply.status, os.listdir()) == (2, [words[-1]]) and "optimal" in reply.out
    assert all(f"error: cannot write gone/{name}" in reply.err for name in failing)
