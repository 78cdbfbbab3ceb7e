"""Routing: ways to solve an instance through a smaller one."""

from collections.abc import Callable

from tspq.backends.base import Backend
from tspq.options import Options
from tspq.reductions.base import Reduction
from tspq.reductions.caf import Caf
from tspq.reductions.certified import Certified
from tspq.reductions.priced import Priced

REDUCTIONS: dict[str, Callable[[Options, Backend], Reduction]] = {
    "none": Reduction,
    "caf": Caf,
    "certified": Certified,
    "priced": Priced,
}
