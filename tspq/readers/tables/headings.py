"""What a column's heading says of its role."""

import re
import unicodedata
from itertools import chain

from tspq.readers.tables.cells import counts_rows, word
from tspq.readers.tables.contents import Content, content_of
from tspq.readers.tables.fleets.headings import ROLES as FLEET_ROLES
from tspq.readers.tables.fleets.headings import Heading

_LATITUDE = (
    "breite(ngrad)?|latitud(ine)?|breedte(graad)?|noorderbreedte|enlem|широта|breddegrad|"
    "leveysaste|szerokość(_geograficzna)?|(zeměpisná_)?šířka|szélesség|lintang|vĩ_độ|.*πλάτος|"
    ".*(纬度|緯度|위도).*|خط_العرض"
)
_LONGITUDE = (
    "länge(ngrad)?|longitud(ine)?|lengte(graad)?|oosterlengte|boylam|долгота|довгота|"
    "l[æe]ngdegrad|pituusaste|długość(_geograficzna)?|(zeměpisná_)?délka|hosszúság|bujur|kinh_độ|"
    ".*μήκος|.*(经度|經度|経度|경도).*|خط_الطول"
)
_FORM = r"(_?(deg.*|d|dd|dms|dec.*|wgs_?84|rad|radians|e[67]|[nsew]|north|south|east|west))?"
_END = r"(_?(node|id|name|city|town|stop|place|station|zone|location|point))?"
_OF_PAIR = r"(node|city|town|stop|place|station|location|point|id)_?"
_COST = r"cost|weight|length|dist(ance)?|(travel_)?time|duration|minutes|km|w"
# For each role: the plain headings, and then those that serve if there is no such.
_HEADINGS = {
    "lat": (
        r"(.+_)?lat(itude)?(_(deg.*|dd|wgs_?84|n))?|breite(ngrad)?|latitud|decimallatitude",
        rf"((.+_|gps|geo|stop)?lat|.*latitude){_FORM}|{_LATITUDE}",
    ),
    "lon": (
        r"(.+_)?(lon(gitude)?|lng|long)(_(deg.*|dd|wgs_?84|e))?|länge(ngrad)?|longitud|"
        r"decimallongitude",
        rf"((.+_|gps|geo|stop)?(lon|lng|long)|.*longitude){_FORM}|{_LONGITUDE}",
    ),
    "x": (r"((coord|pos|point)_?)?x(_?(coord(inate)?|pos))?|easting", r"x_(m|km)|utm_?[xe]"),
    "y": (r"((coord|pos|point)_?)?y(_?(coord(inate)?|pos))?|northing", r"y_(m|km)|utm_?[yn]"),
    "z": (r"z(_?coord(inate)?)?",),
    "from": (
        r"(from|source|origin|tail|start|src)(_?(node|id))?|u|node_?1",
        rf"(from|source|origin|start|input|in){_END}|{_OF_PAIR}(1|a|from)|von|van|desde|origen",
    ),
    "to": (
        r"(to|target|destination|dest|head|end|dst)(_?(node|id))?|v|node_?2",
        rf"(to|target|destination|dest|end|near){_END}|{_OF_PAIR}(2|b|to)|nach|naar|hasta|destino",
    ),
    "cost": (
        _COST,
        rf"(.+_)?({_COST}|miles|met(er|re)s|seconds|hours)(_.+)?|entfernung|afstand|distancia",
    ),
}
ROLES = tuple(_HEADINGS)
# Parts of a coordinate that have columns of their own.
_AXES = {"lat": "lat(itude)?", "lon": "(lon(gitude)?|lng|long)"}
_PARTS = {
    "minutes": "{axis}_?(m|mins?|minutes?)",
    "seconds": "{axis}_?(s|secs?|seconds?)",
    "side": "({axis}_?)?(ns|n_s|ew|e_w|we|h|hem.*|ref|card.*)|{axis}_?(dir.*|side)",
}
_REGION = r"(admin|country|state|province|region|county|district|continent).*_name"
# The headings of names, the best first. A town's name may be the same for many stops.
_NAMES = (
    "name",
    rf"(?!{_REGION}).*_name",
    "label|city|place|stop|location|site|title",
    "id|node|.*_id",
)
_NO_NAMES = (Content.TIMES, Content.WINDOWS, Content.DURATIONS, Content.LOADS)
_NOT_THE_STOPS = "phone|tel|mobil|fax|house|haus|huis|street|zip|post"  # of a heading's number
_SHARED = "city|place|location|site"


def words_of(heading: str) -> str:
    """As `word`, with `StopLat` and `GPSLatitude` taken apart."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", heading[:200])
    return word(unicodedata.normalize("NFC", parted))


def all_words(heading: str) -> list[str]:
    """With those in brackets."""
    return words_of(re.sub(r"[(\[]", " ", heading)).split("_")


def columns_for(role: str, headings: list[str]) -> list[list[int]]:
    """The plain matches, and then the others."""
    plain, *wider = _HEADINGS[role]
    first = [k for k, text in enumerate(headings) if re.fullmatch(plain, word(text[:200]))]
    pattern = "|".join([plain, *wider])
    more = [k for k, text in enumerate(headings) if re.fullmatch(pattern, words_of(text))]
    return [first, [k for k in more if k not in first]]


def role_of(text: str) -> str | None:
    return next((role for role in ROLES if columns_for(role, [text])[0]), None)


def part_columns(axis: str, part: str, headings: list[str]) -> list[int]:
    """Such as `lat_min` for the minutes of the latitude, or `Lat (min)`."""
    pattern = "(.+_)?" * (part != "side") + _PARTS[part].format(axis=_AXES[axis])
    texts = ("_".join(filter(None, all_words(text))) for text in headings)
    return [k for k, text in enumerate(texts) if re.fullmatch(pattern, text)]


def name_column(headings: list[str], rows: list[list[str]], free: list[int]) -> int | None:
    """By its heading, unless that column tells few rows apart and another does better."""
    words = [word(text[:200]) for text in headings]
    headed = [k for pattern in _NAMES for k in free if re.fullmatch(pattern, words[k])]
    textual = [k for k in free if re.search(r"[^\W\deE]", rows[0][k])]
    textual = [k for k in textual if _may_be_names(headings[k], [row[k] for row in rows])]
    distinct = {k: len({row[k] for row in rows} - {""}) for k in headed + textual}
    textual.sort(key=lambda k: -distinct[k])

    def suffices(k: int) -> bool:
        share = 0.8 if re.fullmatch(f"{_SHARED}|city_name", words[k]) else 0.34
        return distinct[k] >= max(share * len(rows), min(len(rows), 2))

    ranked = headed + textual
    numbers = (k for k in free if _numbers_the_stops(headings[k], [row[k] for row in rows], k))
    return next(chain(filter(suffices, ranked), numbers, ranked), None)


def _may_be_names(text: str, cells: list[str]) -> bool:
    """`Depot, 1, 2` are names, but `n/a, 1, 2` under `weight` are not."""
    content = content_of(cells)
    if content is Content.NUMBERS:
        return not _is_a_fleets(Heading(text))
    return content not in _NO_NAMES


def _is_a_fleets(heading: Heading) -> bool:
    return any(heading.hints_at(r) or heading.usual_for(r) is not None for r in FLEET_ROLES)


def _numbers_the_stops(text: str, cells: list[str], place: int) -> bool:
    """As `CUST NO.` does, or a first column that counts the rows."""
    heading = Heading(text)
    cells = [cell.removesuffix(".0") for cell in cells]
    if not text or len(set(cells)) < len(cells) or not all(map(str.isdecimal, cells)):
        return False
    if heading.names_a_numbering:
        return not re.search(_NOT_THE_STOPS, text, re.I)
    return place == 0 and len(cells) > 2 and counts_rows(cells) and not _is_a_fleets(heading)
