"""The flags that say how to read a shop and its prices, shared by every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from fjsp_agents.cli.console import note
from fjsp_gym import InputError, Instance
from fjsp_gym.formats.documents import parse_yaml
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.sources import open_shop
from fjsp_gym.problem.errors import located

InstanceArgument = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE", help="A file, a folder of tables, or a name: 10J5M is seed 0, 10J5M@3 is seed 3."
    ),
]
Start = Annotated[str | None, typer.Option(metavar="TIME", help='The clock time of hour 0, as in "2024-03-29 06:00".')]
Timezone = Annotated[str | None, typer.Option(help="An IANA name such as Europe/Berlin, for clock times.")]
Column = Annotated[str | None, typer.Option(help="Any unique part of the price column's header.")]
Zone = Annotated[str | None, typer.Option(help="The price zone, where zones share the rows.")]
Unit = Annotated[str | None, typer.Option(help="Of the prices, such as EUR/MWh or p/kWh.")]
Dates = Annotated[str | None, typer.Option(metavar="dmy|mdy", help="Whether day or month comes first.")]
Shifts = Annotated[
    list[str] | None,
    typer.Option(metavar="DAYS_AND_TIMES", help='For all machines, as in "Mon-Fri 06:00-22:00"; repeatable.'),
]
Grid = Annotated[str | None, typer.Option(metavar="DURATION", help="Start work only at multiples of it, such as 5min.")]


def deadline_option(help_text: str) -> Any:
    """Its value is text, for `deadline_hours`."""
    return typer.Option("--deadline", metavar="HOURS|DATE", help=help_text)


@dataclass
class ShopFlags:
    tariff: Annotated[Path | None, typer.Option(metavar="FILE", help="A price file, in place of the shop's own.")] = (
        None
    )
    start: Start = None
    timezone: Timezone = None
    column: Column = None
    zone: Zone = None
    unit: Unit = None
    dates: Dates = None
    energy: Annotated[
        str | None, typer.Option(metavar="paper", help="Add the generator's speeds, powers, setups and transport.")
    ] = None
    time_unit: Annotated[str | None, typer.Option(help="Of a benchmark file, such as min or 15min. [default: h]")] = (
        None
    )
    shifts: Shifts = None
    grid: Grid = None

    def open(self, source: str, deadline: str | float | None = None) -> Instance:
        """The prices must last until the deadline, and a price file is cut there."""
        options = PriceOptions(
            self.start, None, self.column, self.zone, self.unit, self.timezone, self.dates, stops_at_gaps=True
        )
        rules: dict[str, Any] = {"shifts": self.shifts or None, "grid": self.grid, "deadline": deadline}
        instance = open_shop(source, self.energy, self.time_unit, self.tariff, options, **rules)
        for assumption in instance.notes:
            note(f"note: {assumption}")
        return instance


def with_shop_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's first argument, a ShopFlags, to Typer as one option per field."""
    fields = inspect.signature(ShopFlags).parameters

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        command(ShopFlags(**{name: arguments.pop(name) for name in fields}), **arguments)

    parameters = [*list(inspect.signature(command).parameters.values())[1:], *fields.values()]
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
