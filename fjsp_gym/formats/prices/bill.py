"""A tariff taken apart, so that its parts can be changed and added up again."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fjsp_gym.formats.prices.parts import HOUR_DECIMALS, UNNAMED_PART, common_period, moved, part_of
from fjsp_gym.formats.prices.remarks import Reading
from fjsp_gym.problem.clock import Clock, clock_of
from fjsp_gym.problem.errors import InputError
from fjsp_gym.problem.tariff import Tariff, TariffPart, starts_between, total_prices


@dataclass(frozen=True)
class Bill:
    """The fields of a tariff from which its prices follow. Its parts need not reach hour 0 yet."""

    parts: tuple[TariffPart, ...]
    adder: float = 0.0
    tax_rate: float = 0.0
    co2: TariffPart | None = None
    carbon_price: float = 0.0
    currency: str | None = None
    origin: str | None = None
    timezone: str | None = None

    @classmethod
    def of(cls, tariff: Tariff) -> Self:
        return cls(
            parts=tariff.parts or (part_of(tariff),),
            adder=tariff.adder,
            tax_rate=tariff.tax_rate,
            co2=tariff.co2,
            carbon_price=tariff.carbon_price,
            currency=tariff.currency,
            origin=tariff.origin,
            timezone=tariff.timezone,
        )

    @classmethod
    def of_reading(cls, reading: Reading, name: str = UNNAMED_PART) -> Self:
        """Return prices that begin by the start that was asked for, with that start as hour 0."""
        if reading.lead > 0:
            raise InputError(f"--start lies before the prices, which begin at {reading.tariff.origin}")
        bill = cls.of(reading.tariff)
        if len(bill.parts) == 1:
            bill = replace(bill, parts=(bill.parts[0].replace(name=name),))
        if not (reading.lead and (clock := clock_of(reading.tariff))):
            return bill
        bill = bill.with_each(lambda part: moved(part, -reading.lead))
        return replace(bill, origin=clock.time_at(-reading.lead).isoformat())

    @property
    def clock(self) -> Clock | None:
        return Clock(self.origin, self.timezone) if self.origin else None

    @property
    def series(self) -> tuple[TariffPart, ...]:
        """The parts, and any CO2."""
        return (*self.parts, self.co2) if self.co2 else self.parts

    @property
    def is_one_price(self) -> bool:
        return len(self.series) == 1 and not (self.adder or self.tax_rate)

    def with_each(self, change: Callable[[TariffPart], TariffPart]) -> Self:
        """Change each part, and any CO2."""
        return replace(self, parts=tuple(map(change, self.parts)), co2=self.co2 and change(self.co2))

    def tariff(self, hours: float = math.inf) -> Tariff:
        """Add the parts up for as long as all last. A total that does not repeat ends after `hours` at the latest."""
        repeats = all(each.repeat for each in self.series)
        end = common_period(self.series) if repeats else min(hours, *(each.horizon for each in self.series))
        priced = self.series if self.carbon_price else self.parts
        starts = np.unique(np.concatenate([starts_between(each, 0.0, end) for each in priced]).round(HOUR_DECIMALS))
        prices = total_prices(
            starts, self.parts, adder=self.adder, tax_rate=self.tax_rate, co2=self.co2, carbon_price=self.carbon_price
        )
        known_until = min((each.known_until for each in priced if each.known_until is not None), default=end)
        steps = {
            "starts": starts.tolist(),
            "prices": [float(f"{price:.12g}") for price in prices.tolist()],  # without the noise of the sum
            "end": end,
            "repeat": repeats,
            "known_until": max(known_until, 0.0) if known_until < end else None,
        }
        return Tariff.from_dict(vars(self) | steps)


def formula_of(tariff: Tariff) -> str:
    """Write what each price is made of, or nothing if it has one part alone."""
    terms = [part.name for part in tariff.parts]
    if tariff.adder:
        terms.append(f"{tariff.adder:g} per kWh")
    formula = " + ".join(terms)
    if tariff.tax_rate:
        formula += f", with {100 * tariff.tax_rate:g}% tax"
    if tariff.carbon_price:
        formula += f", plus {tariff.carbon_price:g} per tonne of CO2"
    return formula if len(terms) > 1 or tariff.tax_rate or tariff.carbon_price else ""
