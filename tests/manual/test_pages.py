"""The pages of the manual, followed as a reader would follow them.

A page's files are those that it says to save, and its `console` and `pycon` blocks must give
the output that they show. There `...` matches anything. The reader stands in a clone, so `models`
is at hand. A block of another kind is only shown, such as the `sh` block of a paid command.
"""

import doctest
import re
import shlex
import sys
from pathlib import Path

import pytest

from tests.manual.blocks import ROOT

PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
    if re.search("```(console|pycon)", page.read_text("utf-8"))
]
BLOCK = re.compile(r"(?:Save this as\s`([^`]+)`:\s+)?```(\w+)\n(.*?)```", re.S)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def follow_console(block, command):
    for step in re.split(r"(?m)^\$ ", block)[1:]:
        line, _, shown = step.partition("\n")
        program, *arguments = shlex.split(line, comments=True)
        stated = re.search(r"# exits with (\d+)", line)
        if program == "cat":
            printed = Path(*arguments).read_text("utf-8")
        else:
            assert program == "tspq"
            reply = command(*arguments)
            assert reply.status == (int(stated[1]) if stated else 0), reply.err
            printed = reply.err + reply.out
        assert doctest.OutputChecker().check_output(shown, printed, FLAGS), f"{line}\n{printed}"


def follow_python(block, names):
    examples = doctest.DocTestParser().get_doctest(block, names, "example", None, 0)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=FLAGS)
    failed, attempted = runner.run(examples, out=report.append, clear_globs=False)
    assert attempted and not failed, "".join(report)
    names.update(examples.globs)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_shows_what_happens(command, monkeypatch, tmp_path, page):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    Path("models").symlink_to(ROOT / "models")
    names = {}
    for saved_as, kind, block in BLOCK.findall(page.read_text("utf-8")):
        if saved_as:
            Path(saved_as).write_text(block, "utf-8")
        elif kind == "console":
            follow_console(block, command)
        elif kind == "pycon":
            follow_python(block, names)
    for path in tmp_path.glob("*.py"):
        sys.modules.pop(path.stem, None)
