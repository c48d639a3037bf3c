"""The neighbourhood of the tabu search: the places to which a critical operation can go, and which of them are tabu.

Each scan estimates the longest path through the operations that move, and notes the best move in the search's state.
"""

from fjsp_agents.operators.makespan.heads_and_tails import Tabu, earliest_end, job_head, job_tail
from fjsp_agents.operators.makespan.overtime import relaxed_run, relaxed_setup_end
from fjsp_agents.operators.schedule.incremental_schedule import IncrementalSchedule
from fjsp_agents.operators.schedule.machine_sequences import setup_between
from fjsp_gym.kernels.problem_data import NONE, TOLERANCE, fastest_mode
from fjsp_gym.kernels.runtime.jit import FULL_MODEL, inlined, kernel
from fjsp_gym.kernels.runtime.rng import below, uniform
from fjsp_gym.kernels.timing import (
    arrival_time,
    latest_departure,
    latest_setup_start,
    running_clock,
    tail_before,
    transport_hours,
)

ARC_SLOTS = 1 << 14  # in the hash table of tabu orders; a collision only makes one more move tabu
_FIRST_HASH_FACTOR = 40503
_SECOND_HASH_FACTOR = 9973
_MOST_PLACES = 24  # that are tried per operation and machine
_TIE_NOISE = 0.1  # the most that is added to a move's score at random, in durations of its operation
_LAST_HINT_BUCKET = 63  # of those in the schedule's table that this search uses


@inlined
def _arc(first: int, second: int) -> int:
    """Return the slot for the order in which one operation comes before another."""
    return (first * _FIRST_HASH_FACTOR + second * _SECOND_HASH_FACTOR) & (ARC_SLOTS - 1)


@inlined
def _machine_tail(schedule: IncrementalSchedule, tabu: Tabu, after: int, setup: float) -> float:
    """Return the tail of an operation by way of a setup and the machine successor `after`."""
    if FULL_MODEL:
        free = latest_setup_start(schedule.shop, schedule.machine[after], tabu.last_start[after], setup)
        return tabu.finish - running_clock(schedule.shop, free)
    return setup + schedule.hours[after] + tabu.tail[after]


@inlined
def _free_after(schedule: IncrementalSchedule, tabu: Tabu, before: int) -> float:
    """Return when a machine is done with an operation, or 0 for its sentinel."""
    return earliest_end(schedule, tabu, before) if before < schedule.shop.op_count else 0.0


@inlined
def _end_in_mode(
    schedule: IncrementalSchedule, tabu: Tabu, op: int, mode: int, free: float, setup: float, head: float
) -> float:
    """Return the end of an operation whose job is ready at `head`, and whose `setup` can begin at `free`."""
    shop = schedule.shop
    machine = shop.mode_machine[mode]
    set_up = relaxed_setup_end(shop, tabu.overtime, machine, free, setup)
    _, end = relaxed_run(shop, tabu.overtime, op, machine, shop.mode_hours[mode], head, set_up)
    return end


@inlined
def _may_follow(schedule: IncrementalSchedule, tabu: Tabu, op: int, before: int) -> bool:
    """Return True only if no path leads from the operation's job successor to `before`, which would close a cycle."""
    later = schedule.shop.job_successor[op]
    if later == NONE or tabu.position[before] < tabu.position[later]:
        return True
    return before != later and (
        schedule.start[before] < earliest_end(schedule, tabu, later)
        or tabu.tail[before] + schedule.hours[before] > tabu.tail[later]
    )


@inlined
def _may_precede(schedule: IncrementalSchedule, tabu: Tabu, op: int, after: int) -> bool:
    """Return True only if no path leads from `after` to the operation's job predecessor, which would close a cycle."""
    earlier = schedule.shop.job_predecessor[op]
    if earlier == NONE or tabu.position[after] > tabu.position[earlier]:
        return True
    return after != earlier and (
        earliest_end(schedule, tabu, after) > schedule.start[earlier]
        or tabu.tail[after] < tabu.tail[earlier] + schedule.hours[earlier]
    )


@inlined
def _score(tabu: Tabu, length: float, added_load: float, is_tabu: bool) -> float:
    """Score a move by the longest path through what it moves, and by the machine time that it adds."""
    score = length + tabu.load_weight * added_load
    if is_tabu and length >= tabu.aspiration:
        score += tabu.makespan  # so it is made only if all moves are tabu
    return score


@inlined
def _consider(schedule: IncrementalSchedule, tabu: Tabu, op: int, mode: int, before: int, score: float) -> None:
    """Note a move if it is the best of this iteration so far."""
    if score < tabu.best_score:
        score += _TIE_NOISE * schedule.hours[op] * uniform(schedule.rng)
        if score < tabu.best_score:
            tabu.best_score = score
            tabu.best_op = op
            tabu.best_mode = mode
            tabu.best_before = before


@inlined
def _is_in_block(schedule: IncrementalSchedule, tabu: Tabu, op: int, block: int) -> bool:
    return op < schedule.shop.op_count and tabu.block[op] == block


@kernel
def scan_forwards(schedule: IncrementalSchedule, tabu: Tabu, op: int) -> None:
    """Try an operation behind the next ones of its block, passing one more at a time."""
    shop = schedule.shop
    mode = schedule.mode[op]
    machine = schedule.machine[op]
    block = tabu.block[op]
    head = job_head(schedule, tabu, op)
    tail = job_tail(schedule, tabu, op)
    previous = schedule.before[op]
    passed = schedule.after[op]
    # Without setups, reordering the inside of a block leaves the path as long as it is.
    must_reach_edge = not shop.has_setups and _is_in_block(schedule, tabu, previous, block)
    saved_setup = setup_between(shop, machine, previous, op) + schedule.setup_after[op]
    saved_setup -= setup_between(shop, machine, previous, passed)

    free = _free_after(schedule, tabu, previous)
    longest = 0.0  # of the paths that leave the machine at an operation that was passed
    is_tabu = False
    for _ in range(_MOST_PLACES):
        if not (_is_in_block(schedule, tabu, passed, block) and _may_follow(schedule, tabu, op, passed)):
            return
        setup = setup_between(shop, machine, previous, passed)
        ready = job_head(schedule, tabu, passed)
        free = _end_in_mode(schedule, tabu, passed, schedule.mode[passed], free, setup, ready)
        longest = max(longest, running_clock(shop, free) + job_tail(schedule, tabu, passed))
        is_tabu = is_tabu or tabu.arc_free_at[_arc(passed, op)] > tabu.iteration
        after = schedule.after[passed]
        if not (must_reach_edge and _is_in_block(schedule, tabu, after, block)):
            setup_in = setup_between(shop, machine, passed, op)
            setup_out = setup_between(shop, machine, op, after)
            rest = max(tail, _machine_tail(schedule, tabu, after, setup_out)) if after < shop.op_count else tail
            end = _end_in_mode(schedule, tabu, op, mode, free, setup_in, head)
            length = max(longest, running_clock(shop, end) + rest)
            added_load = setup_in + setup_out - schedule.setup_after[passed] - saved_setup
            _consider(schedule, tabu, op, mode, passed, _score(tabu, length, added_load, is_tabu))
        previous = passed
        passed = after
        schedule.work += 1


@kernel
def scan_backwards(schedule: IncrementalSchedule, tabu: Tabu, op: int) -> None:
    """Try an operation in front of the earlier ones of its block, passing one more at a time."""
    shop = schedule.shop
    mode = schedule.mode[op]
    machine = schedule.machine[op]
    block = tabu.block[op]
    head = job_head(schedule, tabu, op)
    tail = job_tail(schedule, tabu, op)
    following = schedule.after[op]
    passed = schedule.before[op]
    must_reach_edge = not shop.has_setups and _is_in_block(schedule, tabu, following, block)
    saved_setup = setup_between(shop, machine, passed, op) + schedule.setup_after[op]
    saved_setup -= setup_between(shop, machine, passed, following)

    rest = _machine_tail(schedule, tabu, following, 0.0) if following < shop.op_count else 0.0
    longest = 0.0  # of the paths that come to the machine at an operation that was passed
    is_tabu = False
    for _ in range(_MOST_PLACES):
        if not (_is_in_block(schedule, tabu, passed, block) and _may_precede(schedule, tabu, op, passed)):
            return
        setup = setup_between(shop, machine, passed, following)
        rest = max(rest + setup, job_tail(schedule, tabu, passed)) + schedule.hours[passed]
        longest = max(longest, rest + running_clock(shop, job_head(schedule, tabu, passed)))
        is_tabu = is_tabu or tabu.arc_free_at[_arc(op, passed)] > tabu.iteration
        before = schedule.before[passed]
        if not (must_reach_edge and _is_in_block(schedule, tabu, before, block)):
            setup_in = setup_between(shop, machine, before, op)
            setup_out = setup_between(shop, machine, op, passed)
            end = _end_in_mode(schedule, tabu, op, mode, _free_after(schedule, tabu, before), setup_in, head)
            length = max(longest, running_clock(shop, end) + max(tail, rest + setup_out))
            added_load = setup_in + setup_out - setup_between(shop, machine, before, passed) - saved_setup
            _consider(schedule, tabu, op, mode, before, _score(tabu, length, added_load, is_tabu))
        following = passed
        passed = before
        schedule.work += 1


@kernel
def _job_head_and_tail_on(schedule: IncrementalSchedule, tabu: Tabu, op: int, machine: int) -> tuple[float, float]:
    """Return the head and the tail that its job would give an operation on another machine."""
    shop = schedule.shop
    earlier = shop.job_predecessor[op]
    later = shop.job_successor[op]
    head = shop.op_release[op]
    if earlier != NONE:
        transport_in = transport_hours(shop, op, schedule.machine[earlier], machine)
        head = arrival_time(earliest_end(schedule, tabu, earlier), transport_in)
    transport_out = transport_hours(shop, later, machine, schedule.machine[later]) if later != NONE else 0.0
    if FULL_MODEL:
        last_end = min(shop.op_due[op], tabu.overtime.closes[machine])
        if later != NONE:
            last_end = min(last_end, latest_departure(tabu.last_start[later], transport_out))
        return max(head, shop.op_release[op]), max(tabu.finish - running_clock(shop, last_end), 0.0)
    if later == NONE:
        return head, 0.0
    return head, tail_before(tabu.tail[later], schedule.hours[later], transport_out)


@kernel
def _last_done_by(schedule: IncrementalSchedule, tabu: Tabu, machine: int, hour: float) -> int:
    """Return a machine's last operation that has ended by an hour, or else its sentinel."""
    ops = schedule.shop.op_count
    bucket = int(min(hour / max(tabu.makespan, TOLERANCE), 1.0) * _LAST_HINT_BUCKET)
    op = schedule.hint[machine, bucket]
    if op >= ops or schedule.machine[op] != machine:
        op = ops + machine
    while op < ops and earliest_end(schedule, tabu, op) > hour:
        op = schedule.before[op]
    while schedule.after[op] < ops and earliest_end(schedule, tabu, schedule.after[op]) <= hour:
        op = schedule.after[op]
    schedule.hint[machine, bucket] = op
    return op


@kernel
def scan_machine(schedule: IncrementalSchedule, tabu: Tabu, op: int, option: int) -> None:
    """Try an operation at the places on another machine that can be best: where its heads and tails cross the job's."""
    shop = schedule.shop
    ops = shop.op_count
    machine = shop.option_machine[option]
    mode = fastest_mode(shop, option)
    head, tail = _job_head_and_tail_on(schedule, tabu, op, machine)
    # The machine time that the move adds, but for the setups at the new place.
    home = schedule.machine[op]
    base_load = shop.mode_hours[mode] - schedule.hours[op] - schedule.setup_after[op]
    base_load -= setup_between(shop, home, schedule.before[op], op)
    base_load += setup_between(shop, home, schedule.before[op], schedule.after[op])
    schedule.work += 1
    end_if_alone = _end_in_mode(schedule, tabu, op, mode, free=0.0, setup=0.0, head=head)
    if running_clock(shop, end_if_alone) + tail + tabu.load_weight * base_load >= tabu.best_score:
        return

    is_tabu = tabu.option_free_at[option] > tabu.iteration
    before = _last_done_by(schedule, tabu, machine, head)
    for _ in range(_MOST_PLACES):
        after = schedule.after[before]
        if before < ops and not _may_follow(schedule, tabu, op, before):
            return
        schedule.work += 1
        if after >= ops or _may_precede(schedule, tabu, op, after):
            setup_in = setup_between(shop, machine, before, op)
            setup_out = setup_between(shop, machine, op, after)
            end = _end_in_mode(schedule, tabu, op, mode, _free_after(schedule, tabu, before), setup_in, head)
            rest = _machine_tail(schedule, tabu, after, setup_out) if after < ops else 0.0
            length = running_clock(shop, end) + max(tail, rest)
            added_load = base_load + setup_in + setup_out - (schedule.setup_after[before] if before < ops else 0.0)
            _consider(schedule, tabu, op, mode, before, _score(tabu, length, added_load, is_tabu))
            if rest <= tail:  # a later place would only end later
                return
        before = after


@kernel
def forbid_return(schedule: IncrementalSchedule, tabu: Tabu) -> None:
    """Before the best move is made, make it tabu to restore the machine or the orders that it gives up."""
    op = tabu.best_op
    if tabu.best_mode != schedule.mode[op]:
        until = tabu.iteration + tabu.tenure + below(schedule.rng, 2 * tabu.tenure)
        tabu.option_free_at[schedule.shop.mode_option[schedule.mode[op]]] = until
        return
    until = tabu.iteration + tabu.tenure + below(schedule.rng, tabu.tenure)
    before = tabu.best_before
    passed = op
    if before < schedule.shop.op_count and tabu.position[before] > tabu.position[op]:
        while passed != before:
            passed = schedule.after[passed]
            tabu.arc_free_at[_arc(op, passed)] = until
    else:
        while schedule.before[passed] != before:
            passed = schedule.before[passed]
            tabu.arc_free_at[_arc(passed, op)] = until
