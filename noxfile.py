"""Checks and benchmarks. `nox` alone runs lint, types and tests."""

import nox

nox.options.sessions = ["lint", "types", "tests"]
nox.options.reuse_venv = "yes"


@nox.session
def tests(session: nox.Session) -> None:
    """Run the test suite."""
    session.install("-e", ".[test]")
    session.run("python", "-m", "pytest", *session.posargs)


@nox.session
def lint(session: nox.Session) -> None:
    """Check style, formatting and the direction of imports."""
    session.install("-e", ".[dev]")
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")
    session.run("lint-imports")


@nox.session
def types(session: nox.Session) -> None:
    """Check the type annotations of the source."""
    session.install("-e", ".[dev]")
    session.run("mypy")


@nox.session
def bench_exact(session: nox.Session) -> None:
    """Time the default solver beside the textbook loop, CP-SAT and Gurobi."""
    session.install("-e", ".[bench]")
    session.run("python", "-m", "benchmarks.exact", *session.posargs)


@nox.session
def bench_strategy(session: nox.Session) -> None:
    """Time branch-and-cut beside resolve on HiGHS, on several kinds of model."""
    session.install("-e", ".")
    session.run("python", "-m", "benchmarks.strategy", *session.posargs)


@nox.session
def bench_anneal(session: nox.Session) -> None:
    """Compare the encodings at equal time, with steepest descent as a control."""
    session.install("-e", ".")
    session.run("python", "-m", "benchmarks.anneal", *session.posargs)


@nox.session
def bench_translate(session: nox.Session) -> None:
    """Time Pyomo to BQM beside an LP file and dimod's cqm_to_bqm."""
    session.install("-e", ".")
    session.run("python", "-m", "benchmarks.translate", *session.posargs)
