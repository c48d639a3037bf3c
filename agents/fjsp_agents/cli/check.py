"""`fjsp check`."""

from pathlib import Path
from typing import Annotated

import typer

import fjsp_gym
from fjsp_agents.cli.console import MISSED_DEADLINE, note, say, say_table
from fjsp_agents.cli.inputs import ShopFlags, with_flags
from fjsp_agents.result import RESULT_FILE, Result, result_file
from fjsp_gym.formats.cells.reading import TEXT_TABLES, WORKBOOKS
from fjsp_gym.formats.schedules.reading import read_schedule
from fjsp_gym.problem.checker import Audit, audit_unstated, check_front, missed_due_dates
from fjsp_gym.problem.errors import located


@with_flags
def check(
    flags: ShopFlags,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A result.json or its folder; or a schedule as .csv or .xlsx.")
    ],
    instance: Annotated[
        str | None,
        typer.Option(help="The shop of a table, or a result that holds it. [default: the result.json beside it]"),
    ] = None,
) -> None:
    """Verify schedules without the solver's code: price them, or name the first clash."""
    if file.suffix.lower() in WORKBOOKS + TEXT_TABLES:
        beside = file.with_name(RESULT_FILE)
        if instance is None:
            if not beside.is_file():
                raise fjsp_gym.InputError(
                    f"{file}: a table needs its shop; add --instance with the shop's file or a result"
                )
            note(f"note: checking against the shop and the prices in {beside}")
        shop = flags.open(instance or str(beside))
        schedule = read_schedule(file, shop, flags.price_options())
        with located(file):
            audits = [audit_unstated(shop, schedule)]
    else:
        if instance or any(value is not False and value not in (None, [], ()) for value in vars(flags).values()):
            raise fjsp_gym.InputError(f"{file}: a result holds its own shop and prices, so no further flags apply")
        result = Result.load(file)
        with located(result_file(file)):
            audits = check_front(result.instance, result.front)
        shop = result.instance
    _say_figures(shop, audits)
    if not any(audit.late for audit in audits):
        say(f"All {len(audits)} schedules hold." if len(audits) > 1 else "The schedule holds.")
        return
    for rank, audit in enumerate(audits):
        if audit.late:
            subject = f"Rank {rank}" if len(audits) > 1 else "The schedule"
            say(f"{subject} misses binding due dates: {missed_due_dates(shop, audit.lateness)}. All other rules hold.")
    raise typer.Exit(MISSED_DEADLINE)


def _say_figures(shop: fjsp_gym.Instance, audits: list[Audit]) -> None:
    has_due_dates = any(job.due is not None for job in shop.jobs)
    header = ["rank", "makespan (h)", "cost", *audits[0].cost_of, "energy (kWh)", "peak (kW)"]
    if has_due_dates:
        header += ["late (h)", "late jobs"]
    rows = []
    for rank, audit in enumerate(audits):
        figures = [audit.makespan, audit.cost, *audit.cost_of.values(), audit.energy, audit.peak]
        row = [str(rank), *(f"{figure:,.2f}" for figure in figures)]
        if has_due_dates:
            row += [f"{sum(audit.lateness.values()):,.2f}", str(len(audit.lateness))]
        rows.append(row)
    say_table(header, rows)
    if len(audits) == 1:
        for j, hours in audits[0].lateness.items():
            if (rate := shop.jobs[j].late_cost) is not None:
                say(f"{shop.job_name(j)} is {hours:.4g} h late, which costs {hours * rate:,.2f}.")
