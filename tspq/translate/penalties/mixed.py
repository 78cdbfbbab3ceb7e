"""Slack penalties for some constraints, and unbalanced ones for the others."""

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.errors import InputError
from tspq.program.lowest_terms import Reduced
from tspq.runtime.options import ByName, Options
from tspq.translate.penalties.base import Encoding
from tspq.translate.penalties.slack import Slack
from tspq.translate.penalties.unbalanced import Unbalanced


class Mixed(Encoding):
    """The slack weight is chosen last, so that it outweighs the unbalanced penalties too."""

    def __init__(self, options: Options, chosen: ByName[str]) -> None:
        super().__init__(options)
        self._chosen, self._slack, self._unbalanced = chosen, Slack(options), Unbalanced(options)
        self.by_row = [chosen, *self._slack.by_row]
        if options.take("tune", str, None):
            raise InputError("tune needs unbalanced penalties on every constraint")

    def calibrate(self) -> None:
        for part in (self._slack, self._unbalanced):
            part.setting = self.setting
            part.bits, part.qubo, part.impossible = self.bits, self.qubo, self.impossible
        self._unbalanced.calibrate()
        self._first = True

    def penalise(self, reduced: Reduced) -> None:
        exact = np.array(self._chosen.of(reduced.rows.labels), dtype=str) == "slack"
        self._unbalanced.penalise(reduced.select(~exact))
        if self._first:
            self._slack.calibrate()
        self._first = False
        self._slack.penalise(reduced.select(exact))

    def observe(self, samples: Ints) -> Floats:
        return self._unbalanced.observe(samples)
