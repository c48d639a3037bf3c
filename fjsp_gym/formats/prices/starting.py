"""Moving a tariff's hour 0 to a start in clock time."""

from datetime import datetime, timedelta

import numpy as np

from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.problem.clock import HOUR, Clock, clock_of, instant
from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.tariff import Tariff

UNROLLED_HOURS = 24 * 366.0


def starting_at(tariff: Tariff, options: PriceOptions) -> Tariff:
    """A daily or weekly tariff without an origin begins at midnight, on a Monday, and follows the wall clock."""
    start, name = options.start_moment, options.timezone or tariff.timezone
    if start is None:
        return tariff.replace(timezone=name) if name != tariff.timezone else tariff
    clock = clock_of(tariff.replace(timezone=name))
    with located("--start"):
        if isinstance(start, float):
            if clock or not (tariff.repeat and tariff.end == 24):
                raise InputError('needs a date too, as in "2024-03-29 06:00"')
            return from_hour(tariff, start % 24)
        zone = (clock.zone if clock else None) or (
            options.tzinfo or (Clock("2000-01-01", name).zone if name else start.tzinfo)
        )
        local = instant(start, zone).astimezone(zone) if zone else start
        placed = {"origin": local.isoformat(), "timezone": name}
        if clock:
            hour = clock.hour_of(start)
            if not tariff.repeat and not 0 <= hour < tariff.end:
                raise InputError(
                    f"lies outside the prices, which begin at {tariff.origin} and last {tariff.end:g} hours"
                )
            return from_hour(tariff, hour % tariff.end).replace(**placed)
    if not tariff.repeat or 168 % tariff.end:
        return tariff.replace(**placed)
    since_monday = 24 * local.weekday() + local.hour + local.minute / 60 + local.second / 3600
    turned = from_hour(tariff, since_monday % tariff.end).replace(**placed)
    return _by_the_wall_clock(turned, local, options.hours or UNROLLED_HOURS)


def from_hour(tariff: Tariff, hour: float) -> Tariff:
    starts, prices = np.array(tariff.starts), np.array(tariff.prices)
    if tariff.repeat:
        starts, prices = np.append(starts, starts + tariff.end), np.tile(prices, 2)
    end = tariff.end if tariff.repeat else tariff.end - hour
    kept = slice(np.searchsorted(starts, hour, side="right") - 1, np.searchsorted(starts, hour + end - 1e-9))
    return tariff.replace(
        starts=np.maximum(starts[kept] - hour, 0).round(9).tolist(), prices=prices[kept].tolist(), end=end
    )


def _by_the_wall_clock(tariff: Tariff, origin: datetime, hours: float) -> Tariff:
    """Write a repeating tariff out in full if the clocks change within `hours`: it then no longer repeats."""
    hours = min(hours, 10 * UNROLLED_HOURS)
    first = instant(origin, None)
    halves = np.arange(0, hours + 0.5, 0.5) - (origin.minute % 30 / 60 + origin.second / 3600)  # clocks change on these
    offsets = [(first + half * HOUR).astimezone(origin.tzinfo).utcoffset() for half in halves] if origin.tzinfo else []
    shifts = np.array([((offset or timedelta()) - (origin.utcoffset() or timedelta())) / HOUR for offset in offsets])
    if not shifts.any():
        return tariff
    cycles = np.arange(-1, hours / tariff.end + 2)[:, None] * tariff.end + np.array(tariff.starts)
    edges = np.concatenate(
        [[0], halves[1:][np.diff(shifts) != 0], *(cycles.ravel() - shift for shift in np.unique(shifts))]
    )
    edges = np.unique(edges[(edges >= 0) & (edges < hours)].round(9))
    wall = (edges + 1e-7 + shifts[np.searchsorted(halves, edges + 1e-7) - 1]) % tariff.end
    prices = np.array(tariff.prices)[np.searchsorted(tariff.starts, wall) - 1]
    changes = np.append(True, np.diff(prices) != 0)
    return tariff.replace(starts=edges[changes].tolist(), prices=prices[changes].tolist(), end=hours, repeat=False)
