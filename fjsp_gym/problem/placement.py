"""One way to start every fixed operation on time.

A *placement* is a feasible schedule of the fixed operations and of the free ones that they need. Those are the earlier
operations of their jobs, and any that must stand between two others because the direct setup takes too long.
"""

from bisect import insort
from itertools import pairwise

import numpy as np

from fjsp_gym.problem.calendar import SLACK, MachineCalendar
from fjsp_gym.problem.clock import time_text
from fjsp_gym.problem.errors import InputError
from fjsp_gym.problem.instance import Instance, operation_name
from fjsp_gym.problem.placement_search import search_placement
from fjsp_gym.problem.present import arrival_after, is_past, machine_ready_after
from fjsp_gym.problem.runs import (
    Run,
    by_machine,
    fastest_level,
    fixed_runs,
    processing_hours,
    ready_after,
    transport_between,
    turn_of,
)

_ATTEMPTS = 300
_GREEDY_ATTEMPTS = 3  # the later ones sometimes take a random machine in place of the soonest
_RANDOM_MACHINE_SHARE = 0.4


def find_placement(instance: Instance, calendars: list[MachineCalendar]) -> list[Run]:
    """Return a placement's runs, each machine's in their order. Raise InputError if none is found."""
    fixed = fixed_runs(instance, calendars)
    if clash := first_clash(instance, calendars, fixed):
        refusal = clash_text(instance, calendars, *clash)
    else:
        greedy = _GreedyPlacement(instance, calendars, fixed)
        if (runs := greedy.find()) is not None:
            return runs
        refusal = (
            f"{fixed_text(instance, greedy.most_urgent)}, but no way was found to do its job's earlier operations by "
            "then, around the other fixed ones; fix it later, free it, or fix those operations too"
        )
    runs = search_placement(instance, calendars, fixed)
    if runs is None:
        raise InputError(refusal)
    return runs


def first_clash(instance: Instance, calendars: list[MachineCalendar], fixed: list[Run]) -> tuple[Run, Run] | None:
    """Return two fixed runs of a machine of which the second cannot follow the first directly."""
    for calendar, runs in zip(calendars, by_machine(instance, fixed), strict=True):
        for before, run in pairwise(runs):
            if _ready_for(instance, calendar, before, run) > run.start + SLACK:
                return before, run
    return None


def _ready_for(instance: Instance, calendar: MachineCalendar, before: Run, run: Run) -> float:
    return before.end if is_past(instance, run) else machine_ready_after(instance, calendar, before, run.job)


def fixed_text(instance: Instance, run: Run) -> str:
    return f"{operation_name(instance, run.job, run.step)} is fixed at {time_text(instance.tariff, run.start)}"


def clash_text(instance: Instance, calendars: list[MachineCalendar], before: Run, run: Run) -> str:
    ready = _ready_for(instance, calendars[run.machine], before, run)
    until = time_text(instance.tariff, ready)
    if ready > before.end:
        until += ", with the setup"
    return (
        f"{fixed_text(instance, run)}, but {fixed_text(instance, before)}, and holds "
        f"{instance.machine_name(run.machine)} until {until}; move or free one"
    )


class _GreedyPlacement:
    """Places each chain of free operations before a fixed one as early as it fits, the most urgent chain first."""

    def __init__(self, instance: Instance, calendars: list[MachineCalendar], fixed: list[Run]) -> None:
        self._instance = instance
        self._calendars = calendars
        self._fixed = fixed
        self._fixed_at = {(run.job, run.step): run for run in fixed}
        self._goals = [run for run in fixed if run.step > 0 and (run.job, run.step - 1) not in self._fixed_at]
        self._rng = np.random.default_rng(0)

    @property
    def most_urgent(self) -> Run:
        """The fixed run whose chain was the last to find no place."""
        return self._goals[0]

    def find(self) -> list[Run] | None:
        for attempt in range(_ATTEMPTS):
            sequences = by_machine(self._instance, self._fixed)
            is_greedy = attempt < _GREEDY_ATTEMPTS
            missed = next((goal for goal in self._goals if not self._place_chain(sequences, goal, is_greedy)), None)
            if missed is None:
                return sorted((run for runs in sequences for run in runs), key=turn_of)
            self._goals.remove(missed)
            self._goals.insert(0, missed)
        return None

    def _place_chain(self, sequences: list[list[Run]], goal: Run, is_greedy: bool) -> bool:
        instance, job = self._instance, self._instance.jobs[goal.job]
        first = goal.step
        while first > 0 and (goal.job, first - 1) not in self._fixed_at:
            first -= 1
        before = self._fixed_at.get((goal.job, first - 1))
        for step in range(first, goal.step):
            places = []
            for machine in (option.machine for option in job.operations[step].options):
                ready = arrival_after(instance, before, machine) if before else job.release
                run = self._first_gap(sequences[machine], goal.job, step, machine, ready)
                if run is None:
                    continue
                arrival = run.end
                if step + 1 == goal.step:
                    arrival += transport_between(instance, machine, goal.machine)
                if arrival <= goal.start + SLACK / 2:
                    places.append((arrival, run))
            if not places:
                return False
            if is_greedy or self._rng.random() >= _RANDOM_MACHINE_SHARE:
                _, before = min(places)
            else:
                _, before = places[self._rng.integers(len(places))]
            insort(sequences[before.machine], before, key=turn_of)
        return True

    def _first_gap(self, runs: list[Run], job: int, step: int, machine: int, ready: float) -> Run | None:
        instance, calendar = self._instance, self._calendars[machine]
        level = fastest_level(instance, machine)
        hours = processing_hours(instance, instance.jobs[job].operations[step], machine, level)
        ready = max(ready, instance.now)
        for before, after in pairwise([None, *runs, None]):
            if after and after.start < ready + hours - SLACK:
                continue
            set_up = machine_ready_after(instance, calendar, before, job) if before else 0.0
            start = calendar.first_start(max(ready, set_up), hours, instance.grid)
            run = Run(start, float(calendar.processing_end(start, hours)), job, step, machine, level)
            if before and turn_of(run) < turn_of(before):
                continue
            if after is None:
                return run
            if turn_of(run) < turn_of(after) and ready_after(instance, calendar, run, after.job) <= after.start + 1e-9:
                return run
        return None
