"""An MPS file cut into sections and fields, in free or in fixed format."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from tspq.files.source import Source, quoted

_WITH_ARGUMENT = {"NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "LAZYCONS", "QSECTION", "QCMATRIX"}
_KEYWORDS = _WITH_ARGUMENT | {
    *("ROWS", "USERCUTS", "COLUMNS", "RHS", "RANGES", "BOUNDS"),
    *("QUADOBJ", "QMATRIX", "SOS", "INDICATORS", "ENDATA"),
}
_UNSUPPORTED = {"GENCONS", "PWLOBJ", "SCENARIOS", "CSECTION", "SETS", "REFROW"}
_OPENERS = "|".join(sorted(_WITH_ARGUMENT | _UNSUPPORTED))
_USUAL_RECORD = r" ++[!-~]++ ++[!-~]"  # as most lines begin; this test is the quickest by far
_ONE_WORD = r"[^\S\n]*+\S++[^\S\n]*+$"
# Only a line of one word, or one that begins with these keywords, can open a section.
_POSSIBLE_HEADER = re.compile(
    rf"\n(?!{_USUAL_RECORD})(?:{_ONE_WORD}|(?i:{_OPENERS})\b)", re.MULTILINE
)
_FIRST_RECORD = re.compile(r"^(?!\*)[^\S\n]*\S", re.MULTILINE)
# In fixed format the six fields begin in columns 2, 5, 15, 25, 40 and 50.
_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_GAPS = ((0, 1), (3, 4), (12, 14), (22, 24), (36, 39), (47, 49), (61, 72))
_PIECE = 2**18  # characters that are split at a time, so that their words stay in the cache


@dataclass(frozen=True)
class Piece:
    """Whole lines of the file, the first of which has the number `line`."""

    line: int
    text: str

    def may_have_comments(self) -> bool:
        return "$" in self.text or ("*" in self.text and "\n*" in f"\n{self.text}")

    def records(self) -> list[tuple[int, str]]:
        """The number and the text of each line that is neither blank nor a comment."""
        lines = enumerate(self.text.split("\n"), self.line)
        return [(line, text) for line, text in lines if text.strip() and text[0] != "*"]


@dataclass
class Section:
    """`argument` follows the keyword on its line, and `text` has the lines after that."""

    keyword: str
    argument: str
    line: int
    text: str = ""

    def pieces(self) -> Iterator[Piece]:
        start, line = 0, self.line + 1
        while start < len(self.text):
            end = _line_end(self.text, start + _PIECE)
            piece = Piece(line, self.text[start:end])
            yield piece
            start, line = end + 1, line + piece.text.count("\n") + 1

    def records(self) -> Iterator[tuple[int, str]]:
        for piece in self.pieces():
            yield from piece.records()


def split_sections(source: Source) -> list[Section]:
    """The last is ENDATA, with whatever follows it."""
    text = source.text
    sections: list[Section] = []
    line, counted, body = 1, 0, 0  # `body` is where the text of the last section begins
    for start in _possible_headers(text):
        line, counted = line + text.count("\n", counted, start), start
        end = _line_end(text, start)
        section = _opened(source, text[start:end], line, sections[-1] if sections else None)
        if section is None:
            continue
        if sections:
            sections[-1].text = text[body:start]
        sections.append(section)
        body = end + 1
        if section.keyword == "ENDATA":
            section.text = text[body:]
            return sections
    raise source.error("the file is cut short: it lacks ENDATA", text.rstrip().count("\n") + 1)


def _possible_headers(text: str) -> Iterator[int]:
    """Where such lines begin. The first record is one of them, whatever it holds."""
    if first := _FIRST_RECORD.search(text):
        yield first.start()
        for match in _POSSIBLE_HEADER.finditer(text, first.start()):
            yield match.start() + 1


def _line_end(text: str, start: int) -> int:
    end = text.find("\n", start)
    return len(text) if end < 0 else end


def _opened(source: Source, text: str, line: int, within: Section | None) -> Section | None:
    """The section that this line opens, if it opens one."""
    if text[0] == "*":
        return None
    words = text.split(maxsplit=1)
    keyword, alone, indented = words[0].upper(), len(words) == 1, text[0].isspace()
    takes_argument = keyword in _WITH_ARGUMENT and not (indented and within)
    if keyword in _KEYWORDS and (alone or takes_argument):
        return Section(keyword, "" if alone else words[1].strip(), line)
    if within is None:
        raise source.error("this is no MPS file: it must begin with NAME or ROWS", line)
    if keyword in _UNSUPPORTED and not indented:
        raise source.error(
            f"the section {keyword} is not supported; tspq reads linear and quadratic rows "
            "and SOS, but no general constraints, cones, piecewise objectives or scenarios",
            line,
        )
    if alone and not indented and not within.keyword.startswith("OBJ"):
        raise source.error(f"{quoted(words[0])} is no section of an MPS file", line)
    return None


def needs_fixed_format(sections: list[Section]) -> bool:
    """Whether rows and columns keep to the fixed fields, and some name has a space in it."""
    spaced = False
    for section in sections:
        if section.keyword in ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS"):
            for _, text in section.records():
                if not _fits_fields(text):
                    return False
                spaced = spaced or any(" " in each for each in fixed_fields(text))
    return spaced


def fixed_fields(text: str) -> list[str]:
    """The fields that are not blank."""
    if not _fits_fields(text):
        return text.split()
    return [each for start, end in _FIELDS if (each := text[start:end].strip())]


def _fits_fields(text: str) -> bool:
    return "\t" not in text and not any(text[start:end].strip() for start, end in _GAPS)
