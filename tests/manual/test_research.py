import pytest

from tests.manual.blocks import example, typed


def test_the_example_of_a_sweep_runs(command, write):
    summary = command("bench", write(example("sweeps.md"), "s.toml"), "--json").json["summary"]
    assert [(row["runs"], row["failed"]) for row in summary] == [(2, 0)] * 6


def test_the_command_of_the_papers_gives_their_cost(command, monkeypatch, data):
    monkeypatch.chdir(data / "tsplib")
    assert command(*typed("papers.md")).json["cost"] == pytest.approx(4967.30, abs=0.005)
