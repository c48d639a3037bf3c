"""Verifying a schedule. It shares no code with the kernels, so that it can disagree with them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fjsp_gym.problem.activities import KINDS, ActivityColumns, Floats, Kind, ShopRules, Timing
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.clock import time_text
from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.instance import Instance, operation_name_at
from fjsp_gym.problem.metering import Meter, Reading
from fjsp_gym.problem.present import first_overlap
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
    """A wait that a machine spends switched off, until its restart begins."""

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
    rules = ShopRules(instance)
    audits = []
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
    """Audit a schedule as `check` does, but let it miss binding due dates, and ignore the figures that it states."""
    return _measured(ShopRules(instance), schedule)


def with_figures(schedule: Schedule, audit: Audit) -> Schedule:
    """Return the schedule with the audit's makespan, cost and lateness stated."""
    return schedule.replace(makespan=audit.makespan, cost=audit.cost, late=audit.late)


def missed_due_dates(instance: Instance, lateness: Mapping[int, float]) -> str:
    """Name the jobs that miss a binding due date, the latest first."""
    jobs = sorted((j for j in lateness if instance.jobs[j].late_cost is None), key=lambda j: -lateness[j])
    named = [f"{instance.job_name(j)} by {lateness[j]:.4g} h" for j in jobs[:_NAMED_JOBS]]
    if len(jobs) > _NAMED_JOBS:
        named.append(f"and {len(jobs) - _NAMED_JOBS} more")
    return ", ".join(named)


def _audit(rules: ShopRules, schedule: Schedule) -> Audit:
    audit = _measured(rules, schedule)
    if audit.late > 0 and schedule.late == 0:
        raise BrokenRule(f"it misses binding due dates: {missed_due_dates(rules.instance, audit.lateness)}")
    _verify_figure("makespan", schedule.makespan, audit.makespan, SLACK)
    _verify_figure("cost", schedule.cost, audit.cost, SLACK)
    _verify_figure("lateness", schedule.late, audit.late, SLACK * len(rules.due))
    return audit


def _verify_figure(name: str, stated: float, true: float, slack: float) -> None:
    if not math.isnan(stated) and not math.isclose(stated, true, rel_tol=SLACK, abs_tol=slack):
        raise BrokenRule(f"it states a {name} of {stated:.10g}, but the {name} is {true:.10g}")


def _measured(rules: ShopRules, schedule: Schedule) -> Audit:
    instance = rules.instance
    timing = verified_timing(rules, schedule)
    makespan = float(timing.end.max())
    _verify_horizon(instance, makespan)
    with np.errstate(over="ignore", invalid="ignore"):
        columns = timing.activities()
        reading = Meter(rules).read(columns)
    if instance.site:
        _verify_limit(instance, instance.site, reading)
    found = _listed(timing, columns)
    (lateness,) = timing.lateness()
    is_late = lateness > SLACK
    cost_of = _split_cost(rules, found, lateness, reading)
    offs = timing.switch_offs()
    return Audit(
        makespan=makespan,
        cost=sum(cost_of.values()),
        cost_of=cost_of,
        activities=found,
        energy=reading.energy,
        peak=reading.peak,
        late=float(lateness[rules.is_binding & is_late].sum()),
        lateness={job: float(lateness[job]) for job in np.flatnonzero(is_late).tolist()},
        switch_offs=list(map(SwitchOff, *(each.tolist() for each in (timing.machine[offs.operation], *offs)))),
    )


def _split_cost(rules: ShopRules, found: list[Activity], lateness: Floats, reading: Reading) -> dict[str, float]:
    cost_of: dict[str, float] = dict.fromkeys(rules.kinds, 0.0)
    for activity in found:
        cost_of[activity.kind] += activity.cost
    if not rules.is_binding.all():
        cost_of["lateness"] = float(lateness @ rules.late_cost)
    site = rules.instance.site
    if site and site.demand_charge:
        cost_of["demand charge"] = reading.demand_charge
    if site and (site.generation or reading.own_power):
        cost_of["own power"] = reading.own_power
    return cost_of


@np.errstate(over="ignore", invalid="ignore")  # a start may be any finite number
def verified_timing(rules: ShopRules, schedule: Schedule) -> Timing:
    """Verify every rule but the tariff's and the due dates."""
    _verify_assignments(rules.instance, schedule)
    if rules.instance.history and (overlap := first_overlap(rules.instance)):
        raise BrokenRule(overlap)
    timing = Timing(rules, [schedule])
    _verify_starts(rules.instance, timing)
    _verify_calendars(rules.instance, timing)
    _verify_jobs(rules.instance, timing)
    _verify_machines(rules.instance, timing)
    _verify_resumption(rules.instance, timing)
    return timing


def _verify_horizon(instance: Instance, makespan: float) -> None:
    horizon, key = known_until(instance.site, instance.tariff)
    if makespan > horizon + SLACK:
        what = "the last price" if key == "tariff" else f"the end of {key}"
        raise BrokenRule(f"it runs until hour {makespan:g}, past {what} at hour {horizon:g}")


def _verify_limit(instance: Instance, site: Site, reading: Reading) -> None:
    if site.limit is None:
        return
    over = np.flatnonzero(reading.demand > site.limit * (1 + SLACK))
    if len(over):
        start = reading.intervals[over[0]] * site.interval
        others = f"; so it does in {len(over) - 1} later interval(s)" if len(over) > 1 else ""
        raise BrokenRule(
            f"the site draws {reading.demand[over[0]]:.6g} kW from {_time(instance, start)} to "
            f"{_time(instance, start + site.interval)}, above its limit of {site.limit:g} kW{others}"
        )


def _listed(timing: Timing, columns: ActivityColumns) -> list[Activity]:
    # What happens to the jobs comes first, job by job, and then what the machines do in between, in turn.
    of_job = np.isin(columns.kind, [KINDS.index("transport"), KINDS.index("processing")])
    place = np.where(of_job, -1, np.argsort(timing.in_turn)[columns.operation])
    order = np.argsort(place, kind="stable")
    kinds, *fields = (column[order].tolist() for column in columns)
    return list(map(Activity, [KINDS[kind] for kind in kinds], *fields))


def _verify_assignments(instance: Instance, schedule: Schedule) -> None:
    operations = instance.operations
    for key in ("machine", "speed", "start", "order"):
        values = getattr(schedule, key)
        if values is not None and len(values) != len(operations):
            raise BrokenRule(f"{key} holds {len(values)} values, but the instance has {len(operations)} operations")
    for op, operation in enumerate(operations):
        machine, level = schedule.machine[op], schedule.speed[op]
        eligible = [option.machine for option in operation.options]
        if machine not in eligible:
            raise BrokenRule(
                f"{operation_name_at(instance, op)} cannot run on machine {machine}, only on "
                f"{', '.join(map(str, eligible))}"
            )
        levels = len(instance.machines[machine].speeds)
        if not 0 <= level < levels:
            raise BrokenRule(
                f"{operation_name_at(instance, op)} has speed level {level}, but those of "
                f"{instance.machine_name(machine)} count from 0 to {levels - 1}"
            )


def _verify_starts(instance: Instance, timing: Timing) -> None:
    operations = instance.operations
    is_free = np.array([operation.fixed is None for operation in operations])
    for op, operation in enumerate(operations):
        if fixed := operation.fixed:
            has_its_mode = timing.machine[op] == fixed.machine and timing.level[op] == fixed.speed
            if not has_its_mode or abs(timing.start[op] - fixed.start) > SLACK:
                raise BrokenRule(
                    f"{operation_name_at(instance, op)} is fixed on {instance.machine_name(fixed.machine)} at speed "
                    f"level {fixed.speed} from {_time(instance, fixed.start)}, but was moved"
                )
    if instance.now:
        for op in timing.operations[is_free & (timing.start < instance.now - SLACK)]:
            raise BrokenRule(f"{_starting(timing, op)}, before now, which is {_time(instance, instance.now)}")
    if grid := instance.grid:
        off_grid = np.abs(timing.start - np.rint(timing.start / grid) * grid)
        for op in timing.operations[is_free & (off_grid > SLACK)]:
            raise BrokenRule(f"{_starting(timing, op)}, off the grid of {60 * grid:g} minutes")


def _verify_calendars(instance: Instance, timing: Timing) -> None:
    for calendar, on_machine in timing.rules.with_calendars(timing.machine):
        ops = on_machine[timing.hours[on_machine] > 0]
        for op in ops[~calendar.open.is_open(timing.start[ops])]:
            raise BrokenRule(f"{_starting(timing, op)}, when {instance.machine_name(timing.machine[op])} is closed")
        if calendar.pauses:
            continue
        for op in ops[~calendar.running.holds(timing.start[ops], timing.end[ops])]:
            closes = calendar.running.closes[calendar.running.span_at(timing.start[op] + SLACK)]
            raise BrokenRule(
                f"{operation_name_at(instance, op)} cannot pause, and runs until {_time(instance, timing.end[op])}, "
                f"but {instance.machine_name(timing.machine[op])} closes at {_time(instance, closes)}"
            )


def _verify_jobs(instance: Instance, timing: Timing) -> None:
    ready = timing.job_ready(timing.operations)
    for op in timing.operations[timing.start < ready - SLACK]:
        if timing.begins_job[op]:
            event = "its job is released"
        elif timing.has_transport[op] or ready[op] > timing.end[op - 1]:
            event = "its transport arrives"
        else:
            event = "its job's previous operation ends"
        raise BrokenRule(f"{_starting(timing, op)}, before {event} at {_time(instance, ready[op])}")


def _verify_machines(instance: Instance, timing: Timing) -> None:
    ready = timing.machine_ready(timing.operations)
    is_early = (timing.machine_predecessor >= 0) & (timing.start < ready - SLACK)
    for op in timing.in_turn[is_early[timing.in_turn]]:
        before = timing.machine_predecessor[op]
        blocker = operation_name_at(instance, before)
        if ready[op] > timing.end[before]:
            blocker = f"the setup after {blocker}"
        raise BrokenRule(
            f"{operation_name_at(instance, op)} starts on {instance.machine_name(timing.machine[op])} at "
            f"{_time(instance, timing.start[op])}, before {blocker} ends at {_time(instance, ready[op])}"
        )


def _verify_resumption(instance: Instance, timing: Timing) -> None:
    ready = timing.machine_resumes(timing.operations)
    for op in timing.operations[timing.start < ready - SLACK]:
        raise BrokenRule(
            f"{_starting(timing, op)}, but {instance.machine_name(timing.machine[op])} has to set up or restart until "
            f"{_time(instance, ready[op])}"
        )


def _starting(timing: Timing, op: int) -> str:
    instance = timing.rules.instance
    return f"{operation_name_at(instance, op)} starts at {_time(instance, timing.start[op])}"


def _time(instance: Instance, hour: float) -> str:
    return time_text(instance.tariff, hour)
