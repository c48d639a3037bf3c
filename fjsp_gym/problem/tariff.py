"""The price of power as a step function of time."""

import math
from datetime import datetime
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator, model_validator

from fjsp_gym.problem.errors import brief
from fjsp_gym.problem.limits import MOST_HOURS, MOST_MAGNITUDE, within_limit
from fjsp_gym.problem.model import NUMERIC, Amount, Hours, Model, Share, raw_items, written_unless

Price = Annotated[float, Field(ge=-MOST_MAGNITUDE, le=MOST_MAGNITUDE), NUMERIC]
_SignedHours = Annotated[float, Field(ge=-MOST_HOURS, le=MOST_HOURS), NUMERIC]

_KG_PER_TONNE = 1000
_JUST_AFTER = 1e-7  # hours; a value is looked up so far into its step, past any rounding of the step's start
_TOTAL_TOLERANCE = 1e-6


class TariffPart(Model):
    """A step function of time of which a tariff is made: one part of the bill, or the CO2 of a kWh.

    It counts the tariff's hours, but may begin before hour 0 and last beyond the tariff's end. A later forecast or
    replan uses those values.

    Attributes:
        name: What the series is called, such as the name of its file.
        starts: The hour at which each value begins. They rise from 0, or from earlier if the series does not repeat.
        values: The price per kWh, or the kilograms of CO2 per kWh, from each start to the next.
        end: The hour at which the last value ends.
        repeat: Whether the pattern begins again at `end`.
        known_until: The hour from which the values are estimates, or None if all are known.
        forecast_file: The name of the file that the estimates came from, or None if they continue the known values.

    Raises:
        ValueError: If a field is invalid, the starts do not rise to before `end`, or there is not one value per start.

    Examples:
        >>> from fjsp_gym import TariffPart
        >>> TariffPart(name="fee", starts=[0, 6, 22], values=[0.02, 0.09, 0.02], end=24, repeat=True).horizon
        inf
    """

    name: str = Field(min_length=1)
    starts: tuple[_SignedHours, ...] = Field(min_length=1)
    values: tuple[Price, ...] = Field(min_length=1)
    end: _SignedHours
    repeat: bool = written_unless(False)
    known_until: _SignedHours | None = written_unless(None)
    forecast_file: str | None = written_unless(None)

    @model_validator(mode="before")
    @classmethod
    def _counted_first(cls, data: Any) -> Any:
        within_limit("price steps", max(len(raw_items(data, "starts")), len(raw_items(data, "values"))))
        return data

    @model_validator(mode="after")
    def _steps_rise(self) -> Self:
        _require_steps(self, "value", len(self.values))
        if self.starts[0] > 0 or (self.repeat and self.starts[0] < 0):
            raise ValueError(f"starts[0] must be 0, or less in a series that does not repeat, not {self.starts[0]:g}")
        if self.known_until is not None and self.known_until < self.starts[0]:
            raise ValueError(f"known_until ({self.known_until:g}) must not come before the first start")
        return self

    @property
    def horizon(self) -> float:
        """The last hour that has a value; infinite if the series repeats."""
        return math.inf if self.repeat else self.end

    def at(self, hours: NDArray[np.float64]) -> NDArray[np.float64]:
        """Look the series up.

        Args:
            hours: An array of hours from the first start up to the horizon.

        Returns:
            The value that holds from each of them on.
        """
        within = (hours + _JUST_AFTER) % self.end if self.repeat else hours + _JUST_AFTER
        return np.array(self.values)[np.searchsorted(self.starts, within, side="right") - 1]


class Tariff(Model):
    """The price of electricity as a step function of time: a time-of-use tariff, or a series of market prices.

    Attributes:
        starts: The hour at which each price begins. They rise from 0.
        prices: The price per kWh from each start to the next. It may be zero or negative.
        end: The hour at which the last price ends.
        repeat: Whether the pattern begins again at `end`.
        currency: An optional label for costs, such as `"EUR"`.
        origin: The ISO time of hour 0. With it, schedules are exported with clock times.
        timezone: An IANA name such as `"Europe/Berlin"`, which keeps those times right across a clock change.
        known_until: The hour from which the prices are estimates, or None if all are known.
        parts: The series that add up to the bill, such as market prices and a network fee. If there are any, each
            price must be `(parts + adder) * (1 + tax_rate) + carbon_price * co2 / 1000`. `add_tariffs` works that out.
        adder: A flat amount per kWh that is included in the prices.
        tax_rate: The tax that is included in the prices, such as 0.19.
        co2: The kilograms of CO2 per kWh, from which a schedule's emissions are reported.
        carbon_price: The price of a tonne of CO2 that is included in the prices.

    Raises:
        ValueError: If a field is invalid, the starts do not rise from 0 to before `end`, there is not one price per
            start, or the prices are not the total of the parts.

    Examples:
        >>> from fjsp_gym import Tariff
        >>> Tariff(starts=[0, 6, 22], prices=[0.15, 0.24, 0.15], end=24, repeat=True).horizon
        inf
    """

    starts: tuple[Hours, ...] = Field(min_length=1)
    prices: tuple[Price, ...] = Field(min_length=1)
    end: Annotated[Hours, Field(ge=1e-3)]
    repeat: bool = False
    currency: str | None = None
    origin: str | None = None
    timezone: str | None = None
    known_until: Hours | None = written_unless(None)
    parts: tuple[TariffPart, ...] = written_unless(())
    adder: Price = written_unless(0.0)
    tax_rate: Share = written_unless(0.0)
    co2: TariffPart | None = written_unless(None)
    carbon_price: Amount = written_unless(0.0)

    @field_validator("origin")
    @classmethod
    def _is_iso_time(cls, origin: str | None) -> str | None:
        try:
            if origin is not None:
                datetime.fromisoformat(origin)
        except ValueError:
            raise ValueError(f"must be an ISO time such as 2024-03-29T06:00+01:00, not {brief(origin)}") from None
        return origin

    @field_validator("timezone")
    @classmethod
    def _is_iana_name(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"must be an IANA name such as Europe/Berlin, not {brief(name)}") from None
        return name

    @model_validator(mode="before")
    @classmethod
    def _counted_first(cls, data: Any) -> Any:
        within_limit("price steps", max(len(raw_items(data, "starts")), len(raw_items(data, "prices"))))
        return data

    @model_validator(mode="after")
    def _steps_rise(self) -> Self:
        if self.starts[0] != 0:
            raise ValueError(f"starts[0] must be 0, not {self.starts[0]:g}")
        _require_steps(self, "price", len(self.prices))
        return self

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if self.carbon_price and self.co2 is None:
            raise ValueError("has a carbon_price but no co2 to apply it to")
        if not self.parts and (self.adder or self.tax_rate or self.carbon_price):
            raise ValueError("has an adder, a tax_rate or a carbon_price, but no parts to add it to")
        if len({part.name for part in self.parts}) < len(self.parts):
            raise ValueError("its parts need different names")
        for series in (*self.parts, self.co2):
            if series and series.horizon < self.horizon - _JUST_AFTER:
                raise ValueError(f"the series {brief(series.name)} ends at hour {series.end:g}, before the prices do")
        if self.parts:
            _require_total(self)
        return self

    @property
    def horizon(self) -> float:
        """The last hour that has a price; infinite if the tariff repeats."""
        return math.inf if self.repeat else self.end


def starts_between(part: TariffPart, first: float, last: float) -> NDArray[np.float64]:
    """Return the hour `first`, and each later one before `last` at which a step of a part begins."""
    starts = np.array(part.starts)
    if part.repeat:
        first_cycle = math.floor(first / part.end)
        cycles = math.ceil(last / part.end) - first_cycle
        within_limit("price steps", cycles * len(starts))
        starts = ((first_cycle + np.arange(cycles))[:, None] * part.end + starts).ravel()
    return np.append(first, starts[(starts > first + _JUST_AFTER) & (starts < last - _JUST_AFTER)])


def total_prices(
    hours: NDArray[np.float64],
    parts: tuple[TariffPart, ...],
    *,
    adder: float,
    tax_rate: float,
    co2: TariffPart | None,
    carbon_price: float,
) -> NDArray[np.float64]:
    """Return what a kWh costs in all from each of some hours on. The carbon price is not taxed."""
    taxed: NDArray[np.float64] = (np.sum([part.at(hours) for part in parts], axis=0) + adder) * (1 + tax_rate)
    return taxed + carbon_price * co2.at(hours) / _KG_PER_TONNE if co2 else taxed


def _require_total(tariff: Tariff) -> None:
    series = (*tariff.parts, tariff.co2) if tariff.co2 else tariff.parts
    hours = np.concatenate([tariff.starts, *(starts_between(each, 0.0, tariff.end) for each in series)])
    stated = np.array(tariff.prices)[np.searchsorted(tariff.starts, hours + _JUST_AFTER, side="right") - 1]
    totals = total_prices(
        hours,
        tariff.parts,
        adder=tariff.adder,
        tax_rate=tariff.tax_rate,
        co2=tariff.co2,
        carbon_price=tariff.carbon_price,
    )
    is_total = np.isclose(stated, totals, rtol=_TOTAL_TOLERANCE, atol=_TOTAL_TOLERANCE)
    if not is_total.all():
        n = np.argmin(is_total)
        raise ValueError(
            f"the price at hour {hours[n]:g} is {stated[n]:g}, but its parts come to {totals[n]:g}; "
            "change both, or leave the parts out"
        )


def _require_steps(steps: TariffPart | Tariff, noun: str, count: int) -> None:
    """Refuse steps that do not rise to before their end, or that do not have `count` starts."""
    starts = steps.starts
    within_limit("price steps", len(starts))  # again, for steps that came as an iterator
    if count != len(starts):
        raise ValueError(f"has {len(starts)} starts but {count} {noun}s; give one {noun} per start")
    for n in range(1, len(starts)):
        if starts[n] <= starts[n - 1]:
            raise ValueError(f"starts must rise, but starts[{n}] is {starts[n]:g}")
    if steps.end <= starts[-1]:
        raise ValueError(f"end ({steps.end:g}) must come after the last start ({starts[-1]:g})")
    if steps.known_until is not None and (steps.repeat or steps.known_until >= steps.end):
        raise ValueError(f"known_until ({steps.known_until:g}) must come before the end of steps that do not repeat")


PAPER_TARIFF = Tariff(starts=(0, 7, 11, 17, 21), prices=(5, 8, 10, 8, 5), end=24, repeat=True)
"""The default time-of-use tariff: each day 5 until 07:00, 8 until 11:00, 10 until 17:00, 8 until 21:00, then 5."""
