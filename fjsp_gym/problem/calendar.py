"""When a machine is open, and what that means for the times of its activities. Hours may be numbers or arrays."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_gym.problem.instance import Machine, Period

SLACK = 1e-6  # hours by which a time may be off. Work that ends within that of a shift's end does not resume
Floats = NDArray[np.float64]


class Calendar:
    """The spans in which a machine is open, from `opens[i]` to `closes[i]`. The last never closes."""

    def __init__(self, closed: Sequence[Period] | Floats) -> None:
        periods = np.array(closed, np.float64).reshape(-1, 2)
        starts, ends = periods[np.argsort(periods[:, 0], kind="stable")].T
        opens, closes = np.append(0.0, np.maximum.accumulate(ends)), np.append(starts, np.inf)
        is_span = closes - opens > 2 * SLACK
        self.opens, self.closes = opens[is_span], closes[is_span]
        self.before = np.append(0.0, np.cumsum((self.closes - self.opens)[:-1]))  # the open hours before each span

    @property
    def is_always_open(self) -> bool:
        return bool(self.opens[-1] == 0)

    @property
    def closed_periods(self) -> Floats:
        """A row of from and to each, merged and in order."""
        periods = np.column_stack([np.append(0.0, self.closes[:-1]), self.opens])
        return periods[periods[:, 1] > periods[:, 0]]

    def span_at(self, hour: Any) -> Any:
        """The span that holds an hour, or else the next one."""
        return np.searchsorted(self.closes[:-1], hour, side="right")

    def open_hours(self, hour: Any) -> Any:
        """From hour 0 until an hour."""
        span = self.span_at(hour)
        return self.before[span] + np.maximum(hour - self.opens[span], 0.0)

    def hour_after(self, open_hours: Any, slack: float = SLACK) -> Any:
        """When so many open hours have passed: at a span's close, not at the next one's opening."""
        span = np.maximum(np.searchsorted(self.before, open_hours - slack) - 1, 0)
        return self.opens[span] + (open_hours - self.before[span])

    def is_open(self, hour: Any) -> Any:
        return self.opens[self.span_at(hour + SLACK)] <= hour + SLACK

    def next_open(self, hour: Any) -> Any:
        return np.maximum(hour, self.opens[self.span_at(hour + SLACK)])

    def end_of(self, start: Any, hours: Any) -> Any:
        """When work of so many open hours ends."""
        span = self.span_at(start)
        is_unbroken = (hours == 0) | (
            (start >= self.opens[span] - SLACK) & (start + hours <= self.closes[span] + SLACK)
        )
        return np.where(is_unbroken, start + hours, self.hour_after(self.open_hours(start) + hours))

    def start_of(self, end: Any, hours: Any) -> Any:
        """When the last so many open hours before an end begin."""
        return np.minimum(self.hour_after(self.open_hours(end) - hours, -1e-9), end)

    def holds(self, start: Any, end: Any) -> Any:
        """Whether the time between two hours touches no closed period."""
        span = self.span_at(start + SLACK)
        return (self.opens[span] <= start + SLACK) & (end <= self.closes[span] + SLACK)

    def pieces(self, start: Floats, end: Floats) -> tuple[NDArray[np.int64], Floats, Floats]:
        """The open parts of some stretches of time: the stretch that each belongs to, its start and its end."""
        first = self.span_at(start)
        counts = np.maximum(np.searchsorted(self.opens, end) - first, 0)
        owner = np.repeat(np.arange(len(start)), counts)
        span = first[owner] + np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
        ends = np.where(end[owner] <= self.closes[span] + SLACK, end[owner], self.closes[span])
        starts = np.maximum(start[owner], self.opens[span])
        is_kept = ends > starts
        return owner[is_kept], starts[is_kept], ends[is_kept]


@lru_cache(maxsize=512)
def _calendar(closed: tuple[Period, ...]) -> Calendar:
    return Calendar(closed)


class MachineCalendar:
    """A machine's calendar, together with its rule for the end of a shift."""

    def __init__(self, machine: Machine) -> None:
        self.open = _calendar(machine.off_shift + machine.downtime)
        self.pauses = machine.at_shift_end == "pause"
        # The hours in which an operation, once started, goes on.
        self.running = _calendar(machine.downtime) if machine.at_shift_end == "run-on" else self.open

    def processing_end(self, start: Any, hours: Any) -> Any:
        return self.open.end_of(start, hours) if self.pauses and not self.open.is_always_open else start + hours

    def first_start(self, ready: float, hours: float, grid: float | None) -> float:
        """The earliest start from `ready` on that keeps every rule of the machine, and the grid."""
        start = ready
        while True:
            start = float(np.ceil((start - 1e-9) / grid) * grid) if grid else start
            if hours == 0 or self.open.is_always_open:
                return start
            if not self.open.is_open(start):
                start = float(self.open.next_open(start))
            elif self.pauses or self.running.holds(start, start + hours):
                return start
            else:
                later = self.running.span_at(start + SLACK) + 1
                lengths = self.running.closes[later:] - self.running.opens[later:]
                start = float(self.running.opens[later + np.argmax(lengths >= hours - SLACK)])
