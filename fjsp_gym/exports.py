"""One schedule as a file of any kind, and back."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fjsp_gym.formats.backups import EXPORT_MARK
from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.schedules.changes import changes_of
from fjsp_gym.formats.schedules.reading import read_schedule
from fjsp_gym.formats.schedules.sheets import write_schedule_csv, write_schedule_workbook
from fjsp_gym.formats.shops.off_shift import note_work_past_shifts
from fjsp_gym.plots.gantt import plot_gantt
from fjsp_gym.plots.handout.document import write_handout
from fjsp_gym.plots.style import save_figure
from fjsp_gym.problem.checker import check
from fjsp_gym.problem.errors import InputError
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule


def save_schedule(
    instance: Instance, schedule: Schedule, path: StrPath, *, changes: Mapping[str, Any] | None = None
) -> None:
    """Write a schedule as a table or as a picture.

    Args:
        instance: The shop and its tariff.
        schedule: The schedule to write. It is checked and priced first.
        path: The file to write. Its suffix chooses a table with a row per operation (.csv), a workbook that adds a
            summary and a work list per machine (.xlsx), a Gantt chart (.png or .svg), or a hand-out (.pdf): the chart
            on A4 pages, and then a work list per machine and day. The work lists and the hand-out's chart leave out
            the days that are over at the shop's `now`.
        changes: A replanned result's `details["replan"]`. The operations that moved or are new are then marked.

    Raises:
        BrokenRule: The schedule does not pass `check`.
        InputError: The suffix is none of these, the changes do not fit the shop, or the file cannot be written.
    """
    suffix = Path(path).suffix.lower()
    marked = changes_of(instance, changes)
    if suffix == ".csv":
        write_schedule_csv(instance, schedule, Path(path), marked)
    elif suffix == ".xlsx":
        write_schedule_workbook(instance, schedule, Path(path), marked)
    elif suffix in (".png", ".svg", ".pdf"):
        priced = schedule.replace(cost=check(instance, schedule).cost)
        if suffix == ".pdf":
            write_handout(instance, priced, path, marked)
        else:
            save_figure(plot_gantt(instance, priced, moved=marked.moved, added=marked.added), path, EXPORT_MARK)
    else:
        raise InputError(f"{path}: must end in .csv, .xlsx, .png, .svg or .pdf")
    note_work_past_shifts(instance, schedule)


def load_schedule(instance: Instance, path: StrPath) -> Schedule:
    """Read a schedule from a table with a row per operation, such as `save_schedule` writes.

    A table rounds its times, so a start within that rounding of the earliest possible one is taken to be that one.
    An end that does not fit its start and speed gives an `InputNote` warning. In an exported workbook, edits count
    on the sheet `schedule` or on the machines' sheets.

    Args:
        instance: The shop whose jobs and machines the table names.
        path: A CSV file or an .xlsx workbook.

    Returns:
        The schedule, without a makespan or a cost. Pass it to `check`, which prices it or names a clash. If
        the table states that binding due dates are missed, so does the schedule's `late`.

    Raises:
        InputError: The file cannot be read, an operation is missing or stands twice, or a cell does not fit the shop.
    """
    return read_schedule(Path(path), instance)
