"""Days and times as the work lists write them: on the wall clock, or else in hours."""

import math
from datetime import date, datetime, time

from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.tariff import Tariff


def _date_text(moment: datetime) -> str:
    return f"{moment:%a} {moment.day} {moment:%b}"


class Days:
    """A day is a number: a date's ordinal, or without a clock the count of 24 hours from 0."""

    def __init__(self, tariff: Tariff) -> None:
        self._clock = clock_of(tariff)
        self.unit = "" if self._clock else " (h)"

    def _moment(self, hour: float) -> datetime:
        assert self._clock
        return self._clock.time_at(hour)

    def day_of(self, hour: float) -> int:
        return self._moment(hour).toordinal() if self._clock else math.floor(round(hour, 2) / 24)

    def start_of(self, day: int) -> float:
        if not self._clock:
            return 24.0 * day
        return self._clock.hour_of(datetime.combine(date.fromordinal(day), time(), self._clock.zone))

    def title(self, day: int) -> str:
        if not self._clock:
            return f"Day {day + 1}, hours {24 * day} to {24 * day + 24}"
        named = date.fromordinal(day)
        return f"{named:%A} {named.day} {named:%B %Y}"

    def time(self, hour: float, on_day: int | None = None) -> str:
        """Write a time with its date, unless it is on the given day."""
        if not self._clock:
            return f"{hour:.2f}"
        moment = self._moment(hour)
        occurs_twice = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
        text = f"{moment:%H:%M %Z}" if occurs_twice else f"{moment:%H:%M}"
        return text if moment.toordinal() == on_day else f"{_date_text(moment)} {text}"

    def due(self, hour: float) -> str:
        """A due date at midnight is the end of the day before, as a planner wrote it."""
        if self._clock and self._moment(hour).time() == time():
            return f"{_date_text(self._moment(hour - 1 / 60))} 24:00"
        return self.time(hour)

    def phrase(self, hour: float, on_day: int | None = None) -> str:
        """Write a time so that it can stand in a sentence."""
        return self.time(hour, on_day) if self._clock else f"hour {self.time(hour)}"
