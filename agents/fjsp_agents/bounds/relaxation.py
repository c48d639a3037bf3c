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
def _least(factor: float, low: float, high: float) -> float:
    return factor * (low if factor > 0 else high)


@inlined
def _usable_width(lp: Relaxation, machine: int, step: int) -> float:
    if FULL_MODEL and lp.is_usable.shape[1] > 0:
        return lp.width[step] * lp.is_usable[machine, step]
    return lp.width[step]


@kernel
def _machines_value(lp: Relaxation) -> float:
    """Each machine is on for the stretch in which idling costs least against λ. Work and setups refund the idling."""
    shop, total = lp.shop, 0.0
    for machine in range(shop.machine_count):
        running = least = 0.0
        begins = best_begin = best_end = 0
        for step in range(lp.step_count):
            if running > 0 and not shop.idle_from_zero:
                running, begins = 0.0, step
            c, share = lp.step_class[step], lp.step_share[step]
            earned = (1 - share) * lp.multipliers.price[machine, c] + share * lp.multipliers.price[machine, c + 1]
            running += _usable_width(lp, machine, step) * (lp.idle_power[machine] * lp.step_low[step] - earned)
            if running < least:
                least, best_begin, best_end = running, begins, step + 1
        for step in range(best_begin, best_end):
            width, c, share = _usable_width(lp, machine, step), lp.step_class[step], lp.step_share[step]
            lp.multipliers.excess[machine, c] -= (1 - share) * width
            lp.multipliers.excess[machine, c + 1] -= share * width
        total += least
        lp.setup_rate[machine] = lp.wait_rate[machine] = np.inf
        for c in range(len(lp.low)):
            rate = lp.multipliers.price[machine, c] + _least(
                shop.setup_power[machine] - lp.idle_power[machine], lp.low[c], lp.high[c]
            )
            if lp.class_hours[c] > 0 and rate < lp.setup_rate[machine]:
                lp.setup_rate[machine], lp.setup_class[machine] = rate, c
            if lp.class_hours[c] > 0 and lp.multipliers.price[machine, c] < lp.wait_rate[machine]:
                lp.wait_rate[machine], lp.wait_class[machine] = lp.multipliers.price[machine, c], c
    return total


@inlined
def _entry(lp: Relaxation, op: int, machine: int) -> tuple[float, float, int]:
    """The least cost, hours and class of a job's coming to a machine.

    From its third operation on it may be coming back, with no setup, but then the machine has waited for it.
    """
    job = lp.shop.op_job[op]
    setup = lp.least_setup[machine, job]
    cost, waiting = setup * lp.setup_rate[machine], lp.least_hours[max(op - 1, 0)]
    if op >= lp.shop.job_first_op[job] + 2 and waiting * lp.wait_rate[machine] < cost:
        return waiting * lp.wait_rate[machine], waiting, lp.wait_class[machine]
    return cost, setup, lp.setup_class[machine]


@kernel
def _price_options(lp: Relaxation, op: int, transport_price: float) -> None:
    shop, job = lp.shop, lp.shop.op_job[op]
    for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
        machine, least = shop.option_machine[option], np.inf
        for mode in range(shop.option_first_mode[option], shop.option_first_mode[option + 1]):
            power = shop.mode_power[mode] - lp.idle_power[machine]
            prices = lp.low if power > 0 else lp.high
            for c in range(len(prices)):
                cost = shop.mode_hours[mode] * (
                    power * prices[c]
                    + lp.multipliers.price[machine, c]
                    + lp.multipliers.price[shop.machine_count + job, c]
                )
                if cost < least and lp.allowed[op, c]:
                    least, lp.mode[option], lp.price_class[option] = cost, mode, c
        entry = _entry(lp, op, machine)[0]
        reached, lp.previous[option] = entry, NONE
        if op > shop.job_first_op[job]:
            reached = np.inf
            for before in range(shop.op_first_option[op - 1], shop.op_first_option[op]):
                origin, cost = shop.option_machine[before], lp.value[before]
                cost += 0.0 if origin == machine else entry + transport_price * transport_hours(shop, origin, machine)
                if cost < reached:
                    reached, lp.previous[option] = cost, before
        lp.value[option] = reached + least


@kernel
def _jobs_value(lp: Relaxation) -> float:
    shop, total, lowest = lp.shop, 0.0, np.inf
    for c in range(len(lp.low)):
        lowest = min(lowest, lp.low[c]) if lp.class_hours[c] > 0 else lowest
    for job in range(shop.job_count):
        last = shop.job_first_op[job + 1] - 1
        for op in range(shop.job_first_op[job], last + 1):
            _price_options(lp, op, shop.transport_power * lowest)
        option = shop.op_first_option[last]
        for other in range(option, shop.op_first_option[last + 1]):
            option = other if lp.value[other] < lp.value[option] else option
        total += lp.value[option]
        for op in range(last, shop.job_first_op[job] - 1, -1):
            machine, before = shop.option_machine[option], lp.previous[option]
            lp.multipliers.excess[machine, lp.price_class[option]] += shop.mode_hours[lp.mode[option]]
            lp.multipliers.excess[shop.machine_count + job, lp.price_class[option]] += shop.mode_hours[lp.mode[option]]
            if before == NONE or shop.option_machine[before] != machine:
                _, hours, c = _entry(lp, op, machine)
                lp.multipliers.excess[machine, c] += hours
            option = before
    for machine in range(shop.machine_count):  # its first operation needs no setup
        longest = 0.0
        for job in range(shop.job_count):
            longest = max(longest, lp.least_setup[machine, job])
        total -= longest * lp.setup_rate[machine]
        lp.multipliers.excess[machine, lp.setup_class[machine]] -= longest
    return total


@kernel
def ascend(lp: Relaxation, rounds: int, first_step: float, last_step: float) -> None:
    """Climb by Adam's rule with a shrinking step, and keep the best multipliers met."""
    machines = lp.shop.machine_count
    for turn in range(rounds):
        value = 0.0
        for row in range(len(lp.multipliers.price)):
            for c in range(len(lp.low)):
                lp.multipliers.excess[row, c] = -lp.class_hours[c] * (row >= machines)
                value += lp.multipliers.price[row, c] * lp.multipliers.excess[row, c]
        value += _machines_value(lp)
        jobs_value = _jobs_value(lp)
        is_best = value + jobs_value > lp.best_value
        if is_best:
            lp.best_value, lp.best_jobs_value = value + jobs_value, jobs_value
        step = first_step * (last_step / first_step) ** (turn / rounds)
        for row in range(len(lp.multipliers.price)):
            climb(lp.multipliers, row, len(lp.low), turn, step, is_best)
