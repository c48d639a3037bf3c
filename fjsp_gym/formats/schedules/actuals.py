"""A table of what really happened: when some of the operations began and ended, and where."""

from pathlib import Path
from typing import NamedTuple

from fjsp_gym.formats.cells.columns import filled
from fjsp_gym.formats.cells.reading import read_tables
from fjsp_gym.formats.dates.time_cells import Timekeeping, Times
from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.schedules.rows import ScheduleRows, main_table
from fjsp_gym.formats.shops.speeds import levels_at
from fjsp_gym.problem.clock import clock_of, time_text
from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.instance import Instance


class Actual(NamedTuple):
    job: int
    step: int  # from 0
    machine: int
    level: int | None  # None if the row names no speed
    start: float
    end: float | None
    lacks_end: bool = False  # whether the table has ends, but none for this row


def read_actuals(instance: Instance, path: StrPath) -> list[Actual]:
    """Read the rows that have a start. Beside a column `actual start`, the planned start and end do not count."""
    with located(path):
        table = main_table(read_tables(Path(path)), "actuals")
        source = ScheduleRows(table, instance, ())
        columns = source.columns
        start_field = "actual start" if "actual start" in columns else "start"
        end_field = "actual end" if columns.keys() & {"actual start", "actual end"} else "end"
        if start_field not in columns:
            raise InputError("there is no column 'start'; the table needs job, operation, machine and start")
        start_column = columns[start_field]
        source.rows = [row for row in source.rows if filled(row, columns, start_field)]
        keeping = Timekeeping(clock_of(instance.tariff))
        times = Times(keeping, table, source.rows, [start_column, columns.get(end_field)])
        actuals = []
        for row, job, step, machine in source.placed():
            end_column = filled(row, columns, end_field)
            start = times.hour(row, start_column)
            end = times.hour(row, end_column) if end_column else None
            if start < 0:
                raise InputError(
                    f"{table.where(row, start_column)}: lies before the plan begins at "
                    f"{time_text(instance.tariff, 0)}; correct it"
                )
            if end is not None and end < start:
                raise InputError(
                    f"{table.where(row, end_column)}: lies before the start; correct it, or leave it empty"
                )
            level = None
            if speed_column := filled(row, columns, "speed"):
                level = levels_at(table, row, speed_column, instance.machines[machine].speeds)[0]
            actuals.append(
                Actual(job, step, machine, level, start, end, lacks_end=end is None and end_field in columns)
            )
        return actuals
