"""Machines and orders for a large shop, annealed against load prices in place of exact times.

In a full shop any exact move shifts half a machine's sequence, and with it every speed off its cheap hours. Here speeds
are elastic and times are estimates, so a move costs a few look-ups: the work at its machine's price, the setups at the
value of an hour, the transport, and a penalty where a job's operations come so close that a machine might wait. `fit`
then makes the times exact. The estimates are readings of the shop's clock, in which nothing pauses.
"""

import numpy as np

from fjsp_agents.operators.incremental_schedule import (
    IncrementalSchedule,
    link,
    setup_between,
    unlink,
)
from fjsp_agents.operators.load_prices import LoadPrices, prices_at, set_deadline
from fjsp_gym.kernels.calendars import open_hours
from fjsp_gym.kernels.cost import (
    setup_cost,
    transport_cost,
)
from fjsp_gym.kernels.problem_data import NONE, fastest_mode
from fjsp_gym.kernels.runtime.arrays import Floats
from fjsp_gym.kernels.runtime.jit import FULL_MODEL, inlined, kernel
from fjsp_gym.kernels.runtime.rng import below, uniform
from fjsp_gym.kernels.runtime.sorting import sort_by
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.timing import (
    arrival_time,
    clock,
    hour_of,
    latest_departure,
    transport_hours,
)

_MOST_PLACES = 48  # that a move looks at on one machine
_MARGIN = 1.3  # in mean durations
_NEAR_MISS = 0.08  # what an hour within the margin weighs against an hour of waiting
_SLOWEST = 0.5  # of its slowest speed: a machine with less work than that is not stretched to the deadline
_DUE_STRAIN = 3.0  # what an hour past a due date weighs against an hour of waiting
_SETUP_WEIGHT = 1.15  # most setups fall into cheap hours, where a machine runs faster than on average
_LAST_HEAT = 0.004


class Routes(Struct):
    prices: LoadPrices
    key: Floats  # [op] it rises along every job and machine, which rules out cycles
    op_work: Floats  # [op] its hours at top speed
    release: Floats  # [op]
    due: Floats  # [op]
    deadline: float = 0.0
    # Per machine.
    capacity: Floats  # its hours until the deadline
    dilation: Floats  # the shop's open hours per hour of its own
    work: Floats  # hours at top speed
    setups: Floats
    usual_speed: Floats  # a moving average of the mean speed
    hour_value: Floats
    pace: Floats  # the estimated duration of an hour of work
    # How fully prices follow the momentary load. Below 1, an operation can change machines ahead of its replacement.
    stiffness: float = 1.0
    margin: float = 0.0  # hours between a job's operations, under which the strain begins
    strictness: float = 0.0  # a factor on the strain
    temperature: float = 0.0
    # The place that is drawn for the moving operations; what it costs but for the strain, and what their own does.
    best_score: float = 0.0
    best_before: int = 0
    best_machine: int = 0
    best_cost: float = 0.0
    home_before: int = 0
    home_cost: float = 0.0


def new_routes(prices: LoadPrices, ops: int, machines: int) -> Routes:
    capacity, dilation, work, setups, usual_speed, hour_value, pace = np.zeros((7, machines))
    return Routes(
        prices=prices,
        key=np.zeros(ops),
        op_work=np.zeros(ops),
        release=np.zeros(ops),
        due=np.zeros(ops),
        capacity=capacity,
        dilation=dilation,
        work=work,
        setups=setups,
        usual_speed=usual_speed,
        hour_value=hour_value,
        pace=pace,
    )


@inlined
def _speed(schedule: IncrementalSchedule, routes: Routes, machine: int, more_work: float) -> float:
    hours, weight = routes.capacity[machine], _SETUP_WEIGHT if schedule.shop.has_speeds else 1.0
    return (routes.work[machine] + more_work) / max(hours - weight * routes.setups[machine], 0.1 * hours)


@inlined
def _end(schedule: IncrementalSchedule, op: int) -> float:
    return schedule.start[op] + schedule.hours[op]


@kernel
def _read_clock(schedule: IncrementalSchedule, routes: Routes) -> None:
    shop, table = schedule.shop, schedule.shop.calendars
    past = clock(shop, shop.now)
    routes.deadline = max(clock(shop, schedule.deadline), past + 1e-6)
    for machine in range(shop.machine_count):
        hours = routes.deadline - past
        if FULL_MODEL:
            calendar = shop.open_calendar[machine]
            own = open_hours(table, calendar, schedule.deadline) - open_hours(table, calendar, shop.now)
            routes.dilation[machine] = hours / max(own, 0.01 * hours)
            hours /= routes.dilation[machine]
        routes.capacity[machine] = hours
    for op in range(shop.op_count):
        routes.release[op] = clock(shop, shop.op_release[op])
        if FULL_MODEL:
            is_last = shop.job_successor[op] == NONE and not shop.is_fixed[op]
            routes.due[op] = clock(shop, shop.job_due[shop.op_job[op]] if is_last else shop.op_due[op])
            if shop.op_release[op] < shop.now:  # what is past takes none of the hours that are left
                routes.capacity[schedule.machine[op]] += schedule.hours[op] + schedule.setup_after[op]


@inlined
def _work_of(schedule: IncrementalSchedule, option: int) -> float:
    return schedule.shop.mode_hours[fastest_mode(schedule.shop, option)]


@kernel
def _work_cost(
    schedule: IncrementalSchedule, routes: Routes, first: int, last: int, machine: int
) -> tuple[float, float]:
    """The cost and the work of some operations of a job on a machine; an infinite cost if it cannot do them."""
    shop, work, energy = schedule.shop, 0.0, 0.0
    for op in range(first, last + 1):
        option = shop.option_on[op, machine]
        if option == NONE:
            return np.inf, 0.0
        work += _work_of(schedule, option)
        energy += _work_of(schedule, option) * shop.mode_power[fastest_mode(shop, option)]
    usual = routes.usual_speed[machine]
    speed = usual + routes.stiffness * (_speed(schedule, routes, machine, 0.5 * work) - usual)
    slope, overload, _ = prices_at(routes.prices, machine, speed, 0.5 * work / routes.capacity[machine])
    top_power = routes.prices.power[machine, routes.prices.speed_count[machine] - 1]
    return (slope * energy / top_power if top_power > 0 else 0.0) + overload * work, work


@kernel
def _estimate_times(schedule: IncrementalSchedule, routes: Routes, machine: int) -> None:
    """Time a machine at its mean speed, as if no job kept it waiting: that is the state to reach."""
    ops, hour = schedule.shop.op_count, 0.0
    pace = routes.pace[machine] = 1 / max(
        _speed(schedule, routes, machine, 0.0), _SLOWEST * routes.prices.speed[machine, 1]
    )
    if FULL_MODEL:
        pace = routes.pace[machine] = pace * routes.dilation[machine]
    op = schedule.after[ops + machine]
    while op < ops:
        schedule.start[op], schedule.hours[op] = max(routes.release[op], hour), routes.op_work[op] * pace
        if FULL_MODEL and schedule.shop.is_fixed[op]:
            schedule.hours[op] = routes.due[op] - routes.release[op]
        hour, op = _end(schedule, op) + schedule.setup_after[op], schedule.after[op]


@inlined
def _strain(routes: Routes, slack: float) -> float:
    """In hours, for the slack between a job's arrival and its start: any wait in full, and a little for a near miss."""
    return routes.strictness * (max(-slack, 0.0) + _NEAR_MISS * max(routes.margin - slack, 0.0))


@kernel
def _machine_strain(schedule: IncrementalSchedule, routes: Routes, machine: int, other: int) -> float:
    """Of the jobs that come to a machine, and of those that leave it for any but `other`."""
    ops, total = schedule.shop.op_count, 0.0
    op = schedule.after[ops + machine]
    while op < ops:
        if schedule.shop.job_predecessor[op] != NONE and schedule.machine[op - 1] != machine:
            total += _strain(routes, schedule.start[op] - _end(schedule, op - 1) - schedule.transport_after[op - 1])
        if (
            schedule.shop.job_successor[op] != NONE
            and schedule.machine[op + 1] != machine
            and schedule.machine[op + 1] != other
        ):
            total += _strain(routes, schedule.start[op + 1] - _end(schedule, op) - schedule.transport_after[op])
        if FULL_MODEL:
            total += _DUE_STRAIN * routes.strictness * max(_end(schedule, op) - routes.due[op], 0.0)
        op = schedule.after[op]
        schedule.work += 1
    return total


@kernel
def _recount(schedule: IncrementalSchedule, routes: Routes, memory: float) -> float:
    """Recount the loads, renew the prices, times and keys, and return an operation's mean cost."""
    shop, ops, total, hours = schedule.shop, schedule.shop.op_count, 0.0, 0.0
    for machine in range(shop.machine_count):
        routes.work[machine] = routes.setups[machine] = 0.0
    for op in range(ops):
        routes.op_work[op] = _work_of(schedule, shop.mode_option[schedule.mode[op]])
        routes.work[schedule.machine[op]] += routes.op_work[op]
        routes.setups[schedule.machine[op]] += schedule.setup_after[op]
    for machine in range(shop.machine_count):
        speed = _speed(schedule, routes, machine, 0.0)
        routes.usual_speed[machine] = speed + memory * (routes.usual_speed[machine] - speed)
        spread = 2 * speed * shop.machine_count / ops  # two operations' worth
        slope, overload, routes.hour_value[machine] = prices_at(
            routes.prices, machine, routes.usual_speed[machine], spread
        )
        _estimate_times(schedule, routes, machine)
        total += (abs(slope) + overload) * routes.work[machine]
        hours += routes.pace[machine] * routes.work[machine]
    sort_by(schedule.order, ops, routes.key, schedule.scratch)
    for position in range(ops):
        op = schedule.order[position]
        routes.key[op] = schedule.start[op]
        for other in (shop.job_predecessor[op], schedule.before[op]):
            if 0 <= other < ops:
                routes.key[op] = max(routes.key[op], routes.key[other])
    sort_by(schedule.order, ops, routes.key, schedule.scratch)
    for position in range(ops):
        routes.key[schedule.order[position]] = position
    routes.margin = _MARGIN * hours / ops
    schedule.work += 5 * ops
    return total / max(hours, 1e-9)


@kernel
def _try_places(
    schedule: IncrementalSchedule,
    routes: Routes,
    first: int,
    last: int,
    machine: int,
    before: int,
    base: float,
    hours: float,
) -> None:
    """Scan a machine from `before` on, as far as the job's order allows, and note a place that beats the best."""
    shop, ops, key = schedule.shop, schedule.shop.op_count, routes.key
    earlier, later = shop.job_predecessor[first], shop.job_successor[last]
    low = key[earlier] if earlier != NONE else -1.0
    high = key[later] if later != NONE else ops + 1.0
    setup_price = routes.hour_value[machine] + setup_cost(shop, machine, routes.prices.mean_price)
    ready, due = routes.release[first] - routes.margin, np.inf
    if earlier != NONE and schedule.machine[earlier] != machine:
        transport = transport_hours(shop, schedule.machine[earlier], machine)
        ready = arrival_time(_end(schedule, earlier), transport)
        base += transport_cost(shop, transport) * routes.prices.mean_price
    if later != NONE and schedule.machine[later] != machine:
        transport = transport_hours(shop, machine, schedule.machine[later])
        due = latest_departure(schedule.start[later], transport) - hours
        base += transport_cost(shop, transport) * routes.prices.mean_price
    if FULL_MODEL:
        due = min(due, routes.due[last] - hours + routes.margin)
    for _ in range(_MOST_PLACES):
        after = schedule.after[before]
        opens = max(key[before], low) if before < ops else low
        if opens >= high:
            break
        setups = setup_between(shop, machine, before, first) + setup_between(shop, machine, last, after)
        start = 0.0
        if before < ops:
            setups -= schedule.setup_after[before]
            start = _end(schedule, before)
            start -= max(start + hours - schedule.start[after], 0.0) * start / routes.deadline if after < ops else 0.0
        cost = base + setup_price * setups
        if before == routes.home_before:
            routes.home_cost = cost
        score = cost + _strain(routes, start - ready) + _strain(routes, due - start)
        if (
            score < routes.best_score + 5 * routes.temperature
            and (min(key[after], high) if after < ops else high) - opens > 1e-6
        ):
            # With Gumbel noise, the least score is a draw from the Boltzmann distribution.
            score += routes.temperature * np.log(1e-12 - np.log(1.0 - uniform(schedule.rng)))
            schedule.work += 1
            if score < routes.best_score:
                routes.best_score, routes.best_cost = score, cost
                routes.best_before, routes.best_machine = before, machine
        schedule.work += 1
        if after >= ops:
            break
        before = after


@kernel
def _first_place(schedule: IncrementalSchedule, routes: Routes, first: int, machine: int) -> int:
    """Where on a machine to begin looking: behind the job's previous operation, and not too far from where it was."""
    ops, earlier = schedule.shop.op_count, schedule.shop.job_predecessor[first]
    span = 0.4 * _MOST_PLACES * schedule.shop.machine_count
    low = max(routes.key[earlier] if earlier != NONE else -1.0, routes.key[first] - span)
    bucket = int(max(low, 0.0) / (ops + 1) * schedule.hint.shape[1])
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
def _lift(schedule: IncrementalSchedule, routes: Routes, first: int, last: int) -> None:
    shop, before, machine = schedule.shop, schedule.before[first], schedule.machine[first]
    routes.setups[machine] -= setup_between(shop, machine, before, first) + schedule.setup_after[last]
    for op in range(first, last + 1):
        routes.work[machine] -= routes.op_work[op]
        unlink(schedule, op)
    routes.setups[machine] += setup_between(shop, machine, before, schedule.after[before])


@kernel
def _set_down(schedule: IncrementalSchedule, routes: Routes, first: int, last: int, machine: int, before: int) -> None:
    shop, after = schedule.shop, schedule.after[before]
    routes.setups[machine] += setup_between(shop, machine, before, first) + setup_between(shop, machine, last, after)
    routes.setups[machine] -= setup_between(shop, machine, before, after)
    for op in range(first, last + 1):
        link(schedule, op, fastest_mode(shop, shop.option_on[op, machine]), before)
        routes.op_work[op] = schedule.hours[op]
        routes.work[machine] += schedule.hours[op]
        schedule.hours[op] *= routes.pace[machine]
        before = op


@kernel
def _carry(schedule: IncrementalSchedule, routes: Routes, first: int, last: int, machine: int, before: int) -> None:
    home = schedule.machine[first]
    _lift(schedule, routes, first, last)
    _set_down(schedule, routes, first, last, machine, before)
    _estimate_times(schedule, routes, home)
    if machine != home:
        _estimate_times(schedule, routes, machine)


@kernel
def _strain_of(schedule: IncrementalSchedule, routes: Routes, one: int, other: int) -> float:
    return _machine_strain(schedule, routes, one, other) + (
        _machine_strain(schedule, routes, other, one) if other != one else 0.0
    )


@kernel
def _move(schedule: IncrementalSchedule, routes: Routes, op: int) -> None:
    """Draw a new place for an operation, often with its job's neighbours on the machine, and price the shifts."""
    shop, ops, home, key = schedule.shop, schedule.shop.op_count, schedule.machine[op], routes.key
    first = last = op
    while schedule.before[first] == shop.job_predecessor[first] and below(schedule.rng, 4) > 0:
        first -= 1
    while schedule.after[last] == shop.job_successor[last] and below(schedule.rng, 4) > 0:
        last += 1
    if FULL_MODEL and shop.pins.count > 0:
        for each in range(first, last + 1):
            if shop.is_fixed[each]:
                schedule.work += 1
                return
    routes.best_before = routes.home_before = schedule.before[first]
    routes.best_score = routes.home_cost = np.inf
    _lift(schedule, routes, first, last)
    # Its own machine comes first. Then most others are out of reach whatever their setups.
    for turn in range(shop.op_first_option[op] - 1, shop.op_first_option[op + 1]):
        machine = home if turn < shop.op_first_option[op] else shop.option_machine[turn]
        if machine != home or turn < shop.op_first_option[op]:
            base, work = _work_cost(schedule, routes, first, last, machine)
            schedule.work += 2
            if base < routes.best_score + 3 * routes.temperature:
                place = _first_place(schedule, routes, first, machine)
                _try_places(schedule, routes, first, last, machine, place, base, work * routes.pace[machine])
    _set_down(schedule, routes, first, last, home, routes.home_before)
    schedule.work += 10
    machine, before = routes.best_machine, routes.best_before
    if before == routes.home_before:
        return

    change = routes.best_cost - routes.home_cost - _strain_of(schedule, routes, home, machine)
    _carry(schedule, routes, first, last, machine, before)
    if change + _strain_of(schedule, routes, home, machine) > -routes.temperature * np.log(1.0 - uniform(schedule.rng)):
        _carry(schedule, routes, first, last, home, routes.home_before)
        return
    after, earlier, later = schedule.after[last], shop.job_predecessor[first], shop.job_successor[last]
    low = max(key[before] if before < ops else -1.0, key[earlier] if earlier != NONE else -1.0)
    high = min(key[after] if after < ops else ops + 1.0, key[later] if later != NONE else ops + 1.0)
    for each in range(first, last + 1):
        key[each] = low + (high - low) * (each - first + 1) / (last - first + 2)


@kernel
def reroute(schedule: IncrementalSchedule, routes: Routes, heat: float, weight: float, work: int) -> None:
    """Anneal the solution's machine sequences, and leave estimated times on the schedule.

    `heat` is the first temperature as a share of an operation's cost. A `weight` of 0 seeks the least makespan alone.
    """
    ops, began = schedule.shop.op_count, schedule.work
    schedule.work += set_deadline(schedule.shop, routes.prices, schedule.deadline, weight)
    _read_clock(schedule, routes)
    for position in range(ops):
        schedule.order[position] = schedule.solution.op_at[position]
        routes.key[schedule.order[position]] = position
    hour_cost = _recount(schedule, routes, 0.0)
    while schedule.work - began < work:
        progress = (schedule.work - began) / work
        routes.temperature = hour_cost * routes.margin / _MARGIN * heat * (_LAST_HEAT / heat) ** progress
        routes.stiffness = 0.2 + 0.8 * progress**4
        routes.strictness = hour_cost * 0.07 * 9.0**progress
        for _ in range(ops):
            _move(schedule, routes, below(schedule.rng, ops))
        hour_cost = _recount(schedule, routes, 0.85)
    if FULL_MODEL:
        for op in range(ops):
            schedule.start[op] = hour_of(schedule.shop, schedule.start[op])
