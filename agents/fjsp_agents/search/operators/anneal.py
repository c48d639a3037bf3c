"""Simulated annealing on exact times and costs. A move pushes its neighbours aside, so tight schedules move too."""

import numpy as np

from fjsp_agents.search.operators.board import (
    NOISE,
    Board,
    arrival,
    departure,
    end_of,
    locate,
    mark_after,
    publish,
    setup_between,
    take_plan,
)
from fjsp_agents.search.operators.edits import attach, conclude, detach, touch
from fjsp_gym.kernels.prices import paid
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.rng import below, uniform
from fjsp_gym.kernels.shop import NONE, mode_like, speed_count, speed_rank

_STAGES = 24  # of temperature in one anneal
_COOLING = 0.02  # the last temperature over the first
_LAST_HEAT = 0.008  # at most, however hot the start
_PATIENCE = 40


@kernel
def _bare_cost(board: Board, mode: int, start: float) -> float:
    """Of the processing alone."""
    shop, start = board.shop, max(start, 0.0)
    return shop.mode_power[mode] * (paid(shop.prices, start + shop.mode_hours[mode]) - paid(shop.prices, start))


@kernel
def _snapped(board: Board, start: float, hours: float, direction: int) -> float:
    """The next start in a direction at which an operation begins or ends with a change of price."""
    offset, marks = hours * below(board.rng, 2), board.facts.marks
    index = mark_after(marks, start + offset + direction * 1e-7)
    return marks[max(index - (direction < 0), 0)] - offset


@kernel
def _shift(board: Board, op: int) -> bool:
    """Move an operation to a change of price, up to its job's neighbour, or across the nearest gap on its lane."""
    rng, ops, start = board.rng, board.shop.op_count, board.start[op]
    direction, kind = 2 * below(rng, 2) - 1, below(rng, 8)
    if kind < 3:
        start = _snapped(board, start, board.hours[op], direction)
    elif kind == 3 and direction < 0:
        start = arrival(board, op, board.machine[op])
    elif kind == 3:
        start = departure(board, op, board.machine[op]) - board.hours[op]
    else:
        gap, edge = 0.0, op
        while gap <= NOISE and edge < ops:
            first, second = (edge, int(board.after[edge])) if direction > 0 else (int(board.before[edge]), edge)
            gap = board.start[second] if second < ops else board.deadline
            gap -= end_of(board, first) + board.setup_after[first] if first < ops else 0.0
            edge = second if direction > 0 else first
        start += direction * gap
    start = min(max(start, board.facts.release[op]), board.deadline - board.hours[op])
    if abs(start - board.start[op]) <= NOISE:
        return False
    touch(board, op)
    board.start[op] = start
    return True


@kernel
def _regear(board: Board, op: int, step: int, keeps_start: bool) -> bool:
    """Change an operation's speed by one rank, if it can."""
    shop, mode, before = board.shop, board.mode[op], board.before[op]
    if not 0 <= speed_rank(shop, mode) + step < speed_count(shop, shop.mode_option[mode]):
        return False
    start = board.start[op] if keeps_start else end_of(board, op) - shop.mode_hours[mode + step]
    detach(board, op)
    attach(board, op, mode + step, before, start)
    return True


@kernel
def _trade_speeds(board: Board, op: int) -> bool:
    """Slow an operation down, and mostly speed up a near one on its lane or in its job to pay for the time."""
    rng, ops = board.rng, board.shop.op_count
    forwards, reach = below(rng, 2) == 1, below(rng, 6)
    if reach == 0:
        return _regear(board, op, 2 * below(rng, 2) - 1, forwards)
    other = op
    for _ in range(reach):
        if below(rng, 5) == 0:
            other = board.facts.later[other] if forwards else board.facts.earlier[other]
        else:
            other = board.after[other] if forwards else board.before[other]
        if not 0 <= other < ops:
            return False
    if not _regear(board, op, -1, forwards):
        return False
    _regear(board, other, 1, not forwards)
    return True


@kernel
def _draw_mode(board: Board, op: int, option: int) -> int:
    shop = board.shop
    if board.facts.has_speeds and below(board.rng, 3) == 0:
        return shop.option_first_mode[option] + below(board.rng, speed_count(shop, option))
    return mode_like(shop, board.mode[op], option)


@kernel
def _draw_start(board: Board, op: int, mode: int) -> float:
    """Near where it is, or the cheaper of two hours anywhere between its job's neighbours."""
    rng, machine, hours = board.rng, board.shop.mode_machine[mode], board.shop.mode_hours[mode]
    low, high = arrival(board, op, machine) - hours, departure(board, op, machine)
    if below(rng, 2) == 0:
        low, high = max(low, board.start[op] - 3 * hours), min(high, board.start[op] + 3 * hours)
    first, second = low + uniform(rng) * (high - low), low + uniform(rng) * (high - low)
    return first if _bare_cost(board, mode, first) <= _bare_cost(board, mode, second) else second


@kernel
def _start_between(board: Board, op: int, mode: int, before: int, after: int, wish: float) -> float:
    """A start next to one of two lane neighbours or near `wish`, and next to the job's neighbour if that is closer."""
    shop, machine, hours = board.shop, board.shop.mode_machine[mode], board.shop.mode_hours[mode]
    low, high = arrival(board, op, machine), departure(board, op, machine)
    if before < shop.op_count:
        low = max(low, end_of(board, before) + setup_between(shop, machine, before, op))
    if after < shop.op_count:
        high = min(high, board.start[after] - setup_between(shop, machine, op, after))
    high -= hours
    if high - low > hours and below(board.rng, 2) == 0:
        return min(max(_snapped(board, wish, hours, 1), low), high)
    if high > low:
        return low if wish - low < high - wish else high
    return low if below(board.rng, 2) == 0 else high


@inlined
def _is_near_job(board: Board, op: int, before: int, after: int) -> bool:
    """Whether a place lies between the job's neighbours in time. Any other is likely to close a cycle."""
    earlier, later, ops = board.facts.earlier[op], board.facts.later[op], board.shop.op_count
    if later != NONE and before < ops and (before == later or board.start[before] > end_of(board, later)):
        return False
    return earlier == NONE or after >= ops or (after != earlier and end_of(board, after) >= board.start[earlier])


@kernel
def _relocate(board: Board, op: int, swaps: bool, allowance: float) -> bool:
    """Move an operation to another place, on any of its machines; or swap it with the one that stands there."""
    shop, rng, ops = board.shop, board.rng, board.shop.op_count
    first = shop.op_first_option[op]
    option = first + below(rng, shop.op_first_option[op + 1] - first)
    mode = _draw_mode(board, op, shop.mode_option[board.mode[op]] if below(rng, 4) == 0 else option)
    wish, machine = _draw_start(board, op, mode), shop.mode_machine[mode]
    before = locate(board, machine, wish + 0.5 * shop.mode_hours[mode])
    after = board.after[before]
    before, after = board.before[op] if before == op else before, board.after[op] if after == op else after
    # What a move pushes aside seldom gets cheaper, so most hopeless moves show in the processing cost alone.
    change = -_bare_cost(board, board.mode[op], board.start[op])
    other, other_mode, other_start, old_before = NONE, NONE, 0.0, board.before[op]
    if swaps:
        other = before if below(rng, 2) == 0 else after
        if other >= ops or other in (old_before, board.after[op]) or shop.op_job[other] == shop.op_job[op]:
            return False
        other_option = board.facts.option_on[other, board.machine[op]]
        if other_option == NONE or not _is_near_job(board, other, old_before, board.after[op]):
            return False
        before, after = board.before[other], board.after[other]
        other_mode = _draw_mode(board, other, other_option)
        if below(rng, 2) == 0:  # each takes over the speed of the place
            mode, other_mode = (
                mode_like(shop, board.mode[other], shop.mode_option[mode]),
                mode_like(shop, board.mode[op], other_option),
            )
        other_start = _start_between(board, other, other_mode, old_before, board.after[op], board.start[op])
        change += _bare_cost(board, other_mode, other_start) - _bare_cost(board, board.mode[other], board.start[other])
    if not _is_near_job(board, op, before, after):
        return False
    start = _start_between(board, op, mode, before, after, wish)
    if change + _bare_cost(board, mode, start) > allowance:
        return False
    detach(board, op)
    if swaps:
        detach(board, other)
        attach(board, other, other_mode, old_before, other_start)
    attach(board, op, mode, before, start)
    return True


@kernel
def _try_move(board: Board, op: int, temperature: float, margin: float) -> float:
    """Return the change in cost."""
    allowance = -temperature * np.log(1.0 - uniform(board.rng)) + 1e-9 * margin
    kind = below(board.rng, 20 if board.facts.has_speeds else 16)
    board.work += 8
    if kind < 3:
        has_move = _shift(board, op)
    elif kind < 16:
        has_move = _relocate(board, op, kind >= 11, allowance + margin)
    else:
        has_move = _trade_speeds(board, op)
    return conclude(board, op, _PATIENCE, allowance) if has_move else 0.0


@kernel
def typical_share(board: Board) -> float:
    """The scale of temperatures: what an operation costs, whatever its sign."""
    total = 0.0
    for op in range(board.shop.op_count):
        total += abs(board.share[op])
    return total / board.shop.op_count


@kernel
def anneal(board: Board, first: int, count: int, heat: float, work: int) -> None:
    """Anneal the operations at some consecutive positions of the plan, and publish the outcome unless it is worse.

    `heat` is the first temperature as a share of an operation's cost. The last stage takes no step uphill.
    """
    scale, change, began = typical_share(board), 0.0, board.work
    cooling = min(_COOLING, _LAST_HEAT / heat)
    for stage in range(_STAGES):
        temperature = heat * scale * cooling ** (stage / _STAGES) if stage < _STAGES - 1 else 0.0
        while board.work - began < work * (stage + 1) // _STAGES:
            op = board.plan.op_at[first + below(board.rng, count)]
            change += _try_move(board, op, temperature, 0.05 * scale)
    if change <= 0:
        publish(board)
    take_plan(board)
