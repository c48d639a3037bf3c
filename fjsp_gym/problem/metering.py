"""What the site's meter reads for a schedule, and what that adds to the bill. No code is shared with the kernels."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fjsp_gym.problem.activities import ActivityColumns, Floats, Indices, ShopRules, StepFunction, Timing
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.limits import within_limit
from fjsp_gym.problem.schedule import Schedule
from fjsp_gym.problem.site import Site, as_tariff

BLOCK = 20_000  # operations, of as many schedules as are timed at once


class Reading(NamedTuple):
    energy: float  # kWh
    intervals: Indices  # in which the shop draws power; without a site, at least those in which that changes
    demand: Floats  # kW in each
    peak: float
    demand_charge: float
    own_power: float  # what it adds to the bill, and so mostly negative


class Meter:
    def __init__(self, rules: ShopRules) -> None:
        self._rules, self.site = rules, rules.instance.site or Site()
        self.generation, self.base_load = (
            StepFunction(as_tariff(each)) for each in (self.site.generation, self.site.base_load)
        )

    def in_intervals(self, until: Any, intervals: Indices) -> Any:
        """By how much a running total grows in each."""
        return until((intervals + 1) * self.site.interval) - until(intervals * self.site.interval)

    def read(self, found: ActivityColumns) -> Reading:
        """Of one schedule's activities."""
        site, width, energy = self.site, self.site.interval, float(found.power @ (found.end - found.start))
        intervals, used = self._energies(*(each[found.power > 0] for each in (found.start, found.end, found.power)))
        surplus = self.in_intervals(self.generation.until, intervals) - self.in_intervals(
            self.base_load.until, intervals
        )
        demand, margin = (
            (used - surplus) / width,
            self.in_intervals(self._rules.paid_until, intervals) / width - site.export_price,
        )
        peak = float(demand.max(initial=0.0))
        charge = site.demand_charge * max(peak - site.paid_peak, 0.0)
        return Reading(energy, intervals, demand, peak, charge, 0.0 - float(np.clip(surplus, 0, used) @ margin))

    def _energies(self, start: Floats, end: Floats, power: Floats) -> tuple[Indices, Floats]:
        """An activity that reaches into an interval by no more than the checker's slack does not count there."""
        width = self.site.interval
        first, stop = np.floor((start + SLACK) / width), np.ceil((end - SLACK) / width)
        counts = (end - start > SLACK) & (stop > first)
        first, stop, power = first[counts].astype(np.int64), stop[counts].astype(np.int64), power[counts]
        if not len(power):
            return first, power
        if self._rules.instance.site:
            within_limit("meter intervals", stop.max() - first.min())
        if self._rules.instance.site or stop.max() - first.min() < 4 * len(power):
            intervals = np.arange(first.min(), stop.max())
        else:
            intervals = np.unique([first, first + 1, stop - 1, stop])
        active = np.searchsorted(np.sort(first), intervals, "right") - np.searchsorted(
            np.sort(stop), intervals, "right"
        )
        hours = np.concatenate([np.maximum(start[counts], first * width), np.minimum(end[counts], stop * width)])
        order = np.argsort(hours)
        hours, draw = hours[order], np.cumsum(np.concatenate([power, -power])[order])
        total = np.append(0.0, np.cumsum(draw[:-1] * np.diff(hours)))
        intervals = intervals[active > 0]
        return intervals, np.maximum(self.in_intervals(lambda at: np.interp(at, hours, total), intervals), 0.0)

    def read_each(self, timing: Timing, found: ActivityColumns) -> Iterator[Reading]:
        """Of the schedules that were timed together."""
        edges = np.searchsorted(found.operation, np.arange(0, len(timing.operations) + 1, len(self._rules.job)))
        columns: list[Any] = list(found)
        return (self.read(ActivityColumns(*(column[a:b] for column in columns))) for a, b in pairwise(edges))


def readings_of(instance: Instance, front: Sequence[Schedule]) -> Iterator[Reading]:
    rules = ShopRules(instance)
    meter, size = Meter(rules), max(BLOCK // len(rules.job), 1)
    for first in range(0, len(front), size):
        timing = Timing(rules, front[first : first + size])
        yield from meter.read_each(timing, timing.activities())
