"""The load per meter interval of an incremental schedule, updated by each edit, and what a search takes it to cost.

The peak alone is a flat objective: hardly any move lowers it. So the search pays for the squared excess over a target
instead. The target lies where a given total of kWh sticks out above it, and the weight makes lowering the target worth
just the demand charge. As that total shrinks, this becomes the demand charge itself.
"""

import numpy as np

from fjsp_agents.operators.schedule.incremental_schedule import IncrementalSchedule, end_of, set_up_after
from fjsp_gym.kernels.metering import (
    DRAW_FIELDS,
    END,
    LIMIT_SLACK,
    POWER,
    Meter,
    add_draw,
    clear_meter,
    excess_of,
    interval_after,
    list_draws,
    meter_draws,
    new_meter,
    own_power_saving,
    read_meter,
)
from fjsp_gym.kernels.problem_data import ProblemData
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2, Ints, Ints2, ints
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.solution import copy_floats

_INTERVALS_PER_WORK = 8
_LOAD_NOISE = 4e-6  # of the largest power: what rounding may leave in an interval after many edits
_MOST_NEWTON_STEPS = 12
_TARGET_PRECISION = 1.01  # the factor by which more kWh than were asked for may lie above the target
_FIELDS_PER_DRAW = 3  # its start, its end and its power


class SiteLoad(Struct):
    shop: ProblemData  # with the site, which the schedule's own lacks
    meter: Meter
    noise: float  # kWh, up to which an interval's load counts as none
    draws: Floats2  # [op] when it and its setup, idling and transport draw which power
    machine: Ints  # [op] that those draws were made on

    # The objective.
    bill_weight: float = 0.0  # 0 while only the limit counts
    limit_weight: float = 0.0  # per kWh over the limit
    target: float = np.inf  # kWh in an interval
    total_above: float = 0.0  # kWh above the target in all, when it was set
    target_weight: float = 0.0  # per squared kWh over the target
    broken_count: int = 0  # of the intervals over the limit
    high_count: int = 0
    high: Ints  # the intervals that were over the target or the limit when the target was set

    # The edit in progress.
    new_draws: Floats2  # [op]
    delta: Floats  # [interval] the change in load that is not applied yet
    range_count: int = 0
    ranges: Ints2  # the first interval of each stretch that has such a change, and the one behind its last
    changed_count: int = 0
    changed: Ints  # the intervals whose load has changed
    old_load: Floats  # parallel to those
    old_broken_count: int = 0


def new_site_load(shop: ProblemData) -> SiteLoad:
    ops = shop.op_count
    intervals = shop.site.count
    return SiteLoad(
        shop=shop,
        meter=new_meter(intervals),
        noise=_LOAD_NOISE * float(shop.mode_power.max()),
        draws=np.zeros((ops, DRAW_FIELDS)),
        machine=ints(ops),
        high=ints(intervals),
        new_draws=np.zeros((ops, DRAW_FIELDS)),
        delta=np.zeros(intervals),
        ranges=ints(2 * ops * DRAW_FIELDS // _FIELDS_PER_DRAW, 2),  # each draw changes in at most two stretches
        changed=ints(intervals),
        old_load=np.zeros(intervals),
    )


@inlined
def _list_draws(schedule: IncrementalSchedule, op: int, draws: Floats) -> None:
    before = schedule.before[op]
    is_first = before >= schedule.shop.op_count
    list_draws(
        schedule.shop,
        schedule.mode[op],
        is_first,
        0.0 if is_first else set_up_after(schedule, before),
        schedule.start[op],
        end_of(schedule, op),
        schedule.setup_after[op],
        schedule.transport_after[op],
        draws,
    )


@inlined
def _excess(state: SiteLoad, interval: int, load: float) -> float:
    """Return the kWh over the limit. The slack is half of the decoder's, so that rounding breaks no limit there."""
    return excess_of(state.shop.site, interval, load, LIMIT_SLACK / 2) if load > state.noise else 0.0


@kernel
def meter_afresh(schedule: IncrementalSchedule, state: SiteLoad) -> None:
    """Work out the whole load from the schedule, which also clears what rounding has left."""
    shop = state.shop
    meter = state.meter
    clear_meter(shop, meter)
    for op in range(shop.op_count):
        _list_draws(schedule, op, state.draws[op])
        state.machine[op] = schedule.machine[op]
        meter_draws(shop, meter, state.machine[op], state.draws[op])
    read_meter(shop.site, meter, state.noise)
    state.broken_count = 0
    for i in range(meter.count):
        state.broken_count += int(_excess(state, i, meter.load[i]) > 0)
    schedule.work += 4 * shop.op_count + meter.count


@kernel
def set_target(schedule: IncrementalSchedule, state: SiteLoad, total_above: float) -> None:
    """Set the target of a freshly metered load so that `total_above` kWh lie above it, and list the high intervals."""
    site = state.shop.site
    meter = state.meter
    state.target = np.inf
    if site.charge > 0 and state.bill_weight > 0 and total_above > 0:
        target = meter.peak - total_above
        for _ in range(_MOST_NEWTON_STEPS):  # from below, since the total is convex in the target
            above = 0.0
            count = 0
            for i in range(meter.count):
                if meter.load[i] > state.noise and meter.load[i] - site.surplus[i] > target:
                    above = above + meter.load[i] - site.surplus[i] - target
                    count += 1
            schedule.work += meter.count // _INTERVALS_PER_WORK
            if above <= _TARGET_PRECISION * total_above:
                break
            target += (above - total_above) / count
        state.target = max(target, site.paid_peak)
        state.total_above = total_above
        state.target_weight = site.charge / (2 * total_above)

    state.high_count = 0
    for i in range(meter.count):
        if meter.load[i] > state.noise and meter.load[i] - site.surplus[i] > min(state.target, site.limit):
            state.high[state.high_count] = i
            state.high_count += 1


@inlined
def _load_cost(state: SiteLoad, interval: int, load: float) -> float:
    """Return the penalty for an interval's load over the target, less what own power saves there."""
    site = state.shop.site
    over = max(load - site.surplus[interval] - state.target, 0.0) if load > state.noise else 0.0
    quadratic_part = min(over, state.total_above)  # beyond that, a kWh costs just the demand charge
    penalty = state.target_weight * quadratic_part * (2 * over - quadratic_part)
    return penalty - state.bill_weight * own_power_saving(site, interval, load)


@inlined
def _add_delta(state: SiteLoad, machine: int, kind: int, start: float, end: float, power: float) -> None:
    if power != 0 and end > start:
        add_draw(state.shop, state.delta, machine, kind, start, end, power)
        state.ranges[state.range_count, 0] = int(start * state.shop.site.per_hour)
        state.ranges[state.range_count, 1] = interval_after(state.shop.site, end)
        state.range_count += 1


@kernel
def _note_new_draws(schedule: IncrementalSchedule, state: SiteLoad, op: int) -> None:
    """List an operation's new draws, and add their difference from the old ones to `delta`."""
    old = state.draws[op]
    new = state.new_draws[op]
    machine = schedule.machine[op]
    _list_draws(schedule, op, new)
    for kind in range(0, DRAW_FIELDS, _FIELDS_PER_DRAW):
        start, end, power = new[kind], new[kind + END], new[kind + POWER]
        old_start, old_end, old_power = old[kind], old[kind + END], old[kind + POWER]
        if machine == state.machine[op] and power == old_power and start <= old_end and old_start <= end:
            # It has only slid, so only its two edges change.
            at_start = power if start < old_start else -power
            at_end = power if end > old_end else -power
            _add_delta(state, machine, kind, min(start, old_start), max(start, old_start), at_start)
            _add_delta(state, machine, kind, min(end, old_end), max(end, old_end), at_end)
        else:
            _add_delta(state, state.machine[op], kind, old_start, old_end, -old_power)
            _add_delta(state, machine, kind, start, end, power)


@kernel
def apply_edit(schedule: IncrementalSchedule, state: SiteLoad) -> float:
    """Put a settled edit into the load, and return the change in the objective. Then keep the edit, or undo it."""
    state.range_count = 0
    for n in range(schedule.touched_count):
        _note_new_draws(schedule, state, schedule.touched[n])

    load = state.meter.load
    state.old_broken_count = state.broken_count
    change = 0.0
    changed_count = visited_count = 0
    for n in range(state.range_count):
        first, stop = state.ranges[n, 0], state.ranges[n, 1]
        state.meter.count = max(state.meter.count, stop)
        visited_count += max(stop - first, 0)
        for i in range(first, stop):
            if state.delta[i] == 0:
                continue
            old_load = load[i]
            new_load = load[i] = old_load + state.delta[i]
            state.delta[i] = 0.0
            state.changed[changed_count] = i
            state.old_load[changed_count] = old_load
            changed_count += 1
            change = change + _load_cost(state, i, new_load) - _load_cost(state, i, old_load)
            if state.shop.site.has_limit:
                old_excess = _excess(state, i, old_load)
                new_excess = _excess(state, i, new_load)
                change += state.limit_weight * (new_excess - old_excess)
                state.broken_count += int(new_excess > 0) - int(old_excess > 0)
    state.changed_count = changed_count
    schedule.work += schedule.touched_count + visited_count // _INTERVALS_PER_WORK
    return change


@kernel
def keep_edit(schedule: IncrementalSchedule, state: SiteLoad) -> None:
    """Make the applied edit's draws the present ones. This must come before the schedule commits the edit."""
    for n in range(schedule.touched_count):
        op = schedule.touched[n]
        copy_floats(state.new_draws[op], state.draws[op], DRAW_FIELDS)
        state.machine[op] = schedule.machine[op]


@kernel
def undo_edit(state: SiteLoad) -> None:
    """Restore the load from before the applied edit."""
    for n in range(state.changed_count):
        state.meter.load[state.changed[n]] = state.old_load[n]
    state.broken_count = state.old_broken_count
