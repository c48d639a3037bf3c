"""Recording the setups, transports and waits that have begun, as the history of a shop.

They are those of the old plan, up to the first operation of each machine and job that has not run as planned. From
there on they follow from the operations' actual times by the ordinary rules.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fjsp_agents.replanning.breakdowns import LONGEST_REPAIR
from fjsp_agents.replanning.matching import CarriedPlan, Place, Places
from fjsp_gym import History, Instance, PastActivity, Schedule
from fjsp_gym.problem.activities import ShopRules, Timing
from fjsp_gym.problem.calendar import SLACK, MachineCalendar
from fjsp_gym.problem.instance import job_steps
from fjsp_gym.problem.runs import Run, fixed_runs

_NEVER = 1e9  # the start that stands for an operation without a plan


class _Activity(NamedTuple):
    start: float
    end: float
    kind: str
    machine: int
    job: int | None  # None for a wait, a restart, and a setup that has come to nothing
    open_hours: float  # that it needs


def with_history(present: Instance, old: Instance, followed: Schedule, carried: CarriedPlan) -> Instance:
    """Give a shop whose past operations are fixed its history, unless nothing else can have begun in it."""
    present = present.replace(history=None) if present.history else present
    if present.now == 0:
        return present
    calendars = [MachineCalendar(machine) for machine in present.machines]
    begun = [run for run in fixed_runs(present, calendars) if run.start < present.now]
    planned = list(_renumbered(_planned(old, followed, present.now), carried))
    derived = _derived(present, begun, carried.places)
    deviations = list(_deviations(begun, carried.places, present.now))

    activities: list[_Activity] = []
    last_ends = {}
    for k, (runs, as_planned, as_run, hour) in _grouped(
        lambda each: each.machine, begun, _without(planned, "transport"), _without(derived, "transport"), deviations
    ).items():
        merged = _merged(as_planned, as_run, runs, hour, present.now)
        own = list(_finished_or_cut(merged, runs, calendars[k], present.now))
        activities += _with_jobs(own, runs)
        last_ends[k] = max([each.end for each in own] + [run.end for run in runs], default=None)
    switched_off = [k for k, calendar in enumerate(calendars) if _is_off(present, k, calendar, last_ends.get(k))]
    for runs, as_planned, as_run, hour in _grouped(
        lambda each: each.job, begun, _only(planned, "transport"), _only(derived, "transport"), deviations
    ).values():
        activities += _merged(as_planned, as_run, runs, hour, present.now)

    if not (switched_off or old.history or _has_setups_or_transport(present)):
        return present
    fields = ("kind", "machine", "job", "start", "end")
    listed = [PastActivity(**{name: getattr(each, name) for name in fields}) for each in _in_order(activities)]
    return present.replace(history=History(activities=tuple(listed), switched_off=tuple(switched_off)))


def _has_setups_or_transport(shop: Instance) -> bool:
    tables = [machine.setup_times for machine in shop.machines] + [shop.transport and shop.transport.times]
    return any(table is not None and np.any(table) for table in tables)


def _in_order(activities: list[_Activity]) -> list[_Activity]:
    return sorted(activities, key=lambda each: (each.start, each.end))


def _only(activities: list[_Activity], kind: str) -> list[_Activity]:
    return [each for each in activities if each.kind == kind]


def _without(activities: list[_Activity], kind: str) -> list[_Activity]:
    return [each for each in activities if each.kind != kind]


def _activity(rules: ShopRules, kind: str, machine: int, job: int | None, start: float, end: float) -> _Activity:
    open_hours = np.ptp(rules.calendars[machine].open.open_hours(np.array([start, end])))
    return _Activity(start, end, kind, machine, job, float(open_hours))


def _begun_in(timing: Timing, now: float) -> Iterator[_Activity]:
    """Yield what a schedule's rules put between its operations before `now`. What leads to no plan is left out."""
    for kind, (ops, machines, starts, ends, _) in timing.uncut_activities().items():
        if kind != "processing":
            for n in np.flatnonzero((starts < now - SLACK) & (ends > starts) & (timing.start[ops] < _NEVER)):
                job = int(timing.job[ops[n]]) if kind in ("setup", "transport") else None
                end = min(float(ends[n]), now) if kind == "idle" else float(ends[n])
                yield _activity(timing.rules, kind, int(machines[n]), job, float(starts[n]), end)


def _planned(old: Instance, followed: Schedule, now: float) -> Iterator[_Activity]:
    rules = ShopRules(old)
    timing = Timing(rules, [followed])
    for each in old.history.activities if old.history else ():
        yield _activity(rules, each.kind, each.machine, each.job, each.start, each.end)
    yield from _begun_in(timing, now)
    # Operations of no length may share an instant. A setup of no length says which of them came last.
    last_on = {int(timing.machine[op]): op for op in timing.in_turn if timing.start[op] < now - SLACK}
    for machine, op in last_on.items():
        if timing.hours[op] == 0 and not timing.has_begun[op] and old.machines[machine].setup_times is not None:
            hour = float(timing.start[op])
            yield _Activity(hour, hour, "setup", machine, int(timing.job[op]), 0.0)


def _renumbered(activities: Iterator[_Activity], carried: CarriedPlan) -> Iterator[_Activity]:
    machines = carried.shop.machines
    for each in activities:
        if (machine := carried.machines.get(each.machine)) is not None:
            job = None if each.job is None else carried.jobs.get(each.job)
            kind = "idle" if each.kind == "restart" and machines[machine].restart is None else each.kind
            if job is not None or kind != "transport":
                yield each._replace(kind=kind, machine=machine, job=job)


def _derived(present: Instance, begun: list[Run], planned: Places) -> list[_Activity]:
    """Return the activities around the operations as they have run, with all others still to come as planned."""
    actual = {(run.job, run.step): Place(run.machine, run.level, run.start, run.end) for run in begun}
    places = []
    turns = []
    for key, operation in zip(job_steps(present), present.operations, strict=True):
        place = actual.get(key) or planned.get(key) or Place(operation.options[0].machine, 0, _NEVER, _NEVER)
        turns.append((key not in actual, place.start + place.end))
        places.append(place if key in actual else place._replace(start=max(place.start, present.now)))
    schedule = Schedule(
        machine=tuple(place.machine for place in places),
        speed=tuple(place.level for place in places),
        start=tuple(place.start for place in places),
        order=np.argsort(sorted(range(len(turns)), key=turns.__getitem__)).tolist(),
    )
    return list(_begun_in(Timing(ShopRules(present), [schedule]), present.now))


class _Deviation(NamedTuple):
    hour: float
    machine: int
    job: int


def _deviations(begun: list[Run], planned: Places, now: float) -> Iterator[_Deviation]:
    """Yield where and when an operation has not begun as planned, or has begun otherwise."""
    unmet = {key: place for key, place in planned.items() if place.start < now - SLACK}
    for run in begun:
        place = unmet.get((run.job, run.step))
        if place and place.machine == run.machine and abs(place.start - run.start) + abs(place.end - run.end) <= SLACK:
            del unmet[run.job, run.step]
        else:
            yield _Deviation(run.start, run.machine, run.job)
    for (job, _), place in unmet.items():
        yield _Deviation(place.start, place.machine, job)


class _Timeline(NamedTuple):
    """What is known of one machine or job."""

    runs: list[Run]
    as_planned: list[_Activity]
    as_run: list[_Activity]
    deviates_at: float


def _grouped(
    owner_of: Callable[[Run | _Activity | _Deviation], int | None],
    begun: list[Run],
    planned: list[_Activity],
    derived: list[_Activity],
    deviations: list[_Deviation],
) -> dict[int, _Timeline]:
    timelines: dict[int | None, _Timeline] = defaultdict(lambda: _Timeline([], [], [], np.inf))
    for run in begun:
        timelines[owner_of(run)].runs.append(run)
    for each in _in_order(planned):
        timelines[owner_of(each)].as_planned.append(each)
    for each in _in_order(derived):
        timelines[owner_of(each)].as_run.append(each)
    for deviation in deviations:
        timeline = timelines[owner_of(deviation)]
        timelines[owner_of(deviation)] = timeline._replace(deviates_at=min(timeline.deviates_at, deviation.hour))
    return {owner: timeline for owner, timeline in timelines.items() if owner is not None}


def _merged(
    as_planned: list[_Activity], as_run: list[_Activity], runs: list[Run], deviates_at: float, now: float
) -> list[_Activity]:
    """Take the planned activities that began before a deviation, and the others after it. Operations cut them short."""
    run_starts = np.array([run.start for run in runs] + [np.inf])

    def until_next_run(each: _Activity) -> _Activity:
        following = float(run_starts[np.searchsorted(run_starts, each.start + SLACK)])
        return each._replace(end=following) if following < each.end - SLACK else each

    merged = [until_next_run(each) for each in as_planned if each.start < deviates_at - SLACK]
    merged = [each._replace(end=min(each.end, deviates_at)) if each.kind == "idle" else each for each in merged]
    for each in map(until_next_run, as_run):
        start = max(each.start, deviates_at, merged[-1].end if merged else 0.0)
        is_whole = start <= each.start + SLACK
        if start < min(each.end, now) - SLACK and (is_whole or each.kind == "idle") and not _is_in_a_run(start, runs):
            merged.append(each._replace(start=start))
    return merged


def _is_in_a_run(hour: float, runs: list[Run]) -> bool:
    return any(run.start - SLACK <= hour < run.end - SLACK for run in runs)


def _finished_or_cut(
    activities: list[_Activity], runs: list[Run], calendar: MachineCalendar, now: float
) -> Iterator[_Activity]:
    """Let a machine's last setup or restart pause while it is down. If it is lost, that has come to nothing."""
    last_end = max((run.end for run in runs), default=0.0)
    unfinished = [each for each in activities if each.kind != "idle" and each.start >= last_end - SLACK][-1:]
    for each in activities:
        end = float(calendar.setup_end(each.start, each.open_hours)) if each in unfinished else each.end
        if end <= each.end + SLACK and (each.end <= now or end >= each.end - SLACK):
            yield each
            continue
        if end < now + LONGEST_REPAIR:
            yield each._replace(end=end)
        else:
            yield each._replace(end=min(each.end, now), job=None)
        return


def _with_jobs(activities: list[_Activity], runs: list[Run]) -> Iterator[_Activity]:
    """A setup that has come to nothing leaves its machine set up as it was."""
    for n, each in enumerate(activities):
        if each.kind == "setup" and each.job is None:
            earlier = [(other.start, other.job) for other in activities[:n] if other.job is not None]
            earlier += [(run.start, run.job) for run in runs if run.start <= each.start]
            if earlier:
                yield each._replace(job=max(earlier)[1])
        else:
            yield each


def _is_off(shop: Instance, machine: int, calendar: MachineCalendar, last_end: float | None) -> bool:
    """Tell whether a machine has drawn nothing for some open hours, and so must restart. None stands for no end yet."""
    restart = shop.machines[machine].restart
    if restart is None or restart.time == 0 or (last_end is None and shop.idle_from != "zero"):
        return False
    return bool(calendar.open.open_hours(shop.now) - calendar.open.open_hours(last_end or 0.0) > SLACK)
