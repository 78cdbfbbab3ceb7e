"""The fixed encodings, which turn each row into a penalty on bits once."""

from collections.abc import Callable

from tspq.errors import require_choice
from tspq.runtime.options import Options, one_of
from tspq.translate.penalties.base import Encoding
from tspq.translate.penalties.mixed import Mixed
from tspq.translate.penalties.slack import Slack
from tspq.translate.penalties.unbalanced import Unbalanced

ENCODINGS: dict[str, Callable[[Options], Encoding]] = {
    "slack": Slack,
    "unbalanced": Unbalanced,
}


def encoding_named(name: str, options: Options) -> Encoding:
    require_choice("encoding", name, ENCODINGS)
    chosen = options.take_by_name("encodings", one_of(*ENCODINGS), name)
    if chosen.named or chosen.default != name:
        return Mixed(options, chosen)
    return ENCODINGS[name](options)
