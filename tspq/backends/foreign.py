"""The user's own sampler, which may keep to dimod's interface only loosely."""

import inspect
import re
import warnings
from collections.abc import Collection, Mapping
from typing import Any

from dimod.exceptions import SamplerUnknownArgWarning

from tspq.backends.annealers import Local, known_beta_range
from tspq.program.program import Program
from tspq.runtime.options import Options
from tspq.runtime.run import Run
from tspq.translate.penalties.base import Setting
from tspq.translate.qubo import Qubo


class Foreign(Local):
    """It gets `num_reads`, `seed` and `initial_states` if its `parameters` or `sample` name them.

    One that lists nothing and takes any keyword is tried with those that the user has set.
    """

    counts_calls = True

    def __init__(
        self, sampler: Any, options: Options, seed: int | None, encoding: str | None
    ) -> None:
        self.name, self.sampler = type(sampler).__name__, sampler
        service = _paid_service(getattr(sampler, "properties", {}))
        self.paid = service is not None
        if self.paid:
            self.setting, self.usual_reads = Setting(pace=2, rigid=service == "qpu"), (50, 1000)
        self._listed = list(getattr(sampler, "parameters", None) or ())
        named, takes_any = _signature(sampler)
        self._stated = list(dict.fromkeys([*self._listed, *named]))
        self.uses_start = "initial_states" in self._stated
        self._takes_unstated = takes_any and not self._listed
        self._wants_reads = options.take("reads", str, None) is not None
        wanted = {"num_reads": self._wants_reads, "seed": seed is not None}
        self._on_trial = {
            key for key in wanted if wanted[key] and self._takes_unstated and key not in named
        }
        super().__init__(options, seed, encoding)

    def make(self) -> Any:
        return self.sampler

    def keywords(self) -> Collection[str]:
        return self._given if self._takes_unstated else self._stated

    def may_begin(self, qubo: Qubo, run: Run) -> bool:
        return not run.over() and self.budget.allows(0.0, run)  # its call may be paid for

    def patience(self, program: Program, limited: bool) -> int:
        return self.usual((10, 2)) if self.paid else super().patience(program, limited)

    def batch(self, qubo: Qubo, reads: int, run: Run) -> int:
        return 1 if _repeats_a_seeded_read(self.sampler) else reads

    def arguments(self, qubo: Qubo, reads: int, seed: int, run: Run) -> dict[str, Any]:
        offered, taken = super().arguments(qubo, reads, seed, run), {*self._stated, *self._on_trial}
        if qubo.temperatures is not None and "beta_range" in self._listed:
            offered["beta_range"] = known_beta_range(qubo)
        return {key: value for key, value in offered.items() if key in taken}

    def draw(self, bqm: Any, arguments: dict[str, Any], run: Run) -> Any:
        """A keyword on trial is withdrawn if the sampler refuses it by name."""
        if self._wants_reads and "num_reads" not in arguments:
            run.warn(f"{self.name} takes no num_reads, so the option reads does not reach it")
        on_trial = self._on_trial.intersection(arguments).difference(self._given)
        try:
            with warnings.catch_warnings():
                if on_trial:  # this is how dimod's samplers refuse, before they do any work
                    warnings.simplefilter("error", SamplerUnknownArgWarning)
                samples = super().draw(bqm, arguments, run)
            self.budget.calls += 1
            return samples
        except (TypeError, KeyError, ValueError, SamplerUnknownArgWarning) as error:
            refused = on_trial.intersection(re.findall(r"\w+", str(error)))
            if isinstance(error, SamplerUnknownArgWarning):
                refused = refused or on_trial
            if not refused:
                raise
        self._on_trial -= refused
        return self.draw(bqm, {k: v for k, v in arguments.items() if k not in refused}, run)


def _signature(sampler: Any) -> tuple[list[str], bool]:
    """The keywords that `sample` names after the model, and whether it takes any other.

    A composite hands the others to its child.
    """
    try:
        parameters = list(inspect.signature(sampler.sample).parameters.values())[1:]
    except (TypeError, ValueError):  # compiled code may not say
        return [], True
    by_keyword = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
    named = [each.name for each in parameters if each.kind in by_keyword]
    takes_any = any(each.kind is inspect.Parameter.VAR_KEYWORD for each in parameters)
    if takes_any and len(children := getattr(sampler, "children", None) or []) == 1:
        named += _signature(children[0])[0]
    return named, takes_any


def _repeats_a_seeded_read(sampler: Any) -> bool:
    """OpenJij's SQASampler begins every read of a call from the same seed (seen in 0.12)."""
    kinds = ((kind.__module__.partition(".")[0], kind.__name__) for kind in type(sampler).__mro__)
    return ("openjij", "SQASampler") in kinds


def _paid_service(properties: Any) -> str | None:
    """`qpu` or `hybrid`, if this is one of D-Wave's services, perhaps inside composites."""
    if not isinstance(properties, Mapping):
        return None
    if (category := properties.get("category")) in ("qpu", "hybrid"):
        return str(category)
    return _paid_service(properties.get("child_properties"))
