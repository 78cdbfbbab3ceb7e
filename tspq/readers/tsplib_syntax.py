"""Split a TSPLIB file into its `KEY : value` entries and its sections of numbers."""

import re
from dataclasses import dataclass, field

import numpy as np

from tspq.arrays import Floats
from tspq.files.source import Source, number, quoted
from tspq.instances.validate import LARGEST, MAX_NODES
from tspq.readers.place_limit import require_places

_ENTRY = re.compile(r"([A-Za-z][A-Za-z_0-9]*)\s*(:?)\s*(.*)")
_PLAIN = re.compile(r"[0-9eE+\-.\s]*")
KEYS = {
    *("NAME", "TYPE", "COMMENT", "DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE"),
    *("EDGE_WEIGHT_FORMAT", "EDGE_DATA_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *("VEHICLES", "DISTANCE", "SERVICE_TIME", "SCALE"),
    *("VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION"),
}
# Entries that describe a file or its layout, or for another reason bind no route by themselves.
_DESCRIPTIVE = re.compile(
    r"NAME|TITLE|COMMENTS?_?\d*|NOTES?|REMARKS?|DESCRIPTION|AUTHORS?|SOURCE|REFERENCE|URL|DATE|"
    r"CREATED.*|GENERAT.*|VERSION|LICEN[CS]E|SEED|BKS|BEST.*|OPT(IM.*)?|(LOWER|UPPER)_BOUND|"
    r".*_FORMAT|NODE_COORD_TYPE|DISPLAY_DATA_TYPE|.*UNIT_OF_MEASUREMENT|SERVICE_TIME"
)


@dataclass
class Section:
    name: str
    line: int
    rows: list[tuple[int, Floats]] = field(default_factory=list)  # by line number
    has_decimals: bool = False  # as written, so that 30.00 counts

    def numbers(self) -> Floats:
        return np.concatenate([np.zeros(0), *(values for _, values in self.rows)])

    def numbered(self) -> list[tuple[int, float]]:
        return [(line, value) for line, values in self.rows for value in values.tolist()]


class Document:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.entries: dict[str, str] = {}
        self.lines: dict[str, int] = {}
        self.sections: dict[str, Section] = {}
        self.read: set[str] = set()  # the entries that a reader has asked for
        section = None
        for line, raw in enumerate(source.text.split("\n"), 1):
            text = raw.strip()
            entry = _ENTRY.fullmatch(text)
            key = entry[1].upper() if entry else ""
            if key == "EOF":
                break
            if entry and (key.endswith("_SECTION") or key == "FIXED_EDGES"):
                key = key.removesuffix("_SECTION") + "_SECTION"
                if key in self.sections:
                    raise source.error(f"{key} appears twice; keep one", line)
                section = self.sections[key] = Section(key, line)
                text = entry[3]
            elif entry and (entry[2] or key in KEYS):
                self._enter(key, entry[3], line)
                continue
            if not text or text.startswith("#"):
                continue
            if section is None:
                raise source.error(f"expected KEY : value or a section, not {quoted(text)}", line)
            section.rows.append((line, self._numbers(text, line)))
            section.has_decimals |= "." in text
            if section.name == "NODE_COORD_SECTION":
                require_places(source, len(section.rows))

    def word(self, key: str) -> str | None:
        """The first word of an entry, which a remark may follow."""
        self.read.add(key)
        words = self.entries.get(key, "").split()
        return words[0].upper() if words else None

    def amount(self, key: str) -> float | None:
        if (word := self.word(key)) is None:
            return None
        value = number(word)
        if value is None or not 0 <= value <= LARGEST:
            message = f"{key} must be a number of at least 0, not {quoted(word)}"
            raise self.source.error(message, self.lines[key])
        return value

    def scale(self) -> float:
        """LKH-3 multiplies distances and times by SCALE before it rounds the distances."""
        scale, metric = self.amount("SCALE") or 1.0, self.word("EDGE_WEIGHT_TYPE")
        if metric in (None, "EXPLICIT", "EXACT_2D"):  # nothing is rounded
            return 1.0
        if scale != 1 and str(metric).startswith(("GEO", "XRAY")):
            message = f"SCALE is not supported beside {metric}; remove it"
            raise self.source.error(message, self.lines["SCALE"])
        return scale

    def unread(self) -> list[str]:
        """The entries that may state a rule, and that no reader has asked for."""
        stated = (key for key, value in self.entries.items() if value and key not in self.read)
        return [key for key in stated if not _DESCRIPTIVE.fullmatch(key)]

    def dimension(self) -> int | None:
        if (word := self.word("DIMENSION")) is None:
            return None
        value = number(word)
        if value is None or value < 1 or not value.is_integer():
            message = f"DIMENSION must be the number of nodes, not {quoted(word)}"
            raise self.source.error(message, self.lines["DIMENSION"])
        if value > MAX_NODES:
            message = f"DIMENSION is {word}, over the limit of {MAX_NODES:,} nodes"
            raise self.source.error(message, self.lines["DIMENSION"])
        return int(value)

    def _enter(self, key: str, value: str, line: int) -> None:
        if key in KEYS - {"COMMENT", "NAME"} and self.entries.get(key, value) != value:
            raise self.source.error(f"{key} appears twice with different values; keep one", line)
        self.entries[key], self.lines[key] = value, line
        if key == "DIMENSION":
            self.dimension()  # refuse too many nodes before they are parsed

    def _numbers(self, text: str, line: int) -> Floats:
        words = text.split()
        try:
            values = np.array(words, dtype=float)
            if _PLAIN.fullmatch(text) and np.isfinite(values).all():
                return values
        except ValueError:
            pass
        wrong = next((word for word in words if number(word) is None), text)
        raise self.source.error(f"{quoted(wrong)} is not a finite number", line)
