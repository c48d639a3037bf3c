"""Changing genes so that every fixed operation starts on time, and as little else as possible."""

from functools import cache

import numpy as np

from fjsp_gym.kernels.fixed_operations import FIXED, WITH_PREDECESSORS
from fjsp_gym.kernels.problem_data import NONE, TOLERANCE, ProblemData
from fjsp_gym.kernels.runtime.arrays import Flags, Floats, Ints, ints
from fjsp_gym.kernels.runtime.jit import inlined, kernel, separate_if
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.timing import (
    arrival_time,
    earliest_start,
    processing_end,
    setup_end,
    setup_hours,
    setup_hours_between,
    setup_job,
    transport_hours,
)
from fjsp_gym.problem.calendar import SLACK


class Repair(Struct):
    """This is the scratch space in which a repair places the operations one by one."""

    count: int = 0  # of the operations that are placed
    sequence: Ints
    stack: Ints  # each operation waits for the one above it
    is_waiting: Flags  # [op]
    # Per job.
    next_read: Ints  # the operation that the job's next entry in the old sequence stands for
    next_op: Ints  # the first that is not placed
    job_end: Floats
    job_machine: Ints
    # Per machine.
    next_fixed: Ints
    machine_end: Floats
    machine_job: Ints


def new_repair(jobs: int, machines: int, ops: int) -> Repair:
    return Repair(
        sequence=ints(ops),
        stack=ints(ops),
        is_waiting=np.zeros(ops, np.bool_),
        next_read=ints(jobs),
        next_op=ints(jobs),
        job_end=np.zeros(jobs),
        job_machine=ints(jobs),
        next_fixed=ints(machines),
        machine_end=np.zeros(machines),
        machine_job=ints(machines),
    )


@cache
def no_repair() -> Repair:
    return new_repair(0, 0, 0)


@inlined
def fits_before(shop: ProblemData, machine: int, op: int, end: float, fixed_op: int, fixed_start: float) -> bool:
    """Tell whether an operation that ends at `end` leaves its machine time to set up for a fixed one."""
    setup = setup_hours_between(shop, machine, op, fixed_op)
    return setup_end(shop, machine, end, setup) <= fixed_start + TOLERANCE


@kernel
def _place(shop: ProblemData, state: Repair, row: int, op: int, mode: int, not_before: float) -> int:
    """Place an operation and return NONE; or return the one that must come first, or itself if it is too late."""
    fixed = shop.fixed_operations
    job = shop.op_job[op]
    machine = shop.mode_machine[mode]
    fixed_op = state.next_fixed[machine]
    start = fixed.start[row, op]
    is_fixed = start >= 0
    if op > state.next_op[job]:
        return state.next_op[job]
    if is_fixed and fixed_op != op:
        return fixed_op
    arrival = arrival_time(state.job_end[job], transport_hours(shop, op, state.job_machine[job], machine))
    setup = setup_hours(shop, machine, state.machine_job[machine], setup_job(shop, op, job))
    set_up = setup_end(shop, machine, state.machine_end[machine], setup)
    if is_fixed:
        if max(arrival, set_up) > start + SLACK:
            return op
        end = fixed.end[op]
        state.next_fixed[machine] = fixed.following[row, op]
    else:
        start = earliest_start(shop, op, machine, shop.mode_hours[mode], max(arrival, not_before), set_up)
        end = processing_end(shop, machine, start, shop.mode_hours[mode])
        if fixed_op != NONE and not fits_before(shop, machine, op, end, fixed_op, fixed.start[row, fixed_op]):
            return fixed_op
    state.sequence[state.count] = job
    state.count += 1
    state.next_op[job] = op + 1
    state.job_end[job] = end
    state.job_machine[job] = machine
    state.machine_end[machine] = end
    state.machine_job[machine] = setup_job(shop, op, job)
    return NONE


@kernel
def _reorder(shop: ProblemData, state: Repair, row: int, sequence: Ints, mode: Ints, not_before: Floats) -> bool:
    """Take the operations in their turn, but let a fixed one go first where another would delay it.

    Return False if a fixed operation is late even so.
    """
    for job in range(shop.job_count):
        state.next_read[job] = state.next_op[job] = shop.job_first_op[job]
        state.job_end[job] = shop.job_release[job]
        state.job_machine[job] = NONE
    for machine in range(shop.machine_count):
        state.machine_end[machine] = 0.0
        state.machine_job[machine] = NONE
        state.next_fixed[machine] = shop.fixed_operations.first[row, machine]
    for op in range(shop.op_count):
        state.is_waiting[op] = False
    state.count = 0
    for position in range(shop.op_count):
        job = sequence[position]
        op = state.next_read[job]
        state.next_read[job] = op + 1
        if op < state.next_op[job]:  # it has gone ahead of its turn
            continue
        state.stack[0] = op
        height = 1
        while height > 0:
            op = state.stack[height - 1]
            state.is_waiting[op] = True
            first = _place(shop, state, row, op, mode[op], not_before[op] if len(not_before) > 0 else 0.0)
            if first == NONE:
                height -= 1
            elif state.is_waiting[first]:
                return False
            else:
                state.stack[height] = first
                height += 1
    return True


@separate_if(lambda shop: shop.fixed_operations.count > 0)
def repair(shop: ProblemData, state: Repair, sequence: Ints, mode: Ints, not_before: Floats) -> None:
    """Change the genes in place so that every fixed operation starts on time.

    If a new order does not suffice, the operations before the fixed ones take the places that are known to work.
    """
    for row in (FIXED, WITH_PREDECESSORS):
        if _reorder(shop, state, row, sequence, mode, not_before):
            for position in range(shop.op_count):
                sequence[position] = state.sequence[position]
            return
        for op in range(shop.op_count):
            if shop.fixed_operations.start[WITH_PREDECESSORS, op] >= 0:
                mode[op] = shop.fixed_operations.mode[op]
                if len(not_before) > 0:
                    not_before[op] = 0.0
