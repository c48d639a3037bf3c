"""A tariff as the sum of several files, with an adder, a tax, a carbon price and a forecast."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.prices.bill import Bill
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.parts import ROUNDING_ERROR
from fjsp_gym.formats.prices.remarks import FORECAST_ADVICE
from fjsp_gym.formats.prices.request import BillRequest, PriceSource
from fjsp_gym.formats.prices.revising import completed, placed_part, read_on, time_in, total_of
from fjsp_gym.problem.errors import InputError, brief, located, note, without_notes
from fjsp_gym.problem.tariff import Tariff


def add_tariffs(
    parts: Sequence[Tariff | StrPath] | Mapping[str, Tariff | StrPath],
    *,
    start: str | datetime | None = None,
    hours: float | None = None,
    timezone: str | None = None,
    adder: float | None = None,
    tax_rate: float | None = None,
    co2: Tariff | StrPath | None = None,
    carbon_price: float | None = None,
    forecast: bool = False,
    forecast_file: Tariff | StrPath | None = None,
) -> Tariff:
    """Add the parts of a bill up to one tariff, which keeps them for a later replan.

    Each price is `(parts + adder) * (1 + tax_rate) + carbon_price * co2 / 1000`. A file's name may be followed by the
    flags for reading it, as in `"spot.csv --unit EUR/MWh"`.

    Args:
        parts: Price files or tariffs, such as market prices and a network fee, as a list or by their names.
        start: The clock time of hour 0. By default, it is that of the first part that has dates.
        hours: How many hours must have prices. A week more is kept where there is one.
        timezone: An IANA name such as "Europe/Berlin", whose clock any time bands follow.
        adder: A flat amount per kWh.
        tax_rate: A share, such as 0.19.
        co2: A file of the CO2 per kWh, or a `Tariff` whose prices are the kilograms per kWh.
        carbon_price: The price of a tonne of CO2.
        forecast: Whether to continue the parts past their ends, as `forecast_prices` does.
        forecast_file: Your own forecast, which continues the part that has dates.

    Returns:
        The tariff, which lasts as long as its shortest part.

    Raises:
        InputError: A file cannot be read, the parts have different currencies, or one lacks some of the hours needed.

    Examples:
        >>> from fjsp_gym import Tariff, add_tariffs
        >>> market = Tariff(starts=[0, 12], prices=[0.1, 0.2], end=24)
        >>> fee = Tariff(starts=[0, 6], prices=[0.0, 0.1], end=24, repeat=True)
        >>> add_tariffs({"market": market, "fee": fee}, adder=0.1, tax_rate=0.5).prices
        (0.3, 0.45, 0.6)
    """
    if isinstance(parts, Tariff | str | os.PathLike) or not parts:
        raise InputError(f"parts must be a list of price files or tariffs, not {brief(parts)}")
    if isinstance(parts, Mapping):
        sources = [PriceSource.of(source, name) for name, source in parts.items()]
    else:
        sources = [PriceSource.of(source) for source in parts]
    request = BillRequest.of(
        sources,
        adder=adder,
        tax_rate=tax_rate,
        co2=co2,
        carbon_price=carbon_price,
        forecast=forecast,
        forecast_file=forecast_file,
    )
    return read_bill(request, PriceOptions(start=start, hours=hours, timezone=timezone))


def read_bill(request: BillRequest, options: PriceOptions, own: Tariff | None = None) -> Tariff:
    """Return the tariff that a request describes. `own` is the shop's, for a request without price files."""
    request.require_clear(options)
    bill = Bill.of(own) if own else _sum_of(request.sources, options)
    bill = completed(bill, request, options)
    shortest = min(bill.series, key=lambda each: each.horizon)
    if shortest.horizon <= 0 or shortest.horizon < (options.hours or 0.0) - ROUNDING_ERROR:
        sooner = f"a --deadline or --hours of at most {shortest.end:g}" if shortest.end > 0 else "an earlier --start"
        raise InputError(
            f"{brief(shortest.name)} has no value from {time_in(bill, shortest.end)} on; {FORECAST_ADVICE}, "
            f"or choose {sooner}"
        )
    return total_of(bill, options.hours)


def _sum_of(sources: tuple[PriceSource, ...], options: PriceOptions) -> Bill:
    """Read the sources on the clock of the first that has dates."""
    sources = _with_different_names(sources)
    leading = sources[0]
    if len(sources) > 1:
        with without_notes():
            leading = next((each for each in sources if each.read(replace(options, start=None)).is_dated), leading)
    reading = leading.read(options)
    with located(leading.place):
        bill = Bill.of_reading(reading, leading.name)
    if len(sources) == 1:
        return bill

    bill = Bill((), currency=bill.currency, origin=bill.origin, timezone=bill.timezone)
    for source in sources:
        own = reading if source is leading else read_on(source, bill, options)
        part = placed_part(source, own, bill)
        bill = replace(bill, parts=(*bill.parts, part), currency=bill.currency or own.tariff.currency)
        if not own.is_dated and bill.clock and bill.clock.zone and not bill.timezone:
            note(f"The times of {source.place} are taken in {bill.clock.zone}; --timezone names the shop's own zone.")
    return bill


def _with_different_names(sources: tuple[PriceSource, ...]) -> tuple[PriceSource, ...]:
    named: dict[str, PriceSource] = {}
    for number, source in enumerate(sources, 1):
        name = source.part or source.name
        while name in named:
            name = f"{name} {number}"
        named[name] = replace(source, name=name)
    return tuple(named.values())
