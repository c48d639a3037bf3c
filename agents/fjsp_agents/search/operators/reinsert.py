"""Waiting for cheap hours: take a few jobs out, and put each back on its cheapest path through the free gaps."""

import numpy as np

from fjsp_agents.search.operators.anneal import typical_share
from fjsp_agents.search.operators.board import (
    NOISE,
    Board,
    arrival,
    departure,
    end_of,
    locate,
    publish,
    setup_between,
    take_plan,
)
from fjsp_agents.search.operators.edits import attach, conclude, detach, roll_back
from fjsp_agents.search.operators.labels import Labels, begin_chain, close_stage, extend, open_stage
from fjsp_gym.kernels.prices import paid
from fjsp_gym.kernels.runtime.arrays import Ints
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.runtime.rng import below, shuffle, uniform
from fjsp_gym.kernels.shop import NONE, fastest_mode

MOST_JOBS, LONGEST_CHAIN, BUCKETS = 4, 24, 400


@kernel
def _scan_lane(board: Board, labels: Labels, op: int, option: int, low: float, high: float) -> None:
    """Add labels for every gap of an option's machine between two hours."""
    shop, ops, machine = board.shop, board.shop.op_count, board.shop.option_machine[option]
    shortest = shop.mode_hours[fastest_mode(shop, option)]
    before, free = locate(board, machine, low), 0.0
    while free + shortest <= high + NOISE:
        after = board.after[before]
        free = end_of(board, before) if before < ops else 0.0
        closes = min(board.start[after], high) if after < ops else high
        board.work += 1
        if max(free, low) + shortest <= closes + NOISE:
            setup_in, setup_out = setup_between(shop, machine, before, op), setup_between(shop, machine, op, after)
            opens = max(free + setup_in, low)
            closes = min(board.start[after] - setup_out, high) if after < ops else high
            # What the gap itself adds, with the new setups priced at its beginning.
            idle, at_free = shop.idle_power[machine], paid(shop.prices, free)
            extra = paid(shop.prices, free + setup_in + setup_out) - paid(
                shop.prices, free + setup_between(shop, machine, before, after)
            )
            extra *= shop.setup_power[machine] - idle
            if after >= ops:
                extra -= idle * at_free
            elif before >= ops and not shop.idle_from_zero:
                extra += idle * paid(shop.prices, board.start[after])
            for mode in range(shop.option_first_mode[option], shop.option_first_mode[option + 1]):
                if opens + shop.mode_hours[mode] <= closes + NOISE:
                    extend(board, labels, mode, before, after, opens, closes, -1.0, extra)
        if after >= ops:
            return
        before = after


@kernel
def _put_back(board: Board, labels: Labels, first: int, last: int, low: float, high: float) -> bool:
    """Attach the detached operations `first` to `last` of a job at their least cost between two hours."""
    shop = board.shop
    begin_chain(labels, 0, np.inf)
    for op in range(last, first - 1, -1):
        latest = min(high, labels.start[labels.last - 1])
        buckets = min(BUCKETS, 16 + int(4 * (latest - low) / max(board.hours[op], 1e-3)))
        open_stage(labels, low, latest, buckets, False)
        for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
            machine = shop.option_machine[option]
            opens = max(low, arrival(board, op, machine)) if op == first else low
            _scan_lane(
                board, labels, op, option, opens, min(latest, departure(board, op, machine)) if op == last else latest
            )
        board.work += buckets // 4
        if not close_stage(labels):
            return False
    label = labels.first
    for op in range(first, last + 1):
        before = labels.before[label]
        while first <= board.after[before] < op:  # behind its own job's operations in the same gap
            before = board.after[before]
        attach(board, op, labels.mode[label], before, labels.start[label])
        label = labels.follower[label]
    return True


@kernel
def _rebuild(board: Board, labels: Labels, seeds: Ints, allowance: float) -> float:
    """One round, on jobs that run near one another, within a random stretch of time. Return the change in cost."""
    shop, rng, facts = board.shop, board.rng, board.facts
    op = below(rng, shop.op_count)
    reach = board.deadline * 0.03 ** uniform(rng) + 2 * board.hours[op]
    low, high = max(board.start[op] - reach, 0.0), min(end_of(board, op) + reach, board.deadline)
    count = 0
    for _ in range(1 + below(rng, MOST_JOBS)):
        is_new = op < shop.op_count and low <= board.start[op] and end_of(board, op) <= high
        for i in range(count):
            is_new = is_new and shop.op_job[seeds[i]] != shop.op_job[op]
        if is_new:
            seeds[count] = op
            count += 1
        if count == 0:
            return 0.0
        # The next job is one that may stand in this one's way.
        op = seeds[below(rng, count)]
        option = shop.op_first_option[op] + below(rng, shop.op_first_option[op + 1] - shop.op_first_option[op])
        op = locate(board, shop.option_machine[option], low + uniform(rng) * (high - low))
    shuffle(rng, seeds, count)
    for i in range(count):
        first = last = seeds[i]
        while facts.earlier[first] != NONE and board.start[first - 1] >= low and last - first < LONGEST_CHAIN // 2:
            first -= 1
        while facts.later[last] != NONE and end_of(board, last + 1) <= high and last - first < LONGEST_CHAIN - 1:
            last += 1
        seeds[i], seeds[MOST_JOBS + i] = first, last
        for op in range(first, last + 1):
            detach(board, op)
    for i in range(count):
        first, last = seeds[i], seeds[MOST_JOBS + i]
        opens = max(low, end_of(board, first - 1) if facts.earlier[first] != NONE else facts.release[first])
        if not _put_back(
            board, labels, first, last, opens, min(high, board.start[last + 1]) if facts.later[last] != NONE else high
        ):
            roll_back(board)
            return 0.0
    return conclude(board, NONE, 100, allowance)


@kernel
def reinsert(board: Board, labels: Labels, seeds: Ints, heat: float, work: int) -> None:
    """Rebuild again and again at a falling temperature, and publish the outcome unless it is worse."""
    scale, change, began = typical_share(board), 0.0, board.work
    while board.work - began < work:
        temperature = heat * scale * max(0.9 - (board.work - began) / work, 0.0)
        change += _rebuild(board, labels, seeds, 1e-10 * scale - temperature * np.log(1.0 - uniform(board.rng)))
        board.work += 20
    if change <= 0:
        publish(board)
    take_plan(board)
