"""What happens when in a schedule, in the form that pictures and work lists need. The rules are `Timing`'s."""

from collections import defaultdict
from collections.abc import Collection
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

_NAMED = 5  # late jobs in a sentence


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
        """Names the jobs that miss a binding due date; empty if there are none."""
        missed = self.late_jobs(are_binding=True)
        return missed and f"Misses binding due dates: {missed}"

    def late_jobs(self, *, are_binding: bool) -> str:
        """The latest first, with names short enough to leave room for the hours."""
        instance = self.instance
        late = [e for e in self.orders if e.late and (instance.jobs[e.job].late_cost is None) == are_binding]
        named = [
            f"{shorten(instance.job_name(each.job), 24)} by {hours_text(each.late)}"
            for each in sorted(late, key=lambda each: -each.late)[:_NAMED]
        ]
        return ", ".join(named) + f", and {len(late) - _NAMED} more" * (len(late) > _NAMED)


def timeline_of(instance: Instance, schedule: Schedule, shown: Collection[int] | None = None) -> Timeline:
    """Verifies every rule but the tariff's and the due dates. `shown` limits it to some of the operations."""
    rules = ShopRules(instance)
    timing = verified_timing(rules, schedule)
    shown = range(len(rules.job)) if shown is None else set(shown)
    columns = timing.activities()
    kinds, *fields = (column.tolist() for column in columns)
    found = [each for each in map(Activity, [KINDS[n] for n in kinds], *fields) if each.operation in shown]
    pieces = defaultdict(list)
    for each in found:
        if each.kind == "processing":
            pieces[each.operation].append(each)
    ops, hours, is_on = switch_columns(timing, columns)
    switches = map(Switch, *(column.tolist() for column in (timing.machine[ops], ops, hours, is_on)))
    last_ops, (late,) = np.flatnonzero(np.roll(timing.begins_job, -1)).tolist(), hours_late(timing)
    orders = [
        Order(j, op, job.due, float(timing.end[op]), float(late[j]))
        for j, (job, op) in enumerate(zip(instance.jobs, last_ops, strict=True))
        if job.due is not None and op in shown
    ]
    return Timeline(
        instance,
        schedule,
        found,
        dict(pieces),
        [each for each in switches if each.operation in shown],
        orders,
        {op for op, each in enumerate(instance.operations) if each.fixed},
        bool(further_rules(instance)),
        demand_of(rules, columns) if instance.site else None,
    )


def hours_late(timing: Timing) -> Floats:
    """[schedule, job] without the errors of rounding that the checker forgives."""
    late = timing.lateness()
    return np.where(late > SLACK, late, 0.0)


def switch_columns(timing: Timing, found: ActivityColumns) -> tuple[Indices, Floats, Indices]:
    """The operation and the hour of each `Switch`, and 1 where it is on, by operation.

    Apart from the waits that it spends switched off, a machine is on from its first activity to its last.
    """
    waits, before = timing.switch_offs(), timing.machine_predecessor
    begins, on_machine = timing.start.copy(), found.kind != KINDS.index("transport")
    np.minimum.at(begins, found.operation[on_machine], found.start[on_machine])
    first = np.setdiff1d(timing.operations[before < 0], waits.operation)
    last, was_on = np.setdiff1d(timing.operations, before), before[waits.operation] >= 0
    ops = np.concatenate([first, waits.operation, before[waits.operation[was_on]], last])
    hours = np.concatenate([begins[first], waits.on, waits.off[was_on], timing.end[last]])
    order = np.argsort(ops, kind="stable")
    return ops[order], hours[order], (order < len(first) + len(waits.on)).astype(np.int64)
