import ast
import re
import sys
import tomllib
from types import ModuleType

import pytest

import tspq
from tests.manual.blocks import ROOT, example
from tests.truth import CAPITALS, held_karp
from tspq.backends import BACKENDS


def test_a_backend_is_one_module_and_one_line(monkeypatch):
    module = ModuleType("tspq.backends.coin")
    exec(example("internals/architecture.md", "python"), vars(module))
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
    cited = set(
        re.findall(r"`([\w.]+)`", (ROOT / "docs/internals/architecture.md").read_text("utf-8"))
    )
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
    for page in (*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")):
        for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
            linked = page.parent / target if target else page
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in (
                "",
                *(re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings),
            ), f"{page.name}: {target}#{anchor}"
