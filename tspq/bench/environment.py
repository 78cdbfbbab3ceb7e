"""The code, the library versions and the hardware that a record names."""

import hashlib
import os
import platform
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from tspq.runtime.threads import cores

_LIBRARIES = (
    "tspq",
    "pyomo",
    "highspy",
    "gurobipy",
    "dimod",
    "dwave-samplers",
    "dwave-system",
    "numba",
    "numpy",
    "scipy",
)


@cache
def code_digest() -> str:
    """Changes with any edit to tspq's source, and with the version of a library that solves."""
    package, digest = Path(__file__).parents[1], hashlib.sha256(repr(_versions()).encode())
    for path in sorted(package.rglob("*.py")):
        digest.update(path.relative_to(package).as_posix().encode())
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]


def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"python": platform.python_version()} | libraries


@cache
def environment() -> dict[str, Any]:
    processor = platform.processor()
    if (info := Path("/proc/cpuinfo")).exists():
        names = (
            line.partition(":")[2].strip()
            for line in info.read_text().split("\n")
            if line.startswith("model name")
        )
        processor = next(names, processor)
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") >> 20
    return {
        "code": code_digest(),
        "versions": _versions(),
        "hardware": {
            "system": platform.system(),
            "machine": platform.machine(),
            "processor": processor,
            "cores": cores(),
            "memory_mib": memory,
        },
    }
