"""Moving an operation into an idle gap: the ground that actions a2 and a3 share."""

from fjsp_gym.kernels.plan import Plan, arrival_on, set_up_after
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.shop import NONE, TOLERANCE, Shop, job_predecessor, job_successor, mode_like, setup_hours
from fjsp_gym.kernels.survey import Survey

AFTER_ALL = -2  # the gap behind a machine's last operation


@inlined
def _precedes(plan: Plan, first: int, second: int) -> bool:
    """Order by start, then by position. Every job's and machine's chain follows this order."""
    if plan.start[first] != plan.start[second]:
        return plan.start[first] < plan.start[second]
    return plan.position[first] < plan.position[second]


@kernel
def _anchor(shop: Shop, plan: Plan, op: int, before: int) -> int:
    """The later of the two operations that `op` has to follow, if it is put behind `before`."""
    earlier = job_predecessor(shop, op)
    if earlier == NONE or (before != NONE and _precedes(plan, earlier, before)):
        return before
    return earlier


@kernel
def _keeps_order(shop: Shop, plan: Plan, op: int, before: int, gap: int) -> bool:
    """Whether the move is free of cycles, which the times alone leave open among zero-length operations."""
    anchor, later = _anchor(shop, plan, op, before), job_successor(shop, op)
    if anchor == NONE:
        return True
    return (gap == AFTER_ALL or _precedes(plan, anchor, gap)) and (later == NONE or _precedes(plan, anchor, later))


@kernel
def earliest_gap(shop: Shop, plan: Plan, survey: Survey, op: int, mode: int) -> tuple[int, float]:
    """The first gap on the mode's machine in which `op` ends earlier and delays nothing, and that end; or NONE."""
    machine, hours = shop.mode_machine[mode], shop.mode_hours[mode]
    arrival = arrival_on(shop, plan, op, machine)
    best, best_end = NONE, plan.end[op] - TOLERANCE
    if arrival + hours >= best_end:
        return best, best_end
    is_own = machine == plan.machine[op]
    last = plan.last_op[machine]
    end = max(arrival, set_up_after(shop, plan, last, op, machine)) + hours
    if not is_own and end < best_end and _keeps_order(shop, plan, op, last, AFTER_ALL):
        best, best_end = AFTER_ALL, end
    gap = survey.last_gap[machine] if survey.widest_gap[machine] >= hours - TOLERANCE else NONE
    while gap != NONE and plan.start[gap] >= arrival + hours - TOLERANCE:
        before = plan.machine_predecessor[gap]
        end = max(arrival, 0.0 if before == NONE else plan.end[before]) + hours
        if end < best_end and end <= plan.start[gap] + TOLERANCE and gap != op:  # before the dearer look at setups
            end = max(arrival, set_up_after(shop, plan, before, op, machine)) + hours
            fits = end + setup_hours(shop, machine, shop.op_job[op], shop.op_job[gap]) <= plan.start[gap] + TOLERANCE
            if fits and end < best_end and _keeps_order(shop, plan, op, before, gap):
                best, best_end = gap, end
        gap = survey.earlier_gap[gap]
    return best, best_end


@kernel
def gap_elsewhere(shop: Shop, plan: Plan, survey: Survey, op: int) -> tuple[int, int]:
    """The gap and mode on another machine for action a3, or NONE.

    If the job's next operation is critical, its predecessor's machine comes first (Properties 1 and 5). Otherwise
    the earliest end wins.
    """
    earlier, later = job_predecessor(shop, op), job_successor(shop, op)
    favoured = NONE
    if earlier != NONE and later != NONE and survey.is_critical[later]:
        favoured = plan.machine[earlier]
    best_gap, best_mode, best_end = NONE, NONE, plan.end[op]
    for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
        if option != shop.mode_option[plan.mode[op]]:
            mode = mode_like(shop, plan.mode[op], option)
            gap, end = earliest_gap(shop, plan, survey, op, mode)
            if gap != NONE and shop.option_machine[option] == favoured:
                return gap, mode
            if gap != NONE and end < best_end:
                best_gap, best_mode, best_end = gap, mode, end
    return best_gap, best_mode


@kernel
def move_into_gap(shop: Shop, plan: Plan, op: int, mode: int, gap: int, trial: Plan) -> None:
    """Rewrite `trial`, a copy of `plan`, with `op` in the gap and every other machine order as it was.

    Only the stretch of the sequence between the operation and its new neighbours changes: what starts no later than
    its anchor goes ahead of it, and the rest behind.
    """
    before = plan.last_op[shop.mode_machine[mode]] if gap == AFTER_ALL else plan.machine_predecessor[gap]
    anchor = _anchor(shop, plan, op, before)
    low = high = plan.position[op]
    if gap != AFTER_ALL:
        low = min(low, plan.position[gap])
    if before != NONE:
        high = max(high, plan.position[before])
    write = low
    for goes_ahead in (True, False):
        for position in range(low, high + 1):
            other = plan.op_at[position]
            if other != op and (anchor != NONE and not _precedes(plan, anchor, other)) == goes_ahead:
                trial.sequence[write] = shop.op_job[other]
                write += 1
        if goes_ahead:
            trial.sequence[write] = shop.op_job[op]
            write += 1
    trial.mode[op] = mode
