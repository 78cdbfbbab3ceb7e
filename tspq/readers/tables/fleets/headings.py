"""What the words of a heading say of a column's part in a fleet's table.

A list of words is parted by spaces. In it `*` stands for any letters and `_` joins two words.
Case and accents do not count.
"""

import re
import unicodedata
from functools import cached_property

from tspq.readers.tables.cells import word
from tspq.readers.tables.clock import unit_minutes

SIDES = ("earliest", "latest")
_UNIT = r"(_(s|secs?|seconds|m|mins?|minutes|h|hrs?|hours))?"
_WINDOW = r"(tw|(time_?|delivery_)?window)_?"
_SIDE = rf"(_?(time|date|at|arrival|start|delivery))?{_UNIT}"
# For each role, the whole headings that are sure and then those that serve if there is no such.
_USUAL = {
    "demand": (
        r"(.+_)?demands?(_.+)?|bedarf|demande|demanda",
        r"(load|quantity|qty|weight|volume|size)(_.+)?|pallets|parcels|packages|boxes|units|kg|menge",
    ),
    "earliest": (
        rf"(earliest|ready|{_WINDOW}(start|begin|from|open|early)){_SIDE}",
        rf"(opens?|opening|from|start|early|not_before|(time|open)_from){_SIDE}",
    ),
    "latest": (
        rf"(latest|due|deadline|{_WINDOW}(end|to|until|close|late)){_SIDE}",
        rf"(closes?|closing|to|until|end|late|not_after|(time|open)_(to|until)){_SIDE}",
    ),
    "service": (
        rf"service_?(time|duration)?{_UNIT}",
        rf"(duration|dwell|stay|stop_time|unloading|dwell_time){_UNIT}",
    ),
    "window": (r"(time_?|delivery_)?window|tw", r"(opening_)?hours|slot|time_slot"),
}
ROLES = tuple(_USUAL)
MOST_WINDOWS = 9  # in columns of their own
_FURTHER = [f"{role}{k}" for k in range(2, MOST_WINDOWS + 1) for role in (*SIDES, "window")]
ALL_ROLES = (*ROLES, *_FURTHER, "pickup", "skills", "priority")
_PLAIN_LETTERS = str.maketrans("\u0142\u0131", "li")  # Polish and Turkish, with no accent to drop


def folded(text: str) -> str:
    parts = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN_LETTERS))
    return "".join(part for part in parts if not unicodedata.combining(part))


def _any_of(words: str) -> re.Pattern[str]:
    choices = "|".join(folded(words).replace("*", "[^_]*").split())
    return re.compile(rf"(?<![^_])(?:{choices})(?![^_])")


# The words for a window's two sides, the most telling first: `open until` is a latest time.
_SIDE_WORDS = [
    (_any_of(earliest), _any_of(latest))
    for earliest, latest in (
        (
            "earliest not_before no_earlier ready_by frühest* nicht_vor plus_tôt pas_avant "
            "no_antes temprana temprano vroegst* tidigast* *最早*",
            "latest deadline cutoff cut_off not_after no_later not_later spätest* nicht_nach "
            "plus_tard no_después tardía uiterlijk* laatst senast* *frist limite scadenza prazo "
            "*最晚* *截止*",
        ),
        (
            "from after start* begin* *beginn anfang von ab début après partir desde después "
            "inicio inicial dalle dopo inizio vanaf från fra başlangiç начало после *开始* *開始*",
            "until till til before by end ends finish ende bis fin avant jusqu* hasta antes final "
            "fim até alle entro fine tot eind* bitiş конец окончание *结束* *終了*",
        ),
        (
            "open opens opening ready early öffnet öffnung ouverture ouvre apertura abre abertura "
            "otwarci* открыти*",
            "close closes closing due late schliesst *schluss fermeture ferme cierre cierra "
            "chiusura fech[ao] fechamento sluit* zamknięci* закрыти*",
        ),
    )
]
_LAST_SIDE_WORDS = (_any_of("van od с от min"), _any_of("to do до по max"))  # noqa: RUF001
_TIME = _any_of(
    "time times minutes mins hours duration *zeit *dauer minuten temps durée heure tiempo hora "
    "duración minutos tempo durata ora orario duração *tijd *duur czas godzina *tid *aika süre* "
    "время *时间* *時間*"
)
# What else a heading may say if plain numbers below it are to be times.
_BESIDE_A_SIDE = _any_of(
    "deliver* arriv* must be at of de window tw service visit available than no not s sec seconds "
    "h min unix epoch timestamp utc liefer* livraison entrega consegna"
)
_WINDOW_WORDS = _any_of(
    "*window* tw *slot hours *fenster *zeiten créneau* plage horaire* horario* ventana franja "
    "fascia janela *venster *tijden okno godziny окно интервал *时间窗* *時間帯*"
)
_SERVICE = _any_of(
    "servic* servizio serviço svc unload* offload* dwell* stay duration handling on_site onsite "
    "at_stop per_stop stop_time stop_min* visit_time visit_min* visit_length job_time drop_time "
    "load_time loading tip_time stopp* "
    "*dauer standzeit stoppzeit haltezeit aufenthalt* entlade* ablade* durée décharg* sur_place "
    "arrêt duración descarga duração atendimento durata scarico sosta *duur lostijd stoptijd "
    "obsługi rozładun* postoju servis* разгрузк* обслуживани* *服务* *卸货* *作業* *停留* *滞在*"
)
_LOAD_UNITS = (
    "kg kgs kilo* lb lbs pounds tons tonnes m3 m_3 cbm ldm litres liters gallons pcs pieces "
    "pallet* palet* plt plts parcels packages pkgs boxes cartons cases crates kegs bags totes кг"
)
_DEMAND = _any_of(
    f"{_LOAD_UNITS} demand* *weight wt load payload quantit* qty volume* cube units items "
    "*gewicht *menge bedarf pakete packstücke kisten stück colli colis poids charge peso carga "
    "cantidad bultos cajas paquetes quantidade caixas bancali aantal hoeveelheid "
    "pakketten *containers waga masa ilość vikt vekt vægt paino koli ağirlik miktar вес масса "
    "объем количество *重量* *数量* *個数* *需求*"
)
_LOAD_UNIT = _any_of(_LOAD_UNITS)
_PICKUP = _any_of(
    "pickup* pick_up collect collection returns backhaul* abhol* retour* enlèvement collecte "
    "recogida ritiro coleta ophalen"
)
_ORDER_OF_STOPS = _any_of(
    "preced* predecessor* successor* must_follow depends_on vorgänger visit_after visit_before "
    "after_stop before_stop"
)
_LIMIT = _any_of("capacit* capacidad* kapazität limit max_[^_]+ maximum")
_RULE = _any_of(
    "skill* allowed forbidden incompatib* priorit* prioridad* prio optional prize penalty break "
    "breaks lunch *pause closed shift release* reload* vehicle_[^_]+ vehicles truck_type van_type "
    "fahrzeugtyp refrigerat* chilled frozen hazmat tail_lift liftgate kühl* compétence* habilidad*"
)
# When a stop is not to be served, which is the opposite of a window.
_BARRED = _any_of(
    "unavailable not_available no_deliver* no_access blackout blocked except avoid ban banned "
    "kein* geschlossen sperr* fermé cerrado chiuso gesloten"
)
_BREAK = _any_of("break breaks lunch rest *pause")
_REQUIREMENT = _any_of("require* needs")
_VEHICLE = _any_of("vehicle truck driver fahrzeug fahrer véhicule chauffeur vehículo conductor")
_DAY = _any_of("day days weekday liefertag wochentag jour día dia giorno dag dzień день")
_RECORD = _any_of(
    "created placed ordered updated modified entered received timestamp actual eta last_visit "
    "last_order drive driving travel order_date order_time erstellt bestell(t|datum|zeit) "
    "fahrzeit trajet"
)
_OTHER_NUMBER = _any_of(
    "price cost value revenue sales amount fee eur usd gbp *preis *wert umsatz prix precio importe "
    "zip* postcode postal plz cp cap phone tel telefon* téléphone mobile floor etage year zone "
    "route rating score rank population elevation ele altitude distance km miles lat latitud* "
    "lon long longitud* lng x y z"
)
_REMARKS = _any_of(
    "note notes remark* comment* instruction* memo *bemerkung* *anmerkung* *hinweis* notiz* "
    "remarque* observa* nota notas opmerking* uwagi примечани* комментари* *备注* *備考*"
)
_NUMBERING = _any_of("id no nr num number *nummer número code código ref index step seq sequence")


class Heading:
    def __init__(self, text: str) -> None:
        self.text = text = text[:200]
        parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", text)
        self.words = re.findall(r"[^\W_]+", folded(parted))
        self._joined = "_".join(self.words)
        self._stem = re.sub(r"(_\d+)+$", "", word(folded(parted)))  # without a unit or a number

    def _has(self, words: re.Pattern[str]) -> bool:
        return words.search(self._joined) is not None

    def usual_for(self, role: str) -> int | None:
        """0 if it is a sure heading of the role, and 1 if it is a common one."""
        if role == "demand" and (self.unit or self._has(_TIME)):  # as load_time
            return None
        plain = word(self.text)
        return next((k for k, known in enumerate(_USUAL[role]) if re.fullmatch(known, plain)), None)

    def hints_at(self, role: str) -> bool:
        if role in SIDES:
            return self.side == role
        if role == "demand":
            return self._has(_DEMAND) and not (self.unit or self._has(_TIME))
        return self._has(_SERVICE if role == "service" else _WINDOW_WORDS)

    @property
    def measures_a_window(self) -> bool:
        """As `slot duration` does, which is no service time."""
        return self._has(_WINDOW_WORDS) and "hours" not in self.words

    @cached_property
    def side(self) -> str | None:
        """Of two words that tell as much, the later counts, as in `start by`."""
        last_word = self._stem.rpartition("_")[2]
        by_last = [
            role
            for role, words in zip(SIDES, _LAST_SIDE_WORDS, strict=True)
            if words.fullmatch(last_word) and not (last_word == "min" and self._has(_SERVICE))
        ]
        for rank, pair in enumerate(_SIDE_WORDS):
            found = [
                (match.end(), role)
                for role, words in zip(SIDES, pair, strict=True)
                for match in words.finditer(self._joined)
            ]
            if by_last and rank == len(_SIDE_WORDS) - 1:  # as `open to`
                return by_last[0]
            if found:
                return max(found)[1]
        return None

    @property
    def says_only_its_side(self) -> bool:
        """As `Deliver by` does, and `Sold by` does not."""
        rest = self._joined
        for words in (*(each for pair in _SIDE_WORDS for each in pair), *_LAST_SIDE_WORDS):
            rest = words.sub("", rest)
        return not _TIME.sub("", _BESIDE_A_SIDE.sub("", rest)).strip("_0123456789")

    @cached_property
    def unit(self) -> float | None:
        """The minutes in the unit that it names, as `service (s)` and `Minutes on site` do."""
        spelt_out = [each for each in self.words if len(each) > 3 and each != "second"]
        last = self.words[-1:] if len(self.words) > 1 else []
        return next(filter(None, map(unit_minutes, [*last, *spelt_out])), None)

    @property
    def names_a_duration(self) -> bool:
        return self._has(_SERVICE) or self._has(_TIME) or self.measures_a_duration

    @property
    def measures_a_duration(self) -> bool:
        """It has a unit of time. A lone `m` may be metres, and a lone `min` a minimum."""
        is_bracketed = re.search(r"[(\[](?!m[)\]])", self.text) is not None
        return self.unit is not None and (is_bracketed or self._has(_TIME))

    @property
    def names_a_day(self) -> bool:
        return self._has(_DAY)

    @property
    def names_a_load(self) -> bool:
        return self.hints_at("demand") and not self.names_another_number

    @property
    def names_another_number(self) -> bool:
        """Such as a price or a postcode."""
        if self._has(_OTHER_NUMBER) and not self.side:
            return True
        return self.names_a_numbering

    @property
    def names_a_numbering(self) -> bool:
        last_word = self._stem.rpartition("_")[2]
        return self.text.endswith("#") or _NUMBERING.fullmatch(last_word) is not None

    @property
    def names_a_pickup(self) -> bool:
        return self._has(_PICKUP)

    @property
    def names_an_order_of_stops(self) -> bool:
        return self._has(_ORDER_OF_STOPS)

    @property
    def names_another_rule(self) -> bool:
        """One that is no window and no load, such as a driver's break."""
        is_required = self._has(_REQUIREMENT) and not any(map(self.hints_at, ROLES))
        is_listed = any(map(self._has, (_RULE, _LIMIT, _BARRED, _ORDER_OF_STOPS)))
        return is_listed or is_required

    @property
    def names_a_break(self) -> bool:
        return self._has(_BREAK) or self._has(_BARRED)

    @property
    def names_a_limit(self) -> bool:
        """As `max weight` does, which is no demand."""
        return self._has(_LIMIT)

    @property
    def names_remarks(self) -> bool:
        return self._has(_REMARKS)

    @property
    def names_a_vehicle(self) -> bool:
        return self._has(_VEHICLE)

    @property
    def names_a_record(self) -> bool:
        """Of what has happened or is expected, which binds no route."""
        tells_a_role = self.side or self._has(_SERVICE) or self._has(_WINDOW_WORDS)
        return self._has(_RECORD) and ("actual" in self.words or not tells_a_role)


def is_load_unit(text: str) -> bool:
    return _LOAD_UNIT.fullmatch(folded(text)) is not None
