"""An old plan's places, carried over to a shop whose orders may have been edited."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fjsp_gym import InputError, Instance, Job, Machine, Operation, Schedule
from fjsp_gym.problem.activities import ShopRules, Timing
from fjsp_gym.problem.errors import note
from fjsp_gym.problem.instance import job_steps
from fjsp_gym.problem.runs import processing_hours


class Place(NamedTuple):
    """Where, how fast and when an operation runs."""

    machine: int
    level: int
    start: float
    end: float
    has_actual_start: bool = False  # whether the user has stated it
    has_actual_end: bool = False
    turn: int = 0  # among all operations, where those of no length make the starts ambiguous


Places = dict[tuple[int, int], Place]  # by job and step


class CarriedPlan(NamedTuple):
    """A shop, the old plan's places in its numbering, and its index of each old machine and job that it still has."""

    shop: Instance
    places: Places
    machines: dict[int, int]
    jobs: dict[int, int]


def places_of(instance: Instance, schedule: Schedule, actual: Mapping[str, Sequence[int]] | None = None) -> Places:
    """`actual` lists the operations whose `starts` and `ends` the user has stated in earlier replans."""
    ends = Timing(ShopRules(instance), [schedule]).end.tolist()
    ops = np.arange(len(ends))
    stated = (np.isin(ops, actual[key] if actual else ()).tolist() for key in ("starts", "ends"))
    places = map(Place, schedule.machine, schedule.speed, schedule.start, ends, *stated)
    return dict(zip(job_steps(instance), places, strict=True))


def unedited(shop: Instance, places: Places) -> CarriedPlan:
    machines, jobs = ({n: n for n in range(len(items))} for items in (shop.machines, shop.jobs))
    return CarriedPlan(shop, places, machines, jobs)


def _matches(old: Sequence[Any], new: Sequence[Any]) -> dict[int, int]:
    """Map old indices to new ones: by name where each has its own, and otherwise by position."""
    old_names, new_names = ([each.name for each in items] for items in (old, new))
    if all(None not in names and len(set(names)) == len(names) for names in (old_names, new_names)):
        index = {name: n for n, name in enumerate(new_names)}
        return {n: index[name] for n, name in enumerate(old_names) if name in index}
    return {n: n for n in range(min(len(old), len(new)))}


def carry_over(old: Instance, places: Places, new: Instance, now: float) -> CarriedPlan:
    """Put a plan into an edited shop. Work that has begun stays in it, and work that is done keeps its time."""
    machine_matches = _matches(old.machines, new.machines)
    job_matches = _matches(old.jobs, new.jobs)
    if len(old.jobs) != len(new.jobs) and any(job.name is None for job in (*old.jobs, *new.jobs)):
        note("some jobs have no names, so they are matched by position; name them, or add and remove only at the end")
    _require_used_machines(old, places, machine_matches, now)
    jobs = list(new.jobs)
    carried: Places = {}
    for old_j, job in enumerate(old.jobs):
        is_listed = old_j in job_matches
        listed = jobs[job_matches[old_j]].operations if is_listed else ()
        step_matches = _matches(job.operations, listed)
        unlisted = [step for step in range(len(job.operations)) if step not in step_matches]
        begun = [step for step in unlisted if places[old_j, step].start < now]
        restored = [_on_new_machines(job.operations[step], machine_matches) for step in begun]
        if restored and is_listed:
            jobs[job_matches[old_j]] = jobs[job_matches[old_j]].replace(operations=[*restored, *listed])
        elif restored:
            job_matches[old_j] = len(jobs)
            jobs.append(job.replace(operations=restored, due=None, late_cost=None))
        new_steps = {step: n for n, step in enumerate(begun)}
        new_steps |= {step: len(begun) + n for step, n in step_matches.items()}
        for step, new_step in new_steps.items():
            place = places[old_j, step]
            if place.machine in machine_matches:
                j = job_matches[old_j]
                carried[j, new_step] = _renumbered(old, new, place, machine_matches[place.machine])
                if place.start < now and (place.end <= now or place.has_actual_start):
                    hours = processing_hours(old, job.operations[step], place.machine, place.level)
                    jobs[j] = _with_hours(new, jobs[j], new_step, carried[j, new_step], hours)
    old_tables = {k: old.machines[old_k].setup_times for old_k, k in machine_matches.items()}
    machines = [
        _with_setups_for(len(jobs), each, old_tables.get(k), job_matches) for k, each in enumerate(new.machines)
    ]
    shop = new.replace(jobs=jobs, machines=machines, site=new.site or old.site, history=None)
    return CarriedPlan(shop, carried, machine_matches, job_matches)


def _with_hours(shop: Instance, job: Job, step: int, place: Place, hours: float) -> Job:
    """Give an operation the time with which it takes so many hours in its place."""
    time = hours * shop.machines[place.machine].speeds[place.level]
    operations = list(job.operations)
    options = operations[step].options
    if all(each.machine != place.machine or abs(each.time - time) < 1e-9 for each in options):
        return job
    changed = [each.replace(time=time) if each.machine == place.machine else each for each in options]
    operations[step] = operations[step].replace(options=changed)
    return job.replace(operations=operations)


def _require_used_machines(old: Instance, places: Places, machine_matches: dict[int, int], now: float) -> None:
    for place in places.values():
        if place.start < now and place.machine not in machine_matches:
            name = old.machine_name(place.machine)
            raise InputError(f"{name} is not in the edited shop, but has done work; keep it, and give it a downtime")


def _on_new_machines(operation: Operation, machine_matches: dict[int, int]) -> Operation:
    options = [
        option.replace(machine=machine_matches[option.machine])
        for option in operation.options
        if option.machine in machine_matches
    ]
    return operation.replace(options=options, fixed=None)


def _renumbered(old: Instance, new: Instance, place: Place, machine: int) -> Place:
    """Move a place to a machine of the new shop, at the speed that is nearest to its old one."""
    speed = old.machines[place.machine].speeds[place.level]
    level = np.argmin(np.abs(np.subtract(new.machines[machine].speeds, speed)))
    return place._replace(machine=machine, level=int(level))


def _with_setups_for(jobs: int, machine: Machine, old_table: Any, job_matches: dict[int, int]) -> Machine:
    """Add the cancelled jobs' setups. One to or from a job that the old shop lacked is as long as the longest."""
    table = machine.setup_times
    if table is None or len(table) == jobs:
        return machine
    grown = np.full((jobs, jobs), table.max())
    if old_table is not None:
        old_jobs, new_jobs = list(job_matches), list(job_matches.values())
        grown[np.ix_(new_jobs, new_jobs)] = old_table[np.ix_(old_jobs, old_jobs)]
    grown[: len(table), : len(table)] = table
    return machine.replace(setup_times=grown)
