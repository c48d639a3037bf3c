"""Verifying a schedule. It shares no code with the kernels, so that it can disagree with them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fjsp_gym.problem.activities import KINDS, ActivityColumns, Kind, ShopRules, Timing
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.clock import time_text
from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.instance import Instance, operation_name
from fjsp_gym.problem.metering import Meter, Reading
from fjsp_gym.problem.schedule import Schedule
from fjsp_gym.problem.site import Site, known_until
from fjsp_gym.problem.usage import USAGE

_NAMED_JOBS = 10  # in a message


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


class SwitchOff(NamedTuple):
    machine: int
    operation: int
    off: float
    on: float


@dataclass(frozen=True)
class Audit:
    """What `check` found a feasible schedule to take and to cost.

    Attributes:
        makespan: The hour at which the last operation ends.
        cost: The cost of all the electricity, any demand charge and any priced lateness, in the tariff's currency.
        cost_of: The cost of each kind of activity: "processing", "setup", "idle" and "transport". A shop whose
            machines can restart adds "restart", and one with a late cost adds "lateness". A site adds "demand charge"
            if it has one, and "own power", which is negative where generation saves money.
        activities: Every stretch of time at constant power. Each is a named tuple of `kind`, `machine`, `job`,
            `operation` (an index into the schedule's lists), `start` and `end` in hours, `power` in kW, and `cost`.
            Work that pauses while its machine is closed has an activity per piece.
        energy: The electricity that the schedule uses, in kWh.
        late: The hours by which binding due dates are missed, in all.
        lateness: The hours by which each late job ends after its due date, binding or priced, by the job's index.
        switch_offs: The waits that are spent switched off. Each is a named tuple of the `machine`, the `operation`
            that it waits for, and the hours at which it is switched `off` and `on` again.
        peak: The highest demand in a meter interval, in kW. Without a site, that is the highest quarter hour.
    """

    makespan: float
    cost: float
    cost_of: dict[str, float]
    activities: list[Activity]
    energy: float = math.nan
    late: float = 0.0
    lateness: dict[int, float] = field(default_factory=dict)
    switch_offs: list[SwitchOff] = field(default_factory=list)
    peak: float = math.nan

    def __repr__(self) -> str:
        return f"Audit(makespan={self.makespan:g}, cost={self.cost:g}, cost_of={self.cost_of})"


def check(instance: Instance, schedule: Schedule) -> Audit:
    """Verify a schedule against every rule of its shop, and price it.

    The checker shares no code with the compiled kernels, so it is an independent test of what a solver returns.

    Args:
        instance: The shop and its tariff.
        schedule: The schedule to verify. If it states a makespan or a cost, these are verified too. One
            that misses binding due dates must state its hours as `late`.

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
    timing = verified_timing(ShopRules(instance), schedule)
    return _listed(timing, timing.activities())


def audit_unstated(instance: Instance, schedule: Schedule) -> Audit:
    """As `check`, but a schedule may miss binding due dates, and what it states is ignored."""
    return _measured(ShopRules(instance), schedule)


def with_figures(schedule: Schedule, audit: Audit) -> Schedule:
    return schedule.replace(makespan=audit.makespan, cost=audit.cost, late=audit.late)


def missed_due_dates(instance: Instance, lateness: Mapping[int, float]) -> str:
    """Name the jobs that miss a binding due date, the latest first."""
    jobs = sorted((j for j in lateness if instance.jobs[j].late_cost is None), key=lambda j: -lateness[j])
    named = [f"{instance.job_name(j)} by {lateness[j]:.4g} h" for j in jobs[:_NAMED_JOBS]]
    return ", ".join(named) + f", and {len(jobs) - _NAMED_JOBS} more" * (len(jobs) > _NAMED_JOBS)


def _audit(rules: ShopRules, schedule: Schedule) -> Audit:
    audit = _measured(rules, schedule)
    if audit.late > 0 and schedule.late == 0:
        raise BrokenRule(f"it misses binding due dates: {missed_due_dates(rules.instance, audit.lateness)}")
    for name in ("makespan", "cost", "late"):
        stated, true = getattr(schedule, name), getattr(audit, name)
        slack = SLACK * (len(rules.due) if name == "late" else 1)
        if not math.isnan(stated) and not math.isclose(stated, true, rel_tol=SLACK, abs_tol=slack):
            figure = name.replace("late", "lateness")
            raise BrokenRule(f"it states a {figure} of {stated:.10g}, but the {figure} is {true:.10g}")
    return audit


def _measured(rules: ShopRules, schedule: Schedule) -> Audit:
    instance, timing = rules.instance, verified_timing(rules, schedule)
    makespan, (lateness,), (horizon, key) = (
        float(timing.end.max()),
        timing.lateness(),
        known_until(instance.site, instance.tariff),
    )
    if makespan > horizon + SLACK:
        what = "the last price" if key == "tariff" else f"the end of {key}"
        raise BrokenRule(f"it runs until hour {makespan:g}, past {what} at hour {horizon:g}")
    with np.errstate(over="ignore", invalid="ignore"):
        columns = timing.activities()
        found, reading = _listed(timing, columns), Meter(rules).read(columns)
    cost_of: dict[str, float] = dict.fromkeys(rules.kinds, 0.0)
    for activity in found:
        cost_of[activity.kind] += activity.cost
    if not rules.is_binding.all():
        cost_of["lateness"] = float(lateness @ rules.late_cost)
    if site := instance.site:
        _verify_limit(instance, site, reading)
        cost_of |= {"demand charge": reading.demand_charge} if site.demand_charge else {}
        cost_of |= {"own power": reading.own_power} if site.generation or reading.own_power else {}
    offs = timing.switch_offs()
    return Audit(
        makespan=makespan,
        cost=sum(cost_of.values()),
        cost_of=cost_of,
        activities=found,
        energy=reading.energy,
        peak=reading.peak,
        late=float(lateness[rules.is_binding & (lateness > SLACK)].sum()),
        lateness={job: float(lateness[job]) for job in np.flatnonzero(lateness > SLACK).tolist()},
        switch_offs=list(map(SwitchOff, *(each.tolist() for each in (timing.machine[offs.operation], *offs)))),
    )


@np.errstate(over="ignore", invalid="ignore")  # a start may be any finite number
def verified_timing(rules: ShopRules, schedule: Schedule) -> Timing:
    """Verify every rule but the tariff's and the due dates."""
    _verify_assignments(rules.instance, schedule)
    timing = Timing(rules, [schedule])
    _verify_starts(rules.instance, timing)
    _verify_calendars(rules.instance, timing)
    _verify_jobs(rules.instance, timing)
    _verify_machines(rules.instance, timing)
    return timing


def _verify_limit(instance: Instance, site: Site, reading: Reading) -> None:
    if site.limit and len(over := np.flatnonzero(reading.demand > site.limit * (1 + SLACK))):
        start = reading.intervals[over[0]] * site.interval
        raise BrokenRule(
            f"the site draws {reading.demand[over[0]]:.6g} kW from {_time(instance, start)} to "
            f"{_time(instance, start + site.interval)}, above its limit of {site.limit:g} kW"
            + f"; so it does in {len(over) - 1} later interval(s)"
            * (len(over) > 1)
        )


def _listed(timing: Timing, columns: ActivityColumns) -> list[Activity]:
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


def _verify_starts(instance: Instance, timing: Timing) -> None:
    is_free = np.ones(len(timing.start), np.bool_)
    for op, fixed in ((op, each.fixed) for op, each in enumerate(instance.operations) if each.fixed):
        is_free[op] = False
        if (timing.machine[op], timing.level[op]) != (fixed.machine, fixed.speed) or abs(
            timing.start[op] - fixed.start
        ) > SLACK:
            raise BrokenRule(
                f"{_name(instance, timing.job[op], op)} is fixed on {instance.machine_name(fixed.machine)} at speed "
                f"level {fixed.speed} from {_time(instance, fixed.start)}, but was moved"
            )
    faults = (
        {f"before now, which is {_time(instance, instance.now)}": timing.start < instance.now - SLACK}
        if instance.now
        else {}
    )
    if grid := instance.grid:
        faults[f"off the grid of {60 * grid:g} minutes"] = (
            np.abs(timing.start - np.rint(timing.start / grid) * grid) > SLACK
        )
    for fault, has_fault in faults.items():
        for op in timing.operations[has_fault & is_free]:
            raise BrokenRule(
                f"{_name(instance, timing.job[op], op)} starts at {_time(instance, timing.start[op])}, {fault}"
            )


def _verify_calendars(instance: Instance, timing: Timing) -> None:
    for calendar, ops in timing.rules.with_calendars(timing.machine):
        ops = ops[timing.hours[ops] > 0]
        for op in ops[~calendar.open.is_open(timing.start[ops])]:
            raise BrokenRule(
                f"{_name(instance, timing.job[op], op)} starts at {_time(instance, timing.start[op])}, when "
                f"{instance.machine_name(timing.machine[op])} is closed"
            )
        for op in ops[~calendar.running.holds(timing.start[ops], timing.end[ops]) & (not calendar.pauses)]:
            closes = calendar.running.closes[calendar.running.span_at(timing.start[op] + SLACK)]
            raise BrokenRule(
                f"{_name(instance, timing.job[op], op)} cannot pause, and runs until "
                f"{_time(instance, timing.end[op])}, but {instance.machine_name(timing.machine[op])} closes at "
                f"{_time(instance, closes)}"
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
    return time_text(instance.tariff, hour)


def _name(instance: Instance, job: int, index: int) -> str:
    return operation_name(instance, job, index - sum(len(earlier.operations) for earlier in instance.jobs[:job]))
