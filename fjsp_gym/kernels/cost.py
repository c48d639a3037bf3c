"""What an activity costs: the shop's cost rules, for every kernel.

An activity costs its power times the price summed over its hours, which is the difference of two look-ups. The decoder
adds up the four kinds of activity. A local search needs the same cost split by operation, which is what a *share* is: a
machine's last operation pays for idling all the way, and each activity gets back the idling that it displaces. So the
shares add up to the cost, and none depends on another operation's times.
"""

from fjsp_gym.kernels.prices import paid
from fjsp_gym.kernels.problem_data import ProblemData
from fjsp_gym.kernels.runtime.jit import inlined
from fjsp_gym.kernels.timing import arrival_time, processing_end, setup_end


@inlined
def cumulative_price(shop: ProblemData, hour: float) -> float:
    """What one kilowatt costs from hour 0 until `hour`, which is not negative."""
    return paid(shop.prices, hour)


@inlined
def price_between(shop: ProblemData, start: float, end: float) -> float:
    """What one kilowatt costs between two hours."""
    return cumulative_price(shop, end) - cumulative_price(shop, start)


@inlined
def processing_price(shop: ProblemData, machine: int, start: float, hours: float) -> float:
    """What one kilowatt costs during processing that begins at `start`."""
    return price_between(shop, start, processing_end(shop, machine, start, hours))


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
    """Whether a machine is on while it waits for an operation, which may be its first. After its last it is off."""
    return shop.idle_from_zero or not is_first


@inlined
def _net_processing_power(shop: ProblemData, machine: int, mode: int) -> float:
    return shop.mode_power[mode] - shop.idle_power[machine]


@inlined
def _net_setup_power(shop: ProblemData, machine: int) -> float:
    return shop.setup_power[machine] - shop.idle_power[machine]


@inlined
def operation_share(
    shop: ProblemData,
    machine: int,
    mode: int,
    start: float,
    end: float,
    setup: float,
    transport: float,
    is_first: bool,
    is_last: bool,
) -> float:
    """The share of an operation, with the hours of setup and transport after it, and its place on its machine."""
    at_start, at_end = cumulative_price(shop, start), cumulative_price(shop, end)
    share = _net_processing_power(shop, machine, mode) * (at_end - at_start)
    if setup > 0:
        at_set_up = cumulative_price(shop, setup_end(shop, machine, end, setup))
        share += _net_setup_power(shop, machine) * (at_set_up - at_end)
    if transport > 0:
        share += transport_cost(shop, cumulative_price(shop, arrival_time(end, transport)) - at_end)
    if is_last:
        share += idle_cost(shop, machine, at_end)
    if not idles_before(shop, is_first):
        share -= idle_cost(shop, machine, at_start)
    return share


@inlined
def share_weights(shop: ProblemData, machine: int, mode: int, is_first: bool, is_last: bool) -> tuple[float, float]:
    """Setup and transport aside, a share is `end weight × cumulative price at the end`, less the same for the start."""
    net, full = _net_processing_power(shop, machine, mode), shop.mode_power[mode]
    return net if idles_before(shop, is_first) else full, full if is_last else net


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
    """How the neighbours' shares change when an operation enters the gap from `free` to `next_start`.

    The setups in the gap are priced as one, which ended at `old_set_up` and now ends at `new_set_up`.
    """
    change = price_between(shop, old_set_up, new_set_up) * _net_setup_power(shop, machine)
    if is_last:
        change -= idle_cost(shop, machine, cumulative_price(shop, free))
    elif not idles_before(shop, is_first):
        change += idle_cost(shop, machine, cumulative_price(shop, next_start))
    return change
