"""Fixed operations, and those before them in their jobs, are no choices of the dispatcher's.

They have their places from the start, and are entered into the schedule when another operation has to follow them.
"""

import numpy as np

from fjsp_gym.kernels.dispatch.data import DispatchData
from fjsp_gym.kernels.dispatch.state import (
    Dispatcher,
    enter,
)
from fjsp_gym.kernels.fixed_operations import WITH_PREDECESSORS
from fjsp_gym.kernels.problem_data import NONE
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.timing import (
    arrival_time,
    setup_end,
    setup_hours,
    setup_job,
    transport_hours,
)


@kernel
def pose_orders(data: DispatchData, state: Dispatcher) -> None:
    shop = data.shop
    fixed = shop.fixed_operations
    state.late = 0.0
    state.cost = shop.history.cost
    for job in range(shop.job_count):
        if state.plan.seeks_makespan:
            state.job_due[job] = shop.job_due[job] if shop.is_binding[job] else np.inf
        else:
            state.job_due[job] = min(state.deadline, data.job_target[job])
        op = state.job_next_fixed[job] = state.next_op[job]
        while fixed.count > 0 and op < state.stop_op[job] and fixed.start[WITH_PREDECESSORS, op] >= 0:
            state.job_ready[job] = fixed.end[op]
            state.job_machine[job] = shop.mode_machine[fixed.mode[op]]
            op += 1
        state.next_op[job] = op
    for machine in range(shop.machine_count):
        state.machine_next_fixed[machine] = fixed.first[WITH_PREDECESSORS, machine] if fixed.count > 0 else NONE


@kernel
def enter_fixed(data: DispatchData, state: Dispatcher, last: int) -> None:
    """Enter a fixed operation, after those before it in its job and on its machine."""
    shop = data.shop
    fixed = shop.fixed_operations
    state.stack[0] = last
    height = 1
    while height > 0:
        op = state.stack[height - 1]
        job = shop.op_job[op]
        machine = shop.mode_machine[fixed.mode[op]]
        first = state.job_next_fixed[job] if state.job_next_fixed[job] != op else state.machine_next_fixed[machine]
        if first != op:
            state.stack[height] = first
            height = height + 1
            continue
        ready = arrival = 0.0
        if shop.job_predecessor[op] != NONE:
            ready = fixed.end[op - 1]
            arrival = arrival_time(ready, transport_hours(shop, op, shop.mode_machine[fixed.mode[op - 1]], machine))
        setup = setup_hours(shop, machine, state.machine_job[machine], setup_job(shop, op, job))
        set_up = setup_end(shop, machine, state.free[machine], setup)
        end = enter(
            data,
            state,
            op,
            fixed.mode[op],
            ready,
            arrival,
            set_up,
            fixed.start[WITH_PREDECESSORS, op],
        )
        state.free[machine] = end
        state.machine_job[machine] = setup_job(shop, op, job)
        state.rests_until[machine] = max(state.rests_until[machine], end)
        state.turn[machine] = max(state.turn[machine], end)
        state.job_next_fixed[job] = op + 1
        state.machine_next_fixed[machine] = fixed.following[WITH_PREDECESSORS, op]
        state.makespan_bound = max(state.makespan_bound, end)
        height = height - 1


@kernel
def enter_fixed_until(data: DispatchData, state: Dispatcher, hour: float) -> None:
    for machine in range(data.shop.machine_count):
        while (
            state.machine_next_fixed[machine] != NONE
            and data.shop.fixed_operations.start[WITH_PREDECESSORS, state.machine_next_fixed[machine]] < hour
        ):
            enter_fixed(data, state, state.machine_next_fixed[machine])
