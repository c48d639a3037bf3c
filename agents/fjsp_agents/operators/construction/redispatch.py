"""Ruin and recreate with a dispatching policy: it rebuilds a stretch of time that is taken out of a schedule."""

from fjsp_agents.operators.construction.rollout import WORK_PER_STEP, RolloutWorkspace, roll_out
from fjsp_agents.operators.schedule.incremental_schedule import (
    IncrementalSchedule,
    decode_solution,
    departure,
    end_of,
    put_in_order,
    take_solution,
)
from fjsp_agents.policies.scorer import Scorer
from fjsp_gym.kernels.dispatch.data import DispatchData
from fjsp_gym.kernels.dispatch.dispatcher import begin, clear
from fjsp_gym.kernels.dispatch.state import Dispatcher
from fjsp_gym.kernels.fixed_operations import WITH_PREDECESSORS
from fjsp_gym.kernels.problem_data import NONE
from fjsp_gym.kernels.runtime.jit import FULL_MODEL, kernel
from fjsp_gym.kernels.runtime.rng import bits, uniform
from fjsp_gym.kernels.timing import setup_job


@kernel
def _pose_stretch(schedule: IncrementalSchedule, state: Dispatcher, first: int, last: int, freed: float) -> None:
    """Narrow a cleared dispatcher to the positions from `first` up to `last` of the schedule's order."""
    shop = schedule.shop
    for position in range(first):
        op = schedule.order[position]
        job = shop.op_job[op]
        machine = schedule.machine[op]
        end = end_of(schedule, op)
        state.next_op[job] = op + 1
        state.job_ready[job] = end
        state.job_machine[job] = machine
        state.free[machine] = end
        state.machine_job[machine] = setup_job(shop, op, job)
    for position in range(shop.op_count - 1, last - 1, -1):
        op = schedule.order[position]
        job, machine = shop.op_job[op], schedule.machine[op]
        state.stop_op[job] = op
        state.machine_due[machine] = min(schedule.start[op], schedule.deadline)
    state.deadline = 1e-6
    for machine in range(shop.machine_count):
        state.machine_next_fixed[machine] = NONE
        state.deadline = max(state.deadline, state.machine_due[machine])
    for job in range(shop.job_count):
        final = state.stop_op[job] - 1
        is_freed = uniform(schedule.rng) < freed
        state.job_next_fixed[job] = state.next_op[job]
        if state.next_op[job] <= final:
            due = min(state.job_due[job], state.deadline)
            state.job_due[job] = min(departure(schedule, final, schedule.machine[final]), due)
        for op in range(state.next_op[job], final + 1):
            state.plan.fixed[op] = NONE if is_freed else schedule.machine[op]


@kernel
def redispatch(
    schedule: IncrementalSchedule,
    data: DispatchData,
    workspace: RolloutWorkspace,
    scorer: Scorer,
    first: int,
    last: int,
    freed: float,
    temperature: float,
    seeks_makespan: bool,
) -> None:
    """Rebuild the operations from `first` up to `last` in the order of their starts, and lay the outcome out.

    A share `freed` of the jobs may change machines. What follows the stretch keeps its order, and starts no earlier,
    so the outcome may overrun the deadline. All operations with all jobs freed need no schedule to begin with.
    """
    shop = schedule.shop
    solution = schedule.solution
    state = workspace.state
    clear(data, state, schedule.deadline, seeks_makespan)
    if last - first < shop.op_count or freed < 1:
        if not put_in_order(schedule):
            return
        if FULL_MODEL and shop.fixed_operations.count > 0:  # the stretch begins behind the last fixed operation
            count = last - first
            for position in range(first, shop.op_count):
                first = (
                    position + 1
                    if shop.fixed_operations.start[WITH_PREDECESSORS, schedule.order[position]] >= 0
                    else first
                )
            last = min(first + count, shop.op_count)
            if first == last:
                return
        _pose_stretch(schedule, state, first, last, freed)
        for position in range(shop.op_count):
            op = schedule.order[position]
            solution.sequence[position], solution.mode[op] = shop.op_job[op], schedule.mode[op]
            solution.not_before[op] = schedule.start[op]
    begin(data, state)
    workspace.rng.state = bits(schedule.rng)
    roll_out(data, workspace, scorer, temperature)
    for position in range(last - 1, first - 1, -1):
        job = solution.sequence[position] = state.sequence[position - first]
        op = state.next_op[job] = state.next_op[job] - 1
        solution.mode[op], solution.not_before[op] = state.mode[op], state.start[op]
    schedule.work += WORK_PER_STEP * state.steps
    decode_solution(schedule)
    take_solution(schedule)
