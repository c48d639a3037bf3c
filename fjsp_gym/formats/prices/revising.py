"""Changing a bill: new values for some hours of a part, further amounts, and estimates."""

from dataclasses import replace

from fjsp_gym.formats.prices.bill import Bill
from fjsp_gym.formats.prices.forecast import continued, hours_to_keep
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.parts import ROUNDING_ERROR, cut, known_end, moved, overlaid, part_of
from fjsp_gym.formats.prices.remarks import Reading
from fjsp_gym.formats.prices.request import BillRequest, PriceSource
from fjsp_gym.problem.clock import written
from fjsp_gym.problem.errors import InputError, brief, located, note, one_of
from fjsp_gym.problem.forecast import HISTORY_HOURS
from fjsp_gym.problem.tariff import Tariff, TariffPart

NEW_PART = "new"  # as in "fee.csv --part new"
_STEPS_PER_BAND = 10  # written-out bands have at least so many steps for each different price


def read_on(source: PriceSource, bill: Bill, options: PriceOptions) -> Reading:
    """Read a source on a bill's clock, and refuse another currency."""
    if clock := bill.clock:
        options = replace(options, start=clock.time_at(0), timezone=options.timezone or bill.timezone)
    reading = source.read(options)
    ours = bill.currency
    theirs = reading.tariff.currency
    if ours and theirs and ours != theirs:
        raise InputError(f"{source.place}: its prices are in {theirs}, but the others in {ours}; see --unit")
    return reading


def single_part(reading: Reading) -> TariffPart:
    """Return what was read as one part, whose hour 0 is the reading's own."""
    bill = Bill.of(reading.tariff)
    return bill.parts[0] if bill.is_one_price else part_of(reading.tariff)


def placed_part(source: PriceSource, reading: Reading, bill: Bill) -> TariffPart:
    """Return what was read as a whole part of a bill, which must begin by the bill's hour 0."""
    if reading.lead > 0:
        begins = time_in(bill, reading.lead)
        raise InputError(f"{source.place}: begins at {begins}, after hour 0; choose a later --start, or a longer file")
    return moved(single_part(reading), -reading.lead).replace(name=source.name)


def time_in(bill: Bill, hour: float) -> str:
    return written(bill.clock.time_at(hour)) if bill.clock else f"hour {hour:g}"


def part_meant(source: PriceSource, reading: Reading, parts: tuple[TariffPart, ...]) -> TariffPart:
    """Return the part that a file is for: the one that is named, or that has its name, or the only one of its kind."""
    by_name = {part.name: part for part in parts}
    if source.part is not None:
        with located(source.place):
            one_of("--part", source.part, list(by_name))
        return by_name[source.part]
    if source.name in by_name:
        return by_name[source.name]
    alike = [part for part in parts if len(parts) == 1 or _are_bands(part) != reading.is_dated]
    if len(alike) != 1:
        raise InputError(
            f"{source.place}: could be meant for any of the parts {', '.join(map(brief, by_name))}; say which, "
            f'within quotes, as in "{source.place} --part {parts[0].name}"'
        )
    return alike[0]


def _are_bands(part: TariffPart) -> bool:
    """Tell time bands from market prices, even where a clock change had them written out."""
    has_few_prices = _STEPS_PER_BAND * len(set(part.values)) <= len(part.values)
    return part.repeat or (has_few_prices and part.end > HISTORY_HOURS)


def renewed_part(old: TariffPart, source: PriceSource, reading: Reading, bill: Bill, hours: float | None) -> TariffPart:
    """Put a file's values in the place of a part's, for the hours that the file has."""
    new = single_part(reading)
    if new.repeat:
        return new.replace(name=old.name)
    first = new.starts[0] + reading.lead
    last = new.end + reading.lead
    if first > old.horizon + ROUNDING_ERROR:
        raise InputError(
            f"{source.place}: its prices begin at {time_in(bill, first)}, after the plan's have ended; give a file "
            "that begins earlier"
        )
    if last <= 0 and last <= known_end(old):
        raise InputError(f"{source.place}: its prices end at {time_in(bill, last)}, before the plan begins")
    if first > known_end(old) + ROUNDING_ERROR:
        note(
            f"The prices from {time_in(bill, known_end(old))} to {time_in(bill, first)} remain estimates, but count as "
            f"known from now on, since {source.place} begins after them."
        )
    if first > 0:
        note(f"The new prices begin at {time_in(bill, first)}; until then the plan's own hold.")
    with located(source.place):
        if old.repeat:
            old = cut(old, max(last + HISTORY_HOURS, hours or 0.0))
        return moved(overlaid(old, new, reading.lead), 0.0)


def completed(bill: Bill, request: BillRequest, options: PriceOptions) -> Bill:
    """Apply all of a request but its price files. `options.hours` are those that the plan needs."""
    bill = replace(bill, **request.amounts)  # type: ignore[arg-type]
    if request.co2:
        bill = replace(bill, co2=_co2_of(bill, request.co2, options))
    if bill.carbon_price and not bill.co2:
        raise InputError("a carbon price needs the CO2 of a kWh; give a file of it with --co2")
    if request.forecast_file:
        bill = _with_own_forecast(bill, request.forecast_file, options)
    hours = hours_to_keep(bill, options.hours)

    def estimated(part: TariffPart) -> TariffPart:
        was_forecast = part.known_until is not None and not part.forecast_file
        if part.repeat or not (request.forecast or was_forecast):
            return part
        return continued(part, max(hours, part.end), bill.clock) if known_end(part) < hours else part

    return bill.with_each(estimated)


def total_of(bill: Bill, hours: float | None) -> Tariff:
    """Add a bill up. If only some `hours` are needed, dated parts are cut a week after them."""
    if hours is None:
        return bill.tariff()
    kept = hours_to_keep(bill, hours)
    return bill.with_each(lambda part: part if _are_bands(part) else cut(part, kept)).tariff(kept)


def _co2_of(bill: Bill, source: PriceSource, options: PriceOptions) -> TariffPart:
    reading = read_on(source, bill, options)
    if min(reading.tariff.prices) < 0:
        raise InputError(f"{source.place}: the CO2 of a kWh must not be negative")
    if bill.co2:
        return renewed_part(bill.co2, source, reading, bill, options.hours)
    return placed_part(source, reading, bill)


def _with_own_forecast(bill: Bill, source: PriceSource, options: PriceOptions) -> Bill:
    """Continue a part with the values that a file has after the known ones."""
    reading = read_on(source, bill, options)
    part = part_meant(source, reading._replace(is_dated=True), bill.parts)
    if part.repeat:
        raise InputError(f"{source.place}: the prices repeat for ever, so there is nothing to forecast")
    last = known_end(part)
    own = single_part(reading)
    if own.repeat:
        own = cut(own, max(hours_to_keep(bill, options.hours), last + 1))
    if own.starts[0] + reading.lead > last + ROUNDING_ERROR or own.end + reading.lead <= last + ROUNDING_ERROR:
        raise InputError(
            f"{source.place}: runs from {time_in(bill, own.starts[0] + reading.lead)} to "
            f"{time_in(bill, own.end + reading.lead)}, but the known prices end at {time_in(bill, last)}"
        )
    later = moved(own, last - reading.lead)
    first = sum(start <= 0 for start in later.starts) - 1
    later = later.replace(starts=[0, *later.starts[first + 1 :]], values=later.values[first:], known_until=0)
    joined = overlaid(cut(part, last), later, last).replace(forecast_file=source.name)
    return replace(bill, parts=tuple(joined if each is part else each for each in bill.parts))
