"""Slack: keep every lane's order, and choose its speeds and starts, so that the fast levels fall into cheap hours."""

import numpy as np

from fjsp_agents.search.operators.board import (
    Board,
    arrival,
    departure,
    end_of,
    publish,
    put_in_order,
    take_plan,
)
from fjsp_agents.search.operators.edits import attach, conclude, detach
from fjsp_agents.search.operators.labels import Labels, begin_chain, cheapest_from, close_stage, extend, open_stage
from fjsp_gym.kernels.prices import paid
from fjsp_gym.kernels.runtime.arrays import Floats, Ints, ints
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.rng import below
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.shop import NONE, fastest_mode

BUCKETS = 40
_BAND = 3.0  # how far a start may move, in mean durations


class Windows(Struct):
    """Per operation: the hours that it must stay within, the start to stay near, and its stage of labels."""

    opens: Floats
    closes: Floats
    near: Floats
    first_label: Ints
    last_label: Ints


def new_windows(ops: int) -> Windows:
    opens, closes, near = np.zeros((3, ops))
    return Windows(opens=opens, closes=closes, near=near, first_label=ints(ops), last_label=ints(ops))


@inlined
def _least_hours(board: Board, op: int) -> float:
    return board.shop.mode_hours[fastest_mode(board.shop, board.shop.mode_option[board.mode[op]])]


@kernel
def _label_lane(board: Board, labels: Labels, windows: Windows, machine: int, at: int, band: float) -> bool:
    shop, ops = board.shop, board.shop.op_count
    begin_chain(labels, at, np.inf)
    op = board.before[ops + machine]
    while op < ops:
        option = shop.mode_option[board.mode[op]]
        closes = min(windows.closes[op], labels.start[labels.last - 1] - board.setup_after[op])
        latest = closes - _least_hours(board, op)
        low = max(windows.opens[op], min(windows.near[op], latest) - band)
        open_stage(labels, low, min(max(windows.near[op], low) + band, latest), BUCKETS, True)
        # Beyond the band it tries the latest start alone, which keeps every deadline within reach.
        for mode in range(shop.option_first_mode[option], shop.option_first_mode[option + 1]):
            high = min(closes, low + 2 * band + shop.mode_hours[mode])
            extend(board, labels, mode, board.before[op], board.after[op], low, high, board.setup_after[op], 0.0)
        fastest, last = fastest_mode(shop, option), max(latest, low)
        extend(board, labels, fastest, board.before[op], board.after[op], last, closes, board.setup_after[op], 0.0)
        board.work += BUCKETS // 4
        if not close_stage(labels):
            return False
        windows.first_label[op], windows.last_label[op] = labels.first, labels.last
        op = board.before[op]
    return True


@kernel
def _band(board: Board) -> float:
    hours = 0.0
    for op in range(board.shop.op_count):
        hours += board.hours[op]
    return _BAND * hours / board.shop.op_count + 1e-6


@kernel
def _widest_windows(board: Board, windows: Windows) -> None:
    """The windows at top speed for the board's `order`, up to its deadline, or its least makespan if that is more."""
    ops, deadline = board.shop.op_count, board.deadline
    for position in range(ops):
        op = board.order[position]
        opens, earlier, before = board.facts.release[op], board.facts.earlier[op], board.before[op]
        if earlier != NONE:
            opens = windows.opens[earlier] + _least_hours(board, earlier) + board.haul_after[earlier]
        if before < ops:
            opens = max(opens, windows.opens[before] + _least_hours(board, before) + board.setup_after[before])
        windows.opens[op], deadline = opens, max(deadline, opens + _least_hours(board, op))
    for position in range(ops - 1, -1, -1):
        op = board.order[position]
        closes, later, after = deadline, board.facts.later[op], board.after[op]
        if later != NONE:
            closes = windows.closes[later] - _least_hours(board, later) - board.haul_after[op]
        if after < ops:
            closes = min(closes, windows.closes[after] - _least_hours(board, after) - board.setup_after[op])
        windows.closes[op] = closes
    board.work += 2 * ops


@kernel
def fit(board: Board, labels: Labels, windows: Windows, stretch: float) -> None:
    """Fit all lanes to the deadline at once, near their starts times `stretch`, and publish that, better or not.

    Each lane is planned as if it were alone. The operations then take their turns, and each picks the cheapest plan
    that its job's arrival still allows. If the order cannot meet the deadline, it ends as early as it can.
    """
    shop, ops = board.shop, board.shop.op_count
    is_planned = put_in_order(board)
    if is_planned:
        _widest_windows(board, windows)
        for op in range(ops):
            windows.near[op] = board.start[op] * stretch
        at, band = 0, _band(board) * stretch
        for machine in range(shop.machine_count):
            is_planned = is_planned and _label_lane(board, labels, windows, machine, at, band)
            at = labels.last
    if is_planned:
        for position in range(ops):
            op = board.order[position]
            ready, before = arrival(board, op, board.machine[op]), board.before[op]
            if before < ops:
                ready = max(ready, end_of(board, before) + board.setup_after[before])
            label = cheapest_from(labels, windows.first_label[op], windows.last_label[op], ready)
            start, hours = max(labels.start[label], ready), shop.mode_hours[labels.mode[label]]
            # Starting at once, where that costs no more, spares other lanes a wait.
            waiting = paid(shop.prices, start + hours) - paid(shop.prices, start)
            if paid(shop.prices, ready + hours) - paid(shop.prices, ready) <= waiting + 1e-9:
                start = ready
            board.mode[op], board.hours[op], board.start[op] = labels.mode[label], hours, start
        board.work += 3 * ops
        publish(board)
    take_plan(board)


@kernel
def _pace_lane(board: Board, labels: Labels, windows: Windows, machine: int, band: float) -> None:
    """Replan one lane around the others, and keep that if it is cheaper."""
    ops = board.shop.op_count
    op = first = board.after[ops + machine]
    while op < ops:
        earlier, later = board.facts.earlier[op], board.facts.later[op]
        follows_here = earlier != NONE and board.machine[earlier] == machine
        windows.opens[op] = board.facts.release[op] if follows_here else arrival(board, op, machine)
        leads_here = later != NONE and board.machine[later] == machine
        windows.closes[op] = board.deadline if leads_here else departure(board, op, machine)
        windows.near[op], op = board.start[op], board.after[op]
    if first < ops and _label_lane(board, labels, windows, machine, 0, band):
        op, label = first, labels.first
        while op < ops:
            before = board.before[op]
            detach(board, op)
            attach(board, op, labels.mode[label], before, labels.start[label])
            op, label = board.after[op], labels.follower[label]
        conclude(board, NONE, 100, 0.0)


@kernel
def pace(board: Board, labels: Labels, windows: Windows, rounds: int) -> None:
    """Replan the lanes in turn, with a narrower band in each round, and publish the outcome."""
    machines, band = board.shop.machine_count, _band(board)
    for _ in range(rounds):
        first = below(board.rng, machines)
        for machine in range(first, first + machines):
            _pace_lane(board, labels, windows, machine % machines, band)
        band *= 0.5
    publish(board)
    take_plan(board)
