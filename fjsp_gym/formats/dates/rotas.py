"""Each machine's weekly shifts and holidays: as they were stated, or else as its off-shift periods suggest."""

from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from fjsp_gym.formats.dates.clock_times import DAY, WEEK_HOURS, WEEK_SECONDS, midnight_of
from fjsp_gym.formats.dates.hours import wall_hour
from fjsp_gym.formats.dates.shifts import YEAR, Week, merged, off_shift_periods
from fjsp_gym.formats.stated import stated_of
from fjsp_gym.problem.calendar import Calendar
from fjsp_gym.problem.clock import Clock, clock_of
from fjsp_gym.problem.instance import Instance, Period

_A_MOMENT = 1e-3  # hours; a shift that ends at midnight belongs to the day before


class Rota(NamedTuple):
    """When a machine is staffed: its weekly shifts, and the periods in which they are dropped."""

    week: Week | None
    holidays: tuple[Period, ...]  # all the off-shift periods, if there is no week


def rotas_of(instance: Instance) -> list[Rota]:
    """Return a rota for each machine. Only where none was stated, as in an instance file, is it inferred."""
    clock = clock_of(instance.tariff)

    @cache
    def inferred(periods: tuple[Period, ...]) -> Rota:
        weekly = _weekly_rota(periods, clock) if clock and _may_be_weekly(periods) else None
        return weekly or Rota(None, periods)

    pairs = zip(instance.machines, stated_rotas(instance), strict=True)
    return [rota or inferred(machine.off_shift) for machine, rota in pairs]


def stated_rotas(instance: Instance) -> list[Rota | None]:
    """Return each machine's stated rota, or None if there is none or its off-shift periods were changed since."""
    stated = stated_of(instance).rotas
    if len(stated) != len(instance.machines):
        return [None] * len(instance.machines)
    clock = clock_of(instance.tariff)

    @cache
    def verified(rota: Rota, periods: tuple[Period, ...]) -> Rota | None:
        if rota.week and clock is None:
            return None
        usual: tuple[Period, ...] = ()
        if rota.week and clock:
            usual = off_shift_periods(rota.week, clock, max([YEAR, *(end for _, end in periods)]))
        # The past may differ, since overtime and earlier shifts are facts.
        is_exact = periods_from(instance.now, usual + rota.holidays) == periods_from(instance.now, periods)
        return rota if is_exact else None

    pairs = zip(stated, instance.machines, strict=True)
    return [verified(Rota(each.week, each.holidays), machine.off_shift) for each, machine in pairs]


def periods_from(hour: float, periods: Iterable[Period]) -> tuple[Period, ...]:
    return merged((max(start, hour), end) for start, end in periods)


def periods_until(hour: float, periods: Iterable[Period]) -> tuple[Period, ...]:
    return merged((start, min(end, hour)) for start, end in periods)


def _may_be_weekly(periods: tuple[Period, ...]) -> bool:
    """Written shifts reach a year at least, and leave a period in every other week at least."""
    last_end = max((end for _, end in periods), default=0.0)
    return YEAR - WEEK_HOURS <= last_end <= 2 * WEEK_HOURS * len(periods) and periods == merged(periods)


def _weekly_rota(periods: tuple[Period, ...], clock: Clock) -> Rota | None:
    """The week is every time at which the machine is ever open. It counts only if it gives the periods exactly."""
    week = merged(_seconds_of_the_week(clock, opens, closes) for (_, opens), (closes, _) in pairwise(periods))
    if not 0 < sum(end - start for start, end in week) < WEEK_SECONDS:
        return None
    _, last_end = periods[-1]
    usual = off_shift_periods(week, clock, last_end)
    calendar = Calendar(usual)
    unusual = set(periods) - set(usual)
    holidays = merged(holiday for period in unusual for holiday in _holidays_in(period, calendar, clock))
    is_exact = merged(usual + holidays) == periods
    return Rota(week, holidays) if is_exact and 2 * len(holidays) < len(periods) else None


def _seconds_of_the_week(clock: Clock, start: float, end: float) -> Period:
    first, last = (clock.time_at(hour).replace(tzinfo=None) for hour in (start, end))
    monday = midnight_of(first) - first.weekday() * DAY
    return round((first - monday).total_seconds()), round((last - monday).total_seconds())


def _holidays_in(period: Period, calendar: Calendar, clock: Clock) -> list[Period]:
    """Return the shifts that a period takes away, widened to whole days as far as the period reaches."""
    start, end = period
    lost = zip(calendar.opens.clip(start, end).tolist(), calendar.closes.clip(start, end).tolist(), strict=True)
    holidays = []
    for opens, closes in lost:
        if closes > opens:
            day_start = wall_hour(clock, midnight_of(clock.time_at(opens)))
            day_end = wall_hour(clock, midnight_of(clock.time_at(closes - _A_MOMENT)) + DAY)
            holidays.append((day_start if day_start >= start else opens, day_end if day_end <= end else closes))
    return holidays
