"""`fjsp check`."""

from pathlib import Path
from typing import Annotated

import typer

import fjsp_gym
from fjsp_agents.cli.console import note, say, say_table
from fjsp_agents.cli.inputs import ShopFlags, with_shop_flags
from fjsp_agents.result import RESULT_FILE, Result, result_file
from fjsp_gym.formats.tables.reading import TEXT_TABLES, WORKBOOKS
from fjsp_gym.problem.checker import check_front
from fjsp_gym.problem.errors import located


@with_shop_flags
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
        schedule = fjsp_gym.load_schedule(shop, file)
        with located(file):
            audits = [fjsp_gym.check(shop, schedule)]
    else:
        if instance or flags != ShopFlags():
            raise fjsp_gym.InputError(f"{file}: a result holds its own shop and prices, so no further flags apply")
        result = Result.load(file)
        with located(result_file(file)):
            audits = check_front(result.instance, result.front)
    rows = (
        [str(rank), *(f"{x:,.2f}" for x in (audit.makespan, audit.cost, *audit.cost_of.values()))]
        for rank, audit in enumerate(audits)
    )
    say_table(["rank", "makespan (h)", "cost", *audits[0].cost_of], rows)
    say(f"All {len(audits)} schedules hold." if len(audits) > 1 else "The schedule holds.")
