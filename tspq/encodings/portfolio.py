"""The default encoding: adaptive, moves, or both by turns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.encodings.adaptive import Adaptive
from tspq.encodings.encoder import Encoder
from tspq.encodings.moves import Moves
from tspq.errors import InputError
from tspq.presolve.structure import permutations
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.runtime.options import Options
from tspq.translate.penalties.base import Setting
from tspq.translate.qubo import Qubo

# Work is counted, not timed, so that a seed repeats the run. One unit is a round of moves.
_TURN = 100
_BACK_OFF = 4  # with lazy rows, moves' turn grows so much while adaptive finds nothing better
_BIT_WORK, _COUPLER_WORK = 1 / 150, 1 / 5000  # in an adaptive round
_FLIP_WORK = 1 / 400_000  # of trying one, in a long anneal

# On a device, adaptive gives a degree model up to moves if its chains would be too long to hold.
_DEVICE_COUPLERS = 2500  # more take minutes to embed
_DEVICE_ROUNDS = 50  # without a solution


@dataclass
class _Member:
    name: str
    encoder: Encoder
    rounds: int = 0
    behind: bool = False  # whether it has yet to see the best solution


class Portfolio:
    """The model's structure says which encodings suit it. If both do, they take turns.

    Adaptive prices all variables at once, which suits partitioning and wide knapsacks. Moves
    needs neither bounds nor bits, and finds its way among tight rows.
    """

    learns = True

    def __init__(self, options: Options) -> None:
        self._adaptive, self._moves = Adaptive(options), Moves(options)
        self._members: list[_Member] = []
        self._retired: list[_Member] = []

    @property
    def name(self) -> str:
        """Of the encodings that have had a round, or else of the one that would begin."""
        used = [each for each in self._members + self._retired if each.rounds] or self._members[:1]
        return "+".join(sorted(member.name for member in used)) or "adaptive"

    def encode(self, program: Program, setting: Setting | None = None) -> None:
        setting = setting or Setting()
        adaptive, moves = _Member("adaptive", self._adaptive), _Member("moves", self._moves)
        self._program, self._setting, self._retired = program, setting, []
        tour = is_degree_model(program) and (setting.tightened or setting.oracle is None)
        if setting.priced is not None or tour:
            self._adaptive.encode(program, setting)
            self._members = [adaptive]
        else:
            suited = _suits_adaptive(program, setting) and self._encode_in_bits(program, setting)
            if suited and setting.pace > 1:  # a few dear calls are best spent on large QUBOs
                self._members = [adaptive]
            else:
                self._moves.encode(program, setting)
                self._members = [moves, adaptive] if suited else [moves]
        self._active = self._members[0]
        self._leader: _Member | None = None
        self._best: Floats | None = None
        self._work = 0.0
        self._moves_turn = _TURN
        if setting.oracle is not None:
            self._work -= _TURN

    def add_rows(self, rows: Rows) -> None:
        self._active.encoder.add_rows(rows)

    def fault(self) -> str | None:
        return next(filter(None, (member.encoder.fault() for member in self._members)), None)

    def tune(self, draw: Callable[[Qubo], Ints]) -> None:
        """Both tune themselves."""

    def current(self) -> Qubo:
        if self._work >= _TURN and len(self._members) > 1:
            self._take_turns()
        qubo = self._active.encoder.current()
        if self._outgrows_device(qubo):
            self._hand_over()
            qubo = self._active.encoder.current()
        self._work += 1
        if self._active.encoder is self._adaptive:
            self._work += _BIT_WORK * len(qubo) + _COUPLER_WORK * qubo.quadratic.nnz
            if qubo.effort:
                self._work += _FLIP_WORK * len(qubo) * qubo.effort.reads * qubo.effort.sweeps
        return qubo

    def observe(self, samples: Ints) -> Floats:
        self._active.rounds += 1
        return self._active.encoder.observe(samples)

    def follow(self, point: Floats) -> None:
        for member in self._members:
            member.encoder.follow(point)

    def confirm(self, point: Floats) -> None:
        self._best, self._leader = point, self._active
        self._active.encoder.confirm(point)
        for member in self._members:
            member.behind = member is not self._active

    def centre(self) -> Floats | None:
        return self._active.encoder.centre()

    def details(self) -> dict[str, object]:
        details: dict[str, object] = {}
        members = self._members + self._retired
        for member in members:
            details |= member.encoder.details()
        if len(members) > 1:
            details["rounds"] = {member.name: member.rounds for member in members}
            if self._leader is not None:
                details["best_from"] = self._leader.name
        return details

    def _encode_in_bits(self, program: Program, setting: Setting) -> bool:
        """False if the model has no fixed set of bits, or one too large for the memory."""
        try:
            self._adaptive.encode(program, setting)
        except InputError:
            return False
        return not self._adaptive.bits.provisional.any()

    def _outgrows_device(self, qubo: Qubo) -> bool:
        if self._active.encoder is self._moves or not self._setting.rigid or self._best is not None:
            return False
        return qubo.quadratic.nnz > _DEVICE_COUPLERS or self._active.rounds >= _DEVICE_ROUNDS

    def _hand_over(self) -> None:
        self._moves.encode(self._program, self._setting)
        self._active = _Member("moves", self._moves)
        self._members, self._retired = [self._active], self._members

    def _take_turns(self) -> None:
        self._members.reverse()
        self._active, self._work = self._members[0], 0.0
        if self._setting.oracle is not None:
            self._back_off()
        if self._active.behind and self._best is not None:
            self._active.encoder.follow(self._best)
            self._active.behind = False

    def _back_off(self) -> None:
        """Adaptive shows many samples to the separator, and on most lazy models that is in vain."""
        if self._active.encoder is self._moves:
            self._moves_turn = _TURN if self._active.behind else _BACK_OFF * self._moves_turn
            self._work = _TURN - self._moves_turn


def is_degree_model(program: Program) -> bool:
    """Whether the columns are a graph's edges, and the rows fix the degrees of its nodes."""
    rows = program.rows
    if not (program.linear and program.binary.all() and (rows.matrix.data == 1).all()):
        return False
    ends = np.bincount(rows.matrix.indices, minlength=program.width)
    return bool((ends == 2).all() and (rows.lower == rows.upper).all())


def _suits_adaptive(program: Program, setting: Setting) -> bool:
    """Not on a device, where each choice of bits needs an embedding. Nor where multipliers cannot
    price the cost: that of an LP, of products, or of pairs in a permutation.
    """
    if setting.rigid or len(program.recourse.estimates) or len(program.products):
        return False
    return not (program.quadratic.nnz and permutations(program))
