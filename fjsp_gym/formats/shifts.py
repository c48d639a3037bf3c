"""Weekly shifts, and the off-shift periods that they leave on the wall clock."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta

from fjsp_gym.formats.moments import DAY, wall_hour
from fjsp_gym.formats.prices.bands import second_of_day
from fjsp_gym.formats.weekdays import days_of
from fjsp_gym.problem.clock import Clock, clock_of
from fjsp_gym.problem.errors import InputError, brief, located
from fjsp_gym.problem.feasibility import overlong_operations
from fjsp_gym.problem.instance import Instance, Period
from fjsp_gym.problem.limits import MOST

Week = tuple[Period, ...]  # each shift from and to, in seconds since Monday 00:00. The last may end in the next week
DAY_SECONDS, WEEK_SECONDS = 86_400, 7 * 86_400
YEAR = 53 * 168.0  # hours. Shifts are written for whole such years, so that a small edit leaves their periods alone
_TIMES_THE_WORK = 10
_EXAMPLE = '"Mon-Fri 06:00-22:00"'


def merged(periods: Iterable[Period]) -> tuple[Period, ...]:
    """In order, with those that touch joined and the empty ones dropped."""
    joined: list[Period] = []
    for start, end in sorted(periods):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        elif end > start:
            joined.append((start, end))
    return tuple(joined)


def shift_on(days: Iterable[int] | None, start: int, end: int) -> list[Period]:
    """A shift belongs to the day on which it begins. One that ends no later than it begins crosses midnight."""
    start %= DAY_SECONDS
    end += DAY_SECONDS * (end <= start)
    return [(day * DAY_SECONDS + start, day * DAY_SECONDS + end) for day in days or range(7)]


def parse_shifts(texts: str | Sequence[str]) -> Week:
    """Of texts such as `Mon-Fri 06:00-12:00, 13:00-17:00; Sat 6-14`."""
    listed = [texts] if isinstance(texts, str) else texts
    if not isinstance(listed, Sequence) or not all(isinstance(text, str) for text in listed):
        raise InputError(f"--shifts must be text such as {_EXAMPLE}, not {brief(texts)}")
    shifts = []
    for text in [part.strip() for each in listed for part in each.split(";") if part.strip()] or [""]:
        with located(f"--shifts {brief(text)}"):
            days = re.split(r"\d", text)[0]
            for hours in text[len(days) :].split(","):
                ends = re.split(r"[-–]|\bto\b", hours)
                if len(ends) != 2:
                    raise InputError(f"write days and times as in {_EXAMPLE}, with a semicolon before other days")
                shifts += shift_on(days_of(days.strip(" :")), *(second_of_day(end.strip()) for end in ends))
    return merged(shifts)


def off_shift_periods(week: Week, clock: Clock, until: float) -> tuple[Period, ...]:
    """Those that begin before an hour, each to its end."""
    first = clock.time_at(0)
    monday = datetime.combine(first.date(), time()) - first.weekday() * DAY
    edges = (
        [wall_hour(clock, monday + timedelta(weeks=n, seconds=second)) for second in shift]
        for n in range(-1, math.ceil(until / 168) + 3)
        for shift in week
    )
    shifts = merged((start, end) for start, end in edges)
    gaps = zip((end for _, end in shifts), (start for start, _ in shifts[1:]), strict=False)
    return tuple((max(start, 0.0), end) for start, end in gaps if end > 0 and start < until)


def with_shifts(
    instance: Instance, weeks: Sequence[Week | None], deadline: float | None = None, clock: Clock | None = None
) -> Instance:
    """Close each machine outside its shifts, if it has any, besides the off-shift periods that it has."""
    distinct = {week for week in weeks if week}
    if not distinct:
        return instance
    clock = clock or clock_of(instance.tariff)
    if clock is None:
        raise InputError(
            'shifts follow the wall clock, but nothing says when hour 0 is; add --start, as in "2024-04-08 06:00", '
            "or a price file with dates"
        )
    until = _reach(instance, distinct, deadline)
    if sum(len(week or ()) for week in weeks) * until / 168 > MOST["closed periods"] or until > 200 * YEAR:
        raise InputError(
            f"the shifts would have to be written out for {until / YEAR:,.0f} years, which is too long; check the "
            "latest dates and the unit of the times"
        )
    periods = {week: off_shift_periods(week, clock, until) for week in distinct}
    machines = [
        machine.replace(off_shift=merged(periods[week] + machine.off_shift)) if week else machine
        for machine, week in zip(instance.machines, weeks, strict=True)
    ]
    return instance.replace(machines=machines)


def require_fitting_shifts(instance: Instance) -> None:
    """An operation that fits no shift would wait for the year in which the written shifts end."""
    for explanation in overlong_operations(instance):
        raise InputError(explanation)


def _reach(instance: Instance, weeks: Iterable[Week], deadline: float | None) -> float:
    """An hour that no sensible plan passes. Even under a short tariff it is a year, so that new prices find shifts."""
    machines, tariff = instance.machines, instance.tariff
    slowest = [min(machine.speeds) for machine in machines]
    setups = [0.0 if each.setup_times is None else float(each.setup_times.mean()) for each in machines]
    loads, longest_job = [0.0] * len(machines), 0.0
    for job in instance.jobs:
        chain = 0.0
        for operation in job.operations:
            for option in operation.options:
                share = (option.time / slowest[option.machine] + setups[option.machine]) / len(operation.options)
                loads[option.machine] += share
                chain += share
        longest_job = max(longest_job, chain)
    open_share = min(sum(end - start for start, end in week) for week in weeks) / WEEK_SECONDS
    latest = max(
        instance.now,
        *(max(job.release, job.due or 0.0) for job in instance.jobs),
        *(each.fixed.start for each in instance.operations if each.fixed),
        *(end for each in machines for _, end in each.off_shift + each.downtime),
    )
    work = _TIMES_THE_WORK * max(longest_job, *loads) / open_share
    needed = max(latest + work if tariff.repeat else tariff.end, latest, deadline or 0.0)
    return YEAR * (needed // YEAR + 1)
