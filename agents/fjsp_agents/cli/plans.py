"""The argument `PLAN` of the commands that work on one schedule of a result."""

from pathlib import Path
from typing import Annotated

import typer

from fjsp_agents.result import RESULT_FILE, result_file
from fjsp_gym import InputError
from fjsp_gym.formats.cells.reading import TEXT_TABLES, WORKBOOKS

PlanArgument = Annotated[
    Path, typer.Argument(metavar="PLAN", help="A result or its folder; or an exported table that lies beside one.")
]


def result_and_schedule(plan: Path, rank: int | None) -> tuple[Path, Path | int | None]:
    """Return the file of a plan's result, and the table or the rank that stands for its schedule."""
    if plan.suffix.lower() not in WORKBOOKS + TEXT_TABLES:
        return result_file(plan), rank
    if rank is not None or not plan.with_name(RESULT_FILE).is_file():
        raise InputError(f"{plan}: a table takes no --rank, and needs the {RESULT_FILE} of its plan beside it")
    return plan.with_name(RESULT_FILE), plan
