"""When an operation would start if it were chosen now. Its setup and its transport begin with that choice."""

from fjsp_gym.kernels.fixed_operations import WITH_PREDECESSORS
from fjsp_gym.kernels.online.data import OnlineData
from fjsp_gym.kernels.online.state import Floor
from fjsp_gym.kernels.problem_data import ProblemData
from fjsp_gym.kernels.runtime.jit import inlined
from fjsp_gym.kernels.timing import (
    arrival_time,
    earliest_start,
    setup_end,
    setup_hours,
    setup_job,
    transport_hours,
    trip_start,
)


@inlined
def is_booked(shop: ProblemData, op: int) -> bool:
    """Tell whether an operation is fixed or comes before a fixed one, so that it has its place from the start."""
    return shop.fixed_operations.count > 0 and shop.fixed_operations.start[WITH_PREDECESSORS, op] >= 0


@inlined
def setup_for(data: OnlineData, floor: Floor, op: int, machine: int) -> float:
    job = setup_job(data.shop, op, data.job_type[data.shop.op_job[op]])
    return setup_hours(data.shop, machine, floor.machine_job[machine], job)


@inlined
def earliest_arrival(shop: ProblemData, floor: Floor, op: int, machine: int) -> float:
    """Return when the job would be at a machine if it had left as soon as it could."""
    job = shop.op_job[op]
    return arrival_time(floor.job_end[job], transport_hours(shop, op, floor.job_machine[job], machine))


@inlined
def start_if_chosen(data: OnlineData, shop: ProblemData, floor: Floor, op: int, mode: int, hour: float) -> float:
    """Return the start of an operation that is chosen at an hour, under the calendars and durations of `shop`."""
    machine = shop.mode_machine[mode]
    arrival = earliest_arrival(shop, floor, op, machine)
    free = floor.machine_end[machine]
    if is_booked(data.shop, op):  # it has been known all along, and so has been prepared for
        arrival = max(arrival, data.shop.fixed_operations.start[WITH_PREDECESSORS, op])
    else:
        arrival = hour + max(arrival - trip_start(shop, floor.job_end[shop.op_job[op]]), 0.0)
        free = hour
    set_up = setup_end(shop, machine, free, setup_for(data, floor, op, machine))
    return earliest_start(shop, op, machine, shop.mode_hours[mode], arrival, set_up)
