"""What the errors of D-Wave's client mean."""

import traceback
from collections.abc import Iterator
from contextlib import suppress

from tspq.runtime.redaction import redacted

SET_UP = "run `dwave setup --auth`, or set DWAVE_API_TOKEN"
TOO_MANY_REQUESTS = 429
# By the name of the client's exception; importing them all would tie us to its version.
_FAILURES = {
    "SolverAuthenticationError": f"D-Wave refused the API token; {SET_UP}",
    "ResourceAuthenticationError": f"D-Wave refused the API token; {SET_UP}",
    "SolverNotFoundError": "no suitable D-Wave solver is online; see `dwave solvers`, or try later",
    "SolverOfflineError": "the D-Wave solver went offline; try later, or name another as solver",
    "RequestTimeout": "D-Wave's service cannot be reached; check the network and the endpoint",
    "ConnectionError": "D-Wave's service cannot be reached; check the network and the endpoint",
    "DamagedAnswer": "D-Wave has solved the problem, but its answer could not be downloaded",
    "PollingTimeout": "the problem is stuck in D-Wave's queue; try later",
}
_VERDICTS = {"SolverFailureError", "SolverOfflineError", "CanceledFutureError"}
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 10.0  # seconds, where the service names none


class DamagedAnswer(Exception):
    """The client takes whatever a download brings for the answer, even an error's text."""


def explained(error: BaseException, token: str) -> str:
    if _is_quota(error):
        return "the D-Wave account's quota of solver time is used up; see the Leap dashboard"
    for cause in _causes(error):
        for kind in type(cause).__mro__:
            if kind.__name__ in _FAILURES:
                return _FAILURES[kind.__name__]
    text = " ".join(redacted(str(error), [token], "<token>").split())[:300]
    return f"D-Wave did not solve the problem ({type(error).__name__}: {text})"


def is_wrong_solver(error: BaseException) -> bool:
    """Whether no solver matches what was asked for, or the sampler refuses the one that does."""
    return type(error).__name__ == "SolverNotFoundError" or "selected solver" in str(error)


def http_status(error: BaseException) -> int | None:
    codes = (getattr(cause, "error_code", None) for cause in _causes(error))
    return next((code for code in codes if isinstance(code, int)), None)


def is_verdict(error: BaseException) -> bool:
    """Whether the service says that it rejected, failed or cancelled the problem, for free."""
    return type(error).__name__ in _VERDICTS or _is_quota(error)


def is_busy(error: BaseException) -> bool:
    """Whether the service answered that it cannot serve just now."""
    status = http_status(error) or 0
    return (status == TOO_MANY_REQUESTS or status >= 500) and not _is_quota(error)


def pause_after(error: BaseException, tries: int) -> float:
    """Seconds, as `Retry-After` asks. The client's error lacks the reply, but its frame has it."""
    own = min(_FIRST_PAUSE * 2.0 ** min(tries, 10), _LONGEST_PAUSE)
    for cause in _causes(error):
        for frame, _ in traceback.walk_tb(cause.__traceback__):
            with suppress(AttributeError, KeyError, ValueError):
                return max(own, float(frame.f_locals["response"].headers["Retry-After"]))
    return own


def _is_quota(error: BaseException) -> bool:
    text = str(error).lower()
    return "insufficient remaining" in text or "quota" in text


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
