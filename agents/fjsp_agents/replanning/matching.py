"""An old plan's places, carried over to a shop whose orders may have been edited."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fjsp_gym import InputError, Instance, Job, Schedule
from fjsp_gym.problem.activities import ShopRules, Timing
from fjsp_gym.problem.errors import note


class Place(NamedTuple):
    machine: int
    level: int
    start: float
    end: float


Places = dict[tuple[int, int], Place]  # by job and step


def places_of(instance: Instance, schedule: Schedule) -> Places:
    steps = [(j, step) for j, job in enumerate(instance.jobs) for step in range(len(job.operations))]
    ends = Timing(ShopRules(instance), [schedule]).end.tolist()
    return dict(zip(steps, map(Place, schedule.machine, schedule.speed, schedule.start, ends), strict=True))


def _matches(old: Sequence[Any], new: Sequence[Any]) -> dict[int, int]:
    """From old to new indices: by name where each has its own, and otherwise by position."""
    old_names, new_names = ([each.name for each in items] for items in (old, new))
    if all(None not in names and len(set(names)) == len(names) for names in (old_names, new_names)):
        index = {name: n for n, name in enumerate(new_names)}
        return {n: index[name] for n, name in enumerate(old_names) if name in index}
    return {n: n for n in range(min(len(old), len(new)))}


def carry_over(old: Instance, places: Places, new: Instance, now: float) -> tuple[Instance, Places]:
    """The new shop, with what has begun of the work that it no longer lists; and the places in its numbering."""
    machines, jobs = _matches(old.machines, new.machines), _matches(old.jobs, new.jobs)
    if len(old.jobs) != len(new.jobs) and any(job.name is None for job in (*old.jobs, *new.jobs)):
        note("some jobs have no names, so they are matched by position; name them, or add and remove only at the end")
    merged, origins, carried = list(new.jobs), {j: n for n, j in jobs.items()}, {}
    for n, job in enumerate(old.jobs):
        begun = [step for step in range(len(job.operations)) if places[n, step].start < now]
        for step in begun:
            if places[n, step].machine not in machines:
                name = old.machine_name(places[n, step].machine)
                raise InputError(
                    f"{name} is not in the edited shop, but has done work; keep it, and give it a downtime"
                )
        steps = _matches(job.operations, merged[jobs[n]].operations) if n in jobs else {}
        dropped = [step for step in begun if step not in steps]
        if not (steps or dropped):
            continue
        j = jobs.get(n, len(merged))
        done = [
            job.operations[step].replace(
                options=[
                    each.replace(machine=machines[each.machine])
                    for each in job.operations[step].options
                    if each.machine in machines
                ],
                fixed=None,
            )
            for step in dropped
        ]
        if n not in jobs:
            merged.append(Job(name=job.name, release=job.release, operations=tuple(done)))
            origins[j] = n
        elif done:
            merged[j] = merged[j].replace(operations=[*done, *merged[j].operations])
        steps = {step: k for k, step in enumerate(dropped)} | {step: len(done) + k for step, k in steps.items()}
        for step, k in steps.items():
            if (place := places[n, step]).machine in machines:
                carried[j, k] = _on_machine(old, new, place, machines[place.machine])
    tables = {machines[k]: each.setup_times for k, each in enumerate(old.machines) if k in machines}
    resized = [
        machine
        if machine.setup_times is None
        else machine.replace(setup_times=_grown(machine.setup_times, tables.get(k), origins, len(merged)))
        for k, machine in enumerate(new.machines)
    ]
    return new.replace(jobs=merged, machines=resized, site=new.site or old.site), carried


def _on_machine(old: Instance, new: Instance, place: Place, machine: int) -> Place:
    speed = old.machines[place.machine].speeds[place.level]
    return place._replace(
        machine=machine, level=int(np.argmin(np.abs(np.subtract(new.machines[machine].speeds, speed))))
    )


def _grown(table: Any, old_table: Any, origins: dict[int, int], jobs: int) -> Any:
    """Add the cancelled jobs' setups. One to or from a job that the old shop lacked is as long as the longest."""
    if len(table) == jobs:
        return table
    grown = np.full((jobs, jobs), table.max())
    if old_table is not None:
        grown[np.ix_(list(origins), list(origins))] = old_table[np.ix_(list(origins.values()), list(origins.values()))]
    grown[: len(table), : len(table)] = table
    return grown
