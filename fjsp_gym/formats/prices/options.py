"""What a user can say about a price file, and the units that prices come in."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize
from zoneinfo import ZoneInfo

from fjsp_gym.formats.files import require_encoding
from fjsp_gym.formats.prices.moments import Calendar, hours_of_day
from fjsp_gym.problem.clock import zone_named
from fjsp_gym.problem.errors import InputError, brief, located, one_of, positive_number

_SIGNS = {
    "€": "EUR",
    "euro": "EUR",
    "euros": "EUR",
    "$": "USD",
    "£": "GBP",
    "¥": "JPY",
    "zł": "PLN",
    "元": "CNY",
    "円": "JPY",
    "yuan": "CNY",
    "rmb": "CNY",
}
_HUNDREDTHS = {
    "ct": "EUR",
    "eurocent": "EUR",
    "c€": "EUR",
    "€ct": "EUR",
    "p": "GBP",
    "pence": "GBP",
    "gbx": "GBP",
    "rp": "CHF",
    "öre": "SEK",
    "eurocents": "EUR",
    "eurct": "EUR",
    "ceur": "EUR",
    "ct€": "EUR",
    "snt": "EUR",
    "céntimos": "EUR",
    "us¢": "USD",
    "usc": "USD",
    "rappen": "CHF",
    "gr": "PLN",
    "分": "CNY",
}
_HUNDREDTHS_OF_ANY = ("c", "¢", "cent", "cents", "øre", "ore", "cts", "centimes", "centavos", "paise")
_CODES = "EUR USD GBP CHF NOK SEK DKK PLN CZK HUF RON BGN AUD NZD CAD JPY CNY INR BRL TRY UAH ZAR KRW MXN SGD".split()  # noqa: SIM905
_UNIT = re.compile(
    r"((?:[^\W\d_]|[€$£¥¢])*)[\s_.]*(?:/|(?<![^\W_])(?:per|pro|je|par|por)|_)[\s_]*([mk])[ _]?wh", re.IGNORECASE
)
# What may stand between the money and its energy, as in `p inc VAT/kWh`.
_TAX_WORDS = re.compile(
    r"(?i) \(?(?:(?:in[ck]l?|ex[ck]?l?|sis)\.? ?(?:vat|mva|moms|mwst|ust|btw|alv|iva|tva|gst)\.?"
    r"|brutto|netto|ttc|ht)\)?"
    r"(?= ?/| per )"
)
_POWER_UNIT = re.compile(r"(?<![a-z])(?:([km])[ _-]?)?w(?:[ _-]?(h))?(?![a-z])", re.IGNORECASE)
_PRICE_WORDS = re.compile(
    r"pri[cjsx]|preis|pre[cçz]|cena|hinta|tarif|rate|lb?mp|rrp|spot|auction|value|cost|per ?area|价|価"
)
_POWER_WORDS = re.compile(r"power|load|generat|energ|yield|output|solar|pv|leistung|erzeug|verbrauch|value|功率")


class Unit(NamedTuple):
    divisor: float  # which gives the currency per kWh, or kW
    currency: str | None
    text: str
    is_energy: bool = False  # it gives kWh, which the length of their interval turns into kW


@lru_cache(maxsize=256)
def unit_in(text: str) -> Unit | None:
    text = re.sub("(?<=/)(千瓦时|度)", "kWh", normalize("NFKC", text)).replace("兆瓦时", "MWh")
    text = re.sub(r"(?i)([mk])(?:ega|ilo)watt[ -]?hour", r"\1Wh", re.sub(r"(?<=[a-z])Per(?=[MK])", " per ", text))
    match = _UNIT.search(_TAX_WORDS.sub("", text))
    if match is None:
        return None
    money = match[1].casefold()
    is_small = money in _HUNDREDTHS or money in _HUNDREDTHS_OF_ANY
    currency = _HUNDREDTHS.get(money) or _SIGNS.get(money) or (money.upper() if money.upper() in _CODES else None)
    energy = "MWh" if match[2].casefold() == "m" else "kWh"
    return Unit(
        (1000 if energy == "MWh" else 1) * (100 if is_small else 1),
        currency,
        f"{match[1]}/{energy}" if currency or is_small else f"per {energy}",
    )


def power_unit_in(text: str) -> Unit | None:
    price = unit_in(text)  # which `use_kWh` only seems to be
    is_price = price and (price.currency or re.search(r"/|(?<![a-z])per|pri[cs]|preis|cost", text.casefold()))
    match = None if is_price else _POWER_UNIT.search(text)
    if match is None:
        return None
    prefix, is_energy = (match[1] or "").casefold(), bool(match[2])
    return Unit({"": 1000, "k": 1, "m": 0.001}[prefix], None, match[0] + " per interval" * is_energy, is_energy)


@dataclass(frozen=True)
class PriceOptions:
    start: str | datetime | None = None
    hours: float | None = None  # that must have prices
    column: str | None = None
    zone: str | Sequence[str] | None = None
    unit: str | None = None
    timezone: str | None = None
    dates: str | None = None
    stops_at_gaps: bool = False  # without `hours`, a gap ends the tariff instead of being an error
    time_column: str | None = None
    times: str | None = None  # whether they mark the "start" or the "end" of their prices
    sheet: str | None = None
    encoding: str | None = None
    is_power: bool = False  # the file holds a profile of power, not prices

    def __post_init__(self) -> None:
        if self.hours is not None:
            positive_number("hours", self.hours)
        if self.times is not None:
            one_of("--times", self.times, ("start", "end"))
        Calendar((), self.dates)
        require_encoding(self.encoding)
        _ = self.given_unit, self.tzinfo, self.start_moment

    @property
    def zones(self) -> list[str]:
        return (
            [str(each) for each in self.zone]
            if isinstance(self.zone, list | tuple)
            else [str(self.zone)] * bool(self.zone)
        )

    def unit_in(self, text: str) -> Unit | None:
        return power_unit_in(text) if self.is_power else unit_in(text)

    def is_like_values(self, header: str) -> bool:
        return bool(self.unit_in(header) or (_POWER_WORDS if self.is_power else _PRICE_WORDS).search(header.casefold()))

    @property
    def unit_choices(self) -> str:
        return (
            "kW, W or MW, or kWh, Wh or MWh per interval"
            if self.is_power
            else "EUR/MWh, EUR/kWh, ct/kWh, p/kWh, USD/MWh or the like"
        )

    @property
    def given_unit(self) -> Unit | None:
        if self.unit is None:
            return None
        if self.is_power and (power := power_unit_in(self.unit)):
            return power
        unit = unit_in(self.unit) or unit_in("/" + self.unit)
        money = re.split(r"/|\bper\b", self.unit)[0].strip() if unit_in(self.unit) else ""
        if (
            unit is None
            or self.is_power
            or (money and unit.text.startswith("per") and not re.fullmatch("[A-Z]{3}", money))
        ):
            raise InputError(f"--unit must be {self.unit_choices}, not {brief(self.unit)}")
        return unit._replace(currency=money, text=self.unit) if money and unit.text.startswith("per") else unit

    @property
    def start_of_day(self) -> float | None:
        """The time of day of hour 0, if the start is that alone."""
        return start if isinstance(start := self.start_moment, float) else None

    @property
    def tzinfo(self) -> ZoneInfo | None:
        return None if self.timezone is None else zone_named(self.timezone)

    @property
    def start_moment(self) -> datetime | float | None:
        """A date with its time, or the hours of a time of day alone."""
        if self.start is None or isinstance(self.start, datetime):
            return self.start
        with located("--start"):
            moment = Calendar([self.start], self.dates).read(self.start) or hours_of_day(self.start)
            if moment is None:
                raise InputError(f'must be a time such as "2024-03-29 06:00", not {brief(self.start)}')
        return moment
