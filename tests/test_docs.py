import ast
import gzip
import re
import shlex
import sys
import tomllib
import zipfile
from pathlib import Path
from types import ModuleType

import pytest

import tspq
from tests.truth import CAPITALS, held_karp
from tspq.backends import BACKENDS

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(monkeypatch, capsys, page):
    monkeypatch.chdir(ROOT)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S):
        exec(example, names)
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


def test_the_examples_of_fleets_run(command, monkeypatch, tmp_path):
    exec(example("fleets.md", "python"), {})
    monkeypatch.chdir(tmp_path)
    Path("stops.csv").write_text(
        re.search(r"(?s)name,lat.*?(?=```)", (ROOT / "docs/fleets.md").read_text())[0]
    )
    assert command(*typed("fleets.md")).json["arrivals"][0][1] == 9.5 * 60


def example(page, kind="toml"):
    return re.search(rf"```{kind}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)[1]


def test_the_toml_examples_run(command, write):
    summary = command("bench", write(example("sweeps.md"), "s.toml"), "--json").json["summary"]
    assert [(row["runs"], row["failed"]) for row in summary] == [(2, 0)] * 6
    command("generate", "matrix", "--nodes", 6, "-o", matrix := write("", "m.csv"))
    found = command("solve", matrix, "--rules", write(example("routes.md"), "r.toml"), "--json")
    assert found.json["status"] == "optimal" and 1 not in found.json["tour"][1:3]


def typed(page):
    return (*shlex.split(example(page, "sh"))[1:], "--json")


def test_the_command_on_models_runs(command, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert command(*typed("models.md"), "--seed", 1).json["status"] == "feasible"


def test_the_command_of_the_papers_gives_their_cost(command, monkeypatch, data):
    monkeypatch.chdir(data / "tsplib")
    assert command(*typed("papers.md")).json["cost"] == pytest.approx(4967.30, abs=0.005)


def test_the_command_on_roads_runs(command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    stops = range(1, 46)
    with zipfile.ZipFile("feed.zip", "w") as feed:
        feed.writestr(
            "stops.txt",
            "stop_id,stop_lat,stop_lon\n" + "".join(f"{k},0,{k / 100}\n" for k in stops),
        )
        feed.writestr("stop_times.txt", "stop_id\n" + "".join(f"{k}\n" * k for k in stops))
    nodes = "".join(f'<node id="{k}" lat="0" lon="{k / 100}"/>' for k in stops)
    way = "".join(f'<nd ref="{k}"/>' for k in stops) + '<tag k="highway" v="road"/>'
    content = f'<osm version="0.6">{nodes}<way id="1">{way}</way></osm>'
    Path("county.osm.gz").write_bytes(gzip.compress(content.encode()))
    there_and_back = 2 * 39 * 1111.95 / (40 / 3.6)
    assert command(*typed("networks.md")).json["cost"] == pytest.approx(there_and_back, 1e-4)
    assert Path("route.gpx").exists() and Path("route.png").exists()


def test_a_backend_is_one_module_and_one_line(monkeypatch):
    module = ModuleType("tspq.backends.coin")
    exec(example("architecture.md", "python"), vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(BACKENDS, "coin", "coin:Coin")
    result = tspq.solve(instance := tspq.read(CAPITALS, first=4), "coin", seed=0)
    assert (result.found_by, result.cost) == ("coin", pytest.approx(held_karp(instance.matrix())))


def defined_in(scope, prefix):
    """The dotted name of a module or class, and of all that it defines."""
    yield prefix
    for node in scope.body:
        if isinstance(node, ast.ClassDef):
            yield from defined_in(node, f"{prefix}.{node.name}")
        elif isinstance(node, ast.FunctionDef):
            yield f"{prefix}.{node.name}"
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            yield from (f"{prefix}.{ast.unparse(target)}" for target in targets)


def test_the_names_in_the_architecture_exist():
    defined = []
    for path in (ROOT / "tspq").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        defined += defined_in(ast.parse(path.read_text("utf-8")), module)
    cited = set(re.findall(r"`([\w.]+)`", (ROOT / "docs/architecture.md").read_text("utf-8")))
    assert "solve_request" in cited
    assert [name for name in cited if not any(each.endswith(f".{name}") for each in defined)] == []


def test_the_changelog_begins_with_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert re.search(r"(?m)^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"))[1] == version


def test_each_flag_and_each_key_of_a_result_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    listed = (ROOT / "tests/released/interface.txt").read_text()
    words = re.findall(r"(?m)(?<= )--[\w-]+$|(?<=^Result\.)\w+$|(?<=^Outcome\.)\w+$", listed)
    assert len(words) > 100
    assert [word for word in words if not re.search(rf"[` .]{word}[` (]", manual)] == []


def test_links_lead_somewhere():
    for page in (*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(r"\]\(([^)#:]+)#?([^)]*)\)", page.read_text("utf-8")):
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in (
                "",
                *(each.lower().replace(",", "").replace(" ", "-") for each in headings),
            ), target
