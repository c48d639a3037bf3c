"""Moving a tariff's hour 0 to a start in clock time."""

from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from fjsp_gym.formats.dates.clock_times import WEEK_HOURS
from fjsp_gym.formats.prices.bill import Bill
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.parts import HOUR_DECIMALS, ROUNDING_ERROR, moved, part_of
from fjsp_gym.problem.clock import HOUR, clock_of, instant
from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.tariff import Tariff, TariffPart

_JUST_AFTER = 1e-7  # hours; a price is looked up so far into its step
_LEAP_YEAR = 24 * 366.0  # hours
_MOST_YEARS = 10  # for which a tariff is written out


def starting_at(tariff: Tariff, options: PriceOptions) -> Tariff:
    """Move hour 0 to `options.start`.

    A daily or weekly tariff without an origin begins at midnight, on a Monday, and follows the wall clock.
    """
    start = options.start_moment
    zone_name = options.timezone or tariff.timezone
    if start is None:
        return tariff if zone_name == tariff.timezone else tariff.replace(timezone=zone_name)
    clock = clock_of(tariff.replace(timezone=zone_name))
    with located("--start"):
        if isinstance(start, float):
            if clock or not (tariff.repeat and tariff.end == 24):
                raise InputError('needs a date too, as in "2024-03-29 06:00"')
            return from_hour(tariff, start % 24)
        zone = ZoneInfo(zone_name) if zone_name else (clock and clock.zone) or start.tzinfo
        local = instant(start, zone).astimezone(zone) if zone else start
        dating = {"origin": local.isoformat(), "timezone": zone_name}
        if clock:
            hour = clock.hour_of(start)
            if not tariff.repeat and not 0 <= hour < tariff.end:
                raise InputError(
                    f"lies outside the prices, which begin at {tariff.origin} and last {tariff.end:g} hours"
                )
            if options.keeps_history and not tariff.parts:
                tariff = tariff.replace(parts=(part_of(tariff),))
            return from_hour(tariff, hour % tariff.end).replace(**dating)
    if not tariff.repeat or WEEK_HOURS % tariff.end:
        return tariff.replace(**dating)
    since_monday = 24 * local.weekday() + local.hour + local.minute / 60 + local.second / 3600
    from_start = from_hour(tariff, since_monday % tariff.end).replace(**dating)
    return _by_the_wall_clock(from_start, local, hours_to_write_out(options)) if zone else from_start


def from_hour(tariff: Tariff, hour: float) -> Tariff:
    """Let a tariff begin at one of its hours. One that repeats keeps its length."""
    starts = np.array(tariff.starts)
    prices = np.array(tariff.prices)
    length = tariff.end - hour
    if tariff.repeat:
        starts = np.append(starts, starts + tariff.end)
        prices = np.append(prices, prices)
        length = tariff.end
    first = np.searchsorted(starts, hour, side="right") - 1
    stop = np.searchsorted(starts, hour + length - ROUNDING_ERROR)
    return tariff.replace(
        starts=np.maximum(starts[first:stop] - hour, 0).round(HOUR_DECIMALS).tolist(),
        prices=prices[first:stop].tolist(),
        end=length,
        known_until=None if tariff.known_until is None else max(tariff.known_until - hour, 0.0),
        parts=[moved(part, hour) for part in tariff.parts],
        co2=tariff.co2 and moved(tariff.co2, hour),
    )


def hours_to_write_out(options: PriceOptions) -> float:
    """Return how long a tariff that follows the calendar is to last: for the hours needed, or else for a year."""
    return min(options.hours or _LEAP_YEAR, _MOST_YEARS * _LEAP_YEAR)


def price_changes(starts: NDArray[np.float64], prices: NDArray[np.float64]) -> dict[str, Any]:
    """Return a tariff's `starts` and `prices`, without the steps that keep the price."""
    is_change = np.append(True, np.diff(prices) != 0)
    return {"starts": starts[is_change].tolist(), "prices": prices[is_change].tolist()}


def _by_the_wall_clock(tariff: Tariff, origin: datetime, hours: float) -> Tariff:
    """Write a repeating tariff out in full if the clocks change within `hours`: it then no longer repeats."""
    # Clocks change on the full or the half hour.
    half_hours = np.arange(0, hours + 0.5, 0.5) - (origin.minute % 30 / 60 + origin.second / 3600)
    ahead = _hours_ahead(origin, half_hours)
    if not ahead.any():
        return tariff
    if tariff.parts or tariff.co2:
        return Bill.of(tariff).with_each(lambda part: _part_by_the_wall_clock(part, origin, hours)).tariff()
    clock_changes = half_hours[1:][np.diff(ahead) != 0]
    cycles = np.arange(-1, hours / tariff.end + 2)
    wall_starts = (cycles[:, None] * tariff.end + np.array(tariff.starts)).ravel()
    edges = np.concatenate([[0], clock_changes, *(wall_starts - shift for shift in np.unique(ahead))])
    edges = np.unique(edges[(edges >= 0) & (edges < hours)].round(HOUR_DECIMALS))
    within = edges + _JUST_AFTER
    wall_hours = (within + ahead[np.searchsorted(half_hours, within) - 1]) % tariff.end
    prices = np.array(tariff.prices)[np.searchsorted(tariff.starts, wall_hours) - 1]
    return tariff.replace(**price_changes(edges, prices), end=hours, repeat=False)


def _part_by_the_wall_clock(part: TariffPart, origin: datetime, hours: float) -> TariffPart:
    alone = Tariff(starts=part.starts, prices=part.values, end=part.end, repeat=True)
    return part_of(_by_the_wall_clock(alone, origin, hours), part.name)


def _hours_ahead(origin: datetime, hours: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return by how much the clocks have been put forward at each hour since an origin that has a zone."""
    first = instant(origin, None)
    moments = (origin, *((first + hour * HOUR).astimezone(origin.tzinfo) for hour in hours))
    offsets = np.array([(moment.utcoffset() or timedelta()) / HOUR for moment in moments])
    return offsets[1:] - offsets[0]
