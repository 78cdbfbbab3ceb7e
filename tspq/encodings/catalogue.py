"""Every encoding that a sampler takes, by its name."""

from collections.abc import Callable

from tspq.encodings.adaptive import Adaptive
from tspq.encodings.encoder import Encoder
from tspq.encodings.moves import Moves
from tspq.encodings.portfolio import Portfolio
from tspq.errors import require_choice
from tspq.runtime.options import Options
from tspq.translate.penalties import ENCODINGS, encoding_named

LEARNING: dict[str, Callable[[Options], Encoder]] = {
    "auto": Portfolio,
    "moves": Moves,
    "adaptive": Adaptive,
}


def encoder_named(name: str, options: Options) -> Encoder:
    require_choice("encoding", name, (*LEARNING, *ENCODINGS))
    return LEARNING[name](options) if name in LEARNING else encoding_named(name, options)
