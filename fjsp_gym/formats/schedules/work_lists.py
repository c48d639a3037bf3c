"""What each machine does in its order. The schedule's table, its workbook and the hand-out all show these lists."""

from collections import defaultdict
from itertools import chain, pairwise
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
    pieces: dict[tuple[str, int | None], list[Activity]] = defaultdict(list)
    served = _served_by_the_past(instance, audit)
    by_machine = _at_each_machine(audit)
    for each in chain.from_iterable(by_machine.values()):
        pieces[each.kind, served.get(each, each.operation)].append(each)
    switch_offs = {each.operation: each for each in audit.switch_offs}
    steps = [(j, step) for j, job in enumerate(instance.jobs) for step in range(len(job.operations))]
    lists: list[list[WorkItem]] = [[] for _ in instance.machines]
    for op in Timing(ShopRules(instance), [schedule]).in_turn.tolist():
        job, step = steps[op]
        machine = schedule.machine[op]
        restart = pieces["restart", op]
        wait = switch_offs.get(op)
        if instance.history and (wait or restart):
            wait = _wait_since_last_activity(op, machine, wait.on if wait else restart[0].start, by_machine[machine])
        item = WorkItem(
            operation=op,
            job=job,
            step=step,
            machine=machine,
            speed=instance.machines[machine].speeds[schedule.speed[op]],
            idle=pieces["idle", op],
            setup=pieces["setup", op],
            switch_off=wait,
            restart=restart,
            processing=pieces["processing", op],
            job_late=audit.lateness.get(job, 0.0),
        )
        lists[machine].append(item)
    return lists


def left_over_activities(instance: Instance, audit: Audit) -> list[Activity]:
    """Return the pieces of the setups and restarts that an earlier plan began for work which has since moved."""
    served = _served_by_the_past(instance, audit)
    return [piece for piece, op in served.items() if op is None and piece.kind != "idle"]


def _served_by_the_past(instance: Instance, audit: Audit) -> dict[Activity, int | None]:
    """Return the operation that each piece of a past setup, wait or restart leads to on its machine, if any.

    The checker books these pieces to some operation, which may run on another machine.
    """
    if instance.history is None:
        return {}
    by_machine = _at_each_machine(audit)
    served: dict[Activity, int | None] = {}
    for past in instance.history.activities:
        own = by_machine[past.machine]
        pieces = [each for each in own if each.kind == past.kind and past.start <= each.start < past.end - SLACK]
        # A later setup or restart takes the place of this one, but a wait may go on.
        kinds = ("processing",) if past.kind == "idle" else ("processing", past.kind)
        following = next((each for each in own if each.kind in kinds and each.start >= past.end - SLACK), None)
        is_of_use = following and following.kind == "processing" and past.job in (None, following.job)
        served |= dict.fromkeys(pieces, following.operation if following and is_of_use else None)
    return served


def _at_each_machine(audit: Audit) -> dict[int, list[Activity]]:
    """Return what each machine does itself, in the order of time."""
    found = defaultdict(list)
    for each in sorted(audit.activities, key=lambda each: (each.start, each.end)):
        if each.kind == "processing" or (each.kind != "transport" and each.end > each.start):
            found[each.machine].append(each)
    return found


def _wait_since_last_activity(op: int, machine: int, on: float, activities: list[Activity]) -> SwitchOff:
    """A history does not say when a machine was switched off. That followed the last thing that it did."""
    off = max((each.end for each in activities if each.end <= on + SLACK), default=0.0)
    return SwitchOff(machine, op, off, on)
