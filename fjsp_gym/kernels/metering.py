"""The site's rules, for every kernel: what an operation draws in each meter interval, and what the meter reads."""

import numpy as np

from fjsp_gym.kernels.calendars import ALWAYS_OPEN, span_at
from fjsp_gym.kernels.cost import idles_before, restart_saving
from fjsp_gym.kernels.problem_data import ProblemData
from fjsp_gym.kernels.runtime.arrays import Floats
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.site import SiteData
from fjsp_gym.kernels.timing import arrival_time, latest_setup_start, open_until, setup_end, trip_start
from fjsp_gym.problem.calendar import SLACK

# An operation's *draws* are a row with four activities, each a start, an end and a power.
END, POWER, FIELDS_PER_DRAW = 1, 2, 3
DRAW_FIELDS = 4 * FIELDS_PER_DRAW
WAIT, RUN, SETUP, TRIP = range(0, DRAW_FIELDS, FIELDS_PER_DRAW)
LIMIT_SLACK = 4e-7  # of the limit; less than the checker's, so that rounded starts still pass


class Meter(Struct):
    """The load of one schedule."""

    load: Floats  # [interval] the shop's kWh
    count: int = 0  # from this interval on, the load is 0
    draws: Floats  # scratch space for one operation's

    # What `read_meter` finds.
    peak: float = 0.0  # in kWh per interval
    excess: float = 0.0  # kWh over the limit
    charges: float = 0.0  # the demand charge, less what own power saves


def new_meter(intervals: int) -> Meter:
    return Meter(load=np.zeros(intervals), draws=np.zeros(DRAW_FIELDS))


@inlined
def _set_draw(draws: Floats, kind: int, start: float, end: float, power: float) -> None:
    draws[kind], draws[kind + END], draws[kind + POWER] = start, end, power


@kernel
def list_draws(
    shop: ProblemData,
    mode: int,
    is_first: bool,
    set_up: float,
    start: float,
    end: float,
    setup: float,
    transport: float,
    draws: Floats,
) -> None:
    """Write into `draws` the wait before an operation, its run, and the `setup` and the `transport` after it."""
    machine = shop.mode_machine[mode]
    if not idles_before(shop, is_first) or start <= set_up:
        _set_draw(draws, WAIT, start, start, 0.0)
    elif restart_saving(shop, machine, set_up, start) != 0:
        on = max(latest_setup_start(shop, machine, start, shop.restart_hours[machine]), set_up)
        _set_draw(draws, WAIT, on, start, shop.restart_power[machine])
    else:
        _set_draw(draws, WAIT, set_up, start, shop.idle_power[machine])
    _set_draw(draws, RUN, start, end, shop.mode_power[mode])
    _set_draw(draws, SETUP, end, setup_end(shop, machine, end, setup), shop.setup_power[machine])
    arrival = arrival_time(end, transport)
    _set_draw(draws, TRIP, min(trip_start(shop, end), arrival), arrival, shop.transport_power)


@inlined
def interval_after(site: SiteData, hour: float) -> int:
    """Return the first interval that lies wholly after an hour, within those that the site has."""
    return min(int(hour * site.per_hour) + 1, site.count)


@inlined
def drawn_intervals(site: SiteData, draws: Floats) -> tuple[int, int]:
    """Return the first interval that an operation's draws can reach, and the first after them."""
    return int(draws[WAIT] * site.per_hour), interval_after(site, max(draws[SETUP + END], draws[TRIP + END]))


@inlined
def _counted_intervals(site: SiteData, start: float, end: float) -> tuple[int, int]:
    """Return the first and the last interval that an activity reaches into by more than the checker's slack."""
    if end - start <= SLACK:
        return 0, -1
    return int((start + SLACK) * site.per_hour), int((end - SLACK) * site.per_hour)


@inlined
def _add_unbroken(site: SiteData, load: Floats, start: float, end: float, power: float) -> None:
    end = min(end, site.count * site.interval)
    first, last = _counted_intervals(site, start, end)
    if first <= last:
        whole = power * site.interval
        for i in range(first + 1, last):
            load[i] += whole
        if first < last:
            load[last] += power * (end - last * site.interval)
            end = (first + 1) * site.interval
        load[first] += power * (end - start)


@kernel
def clear_meter(shop: ProblemData, meter: Meter) -> None:
    """Leave only the history's activities on a meter."""
    for i in range(meter.count):
        meter.load[i] = 0.0
    meter.count = 0
    past = shop.history.draws
    for n in range(len(past)):
        _add_unbroken(shop.site, meter.load, past[n, 0], past[n, END], past[n, POWER])
        meter.count = max(meter.count, interval_after(shop.site, past[n, END]))


@kernel
def add_draw(shop: ProblemData, load: Floats, machine: int, kind: int, start: float, end: float, power: float) -> None:
    """Add an activity to a load. It draws only in its machine's open hours, unless it is a trip or cannot pause."""
    table = shop.calendars
    calendar = shop.open_calendar[machine]
    if power == 0 or end <= start:
        return
    if calendar == ALWAYS_OPEN or kind == TRIP or (kind == RUN and not shop.pauses[machine]):
        _add_unbroken(shop.site, load, start, end, power)
        return
    span = span_at(table, calendar, start)
    while table.opens[span] < end:
        _add_unbroken(shop.site, load, max(start, table.opens[span]), min(end, table.closes[span]), power)
        if table.closes[span] >= end:
            break
        span += 1


@inlined
def _in_intervals(site: SiteData, draws: Floats, kind: int) -> tuple[float, float, float]:
    """Return a draw's start and end in meter intervals, as far as it counts, and its kWh in a whole interval."""
    start, end = draws[kind], draws[kind + END]
    first, last = _counted_intervals(site, start, end)
    energy = draws[kind + POWER] * site.interval
    return max(start * site.per_hour, float(first)), min(end * site.per_hour, float(last + 1)), energy


@inlined
def _energy_in(interval: float, start: float, end: float, energy: float) -> float:
    return energy * max(min(end, interval + 1) - max(start, interval), 0.0)


@kernel
def add_draws(shop: ProblemData, load: Floats, machine: int, draws: Floats) -> int:
    """Add an operation's draws to a load, and return the first interval after them."""
    site = shop.site
    first, stop = drawn_intervals(site, draws)
    if open_until(shop, machine, draws[WAIT]) < draws[SETUP + END]:
        for kind in range(0, DRAW_FIELDS, FIELDS_PER_DRAW):
            add_draw(shop, load, machine, kind, draws[kind], draws[kind + END], draws[kind + POWER])
        return stop
    # Four short loops would take several times as long as one, since the processor mispredicts where each ends.
    wait, run = _in_intervals(site, draws, WAIT), _in_intervals(site, draws, RUN)
    setup, trip = _in_intervals(site, draws, SETUP), _in_intervals(site, draws, TRIP)
    for i in range(first, stop):
        at = float(np.int32(i))  # which, unlike a conversion from 64 bits, has a vector instruction
        load[i] += (_energy_in(at, *wait) + _energy_in(at, *run)) + (_energy_in(at, *setup) + _energy_in(at, *trip))
    return stop


@inlined
def meter_draws(shop: ProblemData, meter: Meter, machine: int, draws: Floats) -> None:
    meter.count = max(meter.count, add_draws(shop, meter.load, machine, draws))


@inlined
def own_power_saving(site: SiteData, interval: int, load: float) -> float:
    return min(load, max(site.surplus[interval], 0.0)) * site.margin[interval]


@inlined
def excess_of(site: SiteData, interval: int, load: float, slack: float) -> float:
    """Return the kWh that the shop must shed in an interval to keep the limit."""
    over = load - site.surplus[interval] - site.limit
    return min(over, load) if over > slack * site.limit else 0.0


@kernel
def read_meter(site: SiteData, meter: Meter, noise: float) -> None:
    """Work out the peak, the excess and the charges. A load up to `noise` is a rounding error, and does not count."""
    peak = saving = excess = 0.0
    for i in range(meter.count):
        if meter.load[i] > noise:
            peak = max(peak, meter.load[i] - site.surplus[i])
            saving += own_power_saving(site, i, meter.load[i])
            excess += excess_of(site, i, meter.load[i], LIMIT_SLACK)
    meter.peak = peak
    meter.excess = excess
    meter.charges = site.charge * max(peak - site.paid_peak, 0.0) - saving
