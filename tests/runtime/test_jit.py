"""Compiling counts inside the time limit, and its cache is always a safe one."""

import importlib
import os
import tempfile
import threading
from types import SimpleNamespace

import numba
import pytest
from numba.core import event

from tspq.runtime import jit, jit_cache
from tspq.runtime.run import Run


@pytest.fixture
def double(monkeypatch, tmp_path):
    """Makes kernels of a function in a new file, where none of numba's folders can be written."""
    (source := tmp_path / "kernels.py").write_text("def double(x):\n    return 2 * x\n")
    exec(compile(source.read_text(), str(source), "exec"), names := {"__name__": "builtins"})
    (blocked := tmp_path / "__pycache__").touch()  # a file in the way stops even root
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(blocked))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(blocked))
    (temporary := tmp_path / "tmp").mkdir(0o700)
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    monkeypatch.setattr(jit, "_interpreted", jit._PATIENCE)
    monkeypatch.setattr(jit._Work, "heavy", True)
    return lambda: jit.kernel(names["double"])


def test_an_unwritable_cache_falls_back_to_a_private_folder(double):
    first, second = Run(), Run()
    with first.active():
        assert double()(2) == 4
    with second.active(), event.install_recorder("numba:compile") as compilations:
        assert double()(3) == 6
    folder = jit_cache.private_folder()
    assert list(folder.rglob("*.nbi")) and folder.stat().st_mode & 0o777 == 0o700
    assert (compilations.buffer, first.warnings, second.warnings) == ([], [], [])
    assert "compile" not in second.seconds()


@pytest.mark.parametrize("fault", ["open to all", "a link", "in an open folder"])
def test_a_folder_that_is_not_private_is_not_used(double, tmp_path, fault):
    folder = tmp_path / "tmp" / f"tspq-numba-{os.getuid()}"
    if fault == "a link":
        (tmp_path / "elsewhere").mkdir(0o700)
        folder.symlink_to(tmp_path / "elsewhere")
    else:
        folder.mkdir(0o700)
        (folder if fault == "open to all" else folder.parent).chmod(0o777)
    with (run := Run()).active():
        assert double()(2) == 4
    assert not list(folder.iterdir())
    assert "set NUMBA_CACHE_DIR" in run.warnings[0]


def test_the_limit_ends_the_wait_for_the_compiler(double, monkeypatch):
    now, released = SimpleNamespace(seconds=0.0), threading.Event()
    run_wait_for = Run.wait_for

    class Slow(event.Listener):
        def on_start(self, _):
            released.wait(60)

        def on_end(self, _):
            pass

    def wait_ten_seconds(run, future):
        now.seconds += 10
        return run_wait_for(run, future)

    clock = SimpleNamespace(perf_counter=lambda: now.seconds, monotonic=lambda: now.seconds)
    monkeypatch.setattr("tspq.runtime.run.time", clock)
    monkeypatch.setattr(Run, "wait_for", wait_ten_seconds)
    kernel, run, answers = double(), Run(10), []
    with event.install_listener("numba:run_pass", Slow()):
        with run.active():
            answers.append(kernel(2))
        released.set()
        jit.finish_compiling()
    assert (answers, run.stopped, run.seconds()["compile"]) == ([], "time_limit", 10)
    assert "ran out while compiling" in run.warnings[0]
    assert kernel(2) == 4 and list(jit_cache.private_folder().rglob("*.nbi"))


def test_another_process_exercises_the_kernels_that_will_be_needed(double, monkeypatch, tmp_path):
    (tmp_path / "later.py").write_text(
        f"def exercise():\n    open({str(tmp_path / 'done')!r}, 'w').close()\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(jit_cache, "cores", lambda: 2)
    monkeypatch.setattr(jit, "_exercises", set())
    at_exit = []
    monkeypatch.setattr(jit_cache, "atexit", SimpleNamespace(register=at_exit.append))
    jit.expect_later(importlib.import_module("later").exercise)
    assert double()(2) == 4
    wait, _kill = at_exit
    assert wait() == 0 and (tmp_path / "done").exists()


def test_optional_work_does_not_wait_for_the_compiler(double):
    kernel, released = double(), threading.Event()

    class Slow(event.Listener):
        def on_start(self, _):
            released.wait(60)

        def on_end(self, _):
            pass

    with event.install_listener("numba:run_pass", Slow()), Run().active():
        with pytest.raises(jit.Compiling), jit.compiled_only():
            kernel(2)
        assert jit.is_compiling()
        released.set()
        jit.finish_compiling()
        with jit.compiled_only():
            assert kernel(2) == 4
