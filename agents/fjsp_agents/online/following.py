"""How a shop follows a plan until there is a reason to make a new one."""

import numpy as np

from fjsp_gym.kernels.online.data import DAY, OnlineData
from fjsp_gym.kernels.online.episodes import Simulation
from fjsp_gym.kernels.online.events import clear_floor, is_over, pass_time, reveal, start_operation
from fjsp_gym.kernels.online.shortlist import Shortlist, draw_up, expected_times
from fjsp_gym.kernels.online.state import Floor, mean_work
from fjsp_gym.kernels.problem_data import NONE, TOLERANCE, mode_like
from fjsp_gym.kernels.runtime.arrays import Floats, Ints, ints
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.runtime.struct import Struct

_LEAST_WAIT = 1e-6  # hours


class Plan(Struct):
    """The entries per operation hold only for those of open jobs that have not been started."""

    mode: Ints
    start: Floats
    not_before: Floats  # the hour until which it waits for cheaper power
    patience: float  # the share of an operation's hours for which a machine is kept free for its next planned one
    tolerated_delay: float  # in mean operations
    has_begun: bool = False
    # What was known when it was made.
    arrived: int = 0
    broken: int = 0
    down_count: int = 0
    published_until: float = 0.0

    next_on: Ints  # [machine] its first planned operation that has not been started, or NONE
    wake_at: float = 0.0  # the next hour at which an operation's wait ends


def new_plan(ops: int, machines: int, patience: float, tolerated_delay: float) -> Plan:
    return Plan(
        mode=ints(ops),
        start=np.full(ops, np.inf),
        not_before=np.zeros(ops),
        patience=patience,
        tolerated_delay=tolerated_delay,
        next_on=ints(machines),
    )


@kernel
def _takes_in_news(data: OnlineData, floor: Floor, plan: Plan) -> bool:
    """Note the arrivals, breakdowns, repairs and prices so far, and tell whether any is new to the plan."""
    down_count = 0
    for machine in range(data.shop.machine_count):
        down_count += int(floor.is_down[machine])
    published_until = floor.outlook.hour + floor.outlook.known_hours
    has_new_prices = published_until >= plan.published_until + DAY
    has_machine_news = floor.broken != plan.broken or down_count != plan.down_count
    if not (floor.arrived != plan.arrived or has_machine_news or (has_new_prices and data.counts_electricity)):
        return False
    plan.arrived = floor.arrived
    plan.broken = floor.broken
    plan.down_count = down_count
    plan.published_until = published_until
    return True


@kernel
def _is_behind(floor: Floor, plan: Plan) -> bool:
    for place in range(floor.open_count):
        job = floor.open_jobs[place]
        if floor.is_queued[job] and floor.now > plan.start[floor.next_op[job]] + plan.tolerated_delay * mean_work(
            floor
        ):
            return True
    return False


@kernel
def _find_next_on_machines(data: OnlineData, floor: Floor, plan: Plan) -> None:
    shop = data.shop
    for machine in range(shop.machine_count):
        plan.next_on[machine] = NONE
    for place in range(floor.open_count):
        job = floor.open_jobs[place]
        first = floor.next_op[job] if floor.is_queued[job] else floor.next_op[job] + 1
        for op in range(first, shop.job_first_op[job + 1]):
            if plan.start[op] < np.inf:
                machine = shop.mode_machine[plan.mode[op]]
                if plan.next_on[machine] == NONE or plan.start[op] < plan.start[plan.next_on[machine]]:
                    plan.next_on[machine] = op


@kernel
def _mode_to_start(data: OnlineData, floor: Floor, listed: Shortlist, plan: Plan, op: int) -> int:
    """Return the mode in which a queued operation may start now, or NONE.

    Its planned machine comes first. Another must end it no later and with no more energy, and the one that is needed
    last is taken.
    """
    shop = data.shop
    planned = plan.mode[op]
    planned_energy = shop.mode_hours[planned] * shop.mode_power[planned]
    planned_end = max(plan.start[op], floor.now) + shop.mode_hours[planned]
    latest_wait = max(floor.job_end[shop.op_job[op]], shop.now) + data.longest_wait
    chosen = NONE
    most_room = -1.0
    for place in range(listed.free_count):
        machine = listed.free_machines[place]
        if shop.option_on[op, machine] == NONE:
            continue
        mode = mode_like(shop, planned, shop.option_on[op, machine])
        start, end = expected_times(data, floor, op, mode)
        is_dearer = (
            data.counts_electricity and shop.mode_hours[mode] * shop.mode_power[mode] > planned_energy + TOLERANCE
        )
        if end == np.inf or (mode != planned and (is_dearer or end > planned_end + TOLERANCE)):
            continue
        wait = min(plan.not_before[op] - start, latest_wait - floor.now)
        if wait > _LEAST_WAIT:
            plan.wake_at = min(plan.wake_at, floor.now + wait)
            continue
        rival = plan.next_on[machine]
        room = np.inf if rival in (NONE, op) else max(plan.start[rival] - floor.now, 0.0)
        if room < plan.patience * (end - floor.now):
            continue
        if mode == planned:
            return mode
        if room > most_room:
            chosen = mode
            most_room = room
    return chosen


@kernel
def _start_first(data: OnlineData, floor: Floor, listed: Shortlist, plan: Plan) -> bool:
    """Of the queued operations that may start now, start the one that is planned first. Tell whether there is any."""
    _find_next_on_machines(data, floor, plan)
    first = first_mode = NONE
    for place in range(floor.open_count):
        job = floor.open_jobs[place]
        op = floor.next_op[job]
        if floor.is_queued[job] and (first == NONE or plan.start[op] < plan.start[first]):
            mode = _mode_to_start(data, floor, listed, plan, op)
            if mode != NONE:
                first = op
                first_mode = mode
    if first == NONE:
        return False
    start_operation(data, floor, first, first_mode)
    reveal(data, floor)  # it may have no length
    return True


@kernel
def follow(data: OnlineData, simulation: Simulation, plan: Plan) -> bool:
    """Run the shop until a start is possible and the plan is out of date. Return False once every job has ended."""
    floor = simulation.floor
    if not plan.has_begun:
        plan.has_begun = True
        clear_floor(data, floor)
        reveal(data, floor)
    is_fresh = True
    while not is_over(data, floor):
        plan.wake_at = np.inf
        if draw_up(data, floor, simulation.listed):
            if _takes_in_news(data, floor, plan) or (not is_fresh and _is_behind(floor, plan)):
                return True
            if _start_first(data, floor, simulation.listed, plan):
                continue
        pass_time(data, floor, plan.wake_at)
        is_fresh = False
    return False
