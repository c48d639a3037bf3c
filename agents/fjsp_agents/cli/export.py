"""`fjsp export`."""

from pathlib import Path
from typing import Annotated

import typer

from fjsp_agents.cli.console import say
from fjsp_agents.cli.inputs import deadline_option
from fjsp_agents.result import Result, result_file
from fjsp_gym import InputError, save_schedule
from fjsp_gym.formats.backups import keeping_backups
from fjsp_gym.formats.dates.hours import deadline_hours
from fjsp_gym.plots.style import figures_text
from fjsp_gym.problem.errors import located, whole_number


def export(
    file: Annotated[Path, typer.Argument(metavar="RESULT", help="A result.json, or its folder.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .csv, .xlsx, .png, .svg or .pdf file.")
    ],
    rank: Annotated[int | None, typer.Option(help="Its place on the front: 0 is the fastest, -1 the cheapest.")] = None,
    deadline: Annotated[str | None, deadline_option("The cheapest that ends by then.")] = None,
    budget: Annotated[float | None, typer.Option(metavar="COST", help="The fastest that costs no more.")] = None,
) -> None:
    """Write one schedule of a result; by default, the recommended one."""
    if [rank, deadline, budget].count(None) < 2:
        raise InputError("choose the schedule by one of --rank, --deadline and --budget")
    result = Result.load(file)
    with located(result_file(file)):
        if rank is not None:
            schedule = result.front[whole_number("--rank", rank, -len(result.front), len(result.front) - 1)]
        elif hours := deadline_hours(deadline, result.instance.tariff):
            schedule = result.cheapest_by(hours)
        else:
            schedule = result.recommended if budget is None else result.fastest_within(budget)
    changes = result.details.get("replan") if schedule is result.recommended else None
    with keeping_backups(output):
        save_schedule(result.instance, schedule, output, changes=changes)
    say(
        f"Wrote {output}: rank {result.front.index(schedule)}, "
        f"{figures_text(result.instance, schedule.makespan, schedule.cost)}"
    )
