"""The weeks of a backtest, and the shop laid on each of them by the wall clock."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

from fjsp_gym import InputError, Instance, Job, Tariff
from fjsp_gym.formats.dates.clock_times import DAY, WEEK_HOURS, midnight_of
from fjsp_gym.formats.dates.hours import wall_hour
from fjsp_gym.formats.dates.shifts import from_hour_zero
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.clock import Clock, clock_of, written
from fjsp_gym.problem.instance import Period

WEEK = timedelta(weeks=1)
WEEKS_IN_A_YEAR = 52
_A_MONDAY = "2024-01-01T00:00"  # on which a shop without clock times is taken to begin
_KEPT_HOURS = 2 * WEEK_HOURS  # of a calendar, so that work which does not fit a week still meets closed hours


def shop_clock(shop: Instance) -> Clock:
    return clock_of(shop.tariff) or Clock(_A_MONDAY, None)


def _wall_time(clock: Clock, hour: float) -> datetime:
    return clock.time_at(hour).replace(tzinfo=None, fold=0)


@dataclass(frozen=True)
class Week:
    """A week of the price history. Its hours count from its own beginning.

    Attributes:
        begins: The time that the wall clock shows at its hour 0.
        prices_clock: The clock of the whole history.
    """

    begins: datetime
    prices_clock: Clock

    @cached_property
    def offset(self) -> float:
        """The hour of the history at which it begins."""
        return wall_hour(self.prices_clock, self.begins)

    @property
    def origin(self) -> str:
        return self.prices_clock.time_at(self.offset).isoformat()

    @property
    def hours(self) -> float:
        """Its length, which is an hour more or less than usual if the clocks change."""
        return self.hour_of(self.begins + WEEK)

    def hour_of(self, moment: datetime) -> float:
        return wall_hour(self.prices_clock, moment) - self.offset

    def wall_time(self, hour: float) -> datetime:
        return _wall_time(self.prices_clock, self.offset + hour)

    def same_time(self, clock: Clock, hour: float) -> float:
        """Return the hour that has the weekday and the time of day which an hour of another clock has."""
        return self.hour_of(self.begins + (_wall_time(clock, hour) - _wall_time(clock, 0)))


def choose_weeks(shop: Instance, prices: Tariff, first_day: date | None, count: int | None) -> list[Week]:
    """Return consecutive weeks that begin on the weekday and at the time of the shop's hour 0, and that have prices."""
    clock = clock_of(prices)
    if clock is None or prices.repeat:
        raise InputError("a backtest needs a history of prices with dates, but this tariff has none, or repeats")
    own_start = _wall_time(shop_clock(shop), 0)
    earliest = _wall_time(clock, 0)
    latest = _wall_time(clock, prices.horizon if prices.known_until is None else prices.known_until)
    covered = f"the prices run from {written(earliest)} to {written(latest)}"
    if first_day is not None and first_day < earliest.date():
        raise InputError(f"the first week cannot begin on {first_day}: {covered}")
    day = earliest if first_day is None else midnight_of(first_day)
    first = day + (own_start - day) % WEEK
    if midnight_of(first) < earliest:  # the first forecast needs a whole day to go by
        first += WEEK
    available = (latest - first) // WEEK
    if available < (count or 1):
        raise InputError(
            f"{covered}, which leaves {max(available, 0)} whole week(s) from {first:%A} {written(first)}, and "
            f"{count or 1} are needed; give more prices, or choose other weeks"
        )
    count = count or min(available, WEEKS_IN_A_YEAR)
    skipped = available - count if first_day is None else 0
    return [Week(first + n * WEEK, clock) for n in range(skipped, skipped + count)]


def publications(week: Week, published: timedelta) -> list[float]:
    """Return the hours of a week, after its hour 0, at which the next day's prices come out."""
    midnight = midnight_of(week.begins)
    hours = (week.hour_of(midnight + n * DAY + published) for n in range(WEEK.days + 1))
    return [hour for hour in hours if SLACK < hour < week.hours]


def known_until(week: Week, hour: float, published: timedelta) -> float:
    """Return the hour up to which the prices have been published by an hour: midnight today, or tomorrow."""
    midnight = midnight_of(week.wall_time(hour))
    days = 2 if hour >= week.hour_of(midnight + published) - SLACK else 1
    return week.hour_of(midnight + days * DAY)


def laid_on(shop: Instance, week: Week, tariff: Tariff) -> Instance:
    """Give a shop a week's tariff. Its shifts, closures and dates keep their weekdays and their times of day."""
    clock = shop_clock(shop)

    def moved(hour: float) -> float:
        return max(week.same_time(clock, hour), 0.0)

    def moved_periods(periods: Iterable[Period]) -> tuple[Period, ...]:
        return from_hour_zero((moved(start), moved(end)) for start, end in periods if start < _KEPT_HOURS)

    def moved_job(job: Job) -> Job:
        operations = [
            each.replace(fixed=each.fixed.replace(start=moved(each.fixed.start))) if each.fixed else each
            for each in job.operations
        ]
        due = None if job.due is None else moved(job.due)
        return job.replace(operations=operations, release=moved(job.release), due=due)

    machines = [
        machine.replace(off_shift=moved_periods(machine.off_shift), downtime=moved_periods(machine.downtime))
        for machine in shop.machines
    ]
    return shop.replace(machines=machines, jobs=[moved_job(job) for job in shop.jobs], tariff=tariff)
