"""The researcher's commands that need data or a service. `test_pages` follows the others."""

import doctest

import pytest

from tests.manual.blocks import example, typed


def test_the_command_of_the_papers_gives_their_cost(command, monkeypatch, data):
    monkeypatch.chdir(data / "tsplib")
    *arguments, as_json = typed("papers.md")
    assert command(*arguments, as_json).json["cost"] == pytest.approx(4967.30, abs=0.005)
    shown, printed = example("papers.md", "text"), command(*arguments).out
    assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


def test_the_paid_command_keeps_to_its_cap(command, monkeypatch, tmp_path, service, caplog):
    monkeypatch.chdir(tmp_path)
    command("generate", "points", "--nodes", 5, "--seed", 1, "-o", "five.csv")
    reply = command(*typed("dwave.md"))
    assert (reply.json["stopped"], len(service.problems)) == ("cap", 3)
    assert "The cap for this solve is 3 calls" in caplog.text
