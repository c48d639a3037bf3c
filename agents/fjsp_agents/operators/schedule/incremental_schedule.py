"""A schedule with explicit start times that can be edited, repriced and rolled back, all locally.

Each machine's sequence is a ring of operations through a sentinel, whose number is `op_count + machine`.
"""

import numpy as np

from fjsp_gym.kernels.cost import idles_before, operation_share, restart_saving
from fjsp_gym.kernels.decoding import decode
from fjsp_gym.kernels.problem_data import NONE, ProblemData
from fjsp_gym.kernels.runtime.arrays import Flags, Floats, Ints, Ints2, ints
from fjsp_gym.kernels.runtime.jit import FULL_MODEL, inlined, kernel, separate
from fjsp_gym.kernels.runtime.rng import Rng
from fjsp_gym.kernels.runtime.sorting import sort_by
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.solution import BufferSizes, Solution, copy_floats, copy_ints, load_genes, new_solution
from fjsp_gym.kernels.timing import (
    allowed_start,
    arrival_time,
    latest_departure,
    latest_start,
    processing_end,
    setup_end,
    transport_hours,
)

NOISE = 2e-11  # hours by which rounding may break a constraint; the decoder mends that
HINT_BUCKETS = 256  # per machine
STEP_OP, STEP_MODE, STEP_BEFORE = range(3)  # the columns of `IncrementalSchedule.steps`
_LATENESS_NOISE = 1e-7  # hours by which rounding may raise a schedule's total lateness


class IncrementalSchedule(Struct):
    """The schedule that an operator edits.

    It comes from the decoded `solution` by `load` or `take_solution`, and goes back there by `publish`.
    """

    shop: ProblemData
    price_changes: Floats  # the hours at which the price changes, from 0 to beyond any deadline
    rng: Rng
    solution: Solution
    deadline: float = 0.0
    due: Floats  # [op] as in the shop, but no earlier than it ended in the schedule that was loaded
    allowed_late: float = 0.0  # that schedule's hours late
    work: int = 0  # so far, in units of about one operation decoded; each step adds what it takes in those

    mode: Ints  # [op]
    machine: Ints  # [op]
    start: Floats  # [op]
    hours: Floats  # [op] of processing
    before: Ints  # [op or sentinel] its predecessor on its machine
    after: Ints  # [op or sentinel] its successor there
    setup_after: Floats  # [op] hours
    transport_after: Floats  # [op] hours
    share: Floats  # [op] its part of the cost; see `share_of`
    hint: Ints2  # [machine, time bucket] an operation that once stood about there

    # The edit in progress.
    touched_count: int = 0
    touched: Ints
    is_touched: Flags  # [op]
    old_start: Floats  # [op]
    new_share: Floats  # [op]; between edits, it is scratch space for sorting
    step_count: int = 0
    steps: Ints2  # a row for each time that an operation was detached or attached
    stack: Ints  # the operations whose neighbours may have to be pushed aside

    order: Ints  # [position] all operations, in an order that the operator at work chooses
    scratch: Ints


def new_incremental_schedule(shop: ProblemData, price_changes: Floats) -> IncrementalSchedule:
    ops = shop.op_count
    nodes = ops + shop.machine_count
    mode, machine, touched, order, scratch = ints(5, ops)
    start, hours, setup_after, transport_after, share, old_start, new_share = np.zeros((7, ops))
    return IncrementalSchedule(
        shop=shop,
        price_changes=price_changes,
        rng=Rng(),
        solution=new_solution(BufferSizes.of([shop]), waits=True),
        due=shop.op_due.copy(),
        mode=mode,
        machine=machine,
        start=start,
        hours=hours,
        before=ints(nodes),
        after=ints(nodes),
        setup_after=setup_after,
        transport_after=transport_after,
        share=share,
        hint=ints(shop.machine_count, HINT_BUCKETS),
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
def end_of(schedule: IncrementalSchedule, op: int) -> float:
    return processing_end(schedule.shop, schedule.machine[op], schedule.start[op], schedule.hours[op])


@inlined
def start_for(schedule: IncrementalSchedule, op: int, end: float) -> float:
    """Return the latest start at which the operation is over by `end`."""
    return latest_start(schedule.shop, op, schedule.machine[op], end, schedule.hours[op])


@inlined
def start_from(schedule: IncrementalSchedule, op: int, hour: float) -> float:
    """Return the earliest start that the rules allow from an hour on."""
    return allowed_start(schedule.shop, op, schedule.machine[op], schedule.hours[op], hour)


@inlined
def within_due(schedule: IncrementalSchedule, op: int, end: float) -> float:
    """Bring an end forward to the operation's binding due date or fixed end, if it has one."""
    if FULL_MODEL:
        return min(end, schedule.due[op])
    return end


@inlined
def is_too_late(schedule: IncrementalSchedule) -> bool:
    """Tell whether the solution misses binding due dates by more than the one that was loaded."""
    return schedule.solution.late > schedule.allowed_late + _LATENESS_NOISE


@inlined
def set_up_after(schedule: IncrementalSchedule, op: int) -> float:
    """Return when the operation's machine is ready for its next one."""
    return setup_end(schedule.shop, schedule.machine[op], end_of(schedule, op), schedule.setup_after[op])


@inlined
def arrival_after(schedule: IncrementalSchedule, op: int) -> float:
    """Return when the operation's job is at its next machine."""
    return arrival_time(end_of(schedule, op), schedule.transport_after[op])


@kernel
def arrival(schedule: IncrementalSchedule, op: int, machine: int) -> float:
    """Return when the operation's job could be at a machine."""
    earlier = schedule.shop.job_predecessor[op]
    if earlier == NONE:
        return schedule.shop.op_release[op]
    transport = transport_hours(schedule.shop, op, schedule.machine[earlier], machine)
    return arrival_time(end_of(schedule, earlier), transport)


@kernel
def departure(schedule: IncrementalSchedule, op: int, machine: int) -> float:
    """Return when the operation must end on a machine, so as not to delay its job or miss the deadline."""
    later = schedule.shop.job_successor[op]
    if later == NONE:
        return within_due(schedule, op, schedule.deadline)
    transport = transport_hours(schedule.shop, later, machine, schedule.machine[later])
    return within_due(schedule, op, latest_departure(schedule.start[later], transport))


@kernel
def share_of(schedule: IncrementalSchedule, op: int) -> float:
    """Return the operation's part of the cost, with the setup and the transport after it."""
    shop = schedule.shop
    machine = schedule.machine[op]
    before = schedule.before[op]
    is_first = before >= shop.op_count
    is_last = schedule.after[op] >= shop.op_count
    share = operation_share(
        shop,
        op,
        machine,
        schedule.mode[op],
        schedule.start[op],
        end_of(schedule, op),
        schedule.setup_after[op],
        schedule.transport_after[op],
        is_first,
        is_last,
    )
    if FULL_MODEL and shop.restart_hours[machine] < np.inf and idles_before(shop, is_first):
        set_up = 0.0 if is_first else set_up_after(schedule, before)
        share -= restart_saving(shop, machine, set_up, schedule.start[op])
    return share


@kernel
def reprice(schedule: IncrementalSchedule) -> float:
    """Work out every share afresh, and return the cost."""
    cost = schedule.shop.history.cost
    for op in range(schedule.shop.op_count):
        schedule.share[op] = share_of(schedule, op)
        cost += schedule.share[op]
    schedule.work += schedule.shop.op_count
    return cost


@separate
def take_solution(schedule: IncrementalSchedule) -> None:
    """Set the sequences, modes, starts and shares to those of the decoded solution."""
    shop = schedule.shop
    solution = schedule.solution
    ops = shop.op_count
    copy_ints(solution.mode, schedule.mode, ops)
    copy_ints(solution.machine, schedule.machine, ops)
    copy_floats(solution.start, schedule.start, ops)
    copy_floats(solution.hours, schedule.hours, ops)
    for machine in range(shop.machine_count):
        sentinel = after = ops + machine
        op = solution.last_op[machine]
        while op != NONE:
            schedule.after[op] = after
            schedule.before[after] = op
            schedule.setup_after[op] = solution.setup[after] if after < ops else 0.0
            schedule.transport_after[op] = solution.transport[op + 1] if op + 1 < ops else 0.0
            after = op
            op = solution.machine_predecessor[op]
        schedule.after[sentinel] = after
        schedule.before[after] = sentinel
    reprice(schedule)


@kernel
def decode_solution(schedule: IncrementalSchedule) -> None:
    decode(schedule.shop, schedule.solution)
    schedule.work += schedule.shop.op_count


@kernel
def load(schedule: IncrementalSchedule, sequence: Ints, mode: Ints, start: Floats) -> None:
    """Decode some genes and starts into the solution, and take that."""
    load_genes(schedule.shop, schedule.solution, sequence, mode)
    copy_floats(start, schedule.solution.not_before, schedule.shop.op_count)
    decode_solution(schedule)
    take_solution(schedule)
    if FULL_MODEL and schedule.solution.late > 0:  # so that it can get cheaper without getting later
        schedule.allowed_late = schedule.solution.late
        for op in range(schedule.shop.op_count):
            schedule.due[op] = max(schedule.due[op], schedule.solution.end[op])


@kernel
def put_in_order(schedule: IncrementalSchedule) -> bool:
    """Fill `order` by start, each operation behind its predecessors.

    Return False if there is no such order, since operations of no length have formed a cycle.
    """
    shop = schedule.shop
    ops = shop.op_count
    waits_for = schedule.scratch  # [op] the number of its predecessors that are not in the order yet
    count = 0
    for op in range(ops):
        waits_for[op] = int(shop.job_predecessor[op] != NONE) + int(schedule.before[op] < ops)
        if waits_for[op] == 0:
            schedule.order[count] = op
            count += 1
    key = schedule.new_share
    copy_floats(schedule.start, key, ops)
    for done in range(ops):
        if done == count:
            return False
        op = schedule.order[done]
        for follower in (shop.job_successor[op], schedule.after[op]):
            if 0 <= follower < ops:
                key[follower] = max(key[follower], key[op])  # against rounding
                waits_for[follower] -= 1
                if waits_for[follower] == 0:
                    schedule.order[count] = follower
                    count += 1
    sort_by(schedule.order, ops, key, schedule.scratch)
    schedule.work += 3 * ops
    return True


@kernel
def keep_genes(schedule: IncrementalSchedule) -> None:
    """Write the schedule's `order` and modes into its solution."""
    for position in range(schedule.shop.op_count):
        schedule.solution.sequence[position] = schedule.shop.op_job[schedule.order[position]]
    copy_ints(schedule.mode, schedule.solution.mode, schedule.shop.op_count)


@kernel
def publish(schedule: IncrementalSchedule) -> None:
    """Decode the schedule into its solution, which is then feasible and exactly priced whatever the operators did.

    If the schedule has a cycle, the solution stays as it was.
    """
    if put_in_order(schedule):
        keep_genes(schedule)
        copy_floats(schedule.start, schedule.solution.not_before, schedule.shop.op_count)
        decode_solution(schedule)


@kernel
def forget(schedule: IncrementalSchedule) -> None:
    """Reset the due dates and the hints, so that no task depends on the one that its thread ran before."""
    if FULL_MODEL:
        schedule.allowed_late = 0.0
        copy_floats(schedule.shop.op_due, schedule.due, schedule.shop.op_count)
    for machine in range(schedule.shop.machine_count):
        for bucket in range(HINT_BUCKETS):
            schedule.hint[machine, bucket] = schedule.shop.op_count
