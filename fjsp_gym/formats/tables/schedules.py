"""A schedule as a table to hand out, and such a table, edited or not, as a schedule again."""

import math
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
from fjsp_gym.problem.activities import ShopRules, Timing
from fjsp_gym.problem.checker import Activity, check
from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.errors import InputError, located, note, unknown
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule

_MAIN_SHEET = "schedule"
_END_SLACK = 0.035  # hours: a start and an end may each be a minute off


def _rows(instance: Instance, schedule: Schedule) -> tuple[list[str], list[list[Any]], list[list[Any]]]:
    """The header, a row per operation in the order of their starts, and a summary."""
    audit, clock, (jobs, machines) = check(instance, schedule), clock_of(instance.tariff), labels_of(instance)
    pieces: dict[int, list[Activity]] = defaultdict(list)
    setups: dict[int, float] = defaultdict(float)
    for each in audit.activities:
        if each.kind == "processing":
            pieces[each.operation].append(each)
        elif each.kind == "setup":
            setups[each.operation] += each.end - each.start
    steps = [(step, operation.name) for job in instance.jobs for step, operation in enumerate(job.operations, 1)]
    unit, currency = "" if clock else " (h)", f" ({instance.tariff.currency})" if instance.tariff.currency else ""

    def when(hour: float) -> Any:
        return clock.time_at(hour) if clock else round(hour, 7)

    rows = []
    for op in sorted(pieces, key=lambda op: pieces[op][0].start):
        first, last = pieces[op][0], pieces[op][-1]
        speed = instance.machines[first.machine].speeds[schedule.speed[op]]
        energy = sum(each.power * (each.end - each.start) for each in pieces[op])
        cost = sum((each.cost for each in pieces[op][1:]), first.cost)
        rows.append([jobs[first.job], *steps[op], machines[first.machine], speed, when(first.start), when(last.end)])
        rows[-1] += [round(60 * setups.get(op, 0), 2), round(energy, 4), round(cost, 4)]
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
        self._rules = ShopRules(instance)

    def read(self) -> Schedule:
        table, instance, columns = self._table, self._instance, self._columns
        jobs, machines = labels_of(instance)
        job_names, machine_names = Numbering("job", jobs), Numbering("machine", machines)
        keys = [(j, step) for j, job in enumerate(instance.jobs) for step in range(len(job.operations))]
        operations = {key: op for op, key in enumerate(keys)}
        placed: dict[tuple[int, int], tuple[Row, int, int, float]] = {}
        for row in self._rows:
            j, k = job_names.number(table, row, columns["job"]), machine_names.number(table, row, columns["machine"])
            step = self._step(row, j)
            if (j, step) in placed:
                raise InputError(
                    f"{table.where(row)}: this operation already stands in row {placed[j, step][0].number}"
                )
            eligible = [option.machine for option in instance.jobs[j].operations[step].options]
            if k not in eligible:
                raise InputError(
                    f"{table.where(row, columns['machine'])}: this operation cannot run on {machines[k]}, only "
                    f"on {', '.join(machines[each] for each in eligible)}"
                )
            start = self._hour(row, columns["start"])
            placed[j, step] = (row, k, self._level(row, operations[j, step], k, start), start)
        for j, step in keys:
            if (j, step) not in placed:
                raise InputError(f"step {step + 1} of {jobs[j]} is missing; every operation needs a row")
        rows, machines_used, levels, starts = zip(*(placed[key] for key in keys), strict=True)
        turns = [table.amount(row, columns.get("turn"), {}, 0.0) for row in rows]
        slack = (1.01 if self._has_seconds else 60.5) / 3600
        stated = Schedule(machine=machines_used, speed=levels, start=starts)
        return _without_rounding(self._rules, stated.replace(order=_order(self._rules, stated, turns, slack)), slack)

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

    def _level(self, row: Row, op: int, machine: int, start: float) -> int:
        """By the column of speeds, or else by the end. An end that disagrees is only remarked on."""
        table, column, end = self._table, self._columns.get("speed"), self._columns.get("end")
        speeds = self._instance.machines[machine].speeds
        levels = list(range(len(speeds)))

        def misfit(level: int) -> float:
            """The hours between the row's end and the true one; infinite if the row has none."""
            if not end or row.at(end.index) == "":
                return math.inf
            return float(abs(self._hour(row, end) - self._rules.end(op, machine, level, start)))

        if column and row.at(column.index) != "":
            speed = table.amount(row, column, {})
            levels = [level for level in levels if abs(speeds[level] - speed) < 1e-6 * speed]
        elif len(levels) > 1:
            levels = sorted((level for level in levels if misfit(level) < _END_SLACK), key=misfit)
        if not levels:
            raise InputError(
                f"{table.where(row, column)}: needs one of the machine's speeds: "
                f"{', '.join(f'{each:g}' for each in speeds)}"
            )
        if _END_SLACK < misfit(levels[0]) < math.inf:
            note(f"{table.where(row, end)}: does not fit the start and the speed, which are what counts")
        return levels[0]


def _order(rules: ShopRules, schedule: Schedule, turns: Sequence[float], slack: float) -> list[int]:
    """Each operation's place in its machine's sequence."""
    sequences: dict[int, list[int]] = defaultdict(list)
    start = schedule.start
    for op in Timing(rules, [schedule]).in_turn.tolist():
        sequence = sequences[schedule.machine[op]]
        place = len(sequence)
        # The column of turns decides only among operations that begin together.
        while place and turns[before := sequence[place - 1]] > turns[op] and abs(start[before] - start[op]) <= slack:
            place -= 1
        sequence.insert(place, op)
    places = {op: place for sequence in sequences.values() for place, op in enumerate(sequence)}
    return [places[op] for op in range(len(start))]


def _without_rounding(rules: ShopRules, schedule: Schedule, slack: float) -> Schedule:
    """Take a start within `slack` of the earliest possible one to be that one."""
    timing, stated = Timing(rules, [schedule]), schedule.start
    by_start = sorted(timing.in_turn.tolist(), key=stated.__getitem__)
    for _ in stated:  # one pass does it, unless zero-length operations share an instant
        previous = timing.start.tolist()
        for op in by_start:
            earliest = timing.earliest_start(op)
            timing.move(op, earliest if abs(earliest - stated[op]) <= slack else stated[op])
        if timing.start.tolist() == previous:
            break
    return schedule.replace(start=timing.start.tolist())
