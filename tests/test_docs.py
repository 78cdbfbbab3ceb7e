import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(monkeypatch, capsys, page):
    monkeypatch.chdir(ROOT)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S):
        exec(example, names)
    assert "'Amsterdam'" in capsys.readouterr().out


def example(page):
    return re.search(r"```toml\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)[1]


def test_the_toml_examples_run(command, write):
    summary = command("bench", write(example("sweeps.md"), "s.toml"), "--json").json["summary"]
    assert [(row["runs"], row["failed"]) for row in summary] == [(2, 0)] * 6
    command("generate", "matrix", "--nodes", 6, "-o", matrix := write("", "m.csv"))
    found = command("solve", matrix, "--rules", write(example("routes.md"), "r.toml"), "--json")
    assert found.json["status"] == "optimal" and 1 not in found.json["tour"][1:3]


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(r"\]\(([^)#:]+)#?([^)]*)\)", page.read_text("utf-8")):
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in ("", *(each.lower().replace(" ", "-") for each in headings)), target
