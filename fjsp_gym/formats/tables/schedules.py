"""A schedule as a table to hand out, and such a table, edited or not, as a schedule again."""

import math
from pathlib import Path

from fjsp_gym.formats.moments import NO_CLOCK
from fjsp_gym.formats.prices.moments import Calendar
from fjsp_gym.formats.tables.columns import filled
from fjsp_gym.formats.tables.labels import labels_of
from fjsp_gym.formats.tables.rounding import without_rounding
from fjsp_gym.formats.tables.schedule_rows import MAIN_SHEET, ScheduleRows, levels_at, main_table, needs_a_speed
from fjsp_gym.formats.tables.table import HOURS_IN, Column, Row, Table, looks_numeric
from fjsp_gym.formats.tables.times import with_date_restored
from fjsp_gym.formats.tables.work_lists import ScheduleSheets
from fjsp_gym.formats.tables.writing import sheet_title, write_csv, write_workbook
from fjsp_gym.problem.activities import ShopRules, Timing
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.errors import InputError, located, note
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule

_END_SLACK = 0.035  # hours: a start and an end may each be a minute off


def write_schedule_csv(instance: Instance, schedule: Schedule, path: Path) -> None:
    write_csv(path, ScheduleSheets(instance, schedule).operations())


def write_schedule_workbook(instance: Instance, schedule: Schedule, path: Path) -> None:
    source = ScheduleSheets(instance, schedule)
    sheets = {MAIN_SHEET: source.operations(), "summary": source.summary()}
    if source.has_due_dates:
        sheets["orders"] = source.orders()
    for k, machine in enumerate(labels_of(instance)[1]):
        sheets[sheet_title(machine, list(sheets))] = source.work_list(k)
    write_workbook(path, sheets)


def read_schedule(path: Path, instance: Instance) -> Schedule:
    """Starts that were rounded for the table are moved by up to that rounding, so that it causes no clash."""
    with located(path):
        return _Reader(main_table(path), instance).read()


class _Reader:
    def __init__(self, table: Table, instance: Instance) -> None:
        self._table, self._instance, self._clock = table, instance, clock_of(instance.tariff)
        self._rows = ScheduleRows(table, instance, ("start",))
        self._columns = columns = self._rows.columns
        times = [row.at(columns[name].index) for row in self._rows.rows for name in ("start", "end") if name in columns]
        self._calendar = Calendar(times, None, near=self._clock.time_at(0) if self._clock else None)
        self._has_seconds = False
        self._rules = ShopRules(instance)

    def read(self) -> Schedule:
        table, instance, columns = self._table, self._instance, self._columns
        keys = [(j, step) for j, job in enumerate(instance.jobs) for step in range(len(job.operations))]
        operations = {key: op for op, key in enumerate(keys)}
        placed: dict[tuple[int, int], tuple[Row, int, int, float]] = {}
        for row, j, step, k in self._rows.placed():
            start = self._hour(row, columns["start"])
            placed[j, step] = (row, k, self._level(row, operations[j, step], k, start), start)
        for j, step in keys:
            if (j, step) not in placed:
                job = labels_of(instance)[0][j]
                raise InputError(f"step {step + 1} of {job} is missing; every operation needs a row")
        rows, machines, levels, starts = zip(*(placed[key] for key in keys), strict=True)
        turns = [table.amount(row, columns.get("turn"), {}, 0.0) for row in rows]
        slack = (1.01 if self._has_seconds else 60.5) / 3600
        schedule = without_rounding(self._rules, Schedule(machine=machines, speed=levels, start=starts), turns, slack)
        return self._with_stated_lateness(schedule, dict(zip(self._rules.job.tolist(), rows, strict=True)))

    def _with_stated_lateness(self, schedule: Schedule, last_rows: dict[int, Row]) -> Schedule:
        """A table that owns up to its missed due dates passes `check`, as the result that it came from does."""
        if "late" not in self._columns:
            return schedule
        (lateness,) = Timing(self._rules, [schedule]).lateness()
        missed = {j: hours for j, hours in enumerate(lateness.tolist()) if self._rules.is_binding[j] and hours > SLACK}
        for j, hours in missed.items():
            cell = last_rows[j].at(self._columns["late"].index)
            if not looks_numeric(cell) or abs(self._table.number(cell) - hours) > _END_SLACK:
                return schedule
        return schedule.replace(late=sum(missed.values())) if missed else schedule

    def _hour(self, row: Row, column: Column) -> float:
        with self._table.at(row, column):
            cell = row.at(column.index)
            moment = self._calendar.read(
                with_date_restored(self._table, cell) if self._clock and not column.unit else cell
            )
            if moment is not None:
                if self._clock is None:
                    raise InputError(NO_CLOCK)
                self._has_seconds |= moment.second != 0
                return self._clock.hour_of(moment)
        self._has_seconds = True
        return self._table.amount(row, column, HOURS_IN)

    def _level(self, row: Row, op: int, machine: int, start: float) -> int:
        """By the column of speeds, or else by the end. An end that disagrees is only remarked on."""
        table, column, end = self._table, filled(row, self._columns, "speed"), filled(row, self._columns, "end")
        speeds = self._instance.machines[machine].speeds
        stated_end = self._hour(row, end) if end else math.inf

        def misfit(level: int) -> float:
            """The open hours between the row's end and the true one; infinite if the row has none."""
            calendar = self._rules.calendars[machine]
            ends = (stated_end, self._rules.end(op, machine, level, start))
            first, second = map(calendar.open.open_hours, ends) if calendar.pauses else ends
            return float(abs(first - second))

        levels = levels_at(table, row, column, speeds) if column else list(range(len(speeds)))
        if not column and len(levels) > 1:
            levels = sorted((level for level in levels if misfit(level) < _END_SLACK), key=misfit)
        if not levels:
            raise needs_a_speed(table, row, self._columns.get("speed"), speeds)
        if _END_SLACK < misfit(levels[0]) < math.inf:
            note(f"{table.where(row, end)}: does not fit the start and the speed, which are what counts")
        return levels[0]
