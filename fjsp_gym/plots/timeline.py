"""What happens when in a schedule, in the form that pictures and work lists need. The rules are `Timing`'s."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fjsp_gym.plots.demand import Demand, demand_of
from fjsp_gym.plots.style import hours_text, shorten
from fjsp_gym.problem.activities import KINDS, ActivityColumns, Floats, Indices, ShopRules, Timing
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.checker import Activity, verified_timing
from fjsp_gym.problem.instance import Instance, further_rules
from fjsp_gym.problem.schedule import Schedule

_MOST_NAMED_JOBS = 5  # in a sentence about lateness


class Switch(NamedTuple):
    """A machine is switched on for an operation, or off after one."""

    machine: int
    operation: int
    hour: float
    is_on: bool


class Order(NamedTuple):
    """A job with a due date."""

    job: int
    operation: int  # its last
    due: float
    end: float
    late: float


@dataclass(frozen=True)
class Timeline:
    """The activities of a schedule, and the events that a picture marks."""

    instance: Instance
    schedule: Schedule
    activities: list[Activity]
    pieces: dict[int, list[Activity]]  # the processing of each operation; it pauses between two of them
    switches: list[Switch]
    orders: list[Order]
    fixed: set[int]
    has_further_rules: bool
    demand: Demand | None  # of the whole schedule, if the shop has a site

    @property
    def makespan(self) -> float:
        return max((each.end for each in self.activities), default=0.0)

    @property
    def energy(self) -> float:
        return sum(each.power * (each.end - each.start) for each in self.activities)

    @property
    def pauses(self) -> list[Activity]:
        return [
            before._replace(start=before.end, end=after.start, power=0.0, cost=0.0)
            for pieces in self.pieces.values()
            for before, after in pairwise(pieces)
        ]

    @property
    def warning(self) -> str:
        """A sentence that names the jobs that miss a binding due date. It is empty if there are none."""
        missed = self.late_jobs(are_binding=True)
        return missed and f"Misses binding due dates: {missed}"

    def late_jobs(self, *, are_binding: bool) -> str:
        """Name the late jobs whose due dates are binding, or those whose lateness has a cost, the latest first."""
        jobs = self.instance.jobs
        late = [order for order in self.orders if order.late and (jobs[order.job].late_cost is None) == are_binding]
        phrases = [
            f"{shorten(self.instance.job_name(order.job), 24)} by {hours_text(order.late)}"
            for order in sorted(late, key=lambda order: -order.late)[:_MOST_NAMED_JOBS]
        ]
        if len(late) > _MOST_NAMED_JOBS:
            phrases.append(f"and {len(late) - _MOST_NAMED_JOBS} more")
        return ", ".join(phrases)


def timeline_of(instance: Instance, schedule: Schedule, shown: Collection[int] | None = None) -> Timeline:
    """Verify every rule but the tariff's and the due dates, and return the timeline of all or the shown operations."""
    rules = ShopRules(instance)
    timing = verified_timing(rules, schedule)
    shown = range(len(rules.job)) if shown is None else set(shown)
    columns = timing.activities()
    activities = [activity for activity in _activities_of(columns) if activity.operation in shown]
    pieces = defaultdict(list)
    for activity in activities:
        if activity.kind == "processing":
            pieces[activity.operation].append(activity)
    return Timeline(
        instance=instance,
        schedule=schedule,
        activities=activities,
        pieces=dict(pieces),
        switches=[switch for switch in _switches_of(timing, columns) if switch.operation in shown],
        orders=[order for order in _orders_of(instance, timing) if order.operation in shown],
        fixed={index for index, operation in enumerate(instance.operations) if operation.fixed},
        has_further_rules=bool(further_rules(instance)),
        demand=demand_of(rules, columns) if instance.site else None,
    )


def _activities_of(columns: ActivityColumns) -> Iterator[Activity]:
    kinds, *fields = (column.tolist() for column in columns)
    return map(Activity, [KINDS[kind] for kind in kinds], *fields)


def _switches_of(timing: Timing, columns: ActivityColumns) -> Iterator[Switch]:
    operations, hours, is_on = switch_columns(timing, columns)
    return map(Switch, *(column.tolist() for column in (timing.machine[operations], operations, hours, is_on)))


def _orders_of(instance: Instance, timing: Timing) -> list[Order]:
    last_operations = np.flatnonzero(np.roll(timing.begins_job, -1)).tolist()
    (late,) = hours_late(timing)
    return [
        Order(job=index, operation=last, due=job.due, end=float(timing.end[last]), late=float(late[index]))
        for index, (job, last) in enumerate(zip(instance.jobs, last_operations, strict=True))
        if job.due is not None
    ]


def hours_late(timing: Timing) -> Floats:
    """Return the lateness by schedule and job, without the errors of rounding that the checker forgives."""
    late = timing.lateness()
    return np.where(late > SLACK, late, 0.0)


def switch_columns(timing: Timing, activities: ActivityColumns) -> tuple[Indices, Floats, Indices]:
    """Return the operation and the hour of each `Switch`, and 1 where it is on, in the order of the operations.

    Apart from the waits that it spends switched off, a machine is on from its first activity to its last.
    """
    if timing.rules.instance.history:
        return _switch_columns_with_history(timing, activities)
    waits = timing.switch_offs()
    predecessor = timing.machine_predecessor
    is_on_a_machine = activities.kind != KINDS.index("transport")
    begins = timing.start.copy()
    np.minimum.at(begins, activities.operation[is_on_a_machine], activities.start[is_on_a_machine])
    first = np.setdiff1d(timing.operations[predecessor < 0], waits.operation)
    last = np.setdiff1d(timing.operations, predecessor)
    was_on = predecessor[waits.operation] >= 0
    operations = np.concatenate([first, waits.operation, predecessor[waits.operation[was_on]], last])
    hours = np.concatenate([begins[first], waits.on, waits.off[was_on], timing.end[last]])
    switch_on_count = len(first) + len(waits.on)
    order = np.argsort(operations, kind="stable")
    return operations[order], hours[order], (order < switch_on_count).astype(np.int64)


def _switch_columns_with_history(timing: Timing, activities: ActivityColumns) -> tuple[Indices, Floats, Indices]:
    """A history has the past restarts, but no switch-offs. Each followed the last thing that its machine did."""
    instance = timing.rules.instance
    assert instance.history is not None
    waits = timing.switch_offs()
    past_restarts = [each for each in instance.history.activities if each.kind == "restart"]
    is_work = activities.kind == KINDS.index("processing")
    is_on_a_machine = is_work | ((activities.kind != KINDS.index("transport")) & (activities.end > activities.start))
    count = len(timing.rules.job)
    switches = []
    for schedule, in_turn in enumerate(timing.in_turn.reshape(-1, count)):
        is_in_schedule = is_on_a_machine & (activities.operation // count == schedule)
        for machine in np.unique(timing.machine[in_turn]):
            ops = in_turn[timing.machine[in_turn] == machine]
            is_own = is_in_schedule & (activities.machine == machine)
            restarts = [each.start for each in past_restarts if each.machine == machine]
            restarts += waits.on[np.isin(waits.operation, ops)].tolist()
            for on, off in _spans_switched_on(activities.start[is_own], activities.end[is_own], restarts):
                following = min(int(np.searchsorted(timing.start[ops], on - SLACK)), len(ops) - 1)
                preceding = max(int(np.searchsorted(timing.end[ops], off + SLACK)) - 1, 0)
                switches += [(ops[following], on, 1), (ops[preceding], off, 0)]
    operations, hours, is_on = map(np.array, zip(*sorted(switches), strict=True))
    return operations, hours, is_on


def _spans_switched_on(starts: Floats, ends: Floats, restarts: list[float]) -> Iterator[tuple[float, float]]:
    """Yield from when to when a machine is on, given its activities and the hours at which its restarts begin."""
    first = float(starts.min())
    ons = sorted(restarts)
    if not ons or first < ons[0] - SLACK:
        ons.insert(0, first)
    for on, next_on in pairwise([*ons, np.inf]):
        yield on, float(ends[ends <= next_on + SLACK].max(initial=on))
