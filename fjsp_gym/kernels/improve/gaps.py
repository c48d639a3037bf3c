"""Moving an operation into an idle gap, as the actions a2 and a3 both do."""

from fjsp_gym.kernels.improve.critical_path import PathAnalysis
from fjsp_gym.kernels.problem_data import NONE, TOLERANCE, ProblemData, mode_like
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.solution import Solution
from fjsp_gym.kernels.timing import (
    arrival_time,
    earliest_start,
    processing_end,
    setup_end,
    setup_hours_between,
    transport_hours,
)

AFTER_ALL = -2  # the gap behind a machine's last operation


@inlined
def _precedes(solution: Solution, first: int, second: int) -> bool:
    """Order by start, then by position. Every job's and machine's chain follows this order."""
    if solution.start[first] != solution.start[second]:
        return solution.start[first] < solution.start[second]
    return solution.position[first] < solution.position[second]


@kernel
def _anchor(shop: ProblemData, solution: Solution, op: int, before: int) -> int:
    """Return the later of the two operations that `op` has to follow, if it is put behind `before`."""
    earlier = shop.job_predecessor[op]
    if earlier == NONE or (before != NONE and _precedes(solution, earlier, before)):
        return before
    return earlier


@kernel
def _keeps_order(shop: ProblemData, solution: Solution, op: int, before: int, gap: int) -> bool:
    """Tell whether a move is free of cycles, which the times alone leave open among zero-length operations."""
    anchor = _anchor(shop, solution, op, before)
    if anchor == NONE:
        return True
    if gap != AFTER_ALL and not _precedes(solution, anchor, gap):
        return False
    later = shop.job_successor[op]
    return later == NONE or _precedes(solution, anchor, later)


@inlined
def _arrival_on(shop: ProblemData, solution: Solution, op: int, machine: int) -> float:
    """Return when the job of a decoded solution's operation could be at a machine."""
    job = shop.op_job[op]
    if op == shop.job_first_op[job]:
        return shop.job_release[job]
    return arrival_time(solution.end[op - 1], transport_hours(shop, op, solution.machine[op - 1], machine))


@inlined
def _set_up_after(shop: ProblemData, solution: Solution, before: int, op: int, machine: int) -> float:
    """Return when a machine could be ready for an operation that follows `before`, which may be NONE."""
    if before == NONE:
        return 0.0
    setup = setup_hours_between(shop, machine, before, op)
    return setup_end(shop, machine, solution.end[before], setup)


@inlined
def _end_from(shop: ProblemData, op: int, mode: int, arrival: float, set_up: float) -> float:
    machine = shop.mode_machine[mode]
    hours = shop.mode_hours[mode]
    return processing_end(shop, machine, earliest_start(shop, op, machine, hours, arrival, set_up), hours)


@kernel
def earliest_gap(
    shop: ProblemData, solution: Solution, analysis: PathAnalysis, op: int, mode: int
) -> tuple[int, float]:
    """Find the first gap on the mode's machine in which `op` ends earlier and delays nothing.

    Return the gap, or NONE, and the operation's end in it.
    """
    machine = shop.mode_machine[mode]
    hours = shop.mode_hours[mode]
    arrival = _arrival_on(shop, solution, op, machine)
    best = NONE
    best_end = solution.end[op] - TOLERANCE
    soonest_end = processing_end(shop, machine, arrival, hours)
    if soonest_end >= best_end:
        return best, best_end
    is_own = machine == solution.machine[op]
    last = solution.last_op[machine]
    end = _end_from(shop, op, mode, arrival, _set_up_after(shop, solution, last, op, machine))
    if not is_own and end < best_end and _keeps_order(shop, solution, op, last, AFTER_ALL):
        best = AFTER_ALL
        best_end = end
    if analysis.widest_gap[machine] < hours - TOLERANCE:
        return best, best_end
    first = int(analysis.first_gap[machine])
    stop = int(analysis.first_gap[machine + 1])
    span = stop - first
    while span > 1:  # a binary search without branches skips the gaps that open too late
        half = span >> 1
        first += half * int(processing_end(shop, machine, analysis.gap_opens[first + half - 1], hours) >= best_end)
        span -= half
    for index in range(first, stop):
        gap = analysis.gaps[index]
        if solution.start[gap] < soonest_end - TOLERANCE:
            break
        end = _end_from(shop, op, mode, arrival, analysis.gap_opens[index])  # without setups, which rules out most gaps
        if end < best_end and end <= solution.start[gap] + TOLERANCE and gap != op:
            before = solution.machine_predecessor[gap]
            end = _end_from(shop, op, mode, arrival, _set_up_after(shop, solution, before, op, machine))
            setup_out = setup_hours_between(shop, machine, op, gap)
            fits = setup_end(shop, machine, end, setup_out) <= solution.start[gap] + TOLERANCE
            if fits and end < best_end and _keeps_order(shop, solution, op, before, gap):
                best = gap
                best_end = end
    return best, best_end


@inlined
def _is_full(shop: ProblemData, solution: Solution, analysis: PathAnalysis, op: int, mode: int) -> bool:
    """Tell whether the mode's machine has no gap wide enough, and ends too late for `op` to gain by following."""
    machine = shop.mode_machine[mode]
    hours = shop.mode_hours[mode]
    ends_late = processing_end(shop, machine, solution.machine_end[machine], hours) >= solution.end[op] - TOLERANCE
    return ends_late & (analysis.widest_gap[machine] < hours - TOLERANCE)


@kernel
def gap_elsewhere(shop: ProblemData, solution: Solution, analysis: PathAnalysis, op: int) -> tuple[int, int]:
    """Return the gap and the mode on another machine for action a3, or NONE for both.

    If the job's next operation is critical, its predecessor's machine comes first (Properties 1 and 5). Otherwise
    the earliest end wins.
    """
    earlier = shop.job_predecessor[op]
    later = shop.job_successor[op]
    favoured = NONE
    if earlier != NONE and later != NONE and analysis.is_critical[later]:
        favoured = solution.machine[earlier]
    best_gap = best_mode = NONE
    best_end = solution.end[op]
    for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
        if option != shop.mode_option[solution.mode[op]]:
            mode = mode_like(shop, solution.mode[op], option)
            if _is_full(shop, solution, analysis, op, mode):  # as most are, and this spares a call
                continue
            gap, end = earliest_gap(shop, solution, analysis, op, mode)
            if gap != NONE and shop.option_machine[option] == favoured:
                return gap, mode
            if gap != NONE and end < best_end:
                best_gap = gap
                best_mode = mode
                best_end = end
    return best_gap, best_mode


@kernel
def move_into_gap(shop: ProblemData, solution: Solution, op: int, mode: int, gap: int, trial: Solution) -> None:
    """Rewrite the genes in `trial` with `op` in the gap, and every other machine order as it is in `solution`.

    Only the stretch of the sequence between the operation and its new neighbours changes: what starts no later than
    its anchor goes ahead of it, and the rest behind.
    """
    before = solution.last_op[shop.mode_machine[mode]] if gap == AFTER_ALL else solution.machine_predecessor[gap]
    anchor = _anchor(shop, solution, op, before)
    low = high = solution.position[op]
    if gap != AFTER_ALL:
        low = min(low, solution.position[gap])
    if before != NONE:
        high = max(high, solution.position[before])
    write = low
    for goes_ahead in (True, False):
        for position in range(low, high + 1):
            other = solution.op_at[position]
            if other != op and (anchor != NONE and not _precedes(solution, anchor, other)) == goes_ahead:
                trial.sequence[write] = shop.op_job[other]
                write += 1
        if goes_ahead:
            trial.sequence[write] = shop.op_job[op]
            write += 1
    trial.mode[op] = mode
