"""Building a schedule, one decision at a time.

The machines take turns in the order of time. On its turn a machine starts an operation, waits for a cheaper hour, or
passes. A pass only puts off the decision: what the machine takes later still starts as early as it can. So with
every operation on offer, any schedule without deliberate waits can be built.
"""

import numpy as np

from fjsp_gym.kernels.dispatch.data import DispatchData
from fjsp_gym.kernels.dispatch.fixed_operations import enter_fixed, enter_fixed_until, pose_orders
from fjsp_gym.kernels.dispatch.load_plan import (
    book,
    count_hours,
    load_of,
    marginal_cost,
    may_take,
    replan,
    trace_marginal_prices,
)
from fjsp_gym.kernels.dispatch.state import (
    Dispatcher,
    due_of,
    enter,
    expected_setups,
    start_on,
    work_after,
)
from fjsp_gym.kernels.problem_data import NONE
from fjsp_gym.kernels.runtime.jit import FULL_MODEL, kernel, separate
from fjsp_gym.kernels.timing import (
    arrival_time,
    clock,
    hour_of,
    machine_clock,
    next_open,
    setup_end,
    shifted,
    transport_hours,
)

_SWEEPS = 3  # over the operations, for the first load plan
_WASTE_WEIGHT, _SLOWER_WEIGHT, _TRANSPORT_WEIGHT = 0.7, 0.2, 0.45  # of a detour; found with the shortlist's weights
_LEAST_HOURS_SHARE = 0.3  # of a machine's hours, that its expected setups are taken to leave
_LEAST_HOURS = 0.1  # in mean operations, so that a machine's load stays finite
_PRIOR_OPERATIONS, _PRIOR_SETUP_SHARE = 4, 0.5  # a machine is taken to have had so many, with that share of its setups
_FIRST_REST = 0.5
_LONGEST_REST = 8.0  # after a pass and after many in a row, in typical durations


@kernel
def clear(data: DispatchData, state: Dispatcher, deadline: float, seeks_makespan: bool) -> None:
    """Pose the whole shop. A caller may narrow that to a part of it before `begin`."""
    shop = data.shop
    state.deadline = deadline
    state.plan.seeks_makespan = seeks_makespan
    state.placed = 0
    state.steps = 0
    state.makespan = 0.0
    state.cost = 0.0
    for job in range(shop.job_count):
        state.next_op[job], state.stop_op[job] = shop.job_first_op[job], shop.job_first_op[job + 1]
        state.job_ready[job] = shop.job_release[job]
        state.job_machine[job] = NONE
        state.job_due[job] = deadline
    for machine in range(shop.machine_count):
        state.free[machine] = 0.0
        state.machine_job[machine] = NONE
        state.machine_due[machine] = deadline
        state.not_before[machine] = 0.0
    for op in range(shop.op_count):
        state.plan.fixed[op] = NONE
    if FULL_MODEL:
        pose_orders(data, state)


@kernel
def _update_loads(data: DispatchData, state: Dispatcher) -> None:
    """Count each machine's hours anew. With no deadline to meet, the plan's own end stands in for one."""
    shop = data.shop
    plan = state.plan
    machines = shop.machine_count
    if plan.seeks_makespan:
        state.deadline = state.makespan_bound
        for machine in range(machines):
            busy = plan.work[machine] + expected_setups(data, state, machine)
            state.deadline = max(state.deadline, setup_end(shop, machine, max(state.free[machine], state.now), busy))
    for machine in range(machines):
        due = state.deadline if plan.seeks_makespan else state.machine_due[machine]
        free = max(state.free[machine], state.not_before[machine], state.now)
        hours = machine_clock(shop, machine, due) - machine_clock(shop, machine, free)
        hours = max(
            hours - expected_setups(data, state, machine), _LEAST_HOURS_SHARE * hours, _LEAST_HOURS * data.mean_work
        )
        plan.per_hour[machine] = 1 / hours


@kernel
def _make_plan(data: DispatchData, state: Dispatcher) -> None:
    shop = data.shop
    plan = state.plan
    for machine in range(shop.machine_count):
        plan.work[machine] = 0.0
        plan.energy[machine] = 0.0
        plan.count[machine] = 0
    for job in range(shop.job_count):
        for op in range(state.next_op[job], state.stop_op[job]):
            for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
                if data.option_work[option] == data.op_work[op]:
                    plan.option[op] = option
            book(data, plan, plan.option[op], 1)
    if not plan.seeks_makespan:
        count_hours(data, plan, state.now, state.deadline)
        for machine in range(shop.machine_count):
            trace_marginal_prices(data, plan, machine)
        plan.congestion_price = data.typical_price * data.mean_energy / data.mean_work
    for _ in range(_SWEEPS):
        _update_loads(data, state)
        for job in range(shop.job_count):
            for op in range(state.next_op[job], state.stop_op[job]):
                replan(data, plan, op)
    _update_loads(data, state)


@kernel
def _enqueue(data: DispatchData, state: Dispatcher, job: int) -> None:
    """Offer a job's next operation to its machines. The one that it is planned on stops resting when it arrives."""
    shop = data.shop
    plan = state.plan
    op = state.next_op[job]
    least = replan(data, plan, op)
    state.job_work[job] = data.op_work[op] + work_after(data, state, op)
    lead = clock(shop, state.deadline) - clock(shop, due_of(state, job))
    state.job_pressure[job] = state.job_work[job] + lead * state.pace
    state.job_surplus[job] = data.op_energy[op] / data.mean_energy - data.op_work[op] / data.mean_work
    for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
        machine = shop.option_machine[option]
        if may_take(plan, op, machine):
            transport = transport_hours(shop, op, state.job_machine[job], machine)
            cost = marginal_cost(data, plan, op, option)
            arrival = state.arrival[machine, job] = arrival_time(state.job_ready[job], transport)
            wasted = data.option_work[option] * (1 - least / cost) if cost > 0 else 0.0
            slower = data.option_work[option] - data.op_work[op]
            state.detour[machine, job] = (
                _WASTE_WEIGHT * wasted + _SLOWER_WEIGHT * slower + _TRANSPORT_WEIGHT * transport
            )
            state.queue_length[machine] += 1
            if option == plan.option[op]:
                state.rests_until[machine] = min(state.rests_until[machine], max(arrival, state.free[machine]))
                state.not_before[machine] = min(state.not_before[machine], state.rests_until[machine])
            state.turn[machine] = min(state.turn[machine], max(arrival, state.rests_until[machine]))


@kernel
def _next_turn(data: DispatchData, state: Dispatcher) -> None:
    """Find the machine that can start an operation first, among those that have not passed since the last start."""
    shop = data.shop
    while True:
        chosen = NONE
        askable = 0
        for machine in range(shop.machine_count):
            if state.queue_length[machine] > 0 and state.passed_at[machine] != state.placed:
                askable += 1
                if chosen == NONE or state.turn[machine] < state.turn[chosen]:
                    chosen = machine
        if FULL_MODEL and next_open(shop, chosen, state.turn[chosen]) > state.turn[chosen]:
            state.turn[chosen] = next_open(shop, chosen, state.turn[chosen])
            continue
        soonest = np.inf
        for job in range(shop.job_count):
            soonest = min(soonest, state.arrival[chosen, job])
            if soonest <= state.turn[chosen]:
                state.machine = chosen
                state.now = state.turn[chosen]
                state.may_pass = askable > 1
                _update_loads(data, state)
                return
        state.turn[chosen] = soonest


@separate
def begin(data: DispatchData, state: Dispatcher) -> None:
    """Plan the loads, and go to the first decision."""
    shop = data.shop
    plan = state.plan
    if FULL_MODEL:
        enter_fixed_until(data, state, shop.now)
    state.left = 0
    state.makespan_bound = state.makespan
    state.now = np.inf
    for job in range(shop.job_count):
        op = state.next_op[job]
        state.job_work[job] = state.job_pressure[job] = state.job_surplus[job] = 0.0
        if op < state.stop_op[job]:
            state.left += state.stop_op[job] - op
            end = hour_of(shop, clock(shop, state.job_ready[job]) + data.op_work[op] + work_after(data, state, op))
            state.makespan_bound = max(state.makespan_bound, end)
            state.now = min(state.now, state.job_ready[job])
    if state.left == 0:
        if FULL_MODEL:
            enter_fixed_until(data, state, np.inf)
        return
    free = np.inf
    state.mean_setups = 1e-9
    for machine in range(shop.machine_count):
        free = min(free, state.free[machine])
        state.mean_setups += _PRIOR_OPERATIONS * data.mean_setup[machine]
    state.now = max(state.now, free, shop.now)
    state.setups = _PRIOR_SETUP_SHARE * state.mean_setups
    _make_plan(data, state)

    work = paces = 1e-100
    for machine in range(shop.machine_count):
        work += plan.work[machine]
        paces += plan.work[machine] * min(max(load_of(plan, machine), data.speed[machine, 0]), 1.0)
    state.pace = 1.0 if plan.seeks_makespan else min(max(paces / work, 1e-3), 1.0)
    state.duration = data.mean_work / state.pace
    for machine in range(shop.machine_count):
        state.rests_until[machine] = state.free[machine]
        state.turn[machine] = np.inf
        state.rest[machine] = _FIRST_REST * state.duration
        state.passed_at[machine] = NONE
        state.queue_length[machine] = 0
        for job in range(shop.job_count):
            state.arrival[machine, job] = np.inf
    for job in range(shop.job_count):
        if state.next_op[job] < state.stop_op[job]:
            _enqueue(data, state, job)
    _next_turn(data, state)


@kernel
def start_operation(data: DispatchData, state: Dispatcher, op: int, mode: int) -> None:
    shop = data.shop
    plan = state.plan
    machine = state.machine
    job = shop.op_job[op]
    if FULL_MODEL:
        if state.job_next_fixed[job] < op:
            enter_fixed(data, state, op - 1)
        state.job_next_fixed[job] = op + 1
    set_up, start, passed = start_on(data, state, job, machine, shop.mode_hours[mode])
    if FULL_MODEL and passed != NONE:
        enter_fixed(data, state, passed)
    end = enter(data, state, op, mode, state.job_ready[job], state.arrival[machine, job], set_up, start)
    if state.machine_job[machine] != NONE:
        state.setups = (
            state.setups + machine_clock(shop, machine, set_up) - machine_clock(shop, machine, state.free[machine])
        )
        state.mean_setups += data.mean_setup[machine]
    state.left -= 1
    state.makespan_bound = max(state.makespan_bound, shifted(shop, end, work_after(data, state, op)))

    book(data, plan, plan.option[op], -1)
    for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
        other = shop.option_machine[option]
        state.queue_length[other] -= may_take(plan, op, other)
        state.arrival[other, job] = np.inf
    state.free[machine] = state.rests_until[machine] = state.turn[machine] = state.job_ready[job] = end
    state.machine_job[machine] = job
    state.rest[machine] = _FIRST_REST * state.duration
    state.job_machine[job] = machine
    state.next_op[job] = op + 1
    state.job_work[job] = 0.0
    _update_loads(data, state)
    if op + 1 < state.stop_op[job]:
        _enqueue(data, state, job)
    waiting = state.placed % shop.job_count  # the queued operations take turns, so that the plan keeps up
    if state.next_op[waiting] < state.stop_op[waiting]:
        replan(data, plan, state.next_op[waiting])
    if state.left > 0:
        _next_turn(data, state)
    elif FULL_MODEL:
        enter_fixed_until(data, state, np.inf)


@kernel
def wait_until(data: DispatchData, state: Dispatcher, hour: float) -> None:
    state.not_before[state.machine] = state.rests_until[state.machine] = state.turn[state.machine] = hour
    _next_turn(data, state)


@kernel
def pass_turn(data: DispatchData, state: Dispatcher) -> None:
    """Rest for longer with each pass in a row, so that a machine that is not wanted costs few steps."""
    machine = state.machine
    state.rests_until[machine] = state.turn[machine] = shifted(data.shop, state.now, state.rest[machine])
    state.rest[machine] = min(2 * state.rest[machine], _LONGEST_REST * state.duration)
    state.passed_at[machine] = state.placed
    _next_turn(data, state)
