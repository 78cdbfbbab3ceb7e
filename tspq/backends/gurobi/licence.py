"""Gurobi's environment, which holds the licence, and the errors that come of it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from tspq.backends.base import Solver
from tspq.errors import BackendError, InputError
from tspq.runtime.keeping import kept
from tspq.runtime.redaction import HIDDEN, is_secret, redacted, secrets_in

FREE_LIMIT = 2000  # variables, and constraints
# An id that came from a licence file is not among our settings, so it is known by its place.
_LICENCE_NUMBER = re.compile(r"(licen[sc]e(?: ?id)?[ :=#]+)\d{4,}(?![\d-])", re.IGNORECASE)


class LicenceLimit(BackendError):
    """The model is too large for the free licence."""


class _Gurobipy(Solver):
    name = "gurobi"
    module = distribution = "gurobipy"


def environment(settings: Mapping[str, object]) -> Any:
    """Inside `keeping`, the environment with these settings. Each start checks out a licence."""
    key = frozenset((plain_name(name), str(value)) for name, value in settings.items())
    return kept(("gurobi", key), lambda: _started(settings))


def _started(settings: Mapping[str, object]) -> Any:
    """Gurobi reads a licence's parameters only before the start."""
    env = _Gurobipy.library().Env(empty=True)
    # Gurobi's log echoes parameters and the licence, so it is turned on only after the start.
    log = {key: value for key, value in settings.items() if plain_name(key) == "outputflag"}
    try:
        _set(env, "OutputFlag", 0)
        for key in (key for key in settings if key not in log):
            _set(env, key, settings[key])
        with errors(None, secrets_in(settings)):
            env.start()
        for key, value in log.items():
            _set(env, key, value)
    except BaseException:
        env.dispose()
        raise
    return env


def plain_name(key: str) -> str:
    """Gurobi ignores case and underscores in a parameter's name."""
    return key.lower().replace("_", "")


def _set(env: Any, key: str, value: object) -> None:
    refusals = _Gurobipy.library().GurobiError, AttributeError, TypeError, ValueError, OverflowError
    try:
        kind = type(env.getParam(key))
    except refusals:
        raise InputError(f"Gurobi has no parameter {key}") from None
    try:
        env.setParam(key, str(value).strip() if kind is str else kind(float(str(value))))
    except refusals:
        shown = "given" if is_secret(key) else repr(value)
        raise InputError(f"Gurobi refuses the value {shown} for its parameter {key}") from None


@contextmanager
def errors(model: Any, secrets: Sequence[str] = ()) -> Iterator[None]:
    """Turn Gurobi's errors into ours. They may quote `secrets`, or those of the model's licence."""
    gp = _Gurobipy.library()
    try:
        yield
    except gp.GurobiError as error:
        if error.errno == gp.GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise LicenceLimit(
                f"the model has {model.NumVars} variables and {model.NumConstrs} constraints, and "
                f"Gurobi's free licence takes {FREE_LIMIT} of each (200 variables if it is "
                "quadratic); use the highs backend, or point GRB_LICENSE_FILE at a full licence"
            ) from None
        text = without_secrets(str(error), [*secrets, *secrets_of(model)])
        if error.errno == gp.GRB.Error.NO_LICENSE and "expired" in text.lower():
            raise BackendError(
                f"Gurobi's licence has expired ({text}); renew yours, or get a new free one with: "
                "pip install --upgrade gurobipy. The highs backend needs no licence"
            ) from None
        raise BackendError(f"Gurobi failed: {text}; the highs backend needs no licence") from None


def without_secrets(text: str, secrets: Sequence[str]) -> str:
    return _LICENCE_NUMBER.sub(rf"\1{HIDDEN}", redacted(text, secrets))


def secrets_of(model: Any) -> list[str]:
    gp, found = _Gurobipy.library(), {}
    for key in filter(is_secret, dir(gp.GRB.Param)) if model is not None else ():
        with suppress(gp.GurobiError, TypeError):  # a lost server tells nothing
            found[key] = model.getParamInfo(key)[2] or None
    return secrets_in(found)
