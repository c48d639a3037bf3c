"""`fjsp tariff`."""

import json
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from fjsp_agents.cli import inputs
from fjsp_agents.cli.console import note, say, say_table
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.reading import read_prices
from fjsp_gym.problem.clock import clock_of, written

_ROWS = 12


def tariff(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Prices as CSV, .xlsx or JSON.")],
    start: inputs.Start = None,
    hours: Annotated[float | None, typer.Option(help="How many to read. [default: all]")] = None,
    column: inputs.Column = None,
    zone: inputs.Zone = None,
    unit: inputs.Unit = None,
    timezone: inputs.Timezone = None,
    dates: inputs.Dates = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the tariff object alone.")] = False,
) -> None:
    """Show how a price file is read."""
    read, remarks = read_prices(file, PriceOptions(start, hours, column, zone, unit, timezone, dates))
    for key, text in remarks.items():
        (note if as_json else say)(f"{key}: {text}")
    if as_json:
        print(json.dumps(read.to_dict()))
        return
    per_kwh, clock = f"{read.currency or 'price'} per kWh", clock_of(read)
    mean = np.average(read.prices, weights=np.diff([*read.starts, read.end]))
    say(f"{per_kwh}: lowest {min(read.prices):g}, mean {mean:g}, highest {max(read.prices):g}\n")
    rows = [
        [f"{hour:g}", written(clock.time_at(hour)) if clock else "", f"{price:g}"]
        for hour, price in zip(read.starts[:_ROWS], read.prices, strict=False)
    ]
    say_table(["from hour", "clock time" if clock else "", per_kwh], rows)
    if len(read.starts) > _ROWS:
        say(f"and {len(read.starts) - _ROWS:,} more steps")
