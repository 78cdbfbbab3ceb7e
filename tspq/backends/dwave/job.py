"""One paid problem at D-Wave's service, from its sending to its answer or its cancelling."""

import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from tspq.backends.budget import GRACE_SECONDS
from tspq.backends.dwave import failures
from tspq.errors import BackendError
from tspq.runtime.pools import in_thread
from tspq.runtime.run import Run

Send = Callable[..., Any]  # from the keyword `label` to the client's future of the problem
Read = Callable[[Any], None]  # takes the answer from that future, and raises if it is damaged
_FETCHES = 6  # of an answer, with growing pauses
_LOOK = 0.02  # seconds between two looks at the client's threads


class Job:
    """A problem is sent again only after a 429, which says that it was not taken.

    `may_cost` is false while it is certain that nothing will be billed. The label is unique.
    """

    def __init__(
        self, client: Any, label: str, seconds: float, run: Run, read: Read | None
    ) -> None:
        self.label, self.may_cost = label, False
        self._client, self._run, self._read = client, run, read
        self._deadline = time.monotonic() + seconds
        self._id: str | None = None
        self._problem: Any = None
        self._arrival: Future[Any] = Future()

    @property
    def id(self) -> str | None:
        self._id = self._id or getattr(self._problem, "id", None)
        return self._id

    @property
    def whereabouts(self) -> str:
        return f"the id {self.id}" if self.id else f"the label {self.label!r}"

    def answer(self, send: Send, in_time: Callable[[], bool]) -> Any | None:
        """The resolved future; None if it was never taken. Raises Stopped if the run ends first."""
        refusals = 0
        while in_time():
            self.may_cost = True
            try:
                self._follow(send(label=self.label))
            except Exception as error:  # the client's own checks come before any sending
                self.may_cost = False
                raise self._failure(error) from None
            if (refusal := self._wait()) is None:
                return self._problem
            if self.id or failures.http_status(refusal) != failures.TOO_MANY_REQUESTS:
                return self._recover(refusal)
            self.may_cost, pause = False, failures.pause_after(refusal, refusals)
            if failures.is_verdict(refusal) or time.monotonic() + pause > self._deadline:
                raise self._failure(refusal)
            self._run.wait_for(Future(), pause)
            refusals += 1
        return None

    def withdraw(self) -> Any | None:
        """Cancel it. If that comes too late, return an answer that arrives within a moment."""
        deadline, cancelling = time.monotonic() + GRACE_SECONDS, in_thread(self._cancel)
        while self.may_cost and time.monotonic() < deadline:
            if self._arrival.done() and (error := self._arrival.exception()) is None:
                return self._problem
            if self._arrival.done() and error is not None and self._is_free(error):
                self.may_cost = False
            elif cancelling.done() and cancelling.exception() is None:
                self.may_cost = not cancelling.result()
            time.sleep(_LOOK)
        return None

    def _follow(self, problem: Any) -> None:
        """The client blocks without limit, so it works in a thread that we can walk away from."""
        self._id, self._problem = self.id, problem
        self._arrival = in_thread(lambda: self._receive(problem))

    def _receive(self, problem: Any) -> None:
        problem.result()
        try:
            if self._read is not None:
                self._read(problem)
        except Exception as error:  # a parser may raise anything
            raise failures.DamagedAnswer from error

    def _wait(self) -> BaseException | None:
        if not self._run.wait_for(self._arrival, self._deadline - time.monotonic()):
            raise BackendError(
                "D-Wave did not answer in time: the problem is stuck in its queue; "
                "try later, or raise the option queue_seconds"
            )
        return self._arrival.exception()

    def _recover(self, error: BaseException) -> Any:
        """After an error on the way, fetch the answer of a problem that the service has taken."""
        if not self._is_free(error) and self.id is None:
            self._find_by_label()
        for tries in range(_FETCHES):
            if self._is_free(error):
                self.may_cost = False
            if self.id is None or not self.may_cost or _is_our_fault(error):
                break
            self._run.wait_for(Future(), failures.pause_after(error, tries))
            self._follow(self._client.retrieve_answer(self.id))
            if (again := self._wait()) is None:
                return self._problem
            error = again
        raise self._failure(error)

    def _is_free(self, error: BaseException) -> bool:
        not_taken = self.id is None and 400 <= (failures.http_status(error) or 0) < 500
        return not_taken or failures.is_verdict(error)

    def _find_by_label(self) -> None:
        """The reply to the sending was lost, and with it the id."""
        listing = in_thread(lambda: self._request("GET", params={"label": self.label}))
        self._run.wait_for(listing, self._deadline - time.monotonic())
        if listing.done() and listing.exception() is None:
            ids = [each["id"] for each in listing.result() if each.get("label") == self.label]
            self._id, self.may_cost = next(iter(ids), None), bool(ids)

    def _cancel(self) -> bool:
        """Whether the service confirms it. A problem that is being sent has no id yet."""
        while self.id is None and not self._arrival.done():
            wait([self._arrival], _LOOK)
        if self.id is None or self._problem.remote_status == "COMPLETED":
            return False
        return any(
            each.get("status") == "CANCELLED" for each in self._request("DELETE", json=[self.id])
        )

    def _request(self, method: str, **arguments: Any) -> list[dict[str, Any]]:
        """The client's own cancel tells nobody what the service replied."""
        with self._client.create_session() as session:
            session.set_accept(
                media_type="application/vnd.dwave.sapi.problems+json",
                accept_version="~=3.0",
                ask_version="3.0.0",
            )
            reply = session.request(method, "problems/", **arguments)
            reply.raise_for_status()
            return list(reply.json())

    def _failure(self, error: BaseException) -> BackendError:
        return BackendError(failures.explained(error, self._client.config.token))


def _is_our_fault(error: BaseException) -> bool:
    """Such as a token that has expired, for which asking again is no cure."""
    return failures.http_status(error) is not None and not failures.is_busy(error)
