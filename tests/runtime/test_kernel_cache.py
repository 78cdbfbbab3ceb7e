"""A cached kernel is renewed when its makings change, and light work waits for no compiler."""

import importlib
import multiprocessing
import os
import sys
import threading

import numba
import pyomo.environ as pyo
import pytest
from numba.core import event

import tspq
from tspq.backends.qaoa import kernels as qaoa_kernels
from tspq.encodings.moves import candidates, couplers
from tspq.runtime import jit, jit_cache
from tspq.runtime.run import Run

PARTS = """
from typing import NamedTuple
from tspq.runtime import jit

OFFSET = 100
SCALE = 2
UNUSED = 1

class Pair(NamedTuple):
    first: int
    second: int

@jit.helper
def deep(x):
    return x + OFFSET

@jit.inlined
def shifted(x):
    return deep(x) + 10
"""
KERNELS = """
import parts
from parts import shifted
from tspq.runtime import jit

@jit.kernel
def value(pair):
    return shifted(pair.first) * parts.SCALE
"""


@pytest.fixture
def cold(monkeypatch, tmp_path):
    """An empty cache, in a process that has used up its patience with the interpreter."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(jit, "_interpreted", jit._PATIENCE)
    monkeypatch.setattr(jit, "_exercises", set())
    return tmp_path / "cache"


@pytest.fixture
def installed(cold, monkeypatch, tmp_path):
    """Imports the kernel anew beside these parts, as another process would. Its file stays."""
    (tmp_path / "kernels.py").write_text(KERNELS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in ("parts", "kernels"):
            sys.modules.pop(name, None)

    def installed(parts):
        (tmp_path / "parts.py").write_text(parts)
        forget()
        importlib.invalidate_caches()
        return importlib.import_module("kernels").value, sys.modules["parts"].Pair(1, 2)

    yield installed
    forget()


def called(kernel, argument, heavy=True):
    """Its value, and whether numba compiled."""
    with Run().active(), event.install_recorder("numba:compile") as compilations:
        if heavy:
            jit.expect_heavy_use()
        return kernel(argument), bool(compilations.buffer)


@pytest.mark.parametrize(
    ("old", "new", "value"),
    [
        ("deep(x) + 10", "deep(x) + 20", 242),
        ("x + OFFSET", "x - OFFSET", -178),
        ("OFFSET = 100", "OFFSET = 200", 422),
        ("SCALE = 2", "SCALE = 3", 333),
        ("first: int\n    second: int", "second: int\n    first: int", 224),
    ],
    ids=["a helper", "its helper", "its constant", "a module's constant", "a tuple's fields"],
)
def test_an_edit_in_another_file_renews_the_kernel(installed, cold, old, new, value):
    assert called(*installed(PARTS)) == (222, True)
    assert called(*installed(PARTS.replace(old, new))) == (value, True)
    assert len(list(cold.rglob("*.nbi"))) == 1


def test_an_edit_that_cannot_matter_keeps_the_kernel(installed):
    called(*installed(PARTS))
    edited = "# a remark\n" + PARTS.replace("UNUSED = 1", "UNUSED = 2")
    assert called(*installed(edited)) == (222, False)


def test_light_work_takes_a_kernel_from_the_cache_but_compiles_none(installed):
    kernel, pair = installed(PARTS)
    assert called(kernel, pair, heavy=False) == (222, False) and kernel._compiled is None
    assert called(kernel, pair) == (222, True)
    kernel, pair = installed(PARTS)
    assert called(kernel, pair, heavy=False) == (222, False) and kernel._compiled is not None


@pytest.mark.parametrize(
    ("backend", "options"), [("sa", {"patience": 150}), ("qaoa", {"depth": 1})]
)
def test_a_tiny_model_waits_for_no_compiler(cold, monkeypatch, backend, options):
    """Not even after a solve that needed compiled kernels."""
    with Run().active():
        jit.expect_heavy_use()
    for module in (candidates, couplers, qaoa_kernels):
        for kernel in vars(module).values():
            if isinstance(kernel, jit.kernel):
                for name, fresh in vars(jit.kernel(kernel._function)).items():
                    monkeypatch.setattr(kernel, name, fresh)
    monkeypatch.setattr(jit_cache, "compiled", lambda *_: pytest.fail("a kernel was compiled"))
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(3), within=pyo.Binary)
    model.worth = pyo.Objective(expr=sum((k + 1) * model.take[k] for k in range(3)), sense=-1)
    model.apart = pyo.Constraint(expr=model.take[1] + model.take[2] <= 1)
    outcome = tspq.solve_model(model, backend, seed=1, options=options)
    assert (outcome.status, outcome.objective, outcome.stopped) == ("feasible", 4, None)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_forked_while_a_kernel_compiles_can_call_it(installed, monkeypatch):
    """Light work that has gone on for long starts the compiler, and does not wait for it."""
    kernel, pair = installed(PARTS)
    forking, finish = threading.Event(), jit.finish_compiling

    class Slow(event.Listener):
        def on_start(self, _):
            forking.wait(60)

        def on_end(self, _):
            pass

    monkeypatch.setattr(jit, "_interpreted", jit._LONG_PATIENCE)
    monkeypatch.setattr(jit, "finish_compiling", lambda: (forking.set(), finish()))
    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(called(kernel, pair)[0]), daemon=True
    )
    with event.install_listener("numba:run_pass", Slow()):
        assert called(kernel, pair, heavy=False) == (222, True) and kernel._compiled is None
        child.start()
    child.join(60)
    assert child.exitcode == 222
