"""`fjsp replan`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import fjsp_agents
from fjsp_agents.cli import console, inputs
from fjsp_agents.cli.console import say
from fjsp_agents.cli.outcome import conclude, keep_notes
from fjsp_agents.cli.plans import PlanArgument, result_and_schedule
from fjsp_agents.replanning.moves import MOVES_FILE, move_rows, write_moves
from fjsp_agents.replanning.news import NO_NEWS
from fjsp_agents.result import RESULT_FILE, Result, save_result
from fjsp_gym import InputError
from fjsp_gym.formats.dates.hours import deadline_hours, hour_of
from fjsp_gym.formats.files import require_folder
from fjsp_gym.formats.sources import open_shop_on
from fjsp_gym.formats.stated import stated_details, stated_of, with_stated
from fjsp_gym.plots.style import figures_text, hours_text
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.clock import time_text
from fjsp_gym.problem.errors import collected_notes, located

_SHOWN_MOVES = 10


@inputs.with_flags
def replan(
    flags: inputs.TableFlags,
    plan: PlanArgument,
    now: Annotated[str, typer.Option(metavar="TIME", help='The present, as in "2024-04-09 10:00", or in hours.')],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Where to write the new plan.")
    ] = None,
    rank: Annotated[int | None, typer.Option(help="The schedule that was followed. [default: the recommended]")] = None,
    instance: Annotated[
        str | None, typer.Option(metavar="SHOP", help="The shop with its orders as edited since.")
    ] = None,
    down: Annotated[
        list[str] | None, typer.Option(metavar="MACHINE[=[FROM..]UNTIL]", help="A machine that is down; repeatable.")
    ] = None,
    up: Annotated[
        list[str] | None, typer.Option(metavar="MACHINE", help="A machine that works again; repeatable.")
    ] = None,
    actuals: Annotated[Path | None, typer.Option(metavar="TABLE", help="What has really begun, and when.")] = None,
    assume_planned: Annotated[
        bool, typer.Option("--assume-planned", help="What that table does not list has run as planned.")
    ] = False,
    finish_by: Annotated[str | None, inputs.deadline_option("Finish by then. [default: as the old plan does]")] = None,
    min_gain: Annotated[
        float | None, typer.Option(metavar="COST", help="What a move must save. [default: half an operation's cost]")
    ] = None,
    seconds: Annotated[float | None, typer.Option(help="Wall time, after compiling. [default: 10]")] = None,
    evaluations: Annotated[int | None, typer.Option(help="A budget that repeats exactly under a seed.")] = None,
    seed: Annotated[int, typer.Option(help="Steers the search.")] = 0,
    workers: Annotated[int | None, typer.Option(help="Threads. [default: one per core]")] = None,
) -> None:
    """Keep what is done or running, and plan the rest. Work moves only where that gains something."""
    source, schedule = result_and_schedule(plan, rank)
    if output:
        require_folder(output)
        if (output / RESULT_FILE).resolve() == source.resolve():
            raise InputError(f"{output}: holds the old plan, which would be lost; choose another folder")
    old = Result.load(source)
    remembered = stated_of(old.instance).reading
    flags.encoding = flags.encoding or remembered.encoding
    flags.dates = dates = flags.dates or remembered.dates
    old = _with_dates(old, dates)
    shop = None
    with collected_notes() as notes:
        prices = flags.renewed_prices(old.instance.tariff, finish_by or old.details.get("deadline"))
        if instance or flags.shifts or flags.grid:
            shop = open_shop_on(
                instance or old.instance, prices, old.instance, dates=dates, encoding=flags.encoding, **flags.rules()
            )
        present = shop or old.instance.replace(tariff=prices)
        if (with_site := flags.with_site(present)) is not present:
            shop = with_site
    with located("--now"):
        hour = hour_of(now, prices, dates=dates)
    with console.progress_line("replanning") as show, _asking_for_prices(has_file=bool(flags.tariff)):
        result = fjsp_agents.replan(
            old,
            hour,
            schedule=schedule,
            instance=shop,
            tariff=prices,
            down=down or (),
            up=up or (),
            actuals=actuals,
            assume_planned=assume_planned,
            deadline=deadline_hours(finish_by, prices, dates),
            min_gain=min_gain,
            seconds=seconds,
            evaluations=evaluations,
            seed=seed,
            workers=workers,
            progress=lambda progress: show(progress.share, ""),
        )
    keep_notes(result, notes)
    if output:
        save_result(result, output, write_moves)
    _say_changes(result, output)
    conclude(result, output)


def _with_dates(old: Result, dates: str | None) -> Result:
    """State `--dates` for the plan, so that the dates in `--down` are read by it, now and in later replans."""
    stated = stated_of(old.instance)
    instance = with_stated(old.instance, stated.replace(reading=stated.reading.replace(dates=dates)))
    return Result(instance, old.front, old.details | stated_details(instance))


@contextmanager
def _asking_for_prices(*, has_file: bool) -> Iterator[None]:
    """A plan holds its prices only up to its deadline, so its own price file may well have more."""
    try:
        yield
    except InputError as error:
        if has_file or "tariff.end" not in str(error):
            raise
        advice = "--tariff FILE reads more, and --forecast estimates more"
        raise InputError(f"{error}. These are the prices kept in the old plan; {advice}") from None


def _say_changes(result: Result, output: Path | None) -> None:
    instance = result.instance
    schedule = result.recommended
    changes = result.details["replan"]
    past = sum(bool(each.fixed and each.fixed.start < instance.now) for each in instance.operations)
    moved = len(changes["moved"])
    added = len(changes["added"])
    stay = len(schedule.start) - past - moved - added
    say(f"{past} operations are done or running, {stay} stay as planned, {moved} move and {added} are new.")
    if result.details["stopped"] == NO_NEWS:
        say("Nothing has changed that bears on the plan, so it stays. --min-gain 0 searches for a cheaper one anyway.")
    say(f"The new plan: {figures_text(instance, schedule.makespan, schedule.cost)}.")
    _say_delay(result, changes["old_makespan"])
    _say_kept_plan(result, changes["kept"])
    if changes["saving"] is not None:
        say(f"Replanning saves {changes['saving']:,.2f} {instance.tariff.currency or ''}".rstrip() + ".")
    _say_moves(result, output)


def _say_delay(result: Result, old_end: float) -> None:
    tariff = result.instance.tariff
    end = result.recommended.makespan
    if end > old_end + SLACK:
        when = "" if tariff.origin is None else f", at {time_text(tariff, end)}"
        say(f"It ends {hours_text(end - old_end)} later than the old plan did{when}.")


def _say_kept_plan(result: Result, kept: dict[str, float]) -> None:
    subject = "The old plan, pushed back as need be"
    if kept["moved"] > 0:
        subject += f", which alone moves {kept['moved']}"
    figures = figures_text(result.instance, kept["makespan"], kept["cost"])
    if kept["late"] > 0:
        figures += f", {kept['late']:.4g} h past binding due dates"
    say(f"{subject}: {figures}.")


def _say_moves(result: Result, output: Path | None) -> None:
    header, *rows = move_rows(result)
    if rows:
        names = [n for n, title in enumerate(header) if title in ("job", "operation", "old machine", "machine")]
        console.say_table(header, ([str(cell) for cell in row] for row in rows[:_SHOWN_MOVES]), left=names)
    if len(rows) > _SHOWN_MOVES:
        where = f", in {output / MOVES_FILE}" if output else ""
        say(f"... and {len(rows) - _SHOWN_MOVES} more{where}")
