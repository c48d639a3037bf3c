"""An edit of a board: detach, attach and move operations, `settle` the times, then `commit` or `roll_back`."""

from fjsp_agents.search.operators.board import NOISE, Board, end_of, link, share_of, unlink
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.shop import NONE


@inlined
def touch(board: Board, op: int) -> None:
    """Note that an operation's start or share is about to change."""
    if not board.is_touched[op]:
        board.is_touched[op], board.old_start[op] = True, board.start[op]
        board.touched[board.touched_count] = op
        board.touched_count += 1


@kernel
def _note_step(board: Board, op: int, mode: int) -> None:
    step = board.steps[board.step_count]
    step[0], step[1], step[2] = op, mode, board.before[op]
    board.step_count += 1
    touch(board, op)
    # Its lane predecessor's setup changes, or its successor's place as the first.
    neighbour = board.before[op] if board.before[op] < board.shop.op_count else board.after[op]
    if neighbour < board.shop.op_count:
        touch(board, neighbour)


@kernel
def detach(board: Board, op: int) -> None:
    _note_step(board, op, board.mode[op])
    unlink(board, op)


@kernel
def attach(board: Board, op: int, mode: int, before: int, start: float) -> None:
    """Put a detached operation back, whether or not it fits."""
    if board.facts.earlier[op] != NONE and board.machine[op] != board.shop.mode_machine[mode]:
        touch(board, op - 1)
    link(board, op, mode, before)
    _note_step(board, op, NONE)
    board.start[op] = start


@kernel
def _push_earlier(board: Board, height: int, patience: int, pivot: int, is_last_try: bool) -> bool:
    """Make room in front of the operations on the stack. What reaches its release stops there."""
    ops = board.shop.op_count
    while height > 0:
        height -= 1
        op = board.stack[height]
        board.work += 1
        for side in range(2):
            other = board.facts.earlier[op] if side else board.before[op]
            if 0 <= other < ops:
                latest = board.start[op] - (board.haul_after[other] if side else board.setup_after[other])
                latest -= board.hours[other]
                if board.start[other] > latest + NOISE:
                    patience -= 1
                    is_stopped = latest < board.facts.release[other] - NOISE
                    if patience < 0 or other == pivot or (is_stopped and is_last_try) or height == len(board.stack):
                        return False
                    touch(board, other)
                    board.start[other], board.stack[height] = max(latest, board.facts.release[other]), other
                    height += 1
    return True


@kernel
def _push_later(board: Board, height: int, patience: int) -> bool:
    """Make room behind the operations on the stack, past the deadline if need be."""
    ops = board.shop.op_count
    while height > 0:
        height -= 1
        op = board.stack[height]
        board.work += 1
        for side in range(2):
            other = board.facts.later[op] if side else board.after[op]
            if 0 <= other < ops:
                earliest = end_of(board, op) + (board.haul_after[op] if side else board.setup_after[op])
                if board.start[other] < earliest - NOISE:
                    patience -= 1
                    if patience < 0 or height == len(board.stack):
                        return False
                    touch(board, other)
                    board.start[other], board.stack[height] = earliest, other
                    height += 1
    return True


@kernel
def settle(board: Board, pivot: int, patience: int) -> bool:
    """Push operations aside, keeping their order, until all fits within the deadline.

    It gives up if the order cannot meet the deadline, after `patience` pushes in one direction, or if making room in
    front of `pivot` moves `pivot` itself, which betrays a cycle.
    """
    for i in range(board.touched_count):
        op = board.stack[i] = board.touched[i]
        board.start[op] = max(board.start[op], board.facts.release[op])
    if not _push_earlier(board, board.touched_count, patience, pivot, False):
        return False
    for i in range(board.touched_count):
        board.stack[i] = board.touched[i]
    if not _push_later(board, board.touched_count, patience):
        return False
    late = 0
    for i in range(board.touched_count):
        op = board.touched[i]
        if end_of(board, op) > board.deadline + NOISE:
            board.start[op], board.stack[late] = board.deadline - board.hours[op], op
            late += 1
            if board.start[op] < board.facts.release[op]:
                return False
    return late == 0 or _push_earlier(board, late, patience, NONE, True)


@kernel
def cost_change(board: Board) -> float:
    """Of a settled edit."""
    change = 0.0
    for i in range(board.touched_count):
        op = board.touched[i]
        board.new_share[op] = share_of(board, op)
        change += board.new_share[op] - board.share[op]
    board.work += board.touched_count
    return change


@kernel
def commit(board: Board) -> None:
    """Keep an edit whose `cost_change` has been asked for."""
    for i in range(board.touched_count):
        op = board.touched[i]
        board.share[op], board.is_touched[op] = board.new_share[op], False
    board.touched_count = board.step_count = 0


@kernel
def roll_back(board: Board) -> None:
    for i in range(board.step_count - 1, -1, -1):
        step = board.steps[i]
        if step[1] == NONE:
            unlink(board, step[0])
        else:
            link(board, step[0], step[1], step[2])
    for i in range(board.touched_count):
        op = board.touched[i]
        board.start[op], board.is_touched[op] = board.old_start[op], False
    board.work += 2 * board.step_count
    board.touched_count = board.step_count = 0


@kernel
def conclude(board: Board, pivot: int, patience: int, allowance: float) -> float:
    """Keep the edit if it settles and adds less than `allowance` to the cost. Return what it added."""
    if settle(board, pivot, patience):
        change = cost_change(board)
        if change < allowance:
            commit(board)
            return change
    roll_back(board)
    return 0.0


@kernel
def squeeze(board: Board) -> bool:
    """Push the schedule within the board's deadline, if its order and speeds allow that."""
    for op in range(board.shop.op_count):
        if end_of(board, op) > board.deadline:
            touch(board, op)
    if not settle(board, NONE, 50 * board.shop.op_count):
        roll_back(board)
        return False
    cost_change(board)
    commit(board)
    return True
