"""`fjsp tariff`."""

import json
from typing import Annotated

import numpy as np
import typer

from fjsp_agents.cli import inputs
from fjsp_agents.cli.console import note, say, say_table
from fjsp_gym.formats.prices.adding import read_bill
from fjsp_gym.formats.prices.bill import Bill, formula_of
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.reading import read_prices
from fjsp_gym.formats.prices.remarks import SHOWN_ROWS, Reading
from fjsp_gym.formats.prices.request import BillRequest
from fjsp_gym.problem.clock import clock_of, time_text, written


@inputs.with_flags
def tariff(
    flags: inputs.PriceFlags,
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Prices as CSV, .xlsx or JSON. Several add up.")
    ],
    hours: Annotated[float | None, typer.Option(help="How many to read. [default: all]")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the tariff object alone.")] = False,
) -> None:
    """Show how a price file is read."""
    reading = _reading(flags.bill_request(files), flags.price_options(hours=hours))
    read = reading.tariff
    sources = reading.sources
    for key, text in reading.remarks.items():
        (note if as_json else say)(f"{key}: {text}")
    if as_json:
        print(json.dumps(read.to_dict()))
        return
    per_kwh = f"{read.currency or 'price'} per kWh"
    clock = clock_of(read)
    mean = np.average(read.prices, weights=np.diff([*read.starts, read.end]))
    say(f"{per_kwh}: lowest {min(read.prices):g}, mean {mean:g}, highest {max(read.prices):g}\n")
    header = ["from hour", "clock time" if clock else "", per_kwh]
    rows = [
        [f"{hour:g}", written(clock.time_at(hour)) if clock else "", f"{price:g}"]
        for hour, price in zip(read.starts[:SHOWN_ROWS], read.prices, strict=False)
    ]
    if sources:  # side by side, so that a shift is seen at a glance
        header += ["from row", "its time", "its price"]
        rows = [[*row, *map(str, source)] for row, source in zip(rows, sources, strict=True)]
    say_table(header, rows)
    if len(read.starts) > SHOWN_ROWS:
        say(f"and {len(read.starts) - SHOWN_ROWS:,} more steps")


def _reading(request: BillRequest, options: PriceOptions) -> Reading:
    if request.is_plain:
        source = request.sources[0]
        return read_prices(source.place, source.options(options))
    total = read_bill(request, options)
    if options.hours:
        total = Bill.of(total).tariff(options.hours)
    remarks = {"each price": formula_of(total)} if formula_of(total) else {}
    if not total.repeat:
        remarks["last price until"] = time_text(total, total.end)
    if total.known_until is not None:
        remarks["estimated from"] = time_text(total, total.known_until)
    return Reading(total, remarks)
