"""One connection to D-Wave's paid service: its cap, its waiting, and its failures."""

import itertools
import math
import os
import secrets
import statistics
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any

from tspq.backends.base import Backend
from tspq.backends.budget import Budget
from tspq.backends.dwave import failures
from tspq.backends.dwave.failures import SET_UP
from tspq.backends.dwave.job import Job, Read, Send
from tspq.errors import BackendError
from tspq.runtime.options import Options, positive
from tspq.runtime.pools import in_thread
from tspq.runtime.run import Run, Stopped

_CLOSE_SECONDS = 0.2
_FIRST_OVERHEAD = 1.0  # seconds of a call in the network and the queue, until one is measured
_TRIES = 6  # of what is free, while the service is busy
_REHEARSAL_SECONDS = 20.0  # for which a quote waits to reach the solver


def _configuration(profile: str | None) -> dict[str, Any]:
    """Reads the user's Ocean configuration, and contacts nothing."""
    from dwave.cloud.config import load_config

    try:
        return dict(load_config(profile=profile))
    except Exception as error:  # its text may quote the file, token and all
        raise BackendError(
            f"the D-Wave configuration or its profile cannot be read ({type(error).__name__}); "
            "see `dwave config inspect`"
        ) from None


def configured_token(profile: str | None = None) -> str:
    token: str = _configuration(profile).get("token") or ""
    if not (token := token.strip()):  # a file from Windows leaves a carriage return
        raise BackendError(f"there is no D-Wave API token; {SET_UP}. qpu-sim and sa need none")
    if not (token.isascii() and token.isprintable()) or " " in token:
        raise BackendError(
            f"the D-Wave API token has a space or another stray character in it; {SET_UP}"
        )
    return token


class Service:
    """Holds one of dwave-system's samplers, which is made on first use.

    The solver is the one named, or else one with the `required` features, or else that of the
    user's configuration, or else one with the `preferred` features.
    """

    def __init__(self, member: str, options: Options, calls: int, seconds: float) -> None:
        self._member, self.budget = member, Budget(options, calls, seconds)
        self._queue_seconds = options.take("queue_seconds", positive, 300.0)
        self._profile = options.take("profile", str, None)
        self._named = options.take("solver", str, None)
        self.required: dict[str, object] | None = None
        self.preferred: dict[str, object] | None = None
        # The tag makes each call's label unique, by which a lost problem is found again.
        self._label = f"{options.take('label', str, 'tspq')} {secrets.token_hex(4)}"
        self._numbers = itertools.count(1)
        self._sampler: Any = None
        self._token, self._name = "", None
        self._ids: list[str] = []
        self._overheads = deque[float](maxlen=3)
        self._unreached: str | None = None

    def sampler(self, run: Run) -> Any:
        if self._sampler is None:
            import dwave.system

            self._token = configured_token(self._profile)
            config: dict[str, object] = {"profile": self._profile, "token": self._token}
            own = None if _configuration(self._profile).get("solver") else self.preferred
            if solver := self._named or self.required or own:
                config["solver"] = solver
            make = partial(getattr(dwave.system, self._member), **config)
            self._sampler = self._for_free(make, run, "connect")
            self._name = self._sampler.solver.name
        return self._sampler

    def rehearse(self) -> Any | None:
        """The sampler if it can be reached, which is free."""
        if self._unreached is None:
            try:
                return self.sampler(Run(_REHEARSAL_SECONDS))
            except (BackendError, Stopped) as error:
                self._unreached = str(error) or "D-Wave did not answer"
        return None

    def quote(self, price: float | None, calls: int | None = None, **facts: object) -> Any:
        """For `tspq info`. `price` is that of a call, and `calls` the most that a solve makes."""
        prices = self.budget.quote(price, calls or math.inf)
        facts = {"solver": self._name, **facts, **prices, "unreached": self._unreached}
        self.close()
        return {"paid": {key: value for key, value in facts.items() if value is not None}}

    def has_room(self, price: float, run: Run) -> bool:
        """Whether a call of `price` seconds keeps to the cap and ends in time. If not, it stops."""
        needed = price + statistics.median(self._overheads or [_FIRST_OVERHEAD])
        if not run.over() and self.budget.allows(price, run) and needed > run.remaining:
            if not self.budget.calls:
                run.warn(f"a call takes about {needed:.1f} s, more than the time limit leaves")
            run.stop("time_limit")
        return not run.over()

    def upload(self, model: Any, run: Run, **settings: object) -> str:
        """A hybrid solver's model, for free. Returns its id."""
        begin = partial(self.sampler(run).solver.upload_problem, model, **settings)
        return self._for_free(lambda: begin().result(), run, "take the model")

    def call(self, send: Send, price: float, run: Run, read: Read | None = None) -> Any | None:
        """The client's resolved future of a call that should cost `price` seconds, or None."""
        client, label = self.sampler(run).client, f"{self._label} {next(self._numbers)}"
        job, answer = Job(client, label, price + self._queue_seconds, run, read), None
        start = time.monotonic()

        def in_time() -> bool:
            if room := self.has_room(price, run):
                self.budget.announce(f"{self._name!r} is a paid D-Wave solver")
            return room

        try:
            answer = job.answer(send, in_time)
            self._overheads.append(max(time.monotonic() - start - price, 0.0))
        except (Stopped, BackendError, KeyboardInterrupt) as ending:
            if isinstance(ending, KeyboardInterrupt):
                run.stop("interrupt")
            answer = job.withdraw() if job.may_cost else None
            if answer is None:
                self._book_unanswered(job, price, run, ending)
                raise
        if answer is not None:
            timing = timing_of(answer)
            billed = timing.get("charge_time", timing.get("qpu_access_time", 1e6 * price)) / 1e6
            self._book(job, billed)
        return answer

    def details(self) -> dict[str, Any]:
        sent = {"label": self._label, "problem_ids": self._ids}
        return {"solver": self._name, **self.budget.details(), **sent}

    def close(self) -> None:
        if self._sampler is not None:
            # Even so the client waits for its poll, which the service may hold for half a minute.
            closing = in_thread(partial(self._sampler.client.close, wait=False))
            wait([closing], _CLOSE_SECONDS)
            self._sampler = None

    def _book(self, job: Job, billed: float) -> None:
        self.budget.calls += 1
        self.budget.charged += billed
        self._ids += filter(None, [job.id])

    def _book_unanswered(self, job: Job, price: float, run: Run, ending: BaseException) -> None:
        if job.may_cost or job.id:
            self._book(job, price if job.may_cost else 0.0)
        if not job.may_cost:
            return
        message = (
            f"the D-Wave problem with {job.whereabouts} may still be solved and charged, so its "
            f"{price:.3g} s are counted; the Leap dashboard has its answer"
        )
        if isinstance(ending, BackendError):  # which may be all that the user gets to see
            raise BackendError(f"{ending}; {message}") from None
        run.warn(message)

    def _for_free(self, work: Callable[[], Any], run: Run, aim: str) -> Any:
        for tries in range(_TRIES):
            if not run.wait_for(future := in_thread(work), self._queue_seconds):
                raise BackendError(
                    f"D-Wave did not {aim} in {self._queue_seconds:g} s; "
                    "try later, or raise the option queue_seconds"
                )
            if (error := future.exception()) is None:
                return future.result()
            if not failures.is_busy(error):
                break
            run.wait_for(Future(), failures.pause_after(error, tries))
        assert error is not None
        if failures.is_wrong_solver(error) and (blame := self._blame_for_solver()):
            raise BackendError(blame)
        raise BackendError(failures.explained(error, self._token))

    def _blame_for_solver(self) -> str | None:
        """Which of the user's settings has asked for a solver, if any has."""
        if self._named:
            asked, where, cure = self._named, "the option solver", "leave it out"
        elif self.required or not (asked := _configuration(self._profile).get("solver", "")):
            return None
        elif os.environ.get("DWAVE_API_SOLVER"):
            where, cure = "DWAVE_API_SOLVER", "unset it"
        else:
            where, cure = "your Ocean configuration", "remove its line `solver`"
        return (
            f"{where} asks for {asked!r}, and no such solver is online that suits this backend; "
            f"{cure}, or give one from `dwave solvers` as the option solver"
        )


class Paid(Backend):
    """A backend that works through the service."""

    module, distribution = "dwave.system", "dwave-system"
    paid = True
    service: Service

    @classmethod
    def probe(cls) -> str:
        installed = super().probe()
        configured_token()
        return f"{installed}, with a token that has not been tried"

    def cap(self) -> dict[str, float]:
        return self.service.budget.cap()

    def details(self) -> dict[str, Any]:
        return self.service.details()

    def close(self) -> None:
        self.service.close()


def timing_of(answer: Any) -> dict[str, Any]:
    """In microseconds. A hybrid solver of quadratic models keeps it in the sample set."""
    return dict(answer.timing or answer.sampleset.info)
