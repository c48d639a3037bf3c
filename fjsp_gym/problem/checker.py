"""Verifying a schedule. It shares no code with the kernels, so that it can disagree with them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fjsp_gym.problem.activities import KINDS, Kind, ShopRules, Timing
from fjsp_gym.problem.clock import clock_of, written
from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule
from fjsp_gym.problem.usage import USAGE

SLACK = 1e-6  # hours by which a time may be off, and the share by which a stated figure may be


class BrokenRule(InputError):
    """A schedule does not fit its instance, or misstates its makespan or its cost.

    The message names the rule that is broken and, where there is one, the operation that breaks it.
    """


class Activity(NamedTuple):
    """A stretch of time at constant power, booked to a machine on behalf of an operation."""

    kind: Kind
    machine: int
    job: int
    operation: int  # the index into a schedule's lists
    start: float
    end: float
    power: float
    cost: float


@dataclass(frozen=True)
class Audit:
    """What `check` found a feasible schedule to take and to cost.

    Attributes:
        makespan: The hour at which the last operation ends.
        cost: The cost of all the electricity, in the tariff's currency.
        cost_of: The cost of each kind of activity: "processing", "setup", "idle" and "transport".
        activities: Every stretch of time at constant power. Each is a named tuple of `kind`, `machine`, `job`,
            `operation` (an index into the schedule's lists), `start` and `end` in hours, `power` in kW, and `cost`.
    """

    makespan: float
    cost: float
    cost_of: dict[Kind, float]
    activities: list[Activity]

    def __repr__(self) -> str:
        return f"Audit(makespan={self.makespan:g}, cost={self.cost:g}, cost_of={self.cost_of})"


def check(instance: Instance, schedule: Schedule) -> Audit:
    """Verify a schedule against every rule of its shop, and price it.

    The checker shares no code with the compiled kernels, so it is an independent test of what a solver returns.

    Args:
        instance: The shop and its tariff.
        schedule: The schedule to verify. If it states a makespan or a cost, these are verified too.

    Returns:
        The schedule's makespan, its cost, and the activities that make up the cost.

    Raises:
        BrokenRule: The schedule breaks a rule, runs past the last price, or misstates a figure. The message names
            the first fault found.

    Examples:
        One operation runs from hour 6 to hour 8 at 10 kW. The default tariff's price rises from 5 to 8 at hour 7.

        >>> from fjsp_gym import Instance, Schedule, check
        >>> job = {"operations": [{"options": [{"machine": 0, "time": 2}]}]}
        >>> shop = Instance.from_dict({"machines": [{"power": [10]}], "jobs": [job]})
        >>> audit = check(shop, Schedule(machine=[0], speed=[0], start=[6]))
        >>> audit.makespan, audit.cost
        (8.0, 130.0)
    """
    USAGE.evaluations += 1
    return _audit(ShopRules(instance), schedule)


def check_front(instance: Instance, front: Sequence[Schedule]) -> list[Audit]:
    """Verify every schedule, and that each is slower and cheaper than the one before."""
    rules, audits = ShopRules(instance), []
    for n, schedule in enumerate(front):
        with located(f"front[{n}]"):
            audits.append(_audit(rules, schedule))
    for n, (faster, slower) in enumerate(pairwise(front), 1):
        if not (slower.makespan > faster.makespan and slower.cost < faster.cost):
            raise BrokenRule(f"front[{n}]: is not both slower and cheaper than the schedule before it")
    return audits


def activities(instance: Instance, schedule: Schedule) -> list[Activity]:
    """List all that draws power in a schedule, after verifying every rule but the tariff's."""
    return _verified_activities(ShopRules(instance), schedule)


def _audit(rules: ShopRules, schedule: Schedule) -> Audit:
    instance, found = rules.instance, _verified_activities(rules, schedule)
    makespan = max(activity.end for activity in found if activity.kind == "processing")
    if makespan > instance.tariff.horizon + SLACK:
        raise BrokenRule(f"it runs until hour {makespan:g}, past the last price at hour {instance.tariff.end:g}")
    cost_of = dict.fromkeys(KINDS, 0.0)
    for activity in found:
        cost_of[activity.kind] += activity.cost
    cost = sum(cost_of.values())
    for name, stated, true in (("makespan", schedule.makespan, makespan), ("cost", schedule.cost, cost)):
        if not math.isnan(stated) and not math.isclose(stated, true, rel_tol=SLACK, abs_tol=SLACK):
            raise BrokenRule(f"it states a {name} of {stated:.10g}, but the {name} is {true:.10g}")
    return Audit(makespan, cost, cost_of, found)


@np.errstate(over="ignore", invalid="ignore")  # a start may be any finite number
def _verified_activities(rules: ShopRules, schedule: Schedule) -> list[Activity]:
    _verify_assignments(rules.instance, schedule)
    timing = Timing(rules, [schedule])
    _verify_jobs(rules.instance, timing)
    _verify_machines(rules.instance, timing)
    columns = timing.activities()
    # What happens to the jobs comes first, job by job, and then what the machines do in between, in turn.
    of_job = np.isin(columns.kind, [KINDS.index("transport"), KINDS.index("processing")])
    place = np.where(of_job, -1, np.argsort(timing.in_turn)[columns.operation])
    order = np.argsort(place, kind="stable")
    kinds, *fields = (column[order].tolist() for column in columns)
    return list(map(Activity, [KINDS[kind] for kind in kinds], *fields))


def _verify_assignments(instance: Instance, schedule: Schedule) -> None:
    jobs = [j for j, job in enumerate(instance.jobs) for _ in job.operations]
    for key in ("machine", "speed", "start", "order"):
        values = getattr(schedule, key)
        if values is not None and len(values) != len(jobs):
            raise BrokenRule(f"{key} holds {len(values)} values, but the instance has {len(jobs)} operations")
    for op, (operation, k, level) in enumerate(zip(instance.operations, schedule.machine, schedule.speed, strict=True)):
        eligible = [option.machine for option in operation.options]
        if k not in eligible:
            raise BrokenRule(
                f"{_name(instance, jobs[op], op)} cannot run on machine {k}, only on {', '.join(map(str, eligible))}"
            )
        if not 0 <= level < len(instance.machines[k].speeds):
            raise BrokenRule(
                f"{_name(instance, jobs[op], op)} has speed level {level}, but those of {instance.machine_name(k)} "
                f"count from 0 to {len(instance.machines[k].speeds) - 1}"
            )


def _verify_jobs(instance: Instance, timing: Timing) -> None:
    ready = timing.job_ready(timing.operations)
    for op in timing.operations[timing.start < ready - SLACK]:
        because = "its transport arrives" if timing.has_transport[op] else "its job's previous operation ends"
        raise BrokenRule(
            f"{_name(instance, timing.job[op], op)} starts at {_time(instance, timing.start[op])}, before "
            f"{'its job is released' if timing.begins_job[op] else because} at {_time(instance, ready[op])}"
        )


def _verify_machines(instance: Instance, timing: Timing) -> None:
    ready = timing.machine_ready(timing.operations)
    is_early = (timing.machine_predecessor >= 0) & (timing.start < ready - SLACK)
    for op in timing.in_turn[is_early[timing.in_turn]]:
        before = timing.machine_predecessor[op]
        setup = "the setup after " if ready[op] > timing.end[before] else ""
        blocker = setup + _name(instance, timing.job[before], before)
        raise BrokenRule(
            f"{_name(instance, timing.job[op], op)} starts on {instance.machine_name(timing.machine[op])} at "
            f"{_time(instance, timing.start[op])}, before {blocker} ends at {_time(instance, ready[op])}"
        )


def _time(instance: Instance, hour: float) -> str:
    clock = clock_of(instance.tariff)
    return f"{written(clock.time_at(hour))} (hour {hour:.10g})" if clock else f"{hour:.10g}"


def _name(instance: Instance, job: int, index: int) -> str:
    step = index - sum(len(earlier.operations) for earlier in instance.jobs[:job])
    return f"operation {instance.jobs[job].operations[step].name or step} of {instance.job_name(job)}"
