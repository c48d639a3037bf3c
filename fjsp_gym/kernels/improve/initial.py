"""The three initialisation strategies (section III-C)."""

import numpy as np

from fjsp_gym.kernels.decoding import decode
from fjsp_gym.kernels.problem_data import NONE, TOLERANCE, ProblemData, fastest_mode, speed_count
from fjsp_gym.kernels.runtime.arrays import Ints
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.runtime.rng import Rng, below, draw_next, shuffle
from fjsp_gym.kernels.solution import Solution
from fjsp_gym.kernels.timing import (
    arrival_time,
    earliest_start,
    processing_end,
    setup_end,
    setup_hours,
    setup_job,
    transport_hours,
)

STRATEGY_NAMES = ("slow", "fast", "random")
SLOW, FAST, RANDOM = range(3)


@kernel
def _next_option(shop: ProblemData, solution: Solution, op: int, origin: int, ready: float, rng: Rng) -> int:
    """Stay on the job's machine if it is eligible; otherwise take the one that is free first."""
    chosen = NONE
    earliest = np.inf
    ties = 0
    for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
        machine = shop.option_machine[option]
        if machine == origin:
            return option
        hours = shop.mode_hours[fastest_mode(shop, option)]
        free = earliest_start(shop, op, machine, hours, ready, solution.machine_end[machine])
        if free < earliest - TOLERANCE:
            chosen = option
            earliest = free
            ties = 1
        elif free <= earliest + TOLERANCE:
            ties += 1
            if below(rng, ties) == 0:
                chosen = option
    return chosen


@kernel
def _job_by_job(shop: ProblemData, solution: Solution, fast: bool, rng: Rng, jobs: Ints) -> None:
    """Place whole jobs in a random order (Algorithm 1), with speeds from the slower or the faster half."""
    for job in range(shop.job_count):
        jobs[job] = job
    for machine in range(shop.machine_count):
        solution.machine_end[machine] = 0.0
        solution.machine_job[machine] = NONE
    position = 0
    for drawn in range(shop.job_count):
        job = draw_next(rng, jobs, drawn, shop.job_count)
        origin = NONE
        ready = shop.job_release[job]
        for op in range(shop.job_first_op[job], shop.job_first_op[job + 1]):
            option = _next_option(shop, solution, op, origin, ready, rng)
            machine = shop.option_machine[option]
            speeds = speed_count(shop, option)
            slowest_rank = speeds // 2 if fast else 0  # an odd number's middle speed lies in both halves
            mode = shop.option_first_mode[option] + slowest_rank + below(rng, (speeds + 1) // 2)
            setup = setup_hours(shop, machine, solution.machine_job[machine], setup_job(shop, op, job))
            set_up = setup_end(shop, machine, solution.machine_end[machine], setup)
            arrival = arrival_time(ready, transport_hours(shop, op, origin, machine))
            start = earliest_start(shop, op, machine, shop.mode_hours[mode], arrival, set_up)
            ready = processing_end(shop, machine, start, shop.mode_hours[mode])
            origin = machine
            solution.machine_end[machine] = ready
            solution.machine_job[machine] = setup_job(shop, op, job)
            solution.sequence[position] = job
            solution.mode[op] = mode
            position += 1


@kernel
def initialise(shop: ProblemData, solution: Solution, strategy: int, rng: Rng, scratch: Ints) -> None:
    """Draw a solution and decode it."""
    if strategy == RANDOM:
        for op in range(shop.op_count):
            first = shop.op_first_option[op]
            option = first + below(rng, shop.op_first_option[op + 1] - first)
            solution.mode[op] = shop.option_first_mode[option] + below(rng, speed_count(shop, option))
            solution.sequence[op] = shop.op_job[op]
        shuffle(rng, solution.sequence, shop.op_count)
    else:
        _job_by_job(shop, solution, strategy == FAST, rng, scratch)
    decode(shop, solution)
