"""New prices for a plan that exists. A file replaces only its own part of the bill, and only the hours that it has."""

from dataclasses import replace

from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.prices.bill import Bill
from fjsp_gym.formats.prices.forecast import RESERVE_HOURS
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.parts import ROUNDING_ERROR
from fjsp_gym.formats.prices.remarks import FORECAST_ADVICE, Reading
from fjsp_gym.formats.prices.request import BillRequest, PriceSource
from fjsp_gym.formats.prices.revising import (
    NEW_PART,
    completed,
    part_meant,
    placed_part,
    read_on,
    renewed_part,
    time_in,
    total_of,
)
from fjsp_gym.problem.clock import clock_of, time_text
from fjsp_gym.problem.errors import InputError, brief, note
from fjsp_gym.problem.tariff import Tariff


def load_prices_on(path: StrPath, tariff: Tariff, options: PriceOptions | None = None) -> Tariff:
    """Read a price file with the hour 0 of `tariff`, whose prices hold before and after those of the file."""
    return renewed(tariff, BillRequest.of([PriceSource.of(path)]), options or PriceOptions())


def renewed(old: Tariff, request: BillRequest, options: PriceOptions) -> Tariff:
    """Return a plan's tariff with what a request changes. `options.hours` are those that the plan needs."""
    tariff = old if request.is_plain and not request.sources else _changed(old, request, options)
    if options.hours and options.hours > tariff.horizon + ROUNDING_ERROR:
        note(
            f"The prices end at {time_text(tariff, tariff.end)}, before the deadline, so the plan must end by then; "
            f"{FORECAST_ADVICE}."
        )
    return tariff


def _changed(old: Tariff, request: BillRequest, options: PriceOptions) -> Tariff:
    request.require_clear(options)
    bill = Bill.of(old)
    replaced: dict[str, PriceSource] = {}
    for source in request.sources:
        reading = read_on(source, bill, options)
        bill = _with_file(_with_labels_of(reading, bill), source, reading, options, replaced)
    bill = completed(bill, request, options)
    if request.is_plain and not old.parts and bill.is_one_price and bill.parts[0].known_until is None:
        return bill.tariff().replace(parts=())
    # The plan keeps all the prices that it had, even under an earlier deadline.
    return total_of(bill, options.hours and max(options.hours, old.end - RESERVE_HOURS))


def _with_labels_of(reading: Reading, bill: Bill) -> Bill:
    """Take from new prices the currency, the clock or the zone that the plan lacks."""
    new = reading.tariff
    bill = replace(bill, currency=bill.currency or new.currency)
    clock = clock_of(new)
    if clock is None or (bill.clock and bill.clock.zone):
        return bill
    return replace(bill, origin=clock.time_at(-reading.lead).isoformat(), timezone=new.timezone)


def _with_file(
    bill: Bill, source: PriceSource, reading: Reading, options: PriceOptions, replaced: dict[str, PriceSource]
) -> Bill:
    """Apply one file. `replaced` gathers the files by the names of the parts that they replace."""
    if not Bill.of(reading.tariff).is_one_price:
        if reading.lead > 0:
            raise InputError(f"{source.place}: holds a whole bill, which must begin by {time_in(bill, 0)}")
        note(f"{source.place} holds a whole bill, which replaces the plan's.")
        return replace(Bill.of_reading(reading), origin=bill.origin, timezone=bill.timezone)
    if source.part == NEW_PART:
        if any(part.name == source.name for part in bill.parts):
            raise InputError(f"{source.place}: the plan has a part {brief(source.name)} already; leave out --part")
        return replace(bill, parts=(*bill.parts, placed_part(source, reading, bill)))
    old = part_meant(source, reading, bill.parts)
    if old.name in replaced and source.part is None:
        raise InputError(
            f"{replaced[old.name].place} and {source.place} would both replace the part {brief(old.name)}. Write "
            f'"{source.place} --part {NEW_PART}" to add it to the bill, or "{source.place} --part {old.name}" if that '
            "is meant"
        )
    replaced[old.name] = source
    if len(bill.parts) > 1:
        note(f"{source.place} replaces the part {brief(old.name)}; the other parts stay.")
    new = renewed_part(old, source, reading, bill, options.hours)
    return replace(bill, parts=tuple(new if part is old else part for part in bill.parts))
