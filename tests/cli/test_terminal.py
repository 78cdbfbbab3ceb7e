"""The command as a person runs it: on a terminal, and stopped with Ctrl-C."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

pty = pytest.importorskip("pty")


@pytest.mark.parametrize(
    ("backend", "nodes", "sign"),
    [
        ("highs", 1200, b"gap "),
        ("gurobi", 900, b"gap "),
        ("qaoa", 9, b"step 3"),
        *((name, 1200, b"best ") for name in ("heuristic", "tour-sa", "aco")),
        *((name, 12, b"best ") for name in ("sa", "tabu", "sqa", "qpu-sim")),
    ],
)
def test_ctrl_c_after_the_live_line_saves_the_tour(write, tmp_path, backend, nodes, sign):
    points = np.random.default_rng(0).random((nodes, 2))
    path = write("x,y\n" + "".join(f"{x},{y}\n" for x, y in points))
    arguments = [
        "solve",
        path,
        "--backend",
        backend,
        "--time-limit",
        "200",
        "-o",
        tmp_path / "out.json",
    ]
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "tspq", *arguments],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "150"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while sign not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        printed = process.communicate(timeout=100)[0]
    os.close(screen)
    saved = json.loads((tmp_path / "out.json").read_text())
    assert (process.returncode, saved["status"], saved["stopped"]) == (130, "feasible", "interrupt")
    assert sorted(saved["tour"]) == list(range(nodes))
    assert b"interrupted" in printed
