"""The rules in plain Python. It shares no code with the kernels, so that it can disagree with them."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from fjsp_gym.problem.clock import clock_of, written
from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule
from fjsp_gym.problem.tariff import Tariff

SLACK = 1e-6  # hours by which a time may be off, and the share by which a stated figure may be
Kind = Literal["processing", "setup", "idle", "transport"]
KINDS: tuple[Kind, ...] = ("processing", "setup", "idle", "transport")


class BrokenRule(InputError):
    """A schedule does not fit its instance, or misstates a figure."""


class Activity(NamedTuple):
    """A stretch of time at constant power, booked to a machine on behalf of an operation."""

    kind: Kind
    machine: int
    job: int
    operation: int  # the index into a schedule's lists
    start: float
    end: float
    power: float
    cost: float = 0.0  # as `check` prices it


@dataclass(frozen=True)
class Audit:
    """What the checker found a feasible schedule to take and cost."""

    makespan: float
    cost: float
    cost_of: dict[Kind, float]
    activities: list[Activity]

    def __repr__(self) -> str:
        return f"Audit(makespan={self.makespan:g}, cost={self.cost:g}, cost_of={self.cost_of})"


def check(instance: Instance, schedule: Schedule) -> Audit:
    """Verify a schedule and price it. Raise BrokenRule with the first rule that it breaks."""
    return _audit(instance, schedule, _Meter(instance.tariff))


def check_front(instance: Instance, front: Sequence[Schedule]) -> list[Audit]:
    """Verify every schedule, and that each is slower and cheaper than the one before."""
    meter, audits = _Meter(instance.tariff), []
    for n, schedule in enumerate(front):
        with located(f"front[{n}]"):
            audits.append(_audit(instance, schedule, meter))
    for n, (faster, slower) in enumerate(pairwise(front), 1):
        if not (slower.makespan > faster.makespan and slower.cost < faster.cost):
            raise BrokenRule(f"front[{n}]: is not both slower and cheaper than the schedule before it")
    return audits


def activities(instance: Instance, schedule: Schedule) -> list[Activity]:
    """List all that draws power in a schedule, after verifying every rule but the tariff's."""
    count = len(instance.operations)
    for key in ("machine", "speed", "start", "order"):
        values = getattr(schedule, key)
        if values is not None and len(values) != count:
            raise BrokenRule(f"{key} holds {len(values)} values, but the instance has {count} operations")
    along_jobs = _along_jobs(instance, schedule)
    runs = [activity for activity in along_jobs if activity.kind == "processing"]
    return along_jobs + _along_machines(instance, runs, schedule.order or [0] * count)


def _audit(instance: Instance, schedule: Schedule, meter: "_Meter") -> Audit:
    found = activities(instance, schedule)
    makespan = max(activity.end for activity in found if activity.kind == "processing")
    if makespan > instance.tariff.horizon + SLACK:
        raise BrokenRule(f"it runs until hour {makespan:g}, past the last price at hour {instance.tariff.end:g}")
    cost_of = dict.fromkeys(KINDS, 0.0)
    found = [Activity(*each[:-1], each.power * (meter.until(each.end) - meter.until(each.start))) for each in found]
    for activity in found:
        cost_of[activity.kind] += activity.cost
    cost = sum(cost_of.values())
    for name, stated, true in (("makespan", schedule.makespan, makespan), ("cost", schedule.cost, cost)):
        if not math.isnan(stated) and not math.isclose(stated, true, rel_tol=SLACK, abs_tol=SLACK):
            raise BrokenRule(f"it states a {name} of {stated:.10g}, but the {name} is {true:.10g}")
    return Audit(makespan, cost, cost_of, found)


def _along_jobs(instance: Instance, schedule: Schedule) -> list[Activity]:
    found = []
    placed = enumerate(zip(schedule.machine, schedule.speed, schedule.start, strict=True))
    for j, job in enumerate(instance.jobs):
        ready, because, came_from = job.release, "its job is released", None
        for operation in job.operations:
            index, (k, level, start) = next(placed)
            option = next((each for each in operation.options if each.machine == k), None)
            if option is None:
                eligible = ", ".join(str(each.machine) for each in operation.options)
                raise BrokenRule(f"{_name(instance, j, index)} cannot run on machine {k}, only on {eligible}")
            machine = instance.machines[k]
            if not 0 <= level < len(machine.speeds):
                raise BrokenRule(
                    f"{_name(instance, j, index)} has speed level {level}, but those of {instance.machine_name(k)} "
                    f"count from 0 to {len(machine.speeds) - 1}"
                )
            if instance.transport and came_from not in (None, k):
                arrival = ready + float(instance.transport.times[came_from][k])
                found.append(Activity("transport", k, j, index, ready, arrival, instance.transport.power))
                ready, because = arrival, "its transport arrives"
            if start < ready - SLACK:
                raise BrokenRule(
                    f"{_name(instance, j, index)} starts at {_time(instance, start)}, before {because} at "
                    f"{_time(instance, ready)}"
                )
            end = start + option.time / machine.speeds[level]
            found.append(Activity("processing", k, j, index, start, end, option.load * machine.power[level]))
            ready, because, came_from = end, "its job's previous operation ends", k
    return found


def _along_machines(instance: Instance, runs: list[Activity], turns: Sequence[int]) -> list[Activity]:
    found = []
    latest: dict[int, Activity] = {}
    for run in sorted(runs, key=lambda run: (turns[run.operation], run.start + run.end)):
        machine, before = instance.machines[run.machine], latest.get(run.machine)
        free = 0.0 if instance.idle_from == "zero" else run.start
        if before is not None:
            free = before.end
            if before.job != run.job and machine.setup_times is not None:
                free += float(machine.setup_times[before.job][run.job])
                found.append(run._replace(kind="setup", start=before.end, end=free, power=machine.setup_power))
            if run.start < free - SLACK:
                blocker = _name(instance, before.job, before.operation)
                raise BrokenRule(
                    f"{_name(instance, run.job, run.operation)} starts on {instance.machine_name(run.machine)} at "
                    f"{_time(instance, run.start)}, before {'the setup after ' if free > before.end else ''}{blocker} "
                    f"ends at {_time(instance, free)}"
                )
        if run.start > free:
            found.append(run._replace(kind="idle", start=free, end=run.start, power=machine.idle_power))
        latest[run.machine] = run
    return found


def _time(instance: Instance, hour: float) -> str:
    clock = clock_of(instance.tariff)
    return f"{written(clock.time_at(hour))} (hour {hour:.10g})" if clock else f"{hour:.10g}"


def _name(instance: Instance, job: int, index: int) -> str:
    step = index - sum(len(earlier.operations) for earlier in instance.jobs[:job])
    return f"operation {instance.jobs[job].operations[step].name or step} of {instance.job_name(job)}"


class _Meter:
    """What one kilowatt has cost since hour 0."""

    def __init__(self, tariff: Tariff) -> None:
        self._tariff = tariff
        spans = pairwise((*tariff.starts, tariff.end))
        self._paid = [0.0, *accumulate((b - a) * price for (a, b), price in zip(spans, tariff.prices, strict=True))]

    def until(self, hour: float) -> float:
        tariff = self._tariff
        cycles, hour = divmod(hour, tariff.end) if tariff.repeat else (0.0, hour)
        step = max(bisect_right(tariff.starts, hour) - 1, 0)
        return cycles * self._paid[-1] + self._paid[step] + tariff.prices[step] * (hour - tariff.starts[step])
