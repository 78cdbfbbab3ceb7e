"""An LP file cut into sections and tokens.

CPLEX ends a name at any operator, and Gurobi only at a space. So `a-b` is a difference, unless
the file also lists it as one variable under Bounds, General or Binary.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from tspq.errors import InputError
from tspq.files.source import Source, number, quoted
from tspq.modelfiles.parsed import Warnings


class Part(Enum):
    """The kinds of section, each with the keywords that open it."""

    MINIMISE = r"minimi[sz]e|minimum|min"
    MAXIMISE = r"maximi[sz]e|maximum|max"
    CONSTRAINTS = r"subject\s+to:?|such\s+that|s\.t\.|st\.|st"
    LAZY = r"lazy\s+constraints(?:\s+[123]$)?"
    USER_CUTS = r"user\s+cuts"
    UNSUPPORTED = r"general\s+constraints?|gen\s*cons(?:trs)?|g\.c\.|pwlobj|pwl$|scenario(?=\s)"
    BOUNDS = r"bounds?"
    GENERAL = r"generals?|gen|integers?"
    BINARY = r"binary|binaries|bin"
    SEMICONTINUOUS = r"semi-?continuous|semis?"
    SOS = r"sos"
    END = r"end"


class Kind(Enum):
    NUMBER = auto()
    NAME = auto()
    LABEL = auto()
    SIGN = auto()
    RELATION = auto()
    SYMBOL = auto()
    END = auto()


class Token(NamedTuple):
    kind: Kind
    text: str


@dataclass
class Section:
    """`lines` holds the number and the text of each line, without comments and the keyword."""

    part: Part
    keyword: str
    line: int
    lines: list[tuple[int, str]] = field(default_factory=list)


OBJECTIVES = (Part.MINIMISE, Part.MAXIMISE)
TYPE_LISTS = (Part.GENERAL, Part.BINARY, Part.SEMICONTINUOUS)
_KEYWORD = re.compile(
    "(?:" + "|".join(f"(?P<{part.name}>{part.value})" for part in Part) + r")(?:\s+|$)",
    re.IGNORECASE,
)
# A word processor's minus and inequality signs must not pass for letters.
_NOT_IN_NAME = r"\s+\-*^<>=:\[\]\u2010-\u2015\u2212\u2264\u2265"
_NAME = rf"[^{_NOT_IN_NAME}\d.,;/](?:[^{_NOT_IN_NAME}]++|\[[^\[\]]*+\])*+"
_TOKEN = re.compile(
    r"(?P<NUMBER>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<NAME>{_NAME})"
    r"|(?P<SYMBOL><?->|[^<>=+-])"
    r"|(?P<RELATION><=|>=|=<|=>|==|[<>=])"
    r"|(?P<SIGN>[+-])"
)
_GUROBI_NAME = re.compile(r"[^<>=:+\-*^\[\]][^<>=:]*")
_LABEL = re.compile(r"[^<>=]*[^<>=:]:")


def split_sections(source: Source) -> list[Section]:
    """The objective first, and End left off."""
    sections: list[Section] = []
    for line, raw in enumerate(source.text.split("\n"), 1):
        text = raw.partition("\\")[0].strip()
        if not text:
            continue
        current = sections[-1].part if sections else None
        if current is Part.END:
            raise source.error(f"{quoted(text)} stands after End", line)
        match = _KEYWORD.match(text)
        if match and _opens(part := Part[str(match.lastgroup)], text[match.end() :], current):
            sections.append(Section(part, match[0].strip(), line))
            text = text[match.end() :]
        if not sections:
            raise source.error("this is no LP file: it must begin with Minimize or Maximize", line)
        sections[-1].lines.append((line, text))
    if not sections or sections[-1].part is not Part.END:
        last = source.text.rstrip().count("\n") + 1
        raise source.error("the file is cut short: it lacks End", last)
    return sections[:-1]


def _opens(part: Part, rest: str, current: Part | None) -> bool:
    """Whether a keyword that begins a line opens a section, or is only a name such as `bin`."""
    if current is None:
        return part in OBJECTIVES
    if not rest:
        return True
    if part in (Part.END, *OBJECTIVES) or rest[0] in ":<>=*^" or rest.lower() == "free":
        return False
    if part is Part.CONSTRAINTS:
        return current in OBJECTIVES
    return rest[0] not in "+-" or part is Part.BOUNDS


class Tokeniser:
    def __init__(self, source: Source, sections: list[Section], warnings: Warnings) -> None:
        self._source, self._warnings = source, warnings
        self._known: dict[str, list[Token]] = {}  # most words come many times
        for section in sections:
            if section.part is Part.BOUNDS or section.part in TYPE_LISTS:
                self._learn_names(section)

    def _learn_names(self, section: Section) -> None:
        for _, text in section.lines:
            words = text.split()
            candidates = [word for word in words if _could_be_name(word)]
            # A bound is about one variable, so `2 x` or `x + y` there teaches nothing.
            if section.part in TYPE_LISTS or len(candidates) == 1:
                for word in candidates:
                    if section.part in TYPE_LISTS or not word[0].isdigit():
                        self._known[word] = [Token(Kind.NAME, word)]

    def tokens(self, section: Section) -> "Tokens":
        tokens: list[Token] = []
        lines: list[int] = []
        for line, text in section.lines:
            for word in text.split():
                tokens += self._known.get(word) or self._split(word, line)
            lines += [line] * (len(tokens) - len(lines))
        return Tokens(self._source, tokens, lines or [section.line])

    def _split(self, word: str, line: int) -> list[Token]:
        if _LABEL.fullmatch(word):
            return [Token(Kind.LABEL, word[:-1])]
        tokens = [Token(Kind[str(match.lastgroup)], match[0]) for match in _TOKEN.finditer(word)]
        has_symbol = any(token.kind is Kind.SYMBOL for token in tokens)  # as in x^2 or y]/2
        if len(tokens) > 1 and _could_be_name(word) and not has_symbol:
            spaced = " ".join(token.text for token in tokens)
            self._warnings.add(
                "no spaces",
                line,
                f"{quoted(word)} was read as {quoted(spaced)}, as CPLEX does; "
                "Gurobi takes it for one name",
            )
        self._known[word] = tokens
        return tokens


def _could_be_name(word: str) -> bool:
    """By Gurobi's rule, under which a name may hold operators."""
    return bool(_GUROBI_NAME.fullmatch(word)) and word[0] not in "/," and number(word) is None


class Tokens:
    """A cursor in one section. `kind`, `text` and `line` describe the token that comes next."""

    def __init__(self, source: Source, tokens: list[Token], lines: list[int]) -> None:
        self._source = source
        self._tokens, self._lines = tokens, lines  # too long to copy
        self._tokens += [Token(Kind.END, "")] * 2
        self._lines.append(lines[-1])
        self._at = 0
        self.kind, self.text = self._tokens[0]

    @property
    def line(self) -> int:
        return self._lines[self._at]

    @property
    def following(self) -> Token:
        return self._tokens[self._at + 1]

    @property
    def begins_line(self) -> bool:
        return self.kind is Kind.END or self._lines[self._at - 1] != self.line

    def advance(self) -> str:
        text = self.text
        self._at += 1
        self.kind, self.text = self._tokens[self._at]
        return text

    @contextmanager
    def looking_ahead(self) -> Iterator[None]:
        """The cursor returns to where it was."""
        at = self._at
        yield
        self._at = at
        self.kind, self.text = self._tokens[at]

    def skip(self, symbol: str) -> bool:
        found = self.kind is Kind.SYMBOL and self.text == symbol
        if found:
            self.advance()
        return found

    def take(self, kind: Kind, wanted: str) -> str:
        if self.kind is not kind:
            raise self.unexpected(wanted)
        return self.advance()

    def unexpected(self, wanted: str) -> InputError:
        found = "the end of the section" if self.kind is Kind.END else quoted(self.text)
        after = f" after {quoted(self._tokens[self._at - 1].text)}" if self._at else ""
        cure = "; write numbers with a decimal point" if self.text == "," else ""
        return self._source.error(f"expected {wanted}{after}, but found {found}{cure}", self.line)
