"""The sheets of a schedule: a row per operation, a summary, the orders, and a work list per machine."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import cached_property
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from fjsp_gym.formats.cells.columns import with_unit
from fjsp_gym.formats.cells.labels import labels_of
from fjsp_gym.formats.cells.writing import Rows, sheet_title, write_csv, write_workbook
from fjsp_gym.formats.schedules.changes import Changes
from fjsp_gym.formats.schedules.remarks import LEFT_OVER, Remarks
from fjsp_gym.formats.schedules.work_lists import SORTING_DECIMALS, WorkItem, left_over_activities, work_lists
from fjsp_gym.problem.activities import ShopRules
from fjsp_gym.problem.checker import Activity, check
from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule

MAIN_SHEET = "schedule"
SUMMARY_SHEET = "summary"
_ORDERS_SHEET = "orders"
_DECIMALS = 4  # of hours, and of one activity's kWh and cost
_TOTAL_DECIMALS = 2
_MOMENT_DECIMALS = 7  # of an hour, which is well within what the checker forgives


class _ListLine(NamedTuple):
    """A row of a work list."""

    start: float
    end: float | None
    cells: list[Any]  # from the activity on
    item: WorkItem | None = None
    status: str = ""
    remark: str = ""


def write_schedule_csv(instance: Instance, schedule: Schedule, path: Path, changes: Changes) -> None:
    write_csv(path, _ScheduleSheets(instance, schedule, changes).operations())


def write_schedule_workbook(instance: Instance, schedule: Schedule, path: Path, changes: Changes) -> None:
    source = _ScheduleSheets(instance, schedule, changes)
    sheets = {MAIN_SHEET: source.operations(), SUMMARY_SHEET: source.summary()}
    if _has_due_dates(instance):
        sheets[_ORDERS_SHEET] = source.orders()
    for machine, title in enumerate(work_list_titles(instance)):
        sheets[title] = source.work_list(machine)
    write_workbook(path, sheets)


def work_list_titles(instance: Instance) -> list[str]:
    """Return the title of each machine's sheet."""
    others = [MAIN_SHEET, SUMMARY_SHEET, _ORDERS_SHEET] if _has_due_dates(instance) else [MAIN_SHEET, SUMMARY_SHEET]
    titles: list[str] = []
    for label in labels_of(instance)[1]:
        titles.append(sheet_title(label, others + titles))
    return titles


def _has_due_dates(instance: Instance) -> bool:
    return any(job.due is not None for job in instance.jobs)


class _ScheduleSheets:
    """Each method gives a header and its rows. A column that a shop has no use for is left out."""

    def __init__(self, instance: Instance, schedule: Schedule, changes: Changes) -> None:
        self._instance = instance
        self._schedule = schedule
        self._audit = check(instance, schedule)
        self._lists = work_lists(instance, schedule, self._audit)
        self._items = sorted(chain.from_iterable(self._lists), key=lambda item: item.operation)
        self._clock = clock_of(instance.tariff)
        self._jobs, self._machines = labels_of(instance)
        self._has_due_dates = _has_due_dates(instance)
        self._lot_fields = [name for name in ("part", "quantity") if any(getattr(job, name) for job in instance.jobs)]
        self._has_changes = bool(changes.moved or changes.added)
        self._remarks = Remarks(instance, self._audit.makespan, changes)
        self._left_over = left_over_activities(instance, self._audit)

    def operations(self) -> Rows:
        """List the operations in the order of their starts."""
        header = ["job", "step", "operation", "machine", "speed", *self._moment_headers("start", "end")]
        header += ["setup before (min)", "energy (kWh)", self._money_header("cost")]
        further = self._further_columns()
        rows: Rows = [header + [name for names, _ in further for name in names]]
        for item in sorted(self._items, key=lambda item: item.start):
            setup_minutes = round(60 * sum(each.end - each.start for each in item.setup), _TOTAL_DECIMALS)
            row = [*self._names(item), item.speed, *self._span(item.processing), setup_minutes, *_bill(item.processing)]
            rows.append(row + [cell for _, cells_of in further for cell in cells_of(item)])
        return rows

    def _further_columns(self) -> list[tuple[list[str], Callable[[WorkItem], list[Any]]]]:
        """Return headers with what fills them. Programs read this sheet, so new columns only ever go at the end."""
        machines = self._instance.machines
        site = self._instance.site
        columns: list[tuple[list[str], Callable[[WorkItem], list[Any]]]] = []
        if turns := self._schedule.order:
            columns.append((["turn"], lambda item: [turns[item.operation] + 1]))
        if any(each.setup_times is not None for each in machines):
            columns.append((self._moment_headers("setup start", "setup end"), lambda item: self._span(item.setup)))
        if any(each.off_shift or each.downtime for each in machines):
            columns.append((["paused (h)"], _paused))
        if self._has_due_dates:
            columns.append(([*self._moment_headers("due"), "late (h)"], self._due))
        if any(each.restart for each in machines):
            columns.append((self._moment_headers("switch on", "switch off"), self._switching))
        if site and site.limit:  # a start that is rounded to the second may break the limit
            columns.append((["exact start (h)"], lambda item: [item.start]))
        if self._lot_fields:
            columns.append((self._lot_fields, self._lot))
        if self._has_changes:
            columns.append((["status", "remark"], self._change))
        return columns

    def summary(self) -> Rows:
        audit = self._audit
        costs = {"cost": audit.cost, **audit.cost_of}
        energies = {"energy": audit.energy}
        for kind in ShopRules(self._instance).kinds:
            energies[kind] = _energy(each for each in audit.activities if each.kind == kind)
        rows: Rows = [
            ["figure", "value"],
            ["shop", self._instance.name],
            [*self._moment_headers("all done"), self._moment(audit.makespan)],
            ["makespan (h)", round(audit.makespan, _DECIMALS)],
            *([self._money_header(name), round(cost, _TOTAL_DECIMALS)] for name, cost in costs.items()),
            *([f"{name} (kWh)", round(energy, _TOTAL_DECIMALS)] for name, energy in energies.items()),
            ["peak demand (kW)", round(audit.peak, _TOTAL_DECIMALS)],
        ]
        if self._has_due_dates:
            rows.append(["late jobs", len(audit.lateness)])
            rows.append(["late (h)", round(sum(audit.lateness.values()), _DECIMALS)])
            rows.append(["late for binding due dates (h)", round(audit.late, _DECIMALS)])
        return rows

    def orders(self) -> Rows:
        last_items = {item.job: item for item in self._items}
        header = ["job", *self._moment_headers("done", "due"), "binding", "late (h)", self._money_header("lateness")]
        rows: Rows = [header]
        for j, job in enumerate(self._instance.jobs):
            late = last_items[j].job_late
            row = [self._jobs[j], self._moment(last_items[j].end), self._moment(job.due)]
            if job.late_cost is not None:
                row += ["no", round(late, _DECIMALS), round(late * job.late_cost, _TOTAL_DECIMALS)]
            elif job.due is not None:
                row += ["yes", round(late, _DECIMALS)]
            rows.append(row)
        return _padded(rows)

    def work_list(self, machine: int) -> Rows:
        """List all that somebody has to do at a machine, but for the finished days."""
        header = [*self._moment_headers("start", "end"), "activity", "job", "step", "operation", "machine", "speed"]
        header += ["energy (kWh)", self._money_header("cost")]
        if self._has_due_dates:
            header += [*self._moment_headers("due"), "late (h)"]
        lines = [line for line in self._lines_at(machine) if self._remarks.is_listed(line.start, line.end)]
        lines.sort(key=lambda line: round(line.start, SORTING_DECIMALS))
        rows = _padded([header, *([self._moment(line.start), self._moment(line.end), *line.cells] for line in lines)])
        texts = [name for name in ("status", "remark") if any(getattr(line, name) for line in lines)]
        rows[0] += self._lot_fields + texts
        for row, line in zip(rows[1:], lines, strict=True):
            row += self._lot(line.item) + [getattr(line, name) or None for name in texts]
        return rows

    def _lines_at(self, machine: int) -> Iterator[_ListLine]:
        for piece in self._left_over:
            if piece.machine == machine:
                activity, job = ("setup", self._jobs[piece.job]) if piece.kind == "setup" else ("switch on", None)
                cells = [activity, job, None, None, self._machines[machine], None, *_bill([piece])]
                yield _ListLine(piece.start, piece.end, cells, remark=LEFT_OVER)
        items = self._lists[machine]
        for item in items:
            yield from self._lines_of(item)
        if items:
            yield self._switch_off_line(machine, items[-1].end, until=None)
        for hour, item, remark in self._remarks.departures(machine, self._items):
            job, step, operation, _ = self._names(item)
            cells = ["moved away", job, step, operation, self._machines[machine]]
            yield _ListLine(hour, None, cells, item, status="moved", remark=remark)

    def _lines_of(self, item: WorkItem) -> Iterator[_ListLine]:
        names = self._names(item)
        for piece in item.setup:
            yield _ListLine(piece.start, piece.end, ["setup", *names, None, *_bill([piece])], item)
        if wait := item.switch_off:
            yield self._switch_off_line(item.machine, wait.off, until=wait.on)
            cells = ["switch on", *names, None, *_bill(item.restart)]
            yield _ListLine(wait.on, item.start, cells, item, remark=self._remarks.why_on_early(item, wait.on))
        due = self._due(item) if self._has_due_dates else []
        cells = ["operation", *names, item.speed, *_bill(item.processing), *due]
        yield _ListLine(item.start, item.end, cells, item, self._remarks.status(item), self._remarks.old_place(item))
        for start, end in item.pauses:
            yield _ListLine(start, end, ["pause", *names], item)

    def _switch_off_line(self, machine: int, hour: float, until: float | None) -> _ListLine:
        return _ListLine(hour, until, ["switch off", None, None, None, self._machines[machine]])

    def _lot(self, item: WorkItem | None) -> list[Any]:
        return [getattr(self._instance.jobs[item.job], name) if item else None for name in self._lot_fields]

    def _change(self, item: WorkItem) -> list[Any]:
        return [self._remarks.status(item) or None, self._remarks.old_place(item) or None]

    def _moment_headers(self, *names: str) -> list[str]:
        return [name if self._clock else f"{name} (h)" for name in names]

    def _money_header(self, name: str) -> str:
        return with_unit(name, self._instance.tariff.currency)

    def _moment(self, hour: float | None) -> datetime | float | None:
        if hour is None:
            return None
        return self._clock.time_at(hour) if self._clock else round(hour, _MOMENT_DECIMALS)

    def _span(self, pieces: list[Activity]) -> list[Any]:
        return [self._moment(pieces[0].start), self._moment(pieces[-1].end)] if pieces else [None, None]

    def _names(self, item: WorkItem) -> list[Any]:
        name = self._instance.jobs[item.job].operations[item.step].name
        return [self._jobs[item.job], item.step + 1, name, self._machines[item.machine]]

    def _due(self, item: WorkItem) -> list[Any]:
        """The hours late stand only at a job's last operation, so that their column can be summed."""
        job = self._instance.jobs[item.job]
        is_judged = job.due is not None and item.step + 1 == len(job.operations)
        return [self._moment(job.due), round(item.job_late, _DECIMALS) if is_judged else None]

    def _switching(self, item: WorkItem) -> list[Any]:
        on = item.switch_off.on if item.switch_off else None
        return [self._moment(on), self._moment(self._off_after.get(item.operation))]

    @cached_property
    def _off_after(self) -> dict[int, float]:
        """The hour at which the machine is switched off, by the operation that this follows."""
        hours = {items[-1].operation: items[-1].end for items in self._lists if items}
        for items in self._lists:
            hours |= {before.operation: item.switch_off.off for before, item in pairwise(items) if item.switch_off}
        return hours


def _paused(item: WorkItem) -> list[float]:
    return [round(sum(end - start for start, end in item.pauses), _DECIMALS)]


def _energy(pieces: Iterable[Activity]) -> float:
    return sum(each.power * (each.end - each.start) for each in pieces)


def _bill(pieces: list[Activity]) -> list[float]:
    """Return the kWh and the cost of an activity."""
    return [round(_energy(pieces), _DECIMALS), round(sum(each.cost for each in pieces), _DECIMALS)]


def _padded(rows: Rows) -> Rows:
    return [row + [None] * (len(rows[0]) - len(row)) for row in rows]
