"""What a dispatched schedule is judged by: its loss, which is minus the environment's return."""

from fjsp_gym.kernels.dispatch.data import DispatchData
from fjsp_gym.kernels.dispatch.dispatcher import Dispatcher, expected_setups
from fjsp_gym.kernels.dispatch.load_plan import count_hours, load_of, solve_machine
from fjsp_gym.kernels.runtime.jit import kernel

OVERRUN_PENALTY = 2.5  # about twice what a longer deadline saves, so that overrunning does not pay


@kernel
def loss_scale(data: DispatchData, state: Dispatcher) -> float:
    """Right after `begin`: the planned makespan; or the planned energy, with idling, at the typical price."""
    shop, plan, energy = data.shop, state.plan, 0.0
    floor = 0.0  # for shops in which processing is not what draws the power
    if plan.seeks_makespan:
        return state.deadline if state.deadline > 0 else 1.0
    count_hours(data, plan, state.now, state.deadline)
    for machine in range(shop.machine_count):
        solve_machine(data, plan, machine, load_of(plan, machine))
        energy += plan.energy[machine] * plan.unit_cost / plan.mean_price
        energy += shop.idle_power[machine] * plan.work[machine] / state.pace
        floor += 0.02 * plan.energy[machine] + shop.idle_power[machine] * state.now * shop.idle_from_zero
        floor += 0.25 * shop.setup_power[machine] * expected_setups(data, state, machine)
    energy = max(energy, floor + 0.1 * shop.transport_power * data.mean_transport * (state.left - shop.job_count))
    return data.typical_price * (energy if energy > 1e-100 else 1.0)


@kernel
def loss_of(state: Dispatcher, cost: float, makespan: float, scale: float, penalty: float) -> float:
    if state.plan.seeks_makespan:
        return makespan / scale
    return cost / scale + penalty * max(makespan / state.deadline - 1, 0.0)


@kernel
def estimate_outcome(data: DispatchData, state: Dispatcher) -> tuple[float, float]:
    """The cost and the makespan to which the schedule would come if the load plan came true."""
    shop, plan = data.shop, state.plan
    cost, makespan = state.cost, state.makespan_bound
    if state.left == 0:
        return cost, state.makespan
    for machine in range(shop.machine_count):
        if plan.count[machine] > 0:
            start = max(state.free[machine], state.turn[machine] if state.queue_length[machine] else state.now)
            setups = expected_setups(data, state, machine)
            makespan = max(makespan, start + setups + plan.work[machine])
            if not plan.seeks_makespan:
                count_hours(data, plan, start, state.deadline)
                solve_machine(data, plan, machine, plan.work[machine] / max(state.deadline - start - setups, 1e-9))
                cost += plan.energy[machine] * plan.unit_cost + setups * shop.setup_power[machine] * plan.mean_price
    return cost, makespan
