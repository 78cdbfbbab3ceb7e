"""`CQMSampler`: any backend of tspq as a dimod sampler."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import dimod
import numpy as np

from tspq.backends import BACKENDS, backend_class, is_engine
from tspq.backends.dwave.leap import Hybrid
from tspq.backends.sampling import Sampler
from tspq.errors import InputError, require_choice
from tspq.lazy.solve import checked_driver, solve_without_loading
from tspq.runtime.run import Run
from tspq.translate.from_cqm import FromCqm

_MICROSECONDS = 1_000_000
# The least time that Leap asks for a CQM, and what it asks for each variable and each bias.
_LEAST_SECONDS, _VARIABLE_SECONDS, _BIAS_SECONDS = 5.0, 1.57e-4, 4.65e-6
_HYBRID_FACTOR = 3  # our limit also covers connecting, uploading and the queue


class CQMSampler(dimod.Sampler):
    """Solves a constrained quadratic model on `backend`, which may also be a dimod sampler."""

    def __init__(self, backend: Any = "sa") -> None:
        if isinstance(backend, str) and not is_engine(backend):
            require_choice("backend", backend, BACKENDS)
        self._backend = backend

    @property
    def parameters(self) -> dict[str, list[str]]:
        keys = ["time_limit", "seed", "encoding", "options", "label", "solutions"]
        if not isinstance(self._backend, str) or (self._is(Sampler) and not self._is(Hybrid)):
            keys.append("num_reads")
        return {key: [] for key in keys}

    @property
    def properties(self) -> dict[str, Any]:
        return {"backend": self._backend}

    def min_time_limit(self, model: Any) -> float:
        """Seconds that suit a CQM or a BQM of this size. A shorter limit is not refused."""
        if isinstance(model, dimod.BinaryQuadraticModel):
            model = dimod.CQM.from_bqm(model)
        by_size = _VARIABLE_SECONDS * len(model.variables) + _BIAS_SECONDS * model.num_biases()
        return max(by_size, _LEAST_SECONDS) * (_HYBRID_FACTOR if self._is(Hybrid) else 1)

    def sample_cqm(
        self,
        cqm: Any,
        time_limit: float | None = None,
        *,
        seed: int | None = None,
        encoding: str | None = None,
        options: Mapping[str, object] | None = None,
        label: str | None = None,
        solutions: int | None = None,
        **keywords: Any,
    ) -> Any:
        """A sample set as Leap's: the best solution, or else a point that is flagged infeasible.

        dimod itself gives the energy, `is_satisfied` and `is_feasible`. `info` has the `status`.
        `num_reads` is the option `reads`. Other `keywords` are ignored, with dimod's warning.
        With `solutions`, up to so many of the best are the rows.
        """
        if not isinstance(cqm, dimod.ConstrainedQuadraticModel):
            raise InputError(f"expected a ConstrainedQuadraticModel, not {type(cqm).__name__}")
        if (reads := self.remove_unknown_kwargs(**keywords).get("num_reads")) is not None:
            options = {"reads": reads, **(options or {})}
        run = Run(time_limit)
        driver = checked_driver(self._backend, "auto", encoding, seed, options, run)
        with run.phase("build"):
            stated = FromCqm(cqm)
        outcome, problem = solve_without_loading(stated.model, driver, run, solutions=solutions)
        values, sampled = outcome.values, outcome.objective is not None
        if not sampled and problem is not None and problem.search.misses.nearest is not None:
            values, sampled = problem.compiled.values(problem.search.misses.nearest), True
        sample, others = stated.sample(values), outcome.solutions[1:]
        found = [sample, *(stated.sample(each.values) for each in others)]
        rows = np.array([[each[label] for label in sample] for each in found], float)
        info = replace(outcome, values={}, solutions=()).to_dict() | {
            "run_time": round(_MICROSECONDS * outcome.seconds["total"]),
            "charge_time": round(_MICROSECONDS * outcome.details.get("charged_seconds", 0)),
            "qpu_access_time": round(_MICROSECONDS * outcome.seconds.get("qpu_access", 0)),
            "problem_label": label,
        }
        info = {key: info[key] for key in info if key not in ("values", "solutions", "format")}
        samples = dimod.SampleSet.from_samples_cqm(
            (rows, list(sample)), cqm, info=info, sort_labels=False
        )
        if not sampled and samples.record.is_feasible.any():  # a solution that no backend found
            return samples.truncate(0)
        return samples

    def sample(self, bqm: Any, time_limit: float | None = None, **keywords: Any) -> Any:
        """For a binary quadratic model, with the keywords of `sample_cqm`."""
        found = self.sample_cqm(dimod.CQM.from_bqm(bqm), time_limit, **keywords)
        rows = found.record.sample.astype(np.int8), found.variables
        return dimod.SampleSet.from_samples_bqm(rows, bqm, info=found.info, sort_labels=False)

    def _is(self, kind: type) -> bool:
        return isinstance(self._backend, str) and issubclass(backend_class(self._backend), kind)
