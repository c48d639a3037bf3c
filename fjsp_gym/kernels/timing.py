"""When an activity may start and when it ends: the shop's timing rules, for every kernel.

Each activity has a function from its start to its end, and one from an end back to the latest start. Kernels call these
in place of adding or subtracting a duration, so that a rule that bends time, such as a calendar, is written here alone.
All must be monotone: a later start never ends earlier. That is why they take the shop and the machine.
"""

from fjsp_gym.kernels.problem_data import ProblemData
from fjsp_gym.kernels.runtime.jit import inlined


@inlined
def setup_row(shop: ProblemData, machine: int, before: int) -> int:
    """Where in `setup_table` the setups from the job `before`, which may be NONE, to each job begin."""
    return shop.setup_offset[machine] + before * shop.setup_stride[machine]


@inlined
def setup_hours(shop: ProblemData, machine: int, before: int, job: int) -> float:
    return shop.setup_table[setup_row(shop, machine, before) + job]


@inlined
def transport_hours(shop: ProblemData, origin: int, machine: int) -> float:
    """The transport from the machine `origin`, which may be NONE."""
    return shop.transport_table[origin + 1, machine]


@inlined
def earliest_start(shop: ProblemData, machine: int, arrival: float, set_up: float) -> float:
    """An operation needs both its job, which is there at `arrival`, and its machine, which is ready at `set_up`."""
    return max(arrival, set_up)


@inlined
def processing_end(shop: ProblemData, machine: int, start: float, hours: float) -> float:
    return start + hours


@inlined
def latest_start(shop: ProblemData, machine: int, end: float, hours: float) -> float:
    """The latest start of processing that is over by `end`."""
    return end - hours


@inlined
def setup_end(shop: ProblemData, machine: int, free: float, hours: float) -> float:
    """A setup begins at `free`, the end of the machine's previous operation."""
    return free + hours


@inlined
def latest_setup_start(shop: ProblemData, machine: int, end: float, hours: float) -> float:
    return end - hours


@inlined
def arrival_time(departure: float, hours: float) -> float:
    """A transport begins at `departure`, the end of the job's previous operation."""
    return departure + hours


@inlined
def latest_departure(arrival: float, hours: float) -> float:
    return arrival - hours


@inlined
def tail_before(tail: float, hours: float, lag: float) -> float:
    """An operation's tail by way of a successor that has this tail and these hours, behind a setup or transport."""
    return tail + hours + lag
