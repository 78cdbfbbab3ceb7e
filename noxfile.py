"""Checks and benchmarks. `nox` alone runs lint, types and tests."""

import shutil
from pathlib import Path

import nox

nox.options.sessions = ["lint", "types", "tests"]
nox.options.reuse_venv = "yes"


@nox.session
def tests(session: nox.Session) -> None:
    """Run the test suite."""
    session.install("-e", ".[test]")
    session.run("python", "-m", "pytest", "-n", "auto", *session.posargs)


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


@nox.session(python="3.11", reuse_venv=False)
def lowest(session: nox.Session) -> None:
    """Solve with the lowest declared version of each dependency. Tests to run may follow `--`."""
    project = nox.project.load_toml("pyproject.toml")["project"]
    extras = project["optional-dependencies"]
    declared = [*project["dependencies"], *extras["roads"], *extras["qiskit"], *extras["dask"]]
    pinned = [requirement.replace(">=", "==") for requirement in declared]
    session.install("-e", ".[test]", *pinned)

    capitals = "models/data/capitals.csv"
    folder = session.create_tmp()
    session.run("tspq", "solve", "--help", silent=True)
    for backend in ("highs", "gurobi", "sa", "tabu", "sqa", "qpu-sim", "qaoa", "heuristic"):
        session.run("tspq", "solve", capitals, "--first=6", "--seed=1", f"--backend={backend}")
    for backend in ("highs", "gurobi", "sa"):
        session.run("tspq", "model", "models/knapsack.py", "--seed=1", f"--backend={backend}")
    session.run("tspq", "solve", capitals, "--first=12", "--vehicles=2")
    session.run("tspq", "solve", capitals, f"--plot={folder}/tour.png")
    session.run("tspq", "solve", capitals, "--cluster-size=10", "--option=workers=2")
    session.run("python", "-m", "pytest", "tests/plugins/test_pyomo_solver.py", *session.posargs)


def _script(session: nox.Session, name: str) -> None:
    session.install("-e", ".[bench]")
    session.run("python", "-m", "benchmarks", name, *session.posargs)


def _suites(session: nox.Session, *names: str, workers: int = 1) -> None:
    """Those given after `--`, or else these. Earlier records are dropped."""
    session.install("-e", ".")
    for name in session.posargs or names:
        shutil.rmtree(folder := f"results/{Path(name).stem}", ignore_errors=True)
        session.run(
            "tspq",
            "bench",
            f"benchmarks/suites/{Path(name).stem}.toml",
            "-o",
            folder,
            f"--workers={workers}",
        )


@nox.session
def paper(session: nox.Session) -> None:
    """Rerun the five papers; `-- --full` at their own sizes, `-- --dwave` on a paid account."""
    _script(session, "papers")


@nox.session
def bench_exact(session: nox.Session) -> None:
    """Time the default solver beside the textbook loop, CP-SAT and Gurobi."""
    _script(session, "exact")


@nox.session
def bench_large(session: nox.Session) -> None:
    """Prove tours of up to 2392 cities."""
    _suites(session, "large", "longest")


@nox.session
def bench_orienteering(session: nox.Session) -> None:
    """Prove OPLib's files through dfj with optional stops."""
    _script(session, "orienteering")


@nox.session
def bench_repeat(session: nox.Session) -> None:
    """Solve three times with one seed on each backend, on a busy machine too."""
    _script(session, "repeat")


@nox.session
def bench_heuristic(session: nox.Session) -> None:
    """Give the heuristic, LKH and fast-tsp equal time on thousands of cities."""
    _script(session, "heuristic")


@nox.session
def bench_general(session: nox.Session) -> None:
    """Anneal MIPLIB, QOBLIB, QAPLIB and job shops beside dimod and CP-SAT; also `-- scaling`."""
    _script(session, "general")


@nox.session
def bench_lazy(session: nox.Session) -> None:
    """Solve nine families of lazy models beside Gurobi's callback, SCIP and the textbook loop."""
    _script(session, "lazy")


@nox.session
def bench_calls(session: nox.Session) -> None:
    """Plot the gap against the calls of annealing and both controls, from 10 to 1,000."""
    _script(session, "calls")


@nox.session
def bench_fleets(session: nox.Session) -> None:
    """Solve CVRPLIB's and Solomon's files beside PyVRP and CP-SAT."""
    _script(session, "fleets")


@nox.session
def bench_days(session: nox.Session) -> None:
    """Plan fleets with further rules beside PyVRP and VROOM, and a day of 10,000 stops."""
    _script(session, "days")


@nox.session
def bench_strategy(session: nox.Session) -> None:
    """Time branch-and-cut beside resolve on HiGHS, on several kinds of model."""
    _script(session, "strategy")


@nox.session
def bench_ablation(session: nox.Session) -> None:
    """Switch off each mechanism of adaptive, of the default encoding and of the heuristics."""
    _script(session, "ablation")


@nox.session
def bench_translate(session: nox.Session) -> None:
    """Time Pyomo to BQM beside an LP file and dimod's cqm_to_bqm."""
    _script(session, "translate")


@nox.session
def bench_again(session: nox.Session) -> None:
    """Time a second solve through one Pyomo solver object beside a fresh solve."""
    _script(session, "again")


@nox.session
def bench_reading(session: nox.Session) -> None:
    """Read a large matrix beside numpy.loadtxt, and a road map at ten times its size."""
    _script(session, "reading")


@nox.session
def bench_model_files(session: nox.Session) -> None:
    """Describe large MPS files, beside highspy's reader."""
    _script(session, "model_files")


@nox.session
def bench_threads(session: nox.Session) -> None:
    """Prove and anneal on two threads, beside one."""
    _script(session, "threads")


@nox.session
def bench_first_run(session: nox.Session) -> None:
    """Time commands that have to compile, beside the same ones later."""
    _script(session, "first_run")


@nox.session
def bench_limits(session: nox.Session) -> None:
    """Time whole commands against their limits and signals, on large and on hostile files."""
    _script(session, "limits")


@nox.session
def bench_qaoa(session: nox.Session) -> None:
    """Time one QAOA layer beside Qiskit Aer and NumPy, and solve ten cities."""
    _script(session, "qaoa")


@nox.session
def bench_anneal(session: nox.Session) -> None:
    """Compare the encodings at equal time; docs/benchmarks.md names other suites for `--`."""
    _suites(session, "anneal", workers=2)


@nox.session
def bench_steiner(session: nox.Session) -> None:
    """Time the closure beside the time-indexed model."""
    _suites(session, "steiner")


@nox.session
def bench_clusters(session: nox.Session) -> None:
    """Cl-QAOA beside its baselines, and the heuristic on 85,900 cities."""
    _suites(session, "clusters", "huge")
