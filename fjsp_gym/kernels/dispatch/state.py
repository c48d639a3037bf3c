"""The state of a schedule under construction, and what can be read off it."""

import numpy as np

from fjsp_gym.kernels.cost import (
    cost_with_operation,
    lateness_cost,
)
from fjsp_gym.kernels.dispatch.data import DispatchData
from fjsp_gym.kernels.dispatch.load_plan import (
    LoadPlan,
    new_load_plan,
)
from fjsp_gym.kernels.fixed_operations import WITH_PREDECESSORS
from fjsp_gym.kernels.problem_data import NONE
from fjsp_gym.kernels.repair import fits_before
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2, Ints, ints
from fjsp_gym.kernels.runtime.jit import FULL_MODEL, inlined
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.solution import BufferSizes
from fjsp_gym.kernels.timing import (
    binding_lateness,
    earliest_start,
    processing_end,
    setup_end,
    setup_hours,
    setup_hours_between,
)


class Dispatcher(Struct):
    plan: LoadPlan
    deadline: float = 0.0
    duration: float = 0.0  # of a typical operation at the pace that the deadline asks for: the features' unit of time
    pace: float = 0.0  # that mean speed

    # The schedule so far.
    steps: int = 0
    placed: int = 0
    left: int = 0  # operations to place
    sequence: Ints  # [position]
    mode: Ints  # [op]
    start: Floats  # [op]
    makespan: float = 0.0
    makespan_bound: float = 0.0  # what the jobs' remaining work makes certain
    cost: float = 0.0
    late: float = 0.0
    setups: float = 0.0  # hours so far, and what the machines' mean setups would have come to
    mean_setups: float = 0.0

    # Per job. It has the operations from `next_op` up to `stop_op` left.
    next_op: Ints
    stop_op: Ints
    job_next_fixed: Ints  # its first fixed operation that is not entered yet, if that is below `next_op`
    job_ready: Floats
    job_machine: Ints
    job_due: Floats
    job_work: Floats  # left
    job_pressure: Floats  # that work, plus what could be done between its due time and the deadline
    job_surplus: Floats  # the energy by which its next operation exceeds that of an average one of its length

    # Per machine.
    free: Floats
    machine_job: Ints
    machine_due: Floats
    not_before: Floats  # by a wait
    rests_until: Floats  # by an operation, a wait or a pass
    rest: Floats  # hours, after its next pass
    turn: Floats  # not later than its next decision
    passed_at: Ints  # `placed` at its last pass
    queue_length: Ints
    machine_next_fixed: Ints  # its first fixed operation that is not entered yet, or NONE
    stack: Ints

    # [machine, job], for the job's next operation. The arrival is infinite where the machine cannot do it.
    arrival: Floats2
    detour: Floats2  # the work that is wasted by doing it there, as the shortlist weighs it

    # The decision at hand.
    machine: int = 0
    now: float = 0.0
    may_pass: bool = False


def new_dispatcher(sizes: BufferSizes) -> Dispatcher:
    next_op, stop_op, job_machine = ints(3, sizes.jobs)
    job_ready, job_due, job_work, job_pressure, job_surplus = np.zeros((5, sizes.jobs))
    machine_job, passed_at, queue_length = ints(3, sizes.machines)
    free, machine_due, not_before, rests_until, rest, turn = np.zeros((6, sizes.machines))
    return Dispatcher(
        plan=new_load_plan(sizes),
        sequence=ints(sizes.ops),
        mode=ints(sizes.ops),
        start=np.zeros(sizes.ops),
        next_op=next_op,
        stop_op=stop_op,
        job_ready=job_ready,
        job_machine=job_machine,
        job_due=job_due,
        job_work=job_work,
        job_pressure=job_pressure,
        job_surplus=job_surplus,
        free=free,
        machine_job=machine_job,
        machine_due=machine_due,
        not_before=not_before,
        rests_until=rests_until,
        rest=rest,
        turn=turn,
        passed_at=passed_at,
        queue_length=queue_length,
        job_next_fixed=ints(sizes.jobs),
        machine_next_fixed=ints(sizes.machines),
        stack=ints(sizes.ops if sizes.fixed else 0),
        arrival=np.zeros((sizes.machines, sizes.jobs)),
        detour=np.zeros((sizes.machines, sizes.jobs)),
    )


@inlined
def work_after(data: DispatchData, state: Dispatcher, op: int) -> float:
    """Return the least work that an operation's job has left behind it."""
    return data.op_tail[op] - data.op_tail[state.stop_op[data.shop.op_job[op]] - 1]


@inlined
def expected_setups(data: DispatchData, state: Dispatcher, machine: int) -> float:
    """Estimate the hours of setup for a machine's planned operations, if setups are avoided as well as so far."""
    return state.plan.count[machine] * data.mean_setup[machine] * (state.setups / state.mean_setups)


@inlined
def enter(
    data: DispatchData, state: Dispatcher, op: int, mode: int, ready: float, arrival: float, set_up: float, start: float
) -> float:
    """Add an operation to the schedule and its cost, and return its end. Its job left its last machine at `ready`."""
    shop = data.shop
    machine = shop.mode_machine[mode]
    job = shop.op_job[op]
    end = processing_end(shop, machine, start, shop.mode_hours[mode])
    is_first = state.machine_job[machine] == NONE
    setup = state.free[machine], set_up
    state.cost = cost_with_operation(shop, state.cost, mode, is_first, (ready, arrival), setup, (start, end))
    if FULL_MODEL and shop.job_successor[op] == NONE:
        state.cost += lateness_cost(shop, op, end)
        state.late += binding_lateness(shop, job, end)
    state.sequence[state.placed] = job
    state.mode[op] = mode
    state.start[op] = start
    state.placed = state.placed + 1
    state.makespan = max(state.makespan, end)
    return end


@inlined
def due_of(state: Dispatcher, job: int) -> float:
    if FULL_MODEL:
        return min(state.deadline, state.job_due[job])
    return state.deadline if state.plan.seeks_makespan else state.job_due[job]


@inlined
def start_on(data: DispatchData, state: Dispatcher, job: int, machine: int, hours: float) -> tuple[float, float, int]:
    """Return when a machine would be set up for a job in its queue, and when its operation would start there.

    The third value is the last fixed operation that would have to come first, or NONE.
    """
    shop = data.shop
    op = state.next_op[job]
    ready = max(state.arrival[machine, job], state.not_before[machine])
    set_up = setup_end(shop, machine, state.free[machine], setup_hours(shop, machine, state.machine_job[machine], job))
    start = earliest_start(shop, op, machine, hours, ready, set_up)
    passed = NONE
    if FULL_MODEL:
        fixed = shop.fixed_operations
        fixed_op = state.machine_next_fixed[machine]
        while fixed_op != NONE and not fits_before(
            shop,
            machine,
            op,
            processing_end(shop, machine, start, hours),
            fixed_op,
            fixed.start[WITH_PREDECESSORS, fixed_op],
        ):
            set_up = setup_end(shop, machine, fixed.end[fixed_op], setup_hours_between(shop, machine, fixed_op, op))
            start = earliest_start(shop, op, machine, hours, ready, set_up)
            passed = fixed_op
            fixed_op = fixed.following[WITH_PREDECESSORS, fixed_op]
    return set_up, start, passed
