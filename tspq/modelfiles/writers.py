"""One function for each format in which a model is exported."""

import shutil
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tspq.backends.qaoa.circuit import in_basic_gates
from tspq.errors import InputError, extra
from tspq.modelfiles.circuits import CircuitTranslation
from tspq.modelfiles.standard_writers import Layout, lp_lines, mps_lines
from tspq.presolve import Presolved
from tspq.presolve.requests import presolved_for_bits, presolved_for_cqm, presolved_if_asked
from tspq.program.linearise import require_linear
from tspq.runtime.options import Options
from tspq.translate.compile import Compiled
from tspq.translate.convert import CqmTranslation, fixed_encoding, with_all_names
from tspq.translate.names import names_of
from tspq.translate.penalties.base import Encoding
from tspq.translate.qubo import Qubo

Sum = tuple[float, dict[str, float]]  # a constant, and weights on the file's variables


@dataclass(frozen=True)
class Export:
    """`options` hold `presolve` and those of the encoding."""

    compiled: Compiled
    encoding: str | None
    options: Mapping[str, object]
    notes: list[str]

    @property
    def presolve(self) -> object:
        return self.options.get("presolve")

    @property
    def encoding_options(self) -> dict[str, object]:
        return {key: value for key, value in self.options.items() if key != "presolve"}

    def refuse_choices(self) -> None:
        if self.encoding is not None:
            raise InputError("only a .bqm, .qubo or .qasm file has an encoding; leave it out")
        Options(self.encoding_options).finish()


@dataclass(frozen=True)
class Written:
    """`sums` gives each column as a constant and weights on the file's variables."""

    sums: list[Sum]
    sizes: dict[str, Any]
    sign: int = 1  # the model's objective is `sign * (the file's + offset)`
    offset: float = 0.0

    def before(self, presolved: Presolved) -> "Written":
        """With a sum for each column of the original, where the file holds a presolved program."""
        if presolved.unchanged:
            return self
        written = replace(self, sizes=self.sizes | {"presolve": presolved.steps})
        if presolved.mapping is None:
            return written
        matrix, sums = presolved.mapping.matrix.tolil(), []
        offsets = presolved.mapping.offset.tolist()
        for constant, columns, weights in zip(offsets, matrix.rows, matrix.data, strict=True):
            terms = defaultdict[str, float](float)
            for column, weight in zip(columns, weights, strict=True):
                own_constant, own_terms = self.sums[column]
                constant += weight * own_constant
                for name, own in own_terms.items():
                    terms[name] += weight * own
            sums.append((constant, dict(terms)))
        return replace(written, sums=sums)


def _standard(job: Export, draft: Path, kind: str) -> Written:
    """Products are made linear, since HiGHS solves no quadratic integer model."""
    job.refuse_choices()
    presolved = presolved_if_asked(job.compiled.program, job.presolve)
    # Some readers of LP files take the objective's constant for the name of a variable.
    layout = Layout.of(require_linear(presolved.program), constant_as_column=kind == "lp")
    job.notes.extend(layout.warnings())
    mark, lines = ("\\", lp_lines) if kind == "lp" else ("*", mps_lines)
    with draft.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{mark} {note}\n" for note in job.notes)
        file.writelines(f"{line}\n" for line in lines(layout))
    sizes = {"variables": len(layout.columns), "constraints": len(layout.rows)}
    return Written([(0, {name: 1}) for name in layout.columns], sizes).before(presolved)


def _cqm(job: Export, draft: Path) -> Written:
    job.refuse_choices()
    stated = job.compiled.program
    # A product need not be a variable of the CQM, so the map could not give what one defines.
    with_products = np.diff(stated.rows.matrix[:, stated.products[:, 0]].indptr) > 0
    defining = with_products & (stated.rows.lower == stated.rows.upper)
    keep = np.isin(np.arange(stated.width), stated.rows.matrix[defining].indices)
    presolved = presolved_for_cqm(stated, job.presolve, keep)
    program, cqm = presolved.program, CqmTranslation(job.compiled, presolved).cqm
    _save(cqm, draft)
    sizes = {"variables": len(cqm.variables), "constraints": len(cqm.constraints)}
    sums: list[Sum] = [(0, {str(label): 1}) for label in program.labels]
    return Written(sums, sizes, program.sign).before(presolved)


def _bits(job: Export, draft: Path, named: bool) -> Written:
    encoding = fixed_encoding(job.encoding or "slack", job.encoding_options)
    presolved = presolved_for_bits(job.compiled.program, job.presolve, job.encoding_options)
    encoding.encode(with_all_names(presolved.program, presolved, encoding))
    encoding.require_possible()
    qubo = encoding.qubo
    if named:
        _save(qubo.to_bqm(names_of(qubo.labels)), draft)
    else:
        _qbsolv(qubo, draft, job.notes)
    return _over_bits(encoding, presolved.program.sign, named).before(presolved)


def _qasm(job: Export, draft: Path) -> Written:
    presolved = presolved_for_bits(job.compiled.program, job.presolve, job.encoding_options)
    translation = CircuitTranslation(job.compiled, presolved, job.encoding, job.encoding_options)
    circuit = in_basic_gates(translation.circuit)
    circuit.measure_all()
    notes = "".join(f"// {note}\n" for note in job.notes)
    draft.write_text(extra("qiskit.qasm3", "qiskit").dumps(circuit) + notes, encoding="utf-8")
    written = _over_bits(translation.backend.encoder, job.compiled.program.sign, named=False)
    return replace(written, sizes=written.sizes | translation.counts()).before(presolved)


def _over_bits(encoding: Encoding, sign: int, named: bool) -> Written:
    qubo, bits = encoding.qubo, encoding.bits
    names = [str(label) for label in (bits.labels if named else range(len(bits)))]
    matrix = bits.matrix.tolil()
    terms = [
        dict(zip(map(names.__getitem__, at), weights, strict=True))
        for at, weights in zip(matrix.rows, matrix.data, strict=True)
    ]
    sizes = {"qubits": len(qubo), "couplers": qubo.couplers}
    return Written(
        list(zip(bits.base.tolist(), terms, strict=True)),
        sizes,
        sign,
        0 if named else qubo.offset,
    )


def _save(model: Any, draft: Path) -> None:
    with model.to_file() as source, draft.open("wb") as target:
        shutil.copyfileobj(source, target)


def _qbsolv(qubo: Qubo, draft: Path, notes: list[str]) -> None:
    def number(value: float) -> str:  # dimod's reader skips a line with an exponent
        return np.format_float_positional(value, trim="0")

    couplers = qubo.quadratic.tocoo()
    couplers.eliminate_zeros()
    with draft.open("w", encoding="utf-8") as file:
        file.writelines(f"c {note}\n" for note in (*notes, f"offset {number(qubo.offset)}"))
        file.write(f"p qubo 0 {len(qubo)} {len(qubo)} {couplers.nnz}\n")
        file.writelines(f"{i} {i} {number(w)}\n" for i, w in enumerate(qubo.linear))
        file.writelines(
            f"{i} {j} {number(w)}\n"
            for i, j, w in zip(*couplers.coords, couplers.data, strict=True)
        )


WRITERS: dict[str, Callable[[Export, Path], Written]] = {
    ".lp": partial(_standard, kind="lp"),
    ".mps": partial(_standard, kind="mps"),
    ".cqm": _cqm,
    ".bqm": partial(_bits, named=True),
    ".qubo": partial(_bits, named=False),
    ".qasm": _qasm,
}
