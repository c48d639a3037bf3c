"""The decoder, which times and prices a solution's genes (section III-B) under every rule of the shop.

Decoding takes several short passes. One long pass is a third slower, since its loads wait for each other.
"""

from fjsp_gym.kernels.cost import (
    cumulative_price,
    idle_cost,
    idles_before,
    lateness_cost,
    machine_price,
    moving_cost,
    processing_cost,
    restart_saving,
    run_price,
    setup_cost,
    transport_cost,
)
from fjsp_gym.kernels.metering import read_meter
from fjsp_gym.kernels.power_limit import delay_for_limit, meter_solution
from fjsp_gym.kernels.problem_data import NONE, ProblemData
from fjsp_gym.kernels.repair import repair
from fjsp_gym.kernels.runtime.arrays import Floats
from fjsp_gym.kernels.runtime.jit import FULL_MODEL, kernel, separate, separate_if
from fjsp_gym.kernels.solution import (
    COST,
    FINISH,
    IDLE_COST,
    IDLE_TIME,
    SETUP_COST,
    SETUP_TIME,
    TRANSPORT_COST,
    TRANSPORT_TIME,
    WORK_COST,
    WORK_TIME,
    Solution,
    copy_floats,
)
from fjsp_gym.kernels.timing import (
    arrival_time,
    binding_lateness,
    earliest_start,
    machine_clock,
    open_until,
    processing_end,
    ranked_makespan,
    setup_end,
    setup_hours,
    setup_job,
    transport_hours,
    trip_start,
    unbroken_times,
)
from fjsp_gym.problem.calendar import SLACK

_HOURS_LATE_PER_EXCESS = 1e9  # so that a schedule over the limit ranks behind any that is only late


@kernel
def _link(shop: ProblemData, solution: Solution) -> None:
    """Derive each operation's machine, neighbours and durations from the genes."""
    for job in range(shop.job_count):
        solution.job_next_op[job] = shop.job_first_op[job]
    for machine in range(shop.machine_count):
        solution.last_op[machine] = NONE
        solution.machine_job[machine] = NONE
    for position in range(shop.op_count):
        job = solution.sequence[position]
        op = solution.job_next_op[job]
        solution.op_at[position] = op
        solution.job_next_op[job] = op + 1

    origin = NONE
    for op in range(shop.op_count):
        mode = solution.mode[op]
        machine = shop.mode_machine[mode]
        solution.machine[op] = machine
        solution.hours[op] = shop.mode_hours[mode]
        solution.transport[op] = transport_hours(shop, op, origin, machine)
        origin = machine
    for job in range(shop.job_count):  # the loop above, to spare a branch, brought it from the previous job's machine
        solution.transport[shop.job_first_op[job]] = 0.0

    for position in range(shop.op_count):
        op = solution.op_at[position]
        job = setup_job(shop, op, solution.sequence[position])
        machine = solution.machine[op]
        solution.position[op] = position
        solution.machine_predecessor[op] = solution.last_op[machine]
        solution.setup[op] = setup_hours(shop, machine, solution.machine_job[machine], job)
        solution.last_op[machine] = op
        solution.machine_job[machine] = job


@kernel
def _compute_times(shop: ProblemData, solution: Solution, not_before: Floats) -> bool:
    """Start each operation of a linked solution as soon as its arrival, its setup's end and `not_before` allow.

    Return False, and stop, at a fixed operation that cannot start on time.
    """
    copy_floats(shop.job_release, solution.job_end, shop.job_count)
    for machine in range(shop.machine_count):
        solution.machine_end[machine] = 0.0
        if FULL_MODEL:
            solution.open_until[machine] = open_until(shop, machine, 0.0)
    makespan = 0.0
    for position in range(shop.op_count):
        job = solution.sequence[position]
        op = solution.op_at[position]
        machine = solution.machine[op]
        arrival = arrival_time(solution.job_end[job], solution.transport[op])
        ready = max(arrival, not_before[op]) if len(not_before) > 0 else arrival
        free = solution.machine_end[machine]
        setup = solution.setup[op]
        hours = solution.hours[op]
        set_up, start, end = unbroken_times(shop, op, free, setup, ready, hours)
        if FULL_MODEL:
            solution.meets_closure[op] = (end + SLACK >= solution.open_until[machine]) | shop.is_fixed[op]
            if solution.meets_closure[op]:
                set_up = setup_end(shop, machine, free, setup)
                start = earliest_start(shop, op, machine, hours, ready, set_up)
                if shop.is_fixed[op] and start > shop.op_release[op]:
                    if earliest_start(shop, op, machine, hours, arrival, set_up) > shop.op_release[op]:
                        return False
                    start = shop.op_release[op]  # only `not_before` delayed it, which a fixed start overrules
                end = processing_end(shop, machine, start, hours)
                solution.open_until[machine] = open_until(shop, machine, end)
        solution.arrival[op] = arrival
        solution.set_up[op] = set_up
        solution.start[op] = start
        solution.end[op] = end
        solution.job_end[job] = end
        solution.machine_end[machine] = end
        makespan = max(makespan, end)
    solution.makespan = makespan
    solution.ranked_makespan = makespan
    if FULL_MODEL:
        solution.excess = 0.0
        solution.late = 0.0
        for job in range(shop.job_count):
            solution.late += binding_lateness(shop, job, solution.job_end[job])
        solution.ranked_makespan = ranked_makespan(makespan, solution.late)
    return True


@kernel
def _compute_cost(shop: ProblemData, solution: Solution) -> None:
    """Price a timed solution, machine by machine (eq. 7 and 43–46).

    A name `at_...` is the cumulative price at a moment, and a name `..._price` is what one kilowatt costs meanwhile.
    """
    for op in range(shop.op_count):
        solution.paid_at_end[op] = cumulative_price(shop, solution.end[op])
    solution.cost = 0.0
    for machine in range(shop.machine_count):
        work_time = idle_time = setup_time = transport_time = 0.0
        idle_price = setup_price = transport_price = 0.0
        work_cost = restart_savings = moving_costs = 0.0
        count = 0
        op = solution.last_op[machine]
        while op != NONE:
            before = solution.machine_predecessor[op]
            start = solution.start[op]
            set_up = solution.set_up[op]
            at_set_up = cumulative_price(shop, set_up)
            at_arrival = cumulative_price(shop, solution.arrival[op])
            if FULL_MODEL:
                at_start = cumulative_price(shop, start)
            else:  # where an operation starts as soon as its job and its machine are ready, unless it is to wait
                at_start = at_arrival if solution.arrival[op] > set_up else at_set_up
                if len(solution.not_before) > 0 and start > max(solution.arrival[op], set_up):
                    at_start = cumulative_price(shop, start)
            work_price = solution.paid_at_end[op] - at_start
            wait = start - set_up
            wait_price = at_start - at_set_up
            if FULL_MODEL and solution.meets_closure[op]:
                work_price = run_price(shop, machine, start, solution.end[op])
                at_set_up = machine_price(shop, machine, set_up)
                wait = max(machine_clock(shop, machine, start) - machine_clock(shop, machine, set_up), 0.0)
                wait_price = machine_price(shop, machine, start) - at_set_up

            work_time += solution.hours[op]
            work_cost += processing_cost(shop, solution.mode[op], work_price)
            transport_time += solution.transport[op]
            trip_price = at_arrival - solution.paid_at_end[max(op - 1, 0)]
            if FULL_MODEL and shop.history.exists:
                trip_price = at_arrival - cumulative_price(shop, trip_start(shop, solution.end[max(op - 1, 0)]))
            transport_price += (solution.transport[op] > 0) * trip_price  # a branch here is often mispredicted
            if before != NONE:
                at_free = solution.paid_at_end[before]
                if FULL_MODEL and solution.meets_closure[op]:
                    at_free = machine_price(shop, machine, solution.end[before])
                setup_time += solution.setup[op]
                setup_price += at_set_up - at_free
            if idles_before(shop, before == NONE):
                idle_time += wait
                idle_price += wait_price
                if FULL_MODEL:
                    restart_savings += restart_saving(shop, machine, set_up, start)
            if FULL_MODEL and shop.move_cost > 0:
                moving_costs += moving_cost(shop, op, solution.mode[op], start)
            count += 1
            op = before

        solution.op_counts[machine] = count
        totals = solution.totals[machine]
        totals[FINISH] = solution.machine_end[machine]
        totals[WORK_TIME] = work_time
        totals[WORK_COST] = work_cost
        totals[IDLE_TIME] = idle_time
        totals[IDLE_COST] = idle_cost(shop, machine, idle_price) - restart_savings
        totals[SETUP_TIME] = setup_time
        totals[SETUP_COST] = setup_cost(shop, machine, setup_price)
        totals[TRANSPORT_TIME] = transport_time
        totals[TRANSPORT_COST] = transport_cost(shop, transport_price)
        totals[COST] = work_cost + totals[IDLE_COST] + totals[SETUP_COST] + totals[TRANSPORT_COST] + moving_costs
        solution.cost += totals[COST]
    if FULL_MODEL:
        solution.cost += shop.history.cost
        for job in range(shop.job_count):
            op = shop.job_first_op[job + 1] - 1
            lateness = lateness_cost(shop, op, solution.end[op])
            solution.totals[solution.machine[op], COST] += lateness
            solution.cost += lateness


@separate_if(lambda shop: shop.site.is_metered)
def _meter(shop: ProblemData, solution: Solution) -> None:
    """Meter a timed solution. If it breaks the power limit, delay operations to keep it, or else rank it last."""
    meter_solution(shop, solution)
    if solution.meter.excess > 0:
        if delay_for_limit(shop, solution):
            _compute_times(shop, solution, solution.delayed)
            read_meter(shop.site, solution.meter, 0.0)
        else:
            _compute_times(shop, solution, solution.not_before)
            meter_solution(shop, solution)
        solution.excess = solution.meter.excess
        if solution.excess > 0:
            hours_late = _HOURS_LATE_PER_EXCESS * (1 + solution.excess)
            solution.ranked_makespan = ranked_makespan(solution.makespan, hours_late)


@separate
def decode(shop: ProblemData, solution: Solution) -> None:
    """Work out a solution's times and objectives from its genes."""
    if FULL_MODEL and shop.site.has_limit:
        for op in range(shop.op_count):
            solution.mode[op] = shop.site.usable_mode[solution.mode[op]]
    _link(shop, solution)
    is_on_time = _compute_times(shop, solution, solution.not_before)
    if FULL_MODEL and not is_on_time:
        repair(shop, solution.repair, solution.sequence, solution.mode, solution.not_before)
        _link(shop, solution)
        _compute_times(shop, solution, solution.not_before)
    if FULL_MODEL and shop.site.is_metered:
        _meter(shop, solution)
    _compute_cost(shop, solution)
    if FULL_MODEL and shop.site.is_metered:
        solution.cost += solution.meter.charges
        for machine in range(shop.machine_count):  # so that the features see the whole bill
            solution.totals[machine, COST] += solution.meter.charges / shop.machine_count
