"""The Lagrangian relaxation behind the cost bound, and the ascent on its multipliers.

Hours are grouped into classes by price. Each hour is shared between the two classes around its price, in the shares
that give it just that price, so a few classes lose little. Two kinds of limit are priced instead of kept: in each
class a machine works and sets up no longer than it is switched on (multipliers λ), and a job is worked on no longer
than the class lasts (ν). What is left falls apart. Each machine picks when it is on. Each job picks a machine, a speed
and a class for each operation, within its heads and tails, and pays the setups and transport that it cannot avoid. For
any λ and ν at or above their floors, the sum of these optima is a lower bound, at prices of any sign.
"""

import numpy as np

from fjsp_agents.bounds.multipliers import Multipliers, climb
from fjsp_gym.kernels.problem_data import NONE, ProblemData
from fjsp_gym.kernels.runtime.arrays import Flags2, Floats, Floats2, Ints
from fjsp_gym.kernels.runtime.jit import FULL_MODEL, inlined, kernel
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.timing import transport_hours


class Relaxation(Struct):
    """The data, the multipliers and the scratch space of the relaxation for one deadline."""

    shop: ProblemData
    idle_power: Floats  # [machine]; 0 for one that can avoid idling, or works outside the hours in which it idles
    is_usable: Flags2  # [machine, step] whether it can work then; without columns if all always can
    least_setup: Floats2  # [machine, job]
    least_hours: Floats  # [op]
    low: Floats  # [class] its lowest price
    high: Floats  # [class]
    # The steps of the tariff up to the deadline; the last may be cut short, and those after it have no width.
    step_count: int = 0
    width: Floats
    step_low: Floats
    step_class: Ints  # the one under its price
    step_share: Floats  # that belongs to the next class instead
    allowed: Flags2  # [op, class] whether the class has an hour between its head and its tail
    class_hours: Floats

    multipliers: Multipliers  # λ and ν: rows are the machines, then the jobs; columns are classes
    best_value: float = -np.inf
    best_jobs_value: float = 0.0

    # The jobs' dynamic programme, per option.
    value: Floats
    mode: Ints
    price_class: Ints
    previous: Ints
    # Per machine: the cheapest hour of setting up and of waiting, and their classes.
    setup_rate: Floats
    setup_class: Ints
    wait_rate: Floats
    wait_class: Ints


@inlined
def _least_product(factor: float, low: float, high: float) -> float:
    """Return the least product of a factor and a price between two others."""
    return factor * (low if factor > 0 else high)


@inlined
def _usable_width(relaxation: Relaxation, machine: int, step: int) -> float:
    if FULL_MODEL and relaxation.is_usable.shape[1] > 0:
        return relaxation.width[step] if relaxation.is_usable[machine, step] else 0.0
    return relaxation.width[step]


@inlined
def _plan_machine(relaxation: Relaxation, machine: int) -> float:
    """Switch a machine on for the stretch in which idling costs least against λ, and return that cost."""
    price, excess = relaxation.multipliers.price[machine], relaxation.multipliers.excess[machine]
    running = least = 0.0
    begin = best_begin = best_end = 0
    for step in range(relaxation.step_count):
        if running > 0 and not relaxation.shop.idle_from_zero:
            running = 0.0
            begin = step
        below, share = relaxation.step_class[step], relaxation.step_share[step]
        earned = (1 - share) * price[below] + share * price[below + 1]
        idling = relaxation.idle_power[machine] * relaxation.step_low[step]
        running += _usable_width(relaxation, machine, step) * (idling - earned)
        if running < least:
            least = running
            best_begin, best_end = begin, step + 1
    for step in range(best_begin, best_end):
        width = _usable_width(relaxation, machine, step)
        below, share = relaxation.step_class[step], relaxation.step_share[step]
        excess[below] -= (1 - share) * width
        excess[below + 1] -= share * width
    return least


@inlined
def _find_cheapest_hours(relaxation: Relaxation, machine: int) -> None:
    """Find the classes in which an hour of setup and an hour of waiting cost a machine least."""
    price = relaxation.multipliers.price[machine]
    net_power = relaxation.shop.setup_power[machine] - relaxation.idle_power[machine]
    relaxation.setup_rate[machine] = relaxation.wait_rate[machine] = np.inf
    for c in range(len(relaxation.low)):
        if relaxation.class_hours[c] > 0:
            rate = price[c] + _least_product(net_power, relaxation.low[c], relaxation.high[c])
            if rate < relaxation.setup_rate[machine]:
                relaxation.setup_rate[machine] = rate
                relaxation.setup_class[machine] = c
            if price[c] < relaxation.wait_rate[machine]:
                relaxation.wait_rate[machine] = price[c]
                relaxation.wait_class[machine] = c


@kernel
def _machines_value(relaxation: Relaxation) -> float:
    """Return the machines' part of the bound. They pay for idling throughout, which work and setups refund."""
    total = 0.0
    for machine in range(relaxation.shop.machine_count):
        total += _plan_machine(relaxation, machine)
        _find_cheapest_hours(relaxation, machine)
    return total


@inlined
def _entry(relaxation: Relaxation, op: int, machine: int) -> tuple[float, float, int]:
    """Return the least cost, with its hours and class, of a job's coming to a machine.

    From its third operation on it may be coming back, with no setup, but then the machine has waited for it.
    """
    job = relaxation.shop.op_job[op]
    setup = relaxation.least_setup[machine, job]
    setup_cost = setup * relaxation.setup_rate[machine]
    if op >= relaxation.shop.job_first_op[job] + 2:
        waiting = relaxation.least_hours[op - 1]
        if waiting * relaxation.wait_rate[machine] < setup_cost:
            return waiting * relaxation.wait_rate[machine], waiting, relaxation.wait_class[machine]
    return setup_cost, setup, relaxation.setup_class[machine]


@inlined
def _choose_mode(relaxation: Relaxation, op: int, option: int) -> float:
    """Choose an option's cheapest speed and class, and return their cost."""
    shop = relaxation.shop
    machine = shop.option_machine[option]
    machine_price = relaxation.multipliers.price[machine]
    job_price = relaxation.multipliers.price[shop.machine_count + shop.op_job[op]]
    least = np.inf
    for mode in range(shop.option_first_mode[option], shop.option_first_mode[option + 1]):
        power = shop.mode_power[mode] - relaxation.idle_power[machine]
        prices = relaxation.low if power > 0 else relaxation.high
        for c in range(len(prices)):
            cost = shop.mode_hours[mode] * (power * prices[c] + machine_price[c] + job_price[c])
            if cost < least and relaxation.allowed[op, c]:
                least = cost
                relaxation.mode[option] = mode
                relaxation.price_class[option] = c
    return least


@kernel
def _price_options(relaxation: Relaxation, op: int, transport_price: float) -> None:
    """Work out the least cost of a job up to each option of an operation."""
    shop = relaxation.shop
    for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
        machine = shop.option_machine[option]
        entry, _, _ = _entry(relaxation, op, machine)
        reached = entry
        relaxation.previous[option] = NONE
        if shop.job_predecessor[op] != NONE:
            reached = np.inf
            for before in range(shop.op_first_option[op - 1], shop.op_first_option[op]):
                origin = shop.option_machine[before]
                cost = relaxation.value[before]
                if origin != machine:
                    cost += entry + transport_price * transport_hours(shop, op, origin, machine)
                if cost < reached:
                    reached = cost
                    relaxation.previous[option] = before
        relaxation.value[option] = reached + _choose_mode(relaxation, op, option)


@inlined
def _plan_job(relaxation: Relaxation, job: int, transport_price: float) -> float:
    """Find a job's cheapest way through the shop, add its hours to the excess, and return its cost."""
    shop = relaxation.shop
    excess = relaxation.multipliers.excess
    first, last = shop.job_first_op[job], shop.job_first_op[job + 1] - 1
    for op in range(first, last + 1):
        _price_options(relaxation, op, transport_price)
    option = shop.op_first_option[last]
    for other in range(option, shop.op_first_option[last + 1]):
        if relaxation.value[other] < relaxation.value[option]:
            option = other
    cost = relaxation.value[option]
    for op in range(last, first - 1, -1):
        machine = shop.option_machine[option]
        hours = shop.mode_hours[relaxation.mode[option]]
        excess[machine, relaxation.price_class[option]] += hours
        excess[shop.machine_count + job, relaxation.price_class[option]] += hours
        option = relaxation.previous[option]
        if option == NONE or shop.option_machine[option] != machine:
            _, entry_hours, entry_class = _entry(relaxation, op, machine)
            excess[machine, entry_class] += entry_hours
    return cost


@kernel
def _jobs_value(relaxation: Relaxation) -> float:
    """Return the jobs' part of the bound."""
    shop = relaxation.shop
    lowest_price = np.inf
    for c in range(len(relaxation.low)):
        if relaxation.class_hours[c] > 0:
            lowest_price = min(lowest_price, relaxation.low[c])
    total = 0.0
    for job in range(shop.job_count):
        total += _plan_job(relaxation, job, shop.transport_power * lowest_price)
    for machine in range(shop.machine_count):  # its first operation needs no setup
        longest = 0.0
        for job in range(shop.job_count):
            longest = max(longest, relaxation.least_setup[machine, job])
        total -= longest * relaxation.setup_rate[machine]
        relaxation.multipliers.excess[machine, relaxation.setup_class[machine]] -= longest
    return total


@kernel
def ascend(relaxation: Relaxation, rounds: int, first_step: float, last_step: float) -> None:
    """Climb by Adam's rule with a shrinking step, and keep the best multipliers met."""
    multipliers = relaxation.multipliers
    classes = len(relaxation.low)
    for turn in range(rounds):
        value = 0.0
        for row in range(len(multipliers.price)):
            is_job = row >= relaxation.shop.machine_count
            for c in range(classes):
                multipliers.excess[row, c] = -relaxation.class_hours[c] if is_job else 0.0
                value += multipliers.price[row, c] * multipliers.excess[row, c]
        value += _machines_value(relaxation)
        jobs_value = _jobs_value(relaxation)
        is_best = value + jobs_value > relaxation.best_value
        if is_best:
            relaxation.best_value = value + jobs_value
            relaxation.best_jobs_value = jobs_value
        step = first_step * (last_step / first_step) ** (turn / rounds)
        for row in range(len(multipliers.price)):
            climb(multipliers, row, classes, turn, step, is_best)
