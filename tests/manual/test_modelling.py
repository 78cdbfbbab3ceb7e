import re

import pytest

from tests.manual.blocks import ROOT, example, typed


@pytest.mark.parametrize("page", ["docs/python.md"])
def test_the_examples_run(monkeypatch, capsys, page):
    monkeypatch.chdir(ROOT)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S):
        exec(code, names)
    assert "'Amsterdam'" in capsys.readouterr().out


def test_the_examples_in_pyomo_and_ocean_run():
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs/drop-in.md").read_text(), re.S):
        exec(code, names)
    assert names["best"].energy == -4


def test_the_example_of_an_edited_block_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(example("formulations.md", "python"), names := {})
    assert names["model"].degree["Athens"].body() == 1


def test_the_command_on_models_runs(command, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert command(*typed("models.md"), "--seed", 1).json["status"] == "feasible"
