import re
from pathlib import Path

import tspq
from tspq.encodings.moves import exercises
from tspq.formulations.cuts import finder
from tspq.routing.exercises import EXERCISES, compile_all
from tspq.runtime import jit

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


def test_a_second_core_compiles_for_the_types_that_solves_use(monkeypatch):
    signatures, call = {}, jit.kernel.__call__

    def recording(kernel, *arguments):
        signatures.setdefault(kernel.name, set()).add(jit._types(arguments))
        return call(kernel, *arguments)

    monkeypatch.setattr(jit.kernel, "__call__", recording)
    early = exercises.ejection_chains, exercises.closed_chains, finder.exercise
    names = set().union(*map(jit.compiled_by, early))
    for solves in EXERCISES:
        if solves.__name__ in ("_moves", "_lazy_moves", "_tours"):
            jit.compiled_by(solves)
    assert {len(signatures[name]) for name in names} == {1}
