"""pyproject.toml declares what the package imports, and leaves nothing to another's needs."""

import ast
import sys
import tomllib
from functools import cache
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
NAMESPACES = {"dwave"}  # which several distributions share


def declared(requirements):
    return {canonicalize_name(each.name): each for each in map(Requirement, requirements)}


def package_of(module):
    parts = module.split(".")
    return "/".join(parts[: 2 if parts[0] in NAMESPACES else 1])


@cache
def imports():
    """Each package that is not Python's or ours, with the extra that it is asked from, or None."""
    found = set()
    for path in (ROOT / "tspq").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            match node:
                case ast.Import(names):
                    found |= {(each.name, None) for each in names}
                case ast.ImportFrom(module, names, 0):
                    found |= {(f"{module}.{each.name}", None) for each in names}
                case ast.Call(ast.Name("import_module"), [ast.Constant(module)]):
                    found.add((module, None))
                case ast.Call(ast.Name("extra"), [ast.Constant(module), ast.Constant(extra)]):
                    found.add((module, extra))
    packages = {(package_of(module), extra) for module, extra in found}
    return {each for each in packages if each[0] not in {*sys.stdlib_module_names, "tspq"}}


def provided_by(requirements):
    records = (metadata.distribution(name).read_text("RECORD") for name in declared(requirements))
    paths = (line.partition(",")[0] for record in records for line in record.splitlines())
    return {package_of(path.replace("/", ".")) for path in paths}


def test_every_package_that_is_imported_is_declared():
    needed = {package for package, extra in imports() if extra is None}
    assert {"numpy", "dwave/cloud"} <= needed
    assert needed - provided_by(PROJECT["dependencies"]) == set()


def test_each_extra_installs_the_package_for_which_an_error_names_it():
    optional = [(package, extra) for package, extra in imports() if extra is not None]
    assert ("osmium", "roads") in optional
    for package, extra in optional:
        assert package in provided_by(PROJECT["optional-dependencies"][extra])


def test_pyvrp_is_held_to_the_minor_release_that_is_tested():
    allowed = declared(PROJECT["dependencies"])["pyvrp"].specifier
    major, minor, *_ = map(int, metadata.version("pyvrp").split("."))
    assert f"{major}.{minor}.9" in allowed
    assert f"{major}.{minor + 1}.0" not in allowed
