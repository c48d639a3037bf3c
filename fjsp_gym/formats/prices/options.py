"""What a user can say about a price file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from fjsp_gym.formats.cells.units import Unit, power_unit_in, unit_in
from fjsp_gym.formats.dates.clock_times import hours_of_day
from fjsp_gym.formats.dates.spellings import DateReader, require_date_order
from fjsp_gym.formats.files import require_encoding
from fjsp_gym.problem.clock import zone_named
from fjsp_gym.problem.errors import InputError, brief, located, one_of, positive_number

_PRICE_WORDS = re.compile(
    r"pri[cjsx]|preis|pre[cçz]|cena|hinta|tarif|rate|lb?mp|rrp|spot|auction|value|cost|per ?area|价|価"
)
_POWER_WORDS = re.compile(r"power|load|generat|energ|yield|output|solar|pv|leistung|erzeug|verbrauch|value|功率")
_CO2_WORDS = re.compile(r"co[2₂]|carbon|intensit|emission|value")
_CO2_UNIT = re.compile(r"(?<![a-z])(g|kg|t|lb)s?[ _]?(?:co2[ _-]?(?:eq?)?)?[ _]?(?:/|per)[ _]?([km])wh")
_KILOGRAMS_IN = {"g": 0.001, "kg": 1.0, "t": 1000.0, "lb": 0.45359237}


@dataclass(frozen=True)
class PriceOptions:
    """The arguments of `load_tariff`, which are checked before any file is read."""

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
    is_co2: bool = False  # the file holds the CO2 of a kWh, not prices
    keeps_history: bool = False  # the tariff gets a part that also has the prices before the start
    may_miss_start: bool = False  # prices that begin after the start or end before it are no error

    def __post_init__(self) -> None:
        if self.hours is not None:
            positive_number("hours", self.hours)
        if self.times is not None:
            one_of("--times", self.times, ("start", "end"))
        require_date_order(self.dates)
        require_encoding(self.encoding)
        _ = self.given_unit, self.tzinfo, self.start_moment  # each refuses a wrong argument

    @property
    def zones(self) -> list[str]:
        """The labels that the rows to read must have."""
        if isinstance(self.zone, list | tuple):
            return list(map(str, self.zone))
        return [str(self.zone)] if self.zone else []

    def unit_in(self, text: str) -> Unit | None:
        if self.is_co2:
            return _co2_unit_in(text)
        return power_unit_in(text) if self.is_power else unit_in(text)

    def names_values(self, header: str) -> bool:
        """Tell whether a header speaks of prices or, in a profile, of power."""
        words = _POWER_WORDS if self.is_power else _PRICE_WORDS
        if self.is_co2:
            words = _CO2_WORDS
        return bool(self.unit_in(header) or words.search(header.casefold()))

    @property
    def unit_choices(self) -> str:
        if self.is_co2:
            return "g/kWh, kg/kWh, kg/MWh, t/MWh or lb/MWh"
        if self.is_power:
            return "kW, W or MW, or kWh, Wh or MWh per interval"
        return "EUR/MWh, EUR/kWh, ct/kWh, p/kWh, USD/MWh or the like"

    @property
    def given_unit(self) -> Unit | None:
        if self.unit is None:
            return None
        unit = self.unit_in(self.unit) if self.is_power or self.is_co2 else _given_price_unit(self.unit)
        if unit is None:
            raise InputError(f"--unit must be {self.unit_choices}, not {brief(self.unit)}")
        return unit

    @property
    def start_of_day(self) -> float | None:
        """The time of day of hour 0, if the start is that alone."""
        start = self.start_moment
        return start if isinstance(start, float) else None

    @property
    def tzinfo(self) -> ZoneInfo | None:
        return None if self.timezone is None else zone_named(self.timezone)

    @property
    def start_moment(self) -> datetime | float | None:
        """A date with its time, or the hours of a time of day alone."""
        if self.start is None or isinstance(self.start, datetime):
            return self.start
        with located("--start"):
            moment = DateReader([self.start], self.dates).read(self.start) or hours_of_day(self.start)
            if moment is None:
                raise InputError(f'must be a time such as "2024-03-29 06:00", not {brief(self.start)}')
        return moment


def _co2_unit_in(text: str) -> Unit | None:
    """Find a unit such as `gCO₂eq/kWh`. Its divisor gives kilograms per kWh."""
    match = _CO2_UNIT.search(text.casefold().replace("₂", "2"))
    if match is None:
        return None
    mass, prefix = match.groups()
    energy, kilowatt_hours = ("MWh", 1000) if prefix == "m" else ("kWh", 1)
    return Unit(kilowatt_hours / _KILOGRAMS_IN[mass], None, f"{mass}/{energy}")


def _given_price_unit(text: str) -> Unit | None:
    """Read `--unit`, which may be an energy alone, or have any three capitals as its currency."""
    unit = unit_in(text)
    if unit is None:
        return unit_in(f"/{text}")
    money = re.split(r"/|\bper\b", text)[0].strip()
    is_unknown_money = money and unit.text.startswith("per")
    if not is_unknown_money:
        return unit
    return unit._replace(currency=money, text=text) if re.fullmatch("[A-Z]{3}", money) else None
