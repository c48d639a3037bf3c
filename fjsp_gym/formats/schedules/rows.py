"""The rows of a table that places operations: which operation each names, and on which machine."""

import re
from collections.abc import Iterator
from datetime import MAXYEAR, datetime, timedelta
from typing import NamedTuple

from fjsp_gym.formats.cells.columns import filled
from fjsp_gym.formats.cells.labels import Numbering, labels_of
from fjsp_gym.formats.cells.table import Column, Row, Table, hours_in, key_of, looks_numeric, text_of
from fjsp_gym.formats.dates.clock_times import DAY, is_time_of_day, midnight_of
from fjsp_gym.formats.dates.spellings import DateReader
from fjsp_gym.formats.schedules.sheets import MAIN_SHEET
from fjsp_gym.formats.shops.fields import header_position
from fjsp_gym.formats.shops.options import ShopOptions
from fjsp_gym.formats.shops.vocabulary import header_of
from fjsp_gym.problem.errors import InputError, unknown
from fjsp_gym.problem.instance import Instance

# The lines of a work list that are not operations.
_OTHER_ACTIVITIES = ("setup", "pause", "switch off", "switch on", "restart", "idle", "transport", "moved away")
_SHOP_FIELDS = ("job", "part", "machine", "group", "step", "operation", "speed")
_SPELLINGS = {
    **dict.fromkeys(("job", "machine", "step", "operation", "speed"), ()),
    "start": (
        *("start time", "starttime", "planned start", "startzeit"),
        *("begin", "beginn", "inicio", "début", "开始时间"),
    ),
    "end": ("end time", "endtime", "endzeit", "finish", "finish time", "ende", "fin", "结束时间", "planned end"),
    "date": ("start date", "startdate", "datum", "fecha", "日期"),
    "end date": ("enddate", "finish date"),
    **dict.fromkeys(("turn", "activity", "late", "actual start", "actual end", "exact start"), ()),
    # For information only.
    **dict.fromkeys(
        ("setup before", "setup start", "setup end", "energy", "cost", "paused", "due", "switch on", "switch off"), ()
    ),
    **dict.fromkeys(("part", "quantity", "status", "remark"), ()),
}
_LEAST_OWN_NUMBER = 5  # a job's steps that begin with a lower number count from 1, and one of them is mistyped


class PlacedRow(NamedTuple):
    row: Row
    job: int
    step: int  # from 0
    machine: int


def main_table(tables: list[Table], *names: str) -> Table:
    """Return the first sheet with one of the names, or else the sheet of the schedule, or else the first."""
    return next((each for name in (*names, MAIN_SHEET) for each in tables if key_of(each.name) == name), tables[0])


class ScheduleRows:
    """A table's columns and its rows of operations, without the other lines of a work list."""

    def __init__(self, table: Table, instance: Instance, required: tuple[str, ...]) -> None:
        self._table = table
        self._instance = instance
        self.columns, rows = table.find_header(_SPELLINGS, ("job", "machine", *required), _shop_headers(table))
        days = [row.at(column.index) for name, column in self.columns.items() if name.endswith("date") for row in rows]
        if activity := self.columns.get("activity"):
            rows = [row for row in rows if key_of(row.at(activity.index)) not in _OTHER_ACTIVITIES]
        if "date" in self.columns:
            dates = DateReader(days, None)
            rows = [self._dated(row, dates) for row in rows]
        self.rows = rows

    def placed(self) -> Iterator[PlacedRow]:
        table = self._table
        job_labels, machine_labels = labels_of(self._instance)
        jobs = Numbering("job", job_labels)
        machines = Numbering("machine", machine_labels)
        job_of_row = [jobs.number(table, row, self.columns["job"]) for row in self.rows]
        step_keys: dict[int, list[str]] = {j: [] for j in job_of_row}
        for row, j in zip(self.rows, job_of_row, strict=True):
            if column := self._step_column(row):
                step_keys[j].append(key_of(row.at(column.index)))
        own_steps = {j: self._own_steps(j, keys) for j, keys in step_keys.items()}
        first_rows: dict[tuple[int, int], Row] = {}
        for row, j in zip(self.rows, job_of_row, strict=True):
            k = machines.number(table, row, self.columns["machine"])
            step = self._step(row, j, own_steps[j])
            if (first := first_rows.setdefault((j, step), row)) is not row:
                raise InputError(f"{table.where(row)}: this operation already stands in row {first.number}")
            eligible = [option.machine for option in self._instance.jobs[j].operations[step].options]
            if k not in eligible:
                raise InputError(
                    f"{table.where(row, self.columns['machine'])}: this operation cannot run on {machine_labels[k]}, "
                    f"only on {', '.join(machine_labels[each] for each in eligible)}"
                )
            yield PlacedRow(row, j, step, k)

    def _dated(self, row: Row, dates: DateReader) -> Row:
        """Give times of day the row's date. An end before its start is on the next day, unless it has its own date."""
        previous_hours = 0.0
        for name in ("start", "end", "actual start", "actual end"):
            column = filled(row, self.columns, name)
            is_end = name.endswith("end")
            end_day = filled(row, self.columns, "end date") if is_end else None
            day = end_day or filled(row, self.columns, "date")
            if not (column and day and is_time_of_day(row.at(column.index))):
                continue
            hours = hours_in(row.at(column.index)) or 0.0
            moment = self._midnight(row, day, dates) + timedelta(hours=hours)
            if is_end and not end_day and hours < previous_hours:
                moment += DAY
            row = row.with_cell(column.index, f"{moment:%Y-%m-%d %H:%M:%S}")
            previous_hours = hours
        return row

    def _midnight(self, row: Row, column: Column, dates: DateReader) -> datetime:
        with self._table.at(row, column):
            moment = dates.read(row.at(column.index))
            if moment is None or moment.year == MAXYEAR:
                raise InputError(f"must be a date such as 2024-04-12, not {text_of(row.at(column.index))!r}")
        return midnight_of(moment)

    def _step_column(self, row: Row) -> Column | None:
        return filled(row, self.columns, "step") or filled(row, self.columns, "operation")

    def _name_keys(self, job: int) -> list[str]:
        return [key_of(operation.name or "") for operation in self._instance.jobs[job].operations]

    def _own_steps(self, job: int, keys: list[str]) -> dict[str, int]:
        """Find the shop's own step numbers, such as 10 and 20: by the operations' names, or by order if all stand."""
        names = self._name_keys(job)
        if set(keys) <= set(names) and len(set(names)) == len(names) and "operation" not in self.columns:
            return {name: step for step, name in enumerate(names)}
        numbers = {key: int(match[1]) for key in keys if (match := re.fullmatch(r"\D{0,10}(\d{1,9})", key))}
        in_order = sorted(set(numbers.values()))
        if not len(in_order) == len(keys) == len(names) or set(keys) & set(names):
            return {}
        if in_order[0] == 0 or in_order[0] > len(names) or in_order[0] >= _LEAST_OWN_NUMBER:
            return {key: in_order.index(number) for key, number in numbers.items()}
        return {}

    def _step(self, row: Row, job: int, own_steps: dict[str, int]) -> int:
        names = self._name_keys(job)
        column = self._step_column(row)
        name_column = filled(row, self.columns, "operation")
        name = key_of(row.at(name_column.index)) if name_column else None
        named_step = names.index(name) if name is not None and names.count(name) == 1 else None
        with self._table.at(row, column):
            if column is None:
                if len(names) == 1:
                    return 0
                raise InputError("needs a column 'step' or 'operation' that says which of the job's operations this is")
            if column is name_column and named_step is not None:
                return named_step
            cell = row.at(column.index)
            if key_of(cell) in own_steps:
                return own_steps[key_of(cell)]
            if looks_numeric(cell) and self._table.number(cell) in range(1, len(names) + 1):
                return int(self._table.number(cell)) - 1
            if named_step is not None:
                return named_step
            choices = [each.name or str(n) for n, each in enumerate(self._instance.jobs[job].operations, 1)]
            raise InputError(f"{unknown('operation', text_of(cell), choices)}, or a step from 1 to {len(names)}")


def _shop_headers(table: Table) -> dict[str, str]:
    """Return the fields of the headers that a shop's tables have too. Names count before ids, as in its labels."""
    if not table.rows:
        return {}
    header = table.rows[header_position(table, ShopOptions(), _SHOP_FIELDS)]
    found: dict[str, str] = {}
    for text in sorted(map(text_of, header.cells), key=lambda text: header_of(text).role == "name"):
        meaning = header_of(text)
        if meaning.field == "operation" and meaning.role == "name" and "operation" in found:
            found.setdefault("step", found["operation"])
        if meaning.field in _SHOP_FIELDS and (meaning.field not in found or meaning.field in ("machine", "operation")):
            found[meaning.field] = text
    for stand_in, name in (("part", "job"), ("group", "machine")):
        if stand_in in found:
            found.setdefault(name, found.pop(stand_in))
    return {text: name for name, text in found.items()}
