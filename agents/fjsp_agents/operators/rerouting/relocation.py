"""The main move of rerouting: an operation goes to another place, on any of its machines.

What moves is a *run*, from `first` to `last`: operations that follow each other both in their job and on their machine.
"""

import numpy as np

from fjsp_agents.operators.rerouting.load_prices import prices_at
from fjsp_agents.operators.rerouting.routes import (
    NOISE_CUTOFF,
    ROUGH_CUTOFF,
    Routes,
    draw_noise,
    estimate_times,
    estimated_end,
    load_of,
    machine_penalty,
    mean_speed,
    setup_price,
    waiting_penalty,
)
from fjsp_agents.operators.schedule.draws import draw_allowance
from fjsp_agents.operators.schedule.incremental_schedule import HINT_BUCKETS, IncrementalSchedule
from fjsp_agents.operators.schedule.machine_sequences import link, setup_between, unlink
from fjsp_gym.kernels.cost import transport_cost
from fjsp_gym.kernels.problem_data import NONE, fastest_mode
from fjsp_gym.kernels.runtime.jit import FULL_MODEL, kernel
from fjsp_gym.kernels.runtime.rng import below
from fjsp_gym.kernels.timing import arrival_time, latest_departure, transport_hours

_MOST_PLACES = 48  # that a move looks at on one machine
_EARLIER_SHARE = 0.4  # of those, about so many lie in front of the run's present time
_RUN_ENDS_ONE_IN = 4  # so often, a run leaves out the next operation that could join it
_LEAST_KEY_GAP = 1e-6  # that a place must have between its neighbours' keys, for the run's own


@kernel
def _load_cost(
    schedule: IncrementalSchedule, routes: Routes, first: int, last: int, machine: int
) -> tuple[float, float]:
    """Return the cost and the load of a run on a machine. The cost is infinite if the machine cannot do it."""
    shop = schedule.shop
    load = energy = 0.0
    for op in range(first, last + 1):
        option = shop.option_on[op, machine]
        if option == NONE:
            return np.inf, 0.0
        load += load_of(schedule, option)
        energy += load_of(schedule, option) * shop.mode_power[fastest_mode(shop, option)]
    usual = routes.usual_speed[machine]
    speed = usual + routes.momentary_weight * (mean_speed(schedule, routes, machine, 0.5 * load) - usual)
    slope, overload, _ = prices_at(routes.prices, machine, speed, 0.5 * load / routes.capacity[machine])
    top_power = routes.prices.power[machine, routes.prices.speed_count[machine] - 1]
    energy_cost = slope * energy / top_power if top_power > 0 else 0.0
    return energy_cost + overload * load, load


@kernel
def _first_place(schedule: IncrementalSchedule, routes: Routes, first: int, machine: int) -> int:
    """Return where on a machine to begin looking: behind the job's previous operation, and near where the run was."""
    ops = schedule.shop.op_count
    earlier = schedule.shop.job_predecessor[first]
    span = _EARLIER_SHARE * _MOST_PLACES * schedule.shop.machine_count
    low = max(routes.key[earlier] if earlier != NONE else -1.0, routes.key[first] - span)
    bucket = int(max(low, 0.0) / (ops + 1) * HINT_BUCKETS)
    before = schedule.hint[machine, bucket]
    if before >= ops or schedule.machine[before] != machine or schedule.after[schedule.before[before]] != before:
        before = ops + machine
    while before < ops and routes.key[before] > low:
        before = schedule.before[before]
    while schedule.after[before] < ops and routes.key[schedule.after[before]] <= low:
        before = schedule.after[before]
    schedule.hint[machine, bucket] = before
    return before


@kernel
def _try_machine(schedule: IncrementalSchedule, routes: Routes, first: int, last: int, machine: int) -> None:
    """Scan the places on a machine that the job's order allows for a lifted run, and note one that beats the best."""
    shop = schedule.shop
    ops = shop.op_count
    key = routes.key
    base_cost, load = _load_cost(schedule, routes, first, last, machine)
    schedule.work += 2
    if not base_cost < routes.best_score + ROUGH_CUTOFF * routes.temperature:
        return

    hours = load * routes.hours_per_load[machine]
    earlier = shop.job_predecessor[first]
    ready = routes.release[first] - routes.margin  # a release needs no margin
    if earlier != NONE and schedule.machine[earlier] != machine:
        transport = transport_hours(shop, first, schedule.machine[earlier], machine)
        ready = arrival_time(estimated_end(schedule, earlier), transport)
        base_cost += transport_cost(shop, transport) * routes.prices.mean_price
    later = shop.job_successor[last]
    last_start = np.inf
    if later != NONE and schedule.machine[later] != machine:
        transport = transport_hours(shop, later, machine, schedule.machine[later])
        last_start = latest_departure(schedule.start[later], transport) - hours
        base_cost += transport_cost(shop, transport) * routes.prices.mean_price
    if FULL_MODEL:
        last_start = min(last_start, routes.due[last] - hours + routes.margin)

    price = setup_price(schedule, routes, machine)
    job_low_key = key[earlier] if earlier != NONE else -1.0
    job_high_key = key[later] if later != NONE else ops + 1.0
    before = _first_place(schedule, routes, first, machine)
    for _ in range(_MOST_PLACES):
        after = schedule.after[before]
        low_key = max(key[before], job_low_key) if before < ops else job_low_key
        if low_key >= job_high_key:
            break
        setups = setup_between(shop, machine, before, first) + setup_between(shop, machine, last, after)
        start = 0.0
        if before < ops:
            setups -= schedule.setup_after[before]
            start = estimated_end(schedule, before)
            if after < ops:  # the machine speeds up to make room, and so what is in front ends earlier
                start -= max(start + hours - schedule.start[after], 0.0) * start / routes.deadline
        cost = base_cost + price * setups
        if before == routes.home_before:
            routes.home_cost = cost
        score = cost + waiting_penalty(routes, start - ready) + waiting_penalty(routes, last_start - start)
        if score < routes.best_score + NOISE_CUTOFF * routes.temperature:
            high_key = min(key[after], job_high_key) if after < ops else job_high_key
            if high_key - low_key > _LEAST_KEY_GAP:
                score += draw_noise(schedule, routes)
                schedule.work += 1
                if score < routes.best_score:
                    routes.best_score = score
                    routes.best_cost = cost
                    routes.best_before = before
                    routes.best_machine = machine
        schedule.work += 1
        if after >= ops:
            break
        before = after


@kernel
def _lift(schedule: IncrementalSchedule, routes: Routes, first: int, last: int) -> None:
    """Take a run off its machine, with its load and its setups."""
    shop = schedule.shop
    machine = schedule.machine[first]
    before = schedule.before[first]
    routes.setups[machine] -= setup_between(shop, machine, before, first) + schedule.setup_after[last]
    for op in range(first, last + 1):
        routes.load[machine] -= routes.op_load[op]
        unlink(schedule, op)
    routes.setups[machine] += setup_between(shop, machine, before, schedule.after[before])


@kernel
def _set_down(schedule: IncrementalSchedule, routes: Routes, first: int, last: int, machine: int, before: int) -> None:
    """Put a lifted run on a machine, behind `before`."""
    shop = schedule.shop
    after = schedule.after[before]
    routes.setups[machine] += setup_between(shop, machine, before, first) + setup_between(shop, machine, last, after)
    routes.setups[machine] -= setup_between(shop, machine, before, after)
    for op in range(first, last + 1):
        link(schedule, op, fastest_mode(shop, shop.option_on[op, machine]), before)
        routes.op_load[op] = schedule.hours[op]
        routes.load[machine] += schedule.hours[op]
        schedule.hours[op] *= routes.hours_per_load[machine]
        before = op


@kernel
def _move_run(schedule: IncrementalSchedule, routes: Routes, first: int, last: int, machine: int, before: int) -> None:
    """Move a run behind `before` on a machine, and estimate the times of both machines afresh."""
    home = schedule.machine[first]
    _lift(schedule, routes, first, last)
    _set_down(schedule, routes, first, last, machine, before)
    estimate_times(schedule, routes, home)
    if machine != home:
        estimate_times(schedule, routes, machine)


@kernel
def _joint_penalty(schedule: IncrementalSchedule, routes: Routes, one: int, other: int) -> float:
    """Sum the penalties of two machines, which may be the same one."""
    penalty = machine_penalty(schedule, routes, one, other)
    if other != one:
        penalty += machine_penalty(schedule, routes, other, one)
    return penalty


@kernel
def _assign_keys(schedule: IncrementalSchedule, routes: Routes, first: int, last: int) -> None:
    """Spread the keys of a run evenly between those of its predecessors and of its successors."""
    ops = schedule.shop.op_count
    low = -1.0
    for other in (schedule.before[first], schedule.shop.job_predecessor[first]):
        if 0 <= other < ops:
            low = max(low, routes.key[other])
    high = ops + 1.0
    for other in (schedule.after[last], schedule.shop.job_successor[last]):
        if 0 <= other < ops:
            high = min(high, routes.key[other])
    for op in range(first, last + 1):
        routes.key[op] = low + (high - low) * (op - first + 1) / (last - first + 2)


@kernel
def relocate(schedule: IncrementalSchedule, routes: Routes, op: int) -> None:
    """Draw a run around an operation and a new place for it, and try that with both machines' times estimated anew."""
    shop = schedule.shop
    first = last = op
    while schedule.before[first] == shop.job_predecessor[first] and below(schedule.rng, _RUN_ENDS_ONE_IN) > 0:
        first -= 1
    while schedule.after[last] == shop.job_successor[last] and below(schedule.rng, _RUN_ENDS_ONE_IN) > 0:
        last += 1
    if FULL_MODEL and shop.fixed_operations.count > 0:
        for each in range(first, last + 1):
            if shop.is_fixed[each]:
                schedule.work += 1
                return

    home = schedule.machine[op]
    routes.best_before = routes.home_before = schedule.before[first]
    routes.best_score = routes.home_cost = np.inf
    _lift(schedule, routes, first, last)
    # Its own machine comes first. Then most others are out of reach whatever their setups.
    _try_machine(schedule, routes, first, last, home)
    for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
        if shop.option_machine[option] != home:
            _try_machine(schedule, routes, first, last, shop.option_machine[option])
    _set_down(schedule, routes, first, last, home, routes.home_before)
    schedule.work += 10
    if routes.best_before == routes.home_before:
        return

    machine = routes.best_machine
    change = routes.best_cost - routes.home_cost - _joint_penalty(schedule, routes, home, machine)
    _move_run(schedule, routes, first, last, machine, routes.best_before)
    change += _joint_penalty(schedule, routes, home, machine)
    if change > draw_allowance(schedule.rng, routes.temperature):
        _move_run(schedule, routes, first, last, home, routes.home_before)
    else:
        _assign_keys(schedule, routes, first, last)
