"""`fjsp backtest`."""

from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Annotated

import typer

import fjsp_agents
from fjsp_agents.backtesting.backtest import DEFAULT_EVALUATIONS, DEFAULT_PUBLICATION, weeks_asked_for
from fjsp_agents.backtesting.outcome import PICTURE_FILE, STRATEGIES, Backtest, headline
from fjsp_agents.cli import console, inputs
from fjsp_agents.cli.console import counted, say
from fjsp_gym import InputError, Instance, Tariff
from fjsp_gym.formats.cells.columns import with_unit
from fjsp_gym.formats.dates.clock_times import midnight_of
from fjsp_gym.formats.dates.hours import deadline_hours
from fjsp_gym.formats.files import require_folder
from fjsp_gym.formats.prices.adding import read_bill
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.request import BillRequest
from fjsp_gym.formats.sources import open_shop
from fjsp_gym.problem.errors import collected_notes, note, without_notes

_NOTE_ON_THE_FLAT_PRICE = "The prices have no dates"


@inputs.with_flags
def backtest(
    flags: inputs.ShopFlags,
    instance: inputs.InstanceArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Where to write the bills and the picture.")
    ] = None,
    first_day: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="Begin on or after it. [default: the last weeks]")
    ] = None,
    weeks: Annotated[int | None, typer.Option(help="How many. [default: 52, or all that have prices]")] = None,
    published: Annotated[
        str, typer.Option(metavar="TIME", help="The time of day at which the next day's prices come out.")
    ] = DEFAULT_PUBLICATION,
    deadline: Annotated[
        str | None, inputs.deadline_option("Finish by then, in the shop's own week. [default: by the next week]")
    ] = None,
    min_gain: Annotated[
        float | None, typer.Option(metavar="COST", help="What a move must save. [default: as in replan]")
    ] = None,
    evaluations: Annotated[int, typer.Option(help="For a week's first plan; a replan has half.")] = DEFAULT_EVALUATIONS,
    seed: Annotated[int, typer.Option(help="Steers the searches.")] = 0,
    workers: Annotated[int | None, typer.Option(help="Weeks at a time. [default: one per core]")] = None,
) -> None:
    """Show what planning day by day would have saved, had the shop's week been worked under past prices."""
    if output:
        require_folder(output)
    request = _request(flags)
    options = flags.price_options(start=None, stops_at_gaps=True)  # --start is the shop's hour 0, and cuts no prices
    with without_notes():
        dated_sources = tuple(each for each in request.sources if each.read(options).is_dated)
        dated = read_bill(BillRequest(dated_sources or request.sources), options)
    shop = _shop(flags, instance, dated)
    options = replace(options, timezone=options.timezone or shop.tariff.timezone)
    if 0 < len(dated_sources) < len(request.sources):
        # Time bands are written out for a year from hour 0, so that has to be the first week's.
        first, *others = weeks_asked_for(shop, dated, first_day, weeks)
        options = replace(options, start=midnight_of(first.begins))
        first_day = first.begins.date().isoformat()
        weeks = 1 + len(others)
    history = read_bill(request, options)
    with console.progress_line("backtesting") as show:
        outcome = fjsp_agents.backtest(
            shop,
            history,
            first_day=first_day,
            weeks=weeks,
            published=published,
            deadline=deadline_hours(deadline, shop.tariff, flags.dates),
            min_gain=min_gain,
            evaluations=evaluations,
            seed=seed,
            workers=workers,
            progress=lambda done, count: show(done / count, f"week {done} of {count}"),
        )
    _say_bills(outcome)
    if output:
        outcome.save(output)
        console.note(f"Wrote the backtest to {output}; open {output / PICTURE_FILE} to see it.")
    else:
        console.note("Nothing was saved; add -o DIR to keep each week's bills and the picture.")


def _request(flags: inputs.ShopFlags) -> BillRequest:
    if not flags.tariff:
        raise InputError("a backtest needs --tariff FILE, with the prices of the past weeks")
    if flags.forecast or flags.forecast_file:
        raise InputError("a backtest makes each day's forecast itself; leave --forecast and --forecast-file out")
    return flags.bill_request(flags.tariff)


def _shop(flags: inputs.ShopFlags, source: str, history: Tariff) -> Instance:
    """Read the shop under a flat price, since the history need not cover its own week."""
    usual_price = fmean(map(abs, history.prices))  # from which the reader guesses what a priority costs
    flat = Tariff(starts=(0,), prices=(usual_price,), end=24, repeat=True, currency=history.currency)
    options = PriceOptions(flags.start, timezone=flags.timezone, dates=flags.dates, encoding=flags.encoding)
    with without_notes(), collected_notes() as notes:
        shop = open_shop(
            source, flat, options, energy=flags.energy, time_unit=flags.time_unit, **flags.rules(flags.pick)
        )
    for text in (*notes, *shop.notes):
        if not text.startswith(_NOTE_ON_THE_FLAT_PRICE):
            note(text)
    return flags.with_site(shop)


def _say_bills(outcome: Backtest) -> None:
    first, last = (week.start[: len("YYYY-MM-DD")] for week in (outcome.weeks[0], outcome.weeks[-1]))
    period = f"the week of {first}" if first == last else f"the weeks of {first} to {last}"
    say(f"For {period}, {headline(outcome)}.")
    reference = outcome.total("ignoring").cost
    money = [with_unit(name, outcome.currency) for name in ("cost", "saving", "of the cost, lateness")]
    rows = []
    for strategy, words in STRATEGIES.items():
        bill = outcome.total(strategy)
        amounts = (bill.cost, reference - bill.cost, bill.lateness)
        rows.append([words, *(f"{each:,.2f}" for each in amounts), f"{bill.energy:,.0f}"])
    console.say_table(["", *money, "energy (kWh)"], rows, left=[0])
    if outcome.possible_saving >= outcome.saving > 0:
        say(f"That is {outcome.saving / outcome.possible_saving:.0%} of what knowing all prices would have saved.")
    replans = sum(week.replans for week in outcome.weeks)
    moves = sum(week.moves for week in outcome.weeks)
    say(f"It took {counted(replans, 'replan')}, with {counted(moves, 'move')} of an operation in all.")
    for strategy, words in STRATEGIES.items():
        if late := outcome.total(strategy).late:
            say(f"Binding due dates were missed by {late:.4g} h in all when {words}.")
