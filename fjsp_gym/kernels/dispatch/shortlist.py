"""Which of the operations in a machine's queue are offered: those that waste the least of its time, or are urgent.

The weights were found by evolution strategies together with a policy, and are part of the environment's definition.
"""

import numpy as np

from fjsp_gym.kernels.dispatch.data import DispatchData
from fjsp_gym.kernels.dispatch.dispatcher import Dispatcher
from fjsp_gym.kernels.problem_data import NONE
from fjsp_gym.kernels.runtime.arrays import Floats, Ints, ints
from fjsp_gym.kernels.runtime.jit import FULL_MODEL, kernel
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.timing import clock, setup_row

_SETUP, _IDLE, _URGENCY, _WORK_LEFT, _SURPLUS = 3.0, 2.0, 1.4, 0.04, 0.45
_WEIGHT = 0.5  # of a job that is overdue
_SAMPLE = 128  # operations of a long queue that one decision looks at, about


class Shortlist(Struct):
    count: int = 0
    job: Ints  # the most promising first
    key: Floats
    job_key: Floats  # scratch


def new_shortlist(jobs: int) -> Shortlist:
    return Shortlist(job=ints(jobs), key=np.zeros(jobs), job_key=np.zeros(jobs))


@kernel
def _consider(
    data: DispatchData, state: Dispatcher, listed: Shortlist, length: int, price_gap: float, low: int, high: int
) -> None:
    """Merge the jobs from `low` up to `high` into the list."""
    shop, machine, key, now = data.shop, state.machine, listed.job_key, state.now
    arrival, detour = state.arrival[machine], state.detour[machine]
    reading = clock(shop, now)
    setups = setup_row(shop, machine, state.machine_job[machine])
    setup_weight, idle_weight = _SETUP * state.pace, _IDLE * state.pace
    work_weight = _WORK_LEFT + _URGENCY * state.duration / max(clock(shop, state.deadline) - reading, state.duration)
    surplus_weight = _SURPLUS * data.mean_work * price_gap
    for job in range(low, high):  # a loop of its own, so that it vectorises
        waste = detour[job] + setup_weight * shop.setup_table[setups + job]
        waste += idle_weight * (clock(shop, arrival[job]) - reading if arrival[job] > now else 0.0)
        key[job] = waste + surplus_weight * state.job_surplus[job] - work_weight * state.job_pressure[job]
        if FULL_MODEL:
            key[job] -= _WEIGHT * data.mean_work * data.job_weight[job] * (state.job_due[job] <= now)
    count = listed.count
    worst = listed.key[length - 1] if count == length else np.inf
    for job in range(low, high):
        if key[job] < worst:
            place = min(count, length - 1)
            while place > 0 and listed.key[place - 1] > key[job]:
                listed.job[place], listed.key[place] = listed.job[place - 1], listed.key[place - 1]
                place -= 1
            listed.job[place], listed.key[place], count = job, key[job], min(count + 1, length)
            worst = listed.key[length - 1] if count == length else worst
    listed.count = count


@kernel
def draw_up(data: DispatchData, state: Dispatcher, listed: Shortlist, length: int, price_gap: float) -> None:
    """List up to `length` jobs. A long queue is looked at a part at a time, which bounds the time of a step."""
    jobs, queued, own = data.shop.job_count, state.queue_length[state.machine], state.machine_job[state.machine]
    parts, length = 1 if length >= queued else max(queued // _SAMPLE, 1), min(length, jobs)
    first, listed.count = int(state.placed * 0.618034 % 1.0 * parts), 0
    for turn in range(parts):
        part = (first + turn) % parts
        low, high = jobs * part // parts, jobs * (part + 1) // parts
        _consider(data, state, listed, length, price_gap, low, high)
        if low <= own < high:
            own = NONE
        if listed.count == length:
            break
    if own != NONE:  # the job that needs neither a setup nor a transport
        _consider(data, state, listed, length, price_gap, own, own + 1)
