"""A shop's history as arrays.

The kernels work out nothing before `now` but the processing. Each machine counts as closed between its past operations
and until it is free, no setup or transport lies before a past operation, and the history's activities are a constant.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from fjsp_gym.kernels.prices import Prices, paid_at
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2, Ints, ints
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.problem.calendar import SLACK, Calendar, MachineCalendar
from fjsp_gym.problem.history import PastActivity
from fjsp_gym.problem.instance import Instance, Machine
from fjsp_gym.problem.present import present_of
from fjsp_gym.problem.runs import by_machine, transport_between

_NO_TRIP_ROW, _ORDINARY_TRIP = 0, -1


class HistoryData(Struct):
    exists: bool = False
    trips_from: float = 0.0  # no transport draws power before it
    cost: float = 0.0  # of the activities
    draws: Floats2  # a row of start, end and power for each piece of an activity
    setup_job: Ints  # [op] the job that stands for it in the setup tables; for a past one, its machine's present job
    trip_row: Ints  # [op] its row of `trips`, or -1 if its job comes from its previous operation as usual
    trips: Floats2  # [row, machine] the hours from the end of the job's previous operation until it can be there
    machine_ready: Floats  # the earliest start of an operation
    off_until: Floats  # [machine] a wait that begins before it is spent switched off


class _Draw(NamedTuple):
    start: float
    end: float
    power: float


@cache
def _no_history(machines: int) -> HistoryData:
    return HistoryData(
        draws=np.zeros((0, len(_Draw._fields))),
        setup_job=ints(0),
        trip_row=ints(0),
        trips=np.zeros((0, machines)),
        machine_ready=np.zeros(machines),
        off_until=np.full(machines, -np.inf),
    )


def build_history(instance: Instance, prices: Prices, job_first_op: Ints) -> HistoryData:
    machines = len(instance.machines)
    if instance.history is None:
        return _no_history(machines)
    present = present_of(instance)
    setup_job = np.repeat(np.arange(len(instance.jobs), dtype=np.int32), np.diff(job_first_op))
    trip_row = np.full(len(setup_job), _ORDINARY_TRIP, np.int32)
    for run in present.begun:
        op = job_first_op[run.job] + run.step
        setup_job[op] = present.machines[run.machine].job or 0
        trip_row[op] = _NO_TRIP_ROW
    trips = [np.zeros(machines)]
    for job, state in enumerate(present.jobs):
        if _is_under_way(instance, job):
            trip_row[job_first_op[job] + state.next_step] = len(trips)
            hours = [transport_between(instance, state.place, machine) for machine in range(machines)]
            trips.append(state.free - state.last_end + np.array(hours))
    draws = [draw for activity in instance.history.activities for draw in _draws_of(instance, activity)]
    table = np.array(draws, np.float64).reshape(-1, len(_Draw._fields))
    start, end, power = np.ascontiguousarray(table.T)
    off_until = np.full(machines, -np.inf)
    off_until[list(instance.history.switched_off)] = instance.now + SLACK
    return HistoryData(
        exists=True,
        trips_from=instance.now,
        cost=float(power @ (paid_at(prices, end) - paid_at(prices, start))),
        draws=table,
        setup_job=setup_job,
        trip_row=trip_row,
        trips=np.array(trips),
        machine_ready=np.array([state.ready for state in present.machines]),
        off_until=off_until,
    )


def _is_under_way(instance: Instance, job: int) -> bool:
    return 0 < present_of(instance).jobs[job].next_step < len(instance.jobs[job].operations)


def _draws_of(instance: Instance, activity: PastActivity) -> Iterator[_Draw]:
    if activity.kind == "transport":
        assert activity.job is not None
        # From now on, the trip to the job's next operation includes this one.
        end = min(activity.end, instance.now) if _is_under_way(instance, activity.job) else activity.end
        yield _Draw(activity.start, end, instance.transport.power if instance.transport else 0.0)
        return
    machine = instance.machines[activity.machine]
    restart_power = machine.restart.power if machine.restart else 0.0
    power = {"setup": machine.setup_power, "idle": machine.idle_power, "restart": restart_power}[activity.kind]
    _, starts, ends = MachineCalendar(machine).open.pieces(np.array([activity.start]), np.array([activity.end]))
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        yield _Draw(start, end, power)


def closed_in_the_past(instance: Instance) -> list[Machine]:
    """Return the machines, each down whenever it has not processed, until it is free."""
    if instance.history is None:
        return list(instance.machines)
    present = present_of(instance)
    machines = []
    for machine, state, runs in zip(
        instance.machines, present.machines, by_machine(instance, present.begun), strict=True
    ):
        between_runs = Calendar([(run.start, run.end) for run in runs if run.end > run.start])
        _, starts, ends = between_runs.pieces(np.zeros(1), np.array([state.free]))
        machines.append(machine.replace(downtime=[*machine.downtime, *np.column_stack([starts, ends]).tolist()]))
    return machines
