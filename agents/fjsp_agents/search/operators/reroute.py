"""Machines and orders for a large shop, annealed against load prices in place of exact times.

In a full shop any exact move shifts half a lane, and with it every speed off its cheap hours. Here speeds are elastic
and times are estimates, so a move costs a few look-ups: the work at its machine's price, the setups at the value of
an hour, the transport, and a penalty where a job's operations come so close that a machine might wait. `fit` then
makes the times exact.
"""

import numpy as np

from fjsp_agents.search.operators.board import Board, end_of, link, setup_between, unlink
from fjsp_agents.search.operators.load_prices import LoadPrices, prices_at, set_deadline
from fjsp_gym.kernels.runtime.arrays import Floats
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.rng import below, uniform
from fjsp_gym.kernels.runtime.sorting import sort_by
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.shop import NONE, fastest_mode, transport_hours

_MOST_PLACES = 48  # that a move looks at on one lane
_MARGIN = 1.3  # in mean durations
_NEAR_MISS = 0.08  # what an hour within the margin weighs against an hour of waiting
_SLOWEST = 0.5  # of its slowest speed: a lane with less work than that is not stretched to the deadline
_LAST_HEAT = 0.002


class Routes(Struct):
    prices: LoadPrices
    key: Floats  # [op] it rises along every job and lane, which rules out cycles
    op_work: Floats  # [op] its hours at top speed
    # Per machine.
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
    work, setups, usual_speed, hour_value, pace = np.zeros((5, machines))
    return Routes(
        prices=prices,
        key=np.zeros(ops),
        op_work=np.zeros(ops),
        work=work,
        setups=setups,
        usual_speed=usual_speed,
        hour_value=hour_value,
        pace=pace,
    )


@inlined
def _speed(board: Board, routes: Routes, machine: int, more_work: float) -> float:
    return (routes.work[machine] + more_work) / max(board.deadline - routes.setups[machine], 0.1 * board.deadline)


@inlined
def _work_of(board: Board, option: int) -> float:
    return board.shop.mode_hours[fastest_mode(board.shop, option)]


@kernel
def _work_cost(board: Board, routes: Routes, first: int, last: int, machine: int) -> tuple[float, float]:
    """The cost and the work of some operations of a job on a machine; an infinite cost if it cannot do them."""
    shop, work, energy = board.shop, 0.0, 0.0
    for op in range(first, last + 1):
        option = board.facts.option_on[op, machine]
        if option == NONE:
            return np.inf, 0.0
        work += _work_of(board, option)
        energy += _work_of(board, option) * shop.mode_power[fastest_mode(shop, option)]
    usual = routes.usual_speed[machine]
    speed = usual + routes.stiffness * (_speed(board, routes, machine, 0.5 * work) - usual)
    slope, overload, _ = prices_at(routes.prices, machine, speed)
    top_power = routes.prices.power[machine, routes.prices.speed_count[machine] - 1]
    return (slope * energy / top_power if top_power > 0 else 0.0) + overload * work, work


@kernel
def _time_lane(board: Board, routes: Routes, machine: int) -> None:
    """Time a lane at its mean speed, as if no job kept it waiting: that is the state to reach."""
    ops, hour = board.shop.op_count, 0.0
    pace = routes.pace[machine] = 1 / max(
        _speed(board, routes, machine, 0.0), _SLOWEST * routes.prices.speed[machine, 1]
    )
    op = board.after[ops + machine]
    while op < ops:
        board.start[op], board.hours[op] = max(hour, board.facts.release[op]), routes.op_work[op] * pace
        hour, op = end_of(board, op) + board.setup_after[op], board.after[op]


@inlined
def _strain(routes: Routes, slack: float) -> float:
    """In hours, for the slack between a job's arrival and its start: any wait in full, and a little for a near miss."""
    return routes.strictness * (max(-slack, 0.0) + _NEAR_MISS * max(routes.margin - slack, 0.0))


@kernel
def _lane_strain(board: Board, routes: Routes, machine: int, other: int) -> float:
    """Of the jobs that come to a lane, and of those that leave it for any but `other`."""
    ops, total = board.shop.op_count, 0.0
    op = board.after[ops + machine]
    while op < ops:
        if board.facts.earlier[op] != NONE and board.machine[op - 1] != machine:
            total += _strain(routes, board.start[op] - end_of(board, op - 1) - board.haul_after[op - 1])
        if board.facts.later[op] != NONE and board.machine[op + 1] != machine and board.machine[op + 1] != other:
            total += _strain(routes, board.start[op + 1] - end_of(board, op) - board.haul_after[op])
        op = board.after[op]
        board.work += 1
    return total


@kernel
def _take_stock(board: Board, routes: Routes, memory: float) -> float:
    """Recount the loads, renew the prices, times and keys, and return an operation's mean cost."""
    shop, ops, total, hours = board.shop, board.shop.op_count, 0.0, 0.0
    for machine in range(shop.machine_count):
        routes.work[machine] = routes.setups[machine] = 0.0
    for op in range(ops):
        routes.op_work[op] = _work_of(board, shop.mode_option[board.mode[op]])
        routes.work[board.machine[op]] += routes.op_work[op]
        routes.setups[board.machine[op]] += board.setup_after[op]
    for machine in range(shop.machine_count):
        speed = _speed(board, routes, machine, 0.0)
        routes.usual_speed[machine] = speed + memory * (routes.usual_speed[machine] - speed)
        slope, overload, routes.hour_value[machine] = prices_at(routes.prices, machine, routes.usual_speed[machine])
        _time_lane(board, routes, machine)
        total += (abs(slope) + overload) * routes.work[machine]
        hours += routes.pace[machine] * routes.work[machine]
    sort_by(board.order, ops, routes.key, board.scratch)
    for position in range(ops):
        op = board.order[position]
        routes.key[op] = board.start[op]
        for other in (board.facts.earlier[op], board.before[op]):
            if 0 <= other < ops:
                routes.key[op] = max(routes.key[op], routes.key[other])
    sort_by(board.order, ops, routes.key, board.scratch)
    for position in range(ops):
        routes.key[board.order[position]] = position
    routes.margin = _MARGIN * hours / ops
    board.work += 5 * ops
    return total / max(hours, 1e-9)


@kernel
def _try_places(
    board: Board, routes: Routes, first: int, last: int, machine: int, before: int, base: float, hours: float
) -> None:
    """Walk a lane from `before` on, as far as the job's order allows, and note a place that beats the best so far."""
    shop, ops, key = board.shop, board.shop.op_count, routes.key
    earlier, later = board.facts.earlier[first], board.facts.later[last]
    low = key[earlier] if earlier != NONE else -1.0
    high = key[later] if later != NONE else ops + 1.0
    setup_price = routes.hour_value[machine] + shop.setup_power[machine] * routes.prices.mean_price
    ready, due = board.facts.release[first] - routes.margin, np.inf
    if earlier != NONE and board.machine[earlier] != machine:
        haul = transport_hours(shop, board.machine[earlier], machine)
        ready, base = end_of(board, earlier) + haul, base + haul * shop.transport_power * routes.prices.mean_price
    if later != NONE and board.machine[later] != machine:
        haul = transport_hours(shop, machine, board.machine[later])
        due, base = board.start[later] - haul - hours, base + haul * shop.transport_power * routes.prices.mean_price
    for _ in range(_MOST_PLACES):
        after = board.after[before]
        opens = max(key[before], low) if before < ops else low
        if opens >= high:
            break
        setups = setup_between(shop, machine, before, first) + setup_between(shop, machine, last, after)
        start = 0.0
        if before < ops:
            setups -= board.setup_after[before]
            start = end_of(board, before)
            start -= max(start + hours - board.start[after], 0.0) * start / board.deadline if after < ops else 0.0
        cost = base + setup_price * setups
        if before == routes.home_before:
            routes.home_cost = cost
        score = cost + _strain(routes, start - ready) + _strain(routes, due - start)
        if (
            score < routes.best_score + 5 * routes.temperature
            and (min(key[after], high) if after < ops else high) - opens > 1e-6
        ):
            # With Gumbel noise, the least score is a draw from the Boltzmann distribution.
            score += routes.temperature * np.log(1e-12 - np.log(1.0 - uniform(board.rng)))
            board.work += 1
            if score < routes.best_score:
                routes.best_score, routes.best_before, routes.best_machine, routes.best_cost = (
                    score,
                    before,
                    machine,
                    cost,
                )
        board.work += 1
        if after >= ops:
            break
        before = after


@kernel
def _first_place(board: Board, routes: Routes, first: int, machine: int) -> int:
    """Where on a lane to begin looking: behind the job's previous operation, and not too far from where it was."""
    ops, earlier = board.shop.op_count, board.facts.earlier[first]
    span = 0.4 * _MOST_PLACES * board.shop.machine_count
    low = max(routes.key[earlier] if earlier != NONE else -1.0, routes.key[first] - span)
    bucket = int(max(low, 0.0) / (ops + 1) * board.hint.shape[1])
    before = board.hint[machine, bucket]
    if before >= ops or board.machine[before] != machine or board.after[board.before[before]] != before:
        before = ops + machine
    while before < ops and routes.key[before] > low:
        before = board.before[before]
    while board.after[before] < ops and routes.key[board.after[before]] <= low:
        before = board.after[before]
    board.hint[machine, bucket] = before
    return before


@kernel
def _lift(board: Board, routes: Routes, first: int, last: int) -> None:
    shop, before, machine = board.shop, board.before[first], board.machine[first]
    routes.setups[machine] -= setup_between(shop, machine, before, first) + board.setup_after[last]
    for op in range(first, last + 1):
        routes.work[machine] -= routes.op_work[op]
        unlink(board, op)
    routes.setups[machine] += setup_between(shop, machine, before, board.after[before])


@kernel
def _set_down(board: Board, routes: Routes, first: int, last: int, machine: int, before: int) -> None:
    shop, after = board.shop, board.after[before]
    routes.setups[machine] += setup_between(shop, machine, before, first) + setup_between(shop, machine, last, after)
    routes.setups[machine] -= setup_between(shop, machine, before, after)
    for op in range(first, last + 1):
        link(board, op, fastest_mode(shop, board.facts.option_on[op, machine]), before)
        routes.op_work[op] = board.hours[op]
        routes.work[machine] += board.hours[op]
        board.hours[op] *= routes.pace[machine]
        before = op


@kernel
def _carry(board: Board, routes: Routes, first: int, last: int, machine: int, before: int) -> None:
    home = board.machine[first]
    _lift(board, routes, first, last)
    _set_down(board, routes, first, last, machine, before)
    _time_lane(board, routes, home)
    if machine != home:
        _time_lane(board, routes, machine)


@kernel
def _strain_of(board: Board, routes: Routes, one: int, other: int) -> float:
    return _lane_strain(board, routes, one, other) + (_lane_strain(board, routes, other, one) if other != one else 0.0)


@kernel
def _move(board: Board, routes: Routes, op: int) -> None:
    """Draw a new place for an operation, often with its job's neighbours on the lane; then see how the lanes shift."""
    shop, ops, home, key = board.shop, board.shop.op_count, board.machine[op], routes.key
    first = last = op
    while board.before[first] == board.facts.earlier[first] and below(board.rng, 4) > 0:
        first -= 1
    while board.after[last] == board.facts.later[last] and below(board.rng, 4) > 0:
        last += 1
    routes.best_before = routes.home_before = board.before[first]
    routes.best_score = routes.home_cost = np.inf
    _lift(board, routes, first, last)
    # Its own machine comes first. Then most others are out of reach whatever their setups.
    for turn in range(shop.op_first_option[op] - 1, shop.op_first_option[op + 1]):
        machine = home if turn < shop.op_first_option[op] else shop.option_machine[turn]
        if machine != home or turn < shop.op_first_option[op]:
            base, work = _work_cost(board, routes, first, last, machine)
            board.work += 2
            if base < routes.best_score + 3 * routes.temperature:
                place = _first_place(board, routes, first, machine)
                _try_places(board, routes, first, last, machine, place, base, work * routes.pace[machine])
    _set_down(board, routes, first, last, home, routes.home_before)
    board.work += 10
    machine, before = routes.best_machine, routes.best_before
    if before == routes.home_before:
        return

    change = routes.best_cost - routes.home_cost - _strain_of(board, routes, home, machine)
    _carry(board, routes, first, last, machine, before)
    if change + _strain_of(board, routes, home, machine) > -routes.temperature * np.log(1.0 - uniform(board.rng)):
        _carry(board, routes, first, last, home, routes.home_before)
        return
    after, earlier, later = board.after[last], board.facts.earlier[first], board.facts.later[last]
    low = max(key[before] if before < ops else -1.0, key[earlier] if earlier != NONE else -1.0)
    high = min(key[after] if after < ops else ops + 1.0, key[later] if later != NONE else ops + 1.0)
    for each in range(first, last + 1):
        key[each] = low + (high - low) * (each - first + 1) / (last - first + 2)


@kernel
def reroute(board: Board, routes: Routes, heat: float, weight: float, work: int) -> None:
    """Anneal the plan's lanes, and leave estimated times on the board.

    `heat` is the first temperature as a share of an operation's cost. A `weight` of 0 seeks the least makespan alone.
    """
    ops, began = board.shop.op_count, board.work
    set_deadline(board.shop, routes.prices, board.deadline, weight)
    board.work += 150 * board.shop.machine_count
    for position in range(ops):
        board.order[position] = board.plan.op_at[position]
        routes.key[board.order[position]] = position
    hour_cost = _take_stock(board, routes, 0.0)
    while board.work - began < work:
        progress = (board.work - began) / work
        routes.temperature = hour_cost * routes.margin / _MARGIN * heat * (_LAST_HEAT / heat) ** progress
        routes.stiffness = 0.2 + 0.8 * progress**4
        routes.strictness = hour_cost * 0.07 * 9.0**progress
        for _ in range(ops):
            _move(board, routes, below(board.rng, ops))
        hour_cost = _take_stock(board, routes, 0.7)
