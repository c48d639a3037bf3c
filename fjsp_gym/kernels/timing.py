"""When an activity may start and when it ends: the shop's timing rules, for every kernel.

Each activity has a function from its start to its end, and one from an end back to the latest start. Kernels call these
in place of adding or subtracting a duration, so that a rule that bends time, such as a calendar, is written here alone.
All must be monotone: a later start never ends earlier. That is why they take the shop and the machine.
"""

import numpy as np

from fjsp_gym.kernels.calendars import ALWAYS_OPEN, end_after, hour_at, open_hours, span_at, start_before
from fjsp_gym.kernels.problem_data import LATE_MAKESPAN, TOLERANCE, ProblemData
from fjsp_gym.kernels.runtime.jit import FULL_MODEL, inlined, kernel
from fjsp_gym.problem.calendar import SLACK

_LAST_MINUTE = 1 / 60  # before its machine closes, the last at which a search lets an operation start


@inlined
def setup_job(shop: ProblemData, op: int, job: int) -> int:
    """Return the job that stands for an operation in the setup tables. That is its own, unless it is in the history."""
    if FULL_MODEL and shop.history.exists:
        return shop.history.setup_job[op]
    return job


@inlined
def setup_row(shop: ProblemData, machine: int, before: int) -> int:
    """Return where in `setup_table` the setups from the job `before`, which may be NONE, to each job begin."""
    return shop.setup_offset[machine] + before * shop.setup_stride[machine]


@inlined
def setup_hours(shop: ProblemData, machine: int, before: int, job: int) -> float:
    return shop.setup_table[setup_row(shop, machine, before) + job]


@inlined
def setup_hours_between(shop: ProblemData, machine: int, first: int, second: int) -> float:
    """Return the hours of setup between two operations."""
    before = setup_job(shop, first, shop.op_job[first])
    return setup_hours(shop, machine, before, setup_job(shop, second, shop.op_job[second]))


@inlined
def transport_hours(shop: ProblemData, op: int, origin: int, machine: int) -> float:
    """Return the hours that a job needs to get to its operation on a machine, from `origin`, which may be NONE."""
    if FULL_MODEL and shop.history.exists and shop.history.trip_row[op] >= 0:
        return shop.history.trips[shop.history.trip_row[op], machine]
    return shop.transport_table[origin + 1, machine]


@inlined
def _on_grid(shop: ProblemData, hour: float) -> float:
    """Round an hour up to the shop's grid, if it has one. Adding 0.0 turns the -0.0 of hour 0 into 0.0."""
    return np.ceil((hour - TOLERANCE) * shop.grid_per_hour) * shop.grid + 0.0 if shop.grid > 0 else hour


@inlined
def last_on_grid(shop: ProblemData, hour: float) -> float:
    """Round an hour down to the shop's grid, if it has one."""
    return np.floor((hour + TOLERANCE) * shop.grid_per_hour) * shop.grid if shop.grid > 0 else hour


@inlined
def _first_start(shop: ProblemData, op: int, machine: int, hours: float, ready: float) -> float:
    """Return the first start from `ready` on that the full model allows.

    A fixed operation that is not ready in time starts late, which only a search's trials can bring about.
    """
    if shop.is_fixed[op]:
        return shop.op_release[op] if ready <= shop.op_release[op] + SLACK else ready
    table = shop.calendars
    calendar = shop.open_calendar[machine]
    running = shop.running_calendar[machine]
    start = max(ready, shop.op_release[op], shop.history.machine_ready[machine])
    while True:
        start = _on_grid(shop, start)
        if calendar == ALWAYS_OPEN or hours == 0:
            return start
        span = span_at(table, calendar, start + SLACK)
        if table.opens[span] > start + TOLERANCE:
            start = table.opens[span]
            continue
        if shop.pauses[machine]:
            return start
        span = span if running == calendar else span_at(table, running, start + SLACK)
        if start + hours <= table.closes[span] + SLACK:
            return start
        fits_later = hours <= table.longest[running] + SLACK
        endless_span = table.first_span[running + 1] - 1
        start = table.opens[span + 1 if fits_later else endless_span]


@kernel
def _last_start(shop: ProblemData, op: int, machine: int, hours: float, end: float) -> float:
    """Return the last start that the full model allows for processing that is over by `end`."""
    if shop.is_fixed[op]:
        return shop.op_release[op] - (shop.op_due[op] - end if end < shop.op_due[op] - SLACK else 0.0)
    table = shop.calendars
    calendar = shop.open_calendar[machine]
    running = shop.running_calendar[machine]
    start = start_before(table, calendar, end, hours) if shop.pauses[machine] else end - hours
    while start < np.inf:
        start = last_on_grid(shop, start)
        if calendar == ALWAYS_OPEN or hours == 0 or start < 0:
            break
        span = span_at(table, calendar, start + SLACK)
        if table.opens[span] > start + TOLERANCE:
            if span == table.first_span[calendar]:
                return -1.0
            start = min(max(table.closes[span - 1] - _LAST_MINUTE, table.opens[span - 1]), start - SLACK)
            continue
        if shop.pauses[machine]:
            break
        span = span if running == calendar else span_at(table, running, start + SLACK)
        if start + hours <= table.closes[span] + SLACK:
            break
        start = table.closes[span] - hours if hours <= table.longest[running] + SLACK else -hours
    return start


@inlined
def earliest_start(shop: ProblemData, op: int, machine: int, hours: float, arrival: float, set_up: float) -> float:
    """An operation needs both its job, which is there at `arrival`, and its machine, which is ready at `set_up`.

    It then waits for `now`, its fixed start, the grid, and an open hour from which its `hours` are allowed to run.
    """
    if FULL_MODEL:
        return _first_start(shop, op, machine, hours, max(arrival, set_up))
    return max(arrival, set_up)


@inlined
def allowed_start(shop: ProblemData, op: int, machine: int, hours: float, wish: float) -> float:
    """Return the first start from a wished-for hour on that the calendar and the grid allow."""
    return earliest_start(shop, op, machine, hours, wish, wish)


@inlined
def processing_end(shop: ProblemData, machine: int, start: float, hours: float) -> float:
    if FULL_MODEL and shop.pauses[machine]:
        return end_after(shop.calendars, shop.open_calendar[machine], start, hours)
    return start + hours


@inlined
def latest_start(shop: ProblemData, op: int, machine: int, end: float, hours: float) -> float:
    """Return the latest allowed start of processing that is over by `end`, or else an hour before the release."""
    if FULL_MODEL:
        return _last_start(shop, op, machine, hours, end)
    return end - hours


@inlined
def setup_end(shop: ProblemData, machine: int, free: float, hours: float) -> float:
    """A setup begins at `free`, the end of the machine's previous operation, and takes open hours."""
    if FULL_MODEL:
        return end_after(shop.calendars, shop.open_calendar[machine], free, hours)
    return free + hours


@inlined
def latest_setup_start(shop: ProblemData, machine: int, end: float, hours: float) -> float:
    if FULL_MODEL:
        return start_before(shop.calendars, shop.open_calendar[machine], end, hours)
    return end - hours


@inlined
def open_until(shop: ProblemData, machine: int, hour: float) -> float:
    """Return when a machine next closes. If it is closed at the hour, that is the hour itself.

    Hot loops keep this hour, since what ends before it can be timed and priced without a look at the calendar.
    """
    table = shop.calendars
    calendar = shop.open_calendar[machine]
    if hour < shop.history.machine_ready[machine]:
        return hour
    if calendar == ALWAYS_OPEN:
        return np.inf
    span = span_at(table, calendar, hour)
    return table.closes[span] if table.opens[span] <= hour else hour


@inlined
def unbroken_times(
    shop: ProblemData, op: int, free: float, setup: float, ready: float, hours: float
) -> tuple[float, float, float]:
    """Return the end of the setup, the start and the end of an operation that is not fixed, if its machine stays open.

    Most are of that kind, and this spares them every look at the calendar.
    """
    start = max(ready, free + setup)
    if FULL_MODEL:
        start = _on_grid(shop, max(start, shop.op_release[op]))
    return free + setup, start, start + hours


@inlined
def next_open(shop: ProblemData, machine: int, hour: float) -> float:
    """Return the first hour from `hour` and from `now` on at which a machine is open."""
    hour = max(hour, shop.now)
    return max(hour, shop.calendars.opens[span_at(shop.calendars, shop.open_calendar[machine], hour + SLACK)])


@inlined
def machine_clock(shop: ProblemData, machine: int, hour: float) -> float:
    """Count the hours up to `hour` in which a machine is open."""
    if FULL_MODEL:
        return open_hours(shop.calendars, shop.open_calendar[machine], hour)
    return hour


@inlined
def clock(shop: ProblemData, hour: float) -> float:
    """Count the hours up to `hour` in which any machine is open.

    Searches measure distances and draw times on this clock, so that closed hours neither mislead nor distract them.
    """
    if FULL_MODEL:
        return open_hours(shop.calendars, shop.shop_calendar, hour)
    return hour


@inlined
def running_clock(shop: ProblemData, hour: float) -> float:
    """Count the hours up to `hour` in which any machine is open or may run on."""
    if FULL_MODEL:
        return open_hours(shop.calendars, shop.shop_running_calendar, hour)
    return hour


@inlined
def hour_of(shop: ProblemData, reading: float) -> float:
    """Return the hour at which `clock` has a reading."""
    if FULL_MODEL:
        return hour_at(shop.calendars, shop.shop_calendar, reading)
    return reading


@inlined
def shifted(shop: ProblemData, hour: float, hours: float) -> float:
    """Return the hour that is later than `hour` by so many hours on the `clock`."""
    return hour_of(shop, clock(shop, hour) + hours)


@inlined
def binding_lateness(shop: ProblemData, job: int, end: float) -> float:
    return end - shop.job_due[job] if shop.is_binding[job] and end > shop.job_due[job] + SLACK else 0.0


@inlined
def ranked_makespan(makespan: float, late: float) -> float:
    """Return the makespan by which searches rank. If binding due dates are missed, only the lateness counts."""
    return LATE_MAKESPAN * (1 + np.ceil(late / SLACK - 0.5) * SLACK) if late > 0 else makespan


@inlined
def arrival_time(departure: float, hours: float) -> float:
    """A transport begins at `departure`, the end of the job's previous operation."""
    return departure + hours


@inlined
def trip_start(shop: ProblemData, departure: float) -> float:
    """Return from when a transport draws power. A job of the history does not move before `now`."""
    if FULL_MODEL:
        return max(departure, shop.history.trips_from)
    return departure


@inlined
def latest_departure(arrival: float, hours: float) -> float:
    return arrival - hours


@inlined
def tail_before(tail: float, hours: float, lag: float) -> float:
    """Return an operation's tail by way of a successor with this tail and these hours, after a setup or transport."""
    return tail + hours + lag
