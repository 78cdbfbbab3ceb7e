"""`leap-nl`: Stride, D-Wave's hybrid solver for nonlinear models."""

from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.backends.base import Batch, Session
from tspq.backends.dwave.leap import Unencoded
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.runtime.run import Run
from tspq.translate.nonlinear import Nonlinear


class LeapNl(Unencoded):
    name, member = "leap-nl", "StrideHybridSolver"
    summary = "sampler; Stride, D-Wave's hybrid solver for nonlinear models, paid"

    def sizes(self, model: Any) -> dict[str, int]:
        return {
            "number_of_nodes": model.num_nodes(),
            "state_size": model.state_size(),
            "decision_state_size": model.decision_state_size(),
        }

    def least_seconds(self, sampler: Any, model: Any) -> float:
        return float(sampler.estimated_min_time_limit(model))

    def upload_settings(self, sampler: Any) -> dict[str, object]:
        """Without this the model goes up with none of its states."""
        return {"max_num_states": sampler.properties.get("maximum_number_of_states", 1)}

    def quote(self, program: Program) -> dict[str, Any]:
        return self.quote_for(Nonlinear(program).model)

    def fill_states(self, model: Any, run: Run) -> None:
        """Replace the model's states, of which there may be one, by the solver's samples."""

        def read(answer: Any) -> None:
            model.states.from_file(answer.answer_data, replace=True, check_header=False)

        if (answer := self.call(model, run, read)) is None:
            model.states.clear()
        else:
            for warning in answer.timing.get("warnings", ()):
                run.warn(f"Stride says: {warning}")

    def open(self, program: Program, run: Run) -> Session:
        return _Nonlinear(self, program, run)


class _Nonlinear(Session):
    def __init__(self, backend: LeapNl, program: Program, run: Run) -> None:
        self._backend, self._run = backend, run
        self._stated, self._width = Nonlinear(program), program.width

    def add_rows(self, rows: Rows) -> None:
        self._stated.add_rows(rows)

    def solve(self, start: Floats | None) -> Batch:
        stated = self._stated
        stated.model.states.clear()
        if start is not None:
            stated.set_state(start)
        with stated.model.lock():
            self._backend.fill_states(stated.model, self._run)
            points = [stated.point(state) for state in range(len(stated.model.states))]
        return Batch(np.array(points).reshape(-1, self._width))

    def details(self) -> dict[str, Any]:
        return self._backend.details()

    def close(self) -> None:
        self._backend.close()
