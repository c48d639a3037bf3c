"""Drawing a future: an ordinary instance with the actual times, breakdowns and prices, and the plan's run in it."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from fjsp_agents.simulation.execution import Execution
from fjsp_agents.simulation.prices import FuturePrices, with_endless_site
from fjsp_agents.simulation.uncertainty import Uncertainty
from fjsp_gym import InputError, Instance, Job, Machine, Schedule
from fjsp_gym.envs.online.disturbances import draw_downtimes, draw_factors
from fjsp_gym.problem.activities import Flags, Floats, Timing
from fjsp_gym.problem.calendar import SLACK, Calendar
from fjsp_gym.problem.forecast import DAY
from fjsp_gym.problem.limits import MOST_HOURS

_MOST_BREAKDOWNS = 20_000  # of a machine in a future, on average
_HORIZON_GROWTH = 2


class _Stream(IntEnum):
    """Each has random numbers of its own, so that two plans of a shop meet the same futures."""

    DURATIONS = 0
    BREAKDOWNS = 1
    PRICES = 2


class Future(NamedTuple):
    """A shop as it turned out, and what was done in it. `check` accepts the two, once any lateness is stated."""

    instance: Instance
    schedule: Schedule
    timing: Timing
    misses_fixed_start: bool


class Futures:
    """The futures of a plan. Each depends only on the seed and on its number."""

    def __init__(self, execution: Execution, uncertainty: Uncertainty, prices: FuturePrices, seed: int) -> None:
        self._shop = with_endless_site(execution.rules.instance)
        self._execution = execution
        self._uncertainty = uncertainty
        self._prices = prices
        self._seed = seed
        self._hours_left = _hours_left(execution)
        self._longest_hours = _longest_hours(execution)

    def draw(self, number: int) -> Future:
        planned = self._execution.planned
        hours = planned.hours + self._hours_left * (self._factors(number) - 1)
        hours = np.minimum(hours, self._longest_hours)
        tariff = self._prices.draw(self._rng(number, _Stream.PRICES))
        jobs = self._jobs_with(hours)
        fails_from = self._fails_from(hours)
        now = self._shop.now
        end = float(planned.end.max())
        while True:  # until the breakdowns are drawn for as long as the work takes
            horizon = now + _HORIZON_GROWTH * max(end - now, DAY)
            if horizon > MOST_HOURS:
                raise InputError(f"a future runs until hour {end:g}, which is too long to simulate")
            machines = [self._with_breakdowns(number, k, hour, horizon) for k, hour in enumerate(fails_from)]
            shop = self._shop.replace(jobs=jobs, machines=machines, tariff=tariff)
            timing = self._execution.timing_in(shop)
            end = float(timing.end.max())
            if end <= horizon:
                break
        is_missed = self._execution.rules.is_fixed & (timing.start != planned.start)
        schedule = self._execution.schedule.replace(start=timing.start.tolist())
        return Future(_freed(shop, is_missed), schedule, timing, bool(is_missed.any()))

    def _rng(self, number: int, stream: _Stream, machine: int = 0) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(number, stream, machine)))

    def _factors(self, number: int) -> Floats:
        """An operation has the same luck on whichever machine a plan puts it."""
        machine = self._execution.planned.machine
        factors = np.ones(len(machine))
        settings = self._uncertainty.durations
        for durations in {each.spread: each for each in settings if each}.values():
            is_alike = np.array([each == durations for each in settings])[machine]
            factors[is_alike] = draw_factors(durations, len(machine), self._rng(number, _Stream.DURATIONS))[is_alike]
        return factors

    def _jobs_with(self, hours: Floats) -> list[Job]:
        """Give each operation its actual time, on its planned machine alone."""
        planned = self._execution.planned
        factors = np.divide(hours, planned.hours, out=np.ones(len(hours)), where=planned.hours > 0)
        operations = []
        for each, machine, factor in zip(self._shop.operations, planned.machine, factors.tolist(), strict=True):
            option = next(option for option in each.options if option.machine == machine)
            actual = {"machine": option.machine, "time": option.time * factor, "load": option.load}
            operations.append({"name": each.name, "options": [actual], "fixed": each.fixed})
        in_order = iter(operations)
        return [job.replace(operations=[next(in_order) for _ in job.operations]) for job in self._shop.jobs]

    def _fails_from(self, hours: Floats) -> list[float]:
        """Return from when each machine may fail: from now, or from the end of running work that cannot pause."""
        execution = self._execution
        planned = execution.planned
        first_hours = [self._shop.now] * len(self._shop.machines)
        for op in np.flatnonzero(execution.has_begun):
            machine = planned.machine[op]
            if not execution.rules.calendars[machine].pauses:
                first_hours[machine] = max(first_hours[machine], float(planned.start[op] + hours[op]))
        return first_hours

    def _with_breakdowns(self, number: int, index: int, first_hour: float, horizon: float) -> Machine:
        machine = self._shop.machines[index]
        settings = self._uncertainty.breakdowns[index]
        if settings is None:
            return machine
        if horizon - first_hour > _MOST_BREAKDOWNS * (settings.mean_uptime + settings.mean_repair):
            raise InputError(
                f"{self._shop.machine_name(index)} would fail more than {_MOST_BREAKDOWNS:,} times before a future's "
                "work is done; give the machines a longer mean uptime"
            )
        drawn = draw_downtimes(settings, np.array([first_hour]), horizon, self._rng(number, _Stream.BREAKDOWNS, index))
        periods = np.minimum(drawn.periods_of(0), MOST_HOURS).tolist()
        # Shifts may be written out for a year, which would take longer to validate than all the rest.
        off_shift = [period for period in machine.off_shift if period[0] <= horizon]
        return machine.replace(downtime=[*machine.downtime, *periods], off_shift=off_shift)


def _hours_left(execution: Execution) -> Floats:
    """Return the hours of each operation that lie after now. Only those are uncertain."""
    planned = execution.planned
    now = execution.rules.instance.now
    hours = planned.hours.copy()
    for op in np.flatnonzero(execution.has_begun):
        running = execution.rules.calendars[planned.machine[op]].running
        left = running.open_hours(planned.end[op]) - running.open_hours(now)
        hours[op] = min(left, hours[op]) if left > SLACK else 0.0
    return hours


def _longest_hours(execution: Execution) -> Floats:
    """Return the most hours that each operation can take. One that cannot pause must fit somewhere."""
    planned = execution.planned
    longest = np.full(len(planned.hours), np.inf)
    for k, machine in enumerate(execution.rules.instance.machines):
        is_here = planned.machine == k
        if machine.at_shift_end == "finish-before":
            shifts = Calendar(machine.off_shift)
            if len(lengths := (shifts.closes - shifts.opens)[:-1]):
                longest[is_here & (planned.start < shifts.opens[-1])] = lengths.max()
        if machine.at_shift_end != "pause":
            running = execution.rules.calendars[k].running
            starts = planned.start[is_here & execution.has_begun]
            longest[is_here & execution.has_begun] = running.closes[running.span_at(starts + SLACK)] - starts
    return np.maximum(longest, planned.hours)


def _freed(shop: Instance, is_freed: Flags) -> Instance:
    if not is_freed.any():
        return shop
    operations = iter(
        each.replace(fixed=None) if is_free else each for each, is_free in zip(shop.operations, is_freed, strict=True)
    )
    return shop.replace(jobs=[job.replace(operations=[next(operations) for _ in job.operations]) for job in shop.jobs])
