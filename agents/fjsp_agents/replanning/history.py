"""Turning what is done or running into fixed operations, in a shop whose rules it then keeps."""

from collections.abc import Iterator, Sequence

import numpy as np

from fjsp_agents.replanning.breakdowns import LONGEST_REPAIR
from fjsp_agents.replanning.matching import Place, Places
from fjsp_gym import InputError, Instance, Job, Machine, Operation
from fjsp_gym.formats.schedules.actuals import Actual
from fjsp_gym.problem.calendar import SLACK, Calendar, MachineCalendar
from fjsp_gym.problem.clock import time_text
from fjsp_gym.problem.errors import note
from fjsp_gym.problem.instance import job_steps, operation_name
from fjsp_gym.problem.runs import Run, ready_after, transport_between

_ROUNDING = 1 / 60  # hours by which recorded times may overlap
_OVERRUN_LEFT = 0.25  # of its time, which an operation that is still running past its planned end is taken to need
_NAMED_OPERATIONS = 5  # in a note


def fix_history(
    shop: Instance, planned: Places, now: float, actuals: Sequence[Actual] | None, *, assume_planned: bool
) -> Instance:
    """Return the shop as of `now`. An operation that was running on a machine which is now lost is done anew."""
    recorded = _recorded(shop, planned, now, actuals or ())
    shop = shop.replace(machines=[_opened(machine, k, recorded) for k, machine in enumerate(shop.machines)])
    certain = recorded | _implied(shop, planned, recorded)
    presumed = {key: place for key, place in planned.items() if place.start < now - SLACK and key not in certain}
    if actuals is not None and not assume_planned:
        _note_some(
            shop,
            list(presumed),
            "should have begun but are not in the table, so they are planned anew",
            advice="; --assume-planned takes them to have run as planned",
        )
        presumed = {}
    places = certain | presumed
    running = _still_running(recorded, now, actuals or ())
    history = _History(shop, now, planned, recorded, running)
    ruled_out = []
    # Of two operations that start together, one of zero length comes first.
    for key in sorted(places, key=lambda key: (places[key].start, places[key].end != places[key].start, key)):
        if not history.add(*key, places[key], is_certain=key in certain):
            ruled_out.append(key)
    _note_some(shop, ruled_out, "cannot have run as planned, and are planned anew")
    advice = "; each is taken to need another quarter of its time, unless you give its expected end"
    _note_some(shop, history.overruns, "are still running past their planned ends", advice)
    return history.fixed_shop()


def actual_times(shop: Instance, planned: Places, actuals: Sequence[Actual] | None) -> dict[str, list[int]]:
    """List the past operations whose `starts` and `ends` the user has stated, for the next replan to keep."""
    recorded = _recorded(shop, planned, shop.now, actuals or ())
    operations = shop.operations
    stated = {op: recorded[key] for op, key in enumerate(job_steps(shop)) if key in recorded and operations[op].fixed}
    return {"starts": list(stated), "ends": [op for op, place in stated.items() if place.end <= shop.now]}


def _still_running(recorded: Places, now: float, actuals: Sequence[Actual]) -> set[tuple[int, int]]:
    """Return the operations whose end is left empty, and after which their job and their machine have begun nothing."""
    return {
        (row.job, row.step)
        for row in actuals
        if row.lacks_end
        and row.start < now
        and not any(
            (job == row.job and step > row.step) or (place.machine == row.machine and place.start > row.start)
            for (job, step), place in recorded.items()
        )
    }


def _note_some(shop: Instance, steps: list[tuple[int, int]], what: str, advice: str = "") -> None:
    if steps:
        names = [operation_name(shop, *each) for each in steps[:_NAMED_OPERATIONS]]
        if len(steps) > _NAMED_OPERATIONS:
            names.append("...")
        note(f"{len(steps)} operation(s) {what}: {', '.join(names)}{advice}")


def _recorded(shop: Instance, planned: Places, now: float, actuals: Sequence[Actual]) -> Places:
    """Return the places of the rows that have begun, and of those of earlier replans. An unknown end is NaN."""
    recorded: Places = {}
    for row in actuals:
        key = row.job, row.step
        if row.start >= now:
            continue
        if key in recorded:
            raise InputError(f"{operation_name(shop, *key)} stands twice among the actual times; keep one row")
        recorded[key] = Place(row.machine, _level_of(shop, row, planned.get(key)), row.start, row.end or np.nan)
    earlier = {
        key: place if place.has_actual_end else place._replace(end=np.nan)
        for key, place in planned.items()
        if place.has_actual_start
    }
    return earlier | recorded


def _level_of(shop: Instance, row: Actual, plan: Place | None) -> int:
    """Return a row's speed level: the one that it states, or the planned one, or that of the speed nearest to 1."""
    if row.level is not None:
        return row.level
    if plan and plan.machine == row.machine:
        return plan.level
    return int(np.argmin(np.abs(np.log(shop.machines[row.machine].speeds))))


def _implied(shop: Instance, planned: Places, recorded: Places) -> Places:
    """Return the planned places of the operations that have no row, but come before one that has in their job."""
    implied: Places = {}
    last_steps = dict(sorted(recorded))
    for job, last_step in last_steps.items():
        for step in range(last_step):
            if (job, step) in recorded:
                continue
            if (job, step) not in planned:
                name = operation_name(shop, job, step)
                raise InputError(f"{name} must have been done, but no row says when; add one")
            implied[job, step] = planned[job, step]
    return implied


def _opened(machine: Machine, index: int, recorded: Places) -> Machine:
    """Open a machine wherever the records say that it worked while it was to be closed."""
    calendar = MachineCalendar(machine)
    worked = [span for place in recorded.values() if place.machine == index for span in _overtime(calendar, place)]
    if not worked:
        return machine

    def without_worked(periods: Sequence[tuple[float, float]]) -> list[list[float]]:
        _, starts, ends = Calendar(worked).pieces(*np.reshape(periods, (-1, 2)).T)
        return np.column_stack([starts, ends]).tolist()

    return machine.replace(off_shift=without_worked(machine.off_shift), downtime=without_worked(machine.downtime))


def _overtime(calendar: MachineCalendar, place: Place) -> Iterator[tuple[float, float]]:
    """Yield the stretches in which a machine must have been open for a record to be true."""
    start = place.start
    end = start + _ROUNDING if np.isnan(place.end) else place.end
    if not calendar.pauses and not calendar.running.holds(start, end):
        yield start, end
    if not calendar.open.is_open(start):
        yield start, min(float(calendar.open.next_open(start)), max(end, start + _ROUNDING))
    if calendar.pauses and end > start and not calendar.open.is_open(end - _ROUNDING):
        last_close = float(calendar.open.hour_after(calendar.open.open_hours(end)))
        yield max(start, last_close), end


def _working_hours(calendar: MachineCalendar, start: float, end: float) -> float:
    return float(calendar.open.open_hours(end) - calendar.open.open_hours(start)) if calendar.pauses else end - start


class _History:
    """The runs of the past, which are added in the order of their starts."""

    def __init__(
        self, shop: Instance, now: float, planned: Places, recorded: Places, running: set[tuple[int, int]]
    ) -> None:
        self.overruns: list[tuple[int, int]] = []
        self._planned = planned
        self._running = running
        self._shop = shop
        self._now = now
        self._recorded = recorded
        self._calendars = [MachineCalendar(machine) for machine in shop.machines]
        self._runs: dict[tuple[int, int], Run] = {}
        self._hours: dict[tuple[int, int], float] = {}
        self._last_on: dict[int, Run] = {}

    def add(self, job: int, step: int, place: Place, *, is_certain: bool) -> bool:
        """Add a run, or return False if the facts rule it out. A certain run that contradicts them is an error."""
        if is_certain:
            self._require_in_turn(job, step, place)
        elif step > 0 and (job, step - 1) not in self._runs:
            return False
        calendar = self._calendars[place.machine]
        start = place.start
        ready = self._ready(job, step, place.machine, is_certain=is_certain)
        if ready > start + SLACK / 2:
            if not is_certain:
                return False
            start = float(calendar.open.next_open(ready))  # the recorded times overlap by their rounding
        hours = self._duration(job, step, place, start)
        if (job, step) in self._running and calendar.processing_end(start, hours) <= self._now:
            hours = _working_hours(calendar, start, self._now) + _OVERRUN_LEFT * hours
            self.overruns.append((job, step))
        run = Run(start, float(calendar.processing_end(start, hours)), job, step, place.machine, place.level)
        if not self._keeps_calendar(run, hours):
            if is_certain and run.end <= self._now:
                raise InputError(f"{self._began(job, step, start)}, but cannot have run then; give its actual times")
            return False
        if not is_certain and self._meets_record(run):
            return False
        self._runs[job, step] = self._last_on[place.machine] = run
        self._hours[job, step] = hours
        return True

    def _require_in_turn(self, job: int, step: int, place: Place) -> None:
        began = self._began(job, step, place.start)
        in_job = self._runs.get((job, step - 1))
        if step > 0 and in_job is None:
            raise InputError(f"{began}, before its job's previous operation; correct a row")
        for other in (in_job, self._last_on.get(place.machine)):
            if other and other.end > place.start + _ROUNDING:
                raise InputError(
                    f"{began}, but {operation_name(self._shop, other.job, other.step)} ran until "
                    f"{time_text(self._shop.tariff, other.end)}; give both their actual times"
                )

    def _ready(self, job: int, step: int, machine: int, *, is_certain: bool) -> float:
        """Return when the job and the machine are there. A start that is a fact, or as planned, allows for the lags."""
        ready = 0.0
        if in_job := self._runs.get((job, step - 1)):
            ready = in_job.end
            if not is_certain and not self._is_in_time(in_job):
                ready += transport_between(self._shop, in_job.machine, machine)
        if on_machine := self._last_on.get(machine):
            ready = max(ready, on_machine.end)
            if not is_certain and not self._is_in_time(on_machine):
                ready = max(ready, ready_after(self._shop, self._calendars[machine], on_machine, job))
        return ready

    def _is_in_time(self, run: Run) -> bool:
        place = self._planned.get((run.job, run.step))
        return place is not None and place.machine == run.machine and run.end <= place.end + SLACK

    def _duration(self, job: int, step: int, place: Place, start: float) -> float:
        """Return a run's hours. A recorded end is a fact, and so is the planned one on a machine no longer eligible."""
        calendar = self._calendars[place.machine]
        times = {option.machine: option.time for option in self._shop.jobs[job].operations[step].options}
        is_end_a_fact = (job, step) in self._recorded or place.machine not in times
        if np.isnan(place.end) or not is_end_a_fact:
            time = times.get(place.machine, min(times.values()))
            return time / self._shop.machines[place.machine].speeds[place.level]
        return _working_hours(calendar, start, place.end) if place.end > start else 0.0

    def _keeps_calendar(self, run: Run, hours: float) -> bool:
        """Return whether a run keeps its machine's calendar, and does not wait for a machine that is lost."""
        calendar = self._calendars[run.machine]
        if run.end > self._now + LONGEST_REPAIR:
            return False
        if hours == 0:
            return True
        return calendar.open.is_open(run.start) and (calendar.pauses or calendar.running.holds(run.start, run.end))

    def _meets_record(self, run: Run) -> bool:
        """Return whether a recorded operation began on the machine while this one was to run."""
        return any(
            each.machine == run.machine and run.start <= each.start < run.end - _ROUNDING
            for each in self._recorded.values()
        )

    def _began(self, job: int, step: int, start: float) -> str:
        return f"{operation_name(self._shop, job, step)} began at {time_text(self._shop.tariff, start)}"

    def fixed_shop(self) -> Instance:
        """Return the shop with `now`, and with each run as a fixed operation."""
        jobs = [self._fixed_job(j) for j in range(len(self._shop.jobs))]
        return self._shop.replace(jobs=jobs, now=self._now, history=None)

    def _fixed_job(self, j: int) -> Job:
        job = self._shop.jobs[j]
        operations = []
        for step, operation in enumerate(job.operations):
            if run := self._runs.get((j, step)):
                operations.append(self._fixed_at(operation, run))
            elif operation.fixed and operation.fixed.start < self._now:  # it did not take place after all
                operations.append(operation.replace(fixed=None))
            else:
                operations.append(operation)
        first_run = self._runs.get((j, 0))
        release = min(job.release, first_run.start) if first_run else job.release
        return job.replace(operations=operations, release=release)

    def _fixed_at(self, operation: Operation, run: Run) -> Operation:
        """Fix an operation at its run, and give it an option with the run's machine and time."""
        time = self._hours[run.job, run.step] * self._shop.machines[run.machine].speeds[run.level]
        options = {each.machine: each for each in operation.options}
        option = options.get(run.machine, operation.options[0])
        if option.machine != run.machine or abs(option.time - time) > 1e-9:
            options[run.machine] = option.replace(machine=run.machine, time=time)
        fixed = {"machine": run.machine, "speed": run.level, "start": run.start}
        return operation.replace(options=list(options.values()), fixed=fixed)
