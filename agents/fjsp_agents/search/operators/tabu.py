"""Tabu search for the makespan, with moves estimated from heads and tails (Mastrolilli and Gambardella, 2000).

Every operation runs at top speed. A move takes an operation off a critical path and puts it elsewhere on its own lane
or on another machine's. A head is an earliest start; a tail is the longest way from an operation's end to the finish.
"""

import numpy as np

from fjsp_agents.search.operators.board import (
    Board,
    decode_plan,
    end_of,
    keep_genes,
    link,
    setup_between,
    take_plan,
    unlink,
)
from fjsp_gym.kernels.plan import copy_ints
from fjsp_gym.kernels.runtime.arrays import Flags, Floats, Ints, ints
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.rng import below, draw_next, uniform
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.shop import NONE, TOLERANCE, Shop, fastest_mode, transport_hours

_ARCS = 1 << 14  # slots in the hash table of forbidden orders
_MOST_CANDIDATES = 40  # operations of the critical path per iteration
_MOST_PLACES = 24  # per candidate and machine


class Tabu(Struct):
    """Heads are the board's starts, and its `order` is kept topological."""

    tail: Floats
    position: Ints  # in the order
    path: Ints
    block: Ints  # [op] the number of its run of critical operations on one machine
    is_behind: Flags
    option_free_at: Ints  # the iteration from which an operation may return to a machine
    arc_free_at: Ints  # likewise for one operation to come before another again
    # No one value suits every shop, so each search draws these two.
    tenure: int = 0
    thrift: float = 0.0  # what the machine time that a move adds weighs against the path's length
    iteration: int = 0
    makespan: float = 0.0
    record: float = 0.0
    blocks: int = 0
    # The best move of this iteration.
    score: float = 0.0
    op: int = 0
    mode: int = 0
    before: int = 0


def new_tabu(shop: Shop) -> Tabu:
    position, path, block = ints(3, shop.op_count)
    return Tabu(
        tail=np.zeros(shop.op_count),
        position=position,
        path=path,
        block=block,
        is_behind=np.zeros(shop.op_count, np.bool_),
        option_free_at=ints(len(shop.option_machine)),
        arc_free_at=ints(_ARCS),
    )


@inlined
def _arc(first: int, second: int) -> int:
    return (first * 40503 + second * 9973) & (_ARCS - 1)


@inlined
def _job_head(board: Board, op: int) -> float:
    return (
        board.facts.release[op] if board.facts.earlier[op] == NONE else end_of(board, op - 1) + board.haul_after[op - 1]
    )


@inlined
def _job_tail(board: Board, tabu: Tabu, op: int) -> float:
    return 0.0 if board.facts.later[op] == NONE else tabu.tail[op + 1] + board.hours[op + 1] + board.haul_after[op]


@kernel
def _retime(board: Board, tabu: Tabu, low: int, high: int) -> None:
    """Update the heads from position `low` on, and the tails from `high` back."""
    ops = board.shop.op_count
    for position in range(low, ops):
        op = board.order[position]
        head, before = _job_head(board, op), board.before[op]
        board.start[op] = max(head, end_of(board, before) + board.setup_after[before]) if before < ops else head
    for position in range(high, -1, -1):
        op = board.order[position]
        tail, after = _job_tail(board, tabu, op), board.after[op]
        tabu.tail[op] = (
            max(tail, tabu.tail[after] + board.hours[after] + board.setup_after[op]) if after < ops else tail
        )
    tabu.makespan = 0.0
    for machine in range(board.shop.machine_count):
        if board.before[ops + machine] < ops:
            tabu.makespan = max(tabu.makespan, end_of(board, board.before[ops + machine]))
    board.work += (ops - low + high) // 4


@kernel
def _draw_path(board: Board, tabu: Tabu) -> int:
    """Draw one of the critical paths, and return its length."""
    ops, op, ties, length = board.shop.op_count, NONE, 0, 0
    for machine in range(board.shop.machine_count):
        last = board.before[ops + machine]
        if last < ops and end_of(board, last) >= tabu.makespan - TOLERANCE:
            ties += 1
            op = last if below(board.rng, ties) == 0 else op
    tabu.blocks += 1
    while op != NONE:
        tabu.path[length], tabu.block[op] = op, tabu.blocks
        length += 1
        before, tight = board.before[op], board.start[op] - TOLERANCE
        by_lane = before < ops and end_of(board, before) + board.setup_after[before] >= tight
        by_job = board.facts.earlier[op] != NONE and _job_head(board, op) >= tight
        if by_lane and not (by_job and below(board.rng, 2) == 0):
            op = before
        else:
            op = op - 1 if by_job else NONE
            tabu.blocks += 1
    return length


@inlined
def _may_follow(board: Board, tabu: Tabu, op: int, before: int) -> bool:
    """True only if no path leads from the operation's job successor to `before`."""
    later = board.facts.later[op]
    if later == NONE or tabu.position[before] < tabu.position[later]:
        return True
    return before != later and (
        board.start[before] < end_of(board, later) or tabu.tail[before] + board.hours[before] > tabu.tail[later]
    )


@inlined
def _may_precede(board: Board, tabu: Tabu, op: int, after: int) -> bool:
    """True only if no path leads from `after` to the operation's job predecessor."""
    earlier = board.facts.earlier[op]
    if earlier == NONE or tabu.position[after] > tabu.position[earlier]:
        return True
    return after != earlier and (
        end_of(board, after) > board.start[earlier] or tabu.tail[after] < tabu.tail[earlier] + board.hours[earlier]
    )


@inlined
def _consider(
    board: Board, tabu: Tabu, op: int, mode: int, before: int, length: float, load: float, is_tabu: bool
) -> None:
    """`length` estimates the longest path through what moves, and `load` is the machine time that the move adds."""
    score = length + tabu.thrift * load
    if is_tabu and length >= tabu.record - TOLERANCE:
        score += tabu.makespan  # a last resort
    if score < tabu.score:
        score += 0.1 * board.hours[op] * uniform(board.rng)  # breaks ties
        if score < tabu.score:
            tabu.score, tabu.op, tabu.mode, tabu.before = score, op, mode, before


@inlined
def _is_inner(board: Board, tabu: Tabu, op: int, block: int) -> bool:
    return op < board.shop.op_count and tabu.block[op] == block


@kernel
def _scan_forwards(board: Board, tabu: Tabu, op: int) -> None:
    """Move the operation behind its lane successors, one more at a time."""
    shop, ops, machine, block = board.shop, board.shop.op_count, board.machine[op], tabu.block[op]
    previous, passed = board.before[op], board.after[op]
    # Without setups, reordering the inside of a block leaves the path as long as it is.
    is_inside = not board.facts.has_setups and _is_inner(board, tabu, previous, block)
    saved = (
        setup_between(shop, machine, previous, op)
        + board.setup_after[op]
        - setup_between(shop, machine, previous, passed)
    )
    free, longest, is_tabu = end_of(board, previous) if previous < ops else 0.0, 0.0, False
    head, tail = _job_head(board, op), _job_tail(board, tabu, op)
    for _ in range(_MOST_PLACES):
        if not (_is_inner(board, tabu, passed, block) and _may_follow(board, tabu, op, passed)):
            return
        free = (
            max(free + setup_between(shop, machine, previous, passed), _job_head(board, passed)) + board.hours[passed]
        )
        longest = max(longest, free + _job_tail(board, tabu, passed))
        is_tabu = is_tabu or tabu.arc_free_at[_arc(passed, op)] > tabu.iteration
        after = board.after[passed]
        if not (is_inside and _is_inner(board, tabu, after, block)):
            setup_in, setup_out = setup_between(shop, machine, passed, op), setup_between(shop, machine, op, after)
            rest = max(tail, setup_out + board.hours[after] + tabu.tail[after]) if after < ops else tail
            length = max(longest, max(head, free + setup_in) + board.hours[op] + rest)
            load = setup_in + setup_out - board.setup_after[passed] - saved
            _consider(board, tabu, op, board.mode[op], passed, length, load, is_tabu)
        previous, passed = passed, after
        board.work += 1


@kernel
def _scan_backwards(board: Board, tabu: Tabu, op: int) -> None:
    """The mirror image of `_scan_forwards`."""
    shop, ops, machine, block = board.shop, board.shop.op_count, board.machine[op], tabu.block[op]
    following, passed = board.after[op], board.before[op]
    is_inside = not board.facts.has_setups and _is_inner(board, tabu, following, block)
    saved = (
        setup_between(shop, machine, passed, op)
        + board.setup_after[op]
        - setup_between(shop, machine, passed, following)
    )
    rest, longest, is_tabu = tabu.tail[following] + board.hours[following] if following < ops else 0.0, 0.0, False
    head, tail = _job_head(board, op), _job_tail(board, tabu, op)
    for _ in range(_MOST_PLACES):
        if not (_is_inner(board, tabu, passed, block) and _may_precede(board, tabu, op, passed)):
            return
        rest = (
            max(rest + setup_between(shop, machine, passed, following), _job_tail(board, tabu, passed))
            + board.hours[passed]
        )
        longest = max(longest, rest + _job_head(board, passed))
        is_tabu = is_tabu or tabu.arc_free_at[_arc(op, passed)] > tabu.iteration
        before = board.before[passed]
        if not (is_inside and _is_inner(board, tabu, before, block)):
            setup_in, setup_out = setup_between(shop, machine, before, op), setup_between(shop, machine, op, passed)
            start = max(head, end_of(board, before) + setup_in) if before < ops else head
            length = max(longest, start + board.hours[op] + max(tail, rest + setup_out))
            load = setup_in + setup_out - setup_between(shop, machine, before, passed) - saved
            _consider(board, tabu, op, board.mode[op], before, length, load, is_tabu)
        following, passed = passed, before
        board.work += 1


@kernel
def _scan_machine(board: Board, tabu: Tabu, op: int, option: int) -> None:
    """Try the places on another machine that can be best: where its lane's heads and tails cross the job's."""
    shop, ops, machine = board.shop, board.shop.op_count, board.shop.option_machine[option]
    mode, earlier, later = fastest_mode(shop, option), board.facts.earlier[op], board.facts.later[op]
    head, tail, hours = board.facts.release[op], 0.0, shop.mode_hours[mode]
    if earlier != NONE:
        head = end_of(board, earlier) + transport_hours(shop, board.machine[earlier], machine)
    if later != NONE:
        tail = tabu.tail[later] + board.hours[later] + transport_hours(shop, machine, board.machine[later])
    home, is_tabu = board.machine[op], tabu.option_free_at[option] > tabu.iteration
    added = hours - board.hours[op] - board.setup_after[op] - setup_between(shop, home, board.before[op], op)
    added += setup_between(shop, home, board.before[op], board.after[op])
    board.work += 1
    if head + hours + tail + tabu.thrift * added >= tabu.score:
        return
    bucket = int(min(head / max(tabu.makespan, 1e-9), 1.0) * 63)
    before = board.hint[machine, bucket]
    if before >= ops or board.machine[before] != machine:
        before = ops + machine
    while before < ops and end_of(board, before) > head:
        before = board.before[before]
    while board.after[before] < ops and end_of(board, board.after[before]) <= head:
        before = board.after[before]
    board.hint[machine, bucket] = before
    for _ in range(_MOST_PLACES):
        after = board.after[before]
        if before < ops and not _may_follow(board, tabu, op, before):
            return
        board.work += 1
        if after >= ops or _may_precede(board, tabu, op, after):
            setup_in, setup_out = setup_between(shop, machine, before, op), setup_between(shop, machine, op, after)
            start = max(head, end_of(board, before) + setup_in) if before < ops else head
            rest = setup_out + board.hours[after] + tabu.tail[after] if after < ops else 0.0
            load = added + setup_in + setup_out - (board.setup_after[before] if before < ops else 0.0)
            _consider(board, tabu, op, mode, before, start + hours + max(tail, rest), load, is_tabu)
            if rest <= tail:
                return
        before = after


@kernel
def _forbid_return(board: Board, tabu: Tabu) -> None:
    op, ops = tabu.op, board.shop.op_count
    if tabu.mode != board.mode[op]:
        until = tabu.iteration + tabu.tenure + below(board.rng, 2 * tabu.tenure)
        tabu.option_free_at[board.shop.mode_option[board.mode[op]]] = until
        return
    until = tabu.iteration + tabu.tenure + below(board.rng, tabu.tenure)
    passed = op
    if tabu.before < ops and tabu.position[tabu.before] > tabu.position[op]:
        while passed != tabu.before:
            passed = board.after[passed]
            tabu.arc_free_at[_arc(op, passed)] = until
    else:
        while board.before[passed] != tabu.before:
            passed = board.before[passed]
            tabu.arc_free_at[_arc(passed, op)] = until


@kernel
def _make_move(board: Board, tabu: Tabu) -> None:
    """Relink the operation, and mend the order: within the stretch concerned, its new descendants go behind it."""
    op, ops, facts = tabu.op, board.shop.op_count, board.facts
    _forbid_return(board, tabu)
    unlink(board, op)
    link(board, op, tabu.mode, tabu.before)
    low = high = tabu.position[op]
    if board.after[op] < ops:
        low = min(low, tabu.position[board.after[op]])
    if tabu.before < ops:
        high = max(high, tabu.position[tabu.before])
    tabu.is_behind[op], board.scratch[0] = True, op
    write, behind = low, 1
    for position in range(low, high + 1):
        other = board.order[position]
        if other != op:
            earlier, before = facts.earlier[other], board.before[other]
            if (earlier != NONE and tabu.is_behind[earlier]) or (before < ops and tabu.is_behind[before]):
                tabu.is_behind[other], board.scratch[behind] = True, other
                behind += 1
            else:
                board.order[write], tabu.position[other] = other, write
                write += 1
    for i in range(behind):
        other = board.scratch[i]
        board.order[write + i], tabu.position[other], tabu.is_behind[other] = other, write + i, False
    _retime(board, tabu, low, high)


@kernel
def tabu_search(board: Board, tabu: Tabu, goal: float, work: int) -> None:
    """Search from the plan's genes until the makespan is down to `goal`, and leave the best schedule met."""
    shop, plan, ops, began = board.shop, board.plan, board.shop.op_count, board.work
    for op in range(ops):
        plan.mode[op], plan.not_before[op] = fastest_mode(shop, shop.mode_option[plan.mode[op]]), 0.0
        tabu.block[op] = 0
    decode_plan(board)
    take_plan(board)
    copy_ints(plan.op_at, board.order, ops)
    copy_ints(plan.position, tabu.position, ops)
    for free_at in (tabu.option_free_at, tabu.arc_free_at):
        for i in range(len(free_at)):
            free_at[i] = 0
    _retime(board, tabu, 0, ops - 1)
    tabu.record, tabu.iteration, tabu.blocks = tabu.makespan, 0, 0
    tabu.tenure, tabu.thrift = 4 + below(board.rng, 9), 1.5 * uniform(board.rng) ** 2
    stuck = 0
    while board.work - began < work and tabu.record > goal + TOLERANCE and stuck < 10:
        tabu.iteration, tabu.score = tabu.iteration + 1, np.inf
        length = _draw_path(board, tabu)
        for drawn in range(min(length, _MOST_CANDIDATES)):
            op = draw_next(board.rng, tabu.path, drawn, length)
            _scan_forwards(board, tabu, op)
            _scan_backwards(board, tabu, op)
            for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
                if option != shop.mode_option[board.mode[op]]:
                    _scan_machine(board, tabu, op, option)
        board.work += 2 * length
        stuck = stuck + 1 if tabu.score == np.inf else 0
        if not stuck:
            _make_move(board, tabu)
            if tabu.makespan < tabu.record - TOLERANCE:
                tabu.record = tabu.makespan
                keep_genes(board)
    decode_plan(board)
    take_plan(board)
