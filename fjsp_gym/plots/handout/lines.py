"""The lines in which the hand-out prints a machine's work list."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

from fjsp_gym.formats.schedules.changes import NO_CHANGES, Changes
from fjsp_gym.formats.schedules.days import Days
from fjsp_gym.formats.schedules.remarks import LEFT_OVER, Departure, Remarks
from fjsp_gym.formats.schedules.work_lists import SORTING_DECIMALS, WorkItem, left_over_activities, work_lists
from fjsp_gym.plots.closures import Closure
from fjsp_gym.plots.style import hours_text
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.checker import Activity, audit_unstated
from fjsp_gym.problem.instance import Instance, Period
from fjsp_gym.problem.schedule import Schedule


class Line(NamedTuple):
    day: int
    start: str
    end: str
    task: str
    job: str = ""
    part: str = ""
    quantity: str = ""
    operation: str = ""
    speed: str = ""
    due: str = ""
    late: str = ""
    status: str = ""
    remark: str = ""
    explanation: str = ""  # which is too long for a column, and stands under the line


class _TimedLine(NamedTuple):
    start: float
    end: float | None
    line: Line

    def saying(self, **texts: Any) -> "_TimedLine":
        return self._replace(line=self.line._replace(**texts))


def lines_by_machine(
    instance: Instance, schedule: Schedule, closures: Sequence[Closure], changes: Changes = NO_CHANGES
) -> dict[int, list[Line]]:
    """Return the lines of each machine that has any after the finished days, in the order of time."""
    audit = audit_unstated(instance, schedule)
    remarks = Remarks(instance, audit.makespan, changes)
    writer = _LineWriter(instance, remarks)
    lists = work_lists(instance, schedule, audit)
    left_over = left_over_activities(instance, audit)
    found = {}
    for k, items in enumerate(lists):
        timed = [writer.left_over_line(piece) for piece in left_over if piece.machine == k]
        timed += writer.work_lines(items, _downtime(k, closures))
        timed += map(writer.departure_line, remarks.departures(k, chain.from_iterable(lists)))
        timed.sort(key=lambda each: round(each.start, SORTING_DECIMALS))
        if lines := [each.line for each in timed if remarks.is_listed(each.start, each.end)]:
            found[k] = lines
    return found


def _downtime(machine: int, closures: Sequence[Closure]) -> list[Period]:
    own = [each for each in closures if each.kind == "downtime" and machine in each.machines]
    return [period for each in own for period in each.periods.tolist()]


def _lasting(pieces: list[Activity]) -> list[Activity]:
    return [each for each in pieces if each.end > each.start + SLACK]


class _LineWriter:
    def __init__(self, instance: Instance, remarks: Remarks) -> None:
        self._instance = instance
        self._remarks = remarks
        self._days = Days(instance.tariff)

    def work_lines(self, items: list[WorkItem], downtime: list[Period]) -> list[_TimedLine]:
        if not items:
            return []
        timed = [line for item in items for line in self._lines_of(item, is_first=item is items[0])]
        last_end = items[-1].end
        timed.append(self._line(last_end, None, "Switch off", remark="no further work"))
        return timed + [self._line(start, end, "Downtime") for start, end in downtime if start < last_end]

    def left_over_line(self, piece: Activity) -> _TimedLine:
        task, job = ("Set up", self._instance.job_name(piece.job)) if piece.kind == "setup" else ("Switch on", "")
        return self._line(piece.start, piece.end, task, job=job, explanation=LEFT_OVER)

    def departure_line(self, departure: Departure) -> _TimedLine:
        names = self._names(departure.item)
        return self._line(departure.hour, None, "Moved away", status="moved", explanation=departure.remark, **names)

    def _lines_of(self, item: WorkItem, *, is_first: bool) -> Iterator[_TimedLine]:
        names = self._names(item)
        yield from self._pieces(_lasting(item.setup), "Set up", "Resume setup", names)
        wait = item.switch_off
        if wait and (wait.off > 0 or not is_first):
            until = self._days.phrase(wait.on, self._days.day_of(wait.off))
            yield self._line(wait.off, None, "Switch off", remark=f"off until {until}")
        for timed in self._switching_on(item, is_first=is_first):
            reason = self._remarks.why_on_early(item, timed.start) if timed.line.task == "Switch on" else ""
            yield timed.saying(explanation=reason)
        status = self._remarks.status(item)
        is_fixed = not status and self._instance.jobs[item.job].operations[item.step].fixed
        for n, timed in enumerate(self._pieces(item.processing, "Run", "Resume", names | self._figures(item))):
            remarks = ["fixed", timed.line.remark] if is_fixed else [timed.line.remark]
            explanation = "" if n else self._remarks.old_place(item)
            yield timed.saying(status=status, remark="; ".join(filter(None, remarks)), explanation=explanation)

    def _switching_on(self, item: WorkItem, *, is_first: bool) -> Iterator[_TimedLine]:
        wait = item.switch_off
        if is_first:
            paid_idling = [each for each in item.idle if each.power]
            first_use = min(each.start for each in paid_idling + item.processing)
            if wait is None or first_use < wait.off:
                yield self._line(first_use, None, "Switch on")
        if restart := _lasting(item.restart):
            for timed in self._pieces(restart, "Switch on", "Resume restart", {}):
                yield timed.saying(remark=timed.line.remark or "restart")
        elif wait:
            yield self._line(wait.on, None, "Switch on")

    def _pieces(self, pieces: list[Activity], task: str, resumed: str, texts: dict[str, str]) -> Iterator[_TimedLine]:
        """Yield a line per piece of one setup, restart or operation."""
        for n, piece in enumerate(pieces):
            remark = ""
            if n + 1 < len(pieces):
                remark = f"pause until {self._days.phrase(pieces[n + 1].start, self._days.day_of(piece.start))}"
            yield self._line(piece.start, piece.end, resumed if n else task, remark=remark, **texts)

    def _line(self, start: float, end: float | None, task: str, **texts: str) -> _TimedLine:
        day = self._days.day_of(max(start, self._remarks.first_hour))
        end_text = "" if end is None else self._days.time(end, day)
        return _TimedLine(start, end, Line(day, self._days.time(start, day), end_text, task, **texts))

    def _names(self, item: WorkItem) -> dict[str, str]:
        job = self._instance.jobs[item.job]
        return {
            "job": self._instance.job_name(item.job),
            "part": job.part or "",
            "quantity": f"{job.quantity:.10g}" if job.quantity else "",
            "operation": f"{item.step + 1}/{len(job.operations)} {job.operations[item.step].name or ''}".strip(),
        }

    def _figures(self, item: WorkItem) -> dict[str, str]:
        due = self._instance.jobs[item.job].due
        return {
            "speed": f"{item.speed:.4g}",
            "due": "" if due is None else self._days.due(due),
            "late": hours_text(item.job_late) if item.job_late else "",
        }
