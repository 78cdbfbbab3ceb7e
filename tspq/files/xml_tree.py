"""XML text to a tree, without the parts of XML that let a small file fill the memory."""

import re
from typing import Any
from xml.etree import ElementTree

from tspq.errors import InputError

MAX_DEPTH = 256  # as in libxml2; a search for descendants takes time for each level above them
_CHUNK = 2**16  # characters parsed between two looks at the depth


def harmless(text: str) -> str:
    """The text for a parser: it declares nothing that expands, and no longer its encoding."""
    if "<!DOCTYPE" in text and ("<!ENTITY" in text or "<!ATTLIST" in text):
        raise InputError(
            "XML entities and default attributes can expand without limit, so they are refused"
        )
    declaration = re.match(r"\s*<\?xml.*?\?>", text)
    return text[declaration.end() :] if declaration else text


def parse(text: str) -> Any:
    """The root element."""
    text = harmless(text)
    parser: Any = ElementTree.XMLPullParser(("start", "end"))
    element, depth = None, 0
    try:
        for start in range(0, len(text) + _CHUNK, _CHUNK):
            if start < len(text):
                parser.feed(text[start : start + _CHUNK])
            else:
                parser.close()
            for event, element in parser.read_events():  # noqa: B007 - the root is last to end
                depth += 1 if event == "start" else -1
                if depth > MAX_DEPTH:
                    raise InputError(f"the XML is nested over the limit of {MAX_DEPTH} levels")
    except ElementTree.ParseError as error:
        raise InputError(f"this is not valid XML ({error}); is it cut short?") from None
    return element
