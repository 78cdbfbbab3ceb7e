"""Single blocks of a page, for a test that has to prepare more than the page shows."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]


def example(page, kind="toml"):
    return re.search(rf"```{kind}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)[1]


def typed(page):
    return (*shlex.split(example(page, "sh"))[1:], "--json")
