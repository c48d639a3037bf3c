"""`fjsp check`."""

from pathlib import Path
from typing import Annotated

import typer

from fjsp_agents.cli.console import say, say_table
from fjsp_agents.result import Result, result_file
from fjsp_gym.problem.checker import KINDS, check_front
from fjsp_gym.problem.errors import located


def check(file: Annotated[Path, typer.Argument(metavar="FILE", help="A result.json, or its folder.")]) -> None:
    """Verify every schedule of a result, without the solver's code, and split its cost."""
    result = Result.load(file)
    with located(result_file(file)):
        audits = check_front(result.instance, result.front)
    say_table(
        ["rank", "makespan (h)", "cost", *KINDS],
        (
            [str(rank), *(f"{figure:,.2f}" for figure in (audit.makespan, audit.cost, *audit.cost_of.values()))]
            for rank, audit in enumerate(audits)
        ),
    )
    say(f"All {len(audits)} schedules hold." if len(audits) > 1 else "The schedule holds.")
