"""The tariff that a shop ends up with. It is settled first, since it says when hour 0 is."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from fjsp_gym.formats.dates.hours import deadline_hours
from fjsp_gym.formats.dates.spellings import is_dated
from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.prices.adding import read_bill
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.reading import noted, read_prices
from fjsp_gym.formats.prices.request import BillRequest
from fjsp_gym.formats.prices.starting import starting_at
from fjsp_gym.formats.shops.draft import ShopDraft
from fjsp_gym.formats.shops.reading import ShopTables
from fjsp_gym.formats.shops.reclocking import on_tariff, without_shifts
from fjsp_gym.problem.clock import clock_of, written
from fjsp_gym.problem.errors import InputError, located, note, without_notes
from fjsp_gym.problem.instance import Instance, further_rules
from fjsp_gym.problem.tariff import PAPER_TARIFF, Tariff


@dataclass(frozen=True)
class TariffChoice:
    """What the user says about a shop's tariff."""

    prices: Tariff | StrPath | BillRequest | None  # in place of the shop's own
    flags: PriceOptions
    deadline: str | float | None  # as far as which a price file is read
    place: StrPath | None  # of the shop, for messages

    @property
    def _replaces_prices(self) -> bool:
        return bool(self.prices.sources) if isinstance(self.prices, BillRequest) else self.prices is not None

    def draft_of_tables(self, tables: ShopTables) -> ShopDraft:
        options = self.flags
        if not (isinstance(self.prices, Tariff) and self.prices.origin):
            with located(self.place):
                options = tables.price_options(self.flags)
        if self._replaces_prices and options.start != self.flags.start:
            note(f"Hour 0 is {options.start}, by the setting 'start' of {self.place}; --start sets another.")
        tariff = self._tariff(tables.own_tariff, options, tables.written_on)
        with located(self.place):
            return tables.draft(tariff, options)

    def draft_of_instance(self, instance: Instance, *, keeps_shifts: bool) -> ShopDraft:
        """An instance keeps its hours under another tariff, unless it has a clock as well as calendars or orders."""
        written_on = instance.tariff if instance.tariff.origin and further_rules(instance) else None
        if not keeps_shifts:
            instance = without_shifts(instance)
        tariff = self._tariff(partial(starting_at, instance.tariff), self.flags, written_on)
        deadline = deadline_hours(self.deadline, tariff, self.flags.dates)
        if written_on is None or tariff is instance.tariff:
            return replace(ShopDraft.of(instance), tariff=tariff)
        with located(self.place):
            return on_tariff(instance, tariff, deadline)

    def _tariff(
        self, own_tariff: Callable[[PriceOptions], Tariff], options: PriceOptions, written_on: Tariff | None
    ) -> Tariff:
        """`written_on` has the clock from whose hour 0 the shop's hours count, if it has one."""

        def read(options: PriceOptions) -> Tariff:
            if self.prices is None:
                with located(self.place):
                    tariff = own_tariff(options)
            elif isinstance(self.prices, BillRequest):
                own = None
                if not self.prices.sources:
                    with located(self.place):
                        own = own_tariff(replace(options, hours=None, keeps_history=True))
                tariff = read_bill(self.prices, options, own)
            elif isinstance(self.prices, Tariff):
                tariff = starting_at(self.prices, options)
            else:
                tariff = noted(self.prices, read_prices(self.prices, options))
            return _with_a_clock(tariff, written_on, options) if written_on else tariff

        if self.deadline is None:
            return read(options)
        uncut = PAPER_TARIFF
        if is_dated(self.deadline):  # its hours follow from hour 0, which only a first reading of the prices tells
            with without_notes():
                uncut = read(replace(options, stops_at_gaps=True))
        return read(replace(options, hours=deadline_hours(self.deadline, uncut, options.dates)))


def _with_a_clock(tariff: Tariff, written_on: Tariff, options: PriceOptions) -> Tariff:
    """Give prices without dates the hour 0 that the shop was written on."""
    shop_clock = clock_of(written_on)
    assert shop_clock
    start = shop_clock.time_at(0)
    if clock := clock_of(tariff):
        if options.start is None and clock.time_at(0).date() < start.date():
            note(
                f"Hour 0 is {written(clock.time_at(0))}, where the prices begin, and so before the shop's own; "
                f'--start "{written(start.replace(tzinfo=None))}" keeps that.'
            )
        return tariff
    if options.start is not None:
        raise InputError(f'--start: needs a date too, as in "{written(start)}", since the shop has clock times')
    note(f"The prices have no dates, so hour 0 stays the shop's own, {written(start)}; --start sets another.")
    return starting_at(tariff, replace(options, start=start, timezone=options.timezone or written_on.timezone))
