"""First schedules by list scheduling, under a rule whose speed and weights are drawn anew for each schedule."""

import numpy as np

from fjsp_gym.kernels.problem_data import NONE, ProblemData, speed_count
from fjsp_gym.kernels.runtime.arrays import Ints
from fjsp_gym.kernels.runtime.jit import inlined, kernel, separate
from fjsp_gym.kernels.runtime.rng import Rng, uniform
from fjsp_gym.kernels.runtime.sorting import sort_by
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

_SPEED_OVERSHOOT = 0.1  # past each end of the range of speeds, so that all slowest and all fastest both occur
# The ranges that a rule draws from, evenly on a logarithmic scale.
_OVERLAPS = (0.3, 1.0)  # the share of the order over which a job's operations are spread
# The weights are against an hour of the machine's time, for processing or a setup.
_START_WEIGHTS = (0.08, 1.5)  # of starting an hour later
_ENERGY_WEIGHTS = (0.02, 5.0)  # of an hour's energy at the mean power of the operation's machines
_IDLE_WEIGHTS = (0.01, 0.5)  # of an hour for which the machine stands idle


@inlined
def _log_uniform(rng: Rng, low: float, high: float) -> float:
    return low * (high / low) ** uniform(rng)


@inlined
def _mode_at(shop: ProblemData, option: int, relative_speed: float, rounding: float) -> int:
    """Return an option's mode for a speed from 0, the slowest, to 1. `rounding` decides between two levels."""
    return shop.option_first_mode[option] + int(relative_speed * (speed_count(shop, option) - 1) + rounding)


@kernel
def _draw_order(shop: ProblemData, solution: Solution, rng: Rng, order: Ints) -> None:
    """Spread each job's operations evenly over a stretch of the order, which lies later for a later release."""
    place = solution.start
    overlap = _log_uniform(rng, _OVERLAPS[0], _OVERLAPS[1])
    hours_per_machine = 1e-9
    for op in range(shop.op_count):
        hours_per_machine += shop.mode_hours[_mode_at(shop, shop.op_first_option[op], 0.5, 0.5)] / shop.machine_count
    for job in range(shop.job_count):
        first = shop.job_first_op[job]
        count = shop.job_first_op[job + 1] - first
        begin = shop.job_release[job] / hours_per_machine + (1 - overlap) * uniform(rng)
        phase = uniform(rng)
        for step in range(count):
            order[first + step] = first + step
            place[first + step] = begin + overlap * (step + phase) / count
    sort_by(order, shop.op_count, place, solution.sequence)


@separate
def draw_by_rule(shop: ProblemData, solution: Solution, rng: Rng, order: Ints) -> None:
    """Write new genes into `solution`, whose times it spoils. `order` is scratch space for the operations.

    Each operation in turn takes the machine with the least weighted sum of its time, start, energy and idling.
    """
    relative_speed = min(max((1 + 2 * _SPEED_OVERSHOOT) * uniform(rng) - _SPEED_OVERSHOOT, 0.0), 1.0)
    start_weight = _log_uniform(rng, _START_WEIGHTS[0], _START_WEIGHTS[1])
    energy_weight = _log_uniform(rng, _ENERGY_WEIGHTS[0], _ENERGY_WEIGHTS[1])
    idle_weight = _log_uniform(rng, _IDLE_WEIGHTS[0], _IDLE_WEIGHTS[1])
    _draw_order(shop, solution, rng, order)
    for job in range(shop.job_count):
        solution.job_end[job] = shop.job_release[job]
    for machine in range(shop.machine_count):
        solution.machine_end[machine] = 0.0
        solution.machine_job[machine] = NONE

    for position in range(shop.op_count):
        op = order[position]
        job = shop.op_job[op]
        origin = NONE if shop.job_predecessor[op] == NONE else shop.mode_machine[solution.mode[op - 1]]
        first, stop = shop.op_first_option[op], shop.op_first_option[op + 1]
        rounding = uniform(rng)
        total_power = 1e-100
        for option in range(first, stop):
            total_power += shop.mode_power[_mode_at(shop, option, relative_speed, rounding)]
        power_weight = energy_weight * (stop - first) / total_power

        least = np.inf
        chosen_end = 0.0
        for option in range(first, stop):
            machine = shop.option_machine[option]
            mode = _mode_at(shop, option, relative_speed, rounding)
            hours = shop.mode_hours[mode]
            setup = setup_hours(shop, machine, solution.machine_job[machine], setup_job(shop, op, job))
            set_up = setup_end(shop, machine, solution.machine_end[machine], setup)
            arrival = arrival_time(solution.job_end[job], transport_hours(shop, op, origin, machine))
            start = earliest_start(shop, op, machine, hours, arrival, set_up)
            value = hours + setup + start_weight * start + idle_weight * (start - set_up)
            value += power_weight * shop.mode_power[mode] * hours
            if option == first or value < least:
                least = value
                chosen_end = processing_end(shop, machine, start, hours)
                solution.mode[op] = mode

        machine = shop.mode_machine[solution.mode[op]]
        solution.sequence[position] = job
        solution.job_end[job] = chosen_end
        solution.machine_end[machine] = chosen_end
        solution.machine_job[machine] = setup_job(shop, op, job)
