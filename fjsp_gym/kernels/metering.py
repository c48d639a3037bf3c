"""The site's rules, for every kernel: what an operation draws in each meter interval, and what the meter reads."""

import numpy as np

from fjsp_gym.kernels.calendars import ALWAYS_OPEN, span_at
from fjsp_gym.kernels.cost import idles_before, restart_saving
from fjsp_gym.kernels.problem_data import ProblemData
from fjsp_gym.kernels.runtime.arrays import Floats
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.site import SiteData
from fjsp_gym.kernels.timing import arrival_time, latest_setup_start, open_until, setup_end
from fjsp_gym.problem.calendar import SLACK

# An operation's *draws* are a row with these four, each a start, an end and a power.
WAIT, RUN, SETUP, TRIP, DRAW_FIELDS = 0, 3, 6, 9, 12
END, POWER = 1, 2
LIMIT_SLACK = 4e-7  # of the limit; less than the checker's, so that rounded starts still pass


class Meter(Struct):
    load: Floats  # [interval] the shop's kWh
    count: int = 0  # from this interval on, the load is 0
    draws: Floats

    # What `read_meter` finds.
    peak: float = 0.0  # in kWh per interval
    excess: float = 0.0  # kWh over the limit
    charges: float = 0.0  # the demand charge, less what own power saves


def new_meter(intervals: int) -> Meter:
    return Meter(load=np.zeros(intervals), draws=np.zeros(DRAW_FIELDS))


@kernel
def clear_meter(meter: Meter) -> None:
    for i in range(meter.count):
        meter.load[i] = 0.0
    meter.count = 0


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
    """The wait before an operation, its run, and the `setup` and the `transport` after it."""
    machine = shop.mode_machine[mode]
    if not idles_before(shop, is_first) or start <= set_up:
        _set_draw(draws, WAIT, start, start, 0.0)
    elif restart_saving(shop, machine, set_up, start) > 0:
        on = max(latest_setup_start(shop, machine, start, shop.restart_hours[machine]), set_up)
        _set_draw(draws, WAIT, on, start, shop.restart_power[machine])
    else:
        _set_draw(draws, WAIT, set_up, start, shop.idle_power[machine])
    _set_draw(draws, RUN, start, end, shop.mode_power[mode])
    _set_draw(draws, SETUP, end, setup_end(shop, machine, end, setup), shop.setup_power[machine])
    _set_draw(draws, TRIP, end, arrival_time(end, transport), shop.transport_power)


@inlined
def interval_after(site: SiteData, hour: float) -> int:
    """The first interval that lies wholly after an hour, within those that the site has."""
    return min(int(hour * site.per_hour) + 1, site.count)


@inlined
def _add_unbroken(site: SiteData, load: Floats, start: float, end: float, power: float) -> None:
    end = min(end, site.count * site.interval)
    first, last = int((start + SLACK) * site.per_hour), int((end - SLACK) * site.per_hour)
    if end - start > SLACK and first <= last:
        whole = power * site.interval
        for i in range(first + 1, last):
            load[i] += whole
        if first < last:
            load[last] += power * (end - last * site.interval)
            end = (first + 1) * site.interval
        load[first] += power * (end - start)


@kernel
def add_draw(shop: ProblemData, load: Floats, machine: int, kind: int, start: float, end: float, power: float) -> None:
    """A trip knows no calendar, nor does a run that cannot pause. All else draws only in its machine's open hours."""
    table, calendar = shop.calendars, shop.open_calendar[machine]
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
    """A draw's start and end in meter intervals, less what only reaches into one, and its kWh in a whole one."""
    start, end, slack = draws[kind] * site.per_hour, draws[kind + END] * site.per_hour, SLACK * site.per_hour
    energy = (end - start > slack) * draws[kind + POWER] * site.interval
    return max(start, np.floor(start + slack)), min(end, np.ceil(end - slack)), energy


@inlined
def _part(start: float, end: float, interval: float) -> float:
    return max(min(end, interval + 1) - max(start, interval), 0.0)


@kernel
def add_draws(shop: ProblemData, load: Floats, machine: int, draws: Floats) -> int:
    """Add an operation's draws to a load, and return the first interval after them."""
    site = shop.site
    stop = interval_after(site, max(draws[SETUP + END], draws[TRIP + END]))
    if open_until(shop, machine, draws[WAIT]) < draws[SETUP + END]:
        for kind in range(0, DRAW_FIELDS, 3):
            add_draw(shop, load, machine, kind, draws[kind], draws[kind + END], draws[kind + POWER])
        return stop
    # Four short loops would take several times as long as one, since the processor mispredicts where each ends.
    wait, run = _in_intervals(site, draws, WAIT), _in_intervals(site, draws, RUN)
    setup, trip = _in_intervals(site, draws, SETUP), _in_intervals(site, draws, TRIP)
    for i in range(int(draws[WAIT] * site.per_hour), stop):
        at = float(np.int32(i))
        energy = wait[2] * _part(wait[0], wait[1], at) + run[2] * _part(run[0], run[1], at)
        load[i] += energy + (setup[2] * _part(setup[0], setup[1], at) + trip[2] * _part(trip[0], trip[1], at))
    return stop


@inlined
def meter_draws(shop: ProblemData, meter: Meter, machine: int, draws: Floats) -> None:
    meter.count = max(meter.count, add_draws(shop, meter.load, machine, draws))


@inlined
def own_power_saving(site: SiteData, interval: int, load: float) -> float:
    return min(load, max(site.surplus[interval], 0.0)) * site.margin[interval]


@inlined
def excess_of(site: SiteData, interval: int, load: float, slack: float) -> float:
    """The kWh that the shop must shed to keep the limit."""
    over = load - site.surplus[interval] - site.limit
    return min(over, load) if over > slack * site.limit else 0.0


@kernel
def read_meter(site: SiteData, meter: Meter, noise: float) -> None:
    """An interval counts if its load is above the `noise` that adding and taking away draws has left."""
    peak = saving = excess = 0.0
    for i in range(meter.count):
        if meter.load[i] > noise:
            peak = max(peak, meter.load[i] - site.surplus[i])
            saving += own_power_saving(site, i, meter.load[i])
            excess += excess_of(site, i, meter.load[i], LIMIT_SLACK)
    meter.peak, meter.excess, meter.charges = peak, excess, site.charge * max(peak - site.paid_peak, 0.0) - saving
