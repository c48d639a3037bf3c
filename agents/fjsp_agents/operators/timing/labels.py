"""Dynamic programming over a chain of operations in continuous time, from its last operation to its first.

A *label* is a way to do an operation and all that follow it: a start and a cost. A later start leaves more time for
those before, so each stage keeps the labels for which later means dearer. Starts are exact. Only their number is
bounded, by keeping one per bucket of time.

Call `begin_chain`, and then for each operation `open_stage`, `extend` for each of its modes and places, and
`close_stage`.
"""

import numpy as np

from fjsp_agents.operators.schedule.incremental_schedule import NOISE, IncrementalSchedule
from fjsp_agents.operators.timing.costs import next_price_change
from fjsp_gym.kernels.cost import (
    cumulative_price,
    further_share,
    machine_price,
    may_restart,
    restart_saving,
    share_weights,
    trip_cost,
)
from fjsp_gym.kernels.problem_data import NONE, TOLERANCE, ProblemData
from fjsp_gym.kernels.runtime.arrays import Floats, Ints, ints
from fjsp_gym.kernels.runtime.jit import FULL_MODEL, inlined, kernel, separate
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.timing import (
    allowed_start,
    clock,
    last_on_grid,
    latest_departure,
    latest_setup_start,
    latest_start,
    open_until,
    processing_end,
    setup_end,
    transport_hours,
)

ALONG_JOB = -1.0  # in place of a setup, for a chain that follows a job and not a machine
_TINY, _HUGE = 1e-100, 1e100  # these keep the value of an hour finite


class Labels(Struct):
    # By label.
    start: Floats
    reading: Floats  # of the shop's clock at the start, which the buckets divide
    cost: Floats
    mode: Ints
    before: Ints  # the operation's machine predecessor
    follower: Ints  # the label of the next operation

    # The finished stage is `first` to `last - 1`, by rising start. The open stage's buckets come right behind it.
    first: int = 0
    last: int = 0
    bucket_count: int = 0
    low: float = 0.0  # the reading at which the first bucket begins
    buckets_per_hour: float = 0.0
    hour_value: float = 0.0  # what a later start is worth, when two labels contend for a bucket


def new_labels(capacity: int) -> Labels:
    mode, before, follower = ints(3, capacity)
    start, reading, cost = (np.zeros(capacity) for _ in range(3))
    return Labels(start=start, reading=reading, cost=cost, mode=mode, before=before, follower=follower)


@inlined
def _reading(labels: Labels, index: int) -> float:
    if FULL_MODEL:
        return labels.reading[index]
    return labels.start[index]


@kernel
def begin_chain(labels: Labels, at: int, deadline: float) -> None:
    """Make the stage behind the chain's last operation. The chain's labels are stored from index `at` on."""
    labels.start[at] = deadline
    labels.cost[at] = 0.0
    labels.mode[at] = NONE
    labels.first = at
    labels.last = at + 1


@kernel
def open_stage(labels: Labels, low: float, high: float, buckets: int, weighs_time: bool) -> None:
    """Divide the starts from `low` to `high` on the clock into buckets. One more takes the latest start of all.

    A bucket keeps its cheapest label. If it `weighs_time`, a later start makes up for some cost, at the mean rate at
    which the finished stage trades one for the other.
    """
    labels.bucket_count = buckets
    labels.low = low
    labels.buckets_per_hour = (buckets - 1) / max(high - low, TOLERANCE)
    for i in range(labels.last, labels.last + buckets + 1):
        labels.cost[i] = np.inf
        labels.start[i] = -1.0
        if FULL_MODEL:
            labels.reading[i] = -1.0
    labels.hour_value = 0.0
    first = labels.first
    last_but_one = labels.last - 2  # the very last may lie far beyond the others
    if weighs_time and last_but_one > first:
        hours = max(_reading(labels, last_but_one) - _reading(labels, first), _TINY)
        labels.hour_value = min((labels.cost[last_but_one] - labels.cost[first]) / hours, _HUGE)


@kernel
def close_stage(labels: Labels) -> bool:
    """Make the open stage's undominated labels the finished stage, and tell whether there are any."""
    first = labels.last
    stop = first + labels.bucket_count + 1
    least = np.inf
    for i in range(stop - 1, first - 1, -1):
        if labels.cost[i] < least:
            least = labels.cost[i]
        else:
            labels.cost[i] = np.inf

    kept = first
    for i in range(first, stop):
        if labels.cost[i] < np.inf and (kept == first or labels.start[kept - 1] < labels.start[i]):
            labels.start[kept] = labels.start[i]
            labels.cost[kept] = labels.cost[i]
            labels.mode[kept] = labels.mode[i]
            labels.before[kept] = labels.before[i]
            labels.follower[kept] = labels.follower[i]
            if FULL_MODEL:
                labels.reading[kept] = labels.reading[i]
            kept += 1
    labels.first = first
    labels.last = kept
    return kept > first


@inlined
def _offer(labels: Labels, start: float, reading: float, cost: float, mode: int, before: int, follower: int) -> None:
    """Let a new label contend for its bucket, and for the one that takes the latest start of all."""
    latest = labels.last + labels.bucket_count
    bucket = labels.last + int(min(max(reading - labels.low, 0.0) * labels.buckets_per_hour, labels.bucket_count - 1))
    for i in (bucket, latest):
        if i == latest:
            wins = start > labels.start[i] + NOISE or (start >= labels.start[i] - NOISE and cost < labels.cost[i])
        else:
            wins = cost - labels.cost[i] < labels.hour_value * (reading - _reading(labels, i))
        if wins:
            labels.start[i] = start
            labels.cost[i] = cost
            labels.mode[i] = mode
            labels.before[i] = before
            labels.follower[i] = follower
            if FULL_MODEL:
                labels.reading[i] = reading


@inlined
def _penalty_kink(shop: ProblemData, op: int, mode: int) -> float:
    """Return an operation's start in the old plan, or else the last at which its job pays nothing for lateness."""
    machine = shop.mode_machine[mode]
    if shop.move_cost > 0 and shop.planned_mode[op] == mode:
        return allowed_start(shop, op, machine, shop.mode_hours[mode], shop.planned_start[op])
    if shop.job_successor[op] == NONE and shop.job_late_cost[shop.op_job[op]] > 0:
        return latest_start(shop, op, machine, shop.job_due[shop.op_job[op]], shop.mode_hours[mode])
    return np.inf


@separate
def extend(
    schedule: IncrementalSchedule,
    labels: Labels,
    op: int,
    mode: int,
    before: int,
    after: int,
    low: float,
    high: float,
    setup: float,
    extra_cost: float,
) -> None:
    """Add labels for a mode that runs between two machine neighbours, within the hours from `low` to `high`.

    Its follower starts `setup` hours after it at the earliest; or, if that is ALONG_JOB, after the transport. The
    starts that are tried are `low`, those that begin or end with a change of price, and the last for each follower.
    One pass walks through the starts and the followers together, since both rise.
    """
    shop = schedule.shop
    changes = schedule.price_changes
    machine = shop.mode_machine[mode]
    hours = shop.mode_hours[mode]
    is_last = after >= shop.op_count
    start_weight, end_weight = share_weights(shop, machine, mode, before >= shop.op_count, is_last)
    low = allowed_start(shop, op, machine, hours, low)
    latest = latest_start(shop, op, machine, high, hours)
    soonest_end = processing_end(shop, machine, low, hours)
    follower = labels.first
    stop = labels.last
    while follower < stop and labels.start[follower] < soonest_end - NOISE:
        follower += 1

    # The next start of each kind.
    candidate = low
    change_at_start = next_price_change(changes, low)
    change_at_end = next_price_change(changes, soonest_end)
    begins_at_change = allowed_start(shop, op, machine, hours, changes[change_at_start])
    ends_at_change = latest_start(shop, op, machine, changes[change_at_end], hours)
    kink = np.inf
    if FULL_MODEL:
        kink = _penalty_kink(shop, op, mode)

    # The machine is open from `since` to `until`. Most labels lie in there, and need no look at the calendar.
    since = until = -np.inf
    price_offset = clock_offset = 0.0
    tried = 0
    while follower < stop:
        next_start = labels.start[follower]
        transport = 0.0
        if setup < 0:
            if labels.mode[follower] != NONE:
                transport = transport_hours(shop, op + 1, machine, shop.mode_machine[labels.mode[follower]])
            last_start = latest_start(shop, op, machine, min(latest_departure(next_start, transport), high), hours)
        elif FULL_MODEL and next_start <= until and min(next_start - setup, high) - hours >= since:
            last_start = last_on_grid(shop, min(next_start - setup, high) - hours)
        else:
            last_end = min(latest_setup_start(shop, machine, next_start, setup), high)
            last_start = latest_start(shop, op, machine, last_end, hours)
        rest = extra_cost + labels.cost[follower]

        while last_start >= low - NOISE:
            start = max(min(candidate, last_start), low)
            if FULL_MODEL and not since <= start < until and not shop.is_fixed[op]:
                since = start
                until = open_until(shop, machine, start)
                price_offset = machine_price(shop, machine, start) - cumulative_price(shop, start)
                clock_offset = clock(shop, start) - start
            if FULL_MODEL and start + hours < until:
                end = start + hours
                reading = start + clock_offset
                paid_at_start = cumulative_price(shop, start) + price_offset
                paid_at_end = cumulative_price(shop, end) + price_offset
            else:
                end = processing_end(shop, machine, start, hours)
                reading = clock(shop, start)
                paid_at_start = machine_price(shop, machine, start)
                paid_at_end = machine_price(shop, machine, end)
            cost = rest + end_weight * paid_at_end - start_weight * paid_at_start
            if transport > 0:
                cost += trip_cost(shop, end, paid_at_end, transport)
            if FULL_MODEL:
                cost += further_share(shop, op, machine, mode, start, end, paid_at_end - paid_at_start)
                if setup >= 0 and not is_last and may_restart(shop, machine, end + setup, next_start):
                    cost -= restart_saving(shop, machine, setup_end(shop, machine, end, setup), next_start)
            _offer(labels, start, reading, cost, mode, before, follower)
            tried += 1

            if candidate > last_start + NOISE:  # it is left for the next follower
                break
            passed = candidate
            candidate = min(begins_at_change, ends_at_change)
            if FULL_MODEL and passed + NOISE < kink < candidate:
                candidate = kink
            if begins_at_change <= candidate + NOISE and change_at_start + 1 < len(changes):
                change_at_start += 1
                begins_at_change = allowed_start(shop, op, machine, hours, changes[change_at_start])
            if ends_at_change <= candidate + NOISE and change_at_end + 1 < len(changes):
                change_at_end += 1
                ends_at_change = latest_start(shop, op, machine, changes[change_at_end], hours)
            if start >= last_start - NOISE:
                break
        follower = stop if last_start >= latest else follower + 1
    schedule.work += 2 + tried * 2 // 3


@kernel
def cheapest_from(labels: Labels, first: int, last: int, hour: float) -> int:
    """Return a stage's cheapest label that starts at `hour` or later; failing that, its latest."""
    while first < last - 1 and labels.start[first] < hour - NOISE:
        first += 1
    return first
