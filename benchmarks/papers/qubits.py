"""The qubits of a slack QUBO whose couplers, which `tspq info` builds, may not fit in memory."""

from typing import Any

from tspq.program.lowest_terms import Reduced
from tspq.runtime.options import Options
from tspq.translate.compile import Compiled
from tspq.translate.penalties.slack import Slack


class _Uncoupled(Slack):
    def penalise(self, reduced: Reduced) -> None:
        rows = self._narrowed(reduced).rows
        self._slack(rows.upper - rows.lower, rows.labels)


def slack_qubits(model: Any) -> int:
    encoder = _Uncoupled(Options({}))
    encoder.encode(Compiled(model).program)
    return len(encoder.qubo)
