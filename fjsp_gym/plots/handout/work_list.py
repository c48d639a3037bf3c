"""What each machine does, line by line."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from fjsp_gym.plots.closures import Closure
from fjsp_gym.plots.handout.days import Days
from fjsp_gym.plots.style import hours_text
from fjsp_gym.plots.timeline import Timeline
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.checker import Activity


class Line(NamedTuple):
    day: int
    start: str
    end: str
    task: str
    job: str = ""
    operation: str = ""
    speed: str = ""
    due: str = ""
    late: str = ""
    remark: str = ""


def work_lists(timeline: Timeline, closures: Sequence[Closure], days: Days) -> dict[int, list[Line]]:
    """For each machine that has work, in the order of time."""
    writer, schedule = _Writer(timeline, days), timeline.schedule
    # By operation, since hours alone cannot order what takes no time.
    timed: dict[int, list[tuple[float, Line]]] = defaultdict(list)
    switches = {(each.operation, each.is_on): each.hour for each in timeline.switches}
    work: dict[tuple[int, str], list[Activity]] = defaultdict(list)
    for each in timeline.activities:
        if each.kind == "processing" or each.end > each.start + SLACK:
            work[each.operation, each.kind].append(each)
    pieces, turns = timeline.pieces, schedule.order or [0] * len(schedule.start)
    in_turn = sorted(pieces, key=lambda op: (schedule.machine[op], turns[op], pieces[op][0].start + pieces[op][-1].end))
    for k, ops in groupby(in_turn, schedule.machine.__getitem__):
        off = None
        for op in ops:
            on, restart = switches.get((op, True)), work[op, "restart"]
            timed[k] += writer.lines(work[op, "setup"], "Set up", "Resume setup")
            if off is not None and on is not None:
                timed[k].append(writer.event(off, None, "Switch off", until=on))
            if restart:
                timed[k] += writer.lines(restart, "Switch on", "Resume restart")
            elif on is not None:
                timed[k].append(writer.event(on, None, "Switch on"))
            timed[k] += writer.lines(pieces[op], "Run", "Resume")
            off = switches.get((op, False))
        if off is not None:
            timed[k].append(writer.event(off, None, "Switch off", remark="no further work"))
    for kind, machines, periods in closures:
        for k in machines if kind == "downtime" else ():
            if k in timed:
                last = timed[k][-1][0]
                timed[k] += [writer.event(start, end, "Downtime") for start, end in periods.tolist() if start < last]
    return {k: [line for _, line in sorted(lines, key=lambda each: round(each[0], 4))] for k, lines in timed.items()}


class _Writer:
    """Each line comes with its hour."""

    def __init__(self, timeline: Timeline, days: Days) -> None:
        self._timeline, self._days = timeline, days
        self._orders = {each.job: each for each in timeline.orders}
        self._steps = [
            f"{step}/{len(job.operations)} {operation.name or ''}".strip()
            for job in timeline.instance.jobs
            for step, operation in enumerate(job.operations, 1)
        ]

    def event(
        self, start: float, end: float | None, task: str, until: float | None = None, remark: str = ""
    ) -> tuple[float, Line]:
        days, day = self._days, self._days.day_of(start)
        remark = remark if until is None else f"off until {days.phrase(until, day)}"
        return start, Line(day, days.time(start, day), "" if end is None else days.time(end, day), task, remark=remark)

    def lines(self, pieces: Sequence[Activity], task: str, resumed: str) -> list[tuple[float, Line]]:
        """A line per piece of one setup, restart or operation."""
        instance, days, found = self._timeline.instance, self._days, []
        for n, each in enumerate(pieces):
            hour, line = self.event(each.start, each.end, resumed if n else task)
            remarks = [f"pause until {days.phrase(after.start, line.day)}" for after in pieces[n + 1 : n + 2]]
            if each.kind == "restart":
                remarks = remarks or ["restart"]
            else:
                line = line._replace(job=instance.job_name(each.job), operation=self._steps[each.operation])
            if each.kind == "processing":
                speed = instance.machines[each.machine].speeds[self._timeline.schedule.speed[each.operation]]
                line = line._replace(speed=f"{speed:.4g}")
                if order := self._orders.get(each.job):
                    line = line._replace(due=days.due(order.due), late=hours_text(order.late) * (order.late > 0))
                remarks = ["fixed"] * (each.operation in self._timeline.fixed) + remarks
            found.append((hour, line._replace(remark="; ".join(remarks))))
        return found
