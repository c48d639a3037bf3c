"""What no schedule can do, found before a search and explained."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fjsp_gym.problem.calendar import SLACK, MachineCalendar
from fjsp_gym.problem.clock import time_text
from fjsp_gym.problem.errors import InputError
from fjsp_gym.problem.instance import Instance, Machine, further_rules, operation_name
from fjsp_gym.problem.limits import MOST
from fjsp_gym.problem.placement import clash_text, find_placement, first_clash, fixed_text
from fjsp_gym.problem.present import first_overlap, present_of
from fjsp_gym.problem.runs import Run, by_machine, fixed_runs, transport_between
from fjsp_gym.problem.site import Site, known_until


def require_feasible(instance: Instance) -> None:
    """Refuse an instance whose fixed operations clash, or in which every schedule outlasts the prices or the meter."""
    has_further_rules = bool(further_rules(instance))
    if has_further_rules:
        _require_no_clash(instance)
    horizon, key = known_until(instance.site, instance.tariff)
    if horizon == math.inf and instance.site is None:
        return
    needed = _least_makespan(instance)
    if has_further_rules:
        needed = max(needed, *earliest_job_ends(instance))
    if needed > horizon + 1e-9:
        if explanation := next(overlong_operations(instance), None):
            raise InputError(explanation)
        what = "prices" if key == "tariff" else "values"
        raise InputError(
            f"{key}.end: the {what} end at hour {horizon:g}, but no schedule can finish before hour {needed:g}; "
            f'give more {what}, or set "repeat": true'
        )
    if instance.site:
        require_metered(instance.site, needed, "no schedule can finish before")


def require_metered(site: Site, hour: float, claim: str) -> None:
    """Refuse an hour that lies past the last meter interval. The message puts `claim` in front of the hour."""
    intervals, most = math.ceil((hour - SLACK) / site.interval), MOST["meter intervals"]
    if intervals > most:
        raise InputError(
            f"site.interval: {claim} hour {hour:,.10g}, and {intervals:,} meter intervals are over the limit of "
            f"{most:,}; check the unit of the times, lengthen the interval, or plan a shorter period"
        )


def _least_makespan(instance: Instance) -> float:
    """Return a makespan that no schedule beats: by the longest job, all work, or work that only one machine can do."""
    top_speeds = [max(machine.speeds) for machine in instance.machines]
    exclusive_hours = [0.0] * len(top_speeds)
    longest_job = total_hours = 0.0
    for job in instance.jobs:
        job_end = job.release
        for operation in job.operations:
            hours = min(option.time / top_speeds[option.machine] for option in operation.options)
            job_end += hours
            total_hours += hours
            if len(operation.options) == 1:
                exclusive_hours[operation.options[0].machine] += hours
        longest_job = max(longest_job, job_end)
    return max(longest_job, total_hours / len(top_speeds), *exclusive_hours)


def earliest_job_ends(instance: Instance) -> list[float]:
    """Return when each job could end if it had the shop to itself. Raise InputError if it misses a fixed start."""
    calendars = [MachineCalendar(machine) for machine in instance.machines]
    return [_earliest_end(instance, calendars, job) for job in range(len(instance.jobs))]


def _earliest_end(instance: Instance, calendars: list[MachineCalendar], job: int) -> float:
    ends: dict[int | None, float] = {None: instance.jobs[job].release}  # by the machine of the last operation
    operations = instance.jobs[job].operations
    first_step = 0
    if instance.history and (state := present_of(instance).jobs[job]).next_step:
        first_step = state.next_step
        ends = {state.place: state.free if first_step < len(operations) else state.last_end}
    for step, operation in enumerate(operations[first_step:], first_step):
        fixed = operation.fixed
        following: dict[int | None, float] = {}
        for option in operation.options:
            machine = option.machine
            if fixed and machine != fixed.machine:
                continue
            speeds = instance.machines[machine].speeds
            ready = min(end + transport_between(instance, origin, machine) for origin, end in ends.items())
            if fixed is None:
                hours = option.time / max(speeds)
                start = calendars[machine].first_start(max(ready, instance.now), hours, instance.grid)
            elif ready <= fixed.start + SLACK:
                hours = option.time / speeds[fixed.speed]
                start = fixed.start
            else:
                raise InputError(
                    f"{operation_name(instance, job, step)} is fixed at {time_text(instance.tariff, fixed.start)}, but "
                    f"its job cannot be there before {time_text(instance.tariff, ready)}; fix it later, or free it"
                )
            following[machine] = float(calendars[machine].processing_end(start, hours))
        ends = following
    return min(ends.values())


def _require_no_clash(instance: Instance) -> None:
    if instance.history and (overlap := first_overlap(instance)):
        raise InputError(overlap)
    calendars = [MachineCalendar(machine) for machine in instance.machines]
    fixed = fixed_runs(instance, calendars)
    for calendar, runs in zip(calendars, by_machine(instance, fixed), strict=True):
        for run in runs:
            _require_open(instance, calendar, run)
        for before, run in pairwise(runs):
            if before.end > run.start + SLACK:
                raise InputError(clash_text(instance, calendars, before, run))
    for job in sorted({run.job for run in fixed}):
        _earliest_end(instance, calendars, job)
    # A setup that is too long is no proof, since another operation in between may need two shorter ones.
    if first_clash(instance, calendars, fixed):
        find_placement(instance, calendars)


def _require_open(instance: Instance, calendar: MachineCalendar, run: Run) -> None:
    if run.end == run.start:
        return
    name = instance.machine_name(run.machine)
    if not calendar.open.is_open(run.start):
        raise InputError(f"{fixed_text(instance, run)}, when {name} is closed; move it, or change the calendar")
    if not calendar.pauses and not calendar.running.holds(run.start, run.end):
        raise InputError(f"{fixed_text(instance, run)}, but cannot pause, and would still run when {name} closes")


def _longest_operation(instance: Instance, machine: Machine) -> float:
    """Return the most hours that an operation may take on a machine, if it is to start while the shifts last."""
    calendar = MachineCalendar(machine).open
    starts = np.maximum(calendar.opens[:-1], instance.now)
    if len(machine.off_shift) < 2 or len(starts) == 0:
        return np.inf
    if instance.grid:
        starts = np.ceil((starts - 1e-9) / instance.grid) * instance.grid
    longest = max(float((calendar.closes[:-1] - starts).max()), 0.0)
    if machine.at_shift_end == "finish-before":
        return longest
    has_shifts_left = calendar.closes[-2] > instance.now + SLACK
    return 0.0 if has_shifts_left and longest <= SLACK else np.inf


def _why_it_does_not_fit(instance: Instance, machine: int, hours: float, longest: float) -> str:
    name = instance.machine_name(machine)
    if instance.machines[machine].at_shift_end != "finish-before":
        return f"cannot start on {name}, since no shift there has a time on the grid; choose a finer grid"
    fault = f"takes at least {hours:.4g} h on {name} and must finish before the shift ends, but the longest shift there"
    advice = "lengthen a shift, split the operation, or let the machine pause or run on"
    if instance.grid:
        return f"{fault} has {longest:.4g} h from its first start on the grid; choose a finer grid, {advice}"
    return f"{fault} has {longest:.4g} h; {advice}"


def overlong_operations(instance: Instance) -> Iterator[str]:
    """Explain each operation that fits into no shift of any of its machines, and so must wait until they end."""
    longest = [_longest_operation(instance, machine) for machine in instance.machines]
    if min(longest) == math.inf:
        return
    top_speeds = [max(machine.speeds) for machine in instance.machines]
    for j, job in enumerate(instance.jobs):
        for step, operation in enumerate(job.operations):
            hours = {option.machine: option.time / top_speeds[option.machine] for option in operation.options}
            nearest = min(hours, key=lambda machine: hours[machine] - longest[machine])
            if not operation.fixed and hours[nearest] > longest[nearest] + SLACK:
                reason = _why_it_does_not_fit(instance, nearest, hours[nearest], longest[nearest])
                yield f"{operation_name(instance, j, step)} {reason}"


def impossible_due_dates(instance: Instance) -> Iterator[str]:
    """Explain each binding due date that its job misses even with the shop to itself."""
    calendars = [MachineCalendar(machine) for machine in instance.machines]
    for j, job in enumerate(instance.jobs):
        if job.due is None or job.late_cost is not None:
            continue
        end = _earliest_end(instance, calendars, j)
        if end > job.due + SLACK:
            yield (
                f"{instance.job_name(j)} is due at {time_text(instance.tariff, job.due)}, but even alone in the shop "
                f"it cannot end before {time_text(instance.tariff, end)}"
            )
