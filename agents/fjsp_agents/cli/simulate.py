"""`fjsp simulate`."""

import math
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import Annotated, TypeVar

import typer

import fjsp_agents
from fjsp_agents.cli import console, inputs
from fjsp_agents.cli.console import say
from fjsp_agents.cli.plans import PlanArgument, result_and_schedule
from fjsp_agents.replanning.breakdowns import machine_named, machine_names
from fjsp_agents.result import Result
from fjsp_agents.simulation.outcome import DATES_FILE, PICTURE_FILE, Simulation, date_label, headline, moment_text
from fjsp_agents.simulation.simulate import DEFAULT_BREAKDOWNS, DEFAULT_DURATIONS, DEFAULT_FUTURES
from fjsp_agents.simulation.tally import LATE_QUANTILE, quantile
from fjsp_agents.simulation.uncertainty import OTHER_MACHINES
from fjsp_gym import Breakdowns, Durations, InputError
from fjsp_gym.formats.cells.columns import with_unit
from fjsp_gym.formats.dates.hours import duration_hours
from fjsp_gym.formats.files import require_folder
from fjsp_gym.plots.simulation import share_text
from fjsp_gym.plots.style import hours_text
from fjsp_gym.problem.errors import located

_SHOWN_DATES = 15
_SHOWN_CAUSES = 5
_NO_BREAKDOWNS = "never"

Value = TypeVar("Value")


def _per_machine_option(value: str, help_text: str, default: str) -> object:
    return typer.Option(metavar=f"[MACHINE=]{value}", help=f"{help_text}; repeatable. [default: {default}]")


_SPREAD = _per_machine_option("SHARE", "How much durations vary", f"{DEFAULT_DURATIONS.spread:.0%}")
_UPTIME = _per_machine_option("HOURS", "The mean time to a breakdown, or never", f"{DEFAULT_BREAKDOWNS.mean_uptime:g}")
_REPAIR = _per_machine_option("HOURS", "The mean time of a repair", f"{DEFAULT_BREAKDOWNS.mean_repair:g}")


def simulate(
    plan: PlanArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Where to write the tables and the picture.")
    ] = None,
    rank: Annotated[
        int | None, typer.Option(help="The schedule: 0 is the fastest, -1 the cheapest. [default: the recommended]")
    ] = None,
    futures: Annotated[int, typer.Option(help="How many to draw.")] = DEFAULT_FUTURES,
    spread: Annotated[list[str] | None, _SPREAD] = None,
    uptime: Annotated[list[str] | None, _UPTIME] = None,
    repair: Annotated[list[str] | None, _REPAIR] = None,
    certain_prices: Annotated[bool, typer.Option("--certain-prices", help="Take forecast prices to be right.")] = False,
    start_early: Annotated[
        bool, typer.Option("--start-early", help="Start work as soon as it can, even before its planned start.")
    ] = False,
    deadline: Annotated[str | None, inputs.deadline_option("When all should be done. [default: the plan's]")] = None,
    seed: Annotated[int, typer.Option(help="Fixes the futures.")] = 0,
) -> None:
    """Show how likely a plan's dates are to hold when work overruns, machines fail and forecast prices are off."""
    source, schedule = result_and_schedule(plan, rank)
    if output:
        require_folder(output)
    result = Result.load(source)
    names = machine_names(result.instance)
    with console.progress_line("simulating") as show:
        outcome = fjsp_agents.simulate(
            result,
            schedule=schedule,
            futures=futures,
            durations=_by_machine("--spread", spread, names, _durations),
            breakdowns=_breakdowns(uptime, repair, names),
            uncertain_prices=not certain_prices,
            start_early=start_early,
            deadline=deadline,
            seed=seed,
            progress=lambda done, count: show(done / count, f"future {done} of {count}"),
        )
    _say_summary(outcome)
    if output:
        outcome.save(output)
        console.note(f"Wrote the simulation to {output}; open {output / PICTURE_FILE} to see it.")
    else:
        console.note("Nothing was saved; add -o DIR to keep the tables and the picture.")


def _by_machine(flag: str, texts: list[str] | None, names: list[str], read: Callable[[str], Value]) -> dict[str, Value]:
    """Read the values of a flag, each for one machine or for all the others."""
    values = {}
    for text in texts or ():
        with located(f"{flag} {text!r}"):
            name, has_name, value = text.rpartition("=")
            machine = names[machine_named(name.strip(), names)] if has_name else OTHER_MACHINES
            if machine in values:
                raise InputError(f"is the second value for {machine if has_name else 'all machines'}; keep one")
            values[machine] = read(value.strip())
    return values


def _durations(text: str) -> Durations:
    try:
        number = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        raise InputError("must be a share such as 15% or 0.15") from None
    if text.endswith("%"):
        return Durations.from_dict({"spread": number / 100})
    if number >= 1:
        raise InputError(f"could be a share or per cent; write {number:g}% or {100 * number:g}%")
    return Durations.from_dict({"spread": number})


def _breakdowns(uptime: list[str] | None, repair: list[str] | None, names: list[str]) -> dict[str, Breakdowns | None]:
    def mean_uptime(text: str) -> float | None:
        if text.casefold() == _NO_BREAKDOWNS:
            return None
        return DEFAULT_BREAKDOWNS.replace(mean_uptime=_hours(text)).mean_uptime

    def mean_repair(text: str) -> float:
        return DEFAULT_BREAKDOWNS.replace(mean_repair=_hours(text)).mean_repair

    uptimes = {OTHER_MACHINES: DEFAULT_BREAKDOWNS.mean_uptime} | _by_machine("--uptime", uptime, names, mean_uptime)
    repairs = {OTHER_MACHINES: DEFAULT_BREAKDOWNS.mean_repair} | _by_machine("--repair", repair, names, mean_repair)
    settings: dict[str, Breakdowns | None] = {}
    for machine in uptimes | repairs:
        hours_up = uptimes.get(machine, uptimes[OTHER_MACHINES])
        hours_down = repairs.get(machine, repairs[OTHER_MACHINES])
        settings[machine] = None if hours_up is None else Breakdowns(mean_uptime=hours_up, mean_repair=hours_down)
    return settings


def _hours(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return duration_hours(text)


def _say_summary(outcome: Simulation) -> None:
    rank = outcome.details["rank"]
    schedule = "this schedule" if rank is None else f"the schedule of rank {rank}"
    say(f"With {schedule}, {headline(outcome)}.")
    for say_part in (_say_dates, _say_spreads, _say_causes, _say_assumptions):
        say()
        say_part(outcome)


def _say_dates(outcome: Simulation) -> None:
    rows = []
    for date in outcome.dates[:_SHOWN_DATES]:
        moments = (moment_text(outcome, hour) for hour in (date.due, date.planned_end, date.late_end))
        rows.append([date_label(date), share_text(date.holds), *moments])
    console.say_table(["date", "holds", "due", "planned end", "9 in 10 end by"], rows, left=[0])
    if len(outcome.dates) > _SHOWN_DATES:
        say(f"... and {len(outcome.dates) - _SHOWN_DATES} more that are no less safe, which {DATES_FILE} lists")


def _say_spreads(outcome: Simulation) -> None:
    shares = (1 - LATE_QUANTILE, 0.5, LATE_QUANTILE)
    ends = [outcome.planned.end, *(quantile(outcome.ends, share) for share in shares)]
    costs = [outcome.planned.cost, *(quantile(outcome.costs, share) for share in shares)]
    rows = [
        ["end", *(moment_text(outcome, hour) for hour in ends)],
        [with_unit("bill", outcome.currency), *(f"{cost:,.2f}" for cost in costs)],
    ]
    console.say_table(["", "as planned", "1 in 10 up to", "half up to", "9 in 10 up to"], rows, left=[0])
    lateness = fmean(future.lateness for future in outcome.futures)
    of_lateness = f", of which {lateness:,.2f} is for lateness" if lateness else ""
    say(f"The mean bill is {outcome.costs.mean():,.2f}{of_lateness}.")
    warnings = {
        "The site's power limit is broken in {} of the futures; no work was held back for it.": outcome.over_limit,
        "A fixed operation starts late in {} of the futures.": outcome.fixed_missed,
        "In {} of the futures, work runs past the plan's prices, and pays their highest there.": outcome.past_prices,
    }
    for sentence, share in warnings.items():
        if share:
            say(sentence.format(share_text(share)))


def _say_causes(outcome: Simulation) -> None:
    if not outcome.causes:
        say("No overrun or breakdown made the plan miss a date.")
        return
    rows = [[each.name, share_text(each.share), hours_text(each.hours)] for each in outcome.causes[:_SHOWN_CAUSES]]
    console.say_table(["what most often causes a missed date", "futures", "mean delay"], rows, left=[0])


def _say_assumptions(outcome: Simulation) -> None:
    say("Assumptions, which --spread, --uptime and --repair fit to your shop:")
    for sentence in outcome.assumptions:
        say(f"- {sentence}")
    points = math.ceil(100 / math.sqrt(len(outcome.futures)))  # two standard errors of a share of one half
    say(f"By chance, a share may be off by up to {console.counted(points, 'point')}; more --futures narrow that.")
