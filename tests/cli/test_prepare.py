import re
from pathlib import Path

import tspq
from tspq.routing.exercises import compile_all

KERNEL = re.compile(r"^@(?:jit\.)?(?:lean_)?kernel\ndef (\w+)", re.MULTILINE)


def kernels_in_the_source():
    root = Path(tspq.__file__).parent
    return {
        ".".join([*path.relative_to(root.parent).with_suffix("").parts, name])
        for path in root.rglob("*.py")
        for name in KERNEL.findall(path.read_text(encoding="utf-8"))
    }


def test_no_kernel_is_left_to_compile():
    """A new kernel needs an exercise that calls it."""
    assert compile_all() == kernels_in_the_source()
