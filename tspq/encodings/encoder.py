"""What a sampler's rounds need of an encoding, whether its bits are values or moves."""

from collections.abc import Callable
from typing import Protocol

from tspq.arrays import Floats, Ints
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.translate.penalties.base import Setting
from tspq.translate.qubo import Qubo


class Encoder(Protocol):
    """`penalties.base.Encoding` says what each method does."""

    learns: bool

    def encode(self, program: Program, setting: Setting | None = None) -> None: ...

    def add_rows(self, rows: Rows) -> None: ...

    def fault(self) -> str | None: ...

    def tune(self, draw: Callable[[Qubo], Ints]) -> None: ...

    def current(self) -> Qubo: ...

    def observe(self, samples: Ints) -> Floats: ...

    def follow(self, point: Floats) -> None: ...

    def confirm(self, point: Floats) -> None: ...

    def centre(self) -> Floats | None: ...

    def meaning(self, qubo: Qubo) -> dict[str, object]: ...

    def classical_help(self) -> set[str]: ...

    def details(self) -> dict[str, object]: ...
