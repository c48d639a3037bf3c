"""The flags that say how to read a shop and its prices, shared by every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Annotated, Any

import typer

from fjsp_gym import InputError, Instance, Tariff
from fjsp_gym.formats.dates.hours import deadline_hours
from fjsp_gym.formats.dates.spellings import is_dated
from fjsp_gym.formats.documents import parse_yaml
from fjsp_gym.formats.overrides import with_site_values
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.profiles import power_of
from fjsp_gym.formats.prices.renewing import renewed
from fjsp_gym.formats.prices.request import BillRequest, PriceSource
from fjsp_gym.formats.shops.options import ShopOptions
from fjsp_gym.formats.sources import open_shop
from fjsp_gym.problem.errors import brief, located, note

InstanceArgument = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE", help="A file, a folder of tables, or a name: 10J5M is seed 0, 10J5M@3 is seed 3."
    ),
]


def deadline_option(help_text: str) -> Any:
    """Make the flag `--deadline`. Its value is text, which `deadline_hours` reads."""
    return typer.Option("--deadline", metavar="HOURS|DATE", help=help_text)


def _option(help_text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, metavar=metavar, help=help_text)


@dataclass
class PriceFileFlags:
    column: Annotated[str | None, _option("Any unique part of the price column's header.")] = None
    zone: Annotated[
        list[str] | None, _option("A label, such as a zone, that the price rows must have; repeatable.")
    ] = None
    unit: Annotated[str | None, _option("Of the prices, such as EUR/MWh or p/kWh.")] = None
    time_column: Annotated[str | None, _option("Any unique part of the header of the prices' times.")] = None
    times: Annotated[str | None, _option("Which side of its price a time marks.", metavar="start|end")] = None
    sheet: Annotated[str | None, _option("The sheet of a workbook of prices.")] = None
    dates: Annotated[str | None, _option("Whether day or month comes first.", metavar="dmy|mdy")] = None
    encoding: Annotated[str | None, _option("Of text files that are not in Unicode, such as gbk.")] = None

    def price_options(self, **further: Any) -> PriceOptions:
        names = {each.name for each in fields(PriceOptions)}
        return PriceOptions(**{name: value for name, value in vars(self).items() if name in names} | further)


@dataclass
class BillFlags(PriceFileFlags):
    forecast: Annotated[bool, _option("Estimate the prices after the last, from their history.", "--forecast")] = False
    forecast_file: Annotated[str | None, _option("Your own estimates of those prices.", metavar="FILE")] = None
    adder: Annotated[float | None, _option("A flat amount that is added to each kWh.", metavar="PRICE")] = None
    tax_rate: Annotated[str | None, _option("On the prices and the adder, as 19% or 0.19.", metavar="RATE")] = None
    co2: Annotated[str | None, _option("The CO2 of a kWh over time.", "--co2", metavar="FILE")] = None
    carbon_price: Annotated[float | None, _option("Per tonne of that CO2.", metavar="PRICE")] = None

    def bill_request(self, files: list[str] | None) -> BillRequest:
        return BillRequest.of(
            [PriceSource.of(file) for file in files or ()],
            adder=self.adder,
            tax_rate=None if self.tax_rate is None else _share_of(self.tax_rate),
            co2=self.co2,
            carbon_price=self.carbon_price,
            forecast=self.forecast,
            forecast_file=self.forecast_file,
        )


def _share_of(text: str) -> float:
    number, per_cent, rest = text.replace(",", ".").partition("%")
    try:
        return float(number + rest) / 100 if per_cent else float(number)
    except ValueError:
        raise InputError(f"--tax-rate must be such as 19% or 0.19, not {brief(text)}") from None


@dataclass
class PriceFlags(BillFlags):
    start: Annotated[str | None, _option('The clock time of hour 0, as in "2024-03-29 06:00".', metavar="TIME")] = None
    timezone: Annotated[str | None, _option("An IANA name such as Europe/Berlin, for clock times.")] = None


@dataclass
class TableFlags(BillFlags):
    """These flags also apply to a shop whose hour 0 is settled, as in a replan."""

    tariff: Annotated[
        list[str] | None, _option("A price file, in place of the present prices. Several add up.", metavar="FILE")
    ] = None
    columns: Annotated[
        list[str] | None, _option("What a header of the shop means; repeatable.", "--map", metavar="FIELD=HEADER")
    ] = None
    zero_time: Annotated[str | None, _option("What a machine's time of 0 means.", metavar="cannot|instant")] = None
    shifts: Annotated[
        list[str] | None,
        _option('For all machines, as in "Mon-Fri 06:00-22:00"; repeatable.', metavar="DAYS_AND_TIMES"),
    ] = None
    grid: Annotated[str | None, _option("Start work only at multiples of it, such as 5min.", metavar="DURATION")] = None

    power_limit: Annotated[float | None, _option("That no quarter hour's demand may exceed.", metavar="KW")] = None
    demand_charge: Annotated[float | None, _option("Per kW of the highest demand.", metavar="COST")] = None
    paid_peak: Annotated[float | None, _option("Up to which the demand is paid for already.", metavar="KW")] = None
    base_load: Annotated[str | None, _option("What the rest of the site draws.", metavar="KW|FILE")] = None
    generation: Annotated[str | None, _option("The site's own power, such as solar.", metavar="KW|FILE")] = None
    export_price: Annotated[float | None, _option("Per kWh of own power that is sold.", metavar="PRICE")] = None

    def renewed_prices(self, old: Tariff, deadline: str | float | None) -> Tariff:
        """Return a plan's tariff with the prices that these flags give."""
        # A date means nothing yet to a plan that gets its clock from the new prices.
        hours = None if is_dated(deadline) and not old.origin else deadline_hours(deadline, old, self.dates)
        return renewed(old, self.bill_request(self.tariff), self.price_options(hours=hours))

    def with_site(self, instance: Instance, deadline: float | None = None) -> Instance:
        """Put the values of the site's flags in the place of the shop's own."""
        figures = {
            "limit": self.power_limit,
            "demand_charge": self.demand_charge,
            "paid_peak": self.paid_peak,
            "export_price": self.export_price,
        }
        changes: dict[str, Any] = {key: value for key, value in figures.items() if value is not None}
        for key in ("base_load", "generation"):
            if (text := getattr(self, key)) is not None:
                with located(f"--{key.replace('_', '-')}"):
                    changes[key] = power_of(text, instance.tariff, self.price_options(), deadline)
        with located("the site"):
            return with_site_values(instance, changes) if changes else instance

    def rules(self, pick: str | None = None) -> dict[str, Any]:
        return {
            "shifts": self.shifts or None,
            "grid": self.grid,
            "reading": ShopOptions.of(self.columns, self.zero_time, pick),
        }


@dataclass
class ShopFlags(TableFlags, PriceFlags):
    energy: Annotated[
        str | None, _option("Add the generator's speeds, powers, setups and transport.", metavar="paper")
    ] = None
    time_unit: Annotated[str | None, _option("Of a benchmark file, such as min or 15min. [default: h]")] = None
    pick: Annotated[str | None, _option("One instance of a benchmark file with several.", metavar="NAME")] = None

    def open(self, source: str, deadline: str | float | None = None) -> Instance:
        """Read a shop under these flags. The prices must last until the deadline, and a price file is cut there."""
        options = self.price_options(stops_at_gaps=True)
        request = self.bill_request(self.tariff)
        prices: Tariff | str | BillRequest | None = request
        if request.is_plain:
            prices = request.sources[0].prices if request.sources else None
            options = request.sources[0].options(options) if request.sources else options
        instance = open_shop(
            source,
            prices,
            options,
            energy=self.energy,
            time_unit=self.time_unit,
            deadline=deadline,
            **self.rules(self.pick),
        )
        for assumption in instance.notes:
            note(assumption)
        return self.with_site(instance, deadline_hours(deadline, instance.tariff, self.dates))


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's first argument, one of the classes of flags, to Typer as one option per field."""
    first, *others = inspect.signature(command).parameters.values()
    flags = inspect.signature(first.annotation).parameters

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        command(first.annotation(**{name: arguments.pop(name) for name in flags}), **arguments)

    parameters = [*others, *flags.values()]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


SettingsOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A parameter of the algorithm; repeatable.")
]


def settings_of(assignments: list[str] | None) -> dict[str, Any]:
    settings = {}
    for assignment in assignments or ():
        name, equals, value = assignment.partition("=")
        with located(f"--set {assignment}"):
            if not equals:
                raise InputError("write it as NAME=VALUE")
            settings[name.strip()] = parse_yaml(value)
    return settings
