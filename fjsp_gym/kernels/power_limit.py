"""Metering a solution, and delaying its operations until it keeps the power limit."""

import numpy as np

from fjsp_gym.kernels.metering import (
    DRAW_FIELDS,
    END,
    FIELDS_PER_DRAW,
    LIMIT_SLACK,
    POWER,
    RUN,
    SETUP,
    TRIP,
    WAIT,
    add_draw,
    add_draws,
    clear_meter,
    drawn_intervals,
    excess_of,
    interval_after,
    list_draws,
    meter_draws,
    read_meter,
)
from fjsp_gym.kernels.problem_data import NONE, ProblemData
from fjsp_gym.kernels.runtime.arrays import Floats
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.solution import Solution, copy_floats
from fjsp_gym.kernels.timing import arrival_time, earliest_start, processing_end, setup_end

_LONGEST_WAIT = 336.0  # hours past all other work, for which an operation looks for room


def is_sure_to_keep_limit(shop: ProblemData) -> bool:
    """Return whether the decoder finds room for any genes: each activity fits without own power while others idle."""
    site = shop.site
    if not site.has_limit:
        return True
    if shop.fixed_operations.count:
        return False
    restarting = np.where(np.isfinite(shop.restart_hours), shop.restart_power, 0.0)
    highest = np.maximum(np.maximum(shop.setup_power, shop.idle_power) + shop.transport_power, restarting)
    modes = np.unique(site.usable_mode)
    np.maximum.at(highest, shop.mode_machine[modes], shop.mode_power[modes])
    needed = (highest - shop.idle_power).max() + shop.idle_power.sum()
    return bool(needed * site.interval <= site.limit + min(site.surplus.min(), 0.0))


@inlined
def _list_draws_at(shop: ProblemData, solution: Solution, op: int, set_up: float, start: float, end: float) -> None:
    """Write into the solution's meter what an operation draws at these times."""
    is_first = solution.machine_predecessor[op] == NONE
    setup = solution.setup_after[op]
    transport = solution.transport[op + 1] if shop.job_successor[op] != NONE else 0.0
    list_draws(shop, solution.mode[op], is_first, set_up, start, end, setup, transport, solution.meter.draws)


@kernel
def meter_solution(shop: ProblemData, solution: Solution) -> None:
    """Fill and read the meter of a timed solution."""
    meter = solution.meter
    clear_meter(shop, meter)
    for machine in range(shop.machine_count):
        op = solution.last_op[machine]
        following_setup = 0.0
        while op != NONE:
            solution.setup_after[op] = following_setup
            _list_draws_at(shop, solution, op, solution.set_up[op], solution.start[op], solution.end[op])
            meter_draws(shop, meter, machine, meter.draws)
            following_setup = solution.setup[op]
            op = solution.machine_predecessor[op]
    read_meter(shop.site, meter, 0.0)


@inlined
def _overlap(draws: Floats, kind: int, start: float, end: float) -> float:
    return max(min(draws[kind + END], end) - max(draws[kind], start), 0.0)


@kernel
def _delay_past(shop: ProblemData, machine: int, draws: Floats, interval: int, excess: float) -> float:
    """Return by how much an operation must start later, so that its largest draw in an interval sheds the excess."""
    end = (interval + 1) * shop.site.interval
    start = end - shop.site.interval
    largest, most_energy = RUN, 0.0
    for kind in range(0, DRAW_FIELDS, FIELDS_PER_DRAW):
        energy = draws[kind + POWER] * _overlap(draws, kind, start, end)
        if energy > most_energy:
            largest, most_energy = kind, energy
    shed_power = max(draws[largest + POWER] - shop.idle_power[machine], 1e-9)  # the machine then idles instead
    kept_hours = max(_overlap(draws, largest, start, end) - excess / shed_power, 0.0)
    return max(end - kept_hours - draws[largest], 0.0) + 1e-9


@inlined
def _is_sure_to_fit(shop: ProblemData, load: Floats, draws: Floats) -> bool:
    """Return whether the highest of the draws would fit throughout, as it mostly does."""
    site = shop.site
    first, stop = drawn_intervals(site, draws)
    highest = -np.inf
    for i in range(first, stop):
        highest = max(highest, load[i] - site.surplus[i])
    power = max(draws[WAIT + POWER], draws[RUN + POWER], draws[SETUP + POWER] + draws[TRIP + POWER])
    return highest + power * site.interval <= site.sure_limit


@kernel
def _needed_delay(shop: ProblemData, solution: Solution, machine: int, draws: Floats, set_up: float) -> float:
    """Return a delay, or 0 if the draws fit. Room is kept for the idling of every machine with work yet to come."""
    site = shop.site
    is_idling = draws[WAIT] == set_up and draws[WAIT + POWER] <= shop.idle_power[machine]
    idling = draws[WAIT + POWER] if is_idling else 0.0
    if idling > 0:  # the operations placed so far have left room for it
        draws[WAIT] = draws[RUN]
        draws[WAIT + POWER] = 0.0
    if _is_sure_to_fit(shop, solution.meter.load, draws):
        return 0.0
    trial = solution.trial_load
    add_draws(shop, trial, machine, draws)
    first, stop = drawn_intervals(site, draws)
    delay = 0.0
    for i in range(stop - 1, first - 1, -1):
        if trial[i] > 0 and delay == 0 and solution.meter.load[i] + trial[i] - site.surplus[i] > site.sure_limit:
            start, end = i * site.interval, (i + 1) * site.interval
            load = solution.meter.load[i] + trial[i] + idling * max(min(draws[RUN], end) - max(set_up, start), 0.0)
            for other in range(shop.machine_count):
                load += shop.idle_power[other] * max(end - max(solution.idles_from[other], start), 0.0)
            if excess_of(site, i, load, LIMIT_SLACK / 2) > 0:
                delay = _delay_past(shop, machine, draws, i, load - site.surplus[i] - site.limit)
        trial[i] = 0.0
    return delay


@inlined
def _meter_fixed_runs(shop: ProblemData, solution: Solution) -> None:
    meter = solution.meter
    for op in range(shop.op_count):
        if shop.is_fixed[op]:
            power = shop.mode_power[solution.mode[op]]
            add_draw(shop, meter.load, solution.machine[op], RUN, solution.start[op], solution.end[op], power)
            meter.count = max(meter.count, interval_after(shop.site, solution.end[op]))


@inlined
def _first_start_with_room(shop: ProblemData, solution: Solution, op: int, ready: float, set_up: float) -> float:
    """Return the first start at which an operation fits under the limit, or infinity if it finds none."""
    machine, hours = solution.machine[op], solution.hours[op]
    draws = solution.meter.draws
    start = earliest_start(shop, op, machine, hours, ready, set_up)
    last_try = max(start, solution.meter.count * shop.site.interval) + _LONGEST_WAIT
    while True:
        _list_draws_at(shop, solution, op, set_up, start, processing_end(shop, machine, start, hours))
        solution.idles_from[machine] = np.inf if solution.last_op[machine] == op else draws[SETUP + END]
        if shop.is_fixed[op]:
            return start if start <= shop.op_release[op] else np.inf
        delay = _needed_delay(shop, solution, machine, draws, set_up)
        if delay == 0:
            return start
        if start > last_try:
            return np.inf
        start = earliest_start(shop, op, machine, hours, start + max(delay, 2e-9), set_up)


@kernel
def delay_for_limit(shop: ProblemData, solution: Solution) -> bool:
    """Give each operation of a metered solution, in its turn, the first start at which it fits under the limit.

    The meter is left with their load. Return False if one finds no room, or if a fixed one is no longer on time.
    """
    meter = solution.meter
    clear_meter(shop, meter)
    copy_floats(shop.job_release, solution.job_end, shop.job_count)
    for machine in range(shop.machine_count):
        solution.machine_end[machine] = 0.0
        solution.idles_from[machine] = np.inf if solution.last_op[machine] == NONE else 0.0
    if shop.fixed_operations.count:
        _meter_fixed_runs(shop, solution)
    for position in range(shop.op_count):
        job, op = solution.sequence[position], solution.op_at[position]
        machine = solution.machine[op]
        ready = arrival_time(solution.job_end[job], solution.transport[op])
        if len(solution.not_before) > 0 and not shop.is_fixed[op]:
            ready = max(ready, solution.not_before[op])
        set_up = setup_end(shop, machine, solution.machine_end[machine], solution.setup[op])
        start = _first_start_with_room(shop, solution, op, ready, set_up)
        if start == np.inf:
            return False
        end = processing_end(shop, machine, start, solution.hours[op])
        _list_draws_at(shop, solution, op, set_up, start, end)
        if shop.is_fixed[op]:  # its run is on the meter already
            meter.draws[RUN + POWER] = 0.0
        meter_draws(shop, meter, machine, meter.draws)
        solution.delayed[op] = start
        solution.job_end[job] = solution.machine_end[machine] = end
    return True
