"""`leap-bqm` and `leap-cqm`: D-Wave's hybrid solvers."""

import time
from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.base import Batch, Session
from tspq.backends.dwave.job import Read
from tspq.backends.dwave.service import Paid, Service, timing_of
from tspq.backends.sampling import Sampler, bits_of
from tspq.errors import BackendError, InputError
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.runtime.options import Options, positive
from tspq.runtime.run import Run
from tspq.translate.cqm import Constrained
from tspq.translate.penalties.base import Setting
from tspq.translate.qubo import Qubo


class Hybrid(Paid):
    """A solver that takes a whole model, and is paid for the time that it is given."""

    member: str

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
        self.service = Service(self.member, options, calls=40, seconds=120.0)
        self.budget = self.service.budget
        self._seconds = options.take("call_seconds", positive, 0.0)
        self.library()

    @abstractmethod
    def sizes(self, model: Any) -> dict[str, int]:
        """By the names that the solver's properties have after `maximum_`."""

    def least_seconds(self, sampler: Any, model: Any) -> float:
        return float(sampler.min_time_limit(model))

    def upload_settings(self, sampler: Any) -> dict[str, object]:
        return {}

    def call(self, model: Any, run: Run, read: Read | None = None) -> Any | None:
        """One call, of the shortest length that the solver allows unless the user wants more."""
        service, sampler = self.service, self.service.sampler(run)
        if excess := self._excess(sampler, model):
            raise BackendError(f"{excess}; use a reduction")
        seconds = max(self.least_seconds(sampler, model), self._seconds)
        if not service.has_room(seconds, run):
            return None
        start = time.perf_counter()
        uploaded = service.upload(model, run, **self.upload_settings(sampler))
        send = partial(sampler.solver.sample_problem, uploaded, time_limit=seconds)
        if (answer := service.call(send, seconds, run, read)) is not None:
            timing = timing_of(answer)
            ran, access = (timing.get(key, 0) / 1e6 for key in ("run_time", "qpu_access_time"))
            overhead = max(time.perf_counter() - start - ran, 0.0)
            run.book_device(overhead=overhead, hybrid_run=ran, qpu_access=access)
        return answer

    def quote_for(self, model: Any, calls: int | None = None) -> dict[str, Any]:
        if (sampler := self.service.rehearse()) is None:
            return self.service.quote(None, calls)
        if excess := self._excess(sampler, model):
            return self.service.quote(None, calls, fits=False, excess=excess)
        seconds = max(self.least_seconds(sampler, model), self._seconds)
        return self.service.quote(seconds, calls, fits=True)

    def _excess(self, sampler: Any, model: Any) -> str | None:
        for key, size in self.sizes(model).items():
            if size > (most := sampler.properties.get(f"maximum_{key}", size)):
                what = key.removeprefix("number_of_").replace("_", " ")
                return f"the model has {size} {what}, and {self.name} takes {most}"
        return None


class Unencoded(Hybrid):
    """A hybrid solver that takes constraints as they are."""

    strategies = ("resolve", "all-cuts", "dike")

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        if encoding is not None:
            raise InputError(f"{self.name} takes constraints as they are; leave the encoding out")
        super().__init__(options, seed, encoding)


class LeapBqm(Hybrid, Sampler):
    name, member = "leap-bqm", "LeapHybridSampler"
    summary = "sampler; D-Wave's hybrid solver for QUBOs, paid"
    setting = Setting(pace=5)
    counts_calls = True

    def take_reads(self, options: Options) -> int:
        return 1  # the solver returns one sample for each call

    def patience(self, program: Program, limited: bool) -> int:
        return self.usual((10, 2))

    def sizes(self, model: Any) -> dict[str, int]:
        biases = model.num_variables + model.num_interactions
        return {"number_of_variables": model.num_variables, "number_of_biases": biases}

    def outline(self, qubo: Qubo) -> dict[str, Any]:
        return self.quote_for(qubo.to_bqm())

    def sample(self, qubo: Qubo, reads: int, seed: int, run: Run) -> Ints:
        with run.phase("convert"):
            bqm = qubo.to_bqm()
        if (answer := self.call(bqm, run)) is None:
            return np.zeros((0, len(qubo)), np.int8)
        return bits_of(answer.sampleset, len(qubo))


class LeapCqm(Unencoded):
    name, member = "leap-cqm", "LeapHybridCQMSampler"
    summary = "sampler; D-Wave's hybrid solver for constrained models, paid"

    def sizes(self, model: Any) -> dict[str, int]:
        return {
            "number_of_variables": len(model.variables),
            "number_of_constraints": len(model.constraints),
            "number_of_biases": model.num_biases(),
            "number_of_quadratic_variables": model.num_quadratic_variables(include_objective=False),
        }

    def quote(self, program: Program) -> dict[str, Any]:
        return self.quote_for(Constrained(program).cqm)

    def open(self, program: Program, run: Run) -> Session:
        def sample(cqm: Any) -> Any | None:
            answer = self.call(cqm, run)
            return None if answer is None else answer.sampleset

        return ConstrainedSession(program, sample, self.service)


class ConstrainedSession(Session):
    """Each solve hands the CQM with its cuts to `sample`, which returns a sample set or None."""

    def __init__(
        self, program: Program, sample: Callable[[Any], Any], service: Service | None = None
    ) -> None:
        self._sample, self._service = sample, service
        self._model, self._width = Constrained(program), program.width

    def add_rows(self, rows: Rows) -> None:
        first = len(self._model.cqm.constraints)
        labels = [f"#cut[{first + r}]" for r in range(len(rows))]
        self._model.add_rows(Rows(rows.matrix, rows.lower, rows.upper, labels))

    def solve(self, start: Floats | None) -> Batch:
        if (samples := self._sample(self._model.cqm)) is None:
            return Batch(np.zeros((0, self._width)))
        columns = [samples.variables.index(name) for name in self._model.names]
        return Batch(self._model.points(samples.record.sample[:, columns].astype(float)))

    def details(self) -> dict[str, Any]:
        return {} if self._service is None else self._service.details()

    def close(self) -> None:
        if self._service is not None:
            self._service.close()
