"""What an activity costs: the shop's cost rules, for every kernel.

An activity costs its power times the price summed over its hours, which is the difference of two look-ups. The decoder
adds up the four kinds of activity. A local search needs the same cost split by operation, which is what a *share* is: a
machine's last operation pays for idling all the way, and each activity gets back the idling that it displaces. So the
shares add up to the cost, and none depends on another operation's times. Only what a restart saves does: it goes to
the operation that the machine waits for.
"""

from typing import Annotated

from numba import types

from fjsp_gym.kernels.calendars import open_price as _open_price
from fjsp_gym.kernels.prices import paid
from fjsp_gym.kernels.problem_data import NONE, TOLERANCE, ProblemData
from fjsp_gym.kernels.runtime.jit import FULL_MODEL, inlined
from fjsp_gym.kernels.timing import (
    arrival_time,
    latest_setup_start,
    machine_clock,
    processing_end,
    setup_end,
    trip_start,
)
from fjsp_gym.problem.calendar import SLACK

Stretch = Annotated[tuple[float, float], types.UniTuple(types.float64, 2)]  # from one hour to another


@inlined
def cumulative_price(shop: ProblemData, hour: float) -> float:
    """Return what one kilowatt costs from hour 0 until `hour`, which is not negative."""
    return paid(shop.prices, hour)


@inlined
def price_between(shop: ProblemData, start: float, end: float) -> float:
    """Return what one kilowatt costs between two hours."""
    return cumulative_price(shop, end) - cumulative_price(shop, start)


@inlined
def machine_price(shop: ProblemData, machine: int, hour: float) -> float:
    """Return what one kilowatt costs in a machine's open hours until `hour`. Setups and idling draw power in those."""
    if FULL_MODEL:
        return _open_price(shop.calendars, shop.prices, shop.open_calendar[machine], hour)
    return cumulative_price(shop, hour)


@inlined
def open_price_between(shop: ProblemData, machine: int, start: float, end: float) -> float:
    return machine_price(shop, machine, end) - machine_price(shop, machine, start)


@inlined
def runs_on(shop: ProblemData, machine: int) -> bool:
    """Tell whether a machine's operations can draw power while it is closed."""
    if FULL_MODEL:
        return shop.running_calendar[machine] != shop.open_calendar[machine]
    return False


@inlined
def run_price(shop: ProblemData, machine: int, start: float, end: float) -> float:
    """Return what one kilowatt costs during processing from `start` to `end`."""
    if FULL_MODEL and shop.pauses[machine]:
        return open_price_between(shop, machine, start, end)
    return price_between(shop, start, end)


@inlined
def processing_price(shop: ProblemData, machine: int, start: float, hours: float) -> float:
    return run_price(shop, machine, start, processing_end(shop, machine, start, hours))


# In these four, `price` is what one kilowatt costs during the activity.


@inlined
def processing_cost(shop: ProblemData, mode: int, price: float) -> float:
    return shop.mode_power[mode] * price


@inlined
def setup_cost(shop: ProblemData, machine: int, price: float) -> float:
    return shop.setup_power[machine] * price


@inlined
def idle_cost(shop: ProblemData, machine: int, price: float) -> float:
    return shop.idle_power[machine] * price


@inlined
def transport_cost(shop: ProblemData, price: float) -> float:
    return shop.transport_power * price


@inlined
def idles_before(shop: ProblemData, is_first: bool) -> bool:
    """Tell whether a machine is on while it waits for an operation, perhaps its first. After its last it is off."""
    return shop.idle_from_zero or not is_first


@inlined
def may_restart(shop: ProblemData, machine: int, set_up: float, start: float) -> bool:
    """Tell whether a wait would be long enough for a restart if all its hours were open."""
    return start - set_up >= max(shop.restart_hours[machine] - SLACK, TOLERANCE)


@inlined
def restart_saving(shop: ProblemData, machine: int, set_up: float, start: float) -> float:
    """Return what a machine saves by being off during a wait. It is off if a restart fits in, and that is cheaper.

    One that the history leaves switched off has no choice, and may lose by it.
    """
    if not may_restart(shop, machine, set_up, start):
        return 0.0
    hours = shop.restart_hours[machine]
    on = latest_setup_start(shop, machine, start, hours)
    if on < set_up and machine_clock(shop, machine, start) - machine_clock(shop, machine, set_up) < hours - SLACK:
        return 0.0
    at_start = machine_price(shop, machine, start)
    restart = shop.restart_power[machine] * (at_start - machine_price(shop, machine, max(on, set_up)))
    saving = idle_cost(shop, machine, at_start - machine_price(shop, machine, set_up)) - restart
    return saving if set_up <= shop.history.off_until[machine] else max(saving, 0.0)


@inlined
def waiting_cost(shop: ProblemData, machine: int, set_up: float, start: float) -> float:
    """Return the cost of a wait from `set_up` to `start`, for a machine that idles or restarts before an operation."""
    cost = idle_cost(shop, machine, open_price_between(shop, machine, set_up, start))
    if FULL_MODEL:
        cost -= restart_saving(shop, machine, set_up, start)
    return cost


@inlined
def cost_with_operation(
    shop: ProblemData, cost: float, mode: int, is_first: bool, trip: Stretch, setup: Stretch, run: Stretch
) -> float:
    """Add an operation to the cost of a schedule that is built in the order of time, with all that leads up to it."""
    machine = shop.mode_machine[mode]
    departure, arrival = trip
    free, set_up = setup
    start, end = run
    cost += processing_cost(shop, mode, run_price(shop, machine, start, end))
    cost += setup_cost(shop, machine, open_price_between(shop, machine, free, set_up))
    cost += transport_cost(shop, price_between(shop, min(trip_start(shop, departure), arrival), arrival))
    if idles_before(shop, is_first):
        cost += waiting_cost(shop, machine, set_up, start)
    return cost


@inlined
def lateness_cost(shop: ProblemData, op: int, end: float) -> float:
    """Return what a job pays for lateness if an operation ends at `end`. Only its last operation pays."""
    job = shop.op_job[op]
    return shop.job_late_cost[job] * max(end - shop.job_due[job], 0.0) if shop.job_successor[op] == NONE else 0.0


@inlined
def moving_cost(shop: ProblemData, op: int, mode: int, start: float) -> float:
    """Return what an operation must gain to leave its place in the old plan. This is no part of the bill."""
    if shop.move_cost == 0 or shop.planned_mode[op] == NONE:
        return 0.0
    return shop.move_cost if mode != shop.planned_mode[op] or abs(start - shop.planned_start[op]) > SLACK else 0.0


@inlined
def further_share(shop: ProblemData, op: int, machine: int, mode: int, start: float, end: float, price: float) -> float:
    """Return what the full model adds to a run whose open hours cost `price`: hours off shift, lateness and moving."""
    off_shift = price_between(shop, start, end) - price if runs_on(shop, machine) else 0.0
    return processing_cost(shop, mode, off_shift) + lateness_cost(shop, op, end) + moving_cost(shop, op, mode, start)


@inlined
def _net_processing_power(shop: ProblemData, machine: int, mode: int) -> float:
    return shop.mode_power[mode] - shop.idle_power[machine]


@inlined
def _net_setup_power(shop: ProblemData, machine: int) -> float:
    return shop.setup_power[machine] - shop.idle_power[machine]


@inlined
def trip_cost(shop: ProblemData, end: float, at_end: float, hours: float) -> float:
    """Return the cost of the transport after an operation, at whose end the `machine_price` is `at_end`.

    A transport follows no calendar, so the full model looks the price up again.
    """
    if FULL_MODEL:
        at_end = cumulative_price(shop, trip_start(shop, end))
    return transport_cost(shop, cumulative_price(shop, arrival_time(end, hours)) - at_end)


@inlined
def operation_share(
    shop: ProblemData,
    op: int,
    machine: int,
    mode: int,
    start: float,
    end: float,
    setup: float,
    transport: float,
    is_first: bool,
    is_last: bool,
) -> float:
    """Return an operation's share, given the hours of setup and transport after it, and its place on its machine."""
    at_start = machine_price(shop, machine, start)
    at_end = machine_price(shop, machine, end)
    share = _net_processing_power(shop, machine, mode) * (at_end - at_start)
    if FULL_MODEL:
        share += further_share(shop, op, machine, mode, start, end, at_end - at_start)
    if setup > 0:
        at_set_up = machine_price(shop, machine, setup_end(shop, machine, end, setup))
        share += _net_setup_power(shop, machine) * (at_set_up - at_end)
    if transport > 0:
        share += trip_cost(shop, end, at_end, transport)
    if is_last:
        share += idle_cost(shop, machine, at_end)
    if not idles_before(shop, is_first):
        share -= idle_cost(shop, machine, at_start)
    return share


@inlined
def share_weights(shop: ProblemData, machine: int, mode: int, is_first: bool, is_last: bool) -> tuple[float, float]:
    """Return the weights of an operation's start and end in its share.

    Setup and transport aside, a share is `end weight × cumulative price at the end`, less the same for the start.
    """
    net = _net_processing_power(shop, machine, mode)
    full = shop.mode_power[mode]
    start_weight = net if idles_before(shop, is_first) else full
    end_weight = full if is_last else net
    return start_weight, end_weight


@inlined
def insertion_cost(
    shop: ProblemData,
    machine: int,
    free: float,
    next_start: float,
    old_set_up: float,
    new_set_up: float,
    is_first: bool,
    is_last: bool,
) -> float:
    """Return how the neighbours' shares change when an operation enters the gap from `free` to `next_start`.

    The setups in the gap are priced as one, which ended at `old_set_up` and now ends at `new_set_up`.
    """
    change = open_price_between(shop, machine, old_set_up, new_set_up) * _net_setup_power(shop, machine)
    if is_last:
        change -= idle_cost(shop, machine, machine_price(shop, machine, free))
    elif not idles_before(shop, is_first):
        change += idle_cost(shop, machine, machine_price(shop, machine, next_start))
    return change
