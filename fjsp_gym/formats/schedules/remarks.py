"""What the work lists say beside their times: what is over, what has changed, and why a machine is on early."""

from collections.abc import Iterable
from typing import NamedTuple

from fjsp_gym.formats.schedules.changes import Changes
from fjsp_gym.formats.schedules.days import Days
from fjsp_gym.formats.schedules.work_lists import WorkItem
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.instance import Instance

LEFT_OVER = "begun under an earlier plan"


class Departure(NamedTuple):
    """An operation that the old plan had on a machine, and that now runs on another."""

    hour: float  # at which that machine's list shows it
    item: WorkItem
    remark: str


def first_listed_hour(instance: Instance, makespan: float) -> float:
    """Return the hour at which the first day that is not finished begins. A plan that is over keeps its last day."""
    days = Days(instance.tariff)
    hour = min(instance.now, makespan)
    day = days.day_of(hour)
    if days.start_of(day) > min(hour + SLACK, makespan - SLACK):
        day -= 1
    return max(days.start_of(day), 0.0)


class Remarks:
    def __init__(self, instance: Instance, makespan: float, changes: Changes) -> None:
        self._instance = instance
        self._changes = changes
        self._days = Days(instance.tariff)
        self.first_hour = first_listed_hour(instance, makespan)

    def is_listed(self, start: float, end: float | None) -> bool:
        """Tell whether anything of an activity lies after the finished days."""
        return start >= self.first_hour - SLACK or (end is not None and end > self.first_hour + SLACK)

    def status(self, item: WorkItem) -> str:
        """Return "moved", "new", "done" or "running", or nothing for work that lies ahead as it was planned."""
        if item.operation in self._changes.moved:
            return "moved"
        if item.operation in self._changes.added:
            return "new"
        now = self._instance.now
        if item.start >= now - SLACK:
            return ""
        return "done" if item.end <= now + SLACK else "running"

    def old_place(self, item: WorkItem) -> str:
        """Say where the old plan had an operation that moved, as far as that differs."""
        old = self._changes.moved.get(item.operation)
        if old is None:
            return ""
        words = ["was planned"]
        if old.machine != item.machine:
            words.append(f"on {self._instance.machine_name(old.machine)}")
        elif (speed := self._instance.machines[old.machine].speeds[old.level]) != item.speed:
            words.append(f"at speed {speed:.4g}")
        words.append(f"for {self._days.phrase(old.start)}")
        return " ".join(words)

    def departures(self, machine: int, items: Iterable[WorkItem]) -> list[Departure]:
        """Return those of all machines' items that have left this one."""
        found = []
        for item in items:
            old = self._changes.moved.get(item.operation)
            if old and old.machine == machine != item.machine:
                remark = f"now on {self._instance.machine_name(item.machine)}, from {self._days.phrase(item.start)}"
                found.append(Departure(max(old.start, self._instance.now), item, remark))
        return found

    def why_on_early(self, item: WorkItem, on: float) -> str:
        """Say why a machine is switched on before the day of its work, or nothing if it is not."""
        if self._days.day_of(on) >= self._days.day_of(item.start):
            return ""
        return f"for the work at {self._days.phrase(item.start)}: {self._reason(item, on)}"

    def _reason(self, item: WorkItem, on: float) -> str:
        if self._instance.history and on < self._instance.now and item.switch_off:
            return "it was switched on under an earlier plan"
        if item.restart:
            is_cut = len(item.restart) > 1 or item.restart[-1].end < item.start - SLACK
            if is_cut:
                return "the restart takes open hours, and too few lie before the work on its day"
            return "the restart must be over by then"
        if item.switch_off:
            return "it is closed until then"
        if self._instance.machines[item.machine].restart:
            return "the plan has it on from hour 0, and a restart would not fit or would cost no less than idling"
        return "the plan pays for its idling from hour 0, by the setting 'idle from'"
