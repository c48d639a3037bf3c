"""The rows of a table that places operations: which operation each names, on which machine and at which speed."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from fjsp_gym.formats.tables.columns import columns_of, filled
from fjsp_gym.formats.tables.labels import Numbering, labels_of
from fjsp_gym.formats.tables.reading import read_tables
from fjsp_gym.formats.tables.table import Column, Row, Table, key_of, looks_numeric, text_of
from fjsp_gym.problem.errors import InputError, unknown
from fjsp_gym.problem.instance import Instance

MAIN_SHEET = "schedule"
OTHER_LINES = ("setup", "pause", "switch off", "switch on", "restart", "idle", "transport")  # of a work list
_COLUMNS = ("step", "operation", "speed", "end", "turn", "activity", "late")
_FOR_INFORMATION = (
    "setup before",
    "setup start",
    "setup end",
    "energy",
    "cost",
    "paused",
    "due",
    "switch on",
    "switch off",
)


def main_table(path: Path, *names: str) -> Table:
    """The first sheet with one of the names, or else the sheet of the schedule, or else the first."""
    tables = read_tables(path)
    return next((each for name in (*names, MAIN_SHEET) for each in tables if key_of(each.name) == name), tables[0])


def levels_at(table: Table, row: Row, column: Column, speeds: Sequence[float]) -> list[int]:
    """The speed levels that a cell may mean, the nearest first. `#2` is the machine's second speed."""
    levels = [level for level in range(len(speeds)) if row.at(column.index) == f"#{level + 1}"]
    if not levels:
        speed = table.amount(row, column, {})
        near = (level for level, each in enumerate(speeds) if abs(each - speed) < 1e-6 * speed)
        levels = sorted(near, key=lambda level: abs(speeds[level] - speed))
    if not levels:
        raise needs_a_speed(table, row, column, speeds)
    return levels


def needs_a_speed(table: Table, row: Row, column: Column | None, speeds: Sequence[float]) -> InputError:
    listed = ", ".join(f"{each:g}" for each in speeds)
    return InputError(f"{table.where(row, column)}: needs one of the machine's speeds: {listed}")


class ScheduleRows:
    """The lines of a work list that are no operations are left out."""

    def __init__(self, table: Table, instance: Instance, required: tuple[str, ...], further: tuple[str, ...] = ()):
        self._table, self._instance = table, instance
        self.columns, rows = columns_of(table, ("job", "machine", *required), _COLUMNS + _FOR_INFORMATION + further)
        activity = self.columns.get("activity")
        self.rows = [row for row in rows if not activity or key_of(row.at(activity.index)) not in OTHER_LINES]

    def placed(self) -> Iterator[tuple[Row, int, int, int]]:
        """Each row with its job, its step from 0, and its machine."""
        table, columns, (jobs, machines) = self._table, self.columns, labels_of(self._instance)
        job_names, machine_names = Numbering("job", jobs), Numbering("machine", machines)
        seen: dict[tuple[int, int], Row] = {}
        for row in self.rows:
            j, k = job_names.number(table, row, columns["job"]), machine_names.number(table, row, columns["machine"])
            step = self._step(row, j)
            if seen.setdefault((j, step), row) is not row:
                raise InputError(f"{table.where(row)}: this operation already stands in row {seen[j, step].number}")
            eligible = [option.machine for option in self._instance.jobs[j].operations[step].options]
            if k not in eligible:
                raise InputError(
                    f"{table.where(row, columns['machine'])}: this operation cannot run on {machines[k]}, only "
                    f"on {', '.join(machines[each] for each in eligible)}"
                )
            yield row, j, step, k

    def _step(self, row: Row, job: int) -> int:
        operations, columns = self._instance.jobs[job].operations, self.columns
        column = filled(row, columns, "step") or filled(row, columns, "operation")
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
