"""The machines' sequences in an incremental schedule: finding a place in one, and linking an operation in or out."""

from fjsp_agents.operators.schedule.incremental_schedule import HINT_BUCKETS, IncrementalSchedule
from fjsp_gym.kernels.problem_data import NONE, ProblemData
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.timing import setup_hours_between, transport_hours


@inlined
def setup_between(shop: ProblemData, machine: int, first: int, second: int) -> float:
    """Return the hours of setup between two operations, or 0 if either is a sentinel."""
    if max(first, second) >= shop.op_count:
        return 0.0
    return setup_hours_between(shop, machine, first, second)


@kernel
def locate(schedule: IncrementalSchedule, machine: int, hour: float) -> int:
    """Return the machine's last operation whose middle is before `hour`, or else its sentinel."""
    ops = schedule.shop.op_count
    bucket = int(min(max(hour / schedule.deadline, 0.0), 1.0) * (HINT_BUCKETS - 1))
    op = schedule.hint[machine, bucket]
    if op >= ops or schedule.machine[op] != machine or schedule.after[schedule.before[op]] != op:
        op = schedule.before[ops + machine]  # the hinted operation has left the machine, or is detached
    while op < ops and schedule.start[op] + 0.5 * schedule.hours[op] >= hour:
        op = schedule.before[op]
    after = schedule.after[op]
    while after < ops and schedule.start[after] + 0.5 * schedule.hours[after] < hour:
        op = after
        after = schedule.after[op]
    schedule.hint[machine, bucket] = op if op < ops else after
    return op


@kernel
def unlink(schedule: IncrementalSchedule, op: int) -> None:
    """Take an operation out of its machine's sequence. It still remembers its neighbours."""
    before = schedule.before[op]
    after = schedule.after[op]
    schedule.after[before] = after
    schedule.before[after] = before
    if before < schedule.shop.op_count:
        schedule.setup_after[before] = setup_between(schedule.shop, schedule.machine[op], before, after)


@kernel
def link(schedule: IncrementalSchedule, op: int, mode: int, before: int) -> None:
    """Put an operation on a mode's machine behind `before`, and update the setups and transports around it."""
    shop = schedule.shop
    machine = shop.mode_machine[mode]
    schedule.mode[op] = mode
    schedule.machine[op] = machine
    schedule.hours[op] = shop.mode_hours[mode]

    after = schedule.after[before]
    schedule.before[op] = before
    schedule.after[op] = after
    schedule.after[before] = op
    schedule.before[after] = op

    schedule.setup_after[op] = setup_between(shop, machine, op, after)
    if before < shop.op_count:
        schedule.setup_after[before] = setup_between(shop, machine, before, op)
    if shop.job_successor[op] != NONE:
        schedule.transport_after[op] = transport_hours(shop, op + 1, machine, schedule.machine[op + 1])
    if shop.job_predecessor[op] != NONE:
        schedule.transport_after[op - 1] = transport_hours(shop, op, schedule.machine[op - 1], machine)
