"""Continuing a tariff past its last known price."""

import math
from datetime import timedelta

import numpy as np

from fjsp_gym.formats.prices.bill import Bill
from fjsp_gym.formats.prices.parts import ROUNDING_ERROR, areas_until, cut, known_end
from fjsp_gym.problem.clock import Clock
from fjsp_gym.problem.errors import InputError, brief, positive_number
from fjsp_gym.problem.forecast import DAY, HISTORY_HOURS, forecast_hourly
from fjsp_gym.problem.limits import within_limit
from fjsp_gym.problem.tariff import Tariff, TariffPart

RESERVE_HOURS = 7.0 * DAY  # of prices that a plan keeps past its deadline, for a replan that ends later
_DIGITS = 6  # of an estimate
_UNDATED_CLOCK = Clock("2024-01-01", None)  # hour 0 of prices without dates is a Monday's midnight


def forecast_prices(tariff: Tariff, hours: float) -> Tariff:
    """Continue a tariff past its last known price, from its own history.

    Each later hour gets a weighted mean of the same hour over the last four weeks, in which recent days of the same
    kind count most. The latest deviation from those means is added, and fades. One day of prices is enough. Each part
    of a sum is continued on its own.

    Args:
        tariff: The known prices. `load_tariff(path, start=..., forecast=True)` also uses those before its start.
        hours: The hour up to which prices are needed.

    Returns:
        The tariff up to that hour, whose `known_until` says where the estimates begin. A tariff that lasts so long
        already is returned as it is.

    Raises:
        InputError: There is less than a day of prices, or `hours` is not above 0.

    Examples:
        >>> from fjsp_gym import Tariff, forecast_prices
        >>> week = forecast_prices(Tariff(starts=[0, 6], prices=[0.1, 0.3], end=24), 120)
        >>> week.known_until, week.end, week.prices[-1]
        (24.0, 120.0, 0.3)
    """
    if not isinstance(tariff, Tariff):
        raise InputError(f"tariff must be a Tariff, such as load_tariff returns, not {brief(tariff)}")
    positive_number("hours", hours)
    return tariff if hours <= tariff.horizon else with_forecast(Bill.of(tariff), hours).tariff(hours)


def with_forecast(bill: Bill, hours: float) -> Bill:
    return bill.with_each(lambda part: continued(part, hours, bill.clock))


def hours_to_keep(bill: Bill, needed: float | None) -> float:
    """Return the hour up to which a plan keeps prices: a week past those needed, or else past the known ones."""
    return (needed or max(min(map(known_end, bill.parts)), 0.0)) + RESERVE_HOURS


def continued(part: TariffPart, hours: float, clock: Clock | None) -> TariffPart:
    """Estimate a part up to an hour. Earlier estimates are made anew, unless they came from the user's own file."""
    last = part.horizon if part.forecast_file else known_end(part)
    if last >= hours - ROUNDING_ERROR:
        return part
    length = min(math.floor(last - part.starts[0] + ROUNDING_ERROR), HISTORY_HOURS)
    if length < DAY:
        raise InputError(
            f"a forecast needs at least {DAY} hours to go by, but {brief(part.name)} has {last - part.starts[0]:g}; "
            "give a file that begins earlier"
        )
    count = math.ceil(hours - last - ROUNDING_ERROR)
    within_limit("price steps", count)
    history = np.diff(areas_until(part, last + np.arange(-length, 1.0)))
    # Counted back on the wall clock, so that the days to come are right even after a clock change.
    first = (clock or _UNDATED_CLOCK).time_at(last).replace(tzinfo=None) - timedelta(hours=length)
    estimates = forecast_hourly(history, count, weekday=first.weekday(), hour=first.hour)
    known = cut(part, last)
    return known.replace(
        starts=[*known.starts, *(last + np.arange(count)).tolist()],
        values=[*known.values, *(float(f"{each:.{_DIGITS}g}") for each in estimates.tolist())],
        end=max(last + count, hours),
        known_until=known_end(part),
    )
