"""A schedule with explicit start times that can be edited, repaired, repriced and rolled back, all locally.

Each machine's *lane* is a ring of operations through a sentinel, whose number is `op_count + machine`.
"""

import numpy as np

from fjsp_gym.kernels.plan import Plan, Room, copy_floats, copy_ints, decode, load_genes, new_plan
from fjsp_gym.kernels.prices import paid
from fjsp_gym.kernels.runtime.arrays import Flags, Floats, Ints, Ints2, ints
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.rng import Rng
from fjsp_gym.kernels.runtime.sorting import sort_by
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.shop import NONE, Shop, setup_hours, transport_hours

NOISE = 2e-11  # hours by which rounding may break a constraint; the decoder mends that
_HINTS = 256  # per machine


class Facts(Struct):
    """What the operators look up about a shop, beyond what the decoder needs."""

    earlier: Ints  # [op] its job predecessor, or NONE
    later: Ints  # [op] its job successor, or NONE
    release: Floats  # [op]
    option_on: Ints2  # [op, machine], or NONE
    has_speeds: bool
    has_setups: bool
    marks: Floats  # the hours at which the price changes, from 0 to beyond any deadline


def new_facts(shop: Shop, marks: Floats) -> Facts:
    ops = np.arange(shop.op_count, dtype=np.int32)
    earlier, later = ops - 1, ops + 1
    earlier[shop.job_first_op[:-1]] = later[shop.job_first_op[1:] - 1] = NONE
    option_on = np.full((shop.op_count, shop.machine_count), NONE, np.int32)
    option_on[np.repeat(ops, np.diff(shop.op_first_option)), shop.option_machine] = np.arange(len(shop.option_machine))
    return Facts(
        earlier=earlier,
        later=later,
        release=shop.job_release[shop.op_job],
        option_on=option_on,
        has_speeds=len(shop.mode_option) > len(shop.option_machine),
        has_setups=bool(shop.setup_table.any()),
        marks=marks,
    )


class Board(Struct):
    shop: Shop
    facts: Facts
    rng: Rng
    plan: Plan  # through which schedules come and go
    deadline: float = 0.0
    work: int = 0  # so far, in units of about one operation decoded

    mode: Ints
    machine: Ints
    start: Floats
    hours: Floats
    before: Ints  # [op or sentinel] on its lane
    after: Ints
    setup_after: Floats
    haul_after: Floats
    share: Floats  # [op] its part of the cost; see `share_of`
    hint: Ints2  # [machine, time bucket] an operation that once stood about there

    # The edit in progress.
    touched_count: int = 0
    touched: Ints
    is_touched: Flags
    old_start: Floats
    new_share: Floats
    step_count: int = 0
    steps: Ints2  # the operation, and its mode and lane predecessor if it was detached
    stack: Ints

    order: Ints  # scratch
    scratch: Ints


def new_board(shop: Shop, facts: Facts) -> Board:
    ops, nodes = shop.op_count, shop.op_count + shop.machine_count
    mode, machine, touched, order, scratch = ints(5, ops)
    start, hours, setup_after, haul_after, share, old_start, new_share = np.zeros((7, ops))
    return Board(
        shop=shop,
        facts=facts,
        rng=Rng(),
        plan=new_plan(Room.of([shop]), waits=True),
        mode=mode,
        machine=machine,
        start=start,
        hours=hours,
        before=ints(nodes),
        after=ints(nodes),
        setup_after=setup_after,
        haul_after=haul_after,
        share=share,
        hint=ints(shop.machine_count, _HINTS),
        touched=touched,
        is_touched=np.zeros(ops, np.bool_),
        old_start=old_start,
        new_share=new_share,
        steps=ints(2 * ops + 8, 3),
        stack=ints(4 * ops + 8),
        order=order,
        scratch=scratch,
    )


@inlined
def end_of(board: Board, op: int) -> float:
    return board.start[op] + board.hours[op]


@inlined
def setup_between(shop: Shop, machine: int, first: int, second: int) -> float:
    """Either may be a sentinel."""
    if max(first, second) >= shop.op_count:
        return 0.0
    return setup_hours(shop, machine, shop.op_job[first], shop.op_job[second])


@kernel
def arrival(board: Board, op: int, machine: int) -> float:
    """When the operation's job could be at a machine."""
    earlier = board.facts.earlier[op]
    if earlier == NONE:
        return board.facts.release[op]
    return end_of(board, earlier) + transport_hours(board.shop, board.machine[earlier], machine)


@kernel
def departure(board: Board, op: int, machine: int) -> float:
    """When the operation must end on a machine, so as not to delay its job or miss the deadline."""
    later = board.facts.later[op]
    if later == NONE:
        return board.deadline
    return board.start[later] - transport_hours(board.shop, machine, board.machine[later])


@kernel
def share_of(board: Board, op: int) -> float:
    """The cost of the operation and of the setup and transport after it.

    A lane's last operation pays for idling all the way, and each gets back what it displaces. So the shares add up
    to the cost, and none depends on another operation's times.
    """
    shop, machine, end = board.shop, board.machine[op], end_of(board, op)
    idle, at_start, at_end = shop.idle_power[machine], paid(shop.prices, board.start[op]), paid(shop.prices, end)
    share = (shop.mode_power[board.mode[op]] - idle) * (at_end - at_start)
    if board.setup_after[op] > 0:
        share += (shop.setup_power[machine] - idle) * (paid(shop.prices, end + board.setup_after[op]) - at_end)
    if board.haul_after[op] > 0:
        share += shop.transport_power * (paid(shop.prices, end + board.haul_after[op]) - at_end)
    if board.after[op] >= shop.op_count:
        share += idle * at_end
    if not shop.idle_from_zero and board.before[op] >= shop.op_count:
        share -= idle * at_start
    return share


@kernel
def reprice(board: Board) -> float:
    """Work out every share afresh, and return the cost."""
    cost = 0.0
    for op in range(board.shop.op_count):
        board.share[op] = share_of(board, op)
        cost += board.share[op]
    board.work += board.shop.op_count
    return cost


@kernel
def take_plan(board: Board) -> None:
    """Lay out the board's decoded plan."""
    shop, plan, ops = board.shop, board.plan, board.shop.op_count
    copy_ints(plan.mode, board.mode, ops)
    copy_ints(plan.machine, board.machine, ops)
    copy_floats(plan.start, board.start, ops)
    copy_floats(plan.hours, board.hours, ops)
    for machine in range(shop.machine_count):
        after, op = ops + machine, plan.last_op[machine]
        while op != NONE:
            board.after[op], board.before[after] = after, op
            board.setup_after[op] = plan.setup[after] if after < ops else 0.0
            board.haul_after[op] = plan.haul[op + 1] if op + 1 < ops else 0.0
            after, op = op, plan.machine_predecessor[op]
        board.after[ops + machine], board.before[after] = after, ops + machine
    reprice(board)


@kernel
def decode_plan(board: Board) -> None:
    decode(board.shop, board.plan)
    board.work += board.shop.op_count


@kernel
def load(board: Board, sequence: Ints, mode: Ints, start: Floats) -> None:
    """Decode a schedule into the plan, and lay it out."""
    load_genes(board.shop, board.plan, sequence, mode)
    copy_floats(start, board.plan.not_before, board.shop.op_count)
    decode_plan(board)
    take_plan(board)


@kernel
def put_in_order(board: Board) -> bool:
    """Fill `order` by start, each operation behind its predecessors. Zero-length ones may form a cycle: then False."""
    ops, facts, waits_for, count = board.shop.op_count, board.facts, board.scratch, 0
    for op in range(ops):
        waits_for[op] = int(facts.earlier[op] != NONE) + int(board.before[op] < ops)
        if waits_for[op] == 0:
            board.order[count] = op
            count += 1
    key = board.new_share
    copy_floats(board.start, key, ops)
    for done in range(ops):
        if done == count:
            return False
        op = board.order[done]
        for follower in (facts.later[op], board.after[op]):
            if 0 <= follower < ops:
                key[follower] = max(key[follower], key[op])  # against rounding
                waits_for[follower] -= 1
                if waits_for[follower] == 0:
                    board.order[count] = follower
                    count += 1
    sort_by(board.order, ops, key, board.scratch)
    board.work += 3 * ops
    return True


@kernel
def keep_genes(board: Board) -> None:
    """Write the board's `order` and modes into its plan."""
    for position in range(board.shop.op_count):
        board.plan.sequence[position] = board.shop.op_job[board.order[position]]
    copy_ints(board.mode, board.plan.mode, board.shop.op_count)


@kernel
def publish(board: Board) -> None:
    """Decode the board into its plan, which is then feasible and exactly priced whatever the operators did.

    With a cycle on the board, the plan stays as it was.
    """
    if put_in_order(board):
        keep_genes(board)
        copy_floats(board.start, board.plan.not_before, board.shop.op_count)
        decode_plan(board)


@kernel
def locate(board: Board, machine: int, hour: float) -> int:
    """The lane's last operation whose middle is before `hour`, or its sentinel."""
    ops = board.shop.op_count
    bucket = int(min(max(hour / board.deadline, 0.0), 1.0) * (_HINTS - 1))
    op = board.hint[machine, bucket]
    if op >= ops or board.machine[op] != machine or board.after[board.before[op]] != op:
        op = board.before[ops + machine]
    while op < ops and board.start[op] + 0.5 * board.hours[op] >= hour:
        op = board.before[op]
    while board.after[op] < ops and board.start[board.after[op]] + 0.5 * board.hours[board.after[op]] < hour:
        op = board.after[op]
    board.hint[machine, bucket] = op if op < ops else board.after[op]
    return op


@kernel
def forget_hints(board: Board) -> None:
    """They can decide a tie, so no task may see those of the one that its thread ran before."""
    for machine in range(board.shop.machine_count):
        for bucket in range(_HINTS):
            board.hint[machine, bucket] = board.shop.op_count


@kernel
def mark_after(marks: Floats, hour: float) -> int:
    """The index of the first change of price after `hour`; the last index if there is none."""
    low, span = 0, len(marks)
    while span > 1:
        half = span >> 1
        low += half * (marks[low + half - 1] <= hour)
        span -= half
    return low


@kernel
def unlink(board: Board, op: int) -> None:
    before, after = board.before[op], board.after[op]
    board.after[before], board.before[after] = after, before
    if before < board.shop.op_count:
        board.setup_after[before] = setup_between(board.shop, board.machine[op], before, after)


@kernel
def link(board: Board, op: int, mode: int, before: int) -> None:
    """Put an operation on the lane of a mode's machine, behind `before`."""
    shop, after, machine = board.shop, board.after[before], board.shop.mode_machine[mode]
    board.mode[op], board.machine[op], board.hours[op] = mode, machine, shop.mode_hours[mode]
    board.before[op], board.after[op], board.after[before], board.before[after] = before, after, op, op
    board.setup_after[op] = setup_between(shop, machine, op, after)
    if before < shop.op_count:
        board.setup_after[before] = setup_between(shop, machine, before, op)
    if board.facts.later[op] != NONE:
        board.haul_after[op] = transport_hours(shop, machine, board.machine[op + 1])
    if board.facts.earlier[op] != NONE:
        board.haul_after[op - 1] = transport_hours(shop, board.machine[op - 1], machine)
