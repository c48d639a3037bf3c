"""The state in which its history leaves a shop: from when each machine and each job is free, and where it stands."""

from typing import NamedTuple

from fjsp_gym.problem.caching import once_per_instance
from fjsp_gym.problem.calendar import SLACK, MachineCalendar
from fjsp_gym.problem.instance import Instance, Operation
from fjsp_gym.problem.runs import Run, by_machine, fixed_runs, ready_after, transport_between


class MachineState(NamedTuple):
    free: float  # from when it can begin a setup or a wait
    job: int | None  # that it is set up for; None before its first operation
    ready: float  # the earliest start of an operation, which a restart may delay


class JobState(NamedTuple):
    next_step: int
    last_end: float  # of its last operation that has begun
    free: float  # from when it can travel or be worked on
    place: int | None  # the machine at which it then is; None before its first operation


class Present(NamedTuple):
    begun: list[Run]
    machines: list[MachineState]
    jobs: list[JobState]


def has_begun(instance: Instance, operation: Operation) -> bool:
    """Tell whether an operation belongs to the history, so that no setup, transport or wait is worked out for it."""
    return instance.history is not None and operation.fixed is not None and operation.fixed.start < instance.now


def is_past(instance: Instance, run: Run) -> bool:
    return has_begun(instance, instance.jobs[run.job].operations[run.step])


@once_per_instance
def present_of(instance: Instance) -> Present:
    """Work out the state of a shop that has a history."""
    calendars = [MachineCalendar(machine) for machine in instance.machines]
    begun = [run for run in fixed_runs(instance, calendars) if is_past(instance, run)]
    sequences = by_machine(instance, begun)
    machines = [_machine_state(instance, k, calendars[k], runs) for k, runs in enumerate(sequences)]
    return Present(begun, machines, _job_states(instance, begun))


def _machine_state(instance: Instance, machine: int, calendar: MachineCalendar, runs: list[Run]) -> MachineState:
    assert instance.history is not None
    own = [each for each in instance.history.activities if each.machine == machine and each.kind != "transport"]
    free = max([instance.now, *(each.end for each in own), *(run.end for run in runs)])
    job = None
    if runs:
        later_setups = [each for each in own if each.kind == "setup" and each.start >= runs[-1].end - SLACK]
        job = max(later_setups, key=lambda each: (each.start, each.end)).job if later_setups else runs[-1].job
    restart = instance.machines[machine].restart
    if restart and machine in instance.history.switched_off:
        return MachineState(free, job, ready=float(calendar.setup_end(free, restart.time)))
    return MachineState(free, job, ready=free)


def _job_states(instance: Instance, begun: list[Run]) -> list[JobState]:
    assert instance.history is not None
    states = [JobState(next_step=0, last_end=0.0, free=instance.now, place=None)] * len(instance.jobs)
    for run in sorted(begun, key=lambda run: run.step):
        states[run.job] = JobState(run.step + 1, run.end, free=max(run.end, instance.now), place=run.machine)
    for each in sorted(instance.history.activities, key=lambda each: each.start):
        if each.kind == "transport" and each.job is not None:
            state = states[each.job]
            if state.place is not None and each.start >= state.last_end - SLACK:
                states[each.job] = state._replace(free=max(state.free, each.end), place=each.machine)
    return states


def machine_ready_after(instance: Instance, calendar: MachineCalendar, before: Run, job: int) -> float:
    """Return when a machine is ready for an operation that has not begun, and that follows a run directly."""
    if not is_past(instance, before):
        return ready_after(instance, calendar, before, job)
    state = present_of(instance).machines[before.machine]
    assert state.job is not None
    return max(ready_after(instance, calendar, before._replace(end=state.free, job=state.job), job), state.ready)


def arrival_after(instance: Instance, before: Run, machine: int) -> float:
    """Return when the job of a run can be at a machine, for an operation that has not begun."""
    if not is_past(instance, before):
        return before.end + transport_between(instance, before.machine, machine)
    state = present_of(instance).jobs[before.job]
    return state.free + transport_between(instance, state.place, machine)


def first_overlap(instance: Instance) -> str | None:
    """Describe the first activity of the history that takes a machine or a job while an operation has it."""
    assert instance.history is not None
    begun = present_of(instance).begun
    on_machine = by_machine(instance, begun)
    of_job: dict[int | None, list[Run]] = {}
    for run in begun:
        of_job.setdefault(run.job, []).append(run)
    for n, each in enumerate(instance.history.activities):
        runs = of_job.get(each.job, []) if each.kind == "transport" else on_machine[each.machine]
        for run in runs:
            if min(each.end, run.end) - max(each.start, run.start) > 2 * SLACK:
                return (
                    f"history.activities[{n}]: overlaps an operation of {instance.job_name(run.job)}, which runs from "
                    f"hour {run.start:g} to {run.end:g}; correct one of the two"
                )
    return None
