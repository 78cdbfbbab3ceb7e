"""Limits on an LP or MPS file, which follow from the memory that its model will need."""

from tspq.files.limits import LINE_LENGTH, LINES, Count, Limit, occurrences, words_between
from tspq.runtime.memory import available, in_gigabytes

# Bytes of memory, below what any model was measured to need, so that none that fits is refused.
_FOR_A_WORD = 30
_FOR_A_RELATION = 500


def model_limits() -> tuple[Limit, ...]:
    free = available()

    def fitting(most: int, unit: str, count: Count, bytes_each: int) -> Limit:
        if most * bytes_each > free:
            most, unit = free // bytes_each, f"{unit} that fit into {in_gigabytes(free)} of memory"
        return Limit(most, unit, count)

    return (
        LINES,
        LINE_LENGTH,
        fitting(50_000_000, "names and numbers", words_between(b"+-"), _FOR_A_WORD),
        fitting(20_000_000, "rows and bounds", _relations, _FOR_A_RELATION),
    )


def _relations(chunk: bytes) -> int:
    """An LP file may write `<` for `<=`."""
    return max(occurrences(b"=")(chunk), occurrences(b"<", b">")(chunk))
