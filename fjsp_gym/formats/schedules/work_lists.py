"""What each machine does in its order. The schedule's table, its workbook and the hand-out all show these lists."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from fjsp_gym.problem.activities import ShopRules, Timing
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.checker import Activity, Audit, SwitchOff
from fjsp_gym.problem.instance import Instance, Period
from fjsp_gym.problem.schedule import Schedule

SORTING_DECIMALS = 4  # of an hour, so that the errors of arithmetic do not reorder what happens at one moment


class WorkItem(NamedTuple):
    """An operation with all that its machine does for it. An activity has a piece for each span between pauses."""

    operation: int  # the index into a schedule's lists
    job: int
    step: int  # from 0
    machine: int
    speed: float
    idle: list[Activity]
    setup: list[Activity]
    switch_off: SwitchOff | None  # if the wait before it is spent switched off
    restart: list[Activity]
    processing: list[Activity]
    job_late: float  # hours

    @property
    def start(self) -> float:
        return self.processing[0].start

    @property
    def end(self) -> float:
        return self.processing[-1].end

    @property
    def pauses(self) -> list[Period]:
        return [(before.end, after.start) for before, after in pairwise(self.processing)]


def work_lists(instance: Instance, schedule: Schedule, audit: Audit) -> list[list[WorkItem]]:
    """Return a list per machine, from the audit that the checker made of the schedule."""
    pieces: dict[tuple[str, int], list[Activity]] = defaultdict(list)
    left_over = set(left_over_activities(instance, audit))
    for each in audit.activities:
        is_own = each.machine == schedule.machine[each.operation] and each not in left_over
        if each.kind == "processing" or (is_own and each.end > each.start):
            pieces[each.kind, each.operation].append(each)
    switch_offs = {each.operation: each for each in audit.switch_offs}
    steps = [(j, step) for j, job in enumerate(instance.jobs) for step in range(len(job.operations))]
    lists: list[list[WorkItem]] = [[] for _ in instance.machines]
    for op in Timing(ShopRules(instance), [schedule]).in_turn.tolist():
        job, step = steps[op]
        machine = schedule.machine[op]
        restart = pieces["restart", op]
        item = WorkItem(
            operation=op,
            job=job,
            step=step,
            machine=machine,
            speed=instance.machines[machine].speeds[schedule.speed[op]],
            idle=pieces["idle", op],
            setup=pieces["setup", op],
            switch_off=switch_offs.get(op) or _past_switch_off(restart, audit),
            restart=restart,
            processing=pieces["processing", op],
            job_late=audit.lateness.get(job, 0.0),
        )
        lists[machine].append(item)
    return lists


def left_over_activities(instance: Instance, audit: Audit) -> list[Activity]:
    """Return the pieces of the history's setups and restarts that do not lead to the operation they are booked to.

    An earlier plan began them for work that has since moved.
    """
    if instance.history is None:
        return []
    by_machine = defaultdict(list)
    for each in audit.activities:
        if each.kind in ("processing", "setup", "restart"):
            by_machine[each.machine].append(each)
    found = []
    for past in instance.history.activities:
        if past.kind in ("setup", "restart"):
            own = by_machine[past.machine]
            pieces = [each for each in own if each.kind == past.kind and past.start <= each.start < past.end]
            later = [each for each in own if each.kind in ("processing", past.kind) and each.start >= past.end - SLACK]
            following = min(later, key=lambda each: (each.start, each.end), default=None)
            served = following.operation if following and following.kind == "processing" else None
            found += [each for each in pieces if each.operation != served]
    return found


def _past_switch_off(restart: list[Activity], audit: Audit) -> SwitchOff | None:
    """A history holds a restart but not the switching off, which followed the last thing that the machine did."""
    if not restart:
        return None
    first = restart[0]
    own = (each for each in audit.activities if each.machine == first.machine and each.kind != "transport")
    off = max((each.end for each in own if each.end <= first.start + SLACK), default=0.0)
    return SwitchOff(first.machine, first.operation, off, first.start)
