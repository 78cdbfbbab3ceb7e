"""LP and MPS files as Pyomo models, which Pyomo itself cannot read.

HiGHS reads them. It knows neither quadratic rows nor special ordered sets, so Gurobi's reader,
which has no limit on size, is asked about a file that HiGHS refuses.
"""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyomo.environ as pyo
from scipy import sparse

from tspq.backends.gurobi import Gurobi
from tspq.backends.highs_model import new_solver
from tspq.errors import InputError
from tspq.source import Source
from tspq.translate.compile import NAMES

_START = rb"\A(?:\s|\\.*)*(?:min|max)\w*\s"
_END = {"lp": rb"^\s*end\s*(?:\\.*\s*)*\Z", "mps": rb"^\s*endata\b"}
Term = tuple[float, Sequence[int]]  # a coefficient, and the columns that it multiplies


def read_standard(path: Path, kind: str) -> Any:
    content = Source.open(path).text.encode()
    # The readers make a model of almost anything, and of any first part of a file.
    if kind == "lp" and not re.match(_START, content, re.I):
        raise InputError(f"{path} is no LP file: it must begin with Minimize or Maximize")
    if not re.search(_END[kind], content[-65536:], re.I | re.M):
        raise InputError(f"{path} is cut short: it lacks {'End' if kind == 'lp' else 'ENDATA'}")
    with TemporaryDirectory() as folder:
        plain = Path(folder, f"model.{kind}")
        plain.write_bytes(content + b"\n")
        builder = _Builder(path)
        if not _by_highs(plain, builder):
            _by_gurobi(plain, builder)
    return builder.model


class _Builder:
    def __init__(self, path: Path) -> None:
        self.path, self.model = path, pyo.ConcreteModel(name=path.stem)
        self.model.rows = pyo.ConstraintList()
        self._names: dict[int, str] = {}
        self._taken: set[str] = set()
        self._x: list[Any] = []
        setattr(self.model, NAMES, self._names)

    def variables(self, columns: Sequence[tuple[str, float, float, str]]) -> None:
        """Each has a name, bounds and a kind: `C`ontinuous, `I`nteger, `B`inary or another."""
        if not columns:
            raise InputError(f"{self.path} has no variables")
        self.model.x = pyo.Var(range(len(columns)))
        self._x = list(self.model.x.values())
        for variable, (name, lower, upper, kind) in zip(self._x, columns, strict=True):
            if kind not in "CIB":
                raise InputError(f"{name} in {self.path} is semi-continuous; use a binary for that")
            variable.domain = pyo.Reals if kind == "C" else pyo.Integers
            variable.bounds = _finite(lower), _finite(upper)
            self._names[id(variable)] = name

    def constant(self, column: int, value: float) -> None:
        del self._names[id(self._x[column])]
        self._x[column] = value

    def objective(self, terms: Iterable[Term], maximise: bool) -> None:
        sense = pyo.maximize if maximise else pyo.minimize
        self.model.objective = pyo.Objective(expr=self._sum(terms), sense=sense)

    def row(self, name: str, lower: float, terms: Iterable[Term], upper: float) -> None:
        if _finite(lower) is not None or _finite(upper) is not None:
            row = self.model.rows.add((_finite(lower), self._sum(terms), _finite(upper)))
            if not name or name in self._taken:
                name += f"#{len(self.model.rows)}"
            self._taken.add(name)
            self._names[id(row)] = name

    def special_set(self, number: int, level: int, columns: list[int]) -> None:
        members = [self._x[at] for at in columns]
        self.model.add_component(
            f"sos{number}", pyo.SOSConstraint(rule=lambda _: members, sos=level)
        )

    def _sum(self, terms: Iterable[Term]) -> Any:
        parts = (math.prod(map(self._x.__getitem__, at), start=float(w)) for w, at in terms if w)
        return pyo.quicksum(parts, start=0 * self.model.x[0])


def _finite(bound: float) -> float | None:
    return float(bound) if abs(bound) < 1e20 else None


def _by_highs(path: Path, builder: _Builder) -> bool:
    solver = new_solver({"small_matrix_value": 1e-12})
    if solver.readModel(str(path)).name == "kError":
        return False
    model = solver.getModel()
    lp, hessian = model.lp_, model.hessian_
    names = lp.col_names_
    if len(names) != lp.num_col_:
        raise InputError(f"{builder.path} gives two variables one name")
    letters = {"kContinuous": "C", "kInteger": "I"}
    kinds = [letters.get(kind.name, "S") for kind in lp.integrality_] or "C" * len(names)
    builder.variables(list(zip(names, lp.col_lower_, lp.col_upper_, kinds, strict=True)))
    goal: list[Term] = [(lp.offset_, ()), *((cost, [at]) for at, cost in enumerate(lp.col_cost_))]
    if hessian.dim_:
        lower = sparse.csc_array((hessian.value_, hessian.index_, hessian.start_)).tocoo()
        goal += [
            (w / (1 + (i == j)), [i, j]) for w, i, j in zip(lower.data, *lower.coords, strict=True)
        ]
    builder.objective(goal, lp.sense_.name == "kMaximize")
    parts = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    matrix = sparse.csc_array(parts, shape=(lp.num_row_, lp.num_col_)).tolil()
    labels = lp.row_names_ or [""] * lp.num_row_
    for name, low, columns, weights, high in zip(
        labels, lp.row_lower_, matrix.rows, matrix.data, lp.row_upper_, strict=True
    ):
        builder.row(name, low, zip(weights, zip(columns), strict=True), high)
    return True


def _by_gurobi(path: Path, builder: _Builder) -> None:
    gp = Gurobi.library()
    try:
        with gp.Env(params={"OutputFlag": 0}) as env, gp.read(str(path), env) as model:
            if model.NumGenConstrs or model.NumPWLObjVars or model.NumObj > 1:
                raise InputError(
                    f"{builder.path} has general constraints, such as indicators, or a piecewise "
                    "or further objective; tspq reads linear and quadratic rows and SOS1"
                )
            builder.variables([(v.VarName, v.LB, v.UB, v.VType) for v in model.getVars()])
            for v in model.getVars() if path.suffix == ".lp" else ():
                if re.fullmatch(r"[\d.]+(e[-+]?\d+)?", v.VarName, re.I):
                    builder.constant(v.index, float(v.VarName))  # which Gurobi takes for a name
            builder.objective(_terms(model.getObjective()), model.ModelSense < 0)
            rows = [(c.ConstrName, model.getRow(c), c.Sense, c.RHS) for c in model.getConstrs()]
            rows += [(c.QCName, model.getQCRow(c), c.QCSense, c.QCRHS) for c in model.getQConstrs()]
            for name, body, sense, side in rows:
                builder.row(
                    name,
                    -math.inf if sense == "<" else side,
                    _terms(body),
                    math.inf if sense == ">" else side,
                )
            for number, (level, members, _) in enumerate(map(model.getSOS, model.getSOSs())):
                builder.special_set(number, level, [v.index for v in members])
    except gp.GurobiError as error:
        raise InputError(
            f"{builder.path} is not a valid {path.suffix[1:].upper()} file ({error})"
        ) from None


def _terms(body: Any) -> list[Term]:
    each = range(body.size())
    if hasattr(body, "getLinExpr"):
        pairs = [(body.getCoeff(k), [body.getVar1(k).index, body.getVar2(k).index]) for k in each]
        return [*pairs, *_terms(body.getLinExpr())]
    return [(body.getConstant(), ()), *((body.getCoeff(k), [body.getVar(k).index]) for k in each)]
