"""A digest of all that numba builds into a kernel.

numba renews a cached kernel only when the kernel's own file changes. Yet it also builds in the
functions that the kernel calls, the constants that they read and the fields of named tuples.
"""

import dis
import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_DIGITS = 16


def fingerprint(function: FunctionType, types: tuple[Any, ...], flags: dict[str, bool]) -> str:
    """`types` are numba's, of the arguments. Comments and line numbers make no difference."""
    facts = [repr(flags), *_type_facts(types), *_facts(function, set())]
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:_DIGITS]


def _type_facts(types: tuple[Any, ...]) -> Iterator[str]:
    for each in types:
        yield f"{each} {getattr(each, 'fields', '')}"
        yield from _type_facts(getattr(each, "types", ()))


def _facts(value: Any, seen: set[FunctionType]) -> Iterator[str]:
    if isinstance(value, FunctionType):
        yield value.__qualname__
        compiled_by_us = not seen or hasattr(value, "inlined")  # the kernel, or a `jit.helper`
        if compiled_by_us and value not in seen:
            seen.add(value)
            yield repr(getattr(value, "inlined", None))
            yield from _facts(value.__defaults__, seen)
            yield from _code_facts(value.__code__, value.__globals__, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, tuple | frozenset):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value if isinstance(value, tuple) else sorted(value, key=repr):
            yield from _facts(item, seen)
    elif isinstance(value, int | float | complex | str | bytes | np.generic | None):
        yield repr(value)
    else:  # a class, or what numba implements itself
        about = ("__name__", "_fields", "_field_defaults", "__members__")
        yield repr([getattr(value, name, None) for name in about])


def _code_facts(code: CodeType, names: dict[str, Any], seen: set[FunctionType]) -> Iterator[str]:
    yield f"{code.co_code.hex()} {code.co_names} {code.co_varnames}"
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_facts(constant, names, seen)
        else:
            yield from _facts(constant, seen)
    loaded = None
    for step in dis.get_instructions(code):
        if step.opname == "LOAD_GLOBAL":
            loaded = names.get(step.argval)
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(loaded, ModuleType):
            loaded = getattr(loaded, step.argval, None)
        else:
            loaded = loaded if step.opname == "EXTENDED_ARG" else None
            continue
        yield from _facts(loaded, seen)
