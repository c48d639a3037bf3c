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

UNIT_CHOICES = "EUR/MWh, EUR/kWh, ct/kWh, p/kWh, USD/MWh or the like"
_SIGNS = {
    "€": "EUR",
    "euro": "EUR",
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
}
_HUNDREDTHS_OF_ANY = ("c", "¢", "cent", "cents", "øre", "ore")
_CODES = "EUR USD GBP CHF NOK SEK DKK PLN CZK HUF RON BGN AUD NZD CAD JPY CNY INR BRL TRY UAH ZAR KRW MXN SGD".split()  # noqa: SIM905
_UNIT = re.compile(r"((?:[^\W\d_]|[€$£¥¢])*)[\s_.]*(?:/|(?<![^\W_])per|_)[\s_]*([mk])[ _]?wh", re.IGNORECASE)


class Unit(NamedTuple):
    divisor: int  # which gives the currency per kWh
    currency: str | None
    text: str


@lru_cache(maxsize=256)
def unit_in(text: str) -> Unit | None:
    match = _UNIT.search(re.sub("(?<=/)(千瓦时|度)", "kWh", normalize("NFKC", text)).replace("兆瓦时", "MWh"))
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

    @property
    def given_unit(self) -> Unit | None:
        if self.unit is None:
            return None
        unit = unit_in(self.unit) or unit_in("/" + self.unit)
        money = re.split(r"/|\bper\b", self.unit)[0].strip() if unit_in(self.unit) else ""
        if unit is None or (money and unit.text.startswith("per") and not re.fullmatch("[A-Z]{3}", money)):
            raise InputError(f"--unit must be {UNIT_CHOICES}, not {brief(self.unit)}")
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
