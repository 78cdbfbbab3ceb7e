"""The default encoding: adaptive, moves, or both by turns."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.encodings.adaptive import Adaptive
from tspq.encodings.encoder import Encoder
from tspq.encodings.moves import Moves
from tspq.encodings.turns import ByCalls, ByWork, Turns
from tspq.errors import InputError
from tspq.presolve.structure import permutations
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.runtime.options import Options
from tspq.translate.penalties.base import Setting
from tspq.translate.qubo import Qubo

# Rounds without a better tour, after which adaptive may never find one, and so moves gets turns.
# A solve of up to 55 cities without a time limit has ended by then.
_STALLED = 1400

# On a device, adaptive gives a model up to moves if its chains would be too long to hold.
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
    needs neither bounds nor bits, and finds its way among tight rows. A model that is a QUBO
    already goes `direct` to the sampler, as adaptive's QUBO of no penalty.
    """

    learns = True
    direct = False

    def __init__(self, options: Options) -> None:
        self._adaptive, self._moves = Adaptive(options), Moves(options)
        self._members: list[_Member] = []
        self._retired: list[_Member] = []

    @property
    def name(self) -> str:
        """Of the encodings that have had a round, or else of the one that would begin."""
        used = self._used or self._members[:1]
        return "+".join(sorted(member.name for member in used)) or "adaptive"

    def encode(self, program: Program, setting: Setting | None = None) -> None:
        self._program, self._setting, self._retired = program, setting or Setting(), []
        self.direct = is_qubo(program) and self._setting.oracle is None
        self._members = self._encoded(program, self._setting)
        self._leader: _Member | None = None
        self._best: Floats | None = None
        self._idle = 0  # rounds without a better solution
        self._least_distance = math.inf  # of any point from meeting the stated rows
        self._nearest: Floats | None = None  # a sample of adaptive's, which moves has yet to see
        self._turns: Turns = ByWork(lazy=self._setting.oracle is not None)
        if self._setting.frugal:
            self._turns = ByCalls(self._setting.calls)

    def add_rows(self, rows: Rows) -> None:
        self._active.encoder.add_rows(rows)

    def fault(self) -> str | None:
        return next(filter(None, (member.encoder.fault() for member in self._members)), None)

    def tune(self, draw: Callable[[Qubo], Ints]) -> None:
        """Both tune themselves."""

    def current(self) -> Qubo:
        self._idle += 1
        if self._idle == _STALLED and len(self._members) == 1 and self._in_bits:
            self._call_in_moves()
        if len(self._members) > 1 and self._turns.is_over(self._in_bits):
            self._take_turns()
        self._qubo = self._active.encoder.current()
        if self._outgrows_device(self._qubo):
            self._hand_over()
            self._qubo = self._active.encoder.current()
        self._turns.count(self._qubo, self._in_bits)
        return self._qubo

    def observe(self, samples: Ints) -> Floats:
        self._active.rounds += 1
        points = self._active.encoder.observe(samples)
        if self._setting.frugal and self._best is None and len(points):
            order = (
                np.argsort(self._qubo.energies(samples), kind="stable")
                if self._in_bits
                else slice(None)
            )
            self._keep_nearest(points[order])
        return points

    def follow(self, point: Floats) -> None:
        for member in self._members:
            member.encoder.follow(point)

    def confirm(self, point: Floats) -> None:
        self._best, self._leader, self._idle = point, self._active, 0
        self._active.encoder.confirm(point)
        self._turns.improved()
        for member in self._members:
            member.behind = member is not self._active

    def centre(self) -> Floats | None:
        return self._active.encoder.centre()

    def meaning(self, qubo: Qubo) -> dict[str, object]:
        return self._active.encoder.meaning(qubo)

    def classical_help(self) -> set[str]:
        return {name for member in self._used for name in member.encoder.classical_help()}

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

    @property
    def _active(self) -> _Member:
        return self._members[0]

    @property
    def _in_bits(self) -> bool:
        return self._active.encoder is self._adaptive

    @property
    def _used(self) -> list[_Member]:
        return [member for member in self._members + self._retired if member.rounds]

    def _encoded(self, program: Program, setting: Setting) -> list[_Member]:
        """Those that suit the model, in the order of their turns."""
        adaptive, moves = _Member("adaptive", self._adaptive), _Member("moves", self._moves)
        tour = is_degree_model(program) and (setting.tightened or setting.oracle is None)
        if tour or setting.priced is not None or self.direct:
            self._adaptive.encode(program, setting)
            members = [adaptive, moves] if setting.frugal and not self.direct else [adaptive]
        elif not (_suits_adaptive(program, setting) and self._encode_in_bits(program, setting)):
            members = [moves]
        elif setting.frugal:
            members = [adaptive, moves]
        else:
            members = [adaptive] if setting.pace > 1 else [moves, adaptive]
        if moves in members:
            self._moves.encode(program, setting)
        return members

    def _encode_in_bits(self, program: Program, setting: Setting) -> bool:
        """False if the model has no fixed set of bits, or one too large for the memory."""
        try:
            self._adaptive.encode(program, setting)
        except InputError:
            return False
        return not self._adaptive.bits.provisional.any()

    def _keep_nearest(self, points: Floats) -> None:
        """The first of those that break the stated rows least, unless an earlier one is nearer."""
        rows = self._program.rows
        activity = (rows.matrix @ points.T).T
        excess = np.maximum(rows.lower - activity, activity - rows.upper).clip(min=0)
        distance = excess @ (1 / rows.largest)
        if self._in_bits and distance.min() <= self._least_distance:
            self._least_distance, self._nearest = distance.min(), points[distance.argmin()]
        elif distance.min() < self._least_distance:  # moves is on its way to a solution
            self._least_distance = distance.min()
            self._turns.improved()

    def _outgrows_device(self, qubo: Qubo) -> bool:
        if not (self._in_bits and self._setting.rigid) or self._best is not None:
            return False
        return qubo.quadratic.nnz > _DEVICE_COUPLERS or self._active.rounds >= _DEVICE_ROUNDS

    def _hand_over(self) -> None:
        self._retired, others = self._members[:1], self._members[1:]
        self._members, self.direct = others or [_Member("moves", self._moves)], False
        if not others:
            self._moves.encode(self._program, self._setting)
        self._catch_up()

    def _call_in_moves(self) -> None:
        if self._setting.oracle is not None and not self._setting.rigid:
            self._moves.encode(self._program, self._setting)
            self._members.append(_Member("moves", self._moves, behind=True))

    def _take_turns(self) -> None:
        self._members.reverse()
        self._turns.begin(self._in_bits, self._active.behind)
        self._catch_up()

    def _catch_up(self) -> None:
        """Go on from the other's best solution, or for want of any from its nearest sample."""
        if self._active.behind and self._best is not None:
            self._active.encoder.follow(self._best)
            self._active.behind = False
        elif self._best is None and self._nearest is not None:
            self._moves.follow(self._nearest)
            self._nearest = None


def is_qubo(program: Program) -> bool:
    return bool(program.binary.all()) and not (len(program.rows) or len(program.products))


def is_degree_model(program: Program) -> bool:
    """Whether the columns are a graph's edges, and the rows fix the degrees of its nodes."""
    rows = program.rows
    if not (program.linear and program.binary.all() and (rows.matrix.data == 1).all()):
        return False
    ends = np.bincount(rows.matrix.indices, minlength=program.width)
    return bool((ends == 2).all() and (rows.lower == rows.upper).all())


def _suits_adaptive(program: Program, setting: Setting) -> bool:
    """Not on a device, where each choice of bits needs an embedding. Nor where multipliers cannot
    price the cost: that of an LP, of products, or of pairs in a permutation. Nor where a few calls
    would have to find the lazy rows that give the multipliers their sense.
    """
    if setting.rigid or len(program.recourse.estimates) or len(program.products):
        return False
    if setting.frugal and setting.oracle is not None:
        return False
    return not (program.quadratic.nnz and permutations(program))
