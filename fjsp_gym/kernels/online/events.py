"""The passing of time, which reveals arrivals, ends, breakdowns, repairs and prices. Nothing else reads the future."""

import numpy as np

from fjsp_gym.kernels.cost import cost_with_operation, lateness_cost, price_between, processing_cost
from fjsp_gym.kernels.fixed_operations import WITH_PREDECESSORS
from fjsp_gym.kernels.online.data import DAY, FIRST_CYCLIC_OUTLOOK, HOURS_AHEAD, OnlineData
from fjsp_gym.kernels.online.starts import earliest_arrival, is_booked, setup_for, start_if_chosen
from fjsp_gym.kernels.online.state import Floor, expected_price, is_free, machine_count_of, mean_work
from fjsp_gym.kernels.problem_data import NONE, fastest_mode
from fjsp_gym.kernels.runtime.jit import inlined, kernel, separate
from fjsp_gym.kernels.timing import binding_lateness, next_open, processing_end, setup_end, setup_job

ARRIVAL_MEMORY = 20.0  # in mean operations: the time over which the work that has arrived fades to 1/e
LEAST_WEIGHT = 1e-9
USUAL_FLOW = 1.5  # the hours that a job is expected to take for each hour of its work
_USUAL_SPREAD = 1.5  # of its end, in mean operations


@kernel
def clear_floor(data: OnlineData, floor: Floor) -> None:
    shop = data.shop
    fixed = shop.fixed_operations
    floor.now = floor.last_arrival = 0.0
    floor.outlook.hour = -1.0
    floor.arrived = floor.broken = floor.started = floor.open_count = floor.queued_count = floor.known_operations = 0
    floor.known_work = floor.known_energy = floor.known_weight = floor.recent_work = 0.0
    floor.makespan = floor.priced_lateness = floor.late = floor.tardiness = floor.flow_time = 0.0
    floor.weighted_hours = floor.usual_electricity = floor.usual_lateness = 0.0
    floor.electricity = data.future.shop.history.cost  # at the actual prices
    for machine in range(shop.machine_count):
        floor.running[machine] = floor.machine_job[machine] = NONE
        floor.next_fixed[machine] = fixed.first[WITH_PREDECESSORS, machine] if fixed.count > 0 else NONE
        floor.expected_end[machine] = floor.expected_cost[machine] = 0.0
        floor.machine_end[machine] = floor.queued_work[machine] = 0.0
        floor.is_down[machine] = False


@kernel
def _read_prices(data: OnlineData, floor: Floor) -> None:
    """Take the prices ahead from the latest publication, or from the tariff if that is known in full."""
    outlook = floor.outlook
    outlook.hour = hour = np.floor(floor.now)
    outlooks = data.future.outlooks
    if len(outlooks) == 0:
        outlook.known_hours = HOURS_AHEAD
        for ahead in range(HOURS_AHEAD):
            outlook.price[ahead] = price_between(data.shop, hour + ahead, hour + ahead + 1)
    else:
        since_publication = int(hour) + data.clock_at_zero + DAY - data.published_at
        day = since_publication // DAY
        if day >= len(outlooks):
            day = FIRST_CYCLIC_OUTLOOK + (day - FIRST_CYCLIC_OUTLOOK) % (len(outlooks) - FIRST_CYCLIC_OUTLOOK)
        first = data.published_at + since_publication % DAY
        outlook.known_hours = 2 * DAY - first
        for ahead in range(HOURS_AHEAD):
            outlook.price[ahead] = outlooks[day, first + ahead]
    present = lowest = outlook.price[0]
    paid = cheaper = size = 0.0
    for ahead in range(HOURS_AHEAD):
        price = outlook.price[ahead]
        paid += price
        lowest = min(lowest, price)
        cheaper += 1.0 if price < present - 1e-9 * abs(present) else 0.0
        size += abs(price) if ahead < DAY else 0.0
        outlook.paid[ahead + 1] = paid
        outlook.lowest[ahead] = lowest
        outlook.cheaper[ahead] = cheaper
    outlook.scale = size / DAY


@inlined
def expected_lateness(data: OnlineData, floor: Floor, job: int, work_left: float) -> float:
    """Estimate what an open job will lose by its lateness, as a smooth function of its slack."""
    if data.job_due[job] == np.inf:
        return 0.0
    overdue = floor.now + USUAL_FLOW * work_left - data.job_due[job]
    spread = _USUAL_SPREAD * min(mean_work(floor), work_left)
    return data.job_weight[job] * 0.5 * (overdue + np.sqrt(overdue * overdue + spread * spread))


@inlined
def _share_work(data: OnlineData, floor: Floor, op: int, sign: float) -> None:
    shop = data.shop
    share = sign * floor.op_work[op] / machine_count_of(data, op)
    for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
        floor.queued_work[shop.option_machine[option]] += share


@kernel
def _queue(data: OnlineData, floor: Floor, job: int, op: int) -> None:
    floor.next_op[job] = op
    floor.is_queued[job] = not is_booked(data.shop, op)
    if floor.is_queued[job]:
        floor.queued_count += 1
        hours = floor.op_work_left[op] + 2 * floor.op_work[op]
        floor.job_index[job] = np.log((hours + 1e-9) / max(data.job_weight[job], LEAST_WEIGHT))
        _share_work(data, floor, op, 1.0)


@kernel
def _admit(data: OnlineData, floor: Floor, job: int) -> None:
    shop = data.shop
    first = shop.job_first_op[job]
    work_left = inflexibility = 0.0
    for op in range(shop.job_first_op[job + 1] - 1, first - 1, -1):
        work = energy = np.inf
        for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
            work = min(work, shop.mode_hours[fastest_mode(shop, option)])
            for mode in range(shop.option_first_mode[option], shop.option_first_mode[option + 1]):
                energy = min(energy, shop.mode_hours[mode] * shop.mode_power[mode])
        work_left += work
        floor.op_work[op] = work
        floor.op_energy[op] = energy
        floor.op_work_left[op] = work_left
        floor.op_inflexibility_left[op] = inflexibility
        inflexibility += 1 / machine_count_of(data, op)
        floor.known_operations += 1
        floor.known_energy += energy
    floor.known_work += work_left
    floor.known_weight += data.job_weight[job]
    fading = np.exp((floor.last_arrival - floor.now) / (ARRIVAL_MEMORY * mean_work(floor)))
    floor.recent_work = fading * floor.recent_work + work_left
    floor.last_arrival = floor.now
    floor.open_jobs[floor.open_count] = job
    floor.open_count += 1
    floor.job_end[job] = shop.job_release[job]
    floor.job_machine[job] = NONE
    floor.job_price[job] = floor.outlook.paid[DAY] / DAY
    floor.usual_lateness += expected_lateness(data, floor, job, work_left)
    _queue(data, floor, job, first)


@kernel
def time_running(data: OnlineData, floor: Floor, machine: int) -> None:
    """Work out when a machine's operation will really start and end."""
    shop = data.future.shop
    op = floor.running[machine]
    mode = floor.mode[op]
    start = start_if_chosen(data, shop, floor, op, mode, floor.decided_at[machine])
    floor.actual_start[machine] = start
    floor.actual_end[machine] = processing_end(shop, machine, start, shop.mode_hours[mode])


@separate
def start_operation(data: OnlineData, floor: Floor, op: int, mode: int) -> None:
    """Give a job's next operation to a free machine, which keeps it until it has ended."""
    shop = data.shop
    job = shop.op_job[op]
    machine = shop.mode_machine[mode]
    if floor.is_queued[job]:
        floor.is_queued[job] = False
        floor.queued_count -= 1
        _share_work(data, floor, op, -1.0)
    floor.running[machine] = op
    floor.decided_at[machine] = floor.now
    floor.mode[op] = mode
    floor.sequence[floor.started] = op
    floor.started += 1
    hours = shop.mode_hours[mode]
    start = start_if_chosen(data, shop, floor, op, mode, floor.now)
    end = floor.expected_end[machine] = processing_end(shop, machine, start, hours)
    floor.expected_cost[machine] = processing_cost(shop, mode, hours * expected_price(floor.outlook, start, end))
    floor.usual_electricity += floor.op_energy[op] * floor.job_price[job]
    time_running(data, floor, machine)


@kernel
def _close_job(data: OnlineData, floor: Floor, op: int, end: float) -> None:
    shop = data.shop
    job = shop.op_job[op]
    late = binding_lateness(shop, job, end)
    priced = lateness_cost(shop, op, end)
    floor.late += late
    floor.priced_lateness += priced
    floor.tardiness += priced + late
    floor.flow_time += end - shop.job_release[job]
    floor.weighted_hours += data.job_weight[job] * max(end - data.job_due[job], 0.0)
    floor.next_op[job] = op + 1
    kept = 0
    for place in range(floor.open_count):
        floor.open_jobs[kept] = floor.open_jobs[place]
        kept += int(floor.open_jobs[place] != job)
    floor.open_count = kept


@kernel
def _finish(data: OnlineData, floor: Floor, machine: int) -> None:
    """End a machine's operation, and bill it as the finished schedule will."""
    shop = data.future.shop
    op = floor.running[machine]
    job = shop.op_job[op]
    start = floor.actual_start[machine]
    end = floor.actual_end[machine]
    free = floor.machine_end[machine]
    set_up = setup_end(shop, machine, free, setup_for(data, floor, op, machine))
    trip = floor.job_end[job], earliest_arrival(shop, floor, op, machine)
    is_first = floor.machine_job[machine] == NONE
    floor.electricity = cost_with_operation(
        shop, floor.electricity, floor.mode[op], is_first, trip, (free, set_up), (start, end)
    )
    floor.start[op] = start
    floor.makespan = max(floor.makespan, end)
    floor.running[machine] = NONE
    floor.expected_cost[machine] = 0.0
    floor.machine_end[machine] = floor.job_end[job] = end
    floor.machine_job[machine] = setup_job(shop, op, data.job_type[job])
    floor.job_machine[job] = machine
    if shop.job_successor[op] == NONE:
        _close_job(data, floor, op, end)
    else:
        _queue(data, floor, job, op + 1)


@inlined
def _is_due(data: OnlineData, floor: Floor, op: int) -> bool:
    """Tell whether the hour of a fixed operation has come, and its job's earlier ones have ended."""
    shop = data.shop
    return shop.fixed_operations.start[WITH_PREDECESSORS, op] <= floor.now and floor.next_op[shop.op_job[op]] == op


@kernel
def _end_and_start_what_is_due(data: OnlineData, floor: Floor) -> bool:
    """End the operations whose time has come, and start the fixed ones. Tell whether there was any."""
    fixed = data.shop.fixed_operations
    has_changed = False
    for machine in range(data.shop.machine_count):
        if floor.running[machine] != NONE and floor.actual_end[machine] <= floor.now:
            _finish(data, floor, machine)
            has_changed = True
        op = floor.next_fixed[machine]
        if op != NONE and floor.running[machine] == NONE and _is_due(data, floor, op):
            floor.next_fixed[machine] = fixed.following[WITH_PREDECESSORS, op]
            start_operation(data, floor, op, fixed.mode[op])
            has_changed = True
    return has_changed


@separate
def reveal(data: OnlineData, floor: Floor) -> None:
    """Take in all that has happened up to now."""
    future = data.future
    if floor.now >= floor.outlook.hour + 1:
        _read_prices(data, floor)
    while future.arrival_hour[floor.arrived] <= floor.now:
        floor.arrived += 1
        _admit(data, floor, future.arrival_job[floor.arrived - 1])
    while _end_and_start_what_is_due(data, floor) and data.shop.fixed_operations.count > 0:
        pass
    for machine in range(data.shop.machine_count):
        if floor.is_down[machine] and floor.repaired_at[machine] <= floor.now:
            floor.is_down[machine] = False
    while future.breakdown_start[floor.broken] <= floor.now:
        machine = future.breakdown_machine[floor.broken]
        floor.is_down[machine] = True
        floor.repaired_at[machine] = future.breakdown_end[floor.broken]
        work_ends = floor.expected_end[machine] if floor.running[machine] != NONE else 0.0
        floor.expected_end[machine] = max(work_ends, floor.now) + data.mean_repair
        floor.broken += 1


@inlined
def is_over(data: OnlineData, floor: Floor) -> bool:
    return floor.open_count == 0 and data.future.arrival_hour[floor.arrived] == np.inf


@separate
def pass_time(data: OnlineData, floor: Floor, latest: float) -> None:
    """Go on to the next event, or to the hour `latest`. While work is queued, a full hour is an event too."""
    shop = data.shop
    future = data.future
    now = floor.now
    hour = min(latest, future.arrival_hour[floor.arrived], future.breakdown_start[floor.broken])
    if floor.queued_count > 0:
        hour = min(hour, np.floor(now) + 1)
    for machine in range(shop.machine_count):
        if floor.running[machine] != NONE:
            hour = min(hour, floor.actual_end[machine])
        if floor.is_down[machine]:
            hour = min(hour, floor.repaired_at[machine])
        if is_free(floor, machine) and floor.queued_count > 0:
            opens = next_open(shop, machine, now)
            hour = min(hour, opens if opens > now else np.inf)
        op = floor.next_fixed[machine]
        if op != NONE and shop.fixed_operations.start[WITH_PREDECESSORS, op] > now:
            hour = min(hour, shop.fixed_operations.start[WITH_PREDECESSORS, op])
    floor.now = max(hour, now)
    reveal(data, floor)
