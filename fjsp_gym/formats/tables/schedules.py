"""A schedule as a table to hand out, and such a table, edited or not, as a schedule again."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fjsp_gym.formats.prices.moments import Calendar, from_serial
from fjsp_gym.formats.tables.labels import Numbering, labels_of
from fjsp_gym.formats.tables.reading import read_tables
from fjsp_gym.formats.tables.shop_reading import columns_of
from fjsp_gym.formats.tables.table import HOURS_IN, Column, Row, Table, key_of, looks_numeric, text_of
from fjsp_gym.formats.tables.writing import sheet_title, write_csv, write_workbook
from fjsp_gym.problem.checker import check
from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.errors import InputError, located, note, unknown
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule

_MAIN_SHEET = "schedule"


def _rows(instance: Instance, schedule: Schedule) -> tuple[list[str], list[list[Any]], list[list[Any]]]:
    """The header, a row per operation in the order of their starts, and a summary."""
    audit, clock, (jobs, machines) = check(instance, schedule), clock_of(instance.tariff), labels_of(instance)
    setups = {each.operation: each.end - each.start for each in audit.activities if each.kind == "setup"}
    steps = [(step, operation.name) for job in instance.jobs for step, operation in enumerate(job.operations, 1)]
    unit, currency = "" if clock else " (h)", f" ({instance.tariff.currency})" if instance.tariff.currency else ""

    def when(hour: float) -> Any:
        return clock.time_at(hour) if clock else round(hour, 7)

    rows = []
    for run in sorted((each for each in audit.activities if each.kind == "processing"), key=lambda run: run.start):
        op, speeds = run.operation, instance.machines[run.machine].speeds
        rows.append(
            [
                jobs[run.job],
                *steps[op],
                machines[run.machine],
                speeds[schedule.speed[op]],
                when(run.start),
                when(run.end),
            ]
        )
        rows[-1] += [round(60 * setups.get(op, 0), 2), round(run.power * (run.end - run.start), 4), round(run.cost, 4)]
        rows[-1] += [schedule.order[op] + 1] if schedule.order else []
    header = [
        "job",
        "step",
        "operation",
        "machine",
        "speed",
        f"start{unit}",
        f"end{unit}",
        "setup before (min)",
        "energy (kWh)",
    ]
    summary: list[list[Any]] = [
        ["shop", instance.name],
        [f"all done{unit}", when(audit.makespan)],
        ["makespan (h)", round(audit.makespan, 4)],
    ]
    summary += [[f"{name}{currency}", round(cost, 2)] for name, cost in [("cost", audit.cost), *audit.cost_of.items()]]
    return [*header, f"cost{currency}", *["turn"] * bool(schedule.order)], rows, summary


def write_schedule_csv(instance: Instance, schedule: Schedule, path: Path) -> None:
    header, rows, _ = _rows(instance, schedule)
    write_csv(path, [header, *rows])


def write_schedule_workbook(instance: Instance, schedule: Schedule, path: Path) -> None:
    header, rows, summary = _rows(instance, schedule)
    sheets = {_MAIN_SHEET: [header, *rows], "summary": [["figure", "value"], *summary]}
    listed = [header.index(name) if name in header else header.index(f"{name} (h)") for name in ("start", "end")] + [
        0,
        1,
        2,
        4,
        7,
    ]
    for machine in labels_of(instance)[1]:
        work = [[row[column] for column in listed] for row in [header, *(row for row in rows if row[3] == machine)]]
        sheets[sheet_title(machine, list(sheets))] = work
    write_workbook(path, sheets)


def read_schedule(path: Path, instance: Instance) -> Schedule:
    """Starts that were rounded for the table are moved by up to that rounding, so that it causes no clash."""
    with located(path):
        tables = read_tables(path)
        table = next((each for each in tables if key_of(each.name) == _MAIN_SHEET), tables[0])
        return _Reader(table, instance).read()


class _Reader:
    def __init__(self, table: Table, instance: Instance) -> None:
        self._table, self._instance, self._clock = table, instance, clock_of(instance.tariff)
        optional = ("step", "operation", "speed", "end", "turn", "setup before", "energy", "cost")
        self._columns, self._rows = columns_of(table, ("job", "machine", "start"), optional)
        times = [
            row.at(self._columns[name].index)
            for row in self._rows
            for name in ("start", "end")
            if name in self._columns
        ]
        self._calendar = Calendar(times, None, near=self._clock.time_at(0) if self._clock else None)
        self._has_seconds = False

    def read(self) -> Schedule:
        table, instance, columns = self._table, self._instance, self._columns
        jobs, machines = labels_of(instance)
        job_names, machine_names = Numbering("job", jobs), Numbering("machine", machines)
        placed: dict[tuple[int, int], tuple[Row, int, int, float, float]] = {}
        for row in self._rows:
            j, k = job_names.number(table, row, columns["job"]), machine_names.number(table, row, columns["machine"])
            step = self._step(row, j)
            if (j, step) in placed:
                raise InputError(
                    f"{table.where(row)}: this operation already stands in row {placed[j, step][0].number}"
                )
            times = {option.machine: option.time for option in instance.jobs[j].operations[step].options}
            if k not in times:
                raise InputError(
                    f"{table.where(row, columns['machine'])}: this operation cannot run on {machines[k]}, only "
                    f"on {', '.join(machines[each] for each in times)}"
                )
            start = self._hour(row, columns["start"])
            level = self._level(row, instance.machines[k].speeds, times[k], start)
            placed[j, step] = (row, k, level, start, times[k] / instance.machines[k].speeds[level])
        keys = [(j, step) for j, job in enumerate(instance.jobs) for step in range(len(job.operations))]
        for j, step in keys:
            if (j, step) not in placed:
                raise InputError(f"step {step + 1} of {jobs[j]} is missing; every operation needs a row")
        rows, machines_used, levels, stated, durations = zip(*(placed[key] for key in keys), strict=True)
        turns = [table.amount(row, columns.get("turn"), {}, 0.0) for row in rows]
        slack = (1.01 if self._has_seconds else 60.5) / 3600
        starts, order = _without_rounding(instance, machines_used, stated, durations, turns, slack)
        return Schedule(machine=machines_used, speed=levels, start=tuple(starts), order=tuple(order))

    def _step(self, row: Row, job: int) -> int:
        operations, columns = self._instance.jobs[job].operations, self._columns
        column = next(
            (columns[name] for name in ("step", "operation") if name in columns and row.at(columns[name].index) != ""),
            None,
        )
        with self._table.at(row, column):
            if column is None:
                if len(operations) == 1:
                    return 0
                raise InputError("needs a column 'step' or 'operation' that says which of the job's operations this is")
            cell, names = row.at(column.index), [key_of(operation.name or "") for operation in operations]
            if column is not columns.get("step") and names.count(key_of(cell)) == 1:
                return names.index(key_of(cell))
            if looks_numeric(cell) and self._table.number(cell) in range(1, len(names) + 1):
                return int(self._table.number(cell)) - 1
            raise InputError(
                unknown(
                    "operation", text_of(cell), [operation.name or str(n) for n, operation in enumerate(operations, 1)]
                )
                + f", or a step from 1 to {len(names)}"
            )

    def _hour(self, row: Row, column: Column) -> float:
        with self._table.at(row, column):
            cell = row.at(column.index)
            is_serial = self._clock and not column.unit and looks_numeric(cell)
            moment = from_serial(self._table.number(cell)) if is_serial else self._calendar.read(cell)
            if moment is not None:
                if self._clock is None:
                    raise InputError("is a date, but nothing says when hour 0 is; add --start, or write hours")
                self._has_seconds |= moment.second != 0
                return self._clock.hour_of(moment)
        self._has_seconds = True
        return self._table.amount(row, column, HOURS_IN)

    def _level(self, row: Row, speeds: tuple[float, ...], time: float, start: float) -> int:
        """By the column of speeds, or else by the end. An end that disagrees is only remarked on."""
        table, column, end = self._table, self._columns.get("speed"), self._columns.get("end")
        levels = list(range(len(speeds)))
        if column and row.at(column.index) != "":
            speed = table.amount(row, column, {})
            levels = [level for level in levels if abs(speeds[level] - speed) < 1e-6 * speed]
        elif len(levels) > 1:
            hours = self._hour(row, end) - start if end and row.at(end.index) != "" else -1
            levels = sorted(
                (level for level in levels if abs(time / speeds[level] - hours) < 0.035),
                key=lambda level: abs(time / speeds[level] - hours),
            )
        if not levels:
            raise InputError(
                f"{table.where(row, column)}: needs one of the machine's speeds: "
                f"{', '.join(f'{each:g}' for each in speeds)}"
            )
        if end and row.at(end.index) != "" and abs(self._hour(row, end) - start - time / speeds[levels[0]]) > 0.035:
            note(f"{table.where(row, end)}: does not fit the start and the speed, which are what counts")
        return levels[0]


def _without_rounding(
    instance: Instance,
    machine: Sequence[int],
    stated: Sequence[float],
    hours: Sequence[float],
    turns: Sequence[float],
    slack: float,
) -> tuple[list[float], list[int]]:
    """Take a start within `slack` of the earliest possible one to be that one. Also return each operation's turn."""
    job = [j for j, each in enumerate(instance.jobs) for _ in each.operations]
    sequences: dict[int, list[int]] = defaultdict(list)
    for op in sorted(range(len(job)), key=lambda op: stated[op] + hours[op] / 2):
        sequence = sequences[machine[op]]
        place = len(sequence)
        # The column of turns decides only among operations that begin together.
        while (
            place and turns[sequence[place - 1]] > turns[op] and abs(stated[sequence[place - 1]] - stated[op]) <= slack
        ):
            place -= 1
        sequence.insert(place, op)
    order = {op: turn for sequence in sequences.values() for turn, op in enumerate(sequence)}
    start = list(stated)

    def earliest(op: int) -> float:
        ready, setups = instance.jobs[job[op]].release, instance.machines[machine[op]].setup_times
        if op and job[op - 1] == job[op]:
            ready = start[op - 1] + hours[op - 1]
            if instance.transport and machine[op - 1] != machine[op]:
                ready += instance.transport.times[machine[op - 1], machine[op]]
        if order[op]:
            before = sequences[machine[op]][order[op] - 1]
            setup = 0 if setups is None or job[before] == job[op] else setups[job[before], job[op]]
            ready = max(ready, start[before] + hours[before] + setup)
        return float(ready)

    for _ in job:  # one pass does it, unless zero-length operations share an instant
        previous = list(start)
        for op in sorted(order, key=stated.__getitem__):
            start[op] = ready if abs((ready := earliest(op)) - stated[op]) <= slack else stated[op]
        if start == previous:
            break
    return start, [order[op] for op in range(len(job))]
