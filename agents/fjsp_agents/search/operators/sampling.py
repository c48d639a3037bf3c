"""New schedules: built from nothing, or drawn from the distribution of some good ones."""

import numpy as np

from fjsp_agents.search.operators.board import Board, decode_plan, take_plan
from fjsp_gym.kernels.runtime.arrays import Ints, Ints2
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.runtime.rng import below, uniform
from fjsp_gym.kernels.runtime.sorting import sort_by
from fjsp_gym.kernels.shop import NONE, fastest_mode


@kernel
def spread_out(board: Board) -> None:
    """Spread each job's operations evenly over the order, at top speed on machines that are quick and not yet full."""
    shop, plan, ops, key, loads = board.shop, board.plan, board.shop.op_count, board.new_share, board.plan.machine_end
    for job in range(shop.job_count):
        first, count = shop.job_first_op[job], shop.job_first_op[job + 1] - shop.job_first_op[job]
        release, phase = shop.job_release[job], uniform(board.rng)
        for step in range(count):
            board.order[first + step] = first + step
            key[first + step] = release + max(board.deadline - release, 1e-3) * (step + phase) / count
    sort_by(board.order, ops, key, board.scratch)
    for machine in range(shop.machine_count):
        loads[machine] = 0.0
    for position in range(ops):
        op, chosen, least = board.order[position], NONE, np.inf
        for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
            mode = fastest_mode(shop, option)
            burden = loads[shop.mode_machine[mode]] + (3 + 2 * uniform(board.rng)) * shop.mode_hours[mode]
            if burden < least:
                chosen, least = mode, burden
        loads[shop.mode_machine[chosen]] += shop.mode_hours[chosen]
        plan.sequence[position], plan.mode[op], plan.not_before[op] = shop.op_job[op], chosen, 0.0
    board.work += 5 * ops
    decode_plan(board)
    take_plan(board)


@kernel
def resample(board: Board, sequence: Ints2, mode: Ints2, rows: Ints, cursors: Ints2) -> None:
    """Draw genes from the schedules in some rows: the EDA's step, with matrices that are never written out.

    An operation's mode comes from a random one of them, which is a draw from their B and C. Each position takes the
    first unplaced operation of a random one; unlike a draw from A, that keeps every order on which they agree.
    """
    shop, plan, ops, placed = board.shop, board.plan, board.shop.op_count, board.scratch
    for op in range(ops):
        plan.mode[op], plan.not_before[op] = mode[rows[below(board.rng, len(rows))], op], 0.0
    for job in range(shop.job_count):
        placed[job] = 0
    for parent in range(len(rows)):
        for i in range(shop.job_count + 1):
            cursors[parent, i] = 0  # how many of each job's operations it has passed; then its position
    for position in range(ops):
        parent = below(board.rng, len(rows))
        passed, job = cursors[parent], NONE
        while job == NONE or passed[job] <= placed[job]:
            job = sequence[rows[parent], passed[shop.job_count]]
            passed[job] += 1
            passed[shop.job_count] += 1
        plan.sequence[position] = job
        placed[job] += 1
    board.work += 3 * ops
