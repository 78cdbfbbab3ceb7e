"""The cap on the calls of a sampler, and on the time of a paid device."""

import logging
import math
from typing import Any

from tspq.runtime.options import Options, count, positive
from tspq.runtime.run import Run

# For which a stop waits to hear of its job. A person who pressed Ctrl-C has the result in 2 s.
GRACE_SECONDS = 1.0
# The keys of a result's details for the seconds of a device, and for those of a rehearsal.
CHARGED, ESTIMATED = "charged_seconds", "estimated_access_seconds"
CAP_REACHED = "the cap of"  # how its warning begins


class Budget:
    """`calls` and `charged` are what one solve has used.

    The constructor's `calls` and `seconds` are the defaults. Without `seconds` no time is counted.
    """

    def __init__(
        self,
        options: Options,
        calls: float = math.inf,
        seconds: float | None = None,
        key: str = CHARGED,
    ) -> None:
        self._timed, self._key = seconds is not None, key
        self.max_calls = options.take("max_calls", count, calls)
        self.max_seconds = options.take("max_seconds", positive, seconds) if seconds else math.inf
        self.calls, self.charged = 0, 0.0
        self._announced = False

    @property
    def left(self) -> float:
        """Paid seconds that the cap still allows."""
        return self.max_seconds - self.charged

    @property
    def calls_left(self) -> float:
        return self.max_calls - self.calls

    def cap(self) -> dict[str, float]:
        both = {"max_calls": self.max_calls, "max_seconds": self.max_seconds}
        return {option: most for option, most in both.items() if most < math.inf}

    def allows(self, price: float, run: Run) -> bool:
        """Whether a call of `price` seconds keeps to the cap. If not, the run stops."""
        if self.calls < self.max_calls and price <= self.left:
            return True
        if self._timed:  # it has a cap that the user may not have chosen
            run.warn(
                f"{CAP_REACHED} {self.max_calls} calls and {self.max_seconds:g} paid seconds "
                "allows no further call; raise the options max_calls and max_seconds to go on"
            )
        run.stop("cap")
        return False

    def spend(self, run: Run, price: float = 0.0) -> bool:
        """Count a call, if the cap allows it."""
        if allowed := self.allows(price, run):
            self.calls += 1
            self.charged += price
        return allowed

    def quote(self, price: float | None, calls: float = math.inf) -> dict[str, float]:
        """For `tspq info`. `price` is that of a call, and `calls` the most that a solve makes."""
        if price is None:
            return {"most_charged_seconds": self.left}
        calls = int(min(calls, self.max_calls, self.left / price))
        most = self.left if calls > 1 else calls * price
        return {"first_call_seconds": price, "most_calls": calls, "most_charged_seconds": most}

    def announce(self, device: str) -> None:
        """Once, before the first call."""
        if not self._announced:
            self._announced = True
            logging.getLogger("tspq").warning(
                "%s. The cap for this solve is %d calls and %g s of its time "
                "(options max_calls and max_seconds).",
                *(device, self.max_calls, self.max_seconds),
            )

    def details(self) -> dict[str, Any]:
        return {"calls": self.calls} | ({self._key: self.charged} if self._timed else {})
