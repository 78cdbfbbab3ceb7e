"""Solve one problem on several backends."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tspq.backends import BACKENDS, backend_class, make_backend
from tspq.backends.control import CONTROLS
from tspq.backends.sampling import Sampler
from tspq.bench.subjects import Subject
from tspq.bench.values import best_of, gap_to, value_of
from tspq.errors import InputError, TspqError
from tspq.lazy.outcome import FORMAT
from tspq.routing.plan import Choices
from tspq.runtime.options import Options
from tspq.runtime.run import Observer, Run


def compare(
    subject: Subject,
    backends: Sequence[str],
    choices: Choices,
    time_limit: float | None,
    progress: Observer | None,
    controls: bool = False,
) -> dict[str, Any]:
    """An option `BACKEND:KEY` goes to that backend alone, and an encoding to the QUBO samplers."""
    for key in choices.options:
        if ":" in key and not any(key.startswith(f"{name}:") for name in backends):
            raise InputError(f"the option {key} is for a backend that is not compared")
    runs = [_for(name, choices) for name in backends]
    if controls:
        runs += _controls(runs)
    sense = subject.sense
    results: list[dict[str, Any]] = []
    for own in runs:
        name = own.backend_name
        run = Run(time_limit, progress and _named(progress, name))
        try:
            results.append(subject.solve(own, run).to_dict())
        except (TspqError, MemoryError) as error:
            results.append(
                {"backend": name, "status": "failed", "error": str(error) or "out of memory"}
            )
        except KeyboardInterrupt:
            results.append({"backend": name, "status": "no_solution", "stopped": "interrupt"})
        if results[-1].get("stopped") == "interrupt":
            break
    solved = [(each, value) for each in results if (value := value_of(each)) is not None]
    proven = [value for each, value in solved if each["status"] == "optimal"]
    best = best_of(proven or [value for _, value in solved], sense)
    if best is not None:
        for each, value in solved:
            each["gap"] = gap_to(best, value, sense)
    return {
        "format": FORMAT,
        "instance": subject.name,
        "sense": sense,
        "reference": best,
        "proven": bool(proven),
        "results": results,
    }


def _for(name: str, choices: Choices) -> Choices:
    options = {key.removeprefix(f"{name}:"): value for key, value in choices.options.items()}
    own = {key: value for key, value in options.items() if ":" not in key}
    return replace(
        choices, backend=name, options=own, encoding=choices.encoding if _is_sampler(name) else None
    )


def _is_sampler(name: str) -> bool:
    return name in BACKENDS and issubclass(backend_class(name), Sampler)


def _controls(runs: list[Choices]) -> list[Choices]:
    """In the loop of the first QUBO sampler: with its encoding, calls, reads and kind of QUBOs."""
    first = next((each for each in runs if _is_sampler(each.backend)), None)
    if first is None:
        raise InputError("the controls go beside a QUBO sampler; add one, such as --backend sa")
    own = Options(first.options)
    sampler = make_backend(first.backend, own, first.seed, first.encoding)
    assert isinstance(sampler, Sampler)
    general = {key: v for key, v in first.options.items() if not key.startswith("sampler.")}
    shared = Options(general)
    make_backend("random", shared, first.seed, sampler.chosen_encoding)
    dropped = shared.rest().keys() - own.rest().keys()
    options = {key: v for key, v in general.items() if key not in dropped} | sampler.effort()
    control = replace(first, encoding=sampler.chosen_encoding, options=options)
    names = [name for name in CONTROLS if name not in [each.backend for each in runs]]
    return [replace(control, backend=_like(sampler, name)) for name in names]


def _like(sampler: Sampler, control: str) -> str | type:
    """A device gets other QUBOs than a local sampler, and so must its control."""
    kind = backend_class(control)
    if sampler.setting == Sampler.setting:
        return control
    return type(kind.__name__, (kind,), {"setting": sampler.setting})


def _named(progress: Observer, name: str) -> Observer:
    return lambda news: progress(replace(news, stage=f"{name}: {news.stage}"))
