"""Work without a partial result is abandoned wherever it is, once the run is over."""

import importlib
import signal
import sys
import threading

import pyomo.environ as pyo
import pytest
import scipy.optimize
import threadpoolctl

import tspq
from tspq.runtime.pools import in_thread
from tspq.runtime.run import Run, current
from tspq.translate.penalties.slack import Slack

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs SIGALRM")


def facility_location(sites=5):
    model, each = pyo.ConcreteModel(), range(sites)
    model.open = pyo.Var(each, within=pyo.Binary)
    model.x = pyo.Var(each, each, within=pyo.Binary)
    serving = sum((1 + (3 * i + 7 * j) % 11) * x for (i, j), x in model.x.items())
    model.cost = pyo.Objective(expr=9 * sum(model.open.values()) + serving)
    model.served = pyo.Constraint(each, rule=lambda m, j: sum(m.x[:, j]) == 1)
    model.link = pyo.Constraint(each, each, rule=lambda m, i, j: m.x[i, j] <= m.open[i])
    return model


@pytest.mark.parametrize("reason", ["time_limit", "interrupt"])
@pytest.mark.parametrize(
    ("encoding", "owner", "step"),
    [("auto", scipy.optimize, "minimize"), ("slack", Slack, "penalise")],
    ids=["the dual's ascent", "slack's squares"],
)
def test_an_encoding_is_abandoned_within_a_step(monkeypatch, encoding, owner, step, reason):
    def never_ending(*_, **__):
        if reason == "interrupt":
            signal.raise_signal(signal.SIGINT)
        else:
            current().shorten(1e-9)
        threading.Event().wait()

    monkeypatch.setattr(owner, step, never_ending)
    outcome = tspq.solve_model(facility_location(), "sa", encoding=encoding, seed=1)
    assert (outcome.status, outcome.stopped) == ("no_solution", reason)
    assert signal.getsignal(signal.SIGALRM) is signal.SIG_DFL
    assert signal.getitimer(signal.ITIMER_REAL)[0] == 0


def test_the_duals_ascent_has_one_thread_and_hears_a_stop_without_the_alarm(monkeypatch):
    minimize, threads, endings = scipy.optimize.minimize, set(), []

    def stopped_at_once(*arguments, **keywords):
        blas = threadpoolctl.ThreadpoolController().select(user_api="blas")
        threads.update(library["num_threads"] for library in blas.info())
        current().stop("interrupt")
        endings.append(minimize(*arguments, **keywords))

    monkeypatch.setattr(scipy.optimize, "minimize", stopped_at_once)
    outcome = in_thread(lambda: tspq.solve_model(facility_location(), "sa", seed=1)).result()
    assert (outcome.stopped, endings) == ("interrupt", []) and threads <= {1}


@pytest.mark.parametrize(("phase", "finished"), [("convert", False), ("solve", True)])
def test_work_with_a_partial_result_is_left_to_end_by_itself(phase, finished):
    run, steps = Run(1e-9), []
    with run.active(), run.phase(phase):
        signal.raise_signal(signal.SIGALRM)
        steps.append("last")
    assert bool(steps) == finished


def test_the_alarm_of_the_outer_run_holds_after_an_inner_one():
    with (outer := Run(0.01)).active(), outer.phase("build"):
        with Run().active():
            pass
        threading.Event().wait()
    assert outer.stopped == "time_limit"


def test_a_package_is_not_left_half_imported(monkeypatch, tmp_path):
    (tmp_path / "slow").mkdir()
    (tmp_path / "slow/__init__.py").write_text("import signal\nsignal.raise_signal(signal.SIGALRM)")
    monkeypatch.syspath_prepend(tmp_path)
    with (run := Run(1e-9)).active(), run.phase("read"):
        importlib.import_module("slow")
    assert sys.modules.pop("slow")


def test_a_solve_that_a_package_makes_on_import_has_its_alarm():
    code = "with run.active(), run.phase('build'):\n raise_signal(SIGALRM)\n finished = True"
    exec(code, names := vars(signal) | {"__package__": "study", "run": Run(1e-9)})
    assert "finished" not in names


def test_a_programs_own_alarm_is_left_alone():
    def own(*_):
        pytest.fail("it rang early")

    signal.signal(signal.SIGALRM, own)
    signal.setitimer(signal.ITIMER_REAL, 5000)
    try:
        tspq.solve_model(facility_location(), time_limit=100)
        assert signal.getsignal(signal.SIGALRM) is own
        assert signal.getitimer(signal.ITIMER_REAL)[0] > 1000
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)


def test_a_stop_within_a_component_is_no_error_to_pyomo(caplog):
    def never_ending(*_):
        while True:
            pass

    model = pyo.ConcreteModel()
    with (run := Run(0.01)).active(), run.phase("build"):
        model.x = pyo.Var([1], bounds=never_ending)
    assert (run.stopped, caplog.records) == ("time_limit", [])
